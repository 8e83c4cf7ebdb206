"""Turn files, frames and arrays into daily counts."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import IO, Any, TypeAlias

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import ArrayLike

from tombana.data.cells import words
from tombana.data.cells.dates import scan
from tombana.data.cells.timeline import Calendar
from tombana.data.days import DayLike
from tombana.data.files.formats import read_table
from tombana.data.files.frames import frame_of, read_frame, read_series
from tombana.data.files.sources import fetch
from tombana.data.labelled import check_counts, first_break, with_standard_dims
from tombana.data.layout.rows.records import to_records
from tombana.data.layout.shapes import arrange
from tombana.data.notes import Notes, quote
from tombana.data.options import Options, as_names
from tombana.data.regions import warn_of_left_out, with_failures
from tombana.data.series.assemble import assemble
from tombana.data.series.finish import finish
from tombana.data.series.from_arrays import matrix_of_array, matrix_of_data_array, read_matrix
from tombana.data.series.matrix import CountMatrix
from tombana.data.table import Opened, Table
from tombana.data.testing import find_tests, with_tests
from tombana.errors import InputError, warn
from tombana.translation import phrase
from tombana.wording import about, setting

CasesLike: TypeAlias = (
    xr.DataArray | pd.Series | pd.DataFrame | ArrayLike | str | os.PathLike[str] | IO[Any]
)

_IN_MEMORY = phrase("counts given in Python")


def read_cases(
    source: CasesLike,
    *,
    date_column: str | None = None,
    count_column: str | None = None,
    region_column: str | None = None,
    imported_column: str | None = None,
    tests_column: str | None = None,
    sheet: str | int | None = None,
    region: str | Sequence[str] | None = None,
    where: Mapping[str, str | Sequence[str]] | None = None,
    cumulative: bool | None = None,
    day_first: bool | None = None,
    start: DayLike | None = None,
    end: DayLike | None = None,
    as_of: DayLike | None = None,
    negatives: str = "redistribute",
    encoding: str | None = None,
    decimal: str | None = None,
    line_list: bool | None = None,
    total: bool = False,
    week_dates: str | None = None,
    week_calendar: str | None = None,
    period: str | None = None,
    skip_bad_cells: bool = False,
) -> xr.DataArray:
    """Read daily counts of new cases.

    What is left as None is worked out from the headers and values. Where two readings remain,
    the error names the option that settles it.

    Parameters
    ----------
    source
        A path, ``"-"`` for standard input, a URL or an open file; a Series, DataFrame or
        DataArray; or an array or list with days along its last axis.
    date_column, count_column, region_column, imported_column
        Headers, in any letter case. Imported cases are a part of the counts.
    tests_column
        The header of the tests done, or ``"none"``. A column that plainly holds them is read
        without being named.
    sheet
        A workbook's sheet, by name or by number from 1.
    region
        The region or regions to keep, whatever their case, accents or apostrophes.
    where
        For each column named, the value or values of the rows to keep.
    cumulative
        Whether the counts are running totals. Arrays, lists and DataArrays are daily by default.
    day_first
        Whether 01/02/2020 is 1 February.
    start, end
        The first and last day to keep: dates written year first, or day numbers.
    as_of
        In a file that stacks editions under a column ``as_of``, the day on which to read it. By
        default each count is the latest.
    negatives
        ``"redistribute"`` takes a downward correction from the preceding days, ``"zero"`` ignores
        it, ``"error"`` refuses it, and ``"keep"`` leaves it, which no model accepts.
    encoding
        The encoding of a text file, such as ``"cp1252"``.
    decimal
        The decimal mark, ``"."`` or ``","``. The other one parts thousands.
    line_list
        Whether each row is one case, whatever numbers it holds.
    total
        Add the chosen regions into one series. A day is missing if any region's count is.
    week_dates
        ``"start"`` or ``"end"``: which end of its week a date names.
    week_calendar
        The calendar of numbered weeks: ``"iso"``, from Monday, or ``"mmwr"``, from Sunday.
    period
        ``"week"`` or ``"month"``: what a label such as 202301 numbers.
    skip_bad_cells
        Take a few cells that cannot be read as blank, with a warning, instead of refusing them.

    Returns
    -------
    xarray.DataArray
        Whole numbers as floats, NaN where missing, over consecutive days `date`, or over
        `region` and `date`. Where they apply it has the coordinates `imported`, `interpolated`,
        `report_delay`, `tests` and `reported` (before corrections were repaired). Its attrs are
        `source`, `decisions`, `repairs`, and `failed_regions` if any were left out.
        `dated_by` is ``"event"`` where the dates are of onset, sampling or the like, so that the
        last days may be unfinished; `date_header` says if the header speaks of a ``"report"``, or
        is a line list's and ``"unclear"``; `report_date_column` names another column that seems to
        date the reports. `line_list` is 1 where each row was one case. A file that stacks series
        gives `target` and `edition`.

    Raises
    ------
    InputError
        If the data cannot be read in just one way.

    Warns
    -----
    TombanaWarning
        Once for each kind of repair, and if regions were left out.

    Examples
    --------
    >>> days = ["30/03/2020", "31/03/2020", "01/04/2020"]
    >>> cases = read_cases(pd.DataFrame({"daty": days, "cumul": [3, 12, 17]}))
    >>> cases.to_numpy()
    array([3., 9., 5.])
    >>> cases.attrs["decisions"][1]
    'dates are day/month/year: no other order fits as well (day_first=True, day_first=False)'
    """
    # Nothing else is defined yet, so these are the keywords.
    given = {name: value for name, value in locals().items() if name != "source"}
    return read_counts(source, Options.of(**given))


def read_counts(source: Any, options: Options) -> xr.DataArray:
    """`read_cases`, with its keywords as `Options`."""
    notes = Notes()
    name, data = open_source(source, options, notes)
    add_tests = None
    if isinstance(data, CountMatrix):
        matrix = finish(read_matrix(data, options, notes), options, bool(options.cumulative), notes)
    else:
        table, calendar = arrange(data, options, notes)
        with table.offering_columns():
            matrix = _read_table(table, calendar, name, options, notes)
        add_tests = partial(_with_tests, table=table, calendar=calendar, options=options)
    earlier = source.attrs if isinstance(source, xr.DataArray) else {}
    cases = add_tests(matrix.label({}), notes) if add_tests else matrix.label({})
    if (
        isinstance(source, xr.DataArray)
        and "tests" in source.coords
        and not (options.total or add_tests)
    ):
        cases = with_tests(cases, with_standard_dims(source)["tests"].reset_coords(drop=True))
    cases.attrs = account_of(name, earlier, notes)
    if matrix.reported is not None:
        cases.attrs.setdefault("negatives", options.negatives)
    warn_of(notes)
    return cases


def as_cases(cases: CasesLike) -> xr.DataArray:
    """The counts that a model was given, as `read_cases` returns them.

    A DataArray is only checked, since it may have been sliced or edited. Anything else is read.

    Examples
    --------
    >>> as_cases([2, 0, 5]).indexes["date"].tolist()
    [1, 2, 3]
    """
    return check_counts(cases) if isinstance(cases, xr.DataArray) else read_cases(cases)


def open_source(source: Any, options: Options, notes: Notes) -> tuple[str, Table | CountMatrix]:
    """The name of a source, and its cells, or its counts if they have one value a day."""
    if isinstance(source, Opened):
        return source.resume(notes)
    if isinstance(source, str | os.PathLike) or hasattr(type(source), "read"):
        name, content = fetch(source)
        return name, read_table(content, options, notes)
    if isinstance(source, xr.DataArray):
        source = with_standard_dims(source)
        if first_break(source.indexes["date"]) is None:
            _refuse_table_options(options)
            return _IN_MEMORY, matrix_of_data_array(source)
        frame = source.to_dataframe("new cases" if options.cumulative is None else "cases")
        source = frame.drop(columns=["interpolated", "report_delay", "reported"], errors="ignore")
    if isinstance(source, dict) or _are_records(source):
        source = frame_of(source)
    if isinstance(source, pd.Series):
        return _IN_MEMORY, read_series(source)
    if isinstance(source, pd.DataFrame):
        return _IN_MEMORY, read_frame(source)
    _refuse_table_options(options)
    return _IN_MEMORY, matrix_of_array(source)


def _are_records(source: object) -> bool:
    """Whether a list holds dicts, or rows that begin with a date."""
    first = source[0] if isinstance(source, list | tuple) and source else None
    if isinstance(first, list | tuple) and first:
        return not isinstance(first[0], int | float | np.number) and scan(first[0]) is not None
    return isinstance(first, dict)


def _refuse_table_options(options: Options) -> None:
    columns = ("date_column", "count_column", "region_column", "imported_column", "tests_column")
    for name in (*columns, "where", "as_of", "line_list", "week_dates", "week_calendar", "period"):
        if getattr(options, name):
            raise InputError(
                f"{setting(name)} was given, but an array has no columns; give a DataFrame"
            )


def _read_table(
    table: Table, calendar: Calendar, name: str, options: Options, notes: Notes
) -> CountMatrix:
    matrix, were_totals = assemble(to_records(table, calendar, options, notes), options, notes)
    declared = options.cumulative or (words.CUMULATIVE | words.TOTAL).within(table["count"].name)
    # A frame handed straight to a model has nobody looking at its decisions.
    if were_totals and name == _IN_MEMORY and not declared:
        notes.repairs.append(
            phrase(
                "took the values as running totals, since they seldom or never fall; settle it "
                "with read_cases(..., cumulative=True) or cumulative=False"
            )
        )
    return finish(matrix, options, were_totals, notes)


def _with_tests(
    cases: xr.DataArray, notes: Notes, table: Table, calendar: Calendar, options: Options
) -> xr.DataArray:
    """The counts with their tests, which are read as counts are: by the week, or as totals."""
    named = table.get("tests")
    if options.without_tests or not (column := named or find_tests(table)):
        return cases
    own, flag = Notes(), setting("tests_column")
    table = table.assign("count", column, [table["count"], *filter(None, [table.get("imported")])])
    total = (words.CUMULATIVE | words.TOTAL).within(column.name)
    options = replace(options, cumulative=None if total else options.cumulative, negatives="keep")
    try:
        matrix, totals = assemble(to_records(table, calendar, options, own), options, own)
        tests = finish(matrix, options, totals, own).label({})
        if own.failures:
            raise next(iter(own.failures.values()))
        # A total that stood still or was taken back says nothing of that day's tests.
        cases = with_tests(cases, tests.where((tests > 0) | (not totals)))
    except InputError as error:
        if named:
            asks = {key: each for key, each in error.asks.items() if key != "count_column"}
            raise InputError(
                about(flag, str(error)), asks=asks | {"tests_column": ["none"]}
            ) from None
        notes.repairs.append(
            phrase(
                "did not use the tests in column {column}: {cause}",
                column=quote(column.name),
                cause=str(error),
            )
        )
        return cases
    notes.repairs += own.passed_over
    if not named:
        notes.decisions.append(
            phrase(
                "the tests done are in column {column} ({flag})",
                column=quote(column.name),
                flag=flag,
            )
        )
    return cases


def account_of(name: str, earlier: Mapping[Any, Any], notes: Notes) -> dict[str, Any]:
    """The attrs of the counts. Those of counts that were read before are carried on."""
    attrs = {"source": name, **earlier, **notes.facts}
    told = {"decisions": notes.decisions, "repairs": notes.repairs}
    attrs |= {key: [*as_names(earlier.get(key)), *new] for key, new in told.items()}
    if "failed_regions" in attrs:
        attrs["failed_regions"] = as_names(attrs["failed_regions"])
    return with_failures(attrs, notes.failures)


def warn_of(notes: Notes) -> None:
    """Raise a warning for each repair, and one for the regions that were left out."""
    for repair in notes.repairs:
        warn(repair)
    warn_of_left_out(notes.failures)
