"""One compiled equation that serves plain arrays and PyMC models alike."""

import hashlib
from collections.abc import Callable
from dataclasses import dataclass
from functools import singledispatch
from pathlib import Path
from typing import Any, TypeVar, cast

import numba

F = TypeVar("F", bound=Callable[..., Any])

_SOURCES = (Path(__file__).with_name(name) for name in ("equations.py", "adjoints.py"))
SOURCE_DIGEST = hashlib.sha256(b"".join(map(Path.read_bytes, _SOURCES))).hexdigest()
"""Part of the name of all cached machine code, so that an edit to either file invalidates it."""


def compiled(function: F) -> F:
    """Compile with numba on first use, and keep the machine code on disk."""
    # numba watches a function's own file alone, but an adjoint holds the equations that it calls.
    function.__qualname__ += f"_{SOURCE_DIGEST[:12]}"
    # NumPy's error model gives inf for 1/0, which the sampler rejects; Python's would raise.
    return cast(F, numba.njit(cache=True, error_model="numpy")(function))


@dataclass(frozen=True)
class Kernel:
    """A `compiled` function of floats and vectors that gives a vector, and has an adjoint.

    Called on numbers, it runs. Called on PyTensor variables, it becomes one Op of their graph.
    """

    forward: Callable[..., Any]
    parameters: int  # how many of the arguments, from the first, have a gradient

    def __call__(self, *arguments: Any) -> Any:
        """The function's value, or the variable that stands for it."""
        for argument in arguments:
            if hasattr(argument, "owner"):
                return in_graph(argument, self, arguments)
        return self.forward(*arguments)


def kernel(parameters: int) -> Callable[[Callable[..., Any]], Kernel]:
    """Make a function a `Kernel`."""
    return lambda function: Kernel(compiled(function), parameters)


@singledispatch
def in_graph(variable: Any, kernel: Kernel, arguments: tuple[Any, ...]) -> Any:
    """Add the call to the variable's graph. PyTensor's way is registered where it is loaded."""
    raise TypeError(f"import kernel_op before calling a kernel on a {type(variable).__name__}")
