"""Rows that state their own period: a month, or a first and a last day.

Such a row is dated by its last day, and the column with the role "period" has its length.
"""

import datetime
import re
from dataclasses import replace
from itertools import zip_longest

import numpy as np

from tombana.data import limits
from tombana.data.cells import words
from tombana.data.cells.dates import EPOCH, day_number, scan
from tombana.data.cells.months import holds_months, scan_months, whole_months
from tombana.data.cells.numerals import is_number, is_numeric
from tombana.data.cells.timeline import Calendar, holds_dates
from tombana.data.cells.weeks import read_weeks
from tombana.data.layout.dates.meaning import days_in
from tombana.data.notes import Notes, as_text, quote
from tombana.data.options import Options
from tombana.data.table import Column, Table
from tombana.errors import InputError
from tombana.translation import phrase
from tombana.wording import setting

FROM = words.Vocabulary(r"\w*start\w* \w*begin\w* debut inicio \w*anfang from von desde sdate")
UNTIL = words.END | words.Vocabulary("to until through bis hasta enddate edate")
_YEAR = re.compile(r"(19|20)\d\d")
# One or two labels that look like months among weeks are slips.
_SEVERAL = 3
_NEARLY_ALL = 0.9


def read_months(table: Table, options: Options, notes: Notes) -> Table:
    """Turn a date column of months, and any weeks or years among them, into ends and lengths."""
    column = table["date"]
    if all(w and w.form in ("day", "open") for w in map(scan, column.sample()[:_SEVERAL])):
        return table
    named = words.MONTH.within(column.name) or options.period == "month"
    found = scan_months(column) if named or not words.WEEK.within(column.name) else []
    months = {each for each in found if each and day_number(*each, 1) is not None}
    written = list(map(scan, column.values)) if len(months) >= _SEVERAL else []
    mixed = any(each and each.form in ("week", "epiweek") for each in written)
    if not (mixed or (found and holds_months(column))):
        short = all(len(as_text(cell)) <= len("2023") for cell in column.sample())
        if short and (words.MONTH | words.YEAR).covers(column.name) and is_numeric(column):
            raise InputError(
                phrase(
                    "column {column} numbers years, or months without their year; give days, "
                    "weeks, or months like 2023-01",
                    column=quote(column.name),
                )
            )
        return table
    others = len(set(filter(None, found)) - months)
    if options.period == "week" or (not named and others * 4 > len(months)):
        pairs = zip(found, column.values, strict=True)
        weeks = [f"{each[0]} week {each[1]}" if each else cell for each, cell in pairs]
        return table.assign("date", replace(column, values=weeks), [column])
    new_year = any((year - 1, 12) in months for year, month in months if month == 1)
    if not (named or new_year) and all(map(is_number, column.sample())):
        raise InputError(
            phrase(
                "{place} may be a month or a week; give {month} or {week}",
                place=table.place(0, column),
                month=setting("period", "month"),
                week=setting("period", "week"),
            ),
            asks={"period": ["month", "week"]},
        )
    if not months:
        return table
    notes.decisions.append(
        phrase("each row covers a month ({week} if not)", week=setting("period", "week"))
    )
    starts = read_weeks(column, written, options.week_calendar, notes) if mixed else []
    return _with_periods(table, [each if each in months else None for each in found], starts)


def _with_periods(
    table: Table, months: list[tuple[int, int] | None], weeks: list[int | None]
) -> Table:
    """Date each label by the last day of its month, week or year. Others have no length."""
    column = table["date"]
    ends, lengths = list(column.values), [0] * len(months)
    for code, (cell, month, week) in enumerate(zip_longest(column.values, months, weeks)):
        if month:
            last, length = whole_months(np.array(day_number(month[0], month[1], 1)))
            ends[code], lengths[code] = EPOCH + datetime.timedelta(int(last)), int(length)
        elif week is not None:
            ends[code], lengths[code] = EPOCH + datetime.timedelta(week + 6), 7
        elif _YEAR.fullmatch(as_text(cell)):
            ends[code], lengths[code] = f"{as_text(cell)}-12-31", 365
    table = table.assign("date", replace(column, values=ends), [column])
    return table.assign("period", Column.coded(column.name, column.codes, lengths))


def read_bounds(table: Table, options: Options, notes: Notes) -> Table:
    """Give each row the period between its two dates, unless all keep one short rhythm."""
    date = table["date"]
    for other in [] if table.get("period") else filter(holds_dates, table.spare):
        first, last = table.days.astype(float), days_in(other, options.day_first)
        bounds = [date, other]
        if (last < first).sum() > (last > first).sum():
            first, last, bounds = last, first, bounds[::-1]
        # Running totals all count from one day, and daily rows may name the month that they are in.
        fewer, more = sorted(len(column.values) for column in bounds)
        if fewer * 2 <= more:
            continue
        if (last > first).all() and np.isin(last, first).mean() > np.isin(last + 1, first).mean():
            last = last - 1  # each period ends as the next begins
        lengths = np.nan_to_num(last - first + 1).clip(0).astype(np.int64)
        ends = np.where(lengths > 0, last, table.days).astype(np.int64)
        is_month = (np.array(whole_months(ends)) == (ends, lengths)).all(axis=0)
        whole = is_month.any() and (is_month | np.isin(lengths, (7, 365, 366))).mean() > _NEARLY_ALL
        opens = FROM.within(bounds[0].name) or words.DATE.covers(bounds[0].name)
        stated, step = lengths[lengths > 0], np.diff(np.unique(ends)).min(initial=limits.MAX_DAYS)
        if len(stated) * 2 <= len(table) or not (whole or (opens and UNTIL.within(bounds[1].name))):
            continue
        if stated.min() == stated.max() <= min(step, limits.LONGEST_RHYTHM):
            break
        notes.decisions.append(
            phrase(
                "each row covers the days from {first} to {last}",
                first=quote(bounds[0].name),
                last=quote(bounds[1].name),
            )
        )
        table = table.assign("date", Column.of(bounds[1].name, ends), bounds)
        return table.assign("period", Column.of("", lengths))
    return table


def holds_years(column: Column) -> bool:
    """Whether a column holds a few years, by its cells alone."""
    few = len(column.values) * _SEVERAL <= len(column.codes) and not words.CASES.within(column.name)
    return few and all(_YEAR.fullmatch(as_text(cell)) for cell in column.sample() or [""])


def doubt_day_numbers(table: Table, calendar: Calendar, notes: Notes) -> None:
    """Warn where days are numbered although the file seems to have a calendar."""
    date, periodic = table["date"], words.YEAR | words.MONTH
    signs = [c for c in table.spare if periodic.covers(c.name) or holds_months(c) or holds_years(c)]
    mend = phrase("write dates like 2020-03-09, 2020-W11 or 2020-03")
    for column in signs:
        if periodic.within(column.name) and not column.follows_from(date):
            raise InputError(
                phrase(
                    "the numbers in column {column} start again with each {other}; {mend}",
                    column=quote(date.name),
                    other=quote(column.name),
                    mend=mend,
                )
            )
    if signs or (min(date.values) > 1900 and not calendar.weekly):
        notes.repairs.append(
            phrase(
                "numbered the days, though column {column} seems to hold dates or a part of them; "
                "{mend}",
                column=quote((signs or [date])[0].name),
                mend=mend,
            )
        )
