"""Two simple forecasts of weekly totals, which a model has to beat to be worth its trouble.

Each takes its spread from its own past errors at the same horizon. The errors are ratios, so that
a past wave's do not swamp the forecast of a lull, and count in both directions.
"""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from tombana.arrays import FloatArray

FIT_DAYS = 14
_LEAST_SHARE = 0.1  # of last week's cases, that the parabola may foresee


def carry_forward(counts: FloatArray, weeks: int, levels: FloatArray) -> FloatArray:
    """Quantiles over (week, level), around the total of the last seven days."""
    last_week = sliding_window_view(counts, FIT_DAYS)[:, -7:].sum(axis=-1)
    return _with_past_errors(np.tile(last_week, (weeks, 1)), counts, levels)


def quadratic(counts: FloatArray, weeks: int, levels: FloatArray) -> FloatArray:
    """Quantiles over (week, level), around a parabola through the last 14 days' running total."""
    totals = np.pad(sliding_window_view(counts, FIT_DAYS).cumsum(axis=-1), [(0, 0), (1, 0)])
    fit = np.linalg.pinv(np.vander(np.arange(-FIT_DAYS, 1.0), 3))
    at_week_ends = np.vander(7.0 * np.arange(weeks + 1), 3) @ fit @ totals.T
    # Past its top a parabola foresees no cases, and as a ratio that error would have no bound.
    least = _LEAST_SHARE * (totals[:, -1] - totals[:, -8])
    return _with_past_errors(np.maximum(np.diff(at_week_ends, axis=0), least), counts, levels)


def _with_past_errors(points: FloatArray, counts: FloatArray, levels: FloatArray) -> FloatArray:
    """Spread the last of the point forecasts that were made on each day, over (week, day)."""
    came = np.log1p(sliding_window_view(counts[FIT_DAYS:], 7).sum(axis=-1))
    quantiles = []
    for week, made in enumerate(np.log1p(points)):
        errors = came[7 * week :] - made[: came.size - 7 * week]
        quantiles.append(made[-1] + np.quantile(np.concatenate([errors, -errors]), levels))
    # Whole cases, as the model gives, so that a count on an interval's end is inside it.
    return np.expm1(quantiles).clip(0).round()
