"""A day on which the spreading rate may have changed."""

from collections.abc import Iterable
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd

from tombana.arrays import FloatArray
from tombana.data.days import DayLike, format_day, parse_day
from tombana.errors import InputError, require_positive
from tombana.translation import phrase


@dataclass(frozen=True)
class ChangePoint:
    """What is believed, before the data, about one change in the spreading rate.

    Attributes
    ----------
    date
        When infections, not reports, began to change: a date, or a day number.
    sd
        How uncertain that is, in days.
    rate
        The expected spreading rate afterwards, a day. Without it the prior is centred on the rate
        before, which does not assume that a measure worked.
    duration
        The days that the change is expected to take.

    Examples
    --------
    >>> ChangePoint("2020-03-09", rate=0.2)
    ChangePoint(date='2020-03-09', sd=3.0, rate=0.2, duration=3.0)
    """

    __module__ = "tombana"  # so that its pickles outlast a move of this file

    date: DayLike
    sd: float = 3.0
    rate: float | None = None
    duration: float = 3.0

    def __post_init__(self) -> None:
        day = str(self.date)
        names = {
            "sd": phrase("the sd of the change on {day}", day=day),
            "duration": phrase("the duration of the change on {day}", day=day),
        }
        if self.rate is not None:
            names["rate"] = phrase("the rate of the change on {day}", day=day)
        for name, words in names.items():
            object.__setattr__(self, name, require_positive(words, getattr(self, name)))


# Doctest would pass over a class that names another module as its own.
__test__ = {"ChangePoint": ChangePoint}


ChangePointsLike = ChangePoint | DayLike | Iterable[ChangePoint | DayLike] | None


def day_offset(days: pd.Index, value: object, name: str) -> int:
    """How many days after the first of `days` a date or day number lies."""
    gap: Any = parse_day(days, value, name) - days[0]
    return int(gap.days if isinstance(days, pd.DatetimeIndex) else gap)


def day_offsets(days: pd.Index) -> FloatArray:
    """How many days after the first each of `days` lies."""
    gaps = days - days[0]
    return np.array(gaps.days if isinstance(days, pd.DatetimeIndex) else gaps, dtype=float)


def day_labels(first: Any, offsets: Any) -> pd.Index:
    """The dates, or day numbers, that lie whole numbers of days after `first`."""
    if isinstance(first, pd.Timestamp):
        return pd.Index(first + pd.to_timedelta(offsets, unit="D"), name="date")
    return pd.Index(first + pd.Index(offsets).astype(int), name="date")


def place_changes(
    change_points: ChangePointsLike, days: pd.Index, margin: int
) -> dict[int, ChangePoint]:
    """The change points in order, by their days after the first of `days`.

    A bare date stands for a `ChangePoint` with the defaults. None may lie more than `margin` days
    outside `days`.
    """
    if change_points is None:
        return {}
    several = isinstance(change_points, Iterable) and not isinstance(change_points, str)
    given: Any = change_points if several else [change_points]
    changes = [each if isinstance(each, ChangePoint) else ChangePoint(each) for each in given]
    offsets = [day_offset(days, change.date, phrase("the change point")) for change in changes]
    last = day_offsets(days)[-1]
    for change, offset in zip(changes, offsets, strict=True):
        if not -margin <= offset <= last + margin:
            earliest, latest = map(format_day, day_labels(days[0], [-margin, last + margin]))
            raise InputError(
                phrase(
                    "the change point {day} is far outside the days from {first} to {last}; give "
                    "one from {earliest} to {latest}, or leave it out",
                    day=str(change.date),
                    first=format_day(days[0]),
                    last=format_day(days[-1]),
                    earliest=earliest,
                    latest=latest,
                )
            )
    for offset, following in pairwise(sorted(offsets)):
        if offset == following:
            day = format_day(day_labels(days[0], [offset])[0])
            raise InputError(
                phrase("the change point {day} is given twice; give each once", day=day)
            )
    return dict(sorted(zip(offsets, changes, strict=True)))
