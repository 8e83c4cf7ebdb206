"""Small invented files that each show one fault, against sums worked out by hand."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

TROUBLES = Path(__file__).parents[1] / "fixtures/troubles"


@pytest.mark.parametrize(
    ("name", "options", "sums"),
    [
        ("linelist_infected_by.csv", {}, 18),
        ("linelist_infected_by.csv", {"line_list": True}, 18),
        ("linelist_infector_text.csv", {}, 18),
        ("linelist_no_national.csv", {"total": True}, 18),
        ("two_tiers.csv", {}, {"Velmora": 42, "Tarnby": 49}),
        ("two_tiers.csv", {"region": "Velmora"}, 42),
        ("two_tiers.csv", {"total": True}, 91),
        ("glued_headers.csv", {}, {"Velmora": 72, "Tarnby": 93}),
        ("comma_tab.csv", {}, 65),
        ("suffix_regions.csv", {}, {"Velmora": 42, "Tarnby": 42, "Oskel": 6}),
        ("previous_and_change.csv", {}, 42),
        ("positive_tests.csv", {}, 24_818),
        ("dhis2.csv", {}, {"Velmora": 294, "Tarnby": 301}),
        ("two_totals.csv", {}, {"VA": 270, "TB": 144, "OS": 108}),
        ("two_totals.csv", {"total": True}, 522),
        ("two_totals.csv", {"total": True, "region": ["XY", "OS"]}, 522),
        ("two_totals.csv", {"total": True, "region": ["VA", "XY"]}, 414),
        ("two_row_header.xlsx", {}, {"Velmora": 42, "Tarnby": 56}),
        ("two_row_header.xlsx", {"count_column": "Deaths"}, {"Velmora": 3, "Tarnby": 0}),
        ("cp1250.csv", {}, {"wielmorśląskie": 42, "tarnbiłódzkie": 49}),
    ],
    ids=str,
)
def test_each_file_gives_its_sums(read, name, options, sums):
    found = read(TROUBLES / name, **options).sum("date", skipna=False)
    assert (found.to_series().to_dict() if found.ndim else found.item()) == sums


@pytest.mark.parametrize(
    ("name", "options", "first"),
    [
        ("week_inise.csv", {}, "2021-02-28"),
        ("week_sdate.csv", {}, "2021-03-01"),
        ("week_sdate.csv", {"date_column": "SDATE"}, "2021-03-01"),
        ("week_sdate.csv", {"date_column": "EDATE"}, "2021-03-01"),
    ],
)
def test_the_first_week_holds_its_own_cases(read, name, options, first):
    cases = read(TROUBLES / name, **options)
    assert cases.indexes["date"][0] == pd.Timestamp(first)
    assert cases[:7].sum() == 70


def test_no_week_is_invented_at_new_year(read):
    weeks = read(TROUBLES / "ilinet_weeks.csv").values.reshape(-1, 7).sum(axis=1)
    assert weeks.tolist() == [210, 350, 280, 560, 420, 630, 490]
    assert len(read(TROUBLES / "ilinet_weeks.csv", week_calendar="iso")) == 8 * 7


def test_a_correction_to_days_before_the_file_makes_its_day_missing(read):
    cases = read(TROUBLES / "early_correction.csv")
    np.testing.assert_array_equal(cases[:3], [310, np.nan, 295])
    assert "missing on 1 day (2021-03-02)" in cases.attrs["repairs"][0]


def test_the_same_correction_in_running_totals_spares_the_days_before_it(read):
    totals = np.cumsum([50_000, 310, -7400, 295, 330])
    np.testing.assert_array_equal(read(totals, cumulative=True), [310, np.nan, 295, 330])
