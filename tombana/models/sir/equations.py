"""From parameters to expected reports: the one chain of equations behind fit and forecast.

Each function takes PyTensor variables, to build a model, or the numbers of one draw, to replay it.
Which parameters are present says which model it is. Days count from the first count.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np

from tombana.models.sir.observation import delayed, log_normal_weights, spread_out, weekly_pattern
from tombana.models.sir.rates import daily_rates
from tombana.models.sir.recursion import newly_infectious

Parameters: TypeAlias = Mapping[str, Any]

LONGEST_INCUBATION = 8  # days
STUDENT_T_DEGREES = 4
_INCUBATION_LOG_SD = 0.418
_REPORTING_LOG_SD = 0.3
_NONE, _AT_ONCE = np.zeros(0), np.ones(1)

TINY = 1e-9
"""Added to an expected count, so that a count stays possible once the epidemic has run out."""


@dataclass(frozen=True)
class Setting:
    """What is known of the place and the days.

    Attributes
    ----------
    population
        N.
    lead
        How many days before the first count the epidemic is started.
    steps
        Every day that is simulated, from ``-lead`` on.
    days
        The days whose reports are wanted.
    weekdays
        Their days of the week, 0 for Monday.
    """

    population: Any
    lead: Any
    steps: Any
    days: Any
    weekdays: Any


def spreading_by_day(parameters: Parameters, setting: Setting) -> Any:
    """λ on each of the setting's steps."""
    starts, durations = (parameters.get(name, _NONE) for name in ("change_day", "change_duration"))
    return daily_rates(parameters["spreading_rate"], starts, durations, setting.steps)


def incubation_weights(parameters: Parameters) -> Any:
    """The share of the exposed who turn infectious after 0, 1, ... days."""
    if "incubation_period" not in parameters:
        return _AT_ONCE
    median = parameters["incubation_period"]
    return log_normal_weights(median, _INCUBATION_LOG_SD, float(LONGEST_INCUBATION))


def recursion_arguments(parameters: Parameters, setting: Setting, spreading: Any) -> list[Any]:
    """What the recursion takes, at these daily spreading rates."""
    return [
        spreading,
        parameters["recovery_rate"],
        parameters["initial_infected"],
        parameters.get("initial_exposures", _NONE),
        incubation_weights(parameters),
        setting.population,
    ]


def expected_reports(parameters: Parameters, setting: Setting, spreading: Any) -> tuple[Any, Any]:
    """The expected count on each of the setting's days, before and after the weekly pattern."""
    infections = newly_infectious(*recursion_arguments(parameters, setting, spreading))
    delay, positions = parameters["reporting_delay"], setting.days + setting.lead
    if "incubation_period" in parameters:
        # The lead covers any plausible median, and the weights beyond thrice that are negligible.
        weights = log_normal_weights(delay, _REPORTING_LOG_SD, 3 * setting.lead)
        trend = spread_out(infections, weights, positions)
    else:
        trend = delayed(infections, delay, positions)
    if "weekend_factor" not in parameters:
        return trend, trend
    factor, phase = parameters["weekend_factor"], parameters["weekend_phase"]
    return trend, trend * weekly_pattern(factor, phase, setting.weekdays)


def student_t_scale(parameters: Parameters, trend: Any) -> Any:
    """σ·√(C + 1) or, in the stationary SIR model as published, σ·√C."""
    stationary = not {"change_day", "weekend_factor", "incubation_period"} & set(parameters)
    return parameters["noise_scale"] * (trend + (TINY if stationary else 1.0)) ** 0.5


def negative_binomial_size(parameters: Parameters) -> Any:
    """The size at which a count of mean M has the variance M + (overdispersion·M)²."""
    return parameters["overdispersion"] ** -2.0
