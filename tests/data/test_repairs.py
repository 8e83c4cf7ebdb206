"""Downward corrections, and the counts as known on an earlier day."""

import warnings

import numpy as np
import pandas as pd
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st
from numpy.testing import assert_array_equal

import tombana as tb
from tombana.data.repairs import as_known_on

running_totals = st.lists(st.integers(1, 10**7), min_size=1, max_size=40)


def quietly(*arguments, **options):
    with warnings.catch_warnings(action="ignore", category=tb.TombanaWarning):
        return tb.read_cases(*arguments, **options)


@pytest.mark.parametrize(
    ("rule", "expected"),
    [("redistribute", [5, 7, 0, 4]), ("zero", [5, 9, 0, 4]), ("keep", [5, 9, -2, 4])],
)
def test_each_rule_for_a_correction(read, rule, expected):
    assert_array_equal(read([5, 9, -2, 4], negatives=rule), expected)


def test_a_correction_can_be_refused(read, refusal):
    assert "day 3 is -2" in refusal([5, 9, -2, 4], negatives="error")
    assert_array_equal(read([5, 9, -2, 4], negatives="error", start=4), [4])
    assert "choose from redistribute" in refusal([5], negatives="drop")


def test_a_code_for_unknown_does_not_wipe_out_the_outbreak(read):
    cases = read([5, 9, -999, 4, -3, -999, 2])
    assert_array_equal(cases, [5, 9, float("nan"), 1, 0, float("nan"), 2])
    assert "more than all earlier cases" in cases.attrs["repairs"][0]


def test_a_large_correction_leaves_no_run_of_empty_days(read):
    cases = read([100] * 60 + [-500, 100])
    assert_array_equal(cases, [100] * 10 + [90] * 50 + [0, 100])


@given(running_totals)
def test_corrections_keep_the_total_in_whole_cases(totals):
    cases = quietly(np.diff(totals, prepend=0))
    assert cases.sum() == totals[-1]
    assert (cases >= 0).all()
    assert (cases % 1 == 0).all()


@given(running_totals, st.integers(0, 39), st.sampled_from(["redistribute", "zero"]))
def test_as_known_on_equals_reading_only_the_past(totals, position, rule):
    assume(position < len(totals))
    daily = np.diff(totals, prepend=0)
    known = as_known_on(quietly(daily, negatives=rule), position)
    assert_array_equal(known, quietly(daily[: position + 1], negatives=rule))


def test_as_known_on_does_not_see_a_later_weekly_report():
    def weekly(*sums):
        return quietly(pd.Series(sums, 7 * np.arange(1, len(sums) + 1), name="new"))

    low, high = weekly(14, 35, 70, 7), weekly(14, 35, 70, 7000)
    assert not np.array_equal(low[:21], high[:21])
    assert_array_equal(as_known_on(high, 20), weekly(14, 35, 70))
    assert_array_equal(as_known_on(high, 23), as_known_on(low, 23))
    assert_array_equal(as_known_on(high, 23)[21:], [10, 10, 10])
    assert np.isnan(as_known_on(high, 3)).all()


def test_as_known_on_takes_regions():
    cases = quietly([[5, 9, -2], [1, 2, 3]])
    assert_array_equal(as_known_on(cases, 1), [[5, 9], [1, 2]])
