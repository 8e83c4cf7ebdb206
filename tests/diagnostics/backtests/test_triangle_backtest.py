from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import tombana as tb

pytestmark = pytest.mark.filterwarnings("ignore::tombana.TombanaWarning")

SI = tb.SerialInterval.gamma(5, 2.5)
ORIGINS = {"first_origin": "2024-03-06", "last_origin": "2024-03-13", "horizon": 7}
LINES = pd.read_csv(Path(tb.__file__).parent / "data/outbreaks/simulated2024.csv")


@pytest.fixture(scope="module")
def scores():
    return tb.backtest(tb.read_triangle(LINES), SI, **ORIGINS)


def test_an_origin_sees_only_its_own_edition(scores):
    doubled = pd.concat([LINES, LINES[LINES.report_date > "2024-03-13"]])
    other = tb.backtest(tb.read_triangle(doubled), SI, **ORIGINS)
    xr.testing.assert_equal(other[["predicted", "nowcast"]], scores[["predicted", "nowcast"]])
    assert (other.observed > scores.observed).all()


def test_nowcasts_are_scored_against_the_eventual_totals(scores):
    week = LINES[LINES.onset_date.between("2024-03-07", "2024-03-13")]
    last = scores.sel(origin="2024-03-13", past_week=0)
    assert last.eventual == len(week)
    assert last.nowcast_wis.sel(nowcaster="as_reported") == pytest.approx(
        (week.report_date > "2024-03-13").sum()
    )
    assert last.nowcast_relative_wis.sel(nowcaster="nowcast") < 0.5
    assert "2 nowcasts scored" in tb.summarize(scores).message
    assert "Known at the time" in tb.plot_backtest(scores)[0].get_legend_handles_labels()[1]


def test_a_young_outbreak_has_nowcasts_scored_and_unfinished_weeks_not():
    young = tb.backtest(tb.read_triangle(LINES, as_of="2024-02-28"), SI, horizon=7)
    assert np.isnan(young.observed[-1]).all()
    assert "no forecast could be scored. For the last week" in tb.summarize(young).message
    tb.plot_backtest(young)


def test_weekly_regions_are_backtested_from_the_ends_of_weeks():
    weeks = pd.date_range("2024-01-07", periods=16, freq="7D")
    rows = pd.DataFrame({"week_end": weeks, "0w": 700, "1w": [350] * 15 + [None], "region": "A"})
    both = tb.read_triangle(pd.concat([rows, rows.assign(region="B")]), as_of="2024-04-25")
    scores = tb.backtest(both, SI, horizon=7, first_origin="2024-04-03", every=14, pool=True)
    assert scores.indexes["origin"].strftime("%F").tolist() == ["2024-03-31"]
    assert (scores.observed == 1050).all()
    median = scores.nowcast.sel(nowcaster="nowcast", past_week=0, quantile=0.5)
    np.testing.assert_allclose(median, 1050, rtol=0.03)
