"""Give each row of a long table its report's day, and keep only those known on `as_of`."""

from dataclasses import replace

import numpy as np

from tombana.arrays import BoolArray, FloatArray
from tombana.data import limits
from tombana.data.cells import words
from tombana.data.cells.dates import looks_like_a_date, scan
from tombana.data.cells.numerals import to_number
from tombana.data.cells.timeline import Calendar, read_days
from tombana.data.days import DayLike
from tombana.data.layout.shapes import arrange
from tombana.data.notes import Notes, quote
from tombana.data.options import Options
from tombana.data.series.schedule import WEEK, reporting_period
from tombana.data.table import Column, Role, Table
from tombana.data.triangles.report_column import holds_delays
from tombana.data.triangles.undated import arrange_with_undated
from tombana.data.triangles.wide import unit_of
from tombana.errors import InputError
from tombana.translation import phrase
from tombana.wording import setting

# With a role, the column goes along with its rows, and the reader's steps take no notice of it.
REPORT: Role = "report"


def date_the_reports(
    table: Table, column: Column, as_of: DayLike | None, options: Options, notes: Notes
) -> tuple[Table, Calendar]:
    """The table as `arrange` leaves it, with `column` as days. A blank one is NaN.

    Later rows go as soon as they can be told, so that they sway nothing that is detected.
    """
    if not column.sample():
        raise InputError(
            phrase(
                "column {column} is blank; fill in when each row was reported",
                column=quote(column.name),
            )
        )
    by_delay = holds_delays(column)
    values, clock = (_delays(column), None) if by_delay else _days(column, options, notes)
    _refuse_unread(table, column, values, by_delay)
    table = table.assign(REPORT, column)
    if clock is not None:
        table = table.take(known_by(as_of, values[column.codes], clock))
    # A delay says nothing without its date.
    table, calendar = (arrange if by_delay else arrange_with_undated)(table, options, notes)
    if clock is not None and clock.dated != calendar.dated:
        raise InputError(
            phrase(
                "of the columns {column} and {other}, one has dates and one has numbers; give "
                'dates in both, or head a column of delays "delay"',
                column=quote(table["date"].name),
                other=quote(column.name),
            )
        )
    meaning = dict(zip(column.values, values, strict=True))
    report = np.array([meaning[value] for value in table[REPORT].values])[table[REPORT].codes]
    days = days_of(table, "date")
    if by_delay:
        report = days + report * _days_a_step(table, calendar, notes)
    dated = with_reports(table, column.name, report)
    return dated.take(known_by(as_of, np.where(np.isnan(report), days, report), calendar)), calendar


def with_reports(table: Table, name: str, days: FloatArray) -> Table:
    """The table with these as the days of its reports."""
    distinct, codes = np.unique(days, return_inverse=True)
    others = [column for column in table.columns if column.role != REPORT]
    return replace(table, columns=[*others, Column(name, codes, distinct.tolist(), REPORT)])


def days_of(table: Table, role: Role) -> FloatArray:
    """The day of each row's date, or of its report."""
    return np.array(table[role].values, dtype=float)[table[role].codes]


def known_by(as_of: DayLike | None, reports: FloatArray, calendar: Calendar) -> BoolArray:
    """Which reports are not known to have come after `as_of`. Some must have come by then."""
    day = np.inf if as_of is None else calendar.day_of(as_of, "as_of")
    later = reports > day
    if later.any() and (later | np.isnan(reports)).all():
        raise InputError(
            phrase(
                "{as_of} is {day}, before the first report, on {first}; choose a later day",
                as_of=setting("as_of"),
                day=calendar.show(int(day)),
                first=calendar.show(int(np.nanmin(reports))),
            ),
            asks={"as_of": []},
        )
    return ~later


def _days(column: Column, options: Options, notes: Notes) -> tuple[FloatArray, Calendar]:
    days, clock = read_days(column, options.day_first, notes, options.week_calendar)
    return np.array(days, dtype=float) + (WEEK - 1) * clock.weekly, clock


def _delays(column: Column) -> FloatArray:
    numbers = np.array([to_number(value) for value in column.values])
    return np.where(
        (numbers == numbers.round()) & (abs(numbers) < limits.MAX_DAYS), numbers, np.nan
    )


def _refuse_unread(table: Table, column: Column, values: FloatArray, by_delay: bool) -> None:
    """Text is a fault in a row that has a date. Other rows are notes, which `arrange` skips."""
    unread = np.isnan(values)[column.codes] & ~column.where(words.is_missing)
    if not unread.any():
        return
    rows = table.take(unread)
    dated = column.take(unread).where(looks_like_a_date)
    for other in rows.spare:
        dated |= other.where(scan)
    if dated.any():
        place = table.place(int(np.flatnonzero(unread)[dated.argmax()]), column)
        raise InputError(
            phrase(
                "{place} is not a whole number; correct it, or leave it blank if it is unknown",
                place=place,
            )
            if by_delay
            else phrase(
                "{place} is not a date; correct it, or leave it blank if it is unknown", place=place
            )
        )


def _days_a_step(table: Table, calendar: Calendar, notes: Notes) -> int:
    """Delays are in the unit that their header names, or else in that of the dates."""
    unit = unit_of(table[REPORT].name)
    if not unit:
        weekly = reporting_period(np.unique(table["date"].values), table["date"].name, calendar)
        in_sevens = not np.nan_to_num(_delays(table[REPORT]) % WEEK).any()
        unit = "weeks" if weekly == WEEK and not in_sevens else "days"
        notes.decisions.append(
            phrase('delays are in weeks (say "days" or "weeks" in their header)')
            if unit == "weeks"
            else phrase('delays are in days (say "days" or "weeks" in their header)')
        )
    return WEEK if unit == "weeks" else 1
