"""The small CSV files that options name: a serial interval's weights, and populations."""

import os
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace

import numpy as np

from tombana.arrays import BoolArray, FloatArray
from tombana.data.cells import words
from tombana.data.cells.dates import scan
from tombana.data.cells.numerals import is_number, is_numeric, read_numbers, to_number
from tombana.data.cells.timeline import holds_dates, read_days
from tombana.data.cells.words import name_key
from tombana.data.files.formats import read_table
from tombana.data.files.sources import fetch
from tombana.data.layout.region_column import match, naming_most
from tombana.data.notes import Notes, as_text, quote
from tombana.data.options import Options
from tombana.data.table import Column, Table, headers
from tombana.errors import InputError, require_positive
from tombana.translation import phrase
from tombana.wording import about, setting, some

_MEANINGS = {
    "region": words.PLACE | words.Vocabulary("name nom nombre nome"),
    "population": words.Vocabulary(
        r"pop population poblacion populacao popolazione einwohner\w* bevo?e?lkerung h?abitante?s "
        "inhabitants residents mponina"
    ),
    "day": words.DAY | words.Vocabulary("lag delay"),
    "weight": words.Vocabulary("weights? poids pesos? gewicht probabilit\\w* probabilidade? pmf"),
}
# A column of codes, of women, or of people by the square kilometre is not the one meant.
_NOT_ITSELF = (
    words.CODE
    | words.RATE
    | words.CUMULATIVE
    | words.SEXES
    | words.AGE
    | words.Vocabulary(r"dens\w* km per growth \d\d?")
)
_UNIT = words.NUMBER | words.Vocabulary(
    r"persons? people personnes personas pessoas personen inhabitants h?abitante?s residents "
    r"einwohner units? integer int float numeric"
)
# In a header or a row of units, these would change every number under them.
_SCALE = words.Vocabulary(r"thousands? millions? milliers miles mil tausend tsd mio k 1?000s? m mn")


def read_populations(
    path: str | os.PathLike[str], regions: Sequence[str] = ()
) -> list[tuple[str, float]]:
    """Each region in a file with its population, which is NaN where the file gives none.

    Of several columns that name places, such as codes and names, the one with `regions` is read.
    """
    with blaming(setting("population")):
        table = two_columns(path, "region", "population", keys_among=regions)
        names, sizes = table.columns
        if _SCALE.within(sizes.name):
            raise InputError(
                phrase(
                    "the numbers are in {column}; write them out in full", column=quote(sizes.name)
                )
            )
        numbers = read_numbers(sizes, None, table.delimiter, Notes())[sizes.codes]
        _require_numbers(table, sizes, np.where(sizes.where(_is_unknown), 0, numbers))
        return [(as_text(names.cell(row)), float(size)) for row, size in enumerate(numbers)]


def populations_of(regions: Sequence[str], pairs: Iterable[tuple[str, object]]) -> dict[str, float]:
    """The populations of these regions. Others are passed over, so one list serves every run."""
    found: dict[str, float] = {}
    blank = []
    for name, size in pairs:
        for place in match(str(name), regions)[:1]:
            whose = (
                phrase("the population of {region!s}", region=regions[place])
                if len(regions) > 1
                else phrase("the population")
            )
            if isinstance(size, float) and np.isnan(size):
                blank.append(regions[place])
            elif regions[place] in found:
                raise InputError(phrase("{whose} is given twice; give it once", whose=whose))
            else:
                found[regions[place]] = require_positive(whose, size)
    # Where other regions have theirs, a fit goes on without these, and names them.
    if blank and not found:
        raise InputError(
            phrase("the population of {regions} is missing; fill it in", regions=some(blank))
        )
    return found


def read_dates(path: str | os.PathLike[str], flag: str) -> list[np.datetime64]:
    """The dates in a file: those of its only column of dates, with or without a header."""
    with blaming(flag):
        table = read_table(fetch(path)[1], Options(), Notes())
        dated = [column for column in table.columns if holds_dates(column)]
        if len(dated) != 1:
            raise InputError(
                phrase(
                    "{number} columns hold dates; give one, with a date in each row",
                    number=len(dated),
                )
            )
        (column,) = dated
        if scan(column.name):
            column = Column.of("", np.array([column.name, *column.values], dtype=object))
        days = read_days(column, None, Notes())[0]
        for cell, day in zip(column.values, days, strict=True):
            if day is None and not words.is_missing(cell):
                raise InputError(
                    phrase("{cell} is not a date; write it as year-month-day", cell=quote(cell))
                )
        return [np.datetime64(day, "D") for day in days if day is not None]


@contextmanager
def blaming(flag: str) -> Iterator[None]:
    """Say which file an error is about. It asks for nothing, as the keywords are another file's."""
    try:
        yield
    except InputError as error:
        raise InputError(about(flag, str(error))) from None


def two_columns(
    path: str | os.PathLike[str],
    first: str,
    second: str,
    others: bool = False,
    keys_among: Sequence[str] = (),
) -> Table:
    """The two named columns of a file, without titles, units, notes, totals or blank rows.

    With `others`, the rest of its columns follow them. A column that names places among
    `keys_among` is the first, whatever its header.
    """
    table = read_table(fetch(path)[1], Options(), Notes())
    keys, values = _find(table, first), _find(table, second)
    # Of columns that name as many, the one with the right header stays.
    keys = naming_most(sorted(table.columns, key=lambda c: c is not keys), keys_among) or keys
    if keys is None or values is None or keys is values:
        raise InputError(
            phrase(
                "the columns are {columns}; name them {first!s} and {second!s}",
                columns=headers(table.columns),
                first=first,
                second=second,
            )
        )
    rest = [each for each in table.columns if others and each is not keys and each is not values]
    table = replace(table, columns=[keys, values, *rest])
    table = table.take(_data_rows(keys, values))
    overlong = np.intersect1d([] if table.overlong is None else table.overlong, table.rows)
    if len(overlong):
        raise InputError(
            phrase("row {row} has too many cells; write numbers without commas", row=overlong[0])
        )
    return replace(table, overlong=None)


def _is_unknown(cell: object) -> bool:
    return words.is_missing(cell) or words.is_error(cell)


def _find(table: Table, name: str) -> Column | None:
    """The column of this name, or else the only one whose header means the same."""
    exact = [column for column in table.columns if name_key(column.name) == name]
    meaning = _MEANINGS.get(name, words.Vocabulary(name))
    alike = [column for column in table.columns if meaning.within(column.name)]
    alike = [column for column in alike if not _NOT_ITSELF.within(column.name)]
    if name == "region":
        alike = [c for c in alike if not _MEANINGS["population"].within(c.name)]
    return exact[-1] if exact else alike[0] if len(alike) == 1 else None


def _data_rows(keys: Column, values: Column) -> BoolArray:
    """All rows but blank ones, repeated headers, units above the numbers and notes below them."""
    keep = keys.where(str) | values.where(str)
    keep &= ~(keys.where(keys.name.__eq__) & values.where(values.name.__eq__))
    numbered = values.where(is_number)
    if not numbered.any():
        return keep
    numeric_keys = is_numeric(keys.take(numbered))
    first, last = np.flatnonzero(numbered)[[0, -1]]
    for row in np.flatnonzero(keep & ~keys.where(is_number)).tolist():
        key, value = as_text(keys.cell(row)), as_text(values.cell(row))
        is_note = not numbered[row] and (key.startswith(("#", "*")) or ":" in key)
        if numeric_keys and not numbered[row]:
            is_note |= not first < row < last or not value
        if row < first and _SCALE.within(value):
            raise InputError(
                phrase("the numbers are in {value}; write them out in full", value=quote(value))
            )
        if row < first and value and not _is_unknown(value):
            is_note |= not key or _UNIT.within(value) or value[0] in "([#"
        keep[row] = not (is_note or (numeric_keys and words.TOTAL.within(key)))
    return keep


def plain_numbers(table: Table, column: Column) -> FloatArray:
    """A column of numbers that have no thousands separator."""
    decimal = "," if any("," in str(value) for value in column.values) else "."
    numbers = np.array([to_number(value, decimal) for value in column.values])[column.codes]
    _require_numbers(table, column, numbers)
    return numbers


def _require_numbers(table: Table, column: Column, numbers: FloatArray) -> None:
    if np.isnan(numbers).any():
        raise InputError(
            phrase(
                "{place} is not a number",
                place=table.place(int(np.isnan(numbers).argmax()), column),
            )
        )
