"""The banded algebra, against NumPy's dense one."""

import numpy as np
import pytest
from scipy import stats

from tombana.inference.infections.banded import Layout
from tombana.inference.infections.gaussian import Gaussian
from tombana.inference.infections.summaries import mixture_quantiles

DAYS, REACH, FACTORS = 50, 16, 2


@pytest.fixture(scope="module")
def both():
    """A random banded problem, and the same as a dense matrix over x, r and the shared factors."""
    rng = np.random.default_rng(1)
    kinds = [(rng.normal(size=(DAYS, REACH + 1)), rng.normal(size=(DAYS, 3))) for _ in range(3)]
    shared, weights = rng.normal(size=(3, DAYS, FACTORS)), rng.uniform(0.5, 2, (3, DAYS))
    dense = np.zeros((3, DAYS, 2 * DAYS))
    for kind, pair in enumerate(kinds):
        for series, values in enumerate(pair):
            for day, lag in np.ndindex(values.shape):
                values[day, lag] *= lag <= day
                dense[kind, day, series * DAYS + max(day - lag, 0)] += values[day, lag]
    dense = (np.concatenate([dense, shared], axis=-1) * weights[..., None]).reshape(3 * DAYS, -1)
    precision = dense.T @ dense + np.diag([0] * 2 * DAYS + [1] * FACTORS)
    layout = Layout(DAYS, REACH)
    return Gaussian(layout, layout.design(kinds), shared, weights), dense, np.linalg.inv(precision)


def joined(state):
    return np.concatenate([state.x, state.r, state.shared], axis=-1)


def test_the_step_is_the_least_squares_one(both):
    gaussian, dense, covariance = both
    residuals, shared = np.random.default_rng(2).normal(size=(3, DAYS)), np.array([0.5, -1])
    step, left = gaussian.step(residuals, shared)
    expected = -covariance @ (dense.T @ residuals.ravel() + np.append(np.zeros(2 * DAYS), shared))
    np.testing.assert_allclose(joined(step), expected, atol=1e-7)
    np.testing.assert_allclose(left.ravel(), residuals.ravel() + dense @ expected, atol=1e-7)


def test_variances_leverages_and_the_determinant_are_the_inverses(both):
    gaussian, dense, covariance = both
    np.testing.assert_allclose(joined(gaussian.variance), covariance.diagonal(), rtol=1e-6)
    leverage = (dense @ covariance @ dense.T).diagonal()
    np.testing.assert_allclose(gaussian.freedom.ravel(), 1 - leverage, atol=1e-7)
    assert gaussian.log_determinant == pytest.approx(-np.linalg.slogdet(covariance)[1])


def test_draws_of_the_last_days_have_the_joint_covariance(both):
    gaussian, _, covariance = both
    last = np.r_[DAYS - 10 : DAYS, 2 * DAYS - 10 : 2 * DAYS + FACTORS]
    drawn = joined(gaussian.draw(10, 10_000, np.random.default_rng(3)))
    white = np.linalg.solve(np.linalg.cholesky(covariance[np.ix_(last, last)]), drawn.T)
    np.testing.assert_allclose(np.cov(white), np.eye(last.size), atol=0.06)


def test_a_mixtures_quantiles_invert_its_distribution_function():
    weights, means, sds = np.array([0.7, 0.3]), np.array([[0.0], [0.5]]), np.array([[0.1], [0.4]])
    found = mixture_quantiles(weights, means, sds, [0.025, 0.5, 0.975])
    levels = weights @ stats.norm.cdf(found.T, means, sds)
    np.testing.assert_allclose(levels, [0.025, 0.5, 0.975], atol=1e-6)
