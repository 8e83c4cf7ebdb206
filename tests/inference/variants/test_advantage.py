import io

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from scipy import integrate, stats

import tombana as tb
from tombana.models.renewal.equation import next_infectiousness

SI, QUICK = tb.SerialInterval.gamma(5, 2.5), tb.SerialInterval.gamma(3.5, 2)
FAULTS = ["noisy", "regions_differ", "weeks_differ"]


def simulate(
    seed, *, regions=4, days=70, initial=(100, 10), si=SI, dispersion=None, by_region=0, by_week=0
):
    """Counts in which "new" has an advantage of 1.5, around which it may vary, and R swings."""
    rng = np.random.default_rng(seed)
    counts = np.zeros((2, regions, days))
    counts[..., :5] = np.ceil(np.outer(initial, rng.lognormal(0, 0.7, regions)))[..., None]
    regional, weekly = rng.lognormal(0, by_region, regions), rng.lognormal(0, by_week, days)
    for day in range(5, days):
        r = 0.9 + 0.2 * np.sin(day / 10 + np.arange(regions))
        for row, factor, each in ((0, 1, SI), (1, 1.5 * regional * weekly[day // 7], si)):
            mean = r * factor * next_infectiousness(counts[row, :, :day], each.weights)
            noise = rng.gamma(dispersion, 1 / dispersion, regions) if dispersion else 1
            counts[row, :, day] = rng.poisson(mean * noise)
    coords = {"variant": ["old", "new"], "region": list("abcdefghijkl")[:regions]}
    return xr.DataArray(counts, coords | {"date": np.arange(1, days + 1)}, name="cases")


def advantage_of(cases, si=SI, **settings):
    return tb.variant_advantage(cases, si, reference="old", **settings)


def replicates(runs=60, **scenario):
    si = {"old": SI, "new": scenario.get("si", SI)}
    return xr.concat([advantage_of(simulate(s, **scenario), si) for s in range(runs)], "run")


def coverage(results, prefix=""):
    return float(((results[f"{prefix}q025"] < 1.5) & (results[f"{prefix}q975"] > 1.5)).mean())


def test_the_posterior_is_that_of_integrating_each_r_numerically():
    old, new = [4, 6, 3, 5], [2, 3, 5, 9]
    cases = xr.DataArray([old, new], {"variant": ["old", "new"]}, ["variant", "date"])
    result = advantage_of(cases, tb.SerialInterval.from_weights([0, 1]))
    grid, r = np.geomspace(0.1, 20, 1500), np.geomspace(0.01, 20, 500)[:, None]
    density = stats.lognorm(1).pdf(grid)
    for day in (1, 2, 3):
        both = stats.poisson.pmf(old[day], r * old[day - 1])
        both = both * stats.poisson.pmf(new[day], grid * r * new[day - 1])
        density *= integrate.trapezoid(both * stats.gamma(0.04, scale=25).pdf(r), r, axis=0)
    cdf = integrate.cumulative_trapezoid(density, grid, initial=0)
    expected = np.interp([0.025, 0.5, 0.975], cdf / cdf[-1], grid)
    found = [result[name].item() for name in ("q025", "median", "q975")]
    np.testing.assert_allclose(found, expected, rtol=1e-3)


@pytest.mark.parametrize("since", [None, 25])
def test_england_gives_alphas_published_advantage(public_data, since):
    si = tb.SerialInterval.from_weights(
        pd.read_csv(public_data / "epiestim/variants_england_si.csv").p
    )
    path = public_data / "epiestim/variants_england_incidence.csv"
    alpha = tb.variant_advantage(path, si, reference="wildtype", variant="alpha", since=since)
    assert alpha["median"].item() == pytest.approx(1.492, abs=0.02)
    exact = [alpha.exact_q025.item(), alpha.exact_q975.item()]
    assert exact == pytest.approx([1.470, 1.515], abs=0.02)


@pytest.mark.parametrize("scenario", [{}, {"regions": 1, "initial": (20, 2)}, {"si": QUICK}])
def test_poisson_counts_are_covered_by_the_exact_interval(scenario):
    results = replicates(**scenario)
    assert coverage(results, "exact_") >= 0.88
    assert results[FAULTS].to_dataarray().any("variable").mean() < 0.15


@pytest.mark.slow
@pytest.mark.parametrize(
    ("fault", "scenario"),
    [
        ("noisy", {"dispersion": 10}),
        ("regions_differ", {"by_region": 0.1, "regions": 6}),
        ("weeks_differ", {"by_week": 0.1}),
    ],
)
def test_a_fault_is_named_and_the_wider_interval_covers(fault, scenario):
    results = replicates(**scenario)
    assert results[fault].mean() > 0.8
    assert coverage(results, "exact_") < 0.8
    assert coverage(results) >= 0.88


def test_the_summary_gives_the_finding_and_why_it_is_wider():
    clean = tb.summarize(advantage_of(simulate(0)))
    assert clean.passed
    assert clean.message.startswith("new spreads more than old, over 4 regions: its R is 1.")
    assert tb.summarize(advantage_of(simulate(0)).sel(region="a")).message == clean.message
    noisy = tb.summarize(advantage_of(simulate(0, dispersion=5)).sel(variant="new"))
    assert not noisy.passed
    assert "wider than the exact one" in noisy.message
    assert "noisier than Poisson" in noisy.message


def test_another_reference_gives_the_reciprocal():
    cases = simulate(0)
    back = tb.variant_advantage(cases, SI, reference="NEW")
    assert back["median"].item() * advantage_of(cases)["median"].item() == pytest.approx(
        1, abs=2e-3
    )


def test_imported_cases_are_no_sign_of_an_advantage():
    cases = simulate(0, days=40)
    imported = 200 * (cases.variant == "new") * (cases.date == 40) + 0 * cases
    marked = (cases + imported).assign_coords(imported=imported)
    assert advantage_of(marked)["median"] == advantage_of(cases)["median"]
    assert advantage_of(cases + imported)["median"] > advantage_of(cases)["q975"]


def test_a_variant_without_overlap_has_no_estimate_and_stops_no_other():
    cases = simulate(0)
    late = (cases.sel(variant=["new"]) * (cases.date > 65)).assign_coords(variant=["late"])
    with pytest.warns(tb.TombanaWarning, match='no estimate for "late"'):
        result = advantage_of(xr.concat([cases, late], "variant"))
    np.testing.assert_array_equal(result["median"], [advantage_of(cases)["median"].item(), np.nan])
    assert "late does not overlap" in tb.summarize(result).message
    assert len(tb.plot_variants(result)[1].get_yticklabels()) == 5


def test_weekly_lumps_are_warned_of():
    cases = simulate(0)
    with pytest.warns(tb.TombanaWarning, match="lumps"):
        advantage_of(cases.rolling(date=7, min_periods=1).sum() * (cases.date % 7 == 0))


@pytest.mark.parametrize("build", [tb.variant_advantage, tb.variant_model])
def test_bad_input_gets_one_clear_message(build):
    cases = simulate(0)
    with pytest.raises(tb.InputError, match='"olt", which is not among the variants; did you mean'):
        build(cases, SI, reference="olt")
    apart = cases * ((cases.variant == "old") == (cases.date < 30))
    with pytest.raises(tb.InputError, match=r'no variant overlaps.*"old" has cases from day 1 to'):
        build(apart, SI, reference="old")
    with pytest.raises(tb.InputError, match='no serial interval for "new"'):
        build(cases, {"old": SI}, reference="old")
    with pytest.raises(tb.InputError, match="no variant but the reference"):
        build(cases[:1], SI, reference="old")
    with pytest.raises(tb.InputError, match="below zero"):
        build(cases - 50, SI, reference="old")


@pytest.mark.slow
def test_the_twin_matches_the_exact_posterior_and_no_other():
    cases = simulate(0, regions=2, days=40, initial=(20, 2))
    third = simulate(1, regions=2, days=40)[1:].assign_coords(variant=["third"])
    cases, si = xr.concat([cases, third], "variant"), {"old": SI, "new": SI, "third": QUICK}
    trace = tb.sample(tb.variant_model(cases, si, reference="old"), seed=1, progress=False)

    def check(exact):
        return tb.check_exact(trace, exact)

    exact = advantage_of(cases, si)
    assert check(exact).passed
    assert list(check(advantage_of(cases, SI)).table["passed"]) == [True, False]
    assert "the mean" in check(exact.assign(log_mean=exact.log_mean + 0.3 * exact.log_sd)).message
    assert "the sd" in check(exact.assign(log_sd=exact.log_sd * 1.2)).message
    assert not check(advantage_of(cases, si, since=30)).passed


def test_the_command_gives_what_python_does_with_each_variants_interval(run, tmp_path):
    cases = simulate(0, si=QUICK)
    cases.to_dataframe().to_csv(path := tmp_path / "typed.csv")
    result = run(
        *("variants", path, "--variant-column", "variant", "--reference", "old"),
        *("--si-mean", 5, "--si-sd", 2.5, "--variant-si", "new=3.5,2"),
        *("--format", "csv", "--out", tmp_path),
    )
    rows, expected = (
        pd.read_csv(io.StringIO(result.out)),
        advantage_of(cases, {"old": SI, "new": QUICK}),
    )
    assert result.status == 0
    assert list(rows) == ["variant", "median", "q025", "q975"]
    assert rows["median"].item() == pytest.approx(expected["median"].item())
    saved = tb.load(tmp_path / "variants.nc")
    xr.testing.assert_allclose(saved, expected)
    assert tb.summarize(saved).message == tb.summarize(expected).message
    assert len(pd.read_csv(tmp_path / "regions.csv")) == 4
    assert (tmp_path / "variants.png").exists()
    assert "new spreads more than old" in run("variants", path, "--reference", "old").out
    for own, message in (("new=3", "NAME=MEAN,SD"), ("nev=3,2", "not among the variants")):
        refused = run("variants", path, "--reference", "old", "--variant-si", own)
        assert refused.status == 2
        assert message in refused.err
