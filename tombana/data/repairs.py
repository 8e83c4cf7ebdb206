"""The counts as they stood on an earlier day, before later reports and repairs."""

import numpy as np
import xarray as xr

from tombana.arrays import BoolArray, FloatArray
from tombana.data.series.interpolation import share_out
from tombana.data.series.negatives import repair_negatives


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
