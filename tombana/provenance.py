"""What every result records about how it was made, in forms that netCDF can hold."""

import json
import numbers
import secrets
import sys
from collections.abc import Mapping
from contextlib import suppress
from typing import Any

import numpy as np

from tombana.errors import require_whole

VERSION = "0.3.0"

_LIBRARIES = ("numpy", "scipy", "pandas", "xarray")
_FROM_THE_DATA = (
    "source",
    "title",
    "credit",
    "counted",
    "decisions",
    "repairs",
    "failed_regions",
    "failed_region_names",
)
_LISTS = ("decisions", "repairs", "adjustments", "failed_regions", "failed_region_names")
# Released code may test these with `is`. A result with one needs `runtime.netcdf.writable`.
_TRUE_BOOLS = ("converged", "weekly", "depletion")


def record(kind: str, parent: Mapping[Any, Any], **settings: object) -> dict[str, Any]:
    """The attrs of a new result.

    Parameters
    ----------
    kind
        What the result is, such as ``"rt"`` or ``"forecast"``.
    parent
        The attrs of the counts or the result that this one was made from. The account of the
        data is carried over.
    **settings
        Numbers, text, or lists and dicts of them. Those that are None are left out. xarray can
        write all of them: see `storable`.
    """
    versions = {"tombana": VERSION, "python": sys.version.split()[0]}
    versions |= {name: sys.modules[name].__version__ for name in _LIBRARIES if name in sys.modules}
    inherited = {key: parent[key] for key in _FROM_THE_DATA if key in parent}
    given = {key: value for key, value in settings.items() if value is not None}
    return storable({"kind": kind, **inherited, **given, "versions": versions})


def chosen_seed(seed: int | None) -> int:
    """The user's seed, or a fresh one that the result can record."""
    return secrets.randbelow(2**31) if seed is None else require_whole("the seed", seed, least=0)


def storable(attrs: Mapping[Any, Any]) -> dict[Any, Any]:
    """Equal attrs, which netCDF takes although it has no nested values and no booleans.

    A dict or a nested list stays one, and is written as JSON. A flag is written as 0 or 1.
    """
    return {key: value if key in _TRUE_BOOLS else _storable(value) for key, value in attrs.items()}


def restored(attrs: Mapping[Any, Any]) -> dict[Any, Any]:
    """The attrs as they were recorded, also if xarray or ArviZ has written and read them since."""
    if not isinstance(attrs.get("versions"), str):
        return dict(attrs)
    return storable({key: _restored(key, value) for key, value in attrs.items()})


def jsonable(value: object) -> object:
    """What stands in JSON for a value that it has no form for."""
    is_number = isinstance(value, np.ndarray | np.generic) and value.dtype.kind in "biufU"
    return np.asarray(value).tolist() if is_number else str(value)


class Flag(int):
    """A bool in all but its type."""

    def __repr__(self) -> str:
        return repr(bool(self))


class _Json:
    def __array__(self, dtype: Any = None, copy: Any = None) -> Any:
        """Each of xarray's engines makes an array of an attribute, and writes that."""
        return np.array(json.dumps(self, default=jsonable).encode(), dtype)


class _JsonDict(_Json, dict[Any, Any]):
    pass


class _JsonList(_Json, list[Any]):
    pass


# xarray refuses every dict by its type, before an engine sees it. Of the types that it lets pass,
# this is the only one that a dict can also be.
numbers.Number.register(_JsonDict)


def _storable(value: Any) -> Any:
    if isinstance(value, bool | np.bool_):
        return Flag(value)
    if isinstance(value, Mapping):
        return _JsonDict(value)
    if isinstance(value, list | tuple):
        kinds = {np.asarray(each).dtype.kind if np.isscalar(each) else "O" for each in value}
        if not (kinds <= set("iuf") or kinds == {"U"}):
            return _JsonList(value)
    return value


def _restored(key: str, value: Any) -> Any:
    value = value.tolist() if isinstance(value, np.ndarray | np.generic) else value
    if key in _TRUE_BOOLS:
        return bool(value)
    if key in _LISTS:
        return [value] if isinstance(value, str) else value  # netCDF has no list of one
    if isinstance(value, str) and value.startswith(("{", "[")):
        with suppress(ValueError):
            return json.loads(value)
    return value
