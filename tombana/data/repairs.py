"""Downward corrections, and the counts as they stood on an earlier day."""

import numpy as np
import xarray as xr

from tombana.arrays import BoolArray, FloatArray
from tombana.data.series.interpolation import share_out

# A large correction is taken from enough days that each loses about one part in this many.
_DILUTION = 10


def repair_negatives(counts: FloatArray, negatives: str) -> FloatArray:
    """Counts with no negative day, by the rule ``"redistribute"`` or ``"zero"``.

    To redistribute, a correction is taken from the last day with cases if that day holds enough,
    as after a mistaken entry. A larger one is taken in proportion from a run of preceding days:
    to empty the nearest days instead would look like a halt in transmission. The total holds,
    unless the correction exceeds all earlier cases.

    Examples
    --------
    >>> repair_negatives(np.array([5.0, 9, 0, -2, 4]), "redistribute")
    array([5., 7., 0., 0., 4.])
    >>> repair_negatives(np.array([40.0, 20, 2, -31, 4]), "redistribute")
    array([20., 10.,  1.,  0.,  4.])
    """
    repaired = np.nan_to_num(counts).clip(0)
    if negatives == "redistribute":
        rows, given = np.atleast_2d(repaired, counts)
        for row, day in np.argwhere(given < 0):
            _take_back(rows[row, :day], -given[row, day])
    return np.where(np.isnan(counts), np.nan, repaired)


def as_known_on(cases: xr.DataArray, position: int) -> xr.DataArray:
    """The counts up to and including `position`, worked out from only what was known then.

    Later corrections are undone, and interpolation is redone without later reports. Days whose
    report had not yet come go on at the pace of the last one that had, or are NaN without one.

    Parameters
    ----------
    cases
        Counts from `read_cases`, with `date` as the last dimension.
    position
        The position of the last day, from 0.

    Examples
    --------
    >>> cases = xr.DataArray([5.0, 7, 0], dims="date", coords={"reported": ("date", [5.0, 9, -2])})
    >>> as_known_on(cases, 1).to_numpy()
    array([5., 9.])
    """
    known = cases.isel(date=slice(position + 1 or None))
    if not {"reported", "report_delay"} & set(known.coords):
        return known
    counts = np.atleast_2d(known.coords.get("reported", known).to_numpy()).copy()
    if "report_delay" in known.coords:
        delays = np.atleast_2d(known["report_delay"].to_numpy()).astype(float)
        shared = np.atleast_2d(known["interpolated"].to_numpy())
        for row in np.flatnonzero(shared.any(axis=1)):
            counts[row] = _interpolate_again(counts[row], delays[row])
    reported = counts.reshape(known.shape)
    known = known.copy(
        data=repair_negatives(reported, known.attrs.get("negatives", "redistribute"))
    )
    if "reported" in known.coords:
        known.coords["reported"] = known.dims, reported
    if "imported" in known.coords:
        known.coords["imported"] = known.dims, np.fmin(known["imported"].data, known.data)
    return known


def _take_back(earlier: FloatArray, amount: float) -> None:
    """Take `amount` cases from `earlier`, in place and in whole numbers."""
    held = np.cumsum(earlier[::-1])
    if not len(held) or held[-1] <= amount:
        earlier[:] = 0
        return
    last_with_cases = int(np.argmax(held > 0))
    enough = amount if held[last_with_cases] >= amount else _DILUTION * amount
    held = held[: np.searchsorted(held, enough) + 1]
    taken = np.floor(held * amount / held[-1] + 0.5)
    earlier[::-1][: len(held)] -= np.diff(taken, prepend=0)


def _interpolate_again(counts: FloatArray, delay: FloatArray) -> FloatArray:
    awaited: BoolArray = np.arange(len(counts)) + delay >= len(counts)
    stop = int(awaited.argmax()) if awaited.any() else len(counts)
    result = np.full(len(counts), np.nan)
    if stop:
        result[:stop] = share_out(counts[:stop], delay[:stop])
        earlier_reports = np.flatnonzero(delay[: stop - 1] == 0)
        last_report = result[earlier_reports[-1] + 1 if len(earlier_reports) else 0 : stop]
        pace = np.maximum(last_report.mean(), 0)
        result[stop:] = np.diff((pace * np.arange(len(counts) - stop + 1)).round())
    return result
