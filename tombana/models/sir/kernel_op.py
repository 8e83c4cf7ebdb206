"""The PyTensor Op that runs a `Kernel`, or its adjoint."""

import hashlib
from typing import Any

import numpy as np
import pytensor.tensor as pt
from pytensor.gradient import grad_not_implemented
from pytensor.graph import Apply, Op, Variable
from pytensor.link.numba.cache import compile_numba_function_src
from pytensor.link.numba.dispatch.basic import numba_njit, register_funcify_and_cache_key

from tombana.models.sir import adjoints, equations
from tombana.models.sir.kernel import SOURCE_DIGEST, Kernel, in_graph


class KernelOp(Op):  # type: ignore[misc]
    """Names its kernel instead of holding it, so that it compares and pickles simply."""

    __props__ = ("kernel", "backwards", "source")

    def __init__(self, kernel: str, backwards: bool = False) -> None:
        self.kernel, self.backwards, self.source = kernel, backwards, SOURCE_DIGEST

    @property
    def function(self) -> Any:
        """The compiled function that this Op runs."""
        forward = getattr(equations, self.kernel).forward
        return getattr(adjoints, self.kernel) if self.backwards else forward

    def __str__(self) -> str:
        return f"{self.kernel}_adjoint" if self.backwards else self.kernel

    def make_node(self, *arguments: Any) -> Apply:
        """Take floats and vectors; give a vector or, backwards, a gradient for each parameter."""
        inputs = [pt.as_tensor(argument).astype("float64") for argument in arguments]
        if self.backwards:
            parameters = inputs[1 : 1 + getattr(equations, self.kernel).parameters]
            return Apply(self, inputs, [each.type() for each in parameters])
        return Apply(self, inputs, [pt.dvector()])

    def perform(self, node: Apply, inputs: list[Any], outputs: list[list[Any]]) -> None:
        """Run from Python, as PyTensor's back ends other than numba do."""
        results = self.function(*(each if each.ndim else float(each) for each in inputs))
        for output, result in zip(outputs, results if self.backwards else [results], strict=True):
            output[0] = np.asarray(result)

    def pullback(self, inputs: list[Any], outputs: list[Any], gradients: list[Any]) -> list[Any]:
        """The gradient at each input, by the adjoint."""
        known = []
        if not self.backwards:
            known = KernelOp(self.kernel, backwards=True)(*gradients, *inputs, return_list=True)
        rest = [grad_not_implemented(self, place, each) for place, each in enumerate(inputs)]
        return [*known, *rest[len(known) :]]

    if not hasattr(Op, "pullback"):  # PyTensor 2's name for it
        L_op = pullback


@in_graph.register(Variable)
def _as_op(variable: Any, kernel: Kernel, arguments: tuple[Any, ...]) -> Any:
    return KernelOp(kernel.forward.__name__)(*arguments)


@register_funcify_and_cache_key(KernelOp)  # type: ignore[untyped-decorator]
def _in_numba(op: KernelOp, node: Apply, **_: Any) -> tuple[Any, str]:
    """Wrap the function, which has plain floats where PyTensor has arrays of no dimension."""
    names = [f"input_{place}" for place in range(len(node.inputs))]
    arguments = [
        name if each.ndim else f"{name}.item()"
        for name, each in zip(names, node.inputs, strict=True)
    ]
    results = [
        f"results[{place}]" if each.ndim else f"np.array(results[{place}])"
        for place, each in enumerate(node.outputs)
    ]
    source = (
        f"def {op}({', '.join(names)}):\n"
        f"    results = function({', '.join(arguments)})\n"
        f"    return {', '.join(results) if op.backwards else 'results'}\n"
    )
    wrapper = compile_numba_function_src(source, str(op), {"function": op.function, "np": np})
    return numba_njit(wrapper), hashlib.sha256((op.source + source).encode()).hexdigest()
