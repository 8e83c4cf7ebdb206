"""Name a PyTensor graph by its structure, so that its machine code can be found again."""

import hashlib
from collections.abc import Sequence
from typing import Any

import numpy as np
from pytensor.graph import Constant
from pytensor.graph.traversal import toposort

# Ops from elsewhere may change while their name and settings stay the same.
_VERSIONED = ("pymc.", "pytensor.", "tombana.")


class _UnnameableError(Exception):
    """The graph holds something whose behaviour its description does not settle."""


def graph_key(inputs: Sequence[Any], outputs: Sequence[Any], context: str) -> str | None:
    """A digest of all that the graph computes, but not of its inputs' values or names.

    It is None where the graph holds an Op that cannot be told from a different one.
    """
    try:
        return hashlib.sha256((context + _describe_graph(inputs, outputs)).encode()).hexdigest()
    except _UnnameableError:
        return None


def _describe_graph(inputs: Sequence[Any], outputs: Sequence[Any]) -> str:
    names = {variable: f"input {place}" for place, variable in enumerate(inputs)}
    lines = [repr(variable.type) for variable in inputs]

    def name(variable: Any) -> str:
        if isinstance(variable, Constant):
            return f"{variable.type!r} {_describe(variable.data)}"
        return names[variable]

    for node in toposort(outputs, blockers=inputs):
        names |= {each: f"{len(lines)}.{place}" for place, each in enumerate(node.outputs)}
        types = [each.type for each in node.outputs]
        lines.append(f"{_describe(node.op)}{[name(each) for each in node.inputs]} -> {types}")
    return "\n".join([*lines, *map(name, outputs)])


def _describe(value: Any) -> str:
    if isinstance(value, np.ndarray | np.generic):
        return f"{value.dtype}{value.shape}{hashlib.sha256(value.tobytes()).hexdigest()}"
    if value is None or isinstance(value, bool | int | float | str | type):
        return repr(value)
    if isinstance(value, slice):
        return f"slice{_describe((value.start, value.stop, value.step))}"
    if isinstance(value, tuple | list):
        return f"({', '.join(map(_describe, value))})"
    if hasattr(value, "items"):
        return f"map{_describe(list(value.items()))}"
    return _describe_op(value)


def _describe_op(op: Any) -> str:
    from pytensor.scalar import ScalarOp

    kind = type(op)
    # A plain scalar Op is settled by its class and the types of its node.
    settled = hasattr(op, "__props__") or isinstance(op, ScalarOp)
    if not (settled and kind.__module__.startswith(_VERSIONED)) or hasattr(op, "inner_outputs"):
        raise _UnnameableError
    settings = [getattr(op, name) for name in getattr(op, "__props__", ())]
    return f"{kind.__module__}.{kind.__qualname__}{_describe(settings)}"
