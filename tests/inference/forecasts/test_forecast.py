import numpy as np
import pandas as pd
import pytest
import xarray as xr
from scipy import stats

import tombana as tb

SI = tb.SerialInterval.gamma(4, 2)


def outbreak(days=56, **settings):
    settings = {"initial": [300] * 4, "start": "2024-01-07", "seed": 1} | settings
    return tb.simulate_outbreak([1.1] * days, SI, **settings)


@pytest.fixture(scope="module")
def estimate():
    return tb.estimate_rt(outbreak(), SI)


@pytest.fixture(scope="module")
def ahead(estimate):
    return tb.forecast(estimate, horizon=16, seed=1)


def test_tomorrow_from_the_window_is_the_known_negative_binomial():
    next_day = tb.SerialInterval.from_weights([0, 1])
    estimate = tb.estimate_rt([10, 20, 30, 40], next_day, window=2)
    found = tb.forecast(estimate, horizon=1, paths=100_000, seed=1).cases[0]
    shape, rate = 1 + 30 + 40, 1 / 5 + 20 + 30
    expected = stats.nbinom.ppf(found["quantile"], shape, rate / (rate + 40))
    np.testing.assert_allclose(found, expected, atol=1)


def test_steady_growth_is_carried_on():
    counts = np.round(1000 * 2 ** (np.arange(70) / 14))
    found = tb.forecast(tb.smooth_rt(counts[:56], SI), seed=1).weekly_cases.sel(quantile=0.5)
    np.testing.assert_allclose(found, counts[56:].reshape(2, 7).sum(axis=1), rtol=0.02)


@pytest.mark.filterwarnings("ignore:The last weeks. counts may be unfinished")
@pytest.mark.slow
def test_intervals_hold_the_simulated_future():
    rng, inside = np.random.default_rng(1), []
    for seed in range(40):
        r = 1.05 * np.exp(rng.normal(0, 0.02, 70).cumsum())
        cases = tb.simulate_outbreak(r, SI, initial=[300] * 4, dispersion=30, seed=seed)
        weeks = tb.forecast(tb.smooth_rt(cases[:56], SI), paths=500, seed=seed).weekly_cases
        came = cases.values[56:].reshape(2, 7).sum(axis=1)
        inside.append((weeks.sel(quantile=0.1) <= came) & (came <= weeks.sel(quantile=0.9)))
    # 80%, give or take 2.5 binomial errors of 40 outbreaks.
    assert 0.64 <= np.mean(inside) <= 0.96


def test_days_off_are_forecast_as_days_off():
    cases = outbreak(weekday=[3, 1, 1, 1, 1, 0, 0])  # ends on a Saturday
    median = tb.forecast(tb.smooth_rt(cases, SI), horizon=7, seed=1).cases.sel(quantile=0.5)
    np.testing.assert_allclose(median / median[3], [0, 3, 1, 1, 1, 1, 0], rtol=0.15)


def test_what_a_holiday_held_back_is_expected_with_the_next_report():
    estimate = tb.smooth_rt([1000] * 50 + [0, 0], SI)
    median = tb.forecast(estimate, horizon=2, seed=1).cases.sel(quantile=0.5)
    np.testing.assert_allclose(median, [3000, 1000], rtol=0.03)


def test_days_and_full_weeks_follow_the_last_count(ahead):
    assert ahead.indexes["past"][-1] == pd.Timestamp("2024-03-02")
    assert ahead.indexes["date"].equals(pd.date_range("2024-03-03", "2024-03-18"))
    assert ahead.week_end.dt.strftime("%d %b").values.tolist() == ["09 Mar", "16 Mar"]


def test_the_recorded_seed_repeats_the_forecast(estimate):
    first = tb.forecast(estimate)
    assert first.identical(tb.forecast(estimate, seed=first.seed))


def test_a_region_gets_what_it_would_alone_and_an_empty_one_a_flag(ahead):
    cases = xr.concat([0 * outbreak(), outbreak()], pd.Index(["none", "A"], name="region"))
    with pytest.warns(tb.TombanaWarning, match="no estimate for"):
        found = tb.forecast(tb.estimate_rt(cases, SI), horizon=16, seed=1)
    xr.testing.assert_equal(found.sel(region="A", drop=True), ahead)
    assert found.flag.sel(region="none") == "too_early"
    assert set(tb.to_hubverse(found)["location"]) == {"A"}


@pytest.mark.parametrize("horizon", [0, 57, 2.5])
def test_a_horizon_past_the_limit_is_refused(estimate, horizon):
    with pytest.raises(tb.InputError, match="from 1 to 56"):
        tb.forecast(estimate, horizon=horizon)


def test_only_an_estimate_of_the_last_day_can_be_forecast_from(estimate):
    with pytest.raises(tb.InputError, match="takes the result of estimate_rt"):
        tb.forecast(outbreak())
    with pytest.raises(tb.InputError, match="no estimate of R"):
        tb.forecast(estimate.isel(date=slice(3)))


def test_hubverse_rows_hold_each_week_and_quantile(ahead):
    rows = tb.to_hubverse(ahead, location="MG")
    assert len(rows) == 2 * 23
    assert rows.iloc[23 + 11].astype(str).to_dict() == {
        "reference_date": "2024-03-02",
        "target": "wk inc case",
        "horizon": "2",
        "location": "MG",
        "target_end_date": "2024-03-16",
        "output_type": "quantile",
        "output_type_id": "0.5",
        "value": str(int(ahead.weekly_cases.sel(week=2, quantile=0.5))),
    }
    assert tb.to_hubverse(ahead, by="day")["horizon"].max() == 16


def test_hubverse_needs_dates_and_a_full_week(estimate):
    with pytest.raises(tb.InputError, match="needs dates"):
        tb.to_hubverse(tb.forecast(tb.estimate_rt(outbreak(start=None), SI)))
    with pytest.raises(tb.InputError, match="no full week"):
        tb.to_hubverse(tb.forecast(estimate, horizon=3))


def test_sampled_paths_follow_the_quantiles_and_add_up(estimate):
    ahead = tb.forecast(estimate, samples=100, seed=1)
    assert ahead.sampled_cases.dims == ("sample", "date")
    assert (ahead.sampled_7_days[:, 6] == ahead.sampled_cases[:, :7].sum("date")).all()
    found = ahead.sampled_7_days[:, -1].quantile([0.1, 0.5, 0.9])
    np.testing.assert_allclose(found, ahead.cases_7_days[-1].sel(quantile=[0.1, 0.5, 0.9]), 0.02)
    with pytest.raises(tb.InputError, match="number of samples"):
        tb.forecast(estimate, paths=100, samples=101)
