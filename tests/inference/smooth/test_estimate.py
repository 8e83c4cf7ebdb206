import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import tombana as tb
from tombana.inference.rt_table import COLUMNS, SUMMARIES
from tombana.inference.smooth.method import METHOD

SI = tb.SerialInterval.gamma(6.48, 3.83)
DAYS = np.arange(100)
WAVE = 1.1 + 0.3 * np.sin(DAYS / 10)
PATTERN = [1.4, 1.2, 1.1, 1.1, 1.0, 0.7, 0.5]
SCENARIOS = {
    "a handful of cases": {"initial": [3] * 5},
    "superspreading": {"initial": [10] * 5, "dispersion": 3},
    "Poisson": {"initial": [300] * 5},
    "noise and weekdays": {"initial": [300] * 5, "dispersion": 20, "weekday": PATTERN},
    "closed at weekends": {"initial": [50] * 5, "dispersion": 50, "weekday": [3, 1, 1, 1, 1, 0, 0]},
}


def coverage_and_score(estimate, truth, first):
    low, high, truth = (np.asarray(x)[first:] for x in (estimate.r_q025, estimate.r_q975, truth))
    outside = np.maximum(low - truth, 0) + np.maximum(truth - high, 0)
    return np.mean(outside == 0), np.mean(high - low + 40 * outside)


@pytest.fixture(scope="module")
def cases():
    return tb.simulate_outbreak(
        WAVE, SI, initial=[500] * 5, dispersion=60, start="2024-01-01", seed=1
    )


@pytest.fixture(scope="module")
def estimate(cases):
    return tb.smooth_rt(cases, SI)


def assert_r_is_unmoved(found, estimate, by=0.04):
    np.testing.assert_allclose(found.r_median[14:-4], estimate.r_median[14:-4], rtol=by)


@pytest.mark.parametrize(
    "name",
    [
        "steyn_random_walk", "steyn_sinusoidal", "steyn_step_change",
        "gostic_clean", "gostic_noisy", "gostic_noisy_weekday",
    ],
)  # fmt: skip
def test_intervals_hold_the_truth_of_published_simulations(public_data, name):
    source = name.split("_")[0]
    table = pd.read_csv(public_data / "truth" / f"{name}.csv", index_col="date", parse_dates=True)
    weights = pd.read_csv(public_data / "truth" / f"{source}_serial_interval.csv")["weight"]
    si, first = tb.SerialInterval.from_weights(weights), {"steyn": 14, "gostic": 27}[source]
    coverage, score = coverage_and_score(tb.smooth_rt(table.cases, si), table.true_rt, first)
    assert coverage >= (0.7 if name == "gostic_clean" else 0.88)
    assert score <= coverage_and_score(tb.estimate_rt(table.cases, si), table.true_rt, first)[1] / 4


@pytest.mark.parametrize("repeats", [1, pytest.param(8, marks=pytest.mark.slow)])
@pytest.mark.parametrize("scenario", SCENARIOS)
def test_intervals_hold_the_truth_of_our_simulations_and_beat_the_window(scenario, repeats):
    rng, results = np.random.default_rng(repeats), []
    for _ in range(repeats):
        walk = 1.1 * np.exp(rng.normal(0, 0.03, DAYS.size).cumsum())
        for r in (np.full(DAYS.size, 1.15), WAVE, np.where(DAYS < 50, 1.4, 0.8), walk):
            cases = tb.simulate_outbreak(r, SI, **SCENARIOS[scenario], seed=int(rng.integers(1e9)))
            both = tb.smooth_rt(cases, SI), tb.estimate_rt(cases, SI)
            results.append([coverage_and_score(each, r, 14) for each in both])
    (coverage, score), (_, window_score) = np.mean(results, axis=0)
    assert coverage >= 0.88
    assert score <= window_score


def test_it_has_the_window_estimates_variables_on_the_same_days(cases, estimate):
    window = tb.estimate_rt(cases, SI)
    assert list(estimate)[: len(COLUMNS)] == list(COLUMNS)
    assert estimate.r_mean.isnull().equals(window.r_mean.isnull())
    # A window reaches further back, so its unknown history lasts longer.
    known = window.flag != "unknown_history"
    assert estimate.flag[known].equals(window.flag[known])


def test_the_dispersion_and_weekday_factors_are_recovered():
    cases = tb.simulate_outbreak(
        WAVE, SI, initial=[2000] * 5, dispersion=100, weekday=PATTERN, start="2024-01-04", seed=1
    )
    estimate = tb.smooth_rt(cases, SI)
    # A factor from 12 weeks has an error of 3%, and a variance from 93 days one of 15%.
    np.testing.assert_allclose(estimate.weekday_factor, PATTERN, rtol=0.12)
    assert 60 < estimate.dispersion < 170


def test_counts_that_double_in_ten_days_have_that_doubling_time():
    estimate = tb.smooth_rt(np.round(200 * 2 ** (np.arange(70) / 10)), SI, weekday=False)
    assert estimate.doubling_time[-10] == pytest.approx(10, rel=0.01)
    assert estimate.growth_rate_q025[-10] < np.log(2) / 10 < estimate.growth_rate_q975[-10]


@pytest.mark.parametrize("last", [20, 47, 61, 75])
def test_no_later_day_moves_the_real_time_estimate(last):
    cases = tb.simulate_outbreak(
        WAVE, SI, initial=[500] * 5, dispersion=60, weekday=[2, 1.3, 1, 1, 1, 0.2, 0], seed=1
    )
    cases[44:49], cases[60] = np.nan, 20_000
    names = [f"r_realtime_{name}" for name in ("mean", "q025", "q975")]
    whole, part = (tb.smooth_rt(each, SI)[names] for each in (cases, cases[:last]))
    xr.testing.assert_allclose(whole.isel(date=slice(last)), part, rtol=1e-9)


def test_on_the_last_day_a_fixed_models_two_estimates_agree(cases):
    last = tb.smooth_rt(cases, SI, smoothness=0.03, dispersion=60, weekday=False).isel(date=-1)
    assert last.r_realtime_q95.item() == pytest.approx(last.r_q95.item(), rel=1e-3)


@pytest.mark.parametrize("times", [4, 100])
def test_a_backlog_does_not_throw_r(cases, estimate, times):
    dumped = cases.copy()
    dumped[55] *= times
    found = tb.smooth_rt(dumped, SI)
    assert_r_is_unmoved(found, estimate)
    assert "2024-02-25" in found.adjustments[0]


def test_a_backlog_on_the_last_day_does_not_throw_r(cases, estimate):
    dumped = cases.copy()
    dumped[-1] *= 10
    assert estimate.r_q025[-1] < tb.smooth_rt(dumped, SI).r_median[-1] < estimate.r_q975[-1]


@pytest.mark.parametrize("weekend", ["on Monday", "lost", "missing"])
def test_weekends_without_reports_do_not_throw_r(cases, estimate, weekend):
    closed = cases.copy()
    if weekend == "on Monday":
        closed[7::7] += cases.values[5::7] + cases.values[6::7]
    closed[5::7] = closed[6::7] = np.nan if weekend == "missing" else 0
    # Two days in seven are gone, so R may move within its own interval.
    found = tb.smooth_rt(closed, SI).r_median[21:]
    assert ((estimate.r_q025[21:] < found) & (found < estimate.r_q975[21:])).all()


def test_missing_days_widen_the_interval_and_are_not_zeros(cases, estimate):
    gap = cases.copy()
    gap[50:58] = np.nan
    found = tb.smooth_rt(gap, SI).isel(date=54)
    assert found.r_sd > 1.2 * estimate.r_sd[54]
    assert found.r_q025 < WAVE[54] < found.r_q975


def test_days_spread_from_weekly_totals_are_not_taken_for_precision(cases, estimate):
    weeks = cases[:98].to_series().resample("W").sum()
    with pytest.warns(tb.TombanaWarning):
        spread = tb.read_cases(weeks, cumulative=False)
    found = tb.smooth_rt(spread, SI)
    assert found.r_sd.median() > 0.9 * estimate.r_sd.median()
    assert coverage_and_score(found, WAVE[: found.date.size], 21)[0] >= 0.88


def test_each_region_gets_what_it_would_alone_and_an_empty_one_gets_nothing(cases, estimate):
    late = cases.shift(date=96, fill_value=0)
    regions = xr.concat([0 * cases, cases, late], pd.Index(["none", "A", "late"], name="region"))
    with pytest.warns(tb.TombanaWarning, match="no estimate for"):
        found = tb.smooth_rt(regions, SI)
    xr.testing.assert_equal(found.sel(region="A", drop=True), estimate)
    assert (found.flag.sel(region=["none", "late"]) == "too_early").all()


@pytest.mark.filterwarnings("ignore::tombana.TombanaWarning")
@pytest.mark.parametrize(
    "counts",
    [
        [10] * 8 + [0] * 200 + [10, 10],
        [1] + [0] * 150,
        [1e6] * 40,
        [1e9, 3e9] * 15,
        [5] * 8 + [np.nan] * 90,
        [np.nan, 50] * 20,
        [3] * 8,
        [1, 0, 0, 0, 0, 0, 0, 1e7, 0, 1, 1e7, 0, 0],
    ],
    ids=[
        "months of zeros",
        "one case",
        "a million",
        "billions",
        "missing",
        "gaps",
        "short",
        "wild",
    ],
)
def test_extreme_series_give_finite_numbers_or_a_flag(counts):
    found = tb.smooth_rt(np.array(counts), SI)
    given = found.where(found.flag != "too_early", drop=True)
    assert np.isfinite(given[[*SUMMARIES, "r_realtime_mean", "growth_rate"]].to_dataarray()).all()
    assert np.isfinite(tb.forecast(found, horizon=56, seed=1).cases).all()


def test_a_million_cases_a_day_give_an_r_of_one():
    assert tb.smooth_rt([1e6] * 60, SI).r_median[-1] == pytest.approx(1, abs=0.002)


def test_a_posterior_at_the_grids_edge_is_reported():
    with pytest.warns(tb.TombanaWarning, match="edge of the grid"):
        tb.smooth_rt([100_000] * 30 + [5] * 10, SI)


@pytest.mark.parametrize(
    ("counts", "settings", "words"),
    [
        ([5] * 6, {}, "too short"),
        ([5] * 20, {"smoothness": 3}, "smoothness is 3; give"),
        ([5] * 20, {"dispersion": -1}, "dispersion is -1"),
        ([5] * 20, {"dispersion": 1e-9}, "math.inf is Poisson"),
        ([5] * 20, {"weekday": "yes"}, "7 numbers"),
    ],
)
def test_bad_input_is_named(counts, settings, words):
    with pytest.raises(tb.InputError, match=words):
        tb.smooth_rt(counts, SI, **settings)


def test_fixed_settings_are_those_learnt_and_give_much_the_same_r(cases, estimate):
    fixed = METHOD.twin(estimate)[1]
    assert fixed.attrs["dispersion"] == estimate["dispersion"]
    assert_r_is_unmoved(fixed, estimate, by=0.02)


def test_an_estimate_survives_saving(estimate, tmp_path):
    tb.save(estimate, tmp_path / "smooth.nc")
    loaded = tb.load(tmp_path / "smooth.nc")
    assert tb.forecast(loaded, seed=1).equals(tb.forecast(estimate, seed=1))


def test_smoothing_and_forecasting_load_no_heavy_library():
    code = (
        "import sys, tombana as tb; si = tb.SerialInterval.gamma(4, 2); cases = [9, 7] * 20; "
        "tb.forecast(tb.smooth_rt(cases, si)); tb.check_noise(tb.estimate_rt(cases, si)); "
        "print({'pymc', 'numba', 'scipy.stats', 'matplotlib'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True) == "set()\n"


def test_regions_do_not_depend_on_the_number_of_processes():
    flu = tb.load_example("flu1918", end=40).values
    si, both = tb.SerialInterval.gamma(2.6, 1.5), np.array([flu, 3 * flu])
    assert tb.smooth_rt(both, si, jobs=2).identical(tb.smooth_rt(both, si))


def test_an_uncertain_interval_widens_r_as_it_does_the_windows():
    steady = tb.simulate_outbreak([1.4] * 45, SI, initial=[2000] * 7, seed=1)
    smooth, window = (
        estimate(steady, SI, si_spread=(1, 0.5)) for estimate in (tb.smooth_rt, tb.estimate_rt)
    )
    assert smooth.r_sd[-5] > 3 * tb.smooth_rt(steady, SI).r_sd[-5]
    for name in ("r_sd", "r_realtime_sd"):
        assert float(smooth[name][-5]) == pytest.approx(float(window.r_sd[-5]), rel=0.15)
    drawn = tb.forecast(smooth, seed=1).r.isel(date=0).sel(quantile=[0.05, 0.95])
    np.testing.assert_allclose(drawn, [smooth.r_q05[-1], smooth.r_q95[-1]], rtol=0.03)
