"""A distribution of days as weights on days 0, 1, 2, ...: what every delay shares."""

import math
from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import gammaincc, gammaln, ndtr

from tombana.arrays import FloatArray
from tombana.errors import InputError, require_positive, warn
from tombana.translation import phrase
from tombana.wording import sentence

LONGEST = 5_000  # days, the far tail included


def gamma_excess(x: FloatArray, mean: float, sd: float) -> FloatArray:
    """E[(X − x)⁺] for a Gamma. Upper tails keep the precision of late days' small weights."""
    shape, scale = (mean / sd) ** 2, sd**2 / mean
    scaled = np.maximum(x, 0) / scale
    return np.asarray(shape * scale * gammaincc(shape + 1, scaled) - x * gammaincc(shape, scaled))


def _lognormal_excess(x: FloatArray, mean: float, sd: float) -> FloatArray:
    log_sd = math.sqrt(math.log1p((sd / mean) ** 2))
    with np.errstate(divide="ignore"):
        below = np.log(mean / np.maximum(x, 0)) / log_sd
    return np.asarray(mean * ndtr(below + log_sd / 2) - x * ndtr(below - log_sd / 2))


def _weibull_excess(x: FloatArray, mean: float, sd: float) -> FloatArray:
    from scipy.optimize import brentq

    second_moment = math.log1p((sd / mean) ** 2)
    power = brentq(lambda p: gammaln(1 + 2 * p) - 2 * gammaln(1 + p) - second_moment, 1e-7, 1e2)
    scale = mean / math.exp(gammaln(1 + power))
    with np.errstate(over="ignore"):
        hazard = (np.maximum(x, 0) / scale) ** (1 / power)
    return np.asarray(mean * gammaincc(1 + power, hazard) - x * np.exp(-hazard))


FAMILIES: dict[str, Callable[[FloatArray, float, float], FloatArray]] = {
    "gamma": gamma_excess,
    "lognormal": _lognormal_excess,
    "weibull": _weibull_excess,
}


def censored_weights(family: str, mean: float, sd: float, first: int, last: int) -> FloatArray:
    """The chance of each difference of two dates, from `first` to `last` days.

    The earlier event falls anywhere within its day, so each value is shared between the two
    nearest days. That is a second difference of E[(X − x)⁺], and it keeps the mean.
    """
    x = np.arange(first - 1.0, last + 2)
    weights: FloatArray = np.diff(FAMILIES[family](x, mean, sd), 2)
    # Before the bulk, the differences of a straight line leave only rounding error.
    weights[(x[1:-1] < mean) & (weights < 1e-15 * (mean + 1) ** 2)] = 0
    return weights.clip(min=0)


def without_tail(weights: FloatArray, tail: float) -> FloatArray:
    """The weights up to the day after which at most `tail` is left, scaled to a sum of 1."""
    kept = weights[: np.count_nonzero(weights[::-1].cumsum() > tail)]
    return kept / float(kept.sum())


def moments(weights: FloatArray) -> tuple[float, float]:
    """The mean and the sd, in days."""
    days = np.arange(weights.size)
    mean = float(days @ weights)
    # Rounded, because a mean of 4.000000000000001 would put off the first estimate by a day.
    return round(mean, 9), round(math.sqrt((days - mean) ** 2 @ weights), 9)


def checked_moments(what: str, mean: float, sd: float) -> tuple[float, float]:
    """A user's mean and sd of `what`, such as "the delay"."""
    mean, sd = (
        require_positive(phrase("{what}'s mean", what=what), mean),
        require_positive(phrase("{what}'s sd", what=what), sd),
    )
    if not 1e-6 < sd / mean < 1e3:
        raise InputError(
            phrase(
                "{what}'s sd of {sd:g} is out of all proportion to its mean of {mean:g}; give both "
                "in days",
                what=what,
                sd=sd,
                mean=mean,
            )
        )
    return mean, sd


def too_long(what: str) -> InputError:
    """The error for a distribution whose tail has no end in sight."""
    return InputError(
        phrase(
            "{what}'s tail runs past {longest:,} days; check that its mean and sd are in days, and "
            "that the sd is not far above the mean",
            what=what,
            longest=LONGEST,
        )
    )


def checked_weights(what: str, weights: ArrayLike, *, same_day: bool) -> FloatArray:
    """A user's weights, scaled to a sum of 1. `same_day` is whether day 0 may have any."""
    try:
        values = np.array(weights, dtype=float)
    except (TypeError, ValueError):
        raise InputError(f"{what}'s weights must all be numbers") from None
    least = 1 if same_day else 2
    if values.ndim != 1 or not least <= values.size <= LONGEST:
        raise InputError(
            phrase(
                "{what} needs one list of {least} to {longest:,} weights, for days 0, 1, ...",
                what=what,
                least=least,
                longest=LONGEST,
            )
        )
    if (bad := np.flatnonzero(~np.isfinite(values) | (values < 0))).size:
        raise InputError(
            phrase(
                "{what}'s weight on day {day} is {weight:g}; give a number of 0 or more",
                what=what,
                day=bad[0],
                weight=values[bad[0]],
            )
        )
    if values[0] > 0 and not same_day:
        raise InputError(
            phrase(
                "{what}'s weight on day 0 is {weight:g}, but a case cannot cause another on its "
                "own day; put a 0 first, or move that weight to day 1",
                what=what,
                weight=values[0],
            )
        )
    if not values.any():
        raise InputError(phrase("{what}'s weights are all 0; give at least one above 0", what=what))
    total = float(values.sum())
    if abs(total - 1) > 1e-3:
        warn(
            sentence(
                phrase(
                    "{what}'s weights summed to {total:.4g}, and were scaled to 1",
                    what=what,
                    total=total,
                )
            )
        )
    return np.asarray(values / total)
