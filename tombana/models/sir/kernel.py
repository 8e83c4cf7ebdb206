"""One compiled equation that serves plain arrays and PyMC models alike."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import singledispatch
from typing import Any

from tombana.runtime.compiled.functions import compiled as compiled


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
