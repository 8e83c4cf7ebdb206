"""The small CSV files that options name: a serial interval's weights, and populations."""

import os
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace

import numpy as np

from tombana.arrays import FloatArray
from tombana.data.cells.numerals import read_numbers, to_number
from tombana.data.cells.words import name_key
from tombana.data.files.decoding import to_utf8
from tombana.data.files.delimited import read_delimited
from tombana.data.files.sources import fetch
from tombana.data.layout.region_column import match
from tombana.data.notes import Notes, as_text
from tombana.data.table import Column, Table, headers
from tombana.errors import InputError, require_positive
from tombana.wording import setting


def read_populations(path: str | os.PathLike[str]) -> list[tuple[str, float]]:
    """Each region that has a population, with it."""
    with blaming(setting("population")):
        table = two_columns(path, "region", "population")
        table = table.take(table.columns[1].where(str))
        names, sizes = table.columns
        numbers = read_numbers(sizes, None, table.delimiter, Notes())[sizes.codes]
        _require_numbers(table, sizes, numbers)
        return [(as_text(names.cell(row)), float(size)) for row, size in enumerate(numbers)]


def populations_of(regions: Sequence[str], pairs: Iterable[tuple[str, object]]) -> dict[str, float]:
    """The populations of these regions. Others are passed over, so one list serves every run."""
    found: dict[str, float] = {}
    for name, size in pairs:
        for place in match(str(name), regions)[:1]:
            whose = f"the population of {regions[place]}" if len(regions) > 1 else "the population"
            if regions[place] in found:
                raise InputError(f"{whose} is given twice; give it once")
            found[regions[place]] = require_positive(whose, size)
    return found


@contextmanager
def blaming(flag: str) -> Iterator[None]:
    """Say which file an error is about."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{flag}: {error}") from None


def two_columns(path: str | os.PathLike[str], first: str, second: str) -> Table:
    """The two named columns of a file, without its blank rows."""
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


def plain_numbers(table: Table, column: Column) -> FloatArray:
    """A column of numbers that have no thousands separator."""
    decimal = "," if any("," in str(value) for value in column.values) else "."
    numbers = np.array([to_number(value, decimal) for value in column.values])[column.codes]
    _require_numbers(table, column, numbers)
    return numbers


def _require_numbers(table: Table, column: Column, numbers: FloatArray) -> None:
    if np.isnan(numbers).any():
        raise InputError(f"{table.place(int(np.isnan(numbers).argmax()), column)} is not a number")
