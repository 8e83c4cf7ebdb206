"""The small CSV files that options name: a serial interval's weights, and populations."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from tombana.arrays import FloatArray
from tombana.data.cells.numerals import read_numbers, to_number
from tombana.data.cells.words import name_key
from tombana.data.files.decoding import to_utf8
from tombana.data.files.delimited import read_delimited
from tombana.data.files.sources import fetch
from tombana.data.notes import Notes, as_text
from tombana.data.table import Column, Table, headers
from tombana.errors import InputError
from tombana.models.serial_interval import LONGEST


def read_weights(path: Path) -> FloatArray:
    """The weights on days 0, 1, 2, ...; a day that the file leaves out has none."""
    with _blaming("--si-file"):
        return _weights(_two_columns(path, "day", "weight"))


def read_populations(path: Path) -> list[tuple[str, float]]:
    """Each region that has a population, with it."""
    with _blaming("--population"):
        table = _two_columns(path, "region", "population")
        table = table.take(table.columns[1].where(str))
        names, sizes = table.columns
        numbers = read_numbers(sizes, None, table.delimiter, Notes())[sizes.codes]
        _require_numbers(table, sizes, numbers)
        return [(as_text(names.cell(row)), float(size)) for row, size in enumerate(numbers)]


@contextmanager
def _blaming(flag: str) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(f"{flag}: {error}") from None


def _two_columns(path: Path, first: str, second: str) -> Table:
    table = read_delimited(to_utf8(fetch(path)[1], None, Notes()), Notes())
    columns = {name_key(column.name): column for column in table.columns}
    if not {first, second} <= columns.keys():
        raise InputError(
            f"the columns are {headers(table.columns)}; name them {first} and {second}"
        )
    if table.overlong is not None and len(table.overlong):
        raise InputError(
            f"row {table.overlong[0]} has too many cells; write numbers without commas"
        )
    filled = columns[first].where(str) | columns[second].where(str)
    return replace(table, columns=[columns[first], columns[second]], overlong=None).take(filled)


def _weights(table: Table) -> FloatArray:
    days, values = (_numbers(table, column) for column in table.columns)
    for bad, mend in (
        (
            (days < 0) | (days % 1 > 0) | (days >= LONGEST),
            f"is no whole day from 0 to {LONGEST - 1:,}",
        ),
        (pd.Index(days).duplicated(), "comes twice; give each day once"),
    ):
        if bad.any():
            raise InputError(f"{table.place(int(bad.argmax()), table.columns[0])} {mend}")
    weights = np.zeros(int(days.max(initial=1)) + 1)
    weights[days.astype(int)] = values
    return weights


def _numbers(table: Table, column: Column) -> FloatArray:
    decimal = "," if any("," in str(value) for value in column.values) else "."
    numbers = np.array([to_number(value, decimal) for value in column.values])[column.codes]
    _require_numbers(table, column, numbers)
    return numbers


def _require_numbers(table: Table, column: Column, numbers: FloatArray) -> None:
    if np.isnan(numbers).any():
        raise InputError(f"{table.place(int(np.isnan(numbers).argmax()), column)} is not a number")
