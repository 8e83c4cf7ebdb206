"""From infections to reports: the delay, and the dip at the weekend.

`positions` say where each reported day lies among the days of `infections`. Infections before the
first of those read as zero.
"""

import math

import numpy as np

from tombana.arrays import FloatArray
from tombana.models.sir.kernel import Kernel, compiled

_SHORTEST_MEDIAN = 0.1  # days; a Normal prior reaches below zero


@compiled
def _within(position: float, size: int) -> bool:
    return 0 <= position < size


@compiled
def _neighbours(infections: FloatArray, below: float) -> tuple[float, float]:
    return (
        infections[int(below)] if _within(below, infections.size) else 0.0,
        infections[int(below + 1)] if _within(below + 1, infections.size) else 0.0,
    )


@compiled
def _delayed(infections: FloatArray, delay: float, positions: FloatArray) -> FloatArray:
    reports = np.empty(positions.size)
    for day in range(positions.size):
        source = positions[day] - delay
        below = np.floor(source)
        before, after = _neighbours(infections, below)
        reports[day] = before + (source - below) * (after - before)
    return reports


@compiled
def _delayed_adjoint(
    gradient: FloatArray, infections: FloatArray, delay: float, positions: FloatArray
) -> tuple[FloatArray, float]:
    d_infections, d_delay = np.zeros(infections.size), 0.0
    for day in range(positions.size):
        source = positions[day] - delay
        below = np.floor(source)
        before, after = _neighbours(infections, below)
        d_delay -= gradient[day] * (after - before)
        if _within(below, infections.size):
            d_infections[int(below)] += gradient[day] * (1 - (source - below))
        if _within(below + 1, infections.size):
            d_infections[int(below + 1)] += gradient[day] * (source - below)
    return d_infections, d_delay


delayed = Kernel(_delayed, _delayed_adjoint, parameters=2)
"""The infections of `delay` days before each position, interpolated linearly."""


@compiled
def _spread_out(infections: FloatArray, weights: FloatArray, positions: FloatArray) -> FloatArray:
    reports = np.zeros(positions.size)
    for day in range(positions.size):
        position = int(positions[day])
        for lag in range(max(0, position + 1 - infections.size), min(weights.size, position + 1)):
            reports[day] += weights[lag] * infections[position - lag]
    return reports


@compiled
def _spread_out_adjoint(
    gradient: FloatArray, infections: FloatArray, weights: FloatArray, positions: FloatArray
) -> tuple[FloatArray, FloatArray]:
    d_infections, d_weights = np.zeros(infections.size), np.zeros(weights.size)
    for day in range(positions.size):
        position = int(positions[day])
        for lag in range(max(0, position + 1 - infections.size), min(weights.size, position + 1)):
            d_infections[position - lag] += gradient[day] * weights[lag]
            d_weights[lag] += gradient[day] * infections[position - lag]
    return d_infections, d_weights


spread_out = Kernel(_spread_out, _spread_out_adjoint, parameters=2)
"""Reports where a share ``weights[l]`` of the infections is reported l days later."""


@compiled
def _log_normal_weights(median: float, log_sd: float, longest: float) -> FloatArray:
    weights, total = np.zeros(int(longest) + 1), 0.0
    for lag in range(1, weights.size):
        distance = math.log(lag / max(median, _SHORTEST_MEDIAN)) / log_sd
        weights[lag] = math.exp(-0.5 * distance**2) / lag
        total += weights[lag]
    for lag in range(weights.size):
        weights[lag] /= total
    return weights


@compiled
def _log_normal_weights_adjoint(
    gradient: FloatArray, median: float, log_sd: float, longest: float
) -> tuple[float]:
    """The gradient is the covariance, under the weights, of `gradient` with the log of the lag."""
    weights = _log_normal_weights(median, log_sd, longest)
    mean_gradient = mean_log = mean_product = 0.0
    for lag in range(1, weights.size):
        weighted_log = weights[lag] * math.log(lag)
        mean_gradient += weights[lag] * gradient[lag]
        mean_log += weighted_log
        mean_product += weighted_log * gradient[lag]
    covariance = mean_product - mean_gradient * mean_log
    return (covariance / (log_sd**2 * median) if median > _SHORTEST_MEDIAN else 0.0,)


log_normal_weights = Kernel(_log_normal_weights, _log_normal_weights_adjoint, parameters=1)
"""A log-normal density on the lags 0 to `longest`, scaled to sum to 1."""


@compiled
def _weekly_pattern(factor: float, phase: float, weekdays: FloatArray) -> FloatArray:
    week = np.empty(7)
    for weekday in range(7):
        week[weekday] = 1 - (1 - factor) * (1 - abs(math.sin(math.pi * weekday / 7 + phase / 2)))
    shares = np.empty(weekdays.size)
    for day in range(weekdays.size):
        shares[day] = week[int(weekdays[day]) % 7]
    return shares


@compiled
def _weekly_pattern_adjoint(
    gradient: FloatArray, factor: float, phase: float, weekdays: FloatArray
) -> tuple[float, float]:
    d_week = np.zeros(7)
    for day in range(weekdays.size):
        d_week[int(weekdays[day]) % 7] += gradient[day]
    d_factor = d_phase = 0.0
    for weekday in range(7):
        angle = math.pi * weekday / 7 + phase / 2
        sine = math.sin(angle)
        d_factor += d_week[weekday] * (1 - abs(sine))
        d_phase += d_week[weekday] * (1 - factor) * math.copysign(0.5, sine) * math.cos(angle)
    return d_factor, d_phase


weekly_pattern = Kernel(_weekly_pattern, _weekly_pattern_adjoint, parameters=2)
"""The share reported on each day, 1 − (1 − f)·(1 − |sin(π·d/7 + φ/2)|), with d = 0 on Mondays."""
