from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import tombana as tb

SI = tb.SerialInterval.gamma(5, 2.5)
TROUBLES = Path(__file__).parents[2] / "fixtures" / "troubles"

pytestmark = pytest.mark.filterwarnings("ignore::tombana.TombanaWarning")


def in_batches(counts, days):
    lumps = np.zeros(len(counts))
    lumps[days - 1 :: days] = np.reshape(counts, (-1, days)).sum(axis=1)
    return lumps


def test_weekly_batches_carry_their_trend_on_and_come_on_their_day():
    cases = tb.read_cases(TROUBLES / "weekly_with_zeros.csv")
    median = tb.forecast(cases, SI, horizon=7, seed=1).cases.sel(quantile=0.5)
    np.testing.assert_allclose(median, [0] * 6 + [15_865], rtol=0.03)


def test_fortnightly_batches_come_in_a_fortnight_with_the_days_that_are_owed():
    cases = np.append(in_batches([100] * 140, 14), [0] * 4)
    median = tb.forecast(cases, SI, horizon=14, seed=1).cases.sel(quantile=0.5)
    np.testing.assert_allclose(median, [0] * 9 + [1400] + [0] * 4, rtol=0.1)


@pytest.mark.slow
def test_intervals_hold_the_next_weekly_batch():
    inside, errors = [], []
    for seed in range(24):
        cases = tb.simulate_outbreak([1.3] * 77, SI, initial=[30] * 5, dispersion=50, seed=seed)
        lumps = in_batches(cases.values, 7)
        ahead = tb.forecast(lumps[:70], SI, horizon=7, paths=500, seed=seed)
        low, median, high = ahead.weekly_cases.sel(week=1, quantile=[0.05, 0.5, 0.95]).values
        inside.append(low <= lumps[-1] <= high)
        errors.append(np.log(median / lumps[-1]))
    assert sum(inside) >= 18  # 90% of 24, less 2.5 binomial errors
    assert abs(np.mean(errors)) < 0.05


def test_infections_under_way_are_reported_after_the_delay():
    delay = tb.Delay.gamma(9, 3)
    cases = tb.simulate_outbreak([1.2] * 77, SI, initial=[300] * 5, delay=delay, seed=1)
    ahead = tb.forecast(tb.infection_rt(cases[:70], SI, delay=delay), horizon=7, seed=1)
    np.testing.assert_allclose(ahead.weekly_cases.sel(quantile=0.5), cases[70:].sum(), rtol=0.05)
    assert ahead.flag == ""


def test_days_still_arriving_enter_a_week_at_their_eventual_size():
    late = tb.Delay.from_weights([0.2, 0.2, 0.2, 0.2, 0.2])
    counts = pd.Series([1000] * 66 + [800, 600, 400, 200], pd.date_range("2024-01-01", periods=70))
    ahead = tb.forecast(tb.infection_rt(counts, SI, reporting_delay=late), horizon=3, seed=1)
    np.testing.assert_allclose(ahead.cases_7_days.sel(quantile=0.5), 7000, rtol=0.03)


def test_a_few_cases_a_week_do_not_die_out():
    cases = in_batches([1] * 182, 7)
    ahead = tb.forecast(cases, tb.SerialInterval.gamma(3.2, 1.6), horizon=28, paths=500, seed=1)
    assert 4 <= ahead.weekly_cases.sel(week=4, quantile=0.5) <= 10


def test_long_series_give_the_same_forecast_from_their_recent_days(monkeypatch):
    monkeypatch.setattr("tombana.inference.forecasts.recent._MOST_VALUES", 100)
    weeks = pd.date_range("2023-01-07", periods=40, freq="7D", name="date")
    counts = np.random.default_rng(1).poisson([200, 900], (40, 2))
    rows = pd.DataFrame(counts, weeks, ["A", "B"]).melt(var_name="region", ignore_index=False)
    cases = tb.read_cases(rows.reset_index())
    settings = {"paths": 100, "seed": 1, "pool": True, "population": {"A": 1e4, "B": 1e5}}
    whole = tb.forecast(tb.infection_rt(cases, SI), **settings)
    assert tb.forecast(cases, SI, **settings).equals(whole)


def test_a_dip_on_the_last_day_is_not_taken_for_a_collapse():
    counts = np.round(1000 * 1.1 ** np.arange(47))
    seen = np.append(counts[:39], counts[39] // 3)
    ahead = tb.forecast(seen, SI, horizon=7, paths=500, seed=1)
    np.testing.assert_allclose(ahead.weekly_cases.sel(quantile=0.5), counts[40:].sum(), rtol=0.15)


def test_a_serial_interval_goes_with_counts_and_not_with_an_estimate():
    with pytest.raises(tb.InputError, match="its own serial interval"):
        tb.forecast(tb.estimate_rt([10] * 30, SI), SI)


def test_a_triangle_is_forecast_at_its_eventual_size():
    days = pd.date_range("2024-01-01", periods=70)
    cells = [(day, day + pd.Timedelta(days=late), 200) for day in days for late in range(5)]
    rows = pd.DataFrame(cells, columns=["date", "report_date", "cases"])
    triangle = tb.read_triangle(
        rows, report_date_column="report_date", editions=False, as_of=days[-1]
    )
    ahead = tb.forecast(triangle, SI, horizon=7, paths=500, seed=1)
    np.testing.assert_allclose(ahead.cases_7_days.sel(quantile=0.5), 7000, rtol=0.05)
    assert "against 5,000 so far in the last 7" in tb.summarize(ahead).message


def test_a_series_may_have_no_finished_day():
    late = tb.Delay.from_weights([0.05] * 20)
    estimate = tb.infection_rt(np.arange(15, 0, -1) * 50, SI, reporting_delay=late)
    median = tb.forecast(estimate, horizon=1, paths=500, seed=1).cases.sel(quantile=0.5)
    np.testing.assert_allclose(median, 1000, rtol=0.15)
