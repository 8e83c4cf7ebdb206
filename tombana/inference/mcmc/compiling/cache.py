"""Compile a model once, and find its code again in any later fit or process.

Rewriting a graph and linking its machine code take several times as long as sampling, even where
PyTensor has each Op on disk. So the finished functions are kept, under a key of the graph before
any rewriting. No code is used or kept that differs from PyMC's own evaluation of the model.
"""

from contextlib import suppress
from pathlib import Path

import pymc as pm
import pytensor

from tombana.errors import warn
from tombana.inference.mcmc.compiling.bound import Code, PublicCode, Shapes
from tombana.inference.mcmc.compiling.graph import Graph
from tombana.inference.mcmc.compiling.graph_key import graph_key
from tombana.inference.mcmc.compiling.guard import Guard
from tombana.inference.mcmc.compiling.machine_code import MachineCode, compile_graph
from tombana.provenance import VERSION
from tombana.runtime.compiled.digest import code_digest
from tombana.runtime.compiled.functions import forget_compiled
from tombana.runtime.compiled.store import Entry
from tombana.translation import phrase

_IN_MEMORY: dict[str, Code] = {}


def code_for(model: pm.Model, graph: Graph, shapes: Shapes) -> Code:
    """The graph's compiled functions: from memory, from disk, or made now."""
    key = graph_key(graph.inputs, [graph.log_density, *graph.recorded], _context(graph))
    if key in _IN_MEMORY:
        return _IN_MEMORY[key]
    try:
        code: Code = _machine_code(graph, key, Guard(model, graph, shapes))
    except Exception as error:
        code = PublicCode(graph)  # a fault of the model's own is raised here, in PyMC's words
        cause = f"{type(error).__name__}: {error}".splitlines()[0]
        warn(
            phrase(
                "The model could not be compiled the fast way with PyTensor {version!s} "
                "({cause!s}). Sampling goes on through PyMC's public interface, more slowly.",
                version=pytensor.__version__,
                cause=cause,
            )
        )
    return code if key is None else _IN_MEMORY.setdefault(key, code)


def cache_folder() -> Path:
    """Where models are kept: within what ``pytensor-cache purge`` empties."""
    return Path(pytensor.config.base_compiledir) / "numba" / "tombana"


def _context(graph: Graph) -> str:
    """What else the machine code depends on, besides what each `Entry` adds."""
    versions = VERSION, pm.__version__, pytensor.__version__
    return f"{versions} {len(graph.parameters)} {graph.check_bounds} {code_digest(compile_graph)}"


def _machine_code(graph: Graph, key: str | None, guard: Guard) -> MachineCode:
    """Each way takes less from the disk than the one before, and longer."""
    caching = bool(pytensor.config.numba__cache)
    entry = Entry(cache_folder(), key) if key and caching else None
    if entry and (results := entry.load()):
        with suppress(Exception):
            if guard.agrees(code := MachineCode(*results)):
                return code
        entry.drop()
    code = _checked_compilation(graph, guard, caching)
    if entry:
        entry.save([code.density, code.record, code.keep])
    return code


def _checked_compilation(graph: Graph, guard: Guard, reuse_ops: bool) -> MachineCode:
    with suppress(Exception):
        if guard.agrees(code := compile_graph(graph, reuse_ops)):
            return code
    forget_compiled()
    code = compile_graph(graph, reuse_ops=False)
    # Nothing of this came from the disk, so it stands if the guard cannot tell.
    if guard.agrees(code) is False:
        raise ArithmeticError("the machine code differs from PyMC's own evaluation")
    return code
