"""The serial intervals, or delays, that an uncertain mean and sd leave open."""

import warnings
from typing import TypeVar

import numpy as np
from scipy.special import ndtr, ndtri

from tombana.arrays import FloatArray
from tombana.errors import InputError, TombanaWarning, require_positive
from tombana.models.delays.delay import Delay
from tombana.models.delays.serial_interval import SerialInterval
from tombana.translation import phrase

Days = TypeVar("Days", SerialInterval, Delay)

_GOLDEN = (1 + 5**0.5) / 2
_REACH = 2  # spreads, on either side


def plausible_intervals(given: Days, spread: tuple[float, float], points: int = 233) -> list[Days]:
    """Equally likely intervals, whose means and sds are normal around those of the `given` one.

    `spread` holds the standard errors of the mean and of the sd, in days. `points` is a Fibonacci
    number, which makes a lattice that covers a square evenly, with no seed and no noise.
    """
    what, least = (
        (phrase("the delay"), 0) if isinstance(given, Delay) else (phrase("the serial interval"), 1)
    )
    if np.shape(spread) != (2,):
        raise InputError(
            f"{what}'s spread is {spread}; give two numbers of days: "
            "the standard errors of its mean and of its sd"
        )
    of_mean = require_positive(
        phrase("the spread of {what}'s mean", what=what), spread[0], or_zero=True
    )
    of_sd = require_positive(
        phrase("the spread of {what}'s sd", what=what), spread[1], or_zero=True
    )
    index, stride = np.arange(points), round(points / _GOLDEN)
    means = given.mean + _cut_normal((index + 0.5) / points, of_mean, room=given.mean - least)
    sds = given.sd + _cut_normal((index * stride % points + 0.5) / points, of_sd, room=given.sd)
    with warnings.catch_warnings():
        # The given one has had its warning, if whole days shift its mean.
        warnings.simplefilter("ignore", TombanaWarning)
        return [given.scaled(mean, sd) for mean, sd in zip(means, sds, strict=True)]


def spread_attr(spread: tuple[float, float] | None) -> list[float] | None:
    """What a result records of a spread."""
    return None if spread is None else [float(each) for each in spread]


def _cut_normal(levels: FloatArray, sd: float, room: float) -> FloatArray:
    """Quantiles of Normal(0, sd), cut evenly on both sides so that its centre stays."""
    tail = ndtr(-min(_REACH, room / sd)) if sd else 0.0
    return np.asarray(sd * ndtri(tail + levels * (1 - 2 * tail)))
