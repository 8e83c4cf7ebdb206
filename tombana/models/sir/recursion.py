"""The day-by-day recursion of SIR and SEIR, and its adjoint.

Each day λ·S·I/N people are exposed and μ·I recover, both by the pools of the day before. A share
``incubation[l]`` of the exposed turn infectious l days later. SIR is the case of
``incubation = [1]``: all do so at once.
"""

import numpy as np

from tombana.arrays import FloatArray
from tombana.models.sir.kernel import Kernel, compiled

SUSCEPTIBLE, INFECTED, NEWLY_EXPOSED, NEWLY_INFECTIOUS, NEWLY_RECOVERED = range(5)


@compiled
def run_days(
    spreading: FloatArray,
    recovery: FloatArray,
    susceptible: float,
    infected: float,
    earlier: FloatArray,
    incubation: FloatArray,
    population: float,
    depletion: bool,
) -> FloatArray:
    """The rows named above, for the start (column 0) and the end of each day.

    `earlier` holds the exposures 1, 2, ... days before the first day.
    """
    course = np.zeros((5, spreading.size + 1))
    course[SUSCEPTIBLE, 0], course[INFECTED, 0] = susceptible, infected
    for day in range(spreading.size):
        # No pool can lose more than it holds.
        exposed = min(spreading[day] * infected / population, 1.0) * susceptible
        recovered = min(recovery[day], 1.0) * infected
        course[NEWLY_EXPOSED, day + 1] = exposed
        infectious = 0.0
        for lag in range(min(incubation.size, day + 1 + earlier.size)):
            source = course[NEWLY_EXPOSED, day + 1 - lag] if lag <= day else earlier[lag - day - 1]
            infectious += incubation[lag] * source
        if depletion:
            susceptible -= exposed
        infected = infected - recovered + infectious
        course[SUSCEPTIBLE, day + 1], course[INFECTED, day + 1] = susceptible, infected
        course[NEWLY_INFECTIOUS, day + 1], course[NEWLY_RECOVERED, day + 1] = infectious, recovered
    return course


@compiled
def run_fitted(
    spreading: FloatArray,
    recovery: float,
    initial: float,
    earlier: FloatArray,
    incubation: FloatArray,
    population: float,
) -> FloatArray:
    """`run_days` as the fitted models start it: all who are not yet infected are susceptible."""
    susceptible = population - initial
    for exposed in earlier:
        susceptible -= exposed
    recoveries = np.full(spreading.size, recovery)
    susceptible, infected = max(susceptible, 0.0), min(initial, population)
    return run_days(
        spreading, recoveries, susceptible, infected, earlier, incubation, population, True
    )


@compiled
def _newly_infectious(
    spreading: FloatArray,
    recovery: float,
    initial: float,
    earlier: FloatArray,
    incubation: FloatArray,
    population: float,
) -> FloatArray:
    course = run_fitted(spreading, recovery, initial, earlier, incubation, population)
    return course[NEWLY_INFECTIOUS, 1:]


@compiled
def _newly_infectious_adjoint(
    gradient: FloatArray,
    spreading: FloatArray,
    recovery: float,
    initial: float,
    earlier: FloatArray,
    incubation: FloatArray,
    population: float,
) -> tuple[FloatArray, float, float, FloatArray, FloatArray]:
    """Walk the days backwards. Each ``d_x`` is the gradient at x."""
    course = run_fitted(spreading, recovery, initial, earlier, incubation, population)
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


newly_infectious = Kernel(_newly_infectious, _newly_infectious_adjoint, parameters=5)
"""How many turn infectious on each day, from the arguments of `run_fitted`."""


@compiled
def _offspring(factor: float, incubation: FloatArray) -> tuple[float, float]:
    """Σ w(l)·z⁻ˡ at z = `factor`, and its slope there."""
    value = slope = 0.0
    for lag in range(incubation.size):
        term = incubation[lag] * factor ** -float(lag)
        value += term
        slope -= lag * term / factor
    return value, slope


@compiled
def _growth_rates(spreading: FloatArray, recovery: float, incubation: FloatArray) -> FloatArray:
    growth = np.empty(spreading.size)
    for period in range(spreading.size):
        # The left side less the right is rising and concave in z, so Newton's steps from a
        # small z climb to the root and never pass it.
        factor = 0.1
        for _ in range(200):
            value, slope = _offspring(factor, incubation)
            rate = spreading[period]
            step = (rate * value - (factor - 1 + recovery)) / (1 - rate * slope)
            factor += step
            if abs(step) < 1e-13:
                break
        growth[period] = factor - 1
    return growth


@compiled
def _growth_rates_adjoint(
    gradient: FloatArray, spreading: FloatArray, recovery: float, incubation: FloatArray
) -> tuple[FloatArray, float, FloatArray]:
    growth = _growth_rates(spreading, recovery, incubation)
    d_spreading, d_recovery, d_incubation = np.zeros(spreading.size), 0.0, np.zeros(incubation.size)
    for period in range(spreading.size):
        factor = 1 + growth[period]
        value, slope = _offspring(factor, incubation)
        d_root = gradient[period] / (1 - spreading[period] * slope)
        d_spreading[period] = d_root * value
        d_recovery -= d_root
        for lag in range(incubation.size):
            d_incubation[lag] += d_root * spreading[period] * factor ** -float(lag)
    return d_spreading, d_recovery, d_incubation


growth_rates = Kernel(_growth_rates, _growth_rates_adjoint, parameters=3)
"""The daily growth z − 1 at each spreading rate while all are susceptible.

It solves z − 1 + μ = λ·Σ w(l)·z⁻ˡ. Without incubation that is λ − μ.
"""
