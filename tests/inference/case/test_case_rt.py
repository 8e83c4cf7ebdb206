import io

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from scipy import stats

import tombana as tb
from tombana.inference.rt_table import COLUMNS, QUANTILES

SI = tb.SerialInterval.gamma(5, 2.5)
SHORT = tb.SerialInterval.from_weights([0, 0.5, 0.5])
STEP = [1.4] * 35 + [0.8] * 45


def published(fixtures, dataset):
    cases, si, expected = (
        pd.read_csv(fixtures / f"epiestim/wallinga_teunis{part}.csv").query(
            f"dataset == {dataset!r}"
        )
        for part in (".cases", ".si", "")
    )
    return cases["I"].to_numpy(), si["p"].to_numpy(), expected


@pytest.mark.parametrize("dataset", ["Flu2009", "SARS2003"])
def test_every_mean_is_epiestims_and_the_intervals_are_wider(fixtures, dataset):
    cases, weights, expected = published(fixtures, dataset)
    assert expected["window"].nunique() > 1
    for window, rows in expected.groupby("window"):
        ours = tb.case_rt(cases, tb.SerialInterval.from_weights(weights), window=window)
        ours = ours.sel(date=rows["t_end"].to_numpy())
        np.testing.assert_allclose(ours.r_mean, rows["mean"], rtol=0, atol=1e-8)
        # Each of its sds has the noise of a few simulated trees.
        assert (rows["sd"].to_numpy() / ours.r_sd).mean() < 1


def test_imported_cases_cause_others_and_are_nobodys_offspring():
    # Day 3's four local cases come half from day 1 and half from day 2, which is all imported.
    cases = xr.DataArray([2, 2, 4, 0, 0], {"imported": ("date", [0, 2, 0, 0, 0])}, "date")
    np.testing.assert_allclose(tb.case_rt(cases, SHORT, window=1).r_mean[:3], [1, 1, 0])


def test_the_quantiles_are_those_of_poisson_offspring():
    rt = tb.case_rt(tb.simulate_outbreak(STEP, SI, seed=1), SI).sel(date=slice(10, 70))
    parents = tb.simulate_outbreak(STEP, SI, seed=1).rolling(date=7).sum().sel(date=rt.date)
    exact = stats.gamma(rt.r_mean * parents + 0.5, scale=1 / parents)
    for name, level in QUANTILES.items():
        np.testing.assert_allclose(rt[name], exact.ppf(level), rtol=1e-3)


@pytest.mark.parametrize(("window", "initial"), [(1, 30), (7, 3), (7, 300), (21, 30)])
def test_intervals_cover_the_true_case_r_of_simulated_outbreaks(window, initial):
    runs = [tb.simulate_outbreak(STEP, SI, initial=initial, seed=seed) for seed in range(40)]
    cases = np.array(runs)
    ahead = np.array(
        [np.dot(SI.weights, (STEP + [0.8] * 99)[j:][: SI.weights.size]) for j in range(80)]
    )
    sums = [pd.DataFrame(x.T).rolling(window, 1).sum().T.to_numpy() for x in (cases * ahead, cases)]
    rt = tb.case_rt(cases, SI, window=window)
    sound = (rt.flag == "").to_numpy()
    truth = sums[0][sound] / sums[1][sound]
    covered = (rt.r_q025.values[sound] <= truth) & (truth <= rt.r_q975.values[sound])
    assert sound.sum() > 500
    assert covered.mean() >= 0.95
    # Days with few cases count here: leaving them out would keep the lucky ones.
    offspring = np.nansum((rt.r_mean * sums[1])[:, :55])
    assert offspring / sums[0][:, :55].sum() == pytest.approx(1, abs=0.02)


def test_intervals_cover_the_offspring_that_a_known_tree_had():
    rng, cases, offspring = np.random.default_rng(0), np.zeros((40, 200)), np.zeros((40, 80))
    cases[:, 0] = 20
    for day, r in enumerate(STEP):
        later = rng.poisson(r * cases[:, [day]] * SI.weights)
        cases[:, day : day + SI.weights.size] += later
        offspring[:, day] = later.sum(axis=1)
    rt = tb.case_rt(cases[:, :80], SI, window=1)
    sound = (rt.flag == "").to_numpy()
    truth = offspring[sound] / cases[:, :80][sound]
    covered = (rt.r_q025.values[sound] <= truth) & (truth <= rt.r_q975.values[sound])
    assert covered.mean() >= 0.93


def test_the_last_days_are_flagged_and_later_counts_hardly_move_the_others():
    cases = tb.simulate_outbreak([1.2] * 90, SI, initial=500, seed=1)
    early, late = tb.case_rt(cases[:60], SI), tb.case_rt(cases, SI).isel(date=slice(60))
    assert (early.flag[-10:] == "little_evidence").all()
    sound = early.flag == ""
    assert sound.sum() > 30
    np.testing.assert_allclose(early.r_mean[sound], late.r_mean[sound], rtol=0.011)


@pytest.mark.parametrize("window", [1, 7, 21])
def test_a_series_that_starts_in_mid_outbreak_is_right_where_it_is_not_flagged(window):
    cases = tb.simulate_outbreak([1.2] * 110, SI, initial=2000, seed=1)
    cut = tb.case_rt(cases[40:], SI, window=window)
    assert cut.flag[0] == "unknown_history"
    sound = cut.r_mean[cut.flag == ""]
    assert sound.size > 20
    np.testing.assert_allclose(
        sound, tb.case_rt(cases, SI, window=window).r_mean.sel(date=sound.date), rtol=0.02
    )


def test_the_conclusion_passes_over_the_last_days():
    cases = tb.simulate_outbreak([1.3] * 60, SI, initial=500, seed=1)
    rt = tb.case_rt(cases, SI)
    assert rt.r_q975[-1] < 1
    assert "the epidemic was growing" in tb.summarize(rt).message


def test_missing_days_do_not_pull_r_down():
    cases = tb.simulate_outbreak([1.1] * 90, SI, initial=2000, seed=1)
    gappy = tb.case_rt(cases.where(~cases.date.isin([40, 41, 42])), SI).sel(date=slice(30, 55))
    np.testing.assert_allclose(gappy.r_mean, 1.1, atol=0.05)


def test_a_window_without_cases_has_no_estimate_and_a_new_start_is_nobodys_offspring():
    rt = tb.case_rt([10] * 8 + [0] * 20 + [10] * 30, SI, window=3)
    assert rt.r_mean.sel(date=slice(11, 28)).isnull().all()
    assert set(rt.flag.sel(date=slice(8, 28)).values) == {"no_sources"}


def test_days_whose_offspring_come_in_lumps_or_are_unfinished_are_flagged():
    cases = tb.simulate_outbreak([1.1] * 105, SI, initial=2000, seed=1).to_numpy()
    lumped = cases.copy()
    lumped[70:] = np.kron(cases[70:].reshape(-1, 7).sum(axis=1), [0] * 6 + [1])
    flags = tb.case_rt(lumped, SI).flag
    assert (flags.sel(date=50), flags.sel(date=69)) == ("", "batched")
    cases[-5:] = (cases[-5:] * [0.9, 0.75, 0.55, 0.3, 0.1]).round()
    assert tb.case_rt(cases, SI).flag.sel(date=93) == "incomplete"


def test_a_region_is_the_same_alone_and_one_without_cases_is_named():
    cases = np.array([tb.simulate_outbreak(STEP, SI, seed=1), np.zeros(80)])
    with pytest.warns(tb.TombanaWarning, match="no estimate for 2"):
        both = tb.case_rt(cases, SI)
    xr.testing.assert_equal(both.isel(region=0, drop=True), tb.case_rt(cases[0], SI))


def test_an_uncertain_serial_interval_widens_r_far_from_one():
    cases = tb.simulate_outbreak([1.5] * 50, SI, initial=500, seed=1)
    plain, none, wide = (tb.case_rt(cases, SI, si_spread=s) for s in (None, (0, 0), (1, 0.5)))
    np.testing.assert_allclose(none.r_q975, plain.r_q975, rtol=1e-6)
    assert wide.r_sd.sel(date=30) > 3 * plain.r_sd.sel(date=30)


def test_the_command_writes_the_usual_columns_and_files(run, tmp_path):
    result = run(
        "rt", "--example", "sars2003", "--method", "case", "--format", "csv", "--out", tmp_path
    )
    rows = pd.read_csv(io.StringIO(result.out))
    assert list(rows)[: len(COLUMNS) + 1] == ["date", *COLUMNS]
    np.testing.assert_allclose(tb.load(tmp_path / "rt.nc").r_mean, rows["r_mean"])
    assert (tmp_path / "rt.png").exists()


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["rt", "--check"], "offers no sampled model"),
        (["forecast"], "offers no forecast"),
        (["rt", "--window", "auto"], "give a whole number"),
    ],
)
def test_what_the_method_lacks_is_refused(run, arguments, message):
    result = run(*arguments, "--example", "sars2003", "--method", "case")
    assert result.status == 2
    assert message in result.err
