import numpy as np
import pytest
from scipy import stats

import tombana as tb
from tombana.models.quiet import quiet

SI = tb.SerialInterval.gamma(4, 2)


def fixed_settings(estimate):
    return {name: estimate[name].item() for name in ("smoothness", "dispersion")}


@pytest.fixture(scope="module")
def cases():
    r = np.where(np.arange(45) < 25, 1.4, 0.8)
    cases = tb.simulate_outbreak(
        r, SI, initial=100, dispersion=100, weekday=[2, 1.4, 1, 1, 1, 0.6, 0], seed=1
    )
    cases[30] = np.nan
    return cases


@pytest.fixture(scope="module")
def settings(cases):
    return fixed_settings(tb.smooth_rt(cases, SI))


@pytest.fixture(scope="module")
def trace(cases, settings):
    return tb.sample(tb.smooth_model(cases, SI, **settings), seed=1, progress=False)


def test_the_draws_match_the_grid(trace, cases, settings):
    assert tb.check_exact(trace, tb.smooth_rt(cases, SI, **settings)).passed


def test_the_draws_do_not_match_the_grid_of_another_smoothness(trace, cases, settings):
    other = settings | {"smoothness": 1.5 * settings["smoothness"]}
    assert not tb.check_exact(trace, tb.smooth_rt(cases, SI, **other)).passed


def test_the_prior_walks_with_student_t_steps(cases):
    model = tb.smooth_model(cases, SI, smoothness=0.02)
    with quiet():
        import pymc as pm

        walks = pm.draw(model["log_r"], 300, random_seed=1)
    assert stats.kstest(np.diff(walks).ravel(), stats.t(4, scale=0.02).cdf).pvalue > 0.001
    assert stats.kstest(walks[:, 0], stats.norm.cdf).pvalue > 0.001


def test_a_prior_is_replaced_by_name(cases):
    model = tb.smooth_model(cases, SI, priors={"dispersion": 30})
    assert [each.name for each in model.free_RVs] == ["smoothness", "log_r"]
    with pytest.raises(tb.InputError, match="choose from smoothness, dispersion"):
        tb.smooth_model(cases, SI, priors={"noise": 30})
    with pytest.raises(tb.InputError, match="both fixed and given a prior"):
        tb.smooth_model(cases, SI, dispersion=5, priors={"dispersion": 30})


@pytest.mark.slow
@pytest.mark.parametrize(("name", "mean", "sd"), [("sars2003", 8.4, 3.8), ("flu1918", 2.6, 1.5)])
def test_the_draws_match_the_grid_on_real_outbreaks(name, mean, sd):
    cases, si = tb.load_example(name), tb.SerialInterval.gamma(mean, sd)
    settings = fixed_settings(tb.smooth_rt(cases, si))
    trace = tb.sample(tb.smooth_model(cases, si, **settings), seed=1, progress=False)
    assert tb.check_exact(trace, tb.smooth_rt(cases, si, **settings)).passed


@pytest.mark.slow
def test_with_nothing_fixed_the_two_agree_to_within_the_ladders_steps(cases):
    trace = tb.sample(tb.smooth_model(cases, SI), seed=1, progress=False)
    r, grid = trace["posterior"]["reproduction_number"], tb.smooth_rt(cases, SI)
    assert abs((r.mean(["chain", "draw"]) - grid.r_mean) / grid.r_sd).max() < 0.2
