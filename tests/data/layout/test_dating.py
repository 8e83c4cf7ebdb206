"""What the dates mean: an end of a week, an event, a report."""

import pandas as pd
import pytest

SUMS = [70, 140, 280, 210, 105]
DAYS = pd.date_range("2021-03-01", periods=6)
COUNTS = [5, 9, 4, 7, 3, 8]


def first_day(cases):
    assert cases.values.reshape(-1, 7).sum(axis=1).tolist() == SUMS
    return str(cases.indexes["date"][0].date())


def weekly(first, **columns):
    days = pd.date_range(first, periods=5, freq="7D")
    return pd.DataFrame({"pvm": days, **columns, "tapaukset": SUMS})


@pytest.mark.parametrize(
    ("date", "week", "first"),
    [
        ("2021-03-01", 9, "2021-03-01"),
        ("2021-03-07", 9, "2021-03-01"),
        ("2021-02-28", 9, "2021-02-28"),
        ("2021-03-06", 9, "2021-02-28"),
    ],
)
def test_a_week_number_shows_which_end_a_date_is(read, date, week, first):
    cases = read(weekly(date, viikko=range(week, week + 5)))
    assert first_day(cases) == first
    assert not any("assumed" in repair for repair in cases.attrs["repairs"])


def test_week_numbers_may_have_blanks_and_decimals(read):
    numbers = [None, 202110.0, 202111.0, 202112.0, 202113.0]
    assert first_day(read(weekly("2021-02-28", SE=numbers).to_csv(index=False))) == "2021-02-28"


@pytest.mark.parametrize("named", [None, "pvm", "loppu"])
def test_two_dates_bound_a_week(read, named):
    frame = weekly("2021-03-03", loppu=pd.date_range("2021-03-09", periods=5, freq="7D"))
    assert first_day(read(frame, date_column=named)) == "2021-03-03"


def test_a_week_that_nothing_settles_is_a_warning_and_an_option(read):
    # In 2015 this Sunday ends ISO week 10 and starts US week 10.
    frame = weekly("2015-03-08", viikko=range(10, 15))
    assert first_day(read(frame)) == "2015-03-02"
    assert 'week_dates="start"' in read(frame).attrs["repairs"][0]
    assert first_day(read(frame, week_dates="start")) == "2015-03-08"
    assert first_day(read(frame, week_calendar="mmwr")) == "2015-03-08"


def test_daily_dates_cannot_start_weeks(refusal):
    frame = pd.DataFrame({"date": DAYS, "cases": COUNTS})
    assert "not a week apart" in refusal(frame, week_dates="start")
    assert "choose from iso" in refusal(frame, week_calendar="julian")


@pytest.mark.parametrize(
    ("header", "weeks", "calendar", "first"),
    [
        ("week", "2015-50 2015-51 2015-52 2016-01 2016-02", None, "2015-12-13"),
        ("epiweek", "2014-50 2014-51 2014-52 2015-01 2015-02", None, "2014-12-08"),
        ("epiweek", "2015-51 2015-52 2015-53 2016-01 2016-02", None, "2015-12-14"),
        ("week", "2021-09 2021-10 2021-11 2021-12 2021-13", "mmwr", "2021-02-28"),
        ("epiweek", "2021-09 2021-10 2021-11 2021-12 2021-13", "iso", "2021-03-01"),
    ],
)
def test_weeks_follow_the_calendar_that_fits_or_is_given(read, header, weeks, calendar, first):
    frame = pd.DataFrame({header: weeks.split(), "cases": SUMS})
    assert first_day(read(frame, week_calendar=calendar)) == first


@pytest.mark.parametrize(
    ("header", "dated_by"),
    [
        *((name, "event") for name in ("date_onset", "Specimen date", "Erkrankungsdatum")),
        *((name, "event") for name in ("fecha_inicio_sintomas", "date de décès", "data_coleta")),
        *((name, None) for name in ("date", "Meldedatum", "onset_report_date", "Date_reported")),
    ],
)
def test_dates_named_for_an_event_are_marked(read, header, dated_by):
    assert read(pd.DataFrame({header: DAYS, "cases": COUNTS})).attrs.get("dated_by") == dated_by


def test_a_line_list_is_dated_by_event_and_its_later_dates_are_of_report(read):
    delays = pd.to_timedelta([0, 3, 1, 4, 2, 2] * 2, unit="D")
    days = DAYS.repeat(2)
    frame = pd.DataFrame({"alku": days, "date_of_death": days + 3 * delays, "ilmo": days + delays})
    attrs = read(frame, date_column="alku", line_list=True).attrs
    assert (attrs["dated_by"], attrs["report_date_column"]) == ("event", "ilmo")
    assert "report_date_column" not in read(frame, date_column="ilmo", line_list=True).attrs
    assert "dated_by" not in read(pd.DataFrame({"report_date": days})).attrs
