"""A delay's weights, from a file with the columns day and weight."""

import os
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from tombana.arrays import FloatArray
from tombana.data.cells.timeline import holds_dates
from tombana.data.dated_values import date_column, days_of
from tombana.data.notes import Notes, quote
from tombana.data.side_files import plain_numbers, two_columns
from tombana.data.table import Table
from tombana.errors import InputError, require_choice
from tombana.models.delays.daily_weights import FAMILIES, checked_moments
from tombana.models.delays.fitted import COLUMNS, Fitted
from tombana.translation import phrase

_ROUNDING = 1e-3  # of a weight, by a spreadsheet that saved the file again


def read_weights(path: str | os.PathLike[str], longest: int) -> FloatArray | Fitted:
    """The weights on days 0, 1, 2, ...; or the fit that they were written from, if it is named.

    A day that the file leaves out has none.
    """
    first, *later = read_dated_weights(path, longest).values()
    if later:
        raise InputError(
            phrase("the weights differ by date, as only a serial interval's may; give one set")
        )
    return first


def read_dated_weights(
    path: str | os.PathLike[str], longest: int
) -> dict[Any, FloatArray | Fitted]:
    """The same by the date from which they hold, in order. Without dates the one key is None."""
    table = two_columns(path, "day", "weight", others=True)
    own, rest = table.columns[:2], table.columns[2:]
    fit = [column for name in COLUMNS for column in rest if column.name == name]
    plain, values = replace(table, columns=own + fit), plain_numbers(table, own[1])
    # Beside a date for each row, as in an epidemic curve, the weights are one distribution.
    splits = [column for column in rest if 1 < len(set(column.codes)) < len(table)]
    if dated := [column for column in splits if holds_dates(column)]:
        days = days_of(table, date_column(dated), None, Notes())
        # A date may stand on the first of its rows alone.
        days = pd.Index(days.to_series().ffill().bfill())
        return {day: _weights(plain.take(days == day), longest) for day in sorted(set(days))}
    for column in splits:
        if np.allclose(pd.Series(values).groupby(column.codes).sum(), 1, atol=10 * _ROUNDING):
            raise InputError(
                phrase(
                    "the file holds a distribution for each {name}; keep one, or give a column of "
                    "the dates from which each holds",
                    name=quote(column.name),
                )
            )
    return {None: _weights(plain, longest)}


def _weights(table: Table, longest: int) -> FloatArray | Fitted:
    days, values = (plain_numbers(table, column) for column in table.columns[:2])
    if (bad := (days < 0) | (days % 1 > 0) | (days >= longest)).any():
        place = table.place(int(bad.argmax()), table.columns[0])
        raise InputError(
            phrase("{place} is no whole day from 0 to {last:,}", place=place, last=longest - 1)
        )
    if (twice := pd.Index(days).duplicated()).any():
        place = table.place(int(twice.argmax()), table.columns[0])
        raise InputError(phrase("{place} comes twice; give each day once", place=place))
    weights = np.zeros(int(days.max(initial=1)) + 1)
    weights[days.astype(int)] = values
    return (
        _fit_of(table, weights)
        if len(table) and len(table.columns[2:]) == len(COLUMNS)
        else weights
    )


def _fit_of(table: Table, weights: FloatArray) -> Fitted:
    family, *columns = table.columns[2:]
    require_choice(phrase("the family"), family.cell(0), FAMILIES)
    mean, sd, of_mean, of_sd = (float(plain_numbers(table, each)[0]) for each in columns)
    fitted = Fitted(family.cell(0), *checked_moments(phrase("the fit"), mean, sd), (of_mean, of_sd))
    gaps = pd.Series(weights).sub(pd.Series(fitted.weights()), fill_value=0)
    if gaps.abs().max() > _ROUNDING:
        raise InputError(
            phrase(
                "the weights are no longer those of the family, mean and sd beside them; to use "
                "them as they are, keep only the columns day and weight"
            )
        )
    return fitted
