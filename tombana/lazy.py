"""Offer a package's public names without importing them until they are used."""

import sys
from importlib import import_module
from types import ModuleType
from typing import Any

import lazy_loader


class _Package(ModuleType):
    def __setattr__(self, name: str, value: object) -> None:
        # Importing the folder report/ would otherwise hide the function `report`.
        if not (isinstance(value, ModuleType) and name in self.__all__):
            super().__setattr__(name, value)

    def __reduce__(self) -> tuple[Any, tuple[str]]:
        # A user's function takes `tb` along to joblib or Dask, which know only plain modules.
        return import_module, (self.__name__,)


def public_names(package: str, file: str) -> tuple[Any, Any, list[str]]:
    """A package's ``__getattr__``, ``__dir__`` and ``__all__``, from its ``__init__.pyi``."""
    getter, lister, names = lazy_loader.attach_stub(package, file)
    sys.modules[package].__class__ = _Package
    return getter, lister, names
