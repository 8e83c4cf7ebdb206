import numpy as np
import pytest
import xarray as xr
from scipy import stats

import tombana as tb
from tombana.diagnostics.checks.calibration import judge_ranks


def judged(rng, shift=0.0, width=1.0):
    """200 ranks of a standard normal truth, in a posterior with this shift and width."""
    ranks = rng.binomial(99, stats.norm(shift, width).cdf(rng.normal(size=(200, 1))))
    return judge_ranks(xr.Dataset({"rank": (("run", "parameter"), ranks)}), rng, [])


def test_right_posteriors_raise_about_one_false_alarm_in_a_hundred():
    rng = np.random.default_rng(1)
    assert sum(not judged(rng).passed for _ in range(200)) <= 6


@pytest.mark.parametrize(
    ("error", "words"),
    [
        ({"shift": 0.5}, "too high"),
        ({"shift": -0.5}, "too low"),
        ({"width": 0.6}, "too narrow"),
        ({"width": 1.6}, "too wide"),
    ],
)
def test_a_wrong_posterior_is_named_for_what_it_is(error, words):
    assert words in judged(np.random.default_rng(1), **error).message


def test_the_renewal_model_is_calibrated():
    verdict = tb.calibrate("renewal", runs=20, seed=1)
    assert verdict.passed, verdict.message
    bars = tb.plot_calibration(verdict)[0].containers[0]
    assert sum(bar.get_height() for bar in bars) == 20


def test_a_wrong_prior_fails_the_renewal_models_calibration():
    wrong = {"prior": tb.GammaPrior(800, 1 / 400)}
    assert "too high" in tb.calibrate("renewal", runs=10, seed=1, fit_with=wrong).message


@pytest.mark.parametrize("runs", [10, pytest.param(60, marks=pytest.mark.slow)])
@pytest.mark.slow
def test_the_stationary_sir_model_is_calibrated(runs):
    verdict = tb.calibrate("sir", runs=runs, seed=1)
    assert verdict.passed, verdict.message


@pytest.mark.slow
def test_a_wrong_delay_prior_fails_the_sir_models_calibration():
    wrong = {"priors": {"reporting_delay": {"median": 4}}}
    verdict = tb.calibrate("sir", runs=10, seed=1, fit_with=wrong)
    assert "reporting_delay is estimated too low" in verdict.message
