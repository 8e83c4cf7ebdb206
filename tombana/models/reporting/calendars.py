"""Holidays, on which reporting may dip."""

import os
from collections.abc import Iterable
from dataclasses import dataclass
from difflib import get_close_matches
from pathlib import Path
from typing import Self, TypeAlias

import numpy as np
import pandas as pd

from tombana.arrays import FloatArray
from tombana.data.days import DayLike, format_day, parse_day
from tombana.data.side_files import read_dates
from tombana.errors import InputError
from tombana.translation import phrase
from tombana.wording import setting, some

HolidaysLike: TypeAlias = str | os.PathLike[str] | Iterable[DayLike] | bool | None

# The mean and sd of the log of a day's share of reporting: on a holiday, and on a day beside one
# or between two. Agencies differ, so the means of all holidays share a factor, their depth.
_HOLIDAY, _BESIDE = (-0.5, 0.5), (-0.15, 0.2)
DEPTH_PRIOR = (0.7, 0.4)
_TURN_OF_THE_YEAR = (1224, 1225, 1226, 1231, 101, 102)  # as month and day; many report a day late


@dataclass(frozen=True)
class Holidays:
    """A country's code, or dates. With None, only the turn of the year is in doubt."""

    given: str | tuple[str, ...] | None = None

    @classmethod
    def of(cls, given: HolidaysLike) -> Self:
        """From a country, a file of dates, the dates themselves, or "none"."""
        if given is None or given is True:
            return cls()
        if given is False or (isinstance(given, str) and given.strip().lower() == "none"):
            return cls(())
        if isinstance(given, str) and given[:1].isdigit() and not Path(given).suffix:
            given = [given]  # a lone date, which is also how netCDF returns a list of one
        if isinstance(given, str) and not (Path(given).suffix or Path(given).is_file()):
            return cls(_country_code(given))
        if isinstance(given, str | os.PathLike):
            given = read_dates(given, setting("holidays"))
        name, calendar = (
            phrase("a day in {setting}", setting=setting("holidays")),
            pd.DatetimeIndex([]),
        )
        days = given if isinstance(given, Iterable) else [given]
        return cls(tuple(sorted({format_day(parse_day(calendar, day, name)) for day in days})))

    @property
    def attr(self) -> object:
        """What a result records, and `of` takes back."""
        return (list(self.given) or "none") if isinstance(self.given, tuple) else self.given

    def dips(self, days: pd.Index) -> tuple[FloatArray, FloatArray]:
        """The prior mean and sd of the log of each day's share of reporting."""
        if not isinstance(days, pd.DatetimeIndex):
            if self.given:
                raise InputError(
                    phrase(
                        "these counts have day numbers, so no day is known to be a holiday; give "
                        "them dates, or leave out {setting}",
                        setting=setting("holidays"),
                    )
                )
            return np.zeros(len(days)), np.zeros(len(days))
        week = pd.Timedelta(days=7)
        around = pd.date_range(days[0] - week, days[-1] + week)
        places, holiday = np.arange(len(around)), self._among(around)
        since = places - np.maximum.accumulate(np.where(holiday, places, -np.inf))
        until = np.minimum.accumulate(np.where(holiday, places, np.inf)[::-1])[::-1] - places
        beside = (since + until < 7) | ((np.minimum(since, until) == 1) & bool(self.given))
        mean, sd = np.outer(_HOLIDAY, holiday) + np.outer(_BESIDE, beside & ~holiday)
        return mean[7:-7], sd[7:-7]

    def _among(self, days: pd.DatetimeIndex) -> np.ndarray[tuple[int], np.dtype[np.bool_]]:
        if self.given is None:
            return np.isin(100 * days.month + days.day, _TURN_OF_THE_YEAR)
        if isinstance(self.given, tuple):
            return np.asarray(days.isin(pd.to_datetime(self.given)))
        import holidays

        country, _, part = self.given.partition("-")
        found = holidays.country_holidays(country, part or None, days.year.unique().tolist())
        return np.asarray(days.isin(pd.to_datetime(list(found))))


def _country_code(text: str) -> str:
    """Such as MG or DE-BY, from that code or from the country's name in English."""
    import holidays
    from holidays.registry import COUNTRIES

    codes = {each.upper(): names[1] for names in COUNTRIES.values() for each in names}
    known = holidays.list_supported_countries()
    country, _, part = text.strip().upper().partition("-")
    if (whole := "".join(filter(str.isalpha, text)).upper()) in codes and len(country) > 2:
        country, part = whole, ""
    if country not in codes:
        near = [f"{name.title()} ({codes[name]})" for name in get_close_matches(country, codes)]
        raise InputError(
            phrase(
                '{setting} is "{text!s}", which is no known country; give its code, such as '
                '{example!s}, a file of dates, or "none"',
                setting=setting("holidays"),
                text=text,
                example=near[0] if near else "MG",
            )
        )
    code = codes[country]
    parts = {each.upper(): each for each in known[code]}
    if part and part not in parts:
        told = {"setting": setting("holidays"), "text": text, "code": code, "part": part}
        raise InputError(
            phrase(
                '{setting} is "{text!s}", but {code} has no part {part!s}; give {code} alone, or '
                "one of {parts}",
                parts=some(known[code], 20),
                **told,
            )
            if parts
            else phrase(
                '{setting} is "{text!s}", but {code} has no part {part!s}; give {code} alone',
                **told,
            )
        )
    return f"{code}-{parts[part]}" if part else code
