"""Turn the date column into days, and set aside the rows that have none."""

import re
from dataclasses import replace
from typing import Any

import numpy as np

from tombana.arrays import BoolArray
from tombana.data.cells import words
from tombana.data.cells.dates import looks_like_a_date, scan
from tombana.data.cells.numerals import is_number, numbers_in
from tombana.data.cells.timeline import Calendar, read_days
from tombana.data.layout.dates.meaning import settle_week_edge
from tombana.data.notes import Notes, as_text, quote
from tombana.data.options import Options
from tombana.data.table import Table
from tombana.errors import InputError
from tombana.wording import counted, setting, some

FEW_SLIPS = 3
# Longer text in the date column is a sentence, and no attempt at a date.
_WORDS_IN_A_DATE = 3
# A spreadsheet's #REF! and ###### are no comments.
_SUBTOTAL_OR_COMMENT = re.compile(r"(?i:sub-?total)|#+[ a-z\d]")


def date_the_rows(
    table: Table, options: Options, notes: Notes
) -> tuple[Table, Calendar, Table, Table]:
    """The rows with whole numbers as their days, the calendar, and those undated or misdated."""
    column = table["date"]
    days, calendar = read_days(column, options.day_first, notes, options.week_calendar)
    dated = np.array([day is not None for day in days], dtype=bool)[column.codes]
    undated, misdated = _sort_undated(table, dated, options, notes)
    table = table.take(dated)
    _refuse_overlong(table)
    # Two times of day on one date stay two values, so that their rows are not taken as copies.
    table = table.assign("date", replace(column, values=days).take(dated), [table["date"]])
    return *settle_week_edge(table, calendar, options), undated, misdated


def day_limits(calendar: Calendar, options: Options) -> tuple[float, float]:
    """`start` and `end` as whole numbers of days, or infinite where they were not given."""
    start = -np.inf if options.start is None else calendar.day_of(options.start, "start")
    end = np.inf if options.end is None else calendar.day_of(options.end, "end")
    if start > end:
        raise InputError(
            f"{setting('start')} ({calendar.show(int(start))}) is after "
            f"{setting('end')} ({calendar.show(int(end))}); swap them",
            asks={"start": [], "end": []},
        )
    return start, end


def report_undated(undated: Table, count_name: str | None, dated_rows: int, notes: Notes) -> None:
    """Say what the rows without a date held. Without `count_name`, each row was a case."""
    counts = np.ones(len(undated))
    if count_name is not None:
        columns = [c for c in undated.columns if c.name == count_name] or undated.spare
        counts = sum((np.nan_to_num(numbers_in(c)) for c in columns), start=counts * 0)
    rows = undated.rows[counts != 0]
    if count_name is not None and len(rows) > max(FEW_SLIPS, dated_rows / 2):
        raise InputError(
            f"row {rows[0]} and {len(rows) - 1:,} more have a count but no date; "
            "give each row its date, as merged cells do not"
        )
    if len(rows):
        notes.repairs.append(
            f"left out {counted(counts.sum(), 'case')} without a date "
            f"(row {some(map(str, rows), 3)})"
        )
    if notes_left := len(undated) - len(rows):
        notes.decisions.append(f"skipped {counted(notes_left, 'row')} with no date and no cases")


def _sort_undated(
    table: Table, dated: BoolArray, options: Options, notes: Notes
) -> tuple[Table, Table]:
    """The rows with a blank date, and those with text that is no note, total or header."""
    if dated.all():
        return (table.take(~dated),) * 2
    blank = table["date"].where(words.is_missing)
    if blank.all():
        raise InputError(
            f"column {quote(table['date'].name)} is blank; "
            f"name the dates with {setting('date_column')}",
            asks={"date_column": table.candidates("date_column")},
        )
    if not dated.any():
        raise no_dates(table, int(np.argmax(~blank)), options)
    first, last = np.flatnonzero(dated)[[0, -1]]
    skipped = np.zeros(len(table), dtype=bool)
    for position in np.flatnonzero(~dated & ~blank).tolist():
        skipped[position] = _is_note(table, position, at_edge=not first < position < last)
    for column in table.spare:
        skipped[blank] |= column.take(blank).where(lambda cell: words.TOTAL.covers(str(cell)))
    if skipped.any():
        notes.decisions.append(
            f"skipped {counted(skipped.sum(), 'row')} of notes, totals or repeated headers "
            f"(row {some(map(str, table.rows[skipped]), 3)})"
        )
    return table.take(blank & ~skipped & has_cells(table)), table.take(~(dated | blank | skipped))


def has_cells(table: Table) -> BoolArray:
    """For each row, whether it is not blank."""
    filled = np.zeros(len(table), dtype=bool)
    for column in table.columns:
        filled |= column.where(lambda cell: cell != "")
    return filled


def _is_note(table: Table, position: int, at_edge: bool) -> bool:
    date = table["date"]
    text = as_text(date.cell(position))
    others = [column for column in table.columns if column is not date]
    if words.name_key(text) == words.name_key(date.name):
        if any(as_text(c.cell(position)) not in ("", c.name) for c in others):
            raise InputError(
                f"row {table.rows[position]} begins a second table; keep one table in a file"
            )
        return True
    if words.TOTAL.within(text) or _SUBTOTAL_OR_COMMENT.match(text):
        return True
    if looks_like_a_date(text) or scan(text):
        return False
    if not at_edge:
        return bool(others) and all(column.cell(position) == "" for column in others)
    # A note's own commas can put a number under the counts.
    is_sentence = len(words.words(text)) > _WORDS_IN_A_DATE and not (text[0] + text[-1]).isdigit()
    if is_sentence or ":" in text or words.OTHER_MEASURE.covers(text):
        return True
    return not any(is_number(column.cell(position)) for column in others)


def not_a_date(table: Table, position: int, options: Options) -> str:
    """What is wrong with a row's date, and the mend."""
    place, written = table.place(position, table["date"]), scan(table["date"].cell(position))
    if written and written.form == "open" and options.day_first is not None:
        order = setting("day_first", bool(options.day_first))
        return f"{place} is not a date under {order}; correct it, or leave out {order}"
    return f"{place} is not a date; write a day like 2020-03-09, or a week like 2020-W11"


def no_dates(table: Table, position: int, options: Options) -> InputError:
    """The refusal of a column in which most cells, like this one, are no dates."""
    asks: dict[str, list[Any]] = {}
    written = scan(table["date"].cell(position))
    if written and written.form == "open" and options.day_first is not None:
        asks["day_first"] = [not options.day_first]
    if others := table.candidates("date_column"):
        asks["date_column"] = others
    return InputError(not_a_date(table, position, options), asks=asks)


def _refuse_overlong(table: Table) -> None:
    if table.overlong is None or not table.overlong.size:
        return
    if (rows := np.intersect1d(table.overlong, table.rows)).size:
        raise InputError(
            f"row {rows[0]} has more cells than the header; put quotes round any cell that "
            f"holds {quote(table.delimiter)}, or add the missing header"
        )
