"""Every form gives the same triangle, faults are told, and nothing later reaches a result."""

import warnings

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from hypothesis import given, settings
from hypothesis import strategies as st

import tombana as tb
from tombana.data.triangles import grid
from tombana.data.triangles.triangle import known_on, reported
from tombana.inference.nowcast.so_far import counts_so_far

pytestmark = pytest.mark.filterwarnings("ignore::tombana.TombanaWarning")

DAYS = pd.date_range("2024-03-04", periods=30)
KNOWN = np.add.outer(np.arange(30), np.arange(4)) < 30
TRUTH = np.where(KNOWN, np.random.default_rng(1).poisson([9, 6, 3, 2], (30, 4)), np.nan)
CELLS = pd.DataFrame(TRUTH, DAYS.rename("date")).rename_axis(columns="delay").stack().dropna()
CELLS = CELLS.astype(int).reset_index(name="cases")
COUNTS = CELLS.assign(report_date=CELLS.date + pd.to_timedelta(CELLS.delay, "D")).drop(
    columns="delay"
)
LINES = COUNTS.loc[COUNTS.index.repeat(COUNTS.cases), ["date", "report_date"]]
WIDE = pd.DataFrame(TRUTH).add_prefix("d").assign(date=DAYS)


def edition(day, counts=COUNTS):
    return counts[counts.report_date <= day].groupby("date", as_index=False).cases.sum()


STACKED = pd.concat(edition(day).assign(edition=day) for day in DAYS)
FORMS = {
    "line list": LINES,
    "unnamed dates": LINES.set_axis(["a", "b"], axis=1)[["b", "a"]],
    "line list with delays": CELLS.loc[CELLS.index.repeat(CELLS.cases), ["date", "delay"]],
    "line list with both": LINES.assign(delay=(LINES.report_date - LINES.date).dt.days),
    "serial editions": STACKED.assign(
        edition=(STACKED.edition - pd.Timestamp("1899-12-30")).dt.days
    ),
    "report dates": COUNTS,
    "delays": CELLS,
    "wide": WIDE,
    "wide with zeros to come": WIDE.fillna(0),
    "wide and running": pd.DataFrame(TRUTH.cumsum(axis=1), DAYS.rename("date")).reset_index(),
    "editions": STACKED,
    "editions by report date": STACKED.rename(columns={"edition": "report_date"}),
    "editions across": STACKED.astype({"edition": str})
    .pivot(index="date", columns="edition", values="cases")
    .reset_index(),
    "ages and their total": pd.concat(
        [
            COUNTS.assign(age="all"),
            COUNTS.assign(age="0-9", cases=COUNTS.cases // 2),
            COUNTS.assign(age="10+", cases=COUNTS.cases - COUNTS.cases // 2),
        ]
    ),
}


def repairs(triangle):
    return " ".join(triangle.attrs["repairs"])


@pytest.mark.parametrize("form", FORMS)
def test_each_form_gives_the_triangle_now_and_on_an_earlier_day(form, tmp_path):
    FORMS[form].to_csv(path := tmp_path / "cases.csv", index=False)
    options = {"editions": True} if form == "wide and running" else {}
    triangle = tb.read_triangle(path, **options)
    np.testing.assert_array_equal(triangle.cases, TRUTH)
    assert triangle.attrs["repairs"] == []
    earlier = tb.read_triangle(path, as_of=DAYS[19], **options)
    np.testing.assert_array_equal(earlier.cases, np.where(KNOWN[10:], TRUTH[:20], np.nan))
    xr.testing.assert_equal(known_on(triangle, DAYS[19]), earlier)


@pytest.mark.parametrize(
    "name", ["cases_{:%Y-%m-%d}.csv", "{:%Y%m%d}.csv", "{:%d.%m.%Y}.csv", "v{:%j}.csv"]
)
def test_a_folder_holds_an_edition_a_file(tmp_path, name):
    for day in DAYS[10:]:
        edition(day).to_csv(tmp_path / name.format(day), index=False)
    (tmp_path / "README.md").write_text("Editions")
    np.testing.assert_array_equal(tb.read_triangle(tmp_path).cases[10:, :4], TRUTH[10:])
    earlier = tb.read_triangle(sorted(tmp_path.glob("*.csv")), as_of=DAYS[20])
    assert reported(earlier).tolist() == edition(DAYS[20]).cases.tolist()


def test_a_fault_in_a_folder_names_its_file_unless_that_came_later(tmp_path):
    for day in DAYS[10:13]:
        edition(day).to_csv(tmp_path / f"{day:%F}.csv", index=False)
    (tmp_path / "2024-04-01.csv").write_text("date,cases\n2024-03-04,many\n2024-03-05,3\n")
    with pytest.raises(tb.InputError, match=r'2024-04-01\.csv: row 2: "many"'):
        tb.read_triangle(tmp_path)
    assert tb.read_triangle(tmp_path, as_of=DAYS[12]).sizes["edition"] == 3


def test_line_lists_as_editions_lose_the_cases_that_were_struck_off(tmp_path):
    for day, dates in {"05": [1, 2, 2, 3, 4, 4], "06": [1, 2, 2, 4, 4, 4, 5]}.items():
        rows = "".join(f"2024-03-0{date}\n" for date in dates)
        (tmp_path / f"2024-03-{day}.csv").write_text(f"onset\n{rows}")
    assert reported(tb.read_triangle(tmp_path)).tolist() == [1, 2, 0, 3, 1, 0]


def test_editions_of_running_totals_are_differenced():
    totals = STACKED.assign(cumulative=STACKED.groupby("edition").cases.cumsum()).drop(
        columns="cases"
    )
    np.testing.assert_array_equal(tb.read_triangle(totals).cases, TRUTH[1:])


def test_editions_that_drop_their_old_dates_keep_them():
    rolling = STACKED[(STACKED.edition - STACKED.date).dt.days < 21]
    triangle = tb.read_triangle(rolling)
    np.testing.assert_array_equal(triangle.cases, TRUTH)
    assert "kept the earlier figure for 45 counts" in repairs(triangle)


@pytest.mark.parametrize("write", [lambda d: d, lambda d: d.dt.strftime("%G-W%V")])
def test_weeks_are_dated_by_their_last_day(write):
    weeks = {
        "onset_week": DAYS[0] + (CELLS.date - DAYS[0]) * 7,
        "report_week": DAYS[0] + (COUNTS.report_date - DAYS[0]) * 7,
    }
    triangle = tb.read_triangle(pd.DataFrame(weeks).apply(write).assign(cases=CELLS.cases))
    np.testing.assert_array_equal(triangle.cases, TRUTH)
    assert triangle.indexes["date"][0] == pd.Timestamp("2024-03-10")
    assert triangle.delay.values.tolist() == [0, 7, 14, 21]
    daily = counts_so_far(triangle)
    assert daily.values.reshape(-1, 7).sum(axis=1).tolist() == np.nansum(TRUTH, axis=1).tolist()
    assert daily.report_delay[:7].values.tolist() == [6, 5, 4, 3, 2, 1, 0]


def test_a_column_without_a_set_delay_and_a_rows_sum_are_not_delays():
    triangle = tb.read_triangle(WIDE.assign(**{"d>3": 5, "target": range(30)}))
    np.testing.assert_array_equal(triangle.cases, TRUTH)
    assert '"d>3"' in repairs(triangle)


def test_regions_are_chosen_added_up_or_failed():
    both = pd.concat(
        [COUNTS.assign(region="North"), COUNTS.assign(region="South", cases=1 + COUNTS.cases)]
    )
    np.testing.assert_array_equal(tb.read_triangle(both, region="south").cases, TRUTH + 1)
    np.testing.assert_array_equal(tb.read_triangle(both, total=True).cases, 2 * TRUTH + 1)
    broken = tb.read_triangle(pd.concat([both, COUNTS.assign(region="East", cases=0.5)]))
    assert (broken.sizes["region"], broken.attrs["failed_region_names"]) == (2, ["East"])


def test_imported_cases_reach_the_counts():
    cases = counts_so_far(tb.read_triangle(COUNTS.assign(imported=COUNTS.cases // 3)))
    assert cases.imported.values.tolist() == np.nansum(TRUTH // 3, axis=1).tolist()


def test_revisions_may_be_negative_or_very_late(tmp_path):
    late = pd.DataFrame(
        {"date": DAYS[[0, 29]], "cases": [-2, 1], "report_date": DAYS[29] + pd.Timedelta(days=100)}
    )
    triangle = tb.read_triangle(pd.concat([COUNTS, late]))
    assert reported(triangle)[0] == TRUTH[0].sum() - 2
    assert triangle.sizes["delay"] == 101
    np.testing.assert_array_equal(reported(known_on(triangle, DAYS[29])), np.nansum(TRUTH, axis=1))
    tb.save(triangle, tmp_path / "triangle.nc")
    xr.testing.assert_identical(tb.load(tmp_path / "triangle.nc"), triangle)


def test_max_delay_leaves_out_later_reports_and_says_so():
    triangle = tb.read_triangle(COUNTS, max_delay=2, start=DAYS[1], end=DAYS[28])
    np.testing.assert_array_equal(triangle.cases, TRUTH[1:29, :3])
    assert f"left out {np.nansum(TRUTH[1:, 3]):.0f} cases" in repairs(triangle)


def test_early_reports_and_blank_dates_are_counted():
    odd = pd.DataFrame(
        {
            "date": [DAYS[9], DAYS[9], DAYS[3], pd.NaT],
            "report_date": [DAYS[2], DAYS[8], pd.NaT, DAYS[5]],
        }
    )
    with pytest.warns(tb.TombanaWarning, match="took 2 cases reported before their date"):
        triangle = tb.read_triangle(pd.concat([LINES, odd], ignore_index=True))
    assert triangle.cases[9, 0] == TRUTH[9, 0] + 2
    assert "1 case without a date" in repairs(triangle)
    assert "1 case without a report date" in repairs(triangle)


def test_a_report_in_a_mistyped_year_does_not_make_the_counts_complete():
    slip = pd.DataFrame({"date": DAYS[[20]], "report_date": [pd.Timestamp("2025-03-25")]})
    triangle = tb.read_triangle(pd.concat([LINES, slip]))
    np.testing.assert_array_equal(triangle.cases, TRUTH)
    assert "left out 1 case reported from 2025-03-25" in repairs(triangle)


def test_repeated_editions_count_once():
    again = STACKED[STACKED.edition == DAYS[9]]
    triangle = tb.read_triangle(pd.concat([STACKED, again]))
    np.testing.assert_array_equal(triangle.cases, TRUTH)
    assert "left out 10 rows" in repairs(triangle)
    stale = tb.read_triangle(
        pd.concat([STACKED[STACKED.edition != DAYS[10]], again.assign(edition=DAYS[10])])
    )
    assert "1 edition that only repeated the one before (2024-03-14)" in repairs(stale)


@pytest.mark.parametrize(
    ("source", "options", "words"),
    [
        (edition(DAYS[-1]), {}, "one edition alone"),
        (STACKED[STACKED.edition == DAYS[-1]], {}, "one edition alone"),
        (COUNTS, {"as_of": "2024-01-01"}, "before the first report, on 2024-03-04"),
        (WIDE, {"as_of": "2024-01-01"}, "before the first report"),
        (COUNTS, {"as_of": "2026-01-01"}, "days after the last report"),
        (COUNTS, {"as_of": "soon"}, "not a date"),
        (COUNTS, {"max_delay": 0}, "a whole number"),
        (COUNTS, {"report_date_column": "when"}, "no such column"),
        (COUNTS, {"start": "2025-01-01"}, "no case had been reported"),
        (
            COUNTS.astype(str).replace({"report_date": {"2024-03-09": "2024-03-39"}}),
            {},
            "2024-03-39",
        ),
        (LINES.assign(notified=LINES.report_date), {}, "could each date"),
        (COUNTS.assign(report_date=None), {}, "is blank"),
        (np.arange(9), {}, "has no report dates"),
    ],
)
def test_bad_input_is_refused_with_its_cause(source, options, words):
    with pytest.raises(tb.InputError, match=words):
        tb.read_triangle(source, **options)


def test_too_large_a_triangle_is_refused(monkeypatch):
    monkeypatch.setattr(grid, "MAX_CELLS", 119)
    with pytest.raises(tb.InputError, match=r"120 cells .* the limit is 119"):
        tb.read_triangle(COUNTS)


@settings(max_examples=12)
@given(st.integers(0, 10**6), st.integers(8, 28), st.sampled_from(["lines", "counts", "editions"]))
def test_a_result_as_of_a_day_does_not_change_when_later_reports_are_added(seed, day, form):
    rng, as_of = np.random.default_rng(seed), DAYS[day]
    later = pd.DataFrame(
        {
            "date": as_of + pd.to_timedelta(rng.integers(-50, 20, 40), "D"),
            "report_date": as_of + pd.to_timedelta(rng.integers(1, 300, 40), "D"),
            "cases": rng.integers(-5, 500, 40),
            "region": rng.choice(["North", "New"], 40),
        }
    )
    whole = {"lines": LINES, "counts": COUNTS, "editions": FORMS["editions by report date"]}[form]
    whole = whole.assign(region="North")
    results = []
    for rows in (whole[whole.report_date <= as_of], pd.concat([whole, later[whole.columns]])):
        with warnings.catch_warnings(action="ignore"):
            triangle = tb.read_triangle(rows, as_of=as_of)
        results.append([triangle, tb.nowcast(triangle, seed=1), counts_so_far(triangle)])
    for before, after in zip(*results, strict=True):
        xr.testing.assert_identical(before, after)


@pytest.mark.parametrize(
    ("name", "options", "cases"),
    [
        ("hus_o104_2011.csv", {}, 630),
        ("mpox_nyc_2022.csv", {"date_column": "dx_date"}, 3323),
        ("dengue_puerto_rico.csv", {}, 52_987),
        ("epinow2_editions.csv", {}, 172_832),
    ],
)
def test_public_triangles_hold_their_files_cases(public_data, name, options, cases):
    assert reported(tb.read_triangle(public_data / "nowcast" / name, **options)).sum() == cases
