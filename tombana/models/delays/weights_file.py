"""A delay's weights, from a file with the columns day and weight."""

from pathlib import Path

import numpy as np
import pandas as pd

from tombana.arrays import FloatArray
from tombana.data.side_files import blaming, plain_numbers, two_columns
from tombana.data.table import Table
from tombana.errors import InputError
from tombana.models.delays.serial_interval import LONGEST


def read_weights(path: Path) -> FloatArray:
    """The weights on days 0, 1, 2, ...; a day that the file leaves out has none."""
    with blaming("--si-file"):
        return _weights(two_columns(path, "day", "weight"))


def _weights(table: Table) -> FloatArray:
    days, values = (plain_numbers(table, column) for column in table.columns)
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
