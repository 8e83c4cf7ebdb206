"""Small invented files that each show one fault, against sums worked out by hand."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import tombana as tb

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
        ("months_beside_weeks.csv", {"region": "Tarsk", "start": "2023-05-07"}, 3877),
        ("year_row_after_weeks.csv", {}, 3877),
        ("old_row_elsewhere.csv", {"region": "Tarsk"}, 3877),
        ("week1_across.csv", {"region": "Velmora"}, 237),
        ("dash_is_zero.csv", {"total": True}, 145),
        ("blank_count_rows.csv", {"total": True}, 69),
        ("facility_named_new.csv", {"total": True}, 1906),
        ("polish_measures.csv", {"count_column": "Zakażeni", "cumulative": True}, 312),
        ("three_mistyped_dates.csv", {"skip_bad_cells": True}, 43),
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


def repairs(cases):
    return " ".join(cases.attrs["repairs"])


@pytest.mark.parametrize(
    ("name", "options", "first", "last", "january"),
    [
        ("months_as_period.csv", {}, "2023-01-01", "2024-12-31", 1038),
        ("months_yyyymm.csv", {}, "2022-01-01", "2023-12-31", 200),
        ("months_yyyymm.csv", {"date_column": "periodid"}, "2022-01-01", "2023-12-31", 200),
        ("months_beside_weeks.csv", {"region": "Velmora"}, "2023-01-01", "2023-08-31", 300),
    ],
)
def test_a_month_is_shared_among_its_own_days(read, name, options, first, last, january):
    cases = read(TROUBLES / name, **options)
    assert cases.indexes["date"].equals(pd.date_range(first, last))
    assert cases[:31].sum() == january
    assert cases["report_delay"][:32].values.tolist() == [*range(30, -1, -1), 27]


def test_a_year_is_left_out_with_a_note_and_its_days_are_not_zeros(read, refusal):
    assert "1 row of more than 92 days (row 36)" in repairs(
        read(TROUBLES / "year_row_after_weeks.csv")
    )
    assert "each row covers more" in refusal(TROUBLES / "old_row_elsewhere.csv", region="Velmora")
    cases = read("""
        from,to,new cases
        2023-06-01,2023-06-30,60
        2023-07-01,2023-12-31,900
        2024-01-01,2024-01-07,14
    """)
    assert (cases.sum(), cases.isnull().sum()) == (74, 184)


def test_a_month_gives_way_to_its_own_weeks_and_its_other_days_are_missing(read):
    cases = read("""
        start,end,new cases
        2023-04-01,2023-04-30,30
        2023-05-01,2023-05-31,62
        2023-05-28,2023-06-03,5
        2023-06-04,2023-06-10,3
    """)
    assert (cases.sum(), cases.isnull().sum()) == (38, 27)
    assert "1 row whose days shorter periods cover too (row 3)" in repairs(cases)


def test_a_bad_date_of_another_region_refuses_nothing(read):
    rows = "".join(f"2021-03-0{day},{name},{day}\n" for day in range(1, 7) for name in "AB")
    cases = read(f"date,region,new cases\n2001-03-01,B,4\n2021-13-01,B,4\n{rows}", region="A")
    assert (cases.values.tolist(), repairs(cases)) == ([1, 2, 3, 4, 5, 6], "")


@pytest.mark.parametrize(("period", "days"), [("month", 90), ("week", 21)])
def test_a_label_that_may_be_a_month_or_a_week_is_asked_about(read, refusal, period, days):
    text = "period,cases\n202301,50\n202302,40\n202303,30\n"
    assert f'period="{period}"' in refusal(text)
    cases = read(text, period=period)
    assert (len(cases), cases.sum()) == (days, 120)


def test_days_without_a_year_are_not_months(refusal):
    assert "is not a date" in refusal("date,cases\nMar-01,5\nMar-02,3\nMar-03,4\n")


def test_months_may_run_across_the_top(read):
    cases = read(
        "place,Jan 2023,Feb 2023,Mar 2023\nVelmora,62,28,93\nTarsk,9,5,2\n", region="Velmora"
    )
    assert cases.resample(date="MS").sum().values.tolist() == [62, 28, 93]


def test_a_date_beside_a_month_and_a_year_is_the_day(read):
    cases = read(TROUBLES / "year_month_date.csv")
    assert cases.indexes["date"].equals(pd.date_range("2021-03-01", "2021-05-20"))
    assert cases[-3:].values.tolist() == [200, 207, 210]


@pytest.mark.parametrize(
    "text", ["t,cases\n2019,5\n2020,3\n2021,4", "year,t,cases\n2020,1,5\n2021,2,3"]
)
def test_numbering_the_days_of_a_file_with_a_calendar_is_warned_of(read, text):
    assert "numbered the days" in repairs(read(text, date_column="t"))


def test_an_unsettled_calendar_is_a_warning_that_names_the_other(read):
    path = TROUBLES / "us_weeks.csv"
    assert 'week_calendar="mmwr"' in repairs(read(path, count_column="ILITOTAL"))
    cases = read(path, count_column="ILITOTAL", week_calendar="mmwr")
    assert cases.indexes["date"][0] == pd.Timestamp("2022-10-02")
    assert "assumed" not in repairs(cases) + repairs(read(TROUBLES / "ilinet_weeks.csv"))


@pytest.mark.parametrize("header", ["total_cases", "cases"])
@pytest.mark.parametrize("typed", ["3298", "62980"])
def test_a_total_that_its_neighbours_contradict_is_missing(read, header, typed):
    text = (TROUBLES / "one_low_total.csv").read_text()
    cases = read(text.replace("3298", typed).replace("total_cases", header))
    assert (cases.sum(), cases.min(), cases.max()) == (7001 - 1095, 95, 105)
    assert "missing on 1 day (2021-05-23)" in repairs(cases)


def test_a_correction_that_lasts_is_no_slip(read):
    totals = np.cumsum([5, 100, 100, 100, 100, -300, 100, 100, 100])
    assert read(totals, cumulative=True)["reported"][5] == -300


def test_all_bad_dates_are_listed_with_the_option_that_reads_the_rest(refusal):
    message = refusal(TROUBLES / "three_mistyped_dates.csv")
    assert all(part in message for part in ("row 12", "row 32", "skip_bad_cells=True"))


def test_one_bad_imported_count_can_be_passed_over(read, refusal):
    path = TROUBLES / "one_bad_imported.csv"
    assert "skip_bad_cells=True" in refusal(path)
    cases = read(path, skip_bad_cells=True)
    assert cases.values.tolist() == pd.read_csv(path)["cas"].tolist()
    assert cases["imported"].values.tolist() == [2] * 8 + [0] + [2] * 11


def test_a_column_of_averages_is_never_read_by_skipping(refusal):
    text = "day,cases\n" + "".join(f"{day},{day / 7}\n" for day in range(1, 30))
    assert "skip_bad_cells" not in refusal(text)
    assert "not a whole number" in refusal(text, skip_bad_cells=True)


def test_a_dash_is_zero_only_where_totals_show_it(read):
    frame = pd.read_csv(TROUBLES / "dash_is_zero.csv", sep=";")
    assert (
        read(frame[:2], total=True).sum()
        == read(frame.drop(columns="Total"), total=True).sum()
        == 145
    )
    assert "dash as missing" in repairs(read(frame[:2].drop(columns="Total")))


def test_measures_in_an_unknown_language_are_not_regions(refusal):
    frame = pd.read_csv(TROUBLES / "polish_measures.csv")
    for source in (frame, frame.iloc[:, :4], frame.rename(columns={"Data": "date"})):
        assert "`count_column`" in refusal(source)


def test_new_in_a_name_does_not_choose_the_column(read, refusal):
    names = read(TROUBLES / "facility_named_new.csv")["region"].values.tolist()
    assert names == ["Velmora Clinic", "New Tarsk Clinic", "Oskel Clinic"]
    assert "could each" in refusal("day,cases Low Oskel,cases New Tarsk\n1,5,3\n2,4,1\n")


def test_a_region_that_ends_as_a_like_one_begins_is_warned_of(read):
    cases = read(TROUBLES / "renamed_region.csv", region="Velmora")
    assert '"Velmora Province" ends as "Velmora" begins' in repairs(cases)
    assert "Tarsk" not in repairs(cases)


@pytest.mark.filterwarnings("ignore::tombana.errors.TombanaWarning")
@pytest.mark.parametrize(("mean", "sd", "rough"), [(16, 5, False), (5, 2, True)])
def test_r_from_months_is_called_rough_where_a_month_is_many_generations(read, mean, sd, rough):
    cases = read(TROUBLES / "months_as_period.csv")
    estimate = tb.auto_rt(cases, tb.SerialInterval.gamma(mean, sd))
    assert estimate["r_q025"][-1] < 1 < estimate["r_q975"][-1]
    assert ("R is rough" in tb.summarize(estimate).message) == rough


@pytest.mark.parametrize("as_counts", [False, True])
def test_an_end_after_the_last_case_adds_the_days_without_one(read, as_counts):
    source = pd.read_csv(TROUBLES / "quiet_after_last_case.csv")
    if as_counts:
        source = source.groupby("onset_date").size().rename("cases").reset_index()
    cases = read(source, end="2024-05-20")
    assert cases.indexes["date"][-1] == pd.Timestamp("2024-05-20")
    assert (cases.sum(), cases[-43:].values.tolist()) == (40, [1] + [0] * 42)
    assert "no cases on the 42 days after the last row (2024-04-08)" in repairs(cases)


@pytest.mark.parametrize(
    "source",
    [
        [4, 1, 6, 3],
        "day,cases\n1,4\n2,1\n3,6\n4,3\n",
        "day,cases\n1,1\n2,0\n4,3\n",
        "day,cases\n1,4\n3,1\n4,3\n5,\n",
        "day,cumulative\n1,1\n2,3\n4,6\n",
    ],
)
def test_an_end_that_other_counts_do_not_reach_is_warned_of(read, source):
    cases = read(source, end=9)
    assert len(cases) == 4
    assert "stop on day 4, before `end` (day 9); give end=4" in repairs(cases)
    assert "stop on" not in repairs(read(source, end=4))


DAYS = pd.date_range("2021-03-01", periods=70)
MONTHS = pd.date_range("2022-01-01", periods=18, freq="MS")
WEEKS = pd.date_range("2023-07-03", periods=30, freq="7D")
COUNTS = np.random.default_rng(0).poisson(50, 70)


def by_month(cases):
    return cases.resample(date="MS").sum().values.tolist()


@pytest.mark.parametrize("form", ["%Y %B", "%Y-%b", "%b%y", "%Y_%m", "%B, %Y", "%Y年%m月"])
def test_months_are_read_in_any_form_and_order(read, form):
    frame = pd.DataFrame({"period": MONTHS.strftime(form), "cases": COUNTS[:18]})
    assert by_month(read(frame.sort_values("period"))) == COUNTS[:18].tolist()


@pytest.mark.parametrize("labelled", [False, True])
def test_one_region_may_have_months_and_another_weeks(read, labelled):
    dates = (
        [*MONTHS.strftime("%Y-%m"), *WEEKS.strftime("%G-W%V")] if labelled else [*MONTHS, *WEEKS]
    )
    frame = pd.DataFrame({"date": dates, "place": ["A"] * 18 + ["B"] * 30, "cases": COUNTS[:48]})
    cases = read(frame, week_dates=None if labelled else "start")
    assert by_month(cases.sel(region="A"))[:18] == COUNTS[:18].tolist()
    weekly = cases.sel(region="B", date=slice(WEEKS[0], None)).values.reshape(30, 7)
    assert weekly.sum(axis=1).tolist() == COUNTS[18:48].tolist()


def test_a_row_for_each_year_may_have_its_months_or_weeks_across(read):
    rows = "\n2022,31,28,62\n2023,5,9,2\n"
    assert by_month(read(f"year,Jan,Feb,Mar{rows}"))[12:] == [5, 9, 2]
    cases = read(f"year,week 1,week 2,week 3{rows}", week_calendar="iso")
    assert cases.sel(date=slice("2023-01-09", "2023-01-15")).sum() == 9


def test_numbers_that_start_again_are_not_added_together(refusal):
    assert "start again at 1" in refusal("place,week51,week52,week1,week2\nA,5,3,4,2\nB,1,0,2,1\n")
    assert 'with each "year"' in refusal("year,t,cases\n2020,1,5\n2020,2,3\n2021,1,4\n2021,2,1\n")


@pytest.mark.parametrize("parts", ["rok miesiac dzien", "year mon day", "year month dom"])
def test_year_month_and_day_are_known_by_their_values(read, parts):
    columns = dict(zip(parts.split(), (DAYS.year, DAYS.month, DAYS.day), strict=True))
    assert read(pd.DataFrame({**columns, "cases": COUNTS})).indexes["date"].equals(DAYS)


@pytest.mark.parametrize("step", ["QS", "YS", "28D"])
def test_other_long_steps_are_refused_and_not_called_months(refusal, step):
    frame = pd.DataFrame({"date": pd.date_range("2000", periods=18, freq=step), "cases": 40})
    assert "apart" in refusal(frame)
    assert "period=" not in refusal(frame)


def test_rolling_sums_that_state_their_days_are_refused(refusal):
    frame = pd.DataFrame({"start": DAYS[:-6], "end": DAYS[6:], "cases": COUNTS[6:]})
    assert "rolling sums" in refusal(frame)


def test_another_region_from_long_ago_refuses_nothing(read):
    days = [*pd.date_range("1950", periods=10), *DAYS[:60]]
    frame = pd.DataFrame({"date": days, "place": ["A"] * 10 + ["B"] * 60, "cases": COUNTS})
    assert read(frame, region="B").values.tolist() == COUNTS[10:].tolist()


@pytest.mark.parametrize(
    "slips", [{40: 0, 41: 0}, {40: 30_000, 41: 30_050}, {40: 300, 42: 310}, {1: 100}, {68: 400}]
)
def test_a_few_mistyped_totals_leave_every_other_day_alone(read, slips):
    totals, near = COUNTS.cumsum() + 1000, np.zeros(70, dtype=bool)
    for day, typed in slips.items():
        totals[day], near[day : day + 2] = typed, True
    cases = read(pd.DataFrame({"date": DAYS, "total cases": totals}))
    assert cases.sum() == COUNTS[1:].sum()
    assert cases.values[~near[1:]].tolist() == COUNTS[~near][1:].tolist()


def test_a_blank_among_single_reports_is_no_case_though_some_rows_hold_two(read):
    frame = pd.read_csv(TROUBLES / "blank_count_rows.csv")
    frame.loc[[0, 1], "new_cases"] = 2
    assert read(frame, total=True).sum() == 71


@pytest.mark.parametrize("name", ["Tarsk Hospital", "Nueva Esperanza", "Total Care"])
def test_a_familiar_word_in_a_name_loses_no_place(read, name):
    frame = pd.DataFrame({f"Cases {each}": COUNTS for each in ("Velmora", name, "Oskel")}, DAYS)
    assert read(frame)["region"].values.tolist() == ["Velmora", name, "Oskel"]


@pytest.mark.parametrize("header", ["new cases", "cumulative"])
def test_a_total_joins_the_two_names_of_a_renamed_region(read, header):
    counts = COUNTS if header == "new cases" else COUNTS.cumsum()
    names = ["Velmora District"] * 30 + ["Velmora County"] * 40
    frame = pd.DataFrame({"date": DAYS, "region": names, header: counts})
    for source in (frame, frame.pivot(index="date", columns="region", values=header)):
        options = {"cumulative": header == "cumulative"}
        assert "total=True" in repairs(read(source, region=names[0], **options))
        cases = read(source, region=[names[0], names[-1]], total=True, **options)
        assert cases.values.tolist() == COUNTS.tolist()


# Each is a file, what its refusal asks for with the answer, and the cases that it holds.
ADVICE = {
    "one bad date": (TROUBLES / "three_mistyped_dates.csv", {"skip_bad_cells": True}, 43),
    "one bad number": ([3, 4, 2.5, 5, 6, 7, 8], {"skip_bad_cells": True}, 33),
    "one odd answer": (
        "day,new cases,imported\n1,3,yes\n2,5,no\n3,4,maybe\n4,2,no\n",
        {"skip_bad_cells": True},
        14,
    ),
    "measures": (
        TROUBLES / "polish_measures.csv",
        {"count_column": "Zakażeni", "cumulative": True},
        312,
    ),
    "places": ("Data,Lisboa,Faro\n2021-03-01,9,4\n2021-03-02,5,1\n", {"region": "Faro"}, 5),
    "months by their middle": (
        "date,new cases\n2021-01-15,31\n2021-02-15,56\n2021-03-15,93\n",
        {"period": "month"},
        180,
    ),
    "a far date that is right": (
        "date,new cases\n2019-03-01,1\n2021-03-01,5\n2021-03-02,3\n2021-03-03,4\n",
        {"start": "2019-03-01"},
        13,
    ),
}


@pytest.mark.parametrize("name", ADVICE)
def test_following_a_refusal_gives_the_cases_that_were_written(read, refusal, name):
    source, answers, total = ADVICE[name]
    first = next(iter(answers))
    assert f"`{first}`" in refusal(source) or f"{first}=" in refusal(source)
    assert read(source, **answers).sum() == total


@pytest.mark.parametrize("column", ["od", "do"])
def test_either_end_of_a_period_may_be_named_as_the_date(read, refusal, column):
    frame = pd.read_csv(TROUBLES / "months_beside_weeks.csv")
    frame = frame.rename(columns={"period_start": "od", "period_end": "do"})
    assert "`date_column`" in refusal(frame)
    cases = read(frame, date_column=column, region="Velmora")
    assert by_month(cases) == frame["cases"][:8].tolist()


@pytest.mark.parametrize("name", ["months_as_period.csv", "year_month_date.csv"])
def test_dates_that_were_saved_as_fractions_read_the_same(read, name):
    frame = pd.read_csv(TROUBLES / name).select_dtypes("number")
    assert read(frame.astype(float).to_csv(index=False)).equals(read(frame))


def test_weeks_across_the_top_are_never_offered_as_the_column_of_dates(read, refusal):
    frame = pd.read_csv(TROUBLES / "week1_across.csv").iloc[:, 1:]
    assert "names each row" in refusal(frame)
    assert read(frame[:1]).sum() == 237


@pytest.mark.parametrize("header", ["new deaths", "daily_admissions", "nouveaux décès"])
def test_new_outcomes_that_only_rise_are_not_running_totals(read, header):
    deaths = (6 * 1.04 ** np.arange(40)).astype(int)
    rows = pd.DataFrame({"date": pd.date_range("2020-03-01", periods=40), header: deaths})
    assert read(rows, count_column=header).sum() == deaths.sum()


def test_the_mark_before_an_exponent_is_the_decimal_one(read):
    cases = read("date,new cases\n2020-03-01,1.065E+03\n2020-03-02,1.101E+03\n")
    assert cases.to_numpy().tolist() == [1065, 1101]
