"""The model of Dehning et al. (Science, 2020): its priors, its dynamics, and what is reported.

Each function takes PyTensor variables, to build a model, or the numbers of one draw, to replay it.
Days count from the first count. The gradient of each `kernel` is its namesake in ``adjoints.py``.
"""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np

from tombana.arrays import FloatArray
from tombana.models.priors import Prior
from tombana.models.sir.change_points import ChangePoint
from tombana.models.sir.kernel import compiled, kernel

Parameters: TypeAlias = Mapping[str, Any]

LONGEST_INCUBATION = 8  # days
SHORTEST_MEDIAN = 0.1  # days; a Normal prior reaches below zero
_INCUBATION_LOG_SD = 0.418
_REPORTING_LOG_SD = 0.3
_TINY = 1e-9  # added to an expected count, so that one stays possible once the epidemic is over
_NONE, _AT_ONCE = np.zeros(0), np.ones(1)


@dataclass(frozen=True)
class Structure:
    """Which of the paper's models it is: "sir" or "seir", with how many changes, seen how.

    An `interpolated` SIR is stepped by calendar days, and its delay interpolated between them. No
    model is built so, but saved traces may be of one. `reported_infections` says why.
    """

    variant: str
    changes: int
    weekly: bool
    likelihood: str
    interpolated: bool = False

    @property
    def by_reports(self) -> bool:
        """Whether the epidemic is stepped by the days of its reports."""
        return self.variant == "sir" and not self.interpolated

    @property
    def coords(self) -> dict[str, range]:
        """The labels of the parameters that have several values."""
        coords = {"period": range(self.changes + 1)}
        if self.changes:
            coords["change"] = range(1, self.changes + 1)
        if self.variant == "seir":
            coords["days_earlier"] = range(1, LONGEST_INCUBATION + 1)
        return coords


@dataclass(frozen=True)
class Setting:
    """What is known of the place and the days."""

    population: Any
    lead: Any  # how many days before the first count the epidemic is started
    steps: Any  # every day that is simulated, from -lead on
    days: Any  # the days whose reports are wanted
    weekdays: Any  # their days of the week, 0 for Monday


# 1. Priors


@dataclass(frozen=True)
class Published:
    """Dehning et al.'s choices for one variant."""

    priors: dict[str, Prior]
    rate_log_sd: float
    lead: int
    delay_reach: float


PUBLISHED = {
    "sir": Published(
        priors={
            "spreading_rate": Prior("LogNormal", median=0.4, log_sd=0.5),
            "recovery_rate": Prior("LogNormal", median=1 / 8, log_sd=0.2),
            "reporting_delay": Prior("LogNormal", median=8, log_sd=0.2),
            "initial_infected": Prior("HalfCauchy", scale=100),
        },
        rate_log_sd=0.5,
        lead=16,
        delay_reach=1.0,
    ),
    "seir": Published(
        priors={
            "spreading_rate": Prior("LogNormal", median=2, log_sd=0.7),
            "recovery_rate": Prior("LogNormal", median=1 / 3, log_sd=0.3),
            "reporting_delay": Prior("LogNormal", median=5, log_sd=0.2),
            "initial_infected": Prior("HalfCauchy", scale=100),
            "incubation_period": Prior("Normal", mean=5, sd=1),
            "exposure_scale": Prior("HalfCauchy", scale=10),
            "exposure_factor": Prior("HalfCauchy", scale=1),
        },
        rate_log_sd=1.0,
        lead=12,
        delay_reach=1.25,
    ),
}
_WEEKLY = {
    "weekend_factor": Prior("Beta", mean=0.7, sd=0.17),
    "weekend_phase": Prior("VonMises", mean=0, concentration=0.01),
}
_NOISE = {
    "student_t": {"noise_scale": Prior("HalfCauchy", scale=10)},
    "negative_binomial": {"overdispersion": Prior("HalfNormal", scale=0.5)},
}


def default_priors(structure: Structure, changes: Mapping[int, ChangePoint]) -> dict[str, Prior]:
    """The prior of every parameter, for these change points by their days."""
    published = PUBLISHED[structure.variant]
    priors = dict(published.priors)
    if structure.changes:
        sds, durations = np.array([(each.sd, each.duration) for each in changes.values()]).T.copy()
        priors["rate_factor"] = Prior("LogNormal", median=1, log_sd=published.rate_log_sd)
        priors["change_day"] = Prior("Normal", mean=np.array(list(changes)), sd=sds)
        priors["change_duration"] = Prior("LogNormal", median=durations, log_sd=0.3)
    return priors | (_WEEKLY if structure.weekly else {}) | _NOISE[structure.likelihood]


# 2. The spreading rate


@kernel(parameters=2)
def period_rates(first: float, factors: FloatArray, expected: FloatArray) -> FloatArray:
    """λ₀, λ₁, ...: each is a factor times the expected rate or, if that is NaN, the one before."""
    rates = np.full(factors.size + 1, first)
    for change in range(factors.size):
        centre = rates[change] if np.isnan(expected[change]) else expected[change]
        rates[change + 1] = centre * factors[change]
    return rates


@compiled
def ramp(day: float, start: float, duration: float) -> float:
    """How much of a change has happened by `day`: from 0 at its start to 1 at its end."""
    if day <= start:
        return 0.0
    return (day - start) / duration if day < start + duration else 1.0


@kernel(parameters=3)
def daily_rates(
    rates: FloatArray, starts: FloatArray, durations: FloatArray, days: FloatArray
) -> FloatArray:
    """λ(k) = λ₀ + Σᵢ (λᵢ − λᵢ₋₁)·clip((k − tᵢ)/Δᵢ, 0, 1), on each of `days`."""
    daily = np.full(days.size, rates[0])
    for day in range(days.size):
        for change in range(starts.size):
            done = ramp(days[day], starts[change], durations[change])
            daily[day] += (rates[change + 1] - rates[change]) * done
        # Changes that overlap out of order can overshoot zero.
        daily[day] = max(daily[day], 0.0)
    return daily


def spreading_by_day(
    structure: Structure, parameters: Parameters, setting: Setting, earlier: Any = 0.0
) -> Any:
    """λ on each of the setting's steps, or so many days `earlier`."""
    starts = parameters["change_day"] + earlier if structure.changes else _NONE
    durations = parameters["change_duration"] if structure.changes else _NONE
    return daily_rates(parameters["spreading_rate"], starts, durations, setting.steps)


# 3. Dynamics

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

    Each day λ·S·I/N people are exposed and μ·I recover, both by the pools of the day before. A
    share ``incubation[l]`` of the exposed turn infectious l days later; in SIR all do so at once.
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


@kernel(parameters=5)
def newly_infectious(
    spreading: FloatArray,
    recovery: float,
    initial: float,
    earlier: FloatArray,
    incubation: FloatArray,
    population: float,
) -> FloatArray:
    """How many turn infectious on each day."""
    course = run_fitted(spreading, recovery, initial, earlier, incubation, population)
    return course[NEWLY_INFECTIOUS, 1:]


@kernel(parameters=1)
def log_normal_weights(median: float, log_sd: float, longest: float) -> FloatArray:
    """A log-normal density on the lags 0 to `longest`, scaled to sum to 1."""
    weights, total = np.zeros(int(longest) + 1), 0.0
    for lag in range(1, weights.size):
        distance = math.log(lag / max(median, SHORTEST_MEDIAN)) / log_sd
        weights[lag] = math.exp(-0.5 * distance**2) / lag
        total += weights[lag]
    for lag in range(weights.size):
        weights[lag] /= total
    return weights


def incubation_weights(structure: Structure, parameters: Parameters) -> Any:
    """The share of the exposed who turn infectious after 0, 1, ... days."""
    if structure.variant == "sir":
        return _AT_ONCE
    median = parameters["incubation_period"]
    return log_normal_weights(median, _INCUBATION_LOG_SD, float(LONGEST_INCUBATION))


def epidemic(
    structure: Structure, parameters: Parameters, setting: Setting, spreading: Any
) -> Sequence[Any]:
    """The arguments of `run_fitted` and `newly_infectious`, at these daily spreading rates."""
    recovery, initial = parameters["recovery_rate"], parameters["initial_infected"]
    earlier = parameters["initial_exposures"] if structure.variant == "seir" else _NONE
    incubation = incubation_weights(structure, parameters)
    return spreading, recovery, initial, earlier, incubation, setting.population


@compiled
def offspring(factor: float, incubation: FloatArray) -> tuple[float, float]:
    """Σ w(l)·z⁻ˡ at z = `factor`, and its slope there."""
    value = slope = 0.0
    for lag in range(incubation.size):
        term = incubation[lag] * factor ** -float(lag)
        value += term
        slope -= lag * term / factor
    return value, slope


@kernel(parameters=3)
def growth_rates(spreading: FloatArray, recovery: float, incubation: FloatArray) -> FloatArray:
    """The daily growth z − 1 at each spreading rate while all are susceptible.

    It solves z − 1 + μ = λ·Σ w(l)·z⁻ˡ. Without incubation that is λ − μ.
    """
    growth = np.empty(spreading.size)
    for period in range(spreading.size):
        # The left side less the right is rising and concave in z, so Newton's steps from a
        # small z climb to the root and never pass it.
        factor = 0.1
        for _ in range(200):
            value, slope = offspring(factor, incubation)
            rate = spreading[period]
            step = (rate * value - (factor - 1 + recovery)) / (1 - rate * slope)
            factor += step
            if abs(step) < 1e-13:
                break
        growth[period] = factor - 1
    return growth


# 4. Observation. `positions` say where each reported day lies among the days of `infections`.


@compiled
def part_after(start: float, step: int) -> float:
    """How much of a step lies after `start`."""
    return min(max(step + 1 - start, 0.0), 1.0)


@compiled
def pools_from(
    start: float, spreading: FloatArray, recovery: float, initial: float, population: float
) -> FloatArray:
    """S and I before each step of an SIR that begins at `start`, so part of the way through one."""
    pools = np.empty((2, spreading.size))
    susceptible, infected = max(population - initial, 0.0), min(initial, population)
    for step in range(spreading.size):
        pools[SUSCEPTIBLE, step], pools[INFECTED, step] = susceptible, infected
        part = part_after(start, step)
        exposed = min(spreading[step] / population * infected, 1.0) * susceptible
        susceptible -= part * exposed
        infected += part * (exposed - min(recovery, 1.0) * infected)
    return pools


@kernel(parameters=4)
def reported_infections(
    spreading: FloatArray,
    recovery: float,
    initial: float,
    delay: float,
    population: float,
    positions: FloatArray,
) -> FloatArray:
    """SIR's new infections, stepped by the days of their reports. `spreading` is λ `delay` earlier.

    For a delay of whole days this is `newly_infectious`, moved by the delay. Between them the paper
    interpolates, which blurs a change by an amount that rises and falls with each day of delay.
    Precise counts then give the posterior a separate peak for each whole day.

    What is reported from before the start follows the first growth rate backwards. Zeros there
    would let a long delay explain the first counts away.
    """
    pools = pools_from(delay, spreading, recovery, initial, population)
    reports = np.empty(positions.size)
    for day in range(positions.size):
        step = int(positions[day])
        risk = spreading[step] / population * pools[INFECTED, step]
        reports[day] = min(risk, 1.0) * pools[SUSCEPTIBLE, step]
        if step < delay:
            reports[day] *= (1 + spreading[0] - min(recovery, 1.0)) ** (step - delay)
    return reports


def delayed(infections: FloatArray, delay: float, positions: FloatArray) -> FloatArray:
    """The infections of `delay` days before each position, interpolated; zero outside the days."""
    padded = np.concatenate([[0.0], infections, [0.0]])
    return np.asarray(np.interp(positions - delay, np.arange(-1, infections.size + 1), padded))


@kernel(parameters=2)
def spread_out(infections: FloatArray, weights: FloatArray, positions: FloatArray) -> FloatArray:
    """Reports where a share ``weights[l]`` of the infections is reported l days later."""
    reports = np.zeros(positions.size)
    for day in range(positions.size):
        position = int(positions[day])
        for lag in range(max(0, position + 1 - infections.size), min(weights.size, position + 1)):
            reports[day] += weights[lag] * infections[position - lag]
    return reports


@kernel(parameters=2)
def weekly_pattern(factor: float, phase: float, weekdays: FloatArray) -> FloatArray:
    """The share reported on each day, 1 − (1 − f)·(1 − |sin(π·d/7 + φ/2)|)."""
    week = np.empty(7)
    for weekday in range(7):
        week[weekday] = 1 - (1 - factor) * (1 - abs(math.sin(math.pi * weekday / 7 + phase / 2)))
    shares = np.empty(weekdays.size)
    for day in range(weekdays.size):
        shares[day] = week[int(weekdays[day]) % 7]
    return shares


def expected_reports(
    structure: Structure,
    parameters: Parameters,
    setting: Setting,
    rate_share: Callable[[FloatArray], FloatArray] | None = None,
) -> tuple[Any, Any]:
    """C and M: the expected count on each day, before and after the weekly pattern.

    `rate_share` gives, for any days, what λ is multiplied by on them.
    """
    delay, positions = parameters["reporting_delay"], setting.days + setting.lead
    earlier = delay if structure.by_reports else 0.0
    spreading = spreading_by_day(structure, parameters, setting, earlier)
    if rate_share is not None:
        spreading = spreading * rate_share(setting.steps - earlier)
    course = epidemic(structure, parameters, setting, spreading)
    if structure.by_reports:
        trend = reported_infections(*course[:3], delay, setting.population, positions)
    elif structure.variant == "seir":
        # The lead covers any plausible median, and the weights beyond thrice that are negligible.
        weights = log_normal_weights(delay, _REPORTING_LOG_SD, 3 * setting.lead)
        trend = spread_out(newly_infectious(*course), weights, positions)
    else:
        trend = delayed(newly_infectious(*course), delay, positions)
    if not structure.weekly:
        return trend, trend
    factor, phase = parameters["weekend_factor"], parameters["weekend_phase"]
    return trend, trend * weekly_pattern(factor, phase, setting.weekdays)


def count_distribution(
    structure: Structure, parameters: Parameters, trend: Any, expected: Any
) -> tuple[str, dict[str, Any]]:
    """How the counts scatter about M, as the name and the arguments of a PyMC distribution."""
    if structure.likelihood == "negative_binomial":  # of variance M + (overdispersion·M)²
        size = parameters["overdispersion"] ** -2.0
        return "NegativeBinomial", {"mu": expected + _TINY, "alpha": size}
    # The scale is σ·√(C + 1) or, in the stationary model as published, σ·√C.
    stationary = structure.variant == "sir" and not (structure.changes or structure.weekly)
    scale = parameters["noise_scale"] * (trend + (_TINY if stationary else 1.0)) ** 0.5
    return "StudentT", {"nu": 4, "mu": expected, "sigma": scale}
