"""The differences between PyMC 5 with ArviZ 0.23 and PyMC 6 with ArviZ 1.

Inside the package a trace is always an `xr.DataTree`. Nothing here imports PyMC or ArviZ until
it is called.
"""

import warnings
from functools import cache
from importlib.metadata import version
from typing import Any, TypeAlias

import xarray as xr

from tombana.errors import InputError

Trace: TypeAlias = Any
"""An ``arviz.InferenceData`` under ArviZ 0.23, an `xr.DataTree` under ArviZ 1."""


@cache
def _release(package: str) -> tuple[int, ...]:
    return tuple(int(part) for part in version(package).split(".")[:2])


def as_datatree(trace: Trace) -> xr.DataTree:
    """A trace of either generation as a DataTree, with its root attrs. No draws are copied."""
    if isinstance(trace, xr.DataTree):
        return trace
    if not hasattr(trace, "to_datatree"):
        raise InputError(
            f"the trace is of type {type(trace).__name__}; give what `sample` returned"
        )
    tree = xr.DataTree.from_dict({group: trace[group] for group in trace.groups()})
    tree.attrs = dict(trace.attrs)
    return tree


def as_native(tree: xr.DataTree) -> Trace:
    """A DataTree as what the installed ArviZ takes, with its root attrs."""
    if _release("arviz") >= (1, 0):
        return tree
    with warnings.catch_warnings():
        # ArviZ 0.23 announces its successor on import, and remarks on groups it does not know.
        warnings.simplefilter("ignore")
        import arviz

        groups = {name: node.to_dataset() for name, node in tree.children.items()}
        return arviz.InferenceData(attrs=dict(tree.attrs), **groups)


def group_of(trace: Trace, name: str = "posterior") -> xr.Dataset:
    """One group of a trace of either generation."""
    tree = as_datatree(trace)
    if name not in tree.children:
        mend = " with log_likelihood=True" if name == "log_likelihood" else ""
        raise InputError(f'the trace has no "{name}" group; give what `sample` returned{mend}')
    return tree.children[name].to_dataset()
