"""A delay's weights, from a file with the columns day and weight."""

import os

import numpy as np
import pandas as pd

from tombana.arrays import FloatArray
from tombana.data.side_files import plain_numbers, two_columns
from tombana.errors import InputError


def read_weights(path: str | os.PathLike[str], longest: int) -> FloatArray:
    """The weights on days 0, 1, 2, ...; a day that the file leaves out has none."""
    table = two_columns(path, "day", "weight")
    days, values = (plain_numbers(table, column) for column in table.columns)
    for bad, mend in (
        (
            (days < 0) | (days % 1 > 0) | (days >= longest),
            f"is no whole day from 0 to {longest - 1:,}",
        ),
        (pd.Index(days).duplicated(), "comes twice; give each day once"),
    ):
        if bad.any():
            raise InputError(f"{table.place(int(bad.argmax()), table.columns[0])} {mend}")
    weights = np.zeros(int(days.max(initial=1)) + 1)
    weights[days.astype(int)] = values
    return weights
