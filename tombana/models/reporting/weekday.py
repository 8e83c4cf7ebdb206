"""The weekly rhythm of reporting: seven factors whose mean is 1."""

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from tombana.arrays import BoolArray, FloatArray, IntArray
from tombana.errors import InputError
from tombana.translation import phrase

WEEKDAYS = ("Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun")
_IN_FULL = (
    phrase("Monday"), phrase("Tuesday"), phrase("Wednesday"), phrase("Thursday"), phrase("Friday"),
    phrase("Saturday"), phrase("Sunday"),
)  # fmt: skip

_SPAN = 84  # days behind each day's factors: agencies change their habits within a year
_LEAST_SPARE_DAYS = 7  # beyond one of each weekday, to tell a pattern from noise
_CHANCE_F = 2.5  # the F statistic that noise alone exceeds about once in 30 times
RECENT_DAYS = 28  # four of each weekday
_PLENTY = 20  # cases a day, above which a larger count says little more about the pattern


def weekday_of(days: pd.Index) -> IntArray:
    """0 for Monday to 6 for Sunday. Without a calendar, day 1 counts as a Monday."""
    if isinstance(days, pd.DatetimeIndex):
        return np.asarray(days.day_of_week, dtype=np.int64)
    return (np.asarray(days, dtype=np.int64) - 1) % 7


def weekday_name(day: pd.Timestamp) -> str:
    """As a phrase."""
    return _IN_FULL[day.day_of_week]


def checked_factors(weekday: ArrayLike) -> FloatArray:
    """A user's seven factors, scaled to a mean of 1."""
    try:
        factors = np.array(weekday, dtype=float)
    except (TypeError, ValueError):
        factors = np.empty(0)
    if factors.shape != (7,) or not (np.isfinite(factors) & (factors >= 0)).all():
        raise InputError(
            phrase(
                "weekday is {weekday!s}; give 7 numbers of 0 or more, Monday first",
                weekday=repr(weekday),
            )
        )
    if not factors.any():
        raise InputError(phrase("the weekday factors are all 0; give at least one above 0"))
    factors /= factors.mean()
    return factors


def latest_factors(shares: FloatArray, weekday: IntArray, settled: int) -> FloatArray:
    """Seven factors, from each day's share of reporting in the four weeks before day `settled`."""
    recent = slice(max(settled - RECENT_DAYS, 0), settled)
    total = np.bincount(weekday[recent], shares[recent], minlength=7)
    number = np.bincount(weekday[recent], minlength=7)
    factors = np.divide(total, number, out=np.ones(7), where=number > 0)
    return factors / float(factors.mean())


def learn_factors(
    counts: FloatArray, usable: BoolArray, weekday: IntArray, known_on: FloatArray | None = None
) -> FloatArray:
    """Each day's factor, from the nearest 12 weeks, shrunk to 1 where they show no pattern.

    A count is compared with the mean of the week around it, which cancels the epidemic's trend.

    Parameters
    ----------
    counts
        One series, without gaps.
    usable
        The days whose own counts are evidence of the pattern.
    weekday
        Of each day, from `weekday_of`.
    known_on
        The day on which each count was settled. If given, a day's factor uses no later news.
    """
    days = np.arange(counts.size)
    if counts.size < 7 + _LEAST_SPARE_DAYS:
        return np.ones(counts.size)
    level = np.pad(np.convolve(counts, np.ones(7), "valid") / 7, 3)
    ratio = np.divide(counts, level, out=np.zeros(counts.size), where=level > 0)
    weight = np.where(usable, level / (level + _PLENTY), 0.0)
    if known_on is None:
        stop = np.minimum(np.maximum(days + _SPAN // 2, _SPAN), counts.size)
    else:
        stop = np.maximum(np.searchsorted(known_on, days, side="right") - 3, 0)
    terms = np.array([weight > 0, weight, weight * ratio, weight * ratio**2])
    by_weekday = terms[:, None] * (weekday == np.arange(7)[:, None])
    totals = np.pad(by_weekday.cumsum(axis=-1), [(0, 0), (0, 0), (1, 0)])
    sums = totals[..., stop] - totals[..., np.maximum(stop - _SPAN, 0)]
    factors: FloatArray = _shrunk_means(*sums)[weekday, days]
    return factors


def _shrunk_means(
    number: FloatArray, weight: FloatArray, total: FloatArray, squares: FloatArray
) -> FloatArray:
    """An analysis of variance across weekdays (the first axis), for every day at once."""
    seen = number > 0
    weekdays = seen.sum(axis=0)
    spare = number.sum(axis=0) - weekdays
    with np.errstate(divide="ignore", invalid="ignore"):
        means = np.where(seen, total / weight, 0.0)
        overall = total.sum(axis=0) / weight.sum(axis=0)
        between = (weight * (means - overall) ** 2).sum(axis=0) / (weekdays - 1)
        # The centred mean takes up a seventh of the noise, and none of the pattern.
        within = (squares - weight * means**2).sum(axis=0).clip(1e-9) / spare * 7 / 6
        kept = (1 - (_CHANCE_F * within / between) ** 2).clip(0, 1)
        pattern = means * weekdays / means.sum(axis=0) - 1
        return np.where(seen & (spare >= _LEAST_SPARE_DAYS) & (kept > 0), 1 + kept * pattern, 1.0)
