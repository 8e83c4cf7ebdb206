"""Excel and OpenDocument workbooks, and which of their sheets holds the counts."""

import io
from dataclasses import replace
from itertools import islice
from typing import Any, TypeAlias

import numpy as np

from tombana.data import limits
from tombana.data.cells import words
from tombana.data.cells.column import trim
from tombana.data.cells.dates import scan
from tombana.data.cells.timeline import tells_time
from tombana.data.files.error_cells import Errors, error_cells
from tombana.data.files.header import TOP_ROWS, build_table, split_header
from tombana.data.notes import Notes, printable, quote, some_of
from tombana.data.table import Table, columns_of
from tombana.errors import InputError
from tombana.translation import phrase
from tombana.wording import setting, some

Rows: TypeAlias = dict[int, list[Any]]


def read_workbook(content: bytes, sheet: str | int | None, notes: Notes) -> Table:
    """The table on the sheet that was named, or on the only one with dated cases."""
    sheets, hidden = _load(content, sheet)
    sheets = {name: rows for name, rows in sheets.items() if _has_cells(rows)}
    hidden = [name for name in hidden if name in sheets]
    if not sheets:
        raise InputError(phrase("the sheet is empty; give one with a date and a count in each row"))
    if len(sheets) == 1:
        if hidden and sheet is None:
            notes.repairs.append(
                phrase("read the hidden sheet {name}, as no other has cells", name=quote(hidden[0]))
            )
        return _table(next(iter(sheets.values())), notes)
    tops = {
        name: _table(dict(islice(rows.items(), TOP_ROWS)), Notes())
        for name, rows in sheets.items()
        if name not in hidden
    }
    dated = fitting = [name for name, table in tops.items() if _has_days(table)]
    if len(fitting) > 1:
        fitting = [name for name in fitting if _mentions_cases(name, tops[name])]
    if len(fitting) != 1:
        names = [
            phrase("{name} (hidden)", name=quote(name)) if name in hidden else quote(name)
            for name in sheets
        ]
        raise InputError(
            phrase(
                "the workbook has the sheets {names}; choose the one with the cases with {sheet}",
                names=some(names, 20),
                sheet=setting("sheet"),
            ),
            asks={"sheet": list(dict.fromkeys([*fitting, *dated, *tops, *sheets]))},
        )
    name = quote(fitting[0])
    notes.decisions.append(
        phrase(
            "read sheet {name}, the visible one with dated cases ({sheet})",
            name=name,
            sheet=setting("sheet"),
        )
        if hidden
        else phrase(
            "read sheet {name}, the one with dated cases ({sheet})",
            name=name,
            sheet=setting("sheet"),
        )
    )
    return _table(sheets[fitting[0]], notes)


def sheet_names(content: bytes) -> list[str]:
    """The sheets that have cells, with the hidden ones last."""
    sheets, hidden = _load(content, None)
    return sorted((name for name in sheets if _has_cells(sheets[name])), key=hidden.__contains__)


def _load(content: bytes, sheet: str | int | None) -> tuple[dict[str, Rows], list[str]]:
    """The rows of the sheets, and the names of those that are hidden."""
    from python_calamine import CalamineWorkbook, SheetVisibleEnum

    try:
        with CalamineWorkbook.from_filelike(io.BytesIO(content)) as book:
            names = book.sheet_names if sheet is None else [_find_sheet(book.sheet_names, sheet)]
            hidden = [s.name for s in book.sheets_metadata if s.visible != SheetVisibleEnum.Visible]
            return {
                name: _filled_rows(book.get_sheet_by_name(name), error_cells(content, name))
                for name in names
            }, hidden
    except (InputError, KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:  # A panic in calamine's Rust code is no Exception.
        raise InputError(
            phrase(
                "the workbook cannot be opened ({cause!s}); save it again, without a password or "
                "stray cells far from the table, or export it as CSV",
                cause=printable(str(error))[:100],
            )
        ) from None


def _filled_rows(sheet: Any, errors: Errors) -> Rows:
    """The rows that hold anything, by their number. One stray cell can add a million others."""
    (top, left), cells = sheet.start or (0, 0), sheet.to_python()
    for (row, column), text in errors.items():
        if 0 <= row - top < len(cells) and 0 <= column - left < len(cells[0]):
            cells[row - top][column - left] = text
    rows = enumerate(cells, start=top + 1)
    return {number: row for number, row in rows if row.count("") < len(row)}


def _find_sheet(names: list[str], sheet: str | int) -> str:
    wanted = str(sheet)
    numbered = {str(number): name for number, name in enumerate(names, start=1)}
    by_key = numbered | {words.name_key(name): name for name in names}
    found = wanted if wanted in names else by_key.get(words.name_key(wanted))
    if found is None:
        raise InputError(
            phrase(
                "{sheet} is {name}, but there is no such sheet; choose from {names}, or give its "
                "number, from 1",
                sheet=setting("sheet"),
                name=quote(sheet),
                names=some_of(quote, names, 20),
            ),
            asks={"sheet": names},
        )
    return found


def _table(rows: Rows, notes: Notes) -> Table:
    limits.require_within(len(rows), limits.MAX_ROWS, phrase("rows"))
    numbers = list(rows)
    # In a lone column a blank row is a missing count, so it has to keep its place.
    if len(rows[numbers[0]]) == 1:
        numbers = list(range(numbers[0], numbers[-1] + 1))
    cells = [rows.get(number, [""]) for number in numbers]
    names, start = split_header(cells[:TOP_ROWS], notes)
    table = build_table(names, columns_of(cells[start:], len(names)), first_row=1)
    return replace(table, rows=np.array(numbers[start:], dtype=np.int64))


def _has_cells(rows: Rows) -> bool:
    return any(trim(cell) != "" for row in islice(rows.values(), TOP_ROWS) for cell in row)


def _has_days(table: Table) -> bool:
    dates_across = sum(scan(column.name) is not None for column in table.columns) >= 2
    return dates_across or (any(map(tells_time, table.columns)) and len(table) > 1)


def _mentions_cases(sheet: str, table: Table) -> bool:
    if words.OTHER_MEASURE.within(sheet) and not words.CASES.within(sheet):
        return False
    return any(map(words.CASES.within, [sheet, *(column.name for column in table.columns)]))
