"""Compile a model's log density once, and find it again in any later fit or process.

Rewriting a graph and linking its machine code take several times as long as sampling, even where
PyTensor has each Op on disk. So the finished functions are kept in PyTensor's numba cache, under a
key of the graph before any rewriting. Data, and the sizes of all arrays, are not compiled in. They
are read at each call from a table of addresses and shapes:

    table[0]   draws made so far, for the progress bar
    then, for each parameter, its byte offset in the point, and its shape
    then, for each datum, its address and its shape
"""

import warnings
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numba
import numpy as np
import nutpie
import pymc as pm
import pytensor
import pytensor.tensor as pt
from nutpie.compile_pymc import address_as_void_pointer
from pytensor.graph import clone_replace, rewrite_graph
from pytensor.graph.traversal import ancestors
from pytensor.link.numba.cache import compile_numba_function_src
from pytensor.link.numba.dispatch import numba_funcify

from tombana.arrays import FloatArray
from tombana.inference.mcmc.graph_key import graph_key
from tombana.models.sir.kernel import compiled
from tombana.provenance import VERSION

# nutpie's calling convention: a result of 0 is success, and one above 0 is a point to reject.
# The `try` holds one call and no more: numba's compile time explodes with the length of its body.
_DENSITY = """
def density(size, point, gradient_address, result_address, table_address):
    table = carray(pointer(table_address), {entries}, np.int64)
    arguments = ({arguments},)
    try:
        results = graph(*arguments)
    except Exception:
        return 1
    gradient = carray(pointer(gradient_address), np.int64(size), np.float64)
    result = carray(pointer(result_address), 1, np.float64)
    filled = np.int64(0)
    _copy(results[0], result, filled)
    {copies}
    return 0 if _finite(gradient) and _finite(result) else 3
"""
_COPY = "filled = _copy(results[{place}], gradient, filled)"
_RECORD = """
def record(point, table_address):
    table = carray(pointer(table_address), {entries}, np.int64)
    return graph({arguments})
"""


@dataclass(frozen=True)
class Graph:
    """A model as functions of its unconstrained `parameters` and its `data`."""

    parameters: list[Any]
    data: list[Any]
    log_density: Any
    recorded: list[Any]
    check_bounds: bool

    @property
    def inputs(self) -> list[Any]:
        """The parameters, then the data."""
        return [*self.parameters, *self.data]


@dataclass(frozen=True)
class MachineCode:
    """A C callback for the log density and its gradient, and a function for all that is kept."""

    density: Any
    record: Callable[[int, int], tuple[Any, ...]]


_IN_MEMORY: dict[str, MachineCode] = {}


def machine_code(graph: Graph) -> MachineCode:
    """The graph's compiled functions: from memory, from disk, or made now."""
    key = graph_key(graph.inputs, [graph.log_density, *graph.recorded], _context(graph))
    if key is not None and key in _IN_MEMORY:
        return _IN_MEMORY[key]
    copies = [_COPY.format(place=place + 1) for place in range(len(graph.parameters))]
    blanks = _table_reading(graph) | {"copies": "; ".join(copies)}
    cache = key is not None and bool(pytensor.config.numba__cache)
    code = MachineCode(
        density=_load_or_compile(
            numba.cfunc("int64(uint64, intp, intp, intp, intp)", cache=cache),
            _define("density", _DENSITY.format(**blanks), key),
            lambda: _in_numba(graph, _with_gradient(graph)),
        ),
        record=_load_or_compile(
            numba.njit("(intp, intp)", cache=cache, no_cfunc_wrapper=True),
            _define("record", _RECORD.format(**blanks), key),
            lambda: _in_numba(graph, graph.recorded),
        ),
    )
    return code if key is None else _IN_MEMORY.setdefault(key, code)


def _context(graph: Graph) -> str:
    """What else the machine code depends on. Numba itself checks the processor."""
    versions = [library.__version__ for library in (numba, np, nutpie, pm, pytensor)]
    options = len(graph.parameters), graph.check_bounds
    return f"{VERSION} {versions} {options} {Path(__file__).read_text(encoding='utf-8')}"


def _table_reading(graph: Graph) -> dict[str, Any]:
    """Source text that views each input as an array, by the table."""
    arguments, entry = [], 1
    for place, variable in enumerate(graph.inputs):
        base = "point + " if place < len(graph.parameters) else ""
        shape = "".join(f"table[{entry + 1 + axis}], " for axis in range(variable.ndim))
        dtype = "bool_" if variable.dtype == "bool" else variable.dtype
        arguments.append(f"carray(pointer({base}table[{entry}]), ({shape}), np.{dtype})")
        entry += 1 + variable.ndim
    return {"arguments": ", ".join(arguments), "entries": entry}


@compiled
def _copy(values: FloatArray, into: FloatArray, place: int) -> int:
    for value in values.flat:
        into[place] = value
        place += 1
    return place


@compiled
def _finite(values: FloatArray) -> bool:
    return bool(np.isfinite(values).all())


def _define(name: str, source: str, key: str | None) -> Any:
    names = {"__name__": __name__, "np": np, "carray": numba.carray}
    names |= {"pointer": address_as_void_pointer, "_copy": _copy, "_finite": _finite}
    return compile_numba_function_src(source, name, names, cache_key=key)


def _load_or_compile(compiler: Any, function: Any, build_graph: Callable[[], Any]) -> Any:
    try:
        return compiler(function)
    except numba.TypingError:
        # Only where the cache misses does numba read the source, and find no `graph` defined.
        pass
    # Fast maths rounds by how the code was linked, and a seed's draws would depend on the cache.
    with warnings.catch_warnings(), pytensor.config.change_flags(numba__fastmath=False):
        warnings.simplefilter("ignore", numba.NumbaWarning)
        function.__globals__["graph"] = build_graph()
        return compiler(function)


def _with_gradient(graph: Graph) -> list[Any]:
    # The gradient of the stabilised form is itself more stable, and smaller.
    rewrites = ["canonicalize", "stabilize"]
    total = rewrite_graph(clone_replace(graph.log_density), include=rewrites)
    gradients = pytensor.grad(total, graph.parameters, disconnected_inputs="ignore")
    return _with_own_digamma([total, *gradients])


def _with_own_digamma(outputs: list[Any]) -> list[Any]:
    """PyTensor 2 calls SciPy's digamma through a pointer, and such code cannot be cached."""
    for variable in ancestors(outputs):
        if variable.owner and variable.owner.op == pt.psi:
            series = _digamma(variable.owner.inputs[0].astype("float64")).astype(variable.dtype)
            return _with_own_digamma(clone_replace(outputs, {variable: series}))
    return outputs


def _digamma(x: Any) -> Any:
    """The asymptotic series at x + 10, stepped back down. For x above 0 it is good to 1e-12."""
    far = x + 10
    inverse = 1 / far**2
    tail = inverse * (1 / 12 - inverse * (1 / 120 - inverse * (1 / 252 - inverse / 240)))
    return pt.log(far) - 0.5 / far - tail - sum(1 / (x + step) for step in range(10))


def _in_numba(graph: Graph, outputs: Sequence[Any]) -> Any:
    """PyTensor's rewritten graph as a numba function, without the wrappers for Python's use."""
    inputs = [variable.type() for variable in graph.inputs]
    outputs = [pt.as_tensor(each, allow_xtensor_conversion=True) for each in outputs]
    outputs = clone_replace(outputs, dict(zip(graph.inputs, inputs, strict=True)))
    with pm.Model(check_bounds=graph.check_bounds, model=None):
        function = pm.compile(inputs, outputs, mode="NUMBA", on_unused_input="ignore")
    return numba_funcify(function.maker.fgraph)
