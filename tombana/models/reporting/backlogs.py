"""Lone reports that no change in transmission could explain: backlogs, and holidays."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from tombana.arrays import BoolArray, FloatArray

_NEIGHBOURS = 7  # reports on each side: with daily counts, one of every weekday
_NOISE_NEIGHBOURS = 21  # a median needs more reports than a range does
_LEAST_EARLIER = 5  # reports; fewer give no range to lie outside of
_LEAST_ACTIVE = 2  # recent reports with cases, for an outbreak to be under way
_LEAST_RATIO = 1.5  # more than transmission changes in a day, however smooth the counts
_SPREADS = 3  # sds beyond the neighbours' range, which noise alone all but never reaches
_HALF_A_CASE = 0.5  # keeps the log of a zero finite
_MEDIAN_STEP = 0.954  # the median of |a − b|, for independent standard normals


def find_outliers(levels: FloatArray, lengths: FloatArray, *, past_only: bool) -> BoolArray:
    """Whether each report lies far outside the range of its neighbours.

    Far means by a factor of 1.5, and by three times the local noise. A lasting jump is never
    far from the report after it, so that at most its first day is doubted, and only in real time.

    Parameters
    ----------
    levels
        Cases a day in each report, without the weekday pattern.
    lengths
        The days that each report covers.
    past_only
        Whether to judge a report by earlier ones alone.
    """
    if levels.size <= _LEAST_EARLIER:
        return np.zeros(levels.size, dtype=bool)
    logs = np.log(levels + _HALF_A_CASE)
    around = _neighbours(logs, _NEIGHBOURS, past_only)
    adjacent = _neighbours(logs, 1, past_only)
    # The second highest, so that two backlogs in one week do not hide each other.
    high = np.fmax(-np.sort(-around)[:, 1], np.fmax.reduce(adjacent, axis=1))
    low = np.fmin(np.sort(around)[:, 1], np.fmin.reduce(adjacent, axis=1))
    poisson = (np.exp(np.minimum(logs, high)) * lengths + _HALF_A_CASE) ** -0.5
    noise = np.fmax(_local_noise(logs, past_only), poisson)
    far = np.maximum(_SPREADS * noise, np.log(_LEAST_RATIO) * np.sqrt(lengths))
    # After a week without cases, a burst is a new cluster, and must count as a source.
    under_way = (_neighbours(levels, _NEIGHBOURS, past_only=True) > 0).sum(axis=1) >= _LEAST_ACTIVE
    judged = under_way & (np.arange(levels.size) >= _LEAST_EARLIER)
    outlying: BoolArray = judged & ((logs > high + far) | (logs < low - far))
    return outlying


def _local_noise(logs: FloatArray, past_only: bool) -> FloatArray:
    """The sd of log counts, from the median step between nearby reports."""
    steps = np.abs(np.diff(logs, prepend=np.nan))
    nearby = np.sort(_neighbours(steps, _NOISE_NEIGHBOURS, past_only))
    middle = np.isfinite(nearby).sum(axis=1) // 2
    return np.take_along_axis(nearby, middle[:, None], axis=1)[:, 0] / _MEDIAN_STEP


def _neighbours(values: FloatArray, reach: int, past_only: bool) -> FloatArray:
    """One row for each value, of the others within `reach`; NaN beyond the ends."""
    rows = sliding_window_view(np.pad(values, reach, constant_values=np.nan), 2 * reach + 1)
    return rows[:, :reach] if past_only else np.delete(rows, reach, axis=1)
