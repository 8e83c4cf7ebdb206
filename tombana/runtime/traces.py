"""The differences between PyMC 5 with ArviZ 0.23 and PyMC 6 with ArviZ 1.

Inside the package a trace is always an `xr.DataTree`. Nothing here imports PyMC or ArviZ until
it is called.
"""

import warnings
from functools import cache
from importlib.metadata import version
from typing import Any, TypeAlias

import pandas as pd
import xarray as xr

from tombana.errors import InputError
from tombana.provenance import restored
from tombana.runtime.netcdf import inference_data, writable

Trace: TypeAlias = Any
"""An ``arviz.InferenceData`` under ArviZ 0.23, an `xr.DataTree` under ArviZ 1."""


@cache
def _release(package: str) -> tuple[int, ...]:
    return tuple(int(part) for part in version(package).split(".")[:2])


def is_trace(value: object) -> bool:
    """Whether it is a trace, of either generation."""
    return isinstance(value, xr.DataTree) or hasattr(value, "to_datatree")


def as_datatree(trace: Trace) -> xr.DataTree:
    """A trace of either generation as a DataTree, with its root attrs. No draws are copied."""
    if isinstance(trace, xr.DataTree):
        if not isinstance(trace.attrs.get("versions"), str):
            return trace
        tree = trace.copy()
    elif hasattr(trace, "to_datatree"):
        tree = xr.DataTree.from_dict({group: trace[group] for group in trace.groups()})
    else:
        raise InputError(
            f"the trace is of type {type(trace).__name__}; give what `sample` returned"
        )
    tree.attrs = restored(trace.attrs)
    return tree


def as_native(tree: xr.DataTree) -> Trace:
    """A DataTree as what the installed ArviZ takes, with its root attrs."""
    if _release("arviz") >= (1, 0):
        return writable(tree)
    groups = {name: node.to_dataset() for name, node in tree.children.items()}
    with warnings.catch_warnings(action="ignore"):  # it remarks on groups that it does not know
        return inference_data()(attrs=dict(tree.attrs), **groups)


def group_of(trace: Trace, name: str = "posterior") -> xr.Dataset:
    """One group of a trace of either generation."""
    tree = as_datatree(trace)
    if name not in tree.children:
        mend = " with log_likelihood=True" if name == "log_likelihood" else ""
        raise InputError(f'the trace has no "{name}" group; give what `sample` returned{mend}')
    group = tree.children[name].to_dataset()
    # Choosing one chain or one draw drops its dimension.
    chosen = [dim for dim in ("chain", "draw") if dim in group.coords and not group[dim].ndim]
    return group.expand_dims(chosen).transpose("chain", "draw", ...) if chosen else group


def labels_of(model: Any, dim: str) -> "pd.Index[Any] | None":
    """A model's coordinate, if it has labels.

    PyMC keeps a DataArray, such as ``cases.date``, as a tuple of arrays without dimensions.
    """
    if (labels := model.coords.get(dim)) is None:
        return None
    plain = [each.to_numpy()[()] if isinstance(each, xr.DataArray) else each for each in labels]
    return pd.Index(plain, tupleize_cols=False)


def posterior_of(trace: Trace, model: Any) -> xr.Dataset:
    """The draws of a trace, which must be this model's and hold every element of it."""
    posterior = group_of(trace)
    for name in (variable.name for variable in model.free_RVs):
        if name not in posterior:
            raise InputError(f"the trace has no draws of {name}; give the model that was sampled")
    for dim, labels in model.coords.items():
        if labels is not None and dim in posterior.coords and posterior[dim].size != len(labels):
            raise InputError(
                f"the trace has {posterior[dim].size:,} of the model's {len(labels):,} values over "
                f"{dim}; give it whole, with the model that was sampled"
            )
    return posterior
