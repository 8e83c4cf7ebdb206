"""One compiled equation that serves plain arrays and PyMC models alike."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, TypeVar, cast

import numba

F = TypeVar("F", bound=Callable[..., Any])


def compiled(function: F) -> F:
    """Compile with numba on first use, and keep the machine code on disk."""
    # NumPy's error model gives inf for 1/0, which the sampler rejects; Python's would raise.
    return cast(F, numba.njit(cache=True, error_model="numpy")(function))


@dataclass(frozen=True)
class Kernel:
    """A `compiled` function of floats and vectors that gives a vector, and its adjoint.

    Called on numbers, it runs. Called on PyTensor variables, it becomes one Op of their graph.

    Attributes
    ----------
    forward
        The function. Its parameters come first, and its data last.
    adjoint
        Takes the gradient at the result, then the same arguments. Returns the gradient at each
        parameter, as a tuple.
    parameters
        How many of the arguments are parameters.
    """

    forward: Callable[..., Any]
    adjoint: Callable[..., Any]
    parameters: int

    def __call__(self, *arguments: Any) -> Any:
        """The function's value, or the variable that stands for it."""
        if any(hasattr(argument, "owner") for argument in arguments):
            from tombana.models.sir.kernel_op import KernelOp

            return KernelOp.of(self)(*arguments)
        return self.forward(*arguments)
