"""Which row is the header, below any titles."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import groupby, zip_longest
from typing import Any

import numpy as np

from tombana.data import limits
from tombana.data.cells import words
from tombana.data.cells.column import trim
from tombana.data.cells.dates import scan
from tombana.data.cells.numerals import is_number
from tombana.data.notes import Notes, as_text, printable
from tombana.data.table import TWO_ROWS, Column, Table
from tombana.errors import InputError
from tombana.translation import phrase
from tombana.wording import counted

# Room for a page of titles and notes above the header.
TOP_ROWS = 60

_KNOWN = words.DATE | words.WEEK | words.CASES | words.NUMBER | words.PLACE | words.AGE
_KNOWN |= words.Vocabulary("population weight")
# A row shows its kind in its first cells, and may have thousands.
_CELLS_TO_JUDGE = 30
# Titles may hold a date or a number, but hardly in so many rows running.
_STEADY_RUN = 5
# From this length a cell is a title, whatever familiar words it holds.
_TITLE_LENGTH = 40
# A first cell as short as "SE" may be a region's code, and not a header.
_LONGEST_CODE = 2


def split_header(top: Sequence[Sequence[Any]], notes: Notes) -> tuple[list[str], int]:
    """The column names among the top rows, and the position of the first row after them.

    The data begin with the first steady run of rows that hold dates or numbers. Of the rows
    above it, the header is the wide one with the most familiar words. There may be none.
    """
    rows = {i: [trim(cell) for cell in row[:_CELLS_TO_JUDGE]] for i, row in enumerate(top)}
    rows = {i: row for i, row in rows.items() if _filled(row)}
    if not rows:
        raise InputError(
            phrase("the file is empty; save it again with its rows, or choose another")
        )
    run = _first_run(rows)
    position = _best_header(rows, run)
    if position is not None and run and (two := _two_rows(top, position, run[0])):
        notes.decisions.append(phrase("the header runs over two rows"))
        return two, run[0]
    start = run[0] if position is None else position
    if titles := sum(i < start for i in rows):
        notes.decisions.append(
            phrase("skipped {rows} of titles above the table", rows=counted(titles, "row"))
        )
    if position is None:
        notes.decisions.append(
            phrase("there is no header, so the columns are named by their position")
        )
        return [""] * max(len(top[i]) for i in run), start
    return [printable(as_text(trim(cell))) for cell in top[position]], position + 1


def build_table(
    names: Sequence[str], columns: Sequence[Column], first_row: int, delimiter: str | None = None
) -> Table:
    """Name the columns, and set aside those that are empty or lie beyond the header."""
    limits.require_within(len(columns), limits.MAX_COLUMNS, phrase("columns"))
    rows = first_row + np.arange(len(columns[0].codes))
    overlong = np.zeros(len(rows), dtype=bool)
    for column in columns[len(names) :]:
        overlong |= column.where(lambda cell: cell != "")
    named = [
        replace(column, name=name or f"column {number}")
        for number, (name, column) in enumerate(zip(names, columns, strict=False), start=1)
        if name or column.values != [""]
    ]
    return Table(named, rows, delimiter, rows[overlong])


def _two_rows(top: Sequence[Sequence[Any]], header: int, data: int) -> list[str]:
    """The names that the two rows above the data give together, if neither will do alone."""
    if data < 2 or header < data - 2:
        return []
    pairs = zip_longest(top[data - 2], top[data - 1], fillvalue="")
    cells = [[printable(as_text(trim(cell))) for cell in pair] for pair in pairs]
    groups, headings = ([pair[row] for pair in cells if pair[row]] for row in (0, 1))
    if len(groups) < 2 or len(headings) < 2 or any(map(_is_written_date, groups + headings)):
        return []
    names, group = [], ""
    for above, below in cells:
        # A merged cell has its text only in its first column.
        group = above or (group if below else "")
        names.append(TWO_ROWS.join(dict.fromkeys(filter(None, [group, below]))))
    filled = [name for name in names if name]
    upper_will_do = len(set(groups)) == len(filled)
    lower_will_do = len(set(headings)) == len(filled) or (
        len(set(headings)) == len(headings) and not _familiar(groups[:1])
    )
    return [] if upper_will_do or lower_will_do or len(set(filled)) < len(filled) else names


def _filled(row: Sequence[Any]) -> int:
    return sum(cell != "" for cell in row)


def _first_run(rows: dict[int, list[Any]]) -> list[int]:
    """The positions of the first steady run of data rows, or else of the longest run."""
    following = dict(zip_longest(rows, list(rows.values())[1:], fillvalue=None))
    runs = [
        list(run)
        for is_data, run in groupby(rows, lambda i: _is_data(rows[i], following[i] or []))
        if is_data
    ]
    return max(runs, key=lambda run: min(len(run), _STEADY_RUN), default=[])


def _is_data(row: Sequence[Any], below: Sequence[Any]) -> bool:
    dates = [place for place, cell in enumerate(row) if scan(cell) and not is_number(cell)]
    under = [below[place] for place in dates if place < len(below)]
    if len(dates) >= 2 and any(map(is_number, under)) and not any(map(_is_written_date, under)):
        return False
    first = next(as_text(cell) for cell in row if cell != "")
    # A header may go on with numbers: region codes, or day numbers.
    heads = (words.DATE | words.WEEK | words.PLACE).covers(first) and len(first) > _LONGEST_CODE
    if heads and not dates:
        return False
    return bool(dates) or any(map(is_number, row))


def _is_written_date(cell: Any) -> bool:
    return scan(cell) is not None and not is_number(cell)


def _best_header(rows: dict[int, list[Any]], run: list[int]) -> int | None:
    if not run:
        return max(rows, key=lambda i: (_familiar(rows[i]), _filled(rows[i])))
    width = min(_filled(rows[i]) for i in run[:_STEADY_RUN])
    # A lone first cell is a title; a lone later one heads a column beside an unnamed index.
    above = [
        i
        for i, row in rows.items()
        if i < run[0] and (_filled(row) * 2 > width or (row[0] == "" and len(row) == width))
    ]
    if not above:
        return None
    best = max(above, key=lambda i: (_familiar(rows[i]) + _filled(rows[i]), i))
    return next(i for i in above if rows[i] == rows[best])


def _familiar(row: Sequence[Any]) -> int:
    """How many cells hold a header's words, as "n/a" and a unit in brackets only seem to."""
    texts = [cell for cell in row if isinstance(cell, str) and len(cell) < _TITLE_LENGTH]
    return sum(
        _KNOWN.within(text) and not words.is_missing(text) and text[0] not in "([#"
        for text in texts
    )
