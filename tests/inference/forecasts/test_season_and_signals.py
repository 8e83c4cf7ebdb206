from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from scipy.signal import lfilter

import tombana as tb
from tombana.diagnostics.summaries.forecast import outlook
from tombana.inference.forecasts.learnt import Sources
from tombana.inference.forecasts.quantiles import weekly_quantiles
from tombana.inference.forecasts.recent import from_recent_days
from tombana.inference.forecasts.season import shows_season
from tombana.inference.forecasts.weekly import Weeks

SI = tb.SerialInterval.gamma(3.2, 1.6)
BEFORE = Path(__file__).parents[2] / "fixtures" / "troubles" / "before_the_season.csv"


def daily(counts, **coords):
    days = pd.date_range("2021-07-01", periods=counts.shape[-1])
    return xr.DataArray(counts.astype(float), {**coords, "date": days}, name="cases")


def winters(seed, years=4):
    """Simulated waves that differ in timing and size; and the day on which the last one peaks."""
    rng, days = np.random.default_rng(seed), np.arange(365 * years)
    peaks = 200 + 365.25 * np.arange(years) + rng.normal(0, 14, years)
    waves = rng.lognormal(5.5, 0.5, years) * np.exp(-(((days[:, None] - peaks) / 25) ** 2) / 2)
    return daily(rng.poisson(3 + waves.sum(axis=1))), int(peaks[-1])


def wandering(seed, days=1100, ahead=0):
    """Simulated counts without a season, and a signal that is so many days `ahead` of them."""
    rng = np.random.default_rng(seed)
    level = 100 * np.exp(lfilter([1], [1, -1.88, 0.8825], rng.normal(0, 0.012, days + ahead)))
    return daily(rng.poisson(level[:days])), daily(rng.poisson(3 * level[ahead:]))


def recent_estimate(cases):
    return from_recent_days(lambda recent: tb.infection_rt(recent, SI), cases, 0)


@pytest.fixture(scope="module")
def autumn():
    with pytest.warns(tb.TombanaWarning, match="interpolated"):
        return recent_estimate(tb.read_cases(BEFORE))


def test_a_rise_that_came_in_three_earlier_years_is_foreseen(autumn):
    ahead = tb.forecast(autumn, horizon=28, samples=200, seed=1)
    low, median, high = ahead.weekly_cases.sel(quantile=[0.025, 0.5, 0.975]).T.values
    came = np.array([47, 73, 122, 233])
    assert ((low <= came) & (came <= high)).all()
    assert (median > came / 2).all()
    assert "draws on the season" in tb.summarize(ahead).message
    assert "by its record" in outlook(ahead)[-1]
    assert ahead.cases[-1].sel(quantile=0.05) > 0
    sampled = weekly_quantiles(ahead.sampled_cases.values)[:, 11]
    np.testing.assert_allclose(sampled, median, rtol=0.1)


def test_the_season_can_be_left_out(autumn):
    ahead = tb.forecast(autumn, horizon=28, paths=200, season=False, seed=1)
    assert ahead.weekly_cases.sel(quantile=0.5).max() < 40
    assert "season" not in tb.summarize(ahead).message


@pytest.mark.slow
def test_the_onset_of_seasons_that_vary_is_covered_four_weeks_ahead():
    covered = []
    for seed in range(20):
        cases, peak = winters(seed)
        origin = peak - 80  # the wave has added under a half to the counts
        estimate = recent_estimate(cases[:origin])
        week = tb.forecast(estimate, horizon=28, paths=200, seed=1).weekly_cases[3]
        low, high = week.sel(quantile=[0.025, 0.975]).values
        covered.append(low <= cases[origin + 21 : origin + 28].sum() <= high)
    assert np.mean(covered) >= 0.8


def test_a_season_is_found_where_there_is_one_and_seldom_elsewhere():
    def found(cases):
        return shows_season(Weeks.of(cases).counts)

    assert all(found(winters(seed, years=3)[0]) for seed in range(10))
    assert np.mean([found(wandering(seed)[0]) for seed in range(60)]) < 0.15
    assert not found(winters(1)[0][:650])  # the second wave might be the last
    assert not found(daily(np.exp(np.arange(1100) / 200)))


def test_a_region_without_a_season_keeps_its_own_forecast_beside_one_with():
    both = daily(np.array([winters(1)[0][:1100], wandering(1)[0]]), region=["A", "B"])
    estimate = tb.estimate_rt(both, SI)
    ahead, plain = (tb.forecast(estimate, paths=200, seed=1, season=s) for s in (True, False))
    assert ahead.seasonal.values.tolist() == [True, False]
    xr.testing.assert_equal(ahead.cases[1], plain.cases[1])
    assert "in 1 of 2 regions" in tb.summarize(ahead).message


def test_a_signal_that_goes_back_further_shows_the_season():
    cases, _ = winters(2)
    visits = tb.Signal((cases + 1) * 0.013, name="visits")
    assert not Sources().learn(cases[-400:], 1)
    assert Sources(signals=[visits]).learn(cases[-400:], 1)[""].seasonal


@pytest.mark.parametrize("late", [0, 4])
def test_a_signal_that_leads_earns_the_regression_more_weight_than_one_of_noise(late):
    cases, early = wandering(3, days=600, ahead=14)
    leading, noise = (
        Sources(signals=[tb.Signal(each[: 600 - late], name="visits")]).learn(cases, 2)[""]
        for each in (early, wandering(4, days=600)[0])
    )
    assert (leading.weight > noise.weight + 0.1).all()
    assert leading.signals == ("visits",)


def test_a_leading_signal_improves_a_backtest_and_is_named():
    cases, early = wandering(3, days=500, ahead=10)
    settings = {"method": "window", "horizon": 7, "first_origin": cases.indexes["date"][-100]}
    plain = tb.backtest(cases, SI, **settings)
    led = tb.backtest(cases, SI, signals=[tb.Signal(early, name="visits")], **settings)
    assert led.relative_log_wis[0, 0] < 0.7 * plain.relative_log_wis[0, 0]
    assert "drew on visits" in tb.summarize(led).message


def test_a_backtest_sees_a_signal_as_it_stood_at_the_origin():
    cases, early = wandering(3, days=400, ahead=10)
    origin = cases.indexes["date"][-20]
    first = (early / 7.3).to_dataframe().reset_index().assign(report_date=lambda t: t.date)
    first = first[first.date <= origin]
    revised = first.tail(10).assign(cases=0.5, report_date=origin + pd.Timedelta(days=1))
    visits = tb.Signal(pd.concat([first, revised]), name="visits")
    scores = tb.backtest(
        cases, SI, method="window", first_origin=origin, last_origin=origin, signals=[visits]
    )
    then = tb.estimate_rt(cases.sel(date=slice(origin)), SI)
    ahead = tb.forecast(then, signals=[tb.Signal(first, name="visits")], seed=0)
    np.testing.assert_array_equal(scores.predicted[0, 0], ahead.weekly_cases)
    assert "draws on the recent visits" in tb.summarize(ahead).message


@pytest.mark.parametrize(
    ("days", "known"), [(70, np.s_[:]), (400, np.s_[:300]), (400, np.s_[-30:])]
)
def test_a_signal_that_is_too_short_or_too_old_is_said_to_be_unused(days, known):
    cases, early = wandering(3, days=days)
    estimate = tb.estimate_rt(cases, SI)
    with pytest.warns(tb.TombanaWarning, match='learnt nothing from the signal "visits"'):
        ahead = tb.forecast(estimate, signals=tb.Signal(early[known], name="visits"), seed=1)
    xr.testing.assert_identical(ahead, tb.forecast(estimate, seed=1))


def test_a_signal_must_be_a_signal():
    cases, early = wandering(3, days=70)
    with pytest.raises(tb.InputError, match="holds a DataArray"):
        tb.forecast(tb.estimate_rt(cases, SI), signals=[early])


def test_a_week_that_is_still_arriving_counts_at_its_eventual_size():
    share = np.r_[np.ones(21), np.full(7, 0.8)]
    cases = daily(100 * share).assign_coords(reported_share=("date", share))
    np.testing.assert_allclose(Weeks.of(cases).counts, 700)
