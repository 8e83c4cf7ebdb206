import numpy as np
import pytest
from scipy import stats

from tombana.models.sir import observation, rates, recursion

RNG = np.random.default_rng(0)
NONE, AT_ONCE = np.zeros(0), np.ones(1)
SPREADING = RNG.uniform(0.2, 0.6, 30)
INCUBATION = np.array([0, 0.2, 0.5, 0.3])
EARLIER = np.array([3.0, 2.0, 4.0])
POSITIONS = np.array([2.0, 3.0, 9.0, 15.0, 29.0])
RECURSION = recursion.newly_infectious
RAMPS = np.array([0.4, 0.2, 0.1]), np.array([3.3, 5.1]), np.array([4.2, 2.5])

CASES = {
    "SIR": (RECURSION, SPREADING, 0.12, 20.0, NONE, AT_ONCE, 1e5),
    "SIR, S nearly spent": (RECURSION, SPREADING, 0.05, 50.0, NONE, AT_ONCE, 300.0),
    "SIR, S runs out": (RECURSION, 9 * SPREADING, 0.1, 5.0, NONE, AT_ONCE, 900.0),
    "all recover at once": (RECURSION, 3 * SPREADING, 1.4, 9.0, NONE, AT_ONCE, 1e4),
    "SEIR": (RECURSION, SPREADING, 0.3, 20.0, EARLIER, INCUBATION, 1e4),
    "SEIR, S runs out": (RECURSION, 20 * SPREADING, 0.3, 20.0, EARLIER, INCUBATION, 500.0),
    "SEIR, no S at the start": (RECURSION, SPREADING, 0.3, 95.0, EARLIER, INCUBATION, 100.0),
    "growth": (recursion.growth_rates, np.array([0.1, 2.3]), 0.35, INCUBATION),
    "periods": (rates.period_rates, 0.4, SPREADING[:3], np.array([np.nan, 0.2, np.nan])),
    "ramps": (rates.daily_rates, *RAMPS, np.arange(12.0)),
    "delay": (observation.delayed, SPREADING, 3.4, POSITIONS),
    "spread": (observation.spread_out, SPREADING, INCUBATION, POSITIONS),
    "weights": (observation.log_normal_weights, 5.2, 0.418, 8.0),
    "weekly": (observation.weekly_pattern, 0.6, -0.7, np.arange(10.0) % 7),
}  # fmt: skip


@pytest.mark.parametrize("name", CASES)
def test_each_adjoint_matches_finite_differences(name):
    kernel, *arguments = CASES[name]
    weights = np.random.default_rng(1).normal(size=kernel(*arguments).size)
    for place, gradient in enumerate(kernel.adjoint(weights, *arguments)):
        value = np.asarray(arguments[place])
        for index in np.ndindex(value.shape):
            ends = []
            for step in (1e-6, -1e-6):
                moved = value.copy()
                moved[index] += step
                changed = [*arguments[:place], moved[()], *arguments[place + 1 :]]
                ends.append(weights @ kernel(*changed))
            expected = (ends[0] - ends[1]) / 2e-6
            assert np.asarray(gradient)[index] == pytest.approx(expected, rel=1e-5, abs=1e-6)


@pytest.mark.parametrize("name", ["SIR, S runs out", "SEIR, S runs out"])
def test_the_susceptible_stop_at_zero(name):
    assert recursion.run_fitted(*CASES[name][1:])[recursion.SUSCEPTIBLE].min() == 0


def test_growth_without_incubation_is_spreading_less_recovery():
    growth = recursion.growth_rates(np.array([0.0, 0.09, 0.43]), 0.13, AT_ONCE)
    np.testing.assert_allclose(growth, [-0.13, -0.04, 0.30])


@pytest.mark.parametrize("rate", [0.1, 2.3])
def test_growth_with_incubation_is_what_a_long_run_settles_to(rate):
    new = recursion.newly_infectious(np.full(150, rate), 0.35, 1.0, EARLIER, INCUBATION, 1e200)
    growth = recursion.growth_rates(np.array([rate]), 0.35, INCUBATION)
    assert growth[0] == pytest.approx(new[-1] / new[-2] - 1)


def test_a_ramp_starts_on_its_change_day():
    daily = rates.daily_rates(np.array([0.4, 0.2]), np.ones(1), np.full(1, 2.0), np.arange(5.0))
    np.testing.assert_allclose(daily, [0.4, 0.4, 0.3, 0.2, 0.2])


def test_a_change_without_a_rate_follows_the_rate_before():
    levels = rates.period_rates(0.4, np.array([0.5, 2.0, 3.0]), np.array([np.nan, 0.05, np.nan]))
    np.testing.assert_allclose(levels, [0.4, 0.2, 0.1, 0.3])


def test_the_delay_interpolates_and_reads_zero_before_the_start():
    expected = np.interp(POSITIONS - 3.4, np.arange(-1, 30), np.append(0, SPREADING))
    np.testing.assert_allclose(observation.delayed(SPREADING, 3.4, POSITIONS), expected)


def test_spread_reports_are_a_convolution_with_scipys_log_normal():
    density = stats.lognorm(0.3, scale=5).pdf(np.arange(21))
    expected = np.convolve(SPREADING, density / density.sum())[POSITIONS.astype(int)]
    weights = observation.log_normal_weights(5.0, 0.3, 20.0)
    np.testing.assert_allclose(observation.spread_out(SPREADING, weights, POSITIONS), expected)
