"""Counts that already have one value a day: arrays, lists and DataArrays."""

from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from tombana.arrays import FloatArray
from tombana.data import limits
from tombana.data.bad_cells import Fault, objection
from tombana.data.cells.column import trim
from tombana.data.cells.numerals import to_number
from tombana.data.cells.timeline import Calendar
from tombana.data.cells.words import is_missing
from tombana.data.days import format_day
from tombana.data.layout.rows.records import are_not_counts, choose_regions, count_fault, count_for
from tombana.data.notes import Notes, as_text, quote
from tombana.data.options import Options
from tombana.data.series.finish import report_trailing_blanks, require_survivors
from tombana.data.series.from_totals import difference, without_slips
from tombana.data.series.matrix import NOT_INTERPOLATED, CountMatrix
from tombana.data.totals import differences
from tombana.errors import InputError
from tombana.translation import phrase


def matrix_of_array(values: Any) -> CountMatrix:
    """Days 1, 2, ... along the last axis, and regions "1", "2", ... along any first."""
    counts = as_floats(values)
    if counts.ndim == 2 and counts.shape[1] == 1 < counts.shape[0]:
        raise InputError(
            f"the counts have shape {counts.shape}, which is many regions on one day; "
            "days run along the last axis, so transpose or flatten them"
        )
    names = [str(number + 1) for number in range(len(counts))] if counts.ndim == 2 else [""]
    return CountMatrix(names, Calendar(dated=False), 1, np.atleast_2d(counts))


def matrix_of_data_array(cases: xr.DataArray) -> CountMatrix:
    """The matrix of a DataArray that has `date` last, with consecutive days."""
    days = cases.indexes["date"]
    dated = isinstance(days, pd.DatetimeIndex)
    first = np.datetime64(days[0].date()).astype(int) if dated else days[0]
    regions = cases["region"].to_numpy() if "region" in (*cases.coords, *cases.dims) else ""

    def coordinate(name: str) -> FloatArray | None:
        if name not in cases.coords:
            return None
        spread_out = cases[name].broadcast_like(cases).transpose(*cases.dims)
        return np.atleast_2d(as_floats(spread_out.to_numpy()))

    interpolated, delay = coordinate("interpolated"), coordinate("report_delay")
    if interpolated is not None:
        delay = np.where(interpolated, 0 if delay is None else delay, NOT_INTERPOLATED)
    names = [as_text(name) for name in np.atleast_1d(regions).tolist()]
    counts = np.atleast_2d(as_floats(cases.to_numpy()))
    return CountMatrix(
        names,
        Calendar(dated),
        int(first),
        counts,
        coordinate("imported"),
        delay,
        coordinate("reported"),
    )


def read_matrix(matrix: CountMatrix, options: Options, notes: Notes) -> CountMatrix:
    """Check the values, choose the regions, and take differences if they are running totals."""
    limits.require_within(len(matrix.names), limits.MAX_REGIONS, phrase("regions"))
    limits.require_within(matrix.counts.shape[1], limits.MAX_DAYS, phrase("days"))
    matrix = matrix.series(choose_regions(matrix.names, options.regions))
    bad = are_not_counts(matrix.counts)

    def fault(row: int, day: int) -> Fault:
        value = matrix.counts[row, day]
        return count_fault(count_for(matrix.show(day), f"{value:g}"), value)

    for row in np.flatnonzero(bad.any(axis=1)).tolist():
        days = np.flatnonzero(bad[row]).tolist()
        if refusal := objection(days, bad.shape[1], partial(fault, row), options, notes):
            notes.failures[matrix.names[row]] = refusal
    require_survivors(matrix.names, notes)
    matrix = replace(matrix, counts=np.where(bad, np.nan, matrix.counts.round()))
    report_trailing_blanks(matrix, np.ones(matrix.counts.shape, dtype=bool), notes)
    if not options.cumulative:
        return matrix
    matrix = without_slips(matrix, options, notes)
    imported = None if matrix.imported is None else differences(matrix.imported + 0 * matrix.counts)
    return difference(replace(matrix, imported=imported, reported=None), 1, notes)


def as_floats(values: Any) -> FloatArray:
    """A copy of an array or list as floats, with NaN for None and for masked values."""
    try:
        array = np.ma.asarray(values)
    except ValueError:
        raise InputError("the rows of counts differ in length; give each the same days") from None
    if array.ndim not in (1, 2):
        got = f"{array.ndim} dimensions" if array.ndim else f"one {type(values).__name__}"
        raise InputError(f"the counts are {got}; give a series of days, or regions by days")
    if not array.size:
        raise InputError("the counts are empty; give one for each day")
    if array.dtype.kind in "iufb":
        return np.array(np.ma.filled(array.astype(float), np.nan))
    cells = [trim(cell) for cell in array.ravel().tolist()]
    numbers = np.array([to_number(cell) for cell in cells], dtype=float)
    for position in np.flatnonzero(np.isnan(numbers)):
        if not is_missing(cells[position]):
            place = count_for(format_day(position % array.shape[-1] + 1), quote(cells[position]))
            raise InputError(str(count_fault(place, np.nan)))
    return numbers.reshape(array.shape)
