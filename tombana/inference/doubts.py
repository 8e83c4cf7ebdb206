"""What a method that takes each day's count at face value cannot know, and so must flag."""

from collections.abc import Callable
from functools import wraps
from typing import Any

import numpy as np
import xarray as xr

from tombana.arrays import BoolArray, FloatArray
from tombana.errors import warn
from tombana.models.delays.serial_interval import SerialInterval
from tombana.models.renewal.equation import RenewalData, trailing_sum
from tombana.models.renewal.simulators import Paths
from tombana.models.reporting.unfinished import unfinished_days
from tombana.wording import setting

_LONGEST_DOUBT = 10  # days
IN_DOUBT = "The last weeks' counts may be unfinished, or past a peak"
_FIRST_DAYS = 4  # whose mean stands for the days before them; a weekend cannot fill them
_UNDER_WAY = 3  # cases a day; an outbreak may truly open with fewer
_LEAST_BIAS = 0.02  # in R, that is worth a flag however narrow the interval
_BIAS_IN_SDS = 0.5  # less leaves a 95% interval over 92% right


def unknown_history(
    cases: xr.DataArray, data: RenewalData, si: SerialInterval, window: int, cv: FloatArray
) -> BoolArray:
    """Whether cases before the first day, had they run at its level, would lower this day's R.

    `cv` is the posterior's sd over its mean.
    """
    counts = np.atleast_2d(cases.to_numpy())
    marked = np.zeros(counts.shape, dtype=bool)
    sources, spread = np.atleast_2d(data.infectiousness, cv)
    tail = np.append(1 - si.weights.cumsum(), np.zeros(window))
    for row, series in enumerate(counts):
        first = int(np.isnan(series).argmin())
        level = np.nansum(series[first : first + _FIRST_DAYS]) / _FIRST_DAYS
        if level >= _UNDER_WAY:
            days = np.s_[row, first : first + tail.size]
            seen = trailing_sum(sources[days], window)
            unseen = trailing_sum(level * tail[: seen.size], window)
            marked[days] = unseen > seen * np.fmax(_LEAST_BIAS, _BIAS_IN_SDS * spread[days])
    return marked.reshape(cases.shape)


def days_to_replace(cases: xr.DataArray) -> int:
    """The unfinished last days of one series that a forecast simulates, and does not start from.

    Where counts are dated by report, a long fall is as often a wave past its peak, and running
    on from weeks before would miss that by far.
    """
    doubted = unfinished_days(cases)
    days, by_event = int(doubted.sum()), cases.attrs.get("dated_by") == "event"
    if days <= _LONGEST_DOUBT or by_event or not cases[doubted].any():
        return days
    warn(
        f"{IN_DOUBT}. The forecast takes them as they stand; if they are still arriving, "
        f"give {setting('reporting_delay')} or report dates."
    )
    return 0


def past_unfinished_days(paths: Callable[..., Paths]) -> Callable[..., Paths]:
    """Make futures start from the last finished day, and open with the others' eventual counts."""

    @wraps(paths)
    def from_finished(
        cases: xr.DataArray, si: SerialInterval, shape: tuple[int, int], *more: Any, **given: Any
    ) -> Paths:
        days = days_to_replace(cases)
        finished = cases[: cases.size - days]
        return paths(finished, si, (shape[0], shape[1] + days), *more, **given)

    return from_finished
