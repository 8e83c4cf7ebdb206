"""A block's arguments as tensors, and their shapes, which are checked before anything compiles."""

import warnings
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from tombana.data.days import format_day
from tombana.data.labelled import first_break
from tombana.errors import InputError
from tombana.models.quiet import quiet
from tombana.runtime.compiled.functions import interpreting
from tombana.runtime.traces import labels_of

with quiet():
    import pymc as pm
    import pytensor
    import pytensor.tensor as pt
    from pytensor.compile.ops import TypeCastingOp
    from pytensor.graph import Apply
    from pytensor.graph.utils import MissingInputError

    import tombana.models.sir.kernel_op  # noqa: F401  (lets the equations take PyTensor variables)


class Numbers(TypeCastingOp):  # type: ignore[misc]
    """Hides a constant's values and lengths from the rewrites, so `sample` can keep it as data.

    A shared variable would do the same, but a transform cannot hold one, and PyMC's posterior
    prediction draws anew whatever hangs on one that it does not know.
    """

    __props__ = ()

    def make_node(self, values: Any) -> Apply:
        """Only a length of 1 stays known, since it broadcasts."""
        shape = [1 if size == 1 else None for size in values.type.shape]
        return Apply(self, [values], [pt.tensor(dtype=values.dtype, shape=shape)])

    def do_constant_folding(self, *_: Any) -> bool:
        """Never."""
        return False


def numbers_of(variable: Any) -> Any:
    """The array behind what `as_data` made, and None for any other variable."""
    made = variable.owner and isinstance(variable.owner.op, Numbers)
    return variable.owner.inputs[0].data if made else None


def as_data(values: Any) -> Any:
    """Numbers as a tensor of any length, so that one compilation serves all. A tensor stays."""
    if hasattr(values, "owner"):
        return pt.as_tensor(values, allow_xtensor_conversion=True)
    if isinstance(values, list | tuple) and any(hasattr(each, "owner") for each in values):
        return pt.stack(values)
    return Numbers()(pt.constant(np.array(values, dtype=float, order="C"), dtype="float64"))


def checked(what: str, values: Any, most_axes: int = 2, least: float = 0.0) -> Any:
    """`as_data`, for a user's argument. Numbers that carry dates must have the model's."""
    if isinstance(values, pd.Series | xr.DataArray):
        _require_model_dates(what, values)
    if not any(
        hasattr(each, "owner")
        for each in (values if isinstance(values, list | tuple) else [values])
    ):
        try:
            numbers = np.asarray(values, dtype=float)
        except (TypeError, ValueError):
            raise InputError(
                f"{what} is of type {type(values).__name__}; give numbers or a PyMC variable"
            ) from None
        if not (numbers >= least).all():
            wanted = "a number" if np.isinf(least) else f"a number of {least:g} or more"
            raise InputError(f"{what} holds {numbers[~(numbers >= least)][0]:g}; give {wanted}")
    tensor = as_data(values)
    if tensor.ndim > most_axes:
        wanted = "the days last, after any regions" if most_axes > 1 else "one for each region"
        raise InputError(f"{what} has {tensor.ndim} axes; give at most {most_axes}: {wanted}")
    return tensor


def by_day(what: str, values: Any) -> Any:
    """`checked`, for what must have a value on each day."""
    if not (tensor := checked(what, values)).ndim:
        raise InputError(f"{what} is one number; give one for each day")
    return tensor


def rows(tensor: Any) -> Any:
    """Over (region, day)."""
    return pt.atleast_2d(tensor)


def column(tensor: Any) -> Any:
    """One number, or one for each region, over (region, 1)."""
    return pt.atleast_1d(tensor)[:, None]


def shapes_of(tensors: dict[str, Any]) -> dict[str, tuple[Any, ...]]:
    """Of these arguments, which have their regions first and must agree on how many there are.

    A length is None if it hangs on an input that has no value yet.
    """
    found = {what: _shape(each) for what, each in tensors.items()}
    regions = {what: shape[0] for what, shape in found.items() if shape[0] not in (1, None)}
    if len(set(regions.values())) > 1:
        listed = ", ".join(f"{number} for {what}" for what, number in regions.items())
        raise InputError(f"the numbers of regions differ: {listed}; give the days as the last axis")
    return found


def _shape(tensor: Any) -> tuple[Any, ...]:
    mode = pytensor.compile.get_mode("FAST_COMPILE").including("ShapeOpt", "canonicalize")
    with interpreting(), np.errstate(all="ignore"), warnings.catch_warnings(action="ignore"):
        try:
            return tuple(pytensor.function([], tensor.shape, mode=mode)().tolist())
        except (MissingInputError, NotImplementedError, ValueError):  # or a prior without draws
            return tuple(tensor.type.shape)


def differ(first: int | None, second: int | None) -> bool:
    """Whether two lengths are known, and not the same."""
    return None not in (first, second) and first != second


def model_dates(needed_by: str = "") -> "pd.Index[Any] | None":
    """The open model's coordinate ``date``. Without one it is None, or an error if it is needed."""
    model = pm.Model.get_context(error_if_none=False)
    if model is None or (dates := labels_of(model, "date")) is None:
        if needed_by:
            raise InputError(f'{needed_by} needs the days; give pm.Model(coords={{"date": ...}})')
        return None
    if dates.dtype.kind == "O":
        dates = pd.to_datetime(dates, format="ISO8601", errors="coerce")
    if dates.dtype.kind not in "Miu" or dates.hasnans or first_break(dates) is not None:
        raise InputError('the coordinate "date" must hold dates or day numbers, a day apart')
    return dates


def _require_model_dates(what: str, values: "pd.Series[Any] | xr.DataArray") -> None:
    own: Any = values.index if isinstance(values, pd.Series) else values.indexes.get("date")
    dates: Any = model_dates()
    # Seeds and the like end before the model's days, so only a series of their length is checked.
    dated = isinstance(own, pd.DatetimeIndex) and isinstance(dates, pd.DatetimeIndex)
    if dated and len(own) == len(dates) and (own != dates).any():
        raise InputError(
            f"{what} runs from {format_day(own[0])} to {format_day(own[-1])}, and the model "
            f"from {format_day(dates[0])} to {format_day(dates[-1])}; give the same days"
        )
