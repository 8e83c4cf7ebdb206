"""The PyTensor Op that runs a `Kernel`, or its adjoint."""

from __future__ import annotations

import hashlib
import importlib
from pathlib import Path
from typing import Any

import numpy as np
import pytensor.tensor as pt
from pytensor.gradient import grad_not_implemented
from pytensor.graph import Apply, Op
from pytensor.link.numba.cache import compile_numba_function_src
from pytensor.link.numba.dispatch.basic import numba_njit, register_funcify_and_cache_key

from tombana.models.sir.kernel import Kernel


class KernelOp(Op):  # type: ignore[misc]
    """Names its functions instead of holding them, so that it compares and pickles simply.

    `source` is a digest of their module. Through it an edit invalidates all cached machine code.
    """

    __props__ = ("module", "source", "forward", "adjoint", "parameters", "backwards")

    def __init__(
        self, module: str, source: str, forward: str, adjoint: str, parameters: int, backwards: bool
    ) -> None:
        self.module, self.source = module, source
        self.forward, self.adjoint = forward, adjoint
        self.parameters, self.backwards = parameters, backwards

    @classmethod
    def of(cls, kernel: Kernel) -> KernelOp:
        """The Op that runs `kernel` forwards."""
        module = kernel.forward.__module__
        source = Path(str(importlib.import_module(module).__file__)).read_bytes()
        names = kernel.forward.__name__, kernel.adjoint.__name__
        return cls(module, hashlib.sha256(source).hexdigest(), *names, kernel.parameters, False)

    @property
    def function(self) -> Any:
        """The compiled function that this Op runs."""
        return getattr(importlib.import_module(self.module), str(self))

    def __str__(self) -> str:
        return self.adjoint if self.backwards else self.forward

    def make_node(self, *arguments: Any) -> Apply:
        """Take floats and vectors; give a vector or, backwards, a gradient for each parameter."""
        inputs = [pt.as_tensor(argument).astype("float64") for argument in arguments]
        if self.backwards:
            return Apply(self, inputs, [each.type() for each in inputs[1 : 1 + self.parameters]])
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
            names = self.module, self.source, self.forward, self.adjoint
            adjoint = KernelOp(*names, self.parameters, backwards=True)
            known = adjoint(*gradients, *inputs, return_list=True)
        rest = [grad_not_implemented(self, place, each) for place, each in enumerate(inputs)]
        return [*known, *rest[len(known) :]]

    if not hasattr(Op, "pullback"):  # PyTensor 2's name for it
        L_op = pullback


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
