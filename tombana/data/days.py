"""Days as users name them: dates, or day numbers where a series has no calendar."""

import datetime
import re
from numbers import Real
from typing import TypeAlias

import numpy as np
import pandas as pd

from tombana.errors import InputError
from tombana.translation import phrase

DayLike: TypeAlias = str | int | datetime.date | np.datetime64

_DAY_NUMBER = re.compile(r"(?:day\s*)?(-?\d{1,6})", re.IGNORECASE)
_YEAR_FIRST = re.compile(r"(\d{4})[-/.]?(\d\d?)[-/.]?(\d\d?)(?:[T ]\d\d:.*)?")


def format_day(label: object) -> str:
    """Write a label of the `date` index for people.

    Examples
    --------
    >>> format_day(pd.Timestamp("2020-03-09")), format_day(12)
    ('2020-03-09', 'day 12')
    """
    if isinstance(label, datetime.date | np.datetime64):
        return str(pd.Timestamp(label).date())
    if getattr(label, "ndim", None) == 0 and not isinstance(label, np.generic):
        return format_day(np.asarray(label)[()])
    return phrase("day {number}", number=label)


def parse_day(days: pd.Index, value: object, name: str) -> pd.Timestamp | int:
    """The label that `value` would have among `days`, whether or not they reach it.

    Parameters
    ----------
    days
        A `date` index: dates, or day numbers.
    value
        A date, a day number, or either as text. Dates are written year first.
    name
        What the user calls the value, for the error message.

    Examples
    --------
    >>> parse_day(pd.RangeIndex(1, 10), "12", "end")
    12
    """
    if getattr(value, "ndim", None) == 0:
        value = np.asarray(value)[()]
    if isinstance(days, pd.DatetimeIndex):
        date = _as_date(value)
        if date is None:
            raise InputError(
                phrase(
                    '{name} is "{value!s}", which is not a date; write it as year-month-day, like '
                    "{example!s}",
                    name=name,
                    value=value,
                    example=format_day(days[0]) if len(days) else "2020-03-09",
                )
            )
        return date
    number = _as_day_number(value)
    if number is None:
        raise InputError(
            phrase(
                '{name} is "{value!s}", but these counts have day numbers and no calendar; give a '
                "day number, like {example}",
                name=name,
                value=value,
                example=days[0] if len(days) else 1,
            )
        )
    return number


def locate(days: pd.Index, value: object, name: str) -> int:
    """The position among `days` of a date or day number, as `parse_day` takes them.

    Examples
    --------
    >>> locate(pd.date_range("2020-03-01", periods=30), "2020-03-09", "date")
    8
    """
    label = parse_day(days, value, name)
    if label not in days:
        raise InputError(
            phrase(
                "{name} is {day}, outside the counts; choose from {first} to {last}",
                name=name,
                day=format_day(label),
                first=format_day(days[0]),
                last=format_day(days[-1]),
            )
        )
    return int(days.get_loc(label))


def days_after(days: pd.Index, horizon: int) -> pd.Index:
    """The dates, or day numbers, that follow the last of `days`."""
    if isinstance(days, pd.DatetimeIndex):
        return pd.date_range(days[-1], periods=horizon + 1, unit=days.unit)[1:]
    return pd.Index(days[-1] + np.arange(1, horizon + 1))


def _as_date(value: object) -> pd.Timestamp | None:
    try:
        if isinstance(value, str) and (match := _YEAR_FIRST.fullmatch(value.strip())):
            value = datetime.date(*map(int, match.groups()))
        if isinstance(value, datetime.date | np.datetime64) and not pd.isna(value):
            return pd.Timestamp(pd.Timestamp(value).date()).as_unit("ns")
    except (ValueError, OverflowError):
        pass
    return None


def _as_day_number(value: object) -> int | None:
    if isinstance(value, str):
        match = _DAY_NUMBER.fullmatch(value.strip())
        return int(match[1]) if match else None
    if isinstance(value, Real) and not isinstance(value, bool) and float(value).is_integer():
        return int(float(value))
    return None
