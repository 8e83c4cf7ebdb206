"""Running totals and daily counts, each from the other."""

from collections.abc import Callable
from typing import Any, overload

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import ArrayLike

from tombana.arrays import FloatArray
from tombana.errors import InputError


@overload
def to_daily(totals: xr.DataArray) -> xr.DataArray: ...
@overload
def to_daily(totals: ArrayLike) -> Any: ...
def to_daily(totals: Any) -> Any:
    """Daily counts from running totals: the exact inverse of `to_cumulative`.

    The first total counts as the first day's cases, a fall gives a negative count, and the rise
    across missing totals goes to the next day that has one. ``read_cases(..., cumulative=True)``
    repairs all three.

    Parameters
    ----------
    totals
        A DataArray over `date`, a Series, a DataFrame with a row a day, or an array or list with
        days along its last axis.

    Returns
    -------
    DataArray, Series, DataFrame or ndarray
        Floats, with the labels that were given.

    Examples
    --------
    >>> to_daily([3, 3, 12, 17])
    array([3., 0., 9., 5.])
    """
    return _along_days(differences, totals)


@overload
def to_cumulative(cases: xr.DataArray) -> xr.DataArray: ...
@overload
def to_cumulative(cases: ArrayLike) -> Any: ...
def to_cumulative(cases: Any) -> Any:
    """Running totals from daily counts. A missing day has no total, and adds nothing to the next.

    Parameters
    ----------
    cases
        Daily counts, in any of the forms that `to_daily` takes.

    Returns
    -------
    DataArray, Series, DataFrame or ndarray
        Floats, with the labels that were given.

    Examples
    --------
    >>> to_cumulative([3, 0, 9, 5])
    array([ 3.,  3., 12., 17.])
    """
    return _along_days(_running_sum, cases)


def differences(totals: FloatArray) -> FloatArray:
    """The rise of each total since the last one that is not NaN, along the last axis."""
    known = ~np.isnan(totals)
    latest = np.maximum.accumulate(known * np.arange(totals.shape[-1]), axis=-1)
    carried = np.nan_to_num(np.take_along_axis(totals, latest, axis=-1))
    return np.where(known, np.diff(carried, prepend=0), np.nan)


def _running_sum(counts: FloatArray) -> FloatArray:
    return np.where(np.isnan(counts), np.nan, np.nancumsum(counts, axis=-1))


def _along_days(convert: Callable[[FloatArray], FloatArray], data: Any) -> Any:
    if isinstance(data, xr.DataArray):
        ordered = data.transpose(..., "date") if "date" in data.dims else data
        result = ordered.copy(data=convert(_floats(ordered)))
        # Imported and unrepaired counts are of the same kind as the counts beside them.
        for name in {"imported", "reported"} & set(ordered.coords):
            result.coords[name] = ordered[name].dims, convert(_floats(ordered[name]))
        return result.transpose(*data.dims)
    if isinstance(data, pd.Series):
        return pd.Series(convert(_floats(data)), data.index, name=data.name)
    if isinstance(data, pd.DataFrame):
        return pd.DataFrame(convert(_floats(data).T).T, data.index, data.columns)
    return convert(_floats(data))


def _floats(data: Any) -> FloatArray:
    try:
        is_pandas = isinstance(data, pd.Series | pd.DataFrame)
        values = data.to_numpy(dtype=float, na_value=np.nan) if is_pandas else data
        numbers = np.asarray(values, dtype=float)
    except (TypeError, ValueError):
        raise InputError("the counts are not all numbers; read them with read_cases") from None
    if not numbers.ndim or not numbers.size:
        raise InputError("the counts are not a series; give one for each day")
    return numbers
