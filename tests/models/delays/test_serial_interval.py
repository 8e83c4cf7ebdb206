import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import tombana as tb


def test_cori_weights_are_epiestims(fixtures):
    expected = pd.read_csv(fixtures / "epiestim/serial_interval.expected.csv")
    for (mean, sd), rows in expected.groupby(["mean", "sd"]):
        weights = np.pad(tb.SerialInterval.gamma(mean, sd).weights, (0, 100))
        np.testing.assert_allclose(weights[rows["day"]], rows["weight"], rtol=1e-8, atol=1e-13)


def test_density_weights_are_scipys_density_normalised():
    density = stats.gamma((6.48 / 3.83) ** 2, scale=3.83**2 / 6.48).pdf(np.arange(300))
    weights = tb.SerialInterval.gamma(6.48, 3.83, "density").weights
    np.testing.assert_allclose(weights, density[: weights.size] / density.sum(), rtol=1e-10)


@given(mean=st.floats(1.5, 60), cv=st.floats(0.01, 1))
def test_cori_weights_keep_the_mean(mean, cv):
    weights = tb.SerialInterval.gamma(mean, cv * mean).weights
    assert weights[0] == 0
    assert weights.min() >= 0
    assert weights @ np.arange(weights.size) == pytest.approx(mean, rel=1e-7)


def test_a_density_that_whole_days_distort_is_warned_of():
    with pytest.warns(tb.TombanaWarning, match="keeps the mean"):
        tb.SerialInterval.gamma(1.5, 2, "density")


def test_weights_that_do_not_sum_to_one_are_scaled_and_reported():
    with pytest.warns(tb.TombanaWarning, match="summed to 4"):
        si = tb.SerialInterval.from_weights([0, 1, 2, 1])
    assert list(si.weights) == [0, 0.25, 0.5, 0.25]
    assert (si.mean, si.sd) == pytest.approx((2, 0.5**0.5))


@pytest.mark.parametrize(
    ("mean", "sd", "cause"),
    [
        (1, 1, "above 1"),
        (-3, 1, "mean is -3"),
        (5, 0, "sd is 0"),
        (np.nan, 1, "mean is nan"),
        (5, np.inf, "sd is inf"),
        ("5", 1, 'mean is "5"'),
        (1e7, 1e6, "in days"),
        (5, 1e9, "in days"),
    ],
)
def test_an_interval_that_cannot_exist_is_refused(mean, sd, cause):
    with pytest.raises(tb.InputError, match=cause):
        tb.SerialInterval.gamma(mean, sd)


@pytest.mark.parametrize(
    ("weights", "cause"),
    [
        ([0.5, 0.5], "day 0"),
        ([0, -1, 2], "day 1 is -1"),
        ([0, 1, np.nan], "day 2 is nan"),
        ([0, 0], "all 0"),
        ([], "one list"),
        ([0, "a"], "numbers"),
    ],
)
def test_weights_that_cannot_exist_are_refused(weights, cause):
    with pytest.raises(tb.InputError, match=cause):
        tb.SerialInterval.from_weights(weights)
