"""Each block against plain NumPy, and its gradient against finite differences."""

import math

import numpy as np
import pandas as pd
import pymc as pm
import pytensor
import pytensor.tensor as pt
import pytest
import xarray as xr
from scipy import stats

import tombana as tb
from tombana import blocks
from tombana.inference.mcmc.compiling.graph import graph_of
from tombana.inference.mcmc.compiling.graph_key import graph_key
from tombana.models.blocks import equations
from tombana.runtime.compiled.functions import interpreting

RNG = np.random.default_rng(0)
DAYS = pd.date_range("2024-01-01", periods=14)
SI = tb.SerialInterval.from_weights([0, 0.2, 0.5, 0.3])
R, SEEDS, IMPORTS = (
    RNG.uniform(0.8, 2, (2, 14)),
    RNG.uniform(5, 9, (2, 3)),
    RNG.uniform(0, 2, (2, 14)),
)


@pytest.fixture(autouse=True)
def _in_plain_python():
    """The kernels' source, without the wait for numba. `sample` checks machine code against it."""
    with interpreting(), pytensor.config.change_flags(mode="FAST_COMPILE"):
        yield


def by_hand(r, weights, seeds, imported=0, population=math.inf):
    infections = list(seeds)
    for day, today in enumerate(r):
        w = weights(day) if callable(weights) else weights
        force = sum(w[k] * infections[-k] for k in range(1, min(len(w), len(infections) + 1)))
        left = max(population - sum(infections), 0)
        local = min(today * force * (1 if left == math.inf else left / population), left)
        infections.append(local + np.broadcast_to(imported, len(r))[day])
    return np.array(infections)


def compartments(spreading, recovery, infected, population, incubation=(1,), exposed=()):
    exposures, susceptible, new = list(exposed), population - infected - sum(exposed), []
    for rate in spreading:
        exposures.append(rate * susceptible * infected / population)
        new.append(sum(w * e for w, e in zip(incubation, exposures[::-1], strict=False)))
        susceptible, infected = susceptible - exposures[-1], infected * (1 - recovery) + new[-1]
    return new


def assert_gradient(block, *values):
    inputs = [pt.tensor(shape=np.shape(value)) for value in values]
    result = block(*inputs)
    total = (result * pt.cos(pt.arange(result.shape[-1]))).sum()
    function = pytensor.function(inputs, [total, *pytensor.grad(total, inputs)])
    values = [np.array(value, dtype=float) for value in values]
    for value, gradient in zip(values, function(*values)[1:], strict=True):
        expected = np.zeros(value.shape)
        for place in np.ndindex(value.shape):
            step = 1e-6 * max(abs(value[place]), 1)
            for side in (1, -1):
                value[place] += side * step
                expected[place] += side * function(*values)[0] / (2 * step)
                value[place] -= side * step
        np.testing.assert_allclose(gradient, expected, rtol=1e-4, atol=1e-5)


@pytest.mark.parametrize("population", [None, 400.0, 25.0])
def test_renewal_is_the_renewal_equation(population):
    found = blocks.renewal(R, SI, SEEDS, imported=IMPORTS, population=population).eval()
    for row in range(2):
        expected = by_hand(R[row], SI.weights, SEEDS[row], IMPORTS[row], population or math.inf)
        np.testing.assert_allclose(found[row], expected)
    np.testing.assert_allclose(
        blocks.renewal(R[0], SI, SEEDS[0]).eval(), by_hand(R[0], SI.weights, SEEDS[0])
    )


def test_one_series_stands_for_all_regions():
    found = blocks.renewal(R[0], SI, SEEDS, population=[300, 500]).eval()
    np.testing.assert_allclose(found[1], by_hand(R[0], SI.weights, SEEDS[1], population=500))


def test_the_interval_changes_on_its_date():
    short = tb.SerialInterval.from_weights([0, 1])
    with pm.Model(coords={"date": DAYS}):
        found = blocks.renewal(R[0], SI.changing_to(short, on="2024-01-06"), SEEDS[0]).eval()
    expected = by_hand(R[0], lambda day: (SI if day < 5 else short).weights, SEEDS[0])
    np.testing.assert_allclose(found, expected)


@pytest.mark.parametrize("population", [[300, 900], [30, 900]])
def test_renewals_gradient(population):
    def block(r, weights, seeds, imported, people):
        return blocks.renewal(r, weights, seeds, imported=imported, population=people)

    assert_gradient(block, 3 * R[:, :8], SI.weights, SEEDS, IMPORTS[0, :8], population)


def test_the_gradients_that_only_the_twin_needs():
    intervals = RNG.dirichlet(np.ones(4), (1, 8))

    def scattered(r, seeds, weights, scatter):
        outside = np.full((1, 11), 0.5)
        return equations.renewal(r, seeds, weights, outside, np.full((1, 1), np.inf), scatter, 0.0)

    scatter = np.array([RNG.normal(size=8), np.full(8, 2.0), np.full(8, 0.1)])
    assert_gradient(scattered, R[:1, :8], SEEDS[:1], intervals, scatter)
    assert_gradient(lambda x: pt.log(equations.totals(1e13 * x, np.array([[1.0, 3, 0]]))), R)
    assert_gradient(equations.persist, R[0], R[1] / 2)
    assert_gradient(lambda x: equations.infectiousness(x, intervals[0], np.ones(8)), R[0])


def test_convolve_is_numpys():
    delay = tb.Delay.gamma(3, 2)
    expected = [np.convolve(row, delay.weights)[:14] for row in R]
    np.testing.assert_allclose(blocks.convolve(R, delay).eval(), expected)
    assert_gradient(blocks.convolve, R, [0.1, 0.5, 0.4])
    assert_gradient(blocks.convolve, R[0], SEEDS)


def test_sir_and_seir_follow_their_equations():
    found = blocks.sir(R / 4, [0.1, 0.2], 10, 500).eval()
    np.testing.assert_allclose(found[1], compartments(R[1] / 4, 0.2, 10, 500))
    found = blocks.seir(R[0] / 4, 0.1, 10, 500, [0.1, 0.5, 0.4], exposed=[3, 7]).eval()
    np.testing.assert_allclose(found, compartments(R[0] / 4, 0.1, 10, 500, [0.1, 0.5, 0.4], [3, 7]))
    assert_gradient(lambda *rates: blocks.sir(*rates, 500), R / 4, [0.1, 0.2], 10)

    def seir(spreading, recovery, infected, incubation, exposed):
        return blocks.seir(spreading, recovery, infected, 500, incubation, exposed=exposed)

    assert_gradient(seir, R[0] / 4, 0.1, [10, 20], [0.1, 0.5, 0.4], [3, 7])


def test_change_points_are_straight_lines_between_levels():
    def block(*arguments):
        with pm.Model(coords={"date": DAYS}):
            return blocks.change_points("r", *arguments)

    expected = np.interp(np.arange(14), [2, 5, 8, 9], [2, 1, 1, 1.5])
    np.testing.assert_allclose(block([2, 1, 1.5], ["2024-01-03", 8], [3, 1]).eval(), expected)
    assert_gradient(block, [2, 1, 1.5], [2.3, 7.6], [3.1, 1.2])


def test_a_walks_steps_are_independent_with_its_smoothness():
    with pm.Model(coords={"date": range(30), "region": ["a", "b"]}) as model:
        walk = blocks.random_walk("x", [0.01, 0.3], first=2, dims=("region", "date"))
    # It is linear in its waves, so their sds give its covariance exactly.
    waves = model["x_waves"]
    sds, of_waves = waves.owner.inputs[-1].eval(), pytensor.function([waves], walk)
    steps = np.array([np.diff(of_waves(sds * one)) for one in np.eye(29)])
    for row, smoothness in enumerate([0.01, 0.3]):
        covariance = steps[:, row].T @ steps[:, row]
        np.testing.assert_allclose(covariance, smoothness**2 * np.eye(29), atol=1e-12)
    assert of_waves(sds)[:, 0].tolist() == [2, 2]


def test_weekday_factors_fall_on_their_weekdays():
    with pm.Model(coords={"date": DAYS}) as model:
        reports = blocks.weekday("factor", np.ones(16))  # from Saturday 30 December
    found = reports.eval({model["factor_log"]: np.log(np.arange(1.0, 8))})
    np.testing.assert_allclose(found, np.resize([6, 7, 1, 2, 3, 4, 5], 16) / 4)


def observed(counts, *arguments, coords=None, **options):
    with pm.Model(coords={"date": DAYS, **(coords or {})}) as model:
        level = pm.Normal("level", 1)
        expected = level * 10 * (R if coords else np.append([9, 9], R[0]))
        blocks.observe("deaths", expected, counts, *arguments, **options)
    return model


def log_likelihood(model, level=1.0):
    return model.compile_logp([model["deaths"]], sum=False)({"level": level})[0]


def negative_binomial(counts, mean, size):
    return stats.nbinom.logpmf(counts, size, size / (size + mean))


def test_observe_leaves_out_missing_days():
    counts = np.where(np.arange(14) % 5 == 2, np.nan, np.arange(14))
    known, model = ~np.isnan(counts), observed(counts, 4.0)
    expected = negative_binomial(counts, 10 * R[0], 4)[known]
    np.testing.assert_allclose(log_likelihood(model), expected)
    assert list(model.coords["deaths_report"]) == list(DAYS[known])
    slope = model.compile_dlogp()({"level": 1.0})
    steps = [log_likelihood(model, 1 + each).sum() for each in (1e-6, -1e-6)]
    assert slope == pytest.approx((steps[0] - steps[1]) / 2e-6, rel=1e-5)


@pytest.mark.filterwarnings("ignore::tombana.TombanaWarning")
def test_a_weekly_total_is_one_observation_however_it_is_given():
    expected = stats.poisson.logpmf([90, 110], 10 * R[0].reshape(2, 7).sum(axis=1))
    frame = pd.DataFrame({"week_ending": DAYS[[6, 13]], "new_cases": [90, 110]})
    for model in (
        observed([90, 110], math.inf, period=7),
        observed(tb.read_cases(frame), math.inf),
    ):
        np.testing.assert_allclose(log_likelihood(model), expected)


def test_regions_and_days_are_paired_by_their_labels():
    counts = xr.DataArray([[1.0, 2], [3, np.nan]], {"region": ["b", "a"], "date": DAYS[4:6]})
    model = observed(counts, [2.0, 5.0], coords={"region": ["a", "b"]})
    expected = negative_binomial([3, 1, 2], 10 * R[[0, 1, 1], [4, 4, 5]], np.array([2, 5, 5]))
    np.testing.assert_allclose(log_likelihood(model), expected)


def key_of(model):
    graph = graph_of(model)
    return graph_key(graph.inputs, [graph.log_density, *graph.recorded], "")


def test_a_second_length_of_series_is_the_same_compiled_model():
    def own(days, si):
        with pm.Model(coords={"date": range(days)}) as model:
            infections = blocks.renewal(pm.math.exp(blocks.random_walk("log_r")), si, np.ones(9))
            expected = blocks.weekday("factor", blocks.convolve(infections, tb.Delay.gamma(3, 2)))
            blocks.observe("cases", expected, np.arange(days))
        return model

    def twin(days, si):
        return tb.infection_model(tb.simulate_outbreak([1.1] * days, si, initial=50, seed=1), si)

    for build in (own, twin):
        first, second = build(30, SI), build(47, tb.SerialInterval.gamma(4, 2))
        assert key_of(first) == key_of(second) is not None


LATER = pd.Series(np.ones(14), DAYS + pd.Timedelta(days=3))


@pytest.mark.parametrize(
    ("block", "message"),
    [
        (lambda: blocks.renewal(R[0], tb.SerialInterval.gamma(6, 3), [1, 1]), "give 6 or more"),
        (lambda: blocks.renewal(R[0], SI, pm.Exponential("s", 1, shape=1)), "seeds cover 1 day,"),
        (lambda: blocks.renewal(R[0], pm.Dirichlet("w", np.ones(9)), [1] * 4), "give 8 or more"),
        (lambda: blocks.renewal(1.5, SI, SEEDS), "R is one number"),
        (lambda: blocks.renewal(R.T, SI, SEEDS), "14 for R, 2 for the seeds"),
        (lambda: blocks.renewal(R, SI, SEEDS, imported=[1, 2]), "R has 14 days, and the imported"),
        (lambda: blocks.renewal(R, SI, SEEDS, imported=LATER), "runs from 2024-01-04"),
        (lambda: blocks.renewal(R, SI, [1, np.nan, 1]), "seeds holds nan"),
        (lambda: blocks.change_points("r", [1, 2], [3, 4]), "one more level than starts"),
        (lambda: blocks.random_walk("x", dims="week"), "needs labels"),
        (lambda: blocks.observe("y", R[0], np.ones(12)), "cover 12 days, and the model has 14"),
        (lambda: blocks.observe("y", R[0, :9], np.ones(14)), "expected on only 9"),
        (
            lambda: blocks.observe("y", R[0], tb.read_cases(LATER, cumulative=False)),
            "run from 2024-01-04",
        ),
        (lambda: blocks.observe("y", R[0], R[0]), "whole numbers"),
        (lambda: blocks.observe("y", R, np.ones(14)), "expected for 2 regions"),
    ],
)
def test_bad_input_gets_one_clear_message(block, message):
    with pm.Model(coords={"date": DAYS}), pytest.raises(tb.InputError, match=message):
        block()


def test_the_coordinates_may_be_the_counts_own_arrays(tmp_path):
    counts = xr.DataArray(np.full((2, 14), 20.0), {"region": ["Itasy", "Sofia"], "date": DAYS})
    with pm.Model(coords={"region": counts.region, "date": counts.date}) as model:
        level = pm.LogNormal("level", 3, 1, dims="region")
        daily = pm.Deterministic("daily", level[:, None] * np.ones(14), dims=("region", "date"))
        blocks.observe("cases", daily, counts, math.inf)
    tb.save(tb.sample(model, seed=1, progress=False), tmp_path / "trace.nc")
    drawn = tb.load(tmp_path / "trace.nc").posterior["daily"]
    assert drawn.sel(region="Sofia", date="2024-01-14").mean() == pytest.approx(20, rel=0.05)
