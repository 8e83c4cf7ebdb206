"""Absent days, blank cells, and reports that cover several days."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal

NAN = np.nan


def by_day(counts, header="new"):
    return f"day,{header}\n" + "".join(f"{day},{count}\n" for day, count in counts.items())


def test_an_absent_day_is_zero_and_a_blank_is_missing(read):
    cases = read(by_day({1: 4, 3: 2, 4: "", 5: "NA", 6: 1, 7: "", 8: ""}))
    assert_array_equal(cases, [4, 0, 2, NAN, NAN, 1])
    assert cases.attrs["repairs"] == ["counted no cases on 1 day (day 2) without a row"]
    assert "dropped 2 blank days at the end, from day 7" in cases.attrs["decisions"]


def test_a_region_is_zero_before_its_rows_and_missing_after_them(read):
    cases = read("day,region,new\n1,a,3\n2,a,0\n3,a,4\n2,b,5\n")
    assert_array_equal(cases, [[3, 0, 4], [0, 5, NAN]])


def test_where_a_file_lists_only_days_with_cases_a_region_ends_in_zeros(read):
    cases = read("day,region,new\n1,a,3\n3,a,1\n4,a,4\n2,b,5\n")
    assert_array_equal(cases, [[3, 0, 1, 4], [0, 5, 0, 0]])


def test_a_blank_part_makes_the_sum_missing(read):
    cases = read("day,sex,new\n1,F,3\n1,M,1\n2,F,\n2,M,5\n3,F,2\n3,M,2\n")
    assert_array_equal(cases, [4, NAN, 4])


def test_weekly_counts_keep_each_sum_and_an_absent_week_is_zero(read):
    cases = read(by_day({7: 10, 14: 45, 21: 3, 35: 20, 42: "", 49: 8}))
    assert_array_equal(cases.values.reshape(-1, 7).sum(axis=1), [10, 45, 3, 0, 20, NAN, 8])
    assert cases["interpolated"][:21].all()
    assert np.isnan(cases[35:42]).all()
    assert cases.min() >= 0


def test_weekly_growth_is_recovered_without_steps(read):
    daily = np.round(200 * np.exp(0.05 * np.arange(70)))
    weekly = dict(zip(range(7, 71, 7), daily.reshape(-1, 7).sum(axis=1), strict=True))
    # Even shares would be 15% off at the ends of each week.
    np.testing.assert_allclose(read(by_day(weekly))[7:-7], daily[7:-7], rtol=0.03)


@pytest.mark.parametrize("between", [{}, dict.fromkeys(range(5, 25), "")])
def test_a_change_from_daily_to_weekly_reports(read, between):
    cases = read(by_day(between | {1: 9, 2: 12, 3: 8, 4: 10, 11: 70, 18: 63, 25: 77}))
    assert_array_equal(cases[:4], [9, 12, 8, 10])
    assert_array_equal(cases[4:].values.reshape(-1, 7).sum(axis=1), [70, 63, 77])
    assert_array_equal(cases["interpolated"], [False] * 4 + [True] * 21)
    assert 7 <= cases[4:].min() <= cases[4:].max() <= 13


def test_the_last_scattered_cases_of_an_outbreak_are_not_weekly_sums(read):
    cases = read(by_day({1: 9, 2: 12, 3: 4, 10: 1, 17: 2, 24: 1}))
    assert "interpolated" not in cases.coords
    assert_array_equal(cases.sel(date=[10, 17, 24]), [1, 2, 1])


def test_weekly_batches_among_written_zeros_are_kept_and_pointed_out(read):
    counts = [0, 0, 0, 0, 0, 0, 50] * 4
    cases = read(by_day(dict(enumerate(counts, start=1))))
    assert_array_equal(cases, counts)
    assert any("once a week" in decision for decision in cases.attrs["decisions"])


def test_totals_on_irregular_days_are_met_on_each(read):
    totals = {1: 2, 2: 5, 6: 25, 7: "", 9: 26, 20: 140}
    cases = read(by_day(totals, "cumulative"))
    assert_array_equal(cases.cumsum().sel(date=[1, 2, 6, 9, 20]), [2, 5, 25, 26, 140])
    assert_array_equal(cases["interpolated"], [False] * 2 + [True] * 18)


def test_provinces_that_report_on_different_days_are_added_after_interpolation(read):
    rows = "1,A,x,0\n3,A,x,20\n5,A,x,40\n1,A,y,0\n2,A,y,3\n5,A,y,12\n"
    cases = read("day,country,province,cumulative\n" + rows, region="A")
    assert_array_equal(cases[1:3].sum(), 20 + 3 + 3)
    assert_array_equal(cases[3:].sum(), 20 + 6)


def test_weekly_imported_cases_keep_their_sums_within_the_cases(read):
    cases = read(by_day({7: "3,3", 14: "40,9", 21: "5,0"}, "new,imported"))
    assert_array_equal(cases["imported"].values.reshape(-1, 7).sum(axis=1), [3, 9, 0])
    assert (cases["imported"] <= cases).all()


def test_start_and_end_apply_after_totals_have_become_daily(read, refusal):
    totals = pd.Series([1, 4, 9, 11, 20], pd.date_range("2020-03-01", periods=5), name="cumul")
    assert_array_equal(read(totals, start="2020-03-03", end="2020-03-04"), [5, 2])
    assert_array_equal(read(totals, start="2019-01-01", end="2020-03-02"), [1, 3])
    assert "2020-03-01 to 2020-03-05" in refusal(totals, start="2020-04-01")
    assert "is after `end`" in refusal(totals, start="2020-03-04", end="2020-03-02")
