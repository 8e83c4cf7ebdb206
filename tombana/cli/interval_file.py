"""Read the weights of a serial interval from the file that ``--si-file`` names."""

from pathlib import Path

import numpy as np
import pandas as pd

from tombana.arrays import FloatArray
from tombana.data.cells.numerals import to_number
from tombana.data.cells.words import name_key
from tombana.data.files.decoding import to_utf8
from tombana.data.files.delimited import read_delimited
from tombana.data.files.sources import fetch
from tombana.data.notes import Notes
from tombana.data.table import Column, Table, headers
from tombana.errors import InputError
from tombana.models.serial_interval import LONGEST


def read_weights(path: Path) -> FloatArray:
    """The weights on days 0, 1, 2, ...; a day that the file leaves out has none."""
    try:
        return _weights(read_delimited(to_utf8(fetch(path)[1], None, Notes()), Notes()))
    except InputError as error:
        raise InputError(f"--si-file: {error}") from None


def _weights(table: Table) -> FloatArray:
    columns = {name_key(column.name): column for column in table.columns}
    if not {"day", "weight"} <= columns.keys():
        raise InputError(f"the columns are {headers(table.columns)}; name them day and weight")
    if table.overlong is not None and len(table.overlong):
        raise InputError(f"row {table.overlong[0]} has too many cells; write 0.5, not 0,5")
    filled = columns["day"].where(str) | columns["weight"].where(str)
    table = Table([columns["day"], columns["weight"]], table.rows).take(filled)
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
    if np.isnan(numbers).any():
        raise InputError(f"{table.place(int(np.isnan(numbers).argmax()), column)} is not a number")
    return numbers
