"""The day from which a forecast has lost its meaning, and why."""

from typing import Any

import numpy as np
import xarray as xr

from tombana.arrays import FloatArray
from tombana.inference.rt_table import FLAGS
from tombana.translation import phrase

DAY_FLAGS = {
    "levelled_off": (
        phrase(
            "growth this fast cannot last, and the numbers rest on when the wave is assumed to turn"
        )
    ),
    "too_wide": phrase("the 90% interval for a week's cases spans more than a hundredfold"),
}
FORECAST_FLAGS = FLAGS | DAY_FLAGS

_MUCH_LEVELLED = 0.5  # of a path's cases: the assumption then counts for more than the counts
_MANY_PATHS = 0.25  # with more, it sets the 50% interval, and not only the upper tail
_WIDEST = 100  # times
_FEW_CASES = 10  # in a week; an interval that starts below this is measured from it


def day_flags(kept: FloatArray, weekly: FloatArray) -> np.ndarray[Any, np.dtype[np.object_]]:
    """Each day's flag, or "", from the share `kept` and the 7-day totals over (path, day).

    Every day after a flagged one is flagged too.
    """
    levelled = (kept < _MUCH_LEVELLED).mean(axis=0) > _MANY_PATHS
    low, high = np.quantile(weekly, [0.05, 0.95], axis=0)
    wide = high > _WIDEST * np.maximum(low, _FEW_CASES)
    code = np.select([np.logical_or.accumulate(each) for each in (levelled, wide)], [1, 2], 0)
    return np.array(["", *DAY_FLAGS], dtype=object).take(code)


def starting_flag(estimate: xr.Dataset) -> str:
    """The flag of one region's last day, short of those that the counts say little of yet.

    With a delay the last days always are such, and the forecast's width allows for it.
    """
    flags = estimate["flag"].to_numpy()
    spoken_of = flags[flags != "little_evidence"]
    return str((spoken_of if spoken_of.size else flags)[-1])
