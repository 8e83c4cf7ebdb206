import numpy as np
import pytest
import xarray as xr
from scipy.signal import lfilter

import tombana as tb

NOISE = np.random.default_rng(1).normal(size=(4, 1000, 3))


def trace_of(draws, **flags):
    posterior = xr.Dataset({"x": (("chain", "draw", "k"), draws)}, {"k": list("abc")})
    posterior["fixed"] = xr.ones_like(posterior["x"])
    first = np.arange(draws[..., 0].size).reshape(draws.shape[:2])
    stats = {name: (("chain", "draw"), first < count) for name, count in flags.items()}
    return xr.DataTree.from_dict({"posterior": posterior, "sample_stats": xr.Dataset(stats)})


def test_independent_draws_pass_with_their_own_number_as_the_ess():
    diagnosis = tb.diagnose(trace_of(NOISE))
    assert diagnosis.passed
    assert list(diagnosis.table.index) == ["x[a]", "x[b]", "x[c]"]
    np.testing.assert_allclose(diagnosis.table["ess_bulk"], 4000, rtol=0.15)


def test_one_stray_chain_fails_and_its_parameter_is_named():
    draws = NOISE.copy()
    draws[2, :, 1] += 0.6
    diagnosis = tb.diagnose(trace_of(draws))
    assert not diagnosis.passed
    assert diagnosis.message.startswith("NOT CONVERGED: the chains disagree on x[b]")


def test_sticky_chains_fail_with_the_ess_of_their_autocorrelation():
    diagnosis = tb.diagnose(trace_of(lfilter([1], [1, -0.9], NOISE, axis=1)))
    assert "effective draws (400 are needed)" in diagnosis.message
    assert diagnosis.table["ess_bulk"].mean() == pytest.approx(4000 * 0.1 / 1.9, rel=0.3)


@pytest.mark.parametrize(("divergences", "passed"), [(3, True), (41, False)])
def test_divergences_are_always_told_and_fail_above_one_percent(divergences, passed):
    diagnosis = tb.diagnose(trace_of(NOISE, diverging=divergences))
    assert diagnosis.passed is passed
    assert f"{divergences} of 4,000 draws diverged" in diagnosis.message


@pytest.mark.parametrize("flag", ["maxdepth_reached", "reached_max_treedepth"])
def test_either_samplers_tree_depth_is_read(flag):
    assert tb.diagnose(trace_of(NOISE, **{flag: 7})).details.deepest_trees == 7


@pytest.mark.parametrize("draws", [NOISE[:1], NOISE[:, :2], 0 * NOISE, NOISE[:, :1] + 0 * NOISE])
def test_one_chain_two_draws_or_chains_that_never_moved_fail(draws):
    assert not tb.diagnose(trace_of(draws)).passed
