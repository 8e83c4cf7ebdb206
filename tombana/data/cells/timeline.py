"""A whole column as days. What one cell leaves open, the others usually settle."""

import datetime
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from tombana.data.cells import words
from tombana.data.cells.column import Column
from tombana.data.cells.dates import Written, day_number, scan
from tombana.data.cells.months import holds_months
from tombana.data.cells.numerals import is_number, to_number
from tombana.data.cells.weeks import read_weeks
from tombana.data.days import format_day, parse_day
from tombana.data.notes import Notes, quote
from tombana.errors import InputError
from tombana.translation import listed, phrase
from tombana.wording import OR, setting

_SERIAL_OF_1970 = 25_569
_UNIT = words.DAY | words.WEEK | words.Vocabulary("w s")
_BOUND = words.Vocabulary("period start end")
_ORDERS: dict[str, Callable[[int, int, int], int | None]] = {
    phrase("day/month/year"): lambda a, b, c: day_number(c, b, a),
    phrase("month/day/year"): lambda a, b, c: day_number(c, a, b),
    phrase("year/month/day"): lambda a, b, c: day_number(a, b, c),
}
# Each is the range of its numbers from about 1950 to 2200, and the numbers in a day.
_CLOCKS = {
    phrase("spreadsheet serial dates"): (20_000, 110_000, 1, _SERIAL_OF_1970),
    phrase("seconds since 1970"): (1e8, 8e9, 86_400, 0),
    phrase("milliseconds since 1970"): (1e11, 8e12, 86_400_000, 0),
}
_LAST_MONTH, _LAST_WEEK = 12, 53
# One or two values can look like dates or weeks by chance.
_SEVERAL = 3
# Beyond these a number is no date or day number, and arithmetic on it could overflow.
_FARTHEST_DATE, _FARTHEST_DAY = 1e6, 1e9
# With day and month swapped, consecutive days lie a month apart: 28 days at the least.
_SWAPPED_GAP = 28


@dataclass(frozen=True)
class Calendar:
    """What the whole numbers that stand for days mean.

    Attributes
    ----------
    dated
        They are days since 1970, and not the user's own day numbers.
    weekly
        Each is the first day of a numbered week.
    edge
        Which end of its period a date names, "start" or "end", if more than its header tells.
    edge_reason
        What tells it, for the notes.
    partial
        Rows were left out, so a day without a row may have had cases.
    """

    dated: bool
    weekly: bool = False
    edge: str | None = None
    edge_reason: str = ""
    partial: bool = False

    def index(self, first: int, length: int) -> pd.Index:
        """The `date` index of `length` days."""
        days = np.arange(first, first + length)
        if self.dated:
            return pd.DatetimeIndex(days.astype("datetime64[D]").astype("datetime64[ns]"))
        return pd.Index(days)

    def day_of(self, value: object, keyword: str) -> int:
        """The day that the user gave in a keyword, as a whole number."""
        try:
            day = parse_day(self.index(1, 0), value, setting(keyword))
        except InputError as error:
            raise InputError(*error.args, asks={keyword: []}) from None
        return day if isinstance(day, int) else int(np.datetime64(day.date()).astype(int))

    def show(self, day: int | np.integer) -> str:
        """A day, for a message."""
        return str(np.datetime64(int(day), "D")) if self.dated else format_day(int(day))


def holds_dates(column: Column) -> bool:
    """Whether a column holds dates or weeks, by its cells and, for bare numbers, its header."""
    cells, named = column.sample(), names_time(column.name)
    weekly = _has_bare_weeks(column)
    found = [cell for cell in cells if scan(cell, weekly)]
    if found and all(map(is_number, found)) and not named:
        # Populations and codes may look like 20200309, but not all of them.
        return len(found) == len(cells) and len(column.values) >= _SEVERAL
    if len(found) * 2 > len(cells) or (found and named):
        return True
    return (named or _BOUND.covers(column.name)) and _clock(cells) is not None


def tells_time(column: Column) -> bool:
    """Whether a column's cells or its header speak of days, weeks or months."""
    by_month = words.MONTH.covers(column.name) or holds_months(column)
    return holds_dates(column) or names_time(column.name) or by_month


def names_time(header: str) -> bool:
    """Whether a header names a date or week, unlike "cases by date" or "7 day rate"."""
    measure = words.CASES | words.OTHER_MEASURE | words.RATE | words.NEW
    if not (words.DATE | words.WEEK).within(header):
        return False
    return not measure.within(header) or words.DATE.covers(words.words(header)[0])


def read_days(
    column: Column, day_first: bool | None, notes: Notes, week_calendar: str | None = None
) -> tuple[list[int | None], Calendar]:
    """The day of each distinct value in a column, or None where it is not a date."""
    weekly = _has_bare_weeks(column)
    written = [scan(value, weekly) for value in column.values]
    if not any(written):
        return _read_numbers(column, notes)
    forms = [each.form for each in written if each]
    if (forms.count("week") + forms.count("epiweek")) * 2 > len(forms):
        starts = read_weeks(column, written, week_calendar, notes)
        return starts, Calendar(dated=True, weekly=True)
    order = _ORDERS[_choose_order(column, written, day_first, notes)]
    readers: dict[str, Callable[..., int | None]] = {"day": day_number, "open": order}
    days = [readers[w.form](*w.parts) if w and w.form in readers else None for w in written]
    return days, Calendar(dated=True)


def _has_bare_weeks(column: Column) -> bool:
    """Whether "2020-07" is a week: the header says so, or a number is too high for a month."""
    if words.WEEK.within(column.name):
        return names_time(column.name)
    found = [scan(cell, weekly=True) for cell in column.sample() if not is_number(cell)]
    weeks = [each.parts[1] for each in found if each and each.form == "week"]
    several = len(weeks) * 2 > len(found) and len(set(weeks)) >= _SEVERAL
    return several and _LAST_MONTH < max(weeks) <= _LAST_WEEK


def _clock(cells: Sequence[Any]) -> str | None:
    numbers = [_plain_number(cell) for cell in cells]
    for name, (low, high, _, _) in _CLOCKS.items():
        if sum(low <= number <= high for number in numbers) * 2 > len(numbers):
            return name
    return None


def _plain_number(value: Any) -> float:
    return to_number(value.replace(",", ".") if isinstance(value, str) else value)


def _read_numbers(column: Column, notes: Notes) -> tuple[list[int | None], Calendar]:
    if clock := _clock(column.sample()):
        notes.decisions.append(
            phrase("column {column} holds {clock}", column=quote(column.name), clock=clock)
        )
        _, _, per_day, origin = _CLOCKS[clock]
        moments = [_plain_number(value) / per_day - origin for value in column.values]
        days = [int(m // 1) if abs(m) < _FARTHEST_DATE else None for m in moments]
        return days, Calendar(dated=True)
    numbers = [_plain_number(without_unit(value)) for value in column.values]
    days = [int(n) if n.is_integer() and abs(n) < _FARTHEST_DAY else None for n in numbers]
    steps = np.diff(sorted({day for day in days if day is not None}))
    if words.WEEK.within(column.name) and not (len(steps) and (steps % 7 == 0).all()):
        notes.decisions.append(
            phrase("the weeks have no year, so days are numbered: week 1 is days 1 to 7")
        )
        return [None if n is None else 7 * n - 6 for n in days], Calendar(dated=False, weekly=True)
    return days, Calendar(dated=False)


def without_unit(value: Any) -> Any:
    """The 12 of "day 12"."""
    if isinstance(value, str) and _UNIT.within(value):
        return (_UNIT | words.SUNDAY_WEEKS | words.CASES).removed_from(value)
    return value


def _choose_order(
    column: Column, written: list[Written | None], day_first: bool | None, notes: Notes
) -> str:
    """The order of day, month and year in dates like 01/02/20."""
    unsettled = [each.parts for each in written if each and each.form == "open"]
    if day_first is not None or not unsettled:
        return "day/month/year" if day_first else "month/day/year"
    readings = {name: [order(*parts) for parts in unsettled] for name, order in _ORDERS.items()}
    if not _is_close_knit(readings["year/month/day"]):
        del readings["year/month/day"]
    fewest = min(days.count(None) for days in readings.values())
    possible = [name for name, days in readings.items() if days.count(None) == fewest]
    reason = phrase("no other order fits as well")
    either = setting("day_first", True), setting("day_first", False)
    if len({tuple(readings[name]) for name in possible}) > 1:
        possible = _close_knit_orders(possible, readings, unsettled)
        reason = phrase("only so do the dates follow one another")
        if len(possible) != 1:
            example = next(v for v, w in zip(column.values, written, strict=True) if _is_open(w))
            raise InputError(
                phrase(
                    "dates like {example} in column {column} can be read with the day or the "
                    "month first; give {either}",
                    example=quote(example),
                    column=quote(column.name),
                    either=listed(either, OR),
                ),
                asks={"day_first": [True, False]},
            )
    _refuse_half_converted(column, readings[possible[0]])
    notes.decisions.append(
        phrase(
            "dates are {order}: {reason} ({settings})",
            order=possible[0],
            reason=reason,
            settings=listed(either),
        )
    )
    return possible[0]


def _is_open(written: Written | None) -> bool:
    return written is not None and written.form == "open" and written.parts[0] != written.parts[1]


def _close_knit_orders(
    possible: list[str], readings: dict[str, list[int | None]], parts: list[tuple[int, ...]]
) -> list[str]:
    # 1/1, 1/2, 1/3 are the first days of January, or just as well the first of each month.
    if any({each[place] for each in parts} == {1} for place in (0, 1)):
        return possible
    return [name for name in possible if _is_close_knit(readings[name])]


def _is_close_knit(days: list[int | None]) -> bool:
    """Whether dates have no gap of four weeks, as those with day and month swapped must have."""
    steps = np.diff(sorted({day for day in days if day is not None}))
    return len(steps) >= 2 and bool(steps.max() < _SWAPPED_GAP)


def _refuse_half_converted(column: Column, text_days: list[int | None]) -> None:
    """A spreadsheet set to the other order converts the dates it can, wrongly, and no others."""
    typed = [value for value in column.values if isinstance(value, datetime.date)]
    swapped = [day_number(date.year, date.day, date.month) for date in typed]
    as_typed = [day_number(date.year, date.month, date.day) for date in typed]
    if None in swapped or _is_close_knit(as_typed + text_days):
        return
    if typed and _is_close_knit(swapped + text_days):
        raise InputError(
            phrase(
                "column {column} mixes text with date cells such as {example} whose day and month "
                "seem swapped; import it into the spreadsheet again, as text",
                column=quote(column.name),
                example=format_day(typed[0]),
            )
        )
