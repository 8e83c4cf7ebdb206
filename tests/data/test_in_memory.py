"""Series, frames, arrays and DataArrays, and the bundled outbreaks."""

import io
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from numpy.testing import assert_array_equal

import tombana as tb
from tombana.data.examples import EXAMPLES
from tombana.data.read import as_cases

COUNTS = [5, 9, 4, 7]
DAYS = pd.date_range("2020-03-13", periods=4)
SERIES = pd.Series(COUNTS, DAYS)
FRAME = pd.DataFrame({"date": DAYS, "cases": COUNTS})


@pytest.mark.parametrize(
    "source",
    [
        SERIES,
        SERIES[::-1],
        SERIES.astype("Int64"),
        SERIES.astype("float32"),
        SERIES.tz_localize("Indian/Antananarivo"),
        SERIES.to_period("D"),
        SERIES.set_axis(DAYS.date),
        SERIES.to_frame(),
        SERIES.to_dict(),
        SERIES.rename_axis("time").to_xarray(),
        SERIES[::-1].rename_axis("date").to_xarray(),
        FRAME,
        FRAME.set_axis([3, 10, 11, 40]),
        FRAME.set_index("date", drop=False),
        FRAME.astype({"cases": "category"}),
        FRAME.convert_dtypes(dtype_backend="pyarrow"),
        FRAME.assign(tags=[[], [1], {}, None]),
        FRAME.to_dict("records"),
        FRAME.to_dict("list"),
        list(SERIES.items()),
    ],
)
def test_dated_objects_give_the_same_counts(source):
    expected = xr.DataArray(np.array(COUNTS, float), {"date": DAYS.as_unit("ns")}, name="cases")
    cases = tb.read_cases(source)
    xr.testing.assert_equal(cases, expected)
    assert (cases.name, cases.dtype, cases["date"].dtype) == ("cases", float, "datetime64[ns]")


@pytest.mark.parametrize(
    "source",
    [
        COUNTS,
        tuple(COUNTS),
        np.array(COUNTS),
        pd.Series(COUNTS),
        FRAME[["cases"]],
        xr.DataArray(COUNTS),
    ],
)
def test_without_a_calendar_days_count_from_one(source):
    assert as_cases(source).to_series().to_dict() == {1: 5, 2: 9, 3: 4, 4: 7}


def test_an_open_file_is_read():
    assert_array_equal(tb.read_cases(io.StringIO(FRAME.to_csv())), COUNTS)


def test_regions_from_an_array_a_wide_frame_and_a_multi_index():
    wide = pd.DataFrame({"1": COUNTS, "2": COUNTS[::-1]}, DAYS)
    for source in (wide.to_numpy().T, wide, wide.T, wide.stack().rename_axis(["date", "region"])):
        cases = tb.read_cases(source)
        assert cases.dims == ("region", "date")
        assert cases["region"].values.tolist() == ["1", "2"]
        assert_array_equal(cases, wide.T)


def test_none_and_masked_values_are_missing():
    for source in ([5, None, 4], np.ma.masked_equal([5, -1, 4], -1), pd.Series([5, pd.NA, 4])):
        assert_array_equal(tb.read_cases(source), [5, np.nan, 4])


def test_a_rising_list_is_daily_but_a_rising_series_is_never_silently_either():
    assert_array_equal(as_cases([1, 2, 4, 8]), [1, 2, 4, 8])
    with pytest.raises(tb.InputError, match="cumulative=False or cumulative=True"):
        as_cases(pd.Series([1, 2, 4, 8]))
    with pytest.warns(tb.TombanaWarning, match="running totals"):
        assert_array_equal(as_cases(pd.Series(COUNTS * 10).cumsum()), COUNTS * 10)


def test_the_callers_array_is_not_changed(read):
    counts = np.array([5.0, 9, -2])
    read(counts)
    assert counts.tolist() == [5, 9, -2]


@pytest.mark.parametrize(
    ("source", "message"),
    [
        ([], "empty"),
        (pd.DataFrame(), "empty"),
        (pd.Series([], dtype=float), "empty"),
        (None, "one NoneType"),
        (12, "one int"),
        ([1, "two"], 'day 2, "two", is not a number'),
        ([1, 2.5], "day 2, 2.5, is not a whole number"),
        ([1, np.inf], "too large"),
        ([[1, 2], [3]], "differ in length"),
        (np.ones((5, 1)), "transpose"),
        (np.ones((2, 2, 2)), "3 dimensions"),
        ([0, 0], "no cases"),
        ([np.nan], "no cases"),
    ],
)
def test_what_is_not_counts_is_refused(source, message):
    with pytest.raises(tb.InputError, match=message):
        tb.read_cases(source)


def test_counts_that_were_read_are_only_checked_and_keep_their_account(read):
    cases = read([5, 9, -2, 4])
    xr.testing.assert_identical(as_cases(cases[1:]), cases[1:])
    again = tb.read_cases(cases, start=2)
    xr.testing.assert_identical(again, cases[1:])


@pytest.mark.parametrize(
    ("edit", "message"),
    [
        (lambda c: c[::2], "go from 2020-03-13 to 2020-03-15"),
        (lambda c: c[:0], "empty"),
        (lambda c: c / 2, "2020-03-13, 2.5, is not a whole number"),
        (lambda c: c - 5, "2020-03-15, -1, is below zero"),
        (lambda c: c * 0, "no cases"),
        (lambda c: c.expand_dims(age=2), "dimensions"),
        (lambda c: c.assign_coords(imported=c + 1), "imported"),
    ],
)
def test_an_edit_that_no_model_can_take_is_refused(edit, message):
    with pytest.raises(tb.InputError, match=message):
        as_cases(edit(tb.read_cases(SERIES)))


@pytest.mark.parametrize("name", ["sars2003", "flu1918"])
def test_examples_hold_epiestims_counts(fixtures, name):
    published = pd.read_csv(fixtures / "epiestim" / f"{name}.cases.csv", index_col="day")["cases"]
    assert tb.load_example(name).to_series().to_dict() == published.to_dict()


def test_madagascar_rose_from_54_to_110_cases_after_1_april():
    cases = tb.load_example("madagascar2020", start="2020-04-02")
    assert (cases.size, cases.sum()) == (14, 110 - 54)
    assert {"si_mean", "si_sd", "population", "credit", "title"} <= cases.attrs.keys()


def test_an_unknown_example_lists_the_real_ones():
    with pytest.raises(tb.InputError, match=", ".join(EXAMPLES)):
        tb.load_example("sars")


def test_a_small_csv_loads_no_heavy_library():
    heavy = "python_calamine charset_normalizer urllib.request pyarrow.csv scipy.stats matplotlib"
    script = (
        # What xarray loads for itself depends on what else is installed.
        "import sys, xarray; xarray.DataArray([1]); before = set(sys.modules);"
        "import tombana; tombana.load_example('sars2003');"
        f"print(*set({heavy.split()}) & (set(sys.modules) - before))"
    )
    assert subprocess.check_output([sys.executable, "-c", script], text=True).strip() == ""
