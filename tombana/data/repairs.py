"""Downward corrections, and the counts as they stood on an earlier day."""

import numpy as np
import xarray as xr

from tombana.arrays import FloatArray


def redistribute(counts: FloatArray) -> FloatArray:
    """Take each negative count from the days before it."""
    totals = np.nancumsum(counts, axis=-1)
    lowest = np.minimum.accumulate(totals[..., ::-1], axis=-1)[..., ::-1].clip(0)
    return np.where(np.isnan(counts), np.nan, np.diff(lowest, prepend=0))


def as_known_on(cases: xr.DataArray, position: int) -> xr.DataArray:
    """The counts up to and including `position`, repaired from only what was known then."""
    known = cases.isel(date=slice(position + 1))
    if "reported" not in known.coords:
        return known
    return known.copy(data=redistribute(known["reported"].to_numpy()))
