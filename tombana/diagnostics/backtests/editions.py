"""What a backtest of a triangle sees at an origin, and what it is scored against."""

import numpy as np
import pandas as pd
import xarray as xr

from tombana.arrays import FloatArray
from tombana.data.triangles.triangle import known_on
from tombana.errors import InputError
from tombana.inference.forecasts.forecast import LEVELS, weekly_quantiles
from tombana.inference.nowcast.nowcast import DRAWS
from tombana.inference.nowcast.outlook import outlook_of
from tombana.inference.nowcast.so_far import counts_so_far

# The week before last, and the one that ends at the origin.
PAST_WEEKS = (-1, 0)
# A count is scored against once it is expected to change by less than this share.
_ALL_BUT_FINAL = 0.05


def final_counts(triangle: xr.Dataset) -> xr.DataArray:
    """The latest daily counts, with NaN for those that are still arriving."""
    cases = counts_so_far(triangle)
    return cases.where(abs(cases["reported_share"] - 1) < _ALL_BUT_FINAL)


def edition_at(triangle: xr.Dataset, origin: pd.Timestamp | int) -> xr.Dataset | None:
    """The triangle whose last date is the origin, if a case had been reported by then."""
    later = triangle.attrs["period"] - 1
    try:
        day = (
            origin + pd.Timedelta(days=later)
            if isinstance(origin, pd.Timestamp)
            else origin + later
        )
        return known_on(triangle, day)
    except InputError:
        return None


def nowcast_weeks(known: xr.Dataset, seed: int) -> tuple[FloatArray, FloatArray]:
    """Quantiles over (nowcast or as reported, past week, level), and the median daily counts."""
    outlook, period = outlook_of(known), known.attrs["period"]
    drawn = outlook.draw(DRAWS, np.random.default_rng(seed))
    days = 7 * len(PAST_WEEKS)

    def daily(counts: FloatArray) -> FloatArray:
        return np.asarray(counts.repeat(period, axis=-1) / period)

    so_far = np.pad(daily(outlook.counts.clip(0)), (days, 0))
    eventual, last = np.tile(so_far[-days:], (DRAWS, 1)), daily(drawn)[:, -days:]
    eventual[:, -last.shape[1] :] = last
    as_reported = np.tile(so_far[-days:].reshape(-1, 7).sum(axis=1, keepdims=True), LEVELS.size)
    median = daily(np.median(drawn, axis=0))
    quantiles = np.array([weekly_quantiles(eventual), as_reported]).round()
    return quantiles, np.append(so_far[days : -len(median)], median)
