"""Coordinates in which the SIR posterior's ridges are straight.

Counts fix the growth rates, the day on which each change is seen, and their own level. In the
parameters that have priors, each of these is a narrow, bent ridge. So the sampler moves in what
the counts fix, and the parameters follow. Each change of coordinates is one to one and brings its
Jacobian: one that suits a model badly costs time, and leaves the posterior as it is.

A parameter is given and returned as PyMC moves it, so a positive one as its logarithm. Arrays of
many points have them along the last axis.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import pytensor
import pytensor.tensor as pt

from tombana.arrays import FloatArray

# Below about this rate a day, λ moves on a log scale and so stays positive. It is under the rates
# that counts fix closely, and not so far under that a vague one is squeezed against zero.
_SMALL_RATE = 0.02


@dataclass(frozen=True)
class Coordinate:
    """What the sampler moves in place of one parameter.

    Attributes
    ----------
    positive
        Whether it is for a parameter that PyMC moves as a logarithm, or for an unbounded one.
    needs
        The variables whose values both functions take after their first argument.
    forward
        From the parameter to the coordinate, in NumPy.
    backward
        From the coordinate to the parameter and the log of its Jacobian, in PyTensor.
    """

    parameter: str
    positive: bool
    needs: tuple[str, ...]
    forward: Callable[..., FloatArray]
    backward: Callable[..., tuple[Any, Any]]


def coordinates_for(attrs: Mapping[str, Any]) -> list[Coordinate]:
    """For the model that `attrs` record, each after those that it needs. Only SIR has any."""
    if attrs.get("model") != "sir":
        return []
    expected = np.array([change["rate"] for change in attrs["change_points"]], dtype=float)
    first, recovery, delay = "first_spreading_rate", "recovery_rate", "reporting_delay"
    factors = partial(_later_growth, expected), partial(_log_factors, expected)
    return [
        Coordinate(first, True, (recovery,), _growth, _log_rate),
        Coordinate("rate_factor", True, (first, recovery), *factors),
        _shifted("change_day", False, (delay, "change_duration"), _until_seen),
        _shifted("initial_infected", True, (first, recovery, delay, "lead"), _log_rise),
    ]


def _growth(log_rate: FloatArray, recovery: FloatArray) -> FloatArray:
    """λ − μ, wherever λ is not small."""
    rate = np.exp(log_rate)
    return np.asarray(rate + _SMALL_RATE * np.log(-np.expm1(-rate / _SMALL_RATE)) - recovery)


def _log_rate(growth: Any, recovery: Any) -> tuple[Any, Any]:
    scaled = (growth + recovery) / _SMALL_RATE
    rate = pt.softplus(scaled)
    log_rate = pt.log(_SMALL_RATE * rate)
    return log_rate, (scaled - rate - log_rate).sum()


def _later_growth(
    expected: FloatArray, log_factors: FloatArray, first: FloatArray, recovery: FloatArray
) -> FloatArray:
    log_rates = [np.log(first)]
    for centre, log_factor in zip(np.log(expected), log_factors, strict=True):
        log_rates.append((log_rates[-1] if np.isnan(centre) else centre) + log_factor)
    return _growth(np.array(log_rates[1:]), recovery)


def _log_factors(expected: FloatArray, growth: Any, first: Any, recovery: Any) -> tuple[Any, Any]:
    log_rates, jacobian = _log_rate(growth, recovery)
    before = pt.concatenate([pt.log(first)[np.newaxis], log_rates[:-1]])
    follows = pytensor.shared(np.isnan(expected).astype(float))
    centres = follows * before + pytensor.shared(np.nan_to_num(np.log(expected)))
    return log_rates - centres, jacobian


def _shifted(
    parameter: str, positive: bool, needs: tuple[str, ...], shift: Callable[..., Any]
) -> Coordinate:
    """The parameter plus a function of others, which has a Jacobian of 1."""
    return Coordinate(
        parameter,
        positive,
        needs,
        forward=lambda value, *others: value + shift(np, *others),
        backward=lambda moved, *others: (moved - shift(pt, *others), 0.0),
    )


def _until_seen(_: Any, delay: Any, duration: Any) -> Any:
    """The days from a change's start until half of it shows in the counts."""
    return delay + duration / 2


def _log_rise(maths: Any, rate: Any, recovery: Any, delay: Any, lead: Any) -> Any:
    """The log of the first count for each of the initial infected, while all are susceptible."""
    growth = rate - maths.minimum(recovery, 1.0)
    whole_days = maths.floor(lead - delay)
    first_step = 1 + (lead - delay - whole_days) * growth
    return maths.log(rate * first_step) + whole_days * maths.log1p(growth)
