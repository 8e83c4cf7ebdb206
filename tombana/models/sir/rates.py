"""The spreading rate: its level in each period, and the ramps between them."""

import numpy as np

from tombana.arrays import FloatArray
from tombana.models.sir.kernel import Kernel, compiled


@compiled
def _period_rates(first: float, factors: FloatArray, expected: FloatArray) -> FloatArray:
    rates = np.full(factors.size + 1, first)
    for change in range(factors.size):
        centre = rates[change] if np.isnan(expected[change]) else expected[change]
        rates[change + 1] = centre * factors[change]
    return rates


@compiled
def _period_rates_adjoint(
    gradient: FloatArray, first: float, factors: FloatArray, expected: FloatArray
) -> tuple[float, FloatArray]:
    rates = _period_rates(first, factors, expected)
    d_factors, d_later = np.zeros(factors.size), 0.0
    for change in range(factors.size - 1, -1, -1):
        d_rate = gradient[change + 1] + d_later
        follows = np.isnan(expected[change])
        d_factors[change] = d_rate * (rates[change] if follows else expected[change])
        d_later = d_rate * factors[change] if follows else 0.0
    return gradient[0] + d_later, d_factors


period_rates = Kernel(_period_rates, _period_rates_adjoint, parameters=2)
"""λ₀, λ₁, ...: each is a factor times the expected rate or, where that is NaN, the one before."""


@compiled
def ramp(day: float, start: float, duration: float) -> float:
    """How much of a change has happened by `day`: from 0 at its start to 1 at its end."""
    if day <= start:
        return 0.0
    return (day - start) / duration if day < start + duration else 1.0


@compiled
def _daily_rates(
    rates: FloatArray, starts: FloatArray, durations: FloatArray, days: FloatArray
) -> FloatArray:
    daily = np.full(days.size, rates[0])
    for day in range(days.size):
        for change in range(starts.size):
            done = ramp(days[day], starts[change], durations[change])
            daily[day] += (rates[change + 1] - rates[change]) * done
        # Changes that overlap out of order can overshoot zero.
        daily[day] = max(daily[day], 0.0)
    return daily


@compiled
def _daily_rates_adjoint(
    gradient: FloatArray,
    rates: FloatArray,
    starts: FloatArray,
    durations: FloatArray,
    days: FloatArray,
) -> tuple[FloatArray, FloatArray, FloatArray]:
    daily = _daily_rates(rates, starts, durations, days)
    d_rates = np.zeros(rates.size)
    d_starts, d_durations = np.zeros(starts.size), np.zeros(starts.size)
    for day in range(days.size):
        d_day = gradient[day] if daily[day] > 0 else 0.0
        d_rates[0] += d_day
        for change in range(starts.size):
            done = ramp(days[day], starts[change], durations[change])
            d_rates[change + 1] += d_day * done
            d_rates[change] -= d_day * done
            if 0 < done < 1:
                slope = d_day * (rates[change + 1] - rates[change]) / durations[change]
                d_starts[change] -= slope
                d_durations[change] -= slope * done
    return d_rates, d_starts, d_durations


daily_rates = Kernel(_daily_rates, _daily_rates_adjoint, parameters=3)
"""λ(k) = λ₀ + Σᵢ (λᵢ − λᵢ₋₁)·clip((k − tᵢ)/Δᵢ, 0, 1), on each of `days`."""
