"""The sampler's coordinates leave the posterior, and so the priors, as they are."""

from pathlib import Path

import numpy as np
import pytest

import tombana as tb
from tombana.models.blueprint import blueprint_of
from tombana.models.quiet import quiet
from tombana.runtime.traces import group_of

with quiet():
    import pymc as pm

    from tombana.inference.forecasts.sir_replay import expected_counts, read_fit
    from tombana.inference.mcmc.starts import draw_candidates
    from tombana.inference.mcmc.straightening import _usable, straightened
    from tombana.models.sir.coordinates import coordinates_for

FIXTURES = Path(__file__).parents[2] / "fixtures"
CHANGES = ["2020-03-12", tb.ChangePoint("2020-03-20", rate=0.01), "2020-03-27"]


def test_the_twin_has_the_models_density_times_the_jacobian(lockdown_counts):
    model = tb.sir_model(lockdown_counts, 1e7, change_points=CHANGES)
    with quiet():
        candidates = draw_candidates(model, np.random.default_rng(1), from_prior=True)
        twin, density, points = straightened(model, candidates)
        values = model.replace_rvs_by_values(model.free_RVs)
        own = model.compile_fn([model.logp(jacobian=False), *values], mode="FAST_COMPILE")
    assert twin is not model
    names = [each.name for each in model.free_RVs]

    def parameters(at):
        return np.column_stack(list(map(density.values(at, names).get, names)))

    for point, original in zip(points[:8], candidates.points, strict=False):
        parts = density.unpack(original).values()
        height, *drawn = own(dict(zip(map(str, model.value_vars), parts, strict=True)))
        np.testing.assert_allclose(parameters(point[np.newaxis])[0], np.hstack(drawn))
        steps = 1e-6 * np.eye(density.size)
        jacobian = (parameters(point + steps) - parameters(point - steps)) / 2e-6
        assert density(point)[0] - np.linalg.slogdet(jacobian)[1] == pytest.approx(height, abs=1e-4)


def tied(model):
    return pm.do(model, {"reporting_delay": 8 + 0.01 * model["initial_infected"]})


@pytest.mark.parametrize(
    ("priors", "change", "lost"),
    [
        ({"recovery_rate": 0.2, "reporting_delay": pm.Uniform.dist(5, 9)}, None, set()),
        ({"spreading_rate": 0.3}, None, {"first_spreading_rate"}),
        ({"change_day": pm.Uniform.dist(0, 30)}, None, {"change_day"}),
        ({"initial_infected": pm.Uniform.dist(1, 99)}, None, {"initial_infected"}),
        (None, lambda model: pm.do(model, {"initial_infected": 9.0}), {"initial_infected"}),
        (None, tied, {"initial_infected"}),
    ],
)
def test_a_parameter_that_is_fixed_bounded_or_tied_keeps_its_own_coordinate(
    lockdown_counts, priors, change, lost
):
    model = tb.sir_model(lockdown_counts, 1e7, change_points=CHANGES, priors=priors)
    coordinates = coordinates_for(blueprint_of(model).attrs)
    with quiet():
        usable = _usable(change(model) if change else model, coordinates)
    assert {each.parameter for each in coordinates} - {each.parameter for each in usable} == lost


def test_the_counts_cannot_tell_one_delay_from_another_in_these_coordinates(lockdown_counts):
    model = tb.sir_model(lockdown_counts, 1e15, change_points=["2020-03-12"])
    with quiet():
        candidates = draw_candidates(model, np.random.default_rng(1), from_prior=True)
        _, density, points = straightened(model, candidates)
    moved = np.tile(np.median(points, axis=0), (9, 1))
    moved[:, model.free_RVs.index(model["reporting_delay"])] = np.log(np.linspace(7, 9, 9))
    expected = density.values(moved, ["expected_cases"])["expected_cases"]
    np.testing.assert_allclose(expected / expected[0], 1, rtol=1e-6)


def test_a_replay_gives_the_expected_counts_that_were_sampled(lockdown_fit):
    fit = read_fit(lockdown_fit.isel(draw=slice(5)))
    held = fit.posterior["expected_cases"].to_numpy().reshape(20, -1)
    np.testing.assert_allclose(expected_counts(fit, fit.setting())[1], held)


def test_a_format_1_trace_is_replayed_by_the_equations_that_made_it():
    fit = read_fit(tb.load(FIXTURES / "format_1/trace_sir.nc"))
    assert fit.structure.interpolated
    held = fit.posterior["expected_cases"].to_numpy()
    np.testing.assert_allclose(expected_counts(fit, fit.setting())[1].reshape(held.shape), held)


@pytest.mark.slow
def test_precise_counts_with_a_sharp_change_converge_across_whole_days_of_delay():
    cases = tb.read_cases(FIXTURES / "troubles/clean_sir.csv")
    trace = tb.sample(tb.sir_model(cases, 5e6, change_points=["2023-03-13"], weekly=False), seed=1)
    assert tb.diagnose(trace).passed
    posterior = group_of(trace)
    assert (posterior["reporting_delay"].std("draw") > 1).all()
    seen = posterior["change_day"] + posterior["reporting_delay"]
    assert float(seen.median()) == pytest.approx(20, abs=0.2)
