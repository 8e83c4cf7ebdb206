"""Numbers that go with dates and need not be counts, such as mobility or a load in wastewater."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from tombana.arrays import BoolArray, FloatArray
from tombana.data.bad_cells import Fault
from tombana.data.cells import words
from tombana.data.cells.numerals import is_numeric, read_numbers
from tombana.data.cells.timeline import tells_time
from tombana.data.dated_values import date_column, days_of
from tombana.data.days import parse_day
from tombana.data.layout.counts.kinds import OBSERVATION
from tombana.data.layout.region_column import match, naming_most
from tombana.data.layout.shapes import choose_rows
from tombana.data.layout.stacked import edition_column, targets_in, with_editions
from tombana.data.notes import Notes, as_text, quote, some_of
from tombana.data.options import Options
from tombana.data.read import open_source, warn_of
from tombana.data.table import Column, Table, headers
from tombana.errors import InputError
from tombana.translation import phrase
from tombana.wording import setting

VALUE = OBSERVATION | words.Vocabulary("value")
_BELOW = "<≤ "
_SAMPLE_COLUMNS = {
    "site": phrase("the site's column"),
    "flow": phrase("the flow's column"),
    "limit": phrase("the limit's column"),
}


def table_of(source: Any, options: Options) -> Table:
    """The cells of a file or a DataFrame."""
    table = open_source(source, options, Notes())[1]
    if not isinstance(table, Table):
        raise InputError("an array has no columns; give a file or a DataFrame")
    return table


def other_numbers(table: Table, named: Sequence[str]) -> bool:
    """Whether any column of numbers is neither one of these, nor tells the time."""
    keys = set(map(words.name_key, named))
    others = [each for each in table.spare if words.name_key(each.name) not in keys]
    return any(is_numeric(each) and not tells_time(each) for each in others)


def read_values(
    table: Table,
    name: str,
    regions: Sequence[str],
    options: Options,
    of_samples: Mapping[str, str] | None = None,
) -> pd.DataFrame:
    """One column, or the rows of one ``target``, by date. Blanks are left out.

    Parameters
    ----------
    regions
        Those of the counts. They choose the column of places, and their spelling is kept.
    options
        With `as_of`, later editions are left out. A `where` on the column of targets is passed
        over, as it chose the counts.
    of_samples
        For measurements, the headers of any ``site``, ``flow`` and ``limit``. A cell such as
        "<50" then gives its own limit.

    Returns
    -------
    pandas.DataFrame
        With ``date`` and ``value``; ``region`` if the file has places; ``report_date`` if it has
        editions; and those `of_samples`.

    Examples
    --------
    >>> rows = {"date": "2025-01-04", "target": ["hosp", "ed share"], "observation": [12, 0.03]}
    >>> read_values(table_of(pd.DataFrame(rows), Options()), "ed share", [""], Options())
            date  value
    0 2025-01-04   0.03
    """
    notes = Notes()
    table, header = _rows_of(table, name, options)
    table = with_editions(table, options, notes) if edition_column(table) else table
    column = table.find(header, phrase("the column"))
    own = {key: table.find(each, _SAMPLE_COLUMNS[key]) for key, each in (of_samples or {}).items()}
    others = [each for each in table.spare if each not in (column, *own.values())]
    dated = table.chosen(options.date_column, "date_column") if options.date_column else None
    keys: dict[str, Any] = {
        "date": days_of(table, dated or date_column(others), options.day_first, notes)
    }
    if places := _places(table, others, regions, options):
        names = map(as_text, places.values)
        spelt = [regions[at[0]] if (at := match(each, regions)) else each for each in names]
        keys["region"] = pd.Index(spelt)[places.codes]
    if editions := table.get("report"):
        keys["report_date"] = pd.to_datetime(editions.values, unit="D")[editions.codes]
    if site := own.pop("site", None):
        keys["site"] = pd.Index([as_text(each) or None for each in site.values])[site.codes]
    numbers = {key: _numbers(table, each, options, notes)[0] for key, each in own.items()}
    numbers["value"], below = _numbers(table, column, options, notes, of_samples is not None)
    if below.any():
        numbers["limit"] = np.where(below, numbers["value"], numbers.get("limit", np.nan))
    warn_of(notes)
    rows = pd.DataFrame(keys | numbers).dropna(subset=["date", "value"]).drop_duplicates()
    if (again := rows.duplicated(list(keys))).any() and "site" not in keys:
        place = table.place(int(again.idxmax()), column)
        raise _repeated(place, "region" in keys, of_samples is not None)
    for key, kept in (("start", np.greater_equal), ("end", np.less_equal)):
        if of_samples is not None and (day := getattr(options, key)) is not None:
            rows = rows[kept(rows["date"], parse_day(keys["date"], day, setting(key)))]
    return rows.reset_index(drop=True)


def _repeated(place: str, by_region: bool, of_samples: bool) -> InputError:
    mend = (
        phrase("give one value a day for each region")
        if by_region
        else phrase("give one value a day")
    )
    told = phrase(
        "{place} differs from an earlier row of the same date; {mend}, choose the rows with "
        "{where}",
        place=place,
        mend=mend,
        where=setting("where"),
    )
    return InputError(
        phrase(
            "{mends}, or name their sites with {site_column}",
            mends=told,
            site_column=setting("site_column"),
        )
        if of_samples
        else told
    )


def _numbers(
    table: Table, column: Column, options: Options, notes: Notes, censored: bool = False
) -> tuple[FloatArray, BoolArray]:
    """Each row's, and whether it is marked as lying below that."""
    cells = [c.lstrip(_BELOW) if censored and isinstance(c, str) else c for c in column.values]
    bare = replace(column, values=cells)
    numbers = read_numbers(bare, options.decimal, table.delimiter, notes)[column.codes]
    if (bad := np.isnan(numbers) & ~column.where(words.is_missing)).any():
        fault = phrase("{place} is not a number", place=table.place(int(bad.argmax()), column))
        mend = phrase('write a sample below the limit of detection as 0, or like "<50"')
        raise InputError(str(Fault(fault, mend)) if censored else fault)
    return numbers, column.where(lambda cell: isinstance(cell, str) and cell[:1] in ("<", "≤"))


def _places(
    table: Table, others: list[Column], regions: Sequence[str], options: Options
) -> Column | None:
    if options.region_column is not None:
        return table.chosen(options.region_column, "region_column")
    if regions:
        return naming_most(others, regions)
    return next((each for each in others if words.PLACE.covers(each.name)), None)


def _rows_of(table: Table, name: str, options: Options) -> tuple[Table, str]:
    """The rows that hold a series, and the header over it."""
    if table.named(name):
        return choose_rows(table, options.where), name
    if not match(name, targets := targets_in(table)):
        told = phrase(
            "there is no such column as {name}; choose from {columns}",
            name=quote(name),
            columns=headers(table.spare, 30),
        )
        if targets:
            told = phrase(
                "{choices}, or from the targets {targets}",
                choices=told,
                targets=some_of(quote, targets),
            )
        raise InputError(told)
    values = [column.name for column in table.spare if VALUE.covers(column.name)]
    if options.count_column is None and len(values) != 1:
        raise InputError(
            phrase(
                "name the column of the targets' values with {count_column}",
                count_column=setting("count_column"),
            )
        )
    table = choose_rows(table, of_target(options.where, name))
    rest = [column for column in table.columns if words.name_key(column.name) != "target"]
    return replace(table, columns=rest), options.count_column or values[0]


def of_target(where: Mapping[str, list[str]], target: str) -> dict[str, list[str]]:
    """The same choice of rows, but of another target."""
    others = {name: each for name, each in where.items() if words.name_key(name) != "target"}
    return others | {"target": [target]}
