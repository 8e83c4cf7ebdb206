"""Turn the date column into days, and set aside the rows that have none."""

import re
from dataclasses import replace
from typing import Any

import numpy as np

from tombana.arrays import BoolArray
from tombana.data.bad_cells import Fault
from tombana.data.cells import words
from tombana.data.cells.dates import looks_like_a_date, scan
from tombana.data.cells.numerals import is_number, numbers_in
from tombana.data.cells.timeline import Calendar, read_days
from tombana.data.layout.dates.meaning import settle_week_edge
from tombana.data.notes import Notes, as_text, quote, some_rows
from tombana.data.options import Options
from tombana.data.table import Table
from tombana.errors import InputError
from tombana.translation import phrase
from tombana.wording import counted, setting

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
    refuse_overlong(table)
    # Two times of day on one date stay two values, so that their rows are not taken as copies.
    table = table.assign("date", replace(column, values=days).take(dated), [table["date"]])
    return *settle_week_edge(table, calendar, options), undated, misdated


def day_limits(calendar: Calendar, options: Options) -> tuple[float, float]:
    """`start` and `end` as whole numbers of days, or infinite where they were not given."""
    start = -np.inf if options.start is None else calendar.day_of(options.start, "start")
    end = np.inf if options.end is None else calendar.day_of(options.end, "end")
    if start > end:
        raise InputError(
            phrase(
                "{start} ({first}) is after {end} ({last}); swap them",
                start=setting("start"),
                first=calendar.show(int(start)),
                end=setting("end"),
                last=calendar.show(int(end)),
            ),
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
            phrase(
                "row {row} and {more:,} more have a count but no date; give each row its date, as "
                "merged cells do not",
                row=rows[0],
                more=len(rows) - 1,
            )
        )
    if len(rows):
        notes.repairs.append(
            phrase(
                "left out {cases} without a date ({at})",
                cases=counted(counts.sum(), "case"),
                at=some_rows(rows),
            )
        )
    if notes_left := len(undated) - len(rows):
        notes.decisions.append(
            phrase("skipped {rows} with no date and no cases", rows=counted(notes_left, "row"))
        )


def _sort_undated(
    table: Table, dated: BoolArray, options: Options, notes: Notes
) -> tuple[Table, Table]:
    """The rows with a blank date, and those with text that is no note, total or header."""
    if dated.all():
        return (table.take(~dated),) * 2
    blank = table["date"].where(words.is_missing)
    if blank.all():
        raise InputError(
            phrase(
                "column {column} is blank; name the dates with {date_column}",
                column=quote(table["date"].name),
                date_column=setting("date_column"),
            ),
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
            phrase(
                "skipped {rows} of notes, totals or repeated headers ({at})",
                rows=counted(skipped.sum(), "row"),
                at=some_rows(table.rows[skipped]),
            )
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
                phrase(
                    "row {row} begins a second table; keep one table in a file",
                    row=table.rows[position],
                )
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


def not_a_date(table: Table, position: int, options: Options) -> Fault:
    """What is wrong with a row's date, and the mend."""
    place = table.place(position, table["date"])
    if _defies_the_order(table, position, options):
        order = setting("day_first", bool(options.day_first))
        return Fault(
            phrase("{place} is not a date under {order}", place=place, order=order),
            phrase("correct it, or leave out {order}", order=order),
        )
    return Fault(
        phrase("{place} is not a date", place=place),
        phrase("write a day like 2020-03-09, or a week like 2020-W11"),
    )


def _defies_the_order(table: Table, position: int, options: Options) -> bool:
    written = scan(table["date"].cell(position))
    return written is not None and written.form == "open" and options.day_first is not None


def no_dates(table: Table, position: int, options: Options) -> InputError:
    """The refusal of a column in which most cells, like this one, are no dates."""
    asks: dict[str, list[Any]] = {}
    if _defies_the_order(table, position, options):
        asks["day_first"] = [not options.day_first]
    if others := table.candidates("date_column"):
        asks["date_column"] = others
    return InputError(str(not_a_date(table, position, options)), asks=asks)


def refuse_overlong(table: Table) -> None:
    """Refuse a table in which one of these rows had more cells than the header."""
    if table.overlong is None or not table.overlong.size:
        return
    if (rows := np.intersect1d(table.overlong, table.rows)).size:
        raise InputError(
            phrase(
                "row {row} has more cells than the header; put quotes round any cell that holds "
                "{delimiter}, or add the missing header",
                row=rows[0],
                delimiter=quote(table.delimiter),
            )
        )
