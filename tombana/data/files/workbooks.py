"""Excel and OpenDocument workbooks, and which of their sheets holds the counts."""

import io
from typing import Any

from tombana.data import limits
from tombana.data.cells import words
from tombana.data.cells.dates import scan
from tombana.data.cells.timeline import holds_dates, names_time
from tombana.data.files.header import TOP_ROWS, build_table, split_header
from tombana.data.notes import Notes, printable, quote, some
from tombana.data.table import Table, columns_of
from tombana.errors import InputError


def read_workbook(content: bytes, sheet: str | int | None, notes: Notes) -> Table:
    """The table on the sheet that was named, or on the only one with dated cases."""
    sheets = _load(content, sheet)
    sheets = {name: rows for name, rows in sheets.items() if any(map(_has_cells, rows))}
    if not sheets:
        raise InputError("the sheet is empty; give one with a date and a count in each row")
    if len(sheets) == 1:
        return _table(next(iter(sheets.values())), notes)
    tops = {name: _table(rows[:TOP_ROWS], Notes()) for name, rows in sheets.items()}
    fitting = [name for name, table in tops.items() if _has_days(table)]
    if len(fitting) > 1:
        fitting = [name for name in fitting if _mentions_cases(name, tops[name])]
    if len(fitting) != 1:
        raise InputError(
            f"the workbook has the sheets {some(map(quote, sheets), 20)}; "
            "choose the one with the cases with --sheet"
        )
    notes.decisions.append(f"read sheet {quote(fitting[0])}, the one with dated cases (--sheet)")
    return _table(sheets[fitting[0]], notes)


def _load(content: bytes, sheet: str | int | None) -> dict[str, list[list[Any]]]:
    from python_calamine import CalamineWorkbook

    try:
        with CalamineWorkbook.from_filelike(io.BytesIO(content)) as book:
            names = book.sheet_names if sheet is None else [_find_sheet(book.sheet_names, sheet)]
            return {n: book.get_sheet_by_name(n).to_python(skip_empty_area=False) for n in names}
    except (InputError, KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:  # A panic in calamine's Rust code is no Exception.
        raise InputError(
            f"the workbook cannot be opened ({printable(str(error))[:100]}); "
            "save it again, without a password, or export it as CSV"
        ) from None


def _find_sheet(names: list[str], sheet: str | int) -> str:
    wanted = str(sheet)
    numbered = {str(number): name for number, name in enumerate(names, start=1)}
    by_key = numbered | {words.name_key(name): name for name in names}
    found = wanted if wanted in names else by_key.get(words.name_key(wanted))
    if found is None:
        raise InputError(
            f"--sheet is {quote(sheet)}, but there is no such sheet; "
            f"choose from {some(map(quote, names), 20)}, or give its number, from 1"
        )
    return found


def _table(rows: list[list[Any]], notes: Notes) -> Table:
    limits.require_within(len(rows), limits.MAX_ROWS, "rows")
    first = next((i for i, row in enumerate(rows) if _has_cells(row)), 0)
    names, start = split_header(rows[first : first + TOP_ROWS] or [[]], notes)
    return build_table(names, columns_of(rows[first + start :], len(names)), first + start + 1)


def _has_cells(row: list[Any]) -> bool:
    return any(str(cell).strip() for cell in row)


def _has_days(table: Table) -> bool:
    dates_across = sum(scan(column.name) is not None for column in table.columns) >= 2
    dates_down = any(holds_dates(c) or names_time(c.name) for c in table.columns)
    return dates_across or (dates_down and len(table) > 1)


def _mentions_cases(sheet: str, table: Table) -> bool:
    if words.OTHER_MEASURE.within(sheet) and not words.CASES.within(sheet):
        return False
    return any(map(words.CASES.within, [sheet, *(column.name for column in table.columns)]))
