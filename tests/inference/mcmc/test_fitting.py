"""What `fit` does about poor chains, with a scripted sampler in place of NUTS."""

from dataclasses import replace

import numpy as np
import pytest
import xarray as xr
from scipy import stats

import tombana as tb
from tombana.models.quiet import quiet

with quiet():
    import pymc as pm

    from tombana.inference.mcmc import fitting
    from tombana.inference.mcmc.chains import Chains
    from tombana.inference.mcmc.weighing import weigh_peaks
    from tombana.models.blueprint import Blueprint, attach

MAIN, OTHER = (0.0, 1.0), (20.0, 0.25)  # each peak's mean and sd


def two_peaks(share=0.0, **settings):
    """The other peak holds `share` of the probability."""
    with pm.Model() as model:
        x = pm.Normal("x", 0, 30)
        weights = pm.Data("weights", [1 - share, share])
        heights = weights * pm.math.exp(pm.logp(pm.Normal.dist(*zip(MAIN, OTHER, strict=True)), x))
        pm.Potential("peaks", pm.math.log(heights.sum()) + (x / 30) ** 2 / 2)
    attach(model, replace(Blueprint(), **settings))
    return model


@pytest.fixture
def script(monkeypatch):
    """Give one dict for each run that is expected; the last repeats. Returns the runs asked for."""

    def use(*steps):
        runs = []

        def runner(model, density, run, report):
            step = steps[min(len(runs), len(steps) - 1)]
            runs.append(run)
            rng, shape = np.random.default_rng(len(runs)), (len(run.starts), run.draws)
            points = rng.normal(*MAIN, shape)
            for chain in step.get("at_other", ()):
                points[chain] = rng.normal(*OTHER, run.draws)
            points = np.repeat(points, step.get("repeats", 1), axis=1)[:, : run.draws]
            diverging = ("chain", "draw"), rng.random(shape) < step.get("diverging", 0)
            coords = {"chain": np.arange(shape[0]), "draw": np.arange(shape[1])}
            return Chains(points[..., np.newaxis], xr.Dataset({"diverging": diverging}, coords))

        monkeypatch.setitem(fitting._RUNNERS, "nutpie", runner)
        return runs

    return use


def test_divergent_draws_are_dropped_and_made_again_with_shorter_steps(script):
    runs = script({"diverging": 0.2}, {"diverging": 0.05}, {})
    trace = tb.sample(two_peaks(), seed=1)
    assert [run.target_accept for run in runs] == [0.8, 0.95, 0.99]
    assert (trace.attrs["target_accept"], trace.attrs["draws"]) == (0.99, 1000)
    assert not trace.sample_stats["diverging"].any()


@pytest.mark.parametrize(("given", "tried"), [(None, [0.8, 0.95, 0.99]), (0.85, [0.85])])
def test_divergences_that_remain_fail_the_fit(script, given, tried):
    runs = script({"diverging": 0.2})
    with pytest.warns(tb.TombanaWarning, match="NOT CONVERGED.*draws diverged"):
        tb.sample(two_peaks(), seed=1, target_accept=given)
    assert [run.target_accept for run in runs] == tried


def test_sticky_chains_get_shorter_steps_once_and_then_more_draws(script):
    runs = script({"repeats": 20})
    trace = tb.sample(two_peaks(), seed=1)
    asked = [(run.target_accept, run.draws) for run in runs]
    assert asked[:4] == [(0.8, 1000), (0.95, 1000), (0.95, 1000), (0.95, 2000)]
    assert trace.attrs["draws"] == sum(run.draws for run in runs[1:])
    np.testing.assert_array_equal(runs[2].starts[:, 0], trace.posterior["x"][:, 999])
    assert tb.diagnose(trace).passed


def test_a_chain_beyond_a_limit_is_run_again_from_its_own_start(script):
    runs = script({"at_other": [1]}, {"at_other": [0]}, {})
    trace = tb.sample(two_peaks(0.5, start_below={"x": 10}), seed=1)
    for again in runs[1:]:
        np.testing.assert_array_equal(again.starts, runs[0].starts[[1]])
    assert len({int(run.seeds[-1]) for run in runs[1:]} | {int(runs[0].seeds[1])}) == len(runs) == 3
    assert trace.posterior["x"].max() < 10
    assert tb.diagnose(trace).passed


def test_a_chain_that_always_strays_is_given_up_on(script):
    runs = script({"at_other": [0]})
    with pytest.warns(tb.TombanaWarning, match="NOT CONVERGED"):
        tb.sample(two_peaks(0.5, start_below={"x": 10}), seed=1, max_draws=1000)
    assert [len(run.starts) for run in runs] == [4, 1, 1, 1]


def test_chains_at_a_slight_peak_are_moved_and_the_peak_is_told(script):
    runs = script({"at_other": [0, 1, 2]}, {})
    trace = tb.sample(two_peaks(0.04), seed=1)
    assert runs[1].starts.shape == (3, 1)
    assert (runs[1].starts < 10).all()
    assert tb.diagnose(trace).passed
    assert trace.attrs["missed_peak"]["share"] == pytest.approx(0.04, abs=0.005)


def test_rival_peaks_are_reported_by_their_mass_and_not_by_their_chains(script, tmp_path):
    script({"at_other": [0, 1, 3]})
    with pytest.warns(tb.TombanaWarning, match="2 separate peaks, which hold about 70% and 30%"):
        trace = tb.sample(two_peaks(0.3), seed=1)
    assert trace.attrs["draws"] == 2000
    tb.save(trace, tmp_path / "fit.nc")
    verdict = tb.diagnose(tb.load(tmp_path / "fit.nc"))
    assert not verdict.passed
    assert "The peak with 30% (chains 0, 1, 3) has x = 20" in verdict.message
    assert "peak" not in tb.diagnose(trace.isel(chain=[0])).message


class SkewedPeaks:
    """In 8 dimensions, a Gumbel peak with 80% of the mass and a narrow normal one."""

    size = 8

    def __call__(self, point):
        gumbel = -(point + np.exp(-point)).sum()
        normal = -0.5 * (((point - 30) / 0.1) ** 2).sum() - 8 * np.log(0.1 * np.sqrt(2 * np.pi))
        return np.logaddexp(np.log(0.8) + gumbel, np.log(0.2) + normal), None


def test_peaks_that_are_not_normal_are_weighed_rightly():
    rng = np.random.default_rng(1)
    points = [rng.normal(30, 0.1, (1000, 8)), stats.gumbel_r.rvs(size=(1000, 8), random_state=rng)]
    drifting = rng.normal(size=(1000, 8)).cumsum(axis=0)
    settled = weigh_peaks(SkewedPeaks(), np.array([*points, drifting]), rng)
    np.testing.assert_allclose(settled.shares, [0.2, 0.8, np.nan], atol=0.03)


def test_chains_that_merely_drift_are_not_taken_for_peaks():
    rng = np.random.default_rng(1)
    assert weigh_peaks(SkewedPeaks(), rng.normal(size=(4, 1000, 8)).cumsum(axis=1), rng) is None
