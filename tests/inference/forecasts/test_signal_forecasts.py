"""Forecasts of an estimate's other signals, against simulated truths."""

import io

import numpy as np
import pandas as pd
import pytest

import tombana as tb

SI, gamma = tb.SerialInterval.gamma(5, 2.5), tb.Delay.gamma
DELAYS = {"admissions": gamma(11, 5), "deaths": gamma(21, 9), "load": gamma(7, 4)}
TO_CASE, AHEAD = gamma(6, 3.5), 21
WEEKDAYS = np.resize([1.2, 1.2, 1.2, 1.2, 1.2, 0.5, 0.5], 140)


def outbreak(seed):
    """R wanders. The first 40 days are left out."""
    r = 1.08 * np.exp(np.random.default_rng(seed).normal(0, 0.012, 140).cumsum())
    signals = [
        tb.Signal(None, DELAYS["admissions"], name="admissions", ratio=0.2 * WEEKDAYS, drift=0.02),
        tb.Signal(None, DELAYS["deaths"], name="deaths", ratio=0.05, drift=0.02),
        tb.Signal(None, DELAYS["load"], name="load", ratio=0.01, counts=False),
    ]
    given = {"delay": TO_CASE, "dispersion": 100, "signals": signals, "seed": seed}
    return tb.simulate_outbreak(r, SI, initial=[400] * 7, **given)[40:]


def signals_of(known):
    return [tb.Signal(known[name], delay) for name, delay in DELAYS.items()]


@pytest.mark.slow
def test_the_coming_weeks_of_each_signal_are_covered_and_sharper_than_from_itself():
    inside, widths = [], []
    for seed in range(10):
        whole = outbreak(seed)
        known, later = whole[:-AHEAD], whole[-AHEAD:]
        estimate = tb.infection_rt(known, SI, delay=TO_CASE, signals=signals_of(known))
        ahead = tb.forecast(estimate, horizon=AHEAD, seed=1)
        low, high = (
            ahead["signal_weekly"].sel(quantile=[0.05, 0.95]).transpose("quantile", ...).values
        )
        weeks = np.array([later[name].values.reshape(-1, 7).sum(axis=1) for name in DELAYS])
        truth = weeks / [[1], [1], [7]]
        inside.append((low[1:] <= truth) & (truth <= high[1:]))
        alone = tb.forecast(tb.infection_rt(signals_of(known)[1], SI), horizon=AHEAD, seed=1)
        own = np.diff(alone["weekly_cases"].sel(quantile=[0.05, 0.95], week=3))
        widths.append((high[2, 2] - low[2, 2]) / own)
    assert np.mean(inside, axis=(0, 2)).min() > 0.8
    assert np.median(widths) < 0.7


@pytest.fixture(scope="module")
def estimate():
    known = outbreak(0)
    return tb.infection_rt(known, SI, delay=TO_CASE, signals=signals_of(known))


def test_a_signal_keeps_its_own_weekdays_and_the_summary_names_it(estimate):
    ahead = tb.forecast(estimate, horizon=7, seed=1)
    days = ahead["signal_daily"].sel(signal="admissions", quantile=0.5).values
    assert days[5:].mean() / days[:5].mean() == pytest.approx(0.5 / 1.2, rel=0.25)
    np.testing.assert_array_equal(ahead["signal_daily"][0], ahead["cases"])
    assert " deaths in the 7 days to day 147" in tb.summarize(ahead).message


def test_a_population_that_holds_the_cases_back_holds_admissions_back_too(estimate):
    free, held = (
        tb.forecast(estimate, horizon=42, seed=1, population=people)["signal_weekly"]
        .sel(week=6, quantile=0.5)
        for people in (None, 1.2 * float(estimate["cases"].sum()))
    )  # fmt: skip
    assert held[0] / free[0] < held[1] / free[1] < held[2] / free[2] < 0.9


def test_measurements_alone_give_no_forecast():
    with pytest.raises(tb.InputError, match="a forecast needs counts"):
        tb.forecast(tb.infection_rt(signals_of(outbreak(0))[2], SI))


def test_a_backtest_sees_each_signal_only_up_to_its_origin():
    whole = outbreak(1)
    given = {"delay": TO_CASE, "first_origin": 110, "last_origin": 110, "horizon": 7}
    changed = whole["admissions"].where(whole["date"] <= 110, 5 * whole["admissions"])
    first, second, alone = (
        tb.backtest(whole, SI, method="infections", signals=signals, **given)["predicted"][0]
        for signals in (*(tb.Signal(v, gamma(11, 5)) for v in (whole["admissions"], changed)), None)
    )
    np.testing.assert_array_equal(first, second)
    assert not np.array_equal(first, alone)


def test_the_command_writes_each_signals_weeks(run, tmp_path):
    flags = ["--example", "simulated2025", "--delay", "6,3.5", "--signal", "admissions=11,5"]
    result = run("forecast", *flags, "--seed", "1", "--format", "csv", "--out", str(tmp_path))
    assert result.status == 0, result.err
    cases, admissions = (
        tb.load_example("simulated2025", count_column=name) for name in ("cases", "admissions")
    )
    estimate = tb.infection_rt(
        cases, SI, delay=TO_CASE, signals=tb.Signal(admissions, gamma(11, 5))
    )
    expected = tb.forecast(estimate, seed=1).sel(quantile=0.5)
    assert (
        pd.read_csv(io.StringIO(result.out))["median"].tolist() == expected["cases"].values.tolist()
    )
    rows = pd.read_csv(tmp_path / "forecast_signals.csv").query("signal == 'admissions'")
    assert rows["median"].tolist() == expected["signal_weekly"][1].values.tolist()
