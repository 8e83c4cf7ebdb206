"""Tables with a column for each delay, or for each edition, brought to one count a row."""

import re
from dataclasses import replace

import numpy as np

from tombana.data import limits
from tombana.data.cells import words
from tombana.data.cells.dates import scan
from tombana.data.cells.numerals import is_numeric
from tombana.data.cells.timeline import holds_dates
from tombana.data.layout.region_column import is_place
from tombana.data.notes import Notes
from tombana.data.table import Column, Table, headers
from tombana.errors import InputError
from tombana.translation import phrase
from tombana.wording import counted

_NUMBERED = re.compile(r"(\D*)(\d{1,4})(?:\.0)?(\D*)")
# R writes a minus in a header as a full stop.
_MINUS = re.compile(r"(?:[-−–.]|m|minus_?|neg_?)$")
_OPEN_ENDED = re.compile(r"[>≥]|\d\D*\+|plus|more|over|later")
_WEEKS = words.WEEK | words.Vocabulary("w")
_DAYS = words.DAY | words.Vocabulary("d")


def stack_reports(table: Table, notes: Notes) -> tuple[Table, Column] | None:
    """The long table and its new column of delays or report dates, if the table is wide."""
    if delays := _delays_across(table):
        columns, labels = list(delays), list(delays.values())
        name = f"delay {unit_of(columns[0].name)}"
        notes.decisions.append(
            phrase(
                "delays run across the top, in {columns}", columns=counted(len(columns), "column")
            )
        )
    else:
        columns = [column for column in table.spare if scan(column.name)]
        if len(columns) < 2 or not any(map(holds_dates, table.spare)):
            return None
        name, labels = "report date", [column.name for column in columns]
        notes.decisions.append(
            phrase(
                "reports run across the top, in {columns}", columns=counted(len(columns), "column")
            )
        )
    limits.require_within(len(columns) * len(table), limits.MAX_GRID, phrase("counts"))
    rest = replace(table, columns=_labels_beside(table, columns, notes))
    place = np.repeat(np.arange(len(columns)), len(table))
    long = rest.take(np.tile(np.arange(len(table)), len(columns)))
    long = replace(long, origin=Column.coded("", place, [column.name for column in columns]))
    report = Column.coded(name, place, labels)
    long = long.assign("count", Column.joined("", columns))
    return replace(long, columns=[*long.columns, report]), report


def unit_of(header: str) -> str:
    """Whether a header gives delays in "days" or in "weeks"; "" if it does not say."""
    return "weeks" if _WEEKS.within(header) else "days" if _DAYS.within(header) else ""


def _delays_across(table: Table) -> dict[Column, str]:
    """The columns whose headers differ only in a number that counts up from 0 or 1."""
    families: dict[tuple[str, str], dict[Column, int]] = {}
    for column in table.spare:
        match = _NUMBERED.fullmatch(column.name.lower())
        if match and not (_OPEN_ENDED.search(match[0]) or words.AGE.within(column.name)):
            families.setdefault((match[1], match[3].rstrip("s")), {})[column] = int(match[2])
    families.pop(("column ", ""), None)  # The names that the reader gives to blank headers.
    for (stem, unit), family in list(families.items()):
        # In "value_-1w" beside "value_0w" the hyphen is a sign. In "d-0" and "d-1" it is not.
        if (plain := (_MINUS.sub("", stem), unit)) in families and plain != (stem, unit):
            families[plain] |= {column: -delay for column, delay in family.items()}
            del families[stem, unit]
    found = [f for f in families.values() if len(f) > 1 and min(f.values()) <= 1]
    if len(found) > 1:
        raise InputError(
            phrase(
                "the columns {columns} each begin a run of delays; keep one run in the table",
                columns=headers(next(iter(family)) for family in found),
            )
        )
    return {column: str(delay) for family in found for column, delay in family.items()}


def _labels_beside(table: Table, counts: list[Column], notes: Notes) -> list[Column]:
    """The other columns, without the sums of a row, which would pass for its parts."""
    others = [column for column in table.columns if column not in set(counts)]
    numbers = [c for c in others if c.role is None and is_numeric(c) and not is_place(c)]
    if open_ended := [column for column in numbers if _OPEN_ENDED.search(column.name.lower())]:
        notes.repairs.append(
            phrase(
                "left out the cases in {columns}, as it does not say when they came",
                columns=headers(open_ended),
            )
        )
    sums = words.TOTAL | words.CASES | words.Vocabulary("target final truth")
    if unused := [c for c in numbers if c not in open_ended and sums.within(c.name)]:
        notes.decisions.append(phrase("took {columns} not to be a delay", columns=headers(unused)))
    return [column for column in others if column not in open_ended + unused]
