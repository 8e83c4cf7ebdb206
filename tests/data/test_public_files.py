"""Files as agencies published them, against sums that were worked out apart from this reader."""

import numpy as np
import pandas as pd
import pytest

import tombana as tb

pytestmark = pytest.mark.filterwarnings("ignore::tombana.errors.TombanaWarning")

JHU = "jhu/time_series_covid19_confirmed_global.csv"
FRANCE = {"count_column": "P", "region_column": "reg", "region": "11"}
JULY = ("2020-07-01", "2020-07-31")
SUMS = [
    (JHU, {"region": "Canada"}, JULY, 12_278),
    ("madagascar/jhu_cumulative.csv", {}, JULY, 8_654),
    ("madagascar/by_region.csv", {"region": "Analamanga"}, ("2020-09-01", "2020-09-30"), 623),
    ("madagascar/line_list.csv", {"region": "Analamanga"}, JULY, 7_411),
    ("agencies/who_covid_global.csv", {"region": "Madagascar"}, ("2020-05-01", "2020-05-31"), 630),
    ("agencies/ecdc_worldwide.csv", {"region": "Madagascar"}, JULY, 8_610),
    ("agencies/nyt_us_states.csv", {"region": "New York"}, ("2020-04-01", "2020-04-30"), 233_485),
    ("agencies/uk_dashboard_nation_2021-10-28.csv", {}, ("2021-07-01", "2021-07-31"), 936_302),
    (
        "agencies/belgium_sciensano_agesex.csv",
        {"region": "Liège"},
        ("2020-10-01", "2020-10-31"),
        59_389,
    ),
    (
        "agencies/spain_isciii_acumulados.csv",
        {"region": "MD"},
        ("2020-03-15", "2020-03-31"),
        26_296,
    ),
    (
        "agencies/italy_dpc_regioni.csv",
        {"count_column": "nuovi_positivi", "region": "Lombardia"},
        ("2020-03-01", "2020-03-31"),
        42_593,
    ),
    (
        "agencies/france_sidep_reg.csv",
        FRANCE | {"where": {"cl_age90": "0"}},
        ("2020-08-01", "2020-08-31"),
        33_353,
    ),
    (
        "agencies/germany_rki_influenza_weekly.tsv",
        {"region": "Bayern", "where": {"Altersgruppe": "00+"}},
        ("2024-01-01", "2024-03-10"),
        41_015,
    ),
    (
        "agencies/germany_rki_nowcast_2021-07-10.csv",
        {"count_column": "PS_COVID_Faelle"},
        ("2020-10-01", "2020-10-31"),
        321_693,
    ),
    ("agencies/sweden_fohm.xlsx", {"region": "Stockholm"}, ("2020-04-01", "2020-04-30"), 6_033),
    (
        "agencies/madagascar_plague_2017_daily.csv",
        {"count_column": "pneumonic"},
        ("2017-10-01", "2017-10-31"),
        1_255,
    ),
    (
        "agencies/ebola_west_africa_2014.csv",
        {"count_column": "Cases_Guinea"},
        ("2014-09-01", "2014-10-01"),
        428,
    ),
]
each_file = pytest.mark.parametrize(
    ("name", "options", "days", "total"), SUMS, ids=[row[0] for row in SUMS]
)


@each_file
def test_each_file_gives_its_sum(public_data, name, options, days, total):
    cases = tb.read_cases(
        public_data / name, start=days[0], end=days[1], negatives="keep", **options
    )
    assert cases.indexes["date"].equals(pd.date_range(*days))
    assert cases.sum(skipna=False) == total


@pytest.mark.parametrize(
    ("name", "options"), [row[:2] for row in SUMS if "region" in row[1]], ids=lambda v: str(v)[:24]
)
def test_a_region_reads_the_same_alone_as_among_the_others(public_data, name, options):
    alone = tb.read_cases(public_data / name, **options)
    among = tb.read_cases(public_data / name, **options | {"region": None})
    np.testing.assert_array_equal(among.sel(region=options["region"], date=alone["date"]), alone)


def test_all_countries_keep_their_last_total(public_data):
    cases = tb.read_cases(public_data / JHU)
    last = pd.read_csv(public_data / JHU).groupby("Country/Region")["3/9/23"].sum()
    assert cases.sizes == {"region": 201, "date": 1143}
    assert cases.min() == 0
    pd.testing.assert_series_equal(
        cases.sum("date").to_series().astype(int).sort_index(),
        last,
        check_names=False,
        check_index_type=False,
    )


@pytest.mark.parametrize(
    ("name", "options", "mend"),
    [
        ("france_sidep_reg.csv", FRANCE, 'where={"cl_age90": "0"}'),
        ("france_sidep_reg.csv", {}, "`count_column`"),
        (
            "germany_rki_influenza_weekly.tsv",
            {"region": "Bayern"},
            r'where={"Altersgruppe": "00\+"}',
        ),
        ("germany_rki_influenza_weekly.tsv", {"count_column": "Inzidenz"}, "a rate, not a count"),
        ("germany_rki_nowcast_2021-07-10.csv", {}, "`count_column`"),
    ],
)
def test_an_open_question_is_refused_with_its_option(public_data, name, options, mend):
    with pytest.raises(tb.InputError, match=mend):
        tb.read_cases(public_data / "agencies" / name, **options)


def test_swedens_total_column_is_not_a_region(public_data):
    path = public_data / "agencies/sweden_fohm.xlsx"
    cases = tb.read_cases(path)
    assert cases.sizes["region"] == 21
    assert cases.sum() == pd.read_excel(path, engine="calamine")["Totalt_antal_fall"].sum()


def test_rkis_published_seven_day_r_is_reproduced_to_its_rounding(public_data):
    path = public_data / "agencies/germany_rki_nowcast_2021-07-10.csv"
    cases = tb.read_cases(path, count_column="PS_COVID_Faelle")
    published = pd.read_csv(path, index_col="Datum", parse_dates=True)["PS_7_Tage_R_Wert"]
    week = cases.to_series().rolling(7).sum()
    # RKI dates its ratio a day before the end of the window.
    ours = (week / week.shift(4)).shift(-1).dropna()
    # R is published to two decimals, from estimated counts that are published to whole cases.
    from_counts = (week / week.shift(4) * (3.5 / week + 3.5 / week.shift(4))).shift(-1)
    assert len(ours) > 470
    assert ((ours - published[ours.index]).abs() <= 0.005 + from_counts[ours.index]).all()

    # Under a prior with no weight, the posterior mean is that same ratio.
    day_four, weightless = tb.SerialInterval.from_weights([0, 0, 0, 0, 1]), tb.GammaPrior(1e-6, 1e6)
    mean = tb.estimate_rt(cases, day_four, window=7, prior=weightless)["r_mean"].to_series()
    np.testing.assert_allclose(mean.shift(-1)[ours.index], ours, rtol=1e-8)
