"""The number of tests behind each day's count: the coordinate ``tests``."""

from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from tombana.data.cells import words
from tombana.data.cells.numerals import is_numeric
from tombana.data.days import format_day
from tombana.data.notes import quote
from tombana.data.series.from_arrays import as_floats
from tombana.data.table import Column, Table
from tombana.errors import InputError
from tombana.translation import phrase
from tombana.wording import names_flags, setting

_TESTS = words.Vocabulary("(new|total|daily)?tests? tested testes pruebas tamponi")
_DONE = words.Vocabulary(
    r"done performed conducted realis\w* realiza\w* effectue\w* persons? people"
)
_PLAIN = _TESTS | _DONE | words.NEW | words.CUMULATIVE | words.TOTAL | words.NUMBER | words.FILLER


def find_tests(table: Table) -> Column | None:
    """The column whose header says nothing but "tests", where it is cases that are counted."""
    counted = words.TESTS.removed_from(table["count"].name)
    if table.origin or not words.CASES.within(counted) or words.OTHER_MEASURE.within(counted):
        return None
    named = [c for c in table.spare if _TESTS.within(c.name) and _PLAIN.covers(c.name)]
    named = [column for column in named if is_numeric(column)]
    named = [column for column in named if words.NEW.within(column.name)] or named
    return named[0] if len(named) == 1 else None


def with_tests(cases: xr.DataArray, tests: Any) -> xr.DataArray:
    """Checked counts with these tests, or with their own if `tests` is None, or without any."""
    if tests is False:
        return cases.drop_vars("tests", errors="ignore")
    if tests is True and "tests" not in cases.coords:
        raise InputError(
            phrase(
                "these counts carry no number of tests, as those with report dates never do; "
                "leave out {tests}",
                tests=setting("tests_column") if names_flags() else setting("tests", True),
            )
        )
    if tests is not None and tests is not True:
        cases = cases.assign_coords(tests=(cases.dims, _aligned(tests, cases)))
    if "tests" in cases.coords:
        _require_enough(cases)
    return cases


def _aligned(tests: Any, cases: xr.DataArray) -> np.ndarray[Any, Any]:
    """Labelled tests are paired with the counts by their labels, and others by position."""
    name = setting("tests")
    if isinstance(tests, pd.Series) and not isinstance(tests.index, pd.RangeIndex):
        labels = tests.index
        if cases["date"].dtype.kind == "M" and labels.dtype.kind == "O":
            labels = pd.to_datetime(labels, format="ISO8601", errors="coerce")
        tests = xr.DataArray(as_floats(tests.to_numpy()), {"date": labels.to_numpy()}, "date")
    if isinstance(tests, xr.DataArray) and "date" in tests.indexes:
        if set(tests.dims) != set(cases.dims):
            raise InputError(f"{name} runs over {tests.dims}; give it over {cases.dims}")
        for dim, labels in tests.indexes.items():
            if labels.has_duplicates or not labels.isin(cases.indexes[dim]).any():
                fault = "repeats a" if labels.has_duplicates else "and the counts share no"
                raise InputError(f"{name} {fault} {dim}; give one number for each of the counts")
        tests = tests.reset_coords(drop=True).reindex_like(cases).transpose(*cases.dims)
    if np.shape(tests) != cases.shape:
        raise InputError(
            f"{name} has the shape {np.shape(tests)}, and the counts {cases.shape}; give one "
            "number for each count, with NaN where it is not known"
        )
    return as_floats(np.asarray(tests))


def _require_enough(cases: xr.DataArray) -> None:
    counts, tests = cases.to_numpy(), cases["tests"].variable.set_dims(dict(cases.sizes)).data
    short = (tests < np.nan_to_num(counts)) | np.isinf(tests)
    if "report_delay" in cases.coords:
        # Only a report's whole total can be compared, since the reader drew the days within it.
        ends = np.arange(cases.size) + cases["report_delay"].to_numpy().ravel()
        spare = np.bincount(ends, (tests - counts).ravel())[ends].reshape(cases.shape)
        short &= ~(spare >= 0) & ~np.isnan(spare)
    if short.any():
        at = np.unravel_index(short.argmax(), short.shape)
        day = format_day(cases.indexes["date"][at[-1]])
        if short.ndim == 2:
            day = phrase("{day} in {region}", day=day, region=quote(cases["region"].data[at[0]]))
        raise InputError(
            phrase(
                "there are fewer tests than cases on {day}: {tests:,.0f} against {cases:,.0f}; "
                "correct the number of tests, or leave it blank if it is not known",
                day=day,
                tests=tests[at],
                cases=counts[at],
            )
        )
