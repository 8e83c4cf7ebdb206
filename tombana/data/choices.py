"""What a file offers to choose from, for a menu."""

from contextlib import suppress
from typing import Any

from tombana.data.cells.numerals import is_numeric
from tombana.data.cells.timeline import holds_dates
from tombana.data.files.formats import WORKBOOK_MARKS, read_table
from tombana.data.files.sources import fetch
from tombana.data.files.workbooks import sheet_names
from tombana.data.layout.region_column import name_regions
from tombana.data.layout.shapes import arrange
from tombana.data.notes import Notes, as_text
from tombana.data.options import OF_TRIANGLES, Options
from tombana.data.table import Table
from tombana.errors import InputError

_COLUMNS = ("date_column", "count_column", "region_column", "report_date_column")
_MOST_VALUES = 60  # of a column that rows may be kept by; a longer menu is no help


def choices_in(source: Any, **keywords: Any) -> dict[str, list[str]]:
    r"""A file's sheets, columns, regions and conditions, by the reader's keyword that names each.

    They are as in `InputError.asks`. A keyword is left out where there is nothing to offer, or
    where the file cannot be read that far with these `keywords`.

    Examples
    --------
    >>> from io import StringIO
    >>> choices_in(StringIO("date,cases,deaths\n2020-03-01,4,0\n"))["count_column"]
    ['cases', 'deaths']
    """
    options = Options.of(**{key: each for key, each in keywords.items() if key not in OF_TRIANGLES})
    found: dict[str, list[str]] = {}
    with suppress(InputError):
        content = fetch(source)[1]
        if content.startswith(WORKBOOK_MARKS):
            found["sheet"] = sheet_names(content)
        table = read_table(content, options, Notes())
        found |= {keyword: table.candidates(keyword) for keyword in _COLUMNS}
        found["where"] = _conditions(table)
        table = arrange(table, options, Notes())[0]
        if table.get("region"):
            found["region"] = name_regions(table, Notes())[1]
    return {keyword: values for keyword, values in found.items() if values}


def _conditions(table: Table) -> list[str]:
    """Each value of each column of labels, as in "age=all"."""
    return [
        f"{column.name}={value}"
        for column in table.columns
        if 1 < len(column.values) <= min(_MOST_VALUES, len(table) / 2)
        and not (is_numeric(column) or holds_dates(column))
        and "=" not in column.name
        for value in sorted({as_text(each).strip() for each in column.values} - {""})
    ]
