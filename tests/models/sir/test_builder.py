import runpy
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import tombana as tb
from tombana.models.blueprint import blueprint_of
from tombana.models.quiet import quiet

with quiet():
    import pymc as pm
    import pytensor
    from pytensor.graph import clone_replace

PLAIN = Path(__file__).parents[3] / "benchmarks" / "plain_sir.py"
POINT = {
    "first_spreading_rate": 0.41,
    "recovery_rate": 0.13,
    "reporting_delay": 9.0,
    "initial_infected": 40.0,
    "rate_factor": np.array([1.2, 0.9, 1.4]),
    "change_day": np.array([5.2, 14.4, 21.7]),
    "change_duration": np.array([2.6, 3.1, 3.9]),
    "weekend_factor": 0.6,
    "weekend_phase": 0.4,
    "noise_scale": 8.0,
}


def likelihood_and_gradient(model, counts, point):
    """By PyTensor's Python back end, in the constrained parameters."""
    values = {
        model[name]: pytensor.shared(np.asarray(value, float)) for name, value in point.items()
    }
    with quiet():
        total = clone_replace(pm.logp(model["cases"], counts).sum(), values, rebuild_strict=False)
        outputs = [total, *pytensor.grad(total, list(values.values()))]
        return np.hstack(pytensor.function([], outputs, mode="FAST_COMPILE")())


@pytest.mark.parametrize(
    ("population", "rate"),
    [(83e6, 0.41), (3e5, 0.7), (3e5, 3.0)],
    ids=["ample", "spent", "runs out"],
)
def test_at_a_whole_day_of_delay_values_and_gradients_match_a_plain_scan_model(
    lockdown_counts, population, rate
):
    plain = runpy.run_path(str(PLAIN))
    changes = [tb.ChangePoint(*each) for each in plain["GERMANY"]]
    ours = tb.sir_model(lockdown_counts, population, change_points=changes)
    with quiet():
        theirs = plain["plain_model"](lockdown_counts, population, plain["GERMANY"])
    point, counts = POINT | {"first_spreading_rate": rate}, lockdown_counts.to_numpy()
    found, expected = (likelihood_and_gradient(each, counts, point) for each in (ours, theirs))
    # The plain model has a kink there in the delay, and so no one gradient.
    delay = 1 + list(point).index("reporting_delay")
    np.testing.assert_allclose(*np.delete([found, expected], delay, 1), rtol=1e-7, atol=1e-8)


def test_the_seir_likelihood_is_that_of_the_published_equations(lockdown_counts):
    def kernel(median, log_sd, longest):
        density = stats.lognorm(log_sd, scale=median).pdf(np.arange(longest + 1))
        return density / density.sum()

    exposures, infected, onsets = list(np.arange(8.0, 0, -1)), 30.0, []
    susceptible = 1e6 - infected - sum(exposures)
    for _ in range(12 + 45):
        onsets.append(kernel(5.4, 0.418, 8)[1:] @ exposures[:-9:-1])
        exposures.append(0.9 * susceptible * infected / 1e6)
        susceptible, infected = susceptible - exposures[-1], 0.65 * infected + onsets[-1]
    mean = np.convolve(onsets, kernel(6, 0.3, 60))[12:57]
    expected = stats.t(4, mean, 8 * np.sqrt(mean + 1)).logpdf(lockdown_counts).sum()
    point = {
        "first_spreading_rate": 0.9,
        "recovery_rate": 0.35,
        "reporting_delay": 6,
        "initial_infected": 30,
        "incubation_period": 5.4,
        "initial_exposures": np.arange(1.0, 9),
        "noise_scale": 8,
    }
    model = tb.seir_model(lockdown_counts, 1e6, weekly=False)
    found = likelihood_and_gradient(model, lockdown_counts.to_numpy(), point)[0]
    assert found == pytest.approx(expected, rel=1e-7)


def test_the_negative_binomial_is_scipys_and_skips_missing_days():
    counts = pd.Series([3, 5, np.nan, 4, 0, 9, 12, 8, 15], pd.date_range("2020-03-02", periods=9))
    model = tb.sir_model(counts, 1e4, weekly=False, likelihood="negative_binomial")
    run = tb.simulate_sir(1e4, 0.25, 0.1, initial_infected=4, days=30)
    mean = run["new"].to_numpy()[17 - 8 :][:9][counts.notna()]
    seen = counts.dropna().to_numpy(int)
    expected = stats.nbinom(4, 4 / (4 + mean)).logpmf(seen).sum()
    point = {"first_spreading_rate": 0.25, "recovery_rate": 0.1, "reporting_delay": 8}
    point |= {"initial_infected": 4, "overdispersion": 0.5}
    assert likelihood_and_gradient(model, seen, point)[0] == pytest.approx(expected)


def test_a_fit_recovers_the_parameters_that_made_its_counts(lockdown_fit, lockdown_truth):
    table = tb.summarize(lockdown_fit).table
    # The sds that such counts allow, from reference_widths.py. In some 97% of data sets all 12
    # parameters lie within three.
    sds = [0.01, 0.0052, 0.0057, 0.0036, 0.0085, 1.2, 18, 1.2, 0.26, 0.034, 0.096, 0.27]
    for (name, truth), sd in zip(lockdown_truth.items(), sds, strict=True):
        assert abs(table.at[name, "median"] - truth) < 3 * sd, name
    assert table.at["growth_rate[1]", "median"] == pytest.approx(-0.07, abs=0.005)


@pytest.mark.parametrize(
    ("build", "priors", "lead"),
    [
        (tb.sir_model, None, 16),
        (tb.seir_model, None, 12),
        (tb.sir_model, {"reporting_delay": {"median": 3}}, 16),
        (tb.sir_model, {"reporting_delay": {"median": 14}}, 26),  # 14·exp(3.09 × 0.2)
        (tb.sir_model, {"reporting_delay": 20}, 20),
        (tb.sir_model, {"reporting_delay": pm.Uniform.dist(5, 30)}, 30),
    ],
)
def test_the_lead_is_the_papers_unless_the_delay_needs_more(april_counts, build, priors, lead):
    assert blueprint_of(build(april_counts, priors=priors)).attrs["lead"] == lead


def test_pymcs_posterior_prediction_uses_the_posterior(april_counts, april_fit):
    model, few = tb.sir_model(april_counts, 2e6, weekly=False), april_fit.isel(draw=slice(25))
    options = {"random_seed": 1, "progressbar": False, "compile_kwargs": {"mode": "FAST_COMPILE"}}
    predicted = pm.sample_posterior_predictive(few, model, **options).posterior_predictive
    # Under the prior, the median count would be in the thousands.
    assert float(predicted["cases"].median()) == pytest.approx(4, abs=2)


def test_the_phase_keeps_its_prior_wherever_its_circle_is_cut(lockdown_counts):
    prior = {"weekend_phase": {"mean": -2.5, "concentration": 4}}
    phase = tb.sir_model(lockdown_counts, 1e7, priors=prior)["weekend_phase"]
    draws = pm.draw(phase, 500, random_seed=1, mode="FAST_COMPILE")
    assert stats.circmean(draws, np.pi, -np.pi) == pytest.approx(-2.5, abs=0.1)


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"population": None}, "population is missing"),
        ({"population": 500}, "population is 500, but .* cases were reported"),
        ({"population": "many"}, "give a number above 0"),
        ({"change_points": ["2021-03-09"]}, "2021-03-09 is far outside"),
        ({"change_points": ["2020-03-09", "2020-03-09"]}, "given twice"),
        ({"change_points": [12]}, "not a date"),
        ({"cases": [1, 2, 1]}, "too few days"),
        ({"cases": np.arange(40).reshape(2, 20) % 7}, "2 regions"),
        ({"priors": {"recovery": 0.1}}, "choose from spreading_rate, recovery_rate"),
        ({"priors": {"recovery_rate": {"median": [0.1, 0.2]}}}, "has 2 values; give one"),
        ({"priors": {"reporting_delay": pm.HalfCauchy.dist(5)}}, "allows delays of"),
        ({"likelihood": "poisson"}, "choose from student_t, negative_binomial"),
    ],
)
def test_bad_input_is_refused_by_the_builder(lockdown_counts, settings, message):
    with pytest.raises(tb.InputError, match=message):
        tb.sir_model(**{"cases": lockdown_counts, "population": 1e7} | settings)
