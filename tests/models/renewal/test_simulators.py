import numpy as np
import pytest
from scipy import stats

import tombana as tb
from tombana.models.renewal.simulators import draw_cases

NEXT_DAY = tb.SerialInterval.from_weights([0, 1])
SI = tb.SerialInterval.gamma(4, 2)


def test_a_large_outbreak_follows_the_renewal_equation_worked_by_hand():
    si = tb.SerialInterval.from_weights([0, 0.25, 0.75])
    cases = tb.simulate_outbreak([9, 2, 2, 0.5], si, initial=1e9, seed=1)
    np.testing.assert_allclose(cases / 1e9, [1, 0.5, 1.75, 0.40625], rtol=1e-3)


@pytest.mark.parametrize("dispersion", [None, 50])
def test_counts_vary_as_the_negative_binomial_does(dispersion):
    rng = np.random.default_rng(1)
    size = dispersion or np.inf
    first_day = draw_cases(
        np.array([100.0]), np.full((20_000, 1), 2.0), NEXT_DAY.weights, size, np.ones(1), rng
    )
    assert first_day.mean() == pytest.approx(200, rel=0.01)
    assert first_day.var() == pytest.approx(200 + 200**2 / size, rel=0.05)


def test_a_smaller_dispersion_gives_a_noisier_outbreak():
    cases = tb.simulate_outbreak([1] * 400, NEXT_DAY, initial=1e8, dispersion=400, seed=1)
    assert np.log(cases).diff("date").std() == pytest.approx(400**-0.5, rel=0.15)


def test_weekdays_change_what_is_reported_and_not_what_is_transmitted():
    pattern = [3, 1, 1, 1, 1, 0, 0]
    saturday = "2024-01-06"
    cases = tb.simulate_outbreak(
        [1] * 16, NEXT_DAY, initial=1e9, weekday=pattern, start=saturday, seed=1
    )
    np.testing.assert_allclose(cases[2:] / 1e9, pattern * 2, atol=0.01)


def test_the_recorded_seed_repeats_the_outbreak():
    first = tb.simulate_outbreak([1.2] * 30, SI)
    assert first.identical(tb.simulate_outbreak([1.2] * 30, SI, seed=first.seed))
    assert not first.equals(tb.simulate_outbreak([1.2] * 30, SI, seed=first.seed + 1))


def test_an_outbreak_carries_its_true_r_and_day_numbers_from_one():
    cases = tb.simulate_outbreak([1.5, 1.0, 0.5], SI, initial=[7, 8], seed=1)
    assert cases.true_rt.to_series().to_dict() == {1: 1.5, 2: 1.0, 3: 0.5}
    assert cases[:2].values.tolist() == [7, 8]


@pytest.mark.parametrize(
    ("r", "settings", "words"),
    [
        (1.2, {}, "one R for each day"),
        ([1, -1, 1], {}, "r is -1 on day 2"),
        ([1, np.nan], {}, "r is nan on day 2"),
        ([[1, 1]], {}, "shape"),
        ([1, 1], {"initial": "many"}, "initial must hold only numbers"),
        ([1, 1], {"dispersion": 0}, "dispersion is 0"),
        ([1, 1], {"weekday": [1, 2]}, "7 numbers"),
        ([1, 1], {"weekday": [0] * 7}, "all 0"),
        ([1, 1], {"start": "soon"}, "not a date"),
        ([1, 1], {"seed": -1}, "seed is -1"),
        ([50] * 300, {}, "lower R or fewer days"),
    ],
)
def test_bad_settings_are_named(r, settings, words):
    with pytest.raises(tb.InputError, match=words):
        tb.simulate_outbreak(r, SI, **settings)


@pytest.mark.parametrize("arrival", [1, 4, 25])
def test_the_ith_arrival_is_gamma(arrival):
    times = tb.simulate_arrivals(2.5, arrivals=25, runs=5_000, seed=1).sel(arrival=arrival)
    assert stats.kstest(times, stats.gamma(arrival, scale=1 / 2.5).cdf).pvalue > 0.001


def test_the_counts_of_arrivals_on_two_days_are_independent_and_poisson():
    times = tb.simulate_arrivals(2.5, arrivals=60, runs=5_000, seed=1)
    third, fourth = ((np.ceil(times) == day).sum("arrival").values for day in (3, 4))
    expected = np.append(stats.poisson.pmf(range(7), 2.5), stats.poisson.sf(6, 2.5))
    assert stats.chisquare(np.bincount(third.clip(max=7)), 5_000 * expected).pvalue > 0.001
    assert stats.pearsonr(third, fourth).pvalue > 0.001


def test_a_delay_moves_the_reports_and_not_the_infections():
    si, delay = tb.SerialInterval.gamma(4, 2), tb.Delay.from_weights([0, 0, 0, 1])
    late = tb.simulate_outbreak([1.2] * 30, si, initial=100_000, delay=delay, seed=1)
    prompt = tb.simulate_outbreak([1.2] * 30, si, initial=100_000, seed=1)
    np.testing.assert_array_equal(late.true_infections, prompt)
    assert (late[:3] == 0).all()
    assert (abs(late.values[3:] - prompt.values[:-3]) < 4 * np.sqrt(prompt.values[:-3])).all()
