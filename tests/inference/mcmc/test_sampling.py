import numpy as np
import pytest
import xarray as xr
from scipy import stats

import tombana as tb
from tombana.models.quiet import quiet
from tombana.runtime.traces import as_datatree, as_native, group_of

with quiet():
    import pymc as pm

    from tombana.inference.mcmc.starts import draw_candidates, searched_starts
    from tombana.inference.mcmc.straightening import straightened

SEEN = np.array([1.2, 0.4, 2.9, 1.7, 0.8, 2.2, 1.1, 1.9, 1.4, 2.4])


def normal_model(seen=SEEN):
    """The posterior of the mean is Normal(Σx/11, 1/√11)."""
    with pm.Model(coords={"case": list("abcdefghij")}) as model:
        pm.Normal("x", pm.Normal("mean", 0, 1), 1, observed=seen, dims="case")
    return model


def compiled(model):
    with quiet():
        candidates = draw_candidates(model, np.random.default_rng(1), from_prior=True)
        return straightened(model, candidates)[1:]


@pytest.mark.parametrize("sampler", ["nutpie", "pymc"])
def test_a_model_built_elsewhere_gets_its_exact_posterior(sampler, capfd):
    trace = tb.sample(normal_model(), seed=1, sampler=sampler)
    draws = group_of(trace)["mean"]
    assert float(draws.mean()) == pytest.approx(SEEN.sum() / 11, abs=0.035)  # 4 MC errors
    assert float(draws.std()) == pytest.approx(11**-0.5, rel=0.08)
    likelihood = group_of(trace, "log_likelihood")["x"].sel(case="c")
    np.testing.assert_allclose(likelihood, stats.norm(draws).logpdf(2.9))
    assert capfd.readouterr() == ("", "")


def test_the_recorded_seed_repeats_a_run_and_chains_differ():
    first = tb.sample(normal_model())
    again = tb.sample(normal_model(), seed=first.attrs["seed"])
    xr.testing.assert_identical(group_of(first), group_of(again))
    assert len(set(group_of(first)["mean"].isel(draw=-1).values)) == 4


def test_the_sampler_draws_on_until_it_has_converged():
    trace = tb.sample(normal_model(), draws=50, seed=1)
    assert trace.attrs["draws"] == group_of(trace).sizes["draw"] > 50
    assert tb.diagnose(trace).passed


def test_a_fit_that_reaches_the_limit_says_so():
    with pytest.warns(tb.TombanaWarning, match="NOT CONVERGED after 70 draws"):
        trace = tb.sample(normal_model(), draws=20, max_draws=70, seed=1)
    assert trace.attrs["converged"] is False


def test_other_data_populations_and_prior_values_share_machine_code(april_counts, lockdown_counts):
    priors = {"recovery_rate": pm.LogNormal.dist(-2, 0.1), "reporting_delay": {"median": 12}}
    first, _ = compiled(tb.sir_model(april_counts, 2e6, weekly=False))
    other, _ = compiled(tb.sir_model(lockdown_counts, 5e7, weekly=False, priors=priors))
    assert first.code is other.code


def test_constant_data_are_not_compiled_in():
    (first, _), (other, _) = compiled(normal_model()), compiled(normal_model(SEEN + 1))
    assert first.code is other.code
    assert other(np.zeros(1))[1] == pytest.approx(SEEN.sum() + 10)


def test_the_compiled_density_and_gradient_are_pymcs(lockdown_counts):
    model = tb.sir_model(lockdown_counts, 1e7, change_points=["2020-03-12", "2020-03-20"])
    with quiet():
        candidates = draw_candidates(model, np.random.default_rng(1), from_prior=True)
        twin, density, points = straightened(model, candidates)
        reference = twin.compile_fn([twin.logp(), twin.dlogp()], mode="FAST_COMPILE")
    for point in points[:5]:
        expected = np.hstack(reference(density.unpack(point)))
        np.testing.assert_allclose(np.hstack(density(point)), expected, rtol=1e-7)


def test_in_most_parameters_chains_start_further_apart_than_the_posterior_is_wide(
    lockdown_counts, lockdown_fit
):
    density, points = compiled(tb.sir_model(lockdown_counts, 1e7, change_points=["2020-03-12"]))
    starts, _ = searched_starts(density, points, 40, np.random.default_rng(1))
    names = ["recovery_rate", "reporting_delay", "change_day", "growth_rate", "noise_scale"]
    spreads = [
        values.std(axis=0) / group_of(lockdown_fit)[name].std(["chain", "draw"]).to_numpy()
        for name, values in density.values(starts, names).items()
    ]
    assert np.median(np.hstack(spreads)) > 1


def test_a_lesser_peak_that_no_chain_visits_is_told(april_counts):
    # Among 10,000 people the counts could also be the end of an epidemic that reached nearly all.
    # Importance sampling gives that about 5% of the posterior.
    trace = tb.sample(tb.sir_model(april_counts, 1e4, weekly=False), seed=1)
    assert 0.01 < trace.attrs["missed_peak"]["share"] < 0.12
    assert "another explanation, with initial_infected = 9," in tb.diagnose(trace).message


@pytest.mark.slow
def test_an_extended_model_is_sampled_with_what_was_added(april_counts):
    with tb.sir_model(april_counts, 2e6, weekly=False) as model:
        pm.Normal("survey", model["recovery_rate"], 0.001, observed=0.2)
        pm.Normal("local", pm.Normal("overall", 3, 1), 1)
    medians = tb.summarize(tb.sample(model, seed=1)).table["median"]
    assert medians["recovery_rate"] == pytest.approx(0.2, abs=0.001)
    assert medians["local"] == pytest.approx(3, abs=0.2)


def test_root_attrs_survive_both_conversions_and_saving(april_fit, tmp_path):
    tb.save(as_native(as_datatree(april_fit)), tmp_path / "fit.nc")
    attrs = tb.load(tmp_path / "fit.nc").attrs
    assert (attrs["model"], attrs["population"], attrs["seed"]) == ("sir", 2e6, 1)
    assert attrs["versions"]["pymc"] == pm.__version__


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"draws": 0}, "number of draws is 0"),
        ({"chains": 2.5}, "number of chains is 2.5"),
        ({"seed": -1}, "seed is -1"),
        ({"target_accept": 80}, "below 1"),
        ({"sampler": "gibbs"}, "choose from nutpie, pymc"),
        ({"model": [1, 2]}, "give a pm.Model"),
        ({"model": normal_model(SEEN * np.inf)}, "impossible at all"),
    ],
)
def test_bad_settings_are_named(settings, message):
    with pytest.raises(tb.InputError, match=message):
        tb.sample(**{"model": normal_model()} | settings)


def test_a_discrete_parameter_is_sent_to_pymc():
    with pm.Model() as model:
        pm.Poisson("count", 3)
    with pytest.raises(tb.InputError, match=r"count is of type int64.*pm\.sample"):
        tb.sample(model)


@pytest.mark.parametrize("seed", [1, 2, 3])
def test_precise_counts_converge_on_their_narrow_ridge(seed):
    epidemic = tb.simulate_sir(1e7, 0.3, 0.2, initial_infected=200, days=30)
    model = tb.sir_model(np.random.default_rng(1).poisson(epidemic.new[1:]), 1e7, weekly=False)
    summary = tb.summarize(tb.sample(model, seed=seed))
    assert summary.passed
    assert summary.table.at["growth_rate[0]", "median"] == pytest.approx(0.1, abs=0.005)
