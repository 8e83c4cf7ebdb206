"""A report's conclusion and tables as an Excel workbook."""

from pathlib import Path
from typing import Any

import pandas as pd
import xlsxwriter

from tombana.report.parts import HIGH, LOW, Contents, Table
from tombana.translation import phrase, translated, whose_translation

_TEXT_WIDTH = 110  # characters


def write_workbook(contents: Contents, path: Path) -> None:
    """A first sheet of words, and one for each table. Text is never taken for a formula."""
    as_text = {"strings_to_formulas": False, "strings_to_urls": False}
    with xlsxwriter.Workbook(path, as_text) as book:
        sheet, wrapped = (
            book.add_worksheet(translated(phrase("Summary"))),
            {"text_wrap": True, "valign": "top"},
        )
        sheet.set_column(0, 0, _TEXT_WIDTH, book.add_format(wrapped))
        sheet.write_string(0, 0, contents.title, book.add_format(wrapped | {"bold": True}))
        intervals = phrase("Columns marked (low) and (high) are the ends of a 95% interval.")
        lines = [contents.span, contents.conclusion, *contents.cautions, intervals]
        for row, line in enumerate(filter(None, [*map(translated, lines), whose_translation()]), 1):
            sheet.write_string(row, 0, line)
        for table in contents.tables:
            _write_table(book, table)


def _header(english: str) -> str:
    for end, template in ((LOW, phrase("{header} (low)")), (HIGH, phrase("{header} (high)"))):
        if english.endswith(end):
            return translated(phrase(template, header=english.removesuffix(end)))
    return translated(english)


def _write_table(book: Any, table: Table) -> None:
    sheet, bold = (
        book.add_worksheet(translated(table.name)),
        book.add_format({"bold": True, "bottom": 1}),
    )
    sheet.freeze_panes(1, 1)
    for column, (header, values) in enumerate(table.rows.items()):
        sheet.write_string(0, column, name := _header(str(header)), bold)
        places = table.decimals[str(header)]
        numbers = "#,##0" + ("." + "0" * places) * bool(places) + "%" * (header in table.shares)
        dated, is_text = values.dtype.kind == "M", values.dtype.kind not in "Mfiu"
        style = book.add_format(
            {
                "num_format": translated(phrase("yyyy-mm-dd"))
                if dated
                else "@"
                if is_text
                else numbers
            }
        )
        write = (
            sheet.write_datetime if dated else sheet.write_string if is_text else sheet.write_number
        )
        for row, value in enumerate(values, 1):
            if pd.notna(value):
                write(row, column, str(value) if is_text else value, style)
        longest = max([len(name), 10, *(len(str(each)) for each in values if is_text)])
        sheet.set_column(column, column, min(longest, 40) + 2)
