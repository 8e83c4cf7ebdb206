"""A delay's weights, from a file with the columns day and weight."""

import os

import numpy as np
import pandas as pd

from tombana.arrays import FloatArray
from tombana.data.side_files import plain_numbers, two_columns
from tombana.data.table import Table
from tombana.errors import InputError, require_choice
from tombana.models.delays.daily_weights import FAMILIES, checked_moments
from tombana.models.delays.fitted import COLUMNS, Fitted

_ROUNDING = 1e-3  # of a weight, by a spreadsheet that saved the file again


def read_weights(path: str | os.PathLike[str], longest: int) -> FloatArray | Fitted:
    """The weights on days 0, 1, 2, ...; or the fit that they were written from, if it is named.

    A day that the file leaves out has none.
    """
    table = two_columns(path, "day", "weight", *COLUMNS)
    days, values = (plain_numbers(table, column) for column in table.columns[:2])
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
    return (
        _fit_of(table, weights)
        if len(table) and len(table.columns[2:]) == len(COLUMNS)
        else weights
    )


def _fit_of(table: Table, weights: FloatArray) -> Fitted:
    family, *columns = table.columns[2:]
    require_choice("the family", family.cell(0), FAMILIES)
    mean, sd, of_mean, of_sd = (float(plain_numbers(table, each)[0]) for each in columns)
    fitted = Fitted(family.cell(0), *checked_moments("the fit", mean, sd), (of_mean, of_sd))
    gaps = pd.Series(weights).sub(pd.Series(fitted.weights()), fill_value=0)
    if gaps.abs().max() > _ROUNDING:
        raise InputError(
            "the weights are no longer those of the family, mean and sd beside them; to use them "
            "as they are, keep only the columns day and weight"
        )
    return fitted
