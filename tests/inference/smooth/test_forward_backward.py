"""The grid against dense matrices and SciPy's densities, which share no arithmetic with it."""

import numpy as np
import pytest
from scipy import stats

from tombana.inference.rt_table import QUANTILES
from tombana.inference.smooth.averaging import Search
from tombana.inference.smooth.forward_backward import Walks, grid_of
from tombana.inference.smooth.quantiles import grid_summaries
from tombana.models.renewal.growth import growth_rate
from tombana.models.renewal.random_walk import SmoothSettings

COUNTS = np.array([12.0, 30, 0, 41, 9, 0, 25])
EXPOSURE = np.array([10.0, 14, 0, 22, 25, 3, 20])


def dense(smoothness, dispersion, points=600):
    x = grid_of(points)
    bound, cell = np.log(100), x[1] - x[0]
    ends = (x, 2 * bound - x, -2 * bound - x)
    step = cell * sum(stats.t.pdf(end - x[:, None], 4, scale=smoothness) for end in ends)
    mean = EXPOSURE[:, None] * np.exp(x)
    likelihood = stats.nbinom.pmf(COUNTS[:, None], dispersion, dispersion / (dispersion + mean))
    forward, backward = [cell * stats.norm.pdf(x) * likelihood[0]], [np.ones(points)]
    for day in range(1, COUNTS.size):
        forward.append(forward[-1] @ step * likelihood[day])
        backward.insert(0, step @ (backward[0] * likelihood[-day]))
    evidence = forward[-1].sum()
    return np.array(forward) * backward / evidence, np.log(evidence)


def test_the_passes_equal_those_with_dense_matrices():
    pairs = [(0.05, 4.0), (0.3, 200.0)]
    walks = Walks(COUNTS, EXPOSURE, *np.transpose(pairs), 600)
    posteriors, evidence = zip(*(dense(*pair) for pair in pairs), strict=True)
    np.testing.assert_allclose(walks.log_evidence(), evidence, atol=1e-3)
    mixed = 0.25 * posteriors[0] + 0.75 * posteriors[1]
    np.testing.assert_allclose(walks.smoothed(np.array([0.25, 0.75])), mixed, atol=1e-5)


@pytest.mark.parametrize("cells_per_sd", [1, 5])
def test_summaries_are_finer_than_the_cells(cells_per_sd):
    x = grid_of(512)
    sd = (x[1] - x[0]) * cells_per_sd
    found = grid_summaries(stats.norm.pdf(x, 0.013, sd)[None].astype(np.float32))
    truth = stats.lognorm(sd, scale=np.exp(0.013))
    expected = {name: truth.ppf(q) for name, q in QUANTILES.items()}
    for name, value in (expected | {"r_mean": truth.mean(), "r_sd": truth.std()}).items():
        assert found[name][0] == pytest.approx(value, abs=0.015 * truth.std())
    assert found["p_growing"][0] == pytest.approx(truth.sf(1), abs=0.002)


@pytest.mark.parametrize(
    ("level", "smoothness", "dispersion"), [(3, 0.2, 2), (300, 0.002, 10), (1e5, 0.01, 1e5)]
)
def test_the_chosen_grid_errs_by_far_less_than_4000_draws_do(level, smoothness, dispersion):
    r = np.where(np.arange(50) < 25, 1.4, 0.8)
    counts = np.random.default_rng(1).poisson(level * r).astype(float)
    search = Search(counts, np.full(50, float(level)), SmoothSettings(smoothness, dispersion))
    walks = search.mixture([(0, 0)]).walks
    finest = Walks(counts, walks.exposure, walks.smoothness, walks.dispersion, 32_768)
    found, exact = (grid_summaries(each.smoothed(np.ones(1))) for each in (walks, finest))
    for name in ("r_mean", "r_sd", "r_q05", "r_q95"):
        assert np.abs((found[name] - exact[name]) / exact["r_sd"]).max() < 0.25 / np.sqrt(4000)


def test_the_search_finds_what_trying_every_pair_finds():
    rng = np.random.default_rng(1)
    mean = 200 * np.exp(rng.normal(0, 0.04, 80).cumsum())
    counts = rng.negative_binomial(25, 25 / (25 + mean)).astype(float)
    search = Search(counts, np.full(80, 200.0), SmoothSettings())
    from_afar = search.mixture([(13, 0)])
    from_everywhere = search.mixture([(i, j) for i in range(13, -1, -1) for j in range(19)])
    assert from_afar.smoothness == pytest.approx(from_everywhere.smoothness, rel=0.03)
    assert from_afar.dispersion == pytest.approx(from_everywhere.dispersion, rel=0.03)


def test_with_one_generation_time_the_growth_rate_is_log_r_over_it():
    r = np.array([0.02, 0.7, 1, 2, 60])
    np.testing.assert_allclose(growth_rate(r, np.eye(6)[5]), np.log(r) / 5, atol=1e-9)


def test_the_growth_rate_for_two_days_solves_their_quadratic():
    r = np.array([0.3, 1.1, 4])
    daily_factor = (r / 2 + np.sqrt(r**2 / 4 + 2 * r)) / 2
    np.testing.assert_allclose(
        growth_rate(r, np.array([0, 0.5, 0.5])), np.log(daily_factor), atol=1e-5
    )
