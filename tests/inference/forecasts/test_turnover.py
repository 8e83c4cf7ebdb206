from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import tombana as tb
from tombana.inference.forecasts.turnover import deplete, level_off
from tombana.models.renewal.simulators import draw_cases

SI = tb.SerialInterval.gamma(3, 1.5)
EXPLOSIVE = Path(__file__).parents[2] / "fixtures" / "troubles" / "explosive.csv"


def growing(r=1.3):
    return tb.simulate_outbreak([r] * 40, SI, initial=[50] * 3, start="2024-01-01", seed=1)


def test_thinning_gives_the_renewal_equation_with_depletion():
    rng, history, people = np.random.default_rng(1), np.full(30, 1000.0), 230_000
    free = draw_cases(history, np.full((200, 42), 1.5), SI.weights, np.inf, np.ones(42), rng)
    found = deplete(history, free, SI.weights, rng, people).cases.mean(axis=0)
    expected = list(history)
    for _ in range(42):
        left = 1 - sum(expected[30:]) / (people - 30_000)
        force = sum(w * each for w, each in zip(SI.weights[1:], expected[::-1], strict=False))
        expected.append(1.5 * left * force)
    assert 5 < np.argmax(expected[30:]) < 25
    np.testing.assert_allclose(found, expected[30:], rtol=0.03)


@pytest.mark.parametrize("r", [0.8, 1.0])
def test_a_steady_or_falling_path_is_left_alone(r):
    rng, history = np.random.default_rng(1), np.full(30, 10_000.0)
    free = draw_cases(history, np.full((50, 28), r), SI.weights, np.inf, np.ones(28), rng)
    np.testing.assert_array_equal(level_off(history, free, SI.weights, rng).cases, free)


@pytest.mark.parametrize("estimator", [tb.estimate_rt, tb.smooth_rt])
def test_an_explosive_wave_turns_over_and_is_flagged_from_that_day(estimator):
    ahead = tb.forecast(
        estimator(tb.read_cases(EXPLOSIVE, cumulative=False), SI), horizon=56, paths=500, seed=1
    )
    low, median, high = ahead.weekly_cases.sel(quantile=[0.05, 0.5, 0.95]).T.values
    assert high.max() < 1e8
    assert median[-1] < median.max() / 2
    assert (high[1:] > 3 * low[1:]).all()
    flagged = ahead.day_flag.values == "levelled_off"
    assert not flagged[0]
    assert flagged[13:].all()
    verdict = tb.summarize(ahead)
    assert not verdict.passed
    assert f"From {ahead.indexes['date'][flagged.argmax()]:%Y-%m-%d}" in verdict.message


def test_a_mild_rise_is_not_flagged():
    ahead = tb.forecast(tb.estimate_rt(growing(1.1), SI), seed=1)
    assert set(ahead.day_flag.values) == {""}


def test_a_population_turns_the_wave_sooner_and_is_never_passed():
    cases = growing()
    estimate, people = tb.estimate_rt(cases, SI), 2 * cases.sum().item()
    free, held = (tb.forecast(estimate, horizon=56, seed=1, population=n) for n in (None, people))
    assert held.cases.sel(quantile=0.5).argmax("date") < free.cases.sel(quantile=0.5).argmax("date")
    assert held.weekly_cases.sel(quantile=0.99).sum() < people / 2
    assert held.population == people
    none_left = tb.forecast(estimate, seed=1, population=people / 2)
    assert none_left.cases.max() == 0


@pytest.mark.parametrize(
    ("population", "words"),
    [
        (1e6, "each needs its own"),
        ({"A": 1e6}, "gives none for B"),
        ({"A": 1e6, "B": 100}, "population of B is 100, below the"),
        ({"A": 1e6, "B": -1}, "above 0"),
    ],
)
def test_a_population_that_cannot_be_is_refused(population, words):
    cases = xr.concat([growing(), growing()], pd.Index(["A", "B"], name="region"))
    with pytest.raises(tb.InputError, match=words):
        tb.forecast(tb.estimate_rt(cases, SI), population=population)
