import numpy as np
import pytest
import xarray as xr

import tombana as tb

SARS = tb.SerialInterval.gamma(8.4, 3.8)
COVID = tb.SerialInterval.gamma(6.48, 3.83)
SPARSE = [3, 1, 0, 2, 5, 1, *[0] * 12, 1, 0, 0, 4, 2, *[0] * 15, 1, 0, 2]


def exact_draws(exact, seed=0, draws=1000, change=lambda r, mean: r):
    """A trace of independent draws from the exact posterior, perhaps spoilt by `change`."""
    exact = exact.dropna("date", subset=["r_mean"])
    mean, sd = exact.r_mean.values, exact.r_sd.values
    r = np.random.default_rng(seed).gamma((mean / sd) ** 2, sd**2 / mean, (4, draws, mean.size))
    posterior = {"reproduction_number": (("chain", "draw", "date"), change(r, mean))}
    return xr.DataTree.from_dict({"posterior": xr.Dataset(posterior, {"date": exact.date.values})})


@pytest.fixture(scope="module")
def sars():
    return tb.estimate_rt(tb.load_example("sars2003"), SARS)


@pytest.mark.parametrize("skewed", [False, True], ids=["sars", "shape 0.1 and runs of zeros"])
@pytest.mark.slow
def test_exact_draws_raise_at_most_two_percent_false_alarms(sars, skewed):
    exact = tb.estimate_rt(SPARSE, COVID, prior=tb.GammaPrior(0.1, 5)) if skewed else sars
    alarms = sum(not tb.check_exact(exact_draws(exact, seed), exact).passed for seed in range(200))
    assert alarms <= 4


@pytest.mark.parametrize(
    "change",
    [lambda r, mean: 1.03 * r, lambda r, mean: 0.97 * r, lambda r, mean: mean + 0.85 * (r - mean)],
    ids=["3% too high", "3% too low", "15% too narrow"],
)
def test_spoilt_draws_fail(sars, change):
    check = tb.check_exact(exact_draws(sars, change=change), sars)
    assert not check.passed
    assert "differ from the exact posterior" in check.message


@pytest.mark.parametrize(
    "mistake",
    [{"prior": tb.GammaPrior(1, 1 / 5)}, {"window": 6}, {"window": 8}],
    ids=["a scale taken as a rate", "a window a day short", "a window a day long"],
)
def test_a_mistaken_model_fails(sars, mistake):
    mistaken = tb.estimate_rt(tb.load_example("sars2003"), SARS, **mistake)
    assert not tb.check_exact(exact_draws(mistaken), sars).passed


def test_a_window_shifted_by_a_day_fails(sars):
    assert not tb.check_exact(exact_draws(sars.shift(date=1)), sars).passed


def test_one_wrong_window_is_named(sars):
    trace = exact_draws(
        sars, change=lambda r, mean: np.where(np.arange(mean.size) == 30, 1.03 * r, r)
    )
    check = tb.check_exact(trace, sars)
    assert list(check.table.index[~check.table["passed"]]) == [40]
    assert "day 40" in check.message


def test_draws_too_few_to_show_an_error_do_not_pass(sars):
    check = tb.check_exact(exact_draws(sars, draws=20), sars)
    assert not check.passed
    assert "too few" in check.message


@pytest.mark.parametrize("stuck", [lambda r, mean: 0 * r + mean, lambda r, mean: np.nan * r])
def test_chains_that_never_moved_fail(sars, stuck):
    assert not tb.check_exact(exact_draws(sars, change=stuck), sars).passed


def test_a_trace_that_lacks_some_days_is_refused(sars):
    with pytest.raises(tb.InputError, match="same counts"):
        tb.check_exact(exact_draws(sars.head(date=30)), sars.tail(date=30))


def sampled_check(cases, si, sampler="nutpie", **settings):
    model = tb.renewal_model(cases, si, **settings)
    trace = tb.sample(model, seed=1, sampler=sampler, log_likelihood=False, progress=False)
    return tb.check_exact(trace, tb.estimate_rt(cases, si, **settings))


@pytest.mark.parametrize(
    ("name", "mean", "sd", "window", "prior"),
    [
        ("sars2003", 8.4, 3.8, 7, (1, 5)),
        ("flu1918", 2.6, 1.5, 3, (2, 0.75)),
        pytest.param("mers2014", 6.8, 4.1, 28, (1, 5), marks=pytest.mark.slow),
    ],
)
def test_nutpie_passes_on_epiestims_series(fixtures, name, mean, sd, window, prior):
    cases = tb.read_cases(fixtures / f"epiestim/{name}.cases.csv")
    si = tb.SerialInterval.gamma(mean, sd)
    assert sampled_check(cases, si, window=window, prior=tb.GammaPrior(*prior)).passed


def test_nutpie_passes_with_a_tiny_shape_and_runs_of_zeros():
    assert sampled_check(SPARSE, COVID, prior=tb.GammaPrior(0.1, 5)).passed


def test_pymcs_own_sampler_passes_with_a_matched_prior():
    cases = tb.load_example("sars2003", end=30)
    assert sampled_check(cases, SARS, "pymc", prior=tb.GammaPrior.matched()).passed


@pytest.mark.slow
@pytest.mark.parametrize("window", [2, 9])
@pytest.mark.parametrize("prior", [(0.1, 0.1), (5, 5), (1, "matched")])
def test_nutpie_passes_on_madagascar_in_may(madagascar_may, window, prior):
    si = tb.SerialInterval.gamma(6.48, 3.83, "density")
    assert sampled_check(madagascar_may, si, window=window, prior=tb.GammaPrior(*prior)).passed


@pytest.mark.slow
def test_nutpie_passes_on_three_years_of_madagascar(public_data):
    with pytest.warns(tb.TombanaWarning):
        cases = tb.read_cases(public_data / "madagascar/jhu_cumulative.csv")
    assert cases.size == 1085
    assert sampled_check(cases, COVID).passed
