"""Name code by what is in memory. Its files may have been replaced since they were imported."""

import hashlib
from collections.abc import Iterator
from types import CodeType, FunctionType, ModuleType
from typing import Any

import numpy as np


def code_digest(*functions: Any) -> str:
    """A digest of the functions, and of our functions and constants that they use, at any depth."""
    seen: set[FunctionType] = set()
    parts = [part for function in functions for part in _parts(function, (), seen)]
    return hashlib.sha256("\n".join(parts).encode()).hexdigest()


def names_in(code: CodeType) -> list[str]:
    """The globals and attributes that the code names, in its inner functions too."""
    inner = (each for each in code.co_consts if isinstance(each, CodeType))
    return [*code.co_names, *(name for each in inner for name in names_in(each))]


def is_ours(module: str | None) -> bool:
    """Whether a module is this package's. Any other is known by its library's version."""
    return str(module).startswith("tombana.")


def _parts(value: Any, names: Any, seen: set[FunctionType]) -> Iterator[str]:
    compiled = hasattr(type(value), "get_compile_result")
    value = value.py_func if compiled else value
    if isinstance(value, FunctionType):
        yield f"{value.__module__}.{value.__name__}"
        if value not in seen and (compiled or is_ours(value.__module__)):
            seen.add(value)
            cells = [cell.cell_contents for cell in value.__closure__ or ()]
            names = names_in(value.__code__)
            used = [value.__globals__[name] for name in names if name in value.__globals__]
            yield from _parts([value.__code__, value.__defaults__, cells, used], names, seen)
    elif isinstance(value, CodeType):
        yield f"{value.co_code.hex()} {value.co_exceptiontable.hex()} {value.co_names}"
        yield from _parts(value.co_consts, names, seen)
    elif isinstance(value, ModuleType):
        yield value.__name__
        if is_ours(value.__name__):
            yield from _parts([vars(value).get(name) for name in names], (), seen)
    elif isinstance(value, list | tuple):
        yield f"{len(value)} items"
        for each in value:
            yield from _parts(each, names, seen)
    else:
        yield _constant(value)


def _constant(value: object) -> str:
    if isinstance(value, np.ndarray | np.generic):
        return f"{value.dtype}{value.shape}{value.tobytes().hex()}"
    if isinstance(value, frozenset):
        return repr(sorted(map(repr, value)))
    plain = isinstance(value, bool | int | float | complex | str | bytes | slice | type)
    return repr(value if plain else type(value))
