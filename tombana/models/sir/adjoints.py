"""The gradient of each kernel in ``equations.py``, under the same name.

Each takes the gradient at the kernel's result, then the kernel's arguments. It returns a tuple of
the gradients at the parameters. Each ``d_x`` is the gradient at x.
"""

# ruff: noqa: D103
import math

import numpy as np

from tombana.arrays import FloatArray
from tombana.models.sir import equations
from tombana.models.sir.equations import INFECTED, NEWLY_EXPOSED, SHORTEST_MEDIAN, SUSCEPTIBLE
from tombana.models.sir.kernel import compiled

_period_rates, _daily_rates = equations.period_rates.forward, equations.daily_rates.forward
_log_normal_weights = equations.log_normal_weights.forward
_growth_rates = equations.growth_rates.forward


@compiled
def period_rates(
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


@compiled
def daily_rates(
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
            done = equations.ramp(days[day], starts[change], durations[change])
            d_rates[change + 1] += d_day * done
            d_rates[change] -= d_day * done
            if 0 < done < 1:
                slope = d_day * (rates[change + 1] - rates[change]) / durations[change]
                d_starts[change] -= slope
                d_durations[change] -= slope * done
    return d_rates, d_starts, d_durations


@compiled
def newly_infectious(
    gradient: FloatArray,
    spreading: FloatArray,
    recovery: float,
    initial: float,
    earlier: FloatArray,
    incubation: FloatArray,
    population: float,
) -> tuple[FloatArray, float, float, FloatArray, FloatArray]:
    """Walk the days backwards."""
    course = equations.run_fitted(spreading, recovery, initial, earlier, incubation, population)
    d_spreading, d_exposed = np.zeros(spreading.size), np.zeros(spreading.size)
    d_earlier, d_incubation = np.zeros(earlier.size), np.zeros(incubation.size)
    d_susceptible = d_infected = d_recovery = 0.0
    for day in range(spreading.size - 1, -1, -1):
        susceptible, infected = course[SUSCEPTIBLE, day], course[INFECTED, day]
        d_infectious = gradient[day] + d_infected
        for lag in range(min(incubation.size, day + 1 + earlier.size)):
            if lag <= day:
                d_incubation[lag] += d_infectious * course[NEWLY_EXPOSED, day + 1 - lag]
                d_exposed[day - lag] += d_infectious * incubation[lag]
            else:
                d_incubation[lag] += d_infectious * earlier[lag - day - 1]
                d_earlier[lag - day - 1] += d_infectious * incubation[lag]
        if recovery < 1:
            d_recovery -= d_infected * infected
        d_infected *= 1 - min(recovery, 1.0)
        d_flow = d_exposed[day] - d_susceptible
        risk = spreading[day] * infected / population
        if risk < 1:
            d_spreading[day] = d_flow * susceptible * infected / population
            d_infected += d_flow * susceptible * spreading[day] / population
        d_susceptible += d_flow * min(risk, 1.0)
    if course[SUSCEPTIBLE, 0] == 0:
        d_susceptible = 0.0
    for lag in range(earlier.size):
        d_earlier[lag] -= d_susceptible
    d_initial = (d_infected if initial < population else 0.0) - d_susceptible
    return d_spreading, d_recovery, d_initial, d_earlier, d_incubation


@compiled
def log_normal_weights(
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
    return (covariance / (log_sd**2 * median) if median > SHORTEST_MEDIAN else 0.0,)


@compiled
def growth_rates(
    gradient: FloatArray, spreading: FloatArray, recovery: float, incubation: FloatArray
) -> tuple[FloatArray, float, FloatArray]:
    growth = _growth_rates(spreading, recovery, incubation)
    d_spreading, d_recovery, d_incubation = np.zeros(spreading.size), 0.0, np.zeros(incubation.size)
    for period in range(spreading.size):
        factor = 1 + growth[period]
        value, slope = equations.offspring(factor, incubation)
        d_root = gradient[period] / (1 - spreading[period] * slope)
        d_spreading[period] = d_root * value
        d_recovery -= d_root
        for lag in range(incubation.size):
            d_incubation[lag] += d_root * spreading[period] * factor ** -float(lag)
    return d_spreading, d_recovery, d_incubation


@compiled
def reported_infections(
    gradient: FloatArray,
    spreading: FloatArray,
    recovery: float,
    initial: float,
    delay: float,
    population: float,
    positions: FloatArray,
) -> tuple[FloatArray, float, float, float]:
    pools = equations.pools_from(delay, spreading, recovery, initial, population)
    d_spreading, d_reports = np.zeros(spreading.size), np.zeros(spreading.size)
    for day in range(positions.size):
        d_reports[int(positions[day])] += gradient[day]
    leaving = min(recovery, 1.0)
    factor = 1 + spreading[0] - leaving
    d_susceptible = d_infected = d_leaving = d_delay = 0.0
    for step in range(spreading.size - 1, -1, -1):
        susceptible, infected = pools[SUSCEPTIBLE, step], pools[INFECTED, step]
        risk = spreading[step] / population * infected
        exposed, d_exposed = min(risk, 1.0) * susceptible, d_reports[step]
        if step < delay and d_exposed != 0:
            d_exposed *= factor ** (step - delay)
            d_delay -= d_exposed * exposed * math.log(factor)
            d_factor = d_exposed * exposed * (step - delay) / factor
            d_spreading[0] += d_factor
            d_leaving -= d_factor
        if step <= delay < step + 1:
            d_delay -= d_infected * (exposed - leaving * infected) - d_susceptible * exposed
        part = equations.part_after(delay, step)
        d_exposed += part * (d_infected - d_susceptible)
        d_leaving -= part * d_infected * infected
        d_infected *= 1 - part * leaving
        if risk < 1:
            d_spreading[step] += d_exposed * (susceptible / population * infected)
            d_infected += d_exposed * (susceptible / population * spreading[step])
        d_susceptible += d_exposed * min(risk, 1.0)
    d_initial = d_infected - d_susceptible if initial < population else 0.0
    return d_spreading, d_leaving if recovery < 1 else 0.0, d_initial, d_delay


@compiled
def spread_out(
    gradient: FloatArray, infections: FloatArray, weights: FloatArray, positions: FloatArray
) -> tuple[FloatArray, FloatArray]:
    d_infections, d_weights = np.zeros(infections.size), np.zeros(weights.size)
    for day in range(positions.size):
        position = int(positions[day])
        for lag in range(max(0, position + 1 - infections.size), min(weights.size, position + 1)):
            d_infections[position - lag] += gradient[day] * weights[lag]
            d_weights[lag] += gradient[day] * infections[position - lag]
    return d_infections, d_weights


@compiled
def weekly_pattern(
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
