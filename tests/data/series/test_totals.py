"""Running totals: telling them from daily counts, and the conversion both ways."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_array_equal

import tombana as tb
from tombana.data.notes import Notes
from tombana.data.series.running import are_totals


def column(values, header="cases"):
    return f"day,{header}\n" + "".join(f"{n},{v}\n" for n, v in enumerate(values, start=1))


@given(st.lists(st.integers(-100, 10**9) | st.just(np.nan), min_size=1))
def test_totals_and_daily_counts_round_trip(values):
    assert_array_equal(tb.to_daily(tb.to_cumulative(values)), values)
    assert_array_equal(tb.to_cumulative(tb.to_daily(values)), values)


def test_conversions_run_along_the_days_and_keep_labels():
    frame = pd.DataFrame({"a": [1, 2, 3], "b": [5, 0, 1]}, index=[7, 8, 9])
    pd.testing.assert_frame_equal(tb.to_cumulative(frame), frame.cumsum().astype(float))
    pd.testing.assert_series_equal(tb.to_daily(frame["a"].cumsum()), frame["a"].astype(float))
    array = xr.DataArray(frame, dims=("date", "region"))
    assert_array_equal(tb.to_cumulative(array), frame.cumsum())
    with pytest.raises(tb.InputError, match="not all numbers"):
        tb.to_daily(["a"])


@pytest.mark.parametrize(
    "values",
    [[3, 5], [1, 2, 4, 8, 16], [10, 12, 15, 14, 18, 22, 30], 10 * 1.1 ** np.arange(40) // 1],
)
def test_a_rising_series_that_could_be_either_is_refused(read, refusal, values):
    assert "cumulative=False or cumulative=True" in refusal(column(values))
    assert_array_equal(read(column(values), cumulative=False), values)
    assert read(column(values), cumulative=True).sum() == values[-1]


def test_the_header_settles_a_short_series(read):
    assert_array_equal(read(column([1, 2, 4], "new_cases")), [1, 2, 4])
    assert_array_equal(read(column([1, 2, 4], "casos acumulados")), [1, 1, 2])
    assert_array_equal(read(column([1, 2, 4], "total_cases")), [1, 1, 2])
    assert_array_equal(read(column([9, 2, 4, 1], "total_cases")), [9, 2, 4, 1])


def test_a_column_beside_settles_a_short_series(read):
    assert_array_equal(read(column(["1,1", "2,3", "3,6", "5,11"], "cases,total")), [1, 2, 3, 5])
    assert_array_equal(read(column(["1,1", "3,2", "6,3", "11,5"], "cases,new")), [1, 2, 3, 5])


@pytest.mark.parametrize("header", ["New York", "cases_new_zealand", "New York,New Jersey"])
def test_a_place_called_new_says_nothing_about_the_counts(read, header):
    daily = [5, 9, 4, 7] * 10
    rows = [",".join([str(total)] * len(header.split(","))) for total in np.cumsum(daily)]
    assert (read(column(rows, header)) == daily).all()


def test_a_header_that_the_values_contradict_is_refused(refusal):
    assert "often fall" in refusal(column([5, 1] * 10, "cumulative"))


def test_simulated_outbreaks_are_seldom_refused_and_all_but_never_misread():
    rng = np.random.default_rng(1)
    verdicts = []
    for _ in range(1000):
        days = np.arange(rng.integers(20, 150))
        growth = rng.uniform(-0.05, 0.12) * days - rng.uniform(0, 0.0012) * days**2
        mean = np.minimum(10 ** rng.uniform(0, 3) * np.exp(growth), 1e6)
        shape = 10 ** rng.uniform(0.5, 2)
        daily = rng.poisson(mean * rng.gamma(shape, 1 / shape, len(days))).astype(float)
        for values, truth in ((daily, False), (daily.cumsum(), True)):
            try:
                verdicts.append(are_totals(values[None], "cases", Notes()) == truth)
            except tb.InputError:
                verdicts.append(None)
    assert verdicts.count(False) <= 2
    assert verdicts.count(None) <= 100


def test_a_first_total_is_a_days_cases_only_at_the_start_of_an_outbreak(read):
    assert_array_equal(read(column([3, 3, 12], "cumul")), [3, 0, 9])
    under_way = read(column([500, 504, 512], "cumul"))
    assert under_way.to_series().to_dict() == {2: 4, 3: 8}
    assert "first total (500 on day 1) holds earlier cases" in under_way.attrs["decisions"][-1]


def test_two_totals_for_one_day(read, refusal):
    assert "second, different running total" in refusal(column([1, 4], "cumul") + "2,5\n")
    text = "time,cumul\n2020-03-01 09:00,1\n2020-03-01 18:00,3\n2020-03-02 09:00,7\n"
    assert_array_equal(read(text), [3, 4])


def test_imported_totals_become_daily_too(read):
    cases = read(column(["2,2", "5,3", "9,3"], "cumulative,imported"))
    assert_array_equal(cases["imported"], [2, 1, 0])
