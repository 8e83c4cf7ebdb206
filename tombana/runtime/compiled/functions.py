"""Compile a numerical function on first use, or run it as plain Python to check the compiler."""

import secrets
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from pathlib import Path
from types import FunctionType, ModuleType, SimpleNamespace
from typing import Any, TypeVar, cast
from weakref import WeakSet

import numba

from tombana.runtime.compiled.digest import code_digest, is_ours, names_in
from tombana.runtime.compiled.store import Entry

F = TypeVar("F", bound=Callable[..., Any])

_COMPILED: WeakSet[Any] = WeakSet()
_INTERPRETING = ContextVar("interpreting", default=False)


def compiled(function: F) -> F:
    """Compile with numba on first use, and keep the machine code on disk."""
    # NumPy's error model gives inf for 1/0, which the sampler rejects; Python's would raise.
    dispatcher = numba.njit(error_model="numpy")(function)
    dispatcher._cache = _Cache(dispatcher)
    _COMPILED.add(dispatcher)
    return cast(F, dispatcher)


def symbol(name: str) -> str:
    """A name for machine code. Of two functions with one name, a process runs the first loaded."""
    return f"{name}_{secrets.token_hex(8)}"


def forget_compiled() -> None:
    """Have each `compiled` function that was in use compiled from its source again."""
    for dispatcher in _COMPILED:
        dispatcher._cache.flush()
        dispatcher._reset_overloads()


@contextmanager
def interpreting() -> Iterator[None]:
    """Within this, `runnable` gives plain Python."""
    token = _INTERPRETING.set(True)
    try:
        yield
    finally:
        _INTERPRETING.reset(token)


def runnable(function: F) -> F:
    """A `compiled` function or, while `interpreting`, its twin that runs no machine code."""
    return cast(F, _interpreted(function, [])) if _INTERPRETING.get() else function


def _interpreted(value: Any, names: list[str]) -> Any:
    if isinstance(value, ModuleType) and is_ours(value.__name__):
        return SimpleNamespace(**{name: _interpreted(vars(value).get(name), []) for name in names})
    if not isinstance(getattr(value, "py_func", None), FunctionType):
        return value
    function, names = value.py_func, names_in(value.py_func.__code__)
    scope = function.__globals__
    used = {name: _interpreted(scope[name], names) for name in names if name in scope}
    return FunctionType(function.__code__, used, None, function.__defaults__, function.__closure__)


class _Cache:
    """What a numba dispatcher asks of its cache.

    numba's own goes by the date of a function's file alone, but an adjoint holds the equations
    that it calls.
    """

    def __init__(self, dispatcher: Any) -> None:
        self._dispatcher = dispatcher
        self._entries: dict[Any, Entry] = {}

    @property
    def cache_path(self) -> Path | None:
        """Within the folder that numba would choose, if it finds one that it can write in."""
        from numba.core.caching import FunctionCache

        with suppress(RuntimeError, OSError):
            return Path(FunctionCache(self._dispatcher.py_func).cache_path) / "tombana"
        return None

    def load_overload(self, signature: Any, _: Any) -> Any:
        if folder := self.cache_path:
            key = f"{code_digest(self._dispatcher, compiled)} {signature}"
            self._entries[signature] = Entry(folder, key)
            if results := self._entries[signature].load():
                return results[0]
        function = self._dispatcher.py_func
        function.__qualname__ = symbol(function.__name__)
        return None

    def save_overload(self, signature: Any, result: Any) -> None:
        if signature in self._entries:
            self._entries[signature].save([result])

    def flush(self) -> None:
        for entry in self._entries.values():
            entry.drop()
