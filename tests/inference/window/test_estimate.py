import warnings

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import tombana as tb
from tombana.inference.rt_table import COLUMNS, QUANTILES, SUMMARIES

COVID = tb.SerialInterval.gamma(6.48, 3.83)
YESTERDAY = tb.SerialInterval.from_weights([0, 1])

outbreaks = st.lists(st.integers(0, 10**6) | st.just(0), min_size=12, max_size=60).map(
    lambda counts: [1, *counts]
)


@pytest.mark.parametrize(
    ("name", "mean", "sd", "window", "prior", "later"),
    [
        ("sars2003", 8.4, 3.8, 7, (1, 5), 1),
        ("flu1918", 2.6, 1.5, 3, (2, 0.75), 0),
        ("mers2014", 6.8, 4.1, 28, (1, 5), 0),
    ],
)
def test_every_summary_is_epiestims(fixtures, name, mean, sd, window, prior, later):
    cases = tb.read_cases(fixtures / f"epiestim/{name}.cases.csv")
    expected = pd.read_csv(fixtures / f"epiestim/{name}.expected.csv", index_col="day").dropna()
    si = tb.SerialInterval.gamma(mean, sd)
    ours = tb.estimate_rt(cases, si, window=window, prior=tb.GammaPrior(*prior)).to_dataframe()
    ours = ours.set_axis(range(1, len(ours) + 1))[expected.columns].dropna()
    assert list(ours.index) == list(expected.index[later:])
    np.testing.assert_allclose(ours, expected[later:], rtol=1e-8)


@pytest.mark.parametrize(
    ("window", "prior", "published"),
    [
        (9, (0.1, 0.1), [1.09537]),
        (9, (5, 5), [1.14302]),
        (9, (1, "matched"), [1.12847]),
        (2, (0.1, 0.1), [0.78333, 0.71788, 0.84466]),
        (2, (5, 5), [0.94372, 0.86759, 1.01521]),
        (2, (1, "matched"), [0.88220, 0.80891, 0.95091]),
    ],
)
def test_madagascar_on_6_june_is_ratsimbarisons(madagascar_may, window, prior, published):
    si = tb.SerialInterval.gamma(6.48, 3.83, "density")
    day = tb.estimate_rt(madagascar_may, si, window=window, prior=tb.GammaPrior(*prior))
    day = day.sel(date="2020-06-06")
    ours = [float(day[name]) for name in ("r_mean", "r_q25", "r_q75")]
    assert ours[: len(published)] == pytest.approx(published, rel=0.002)
    assert float(day.r_direct) == pytest.approx(1.30019, rel=0.002)


def test_the_posterior_is_the_hand_calculation():
    day = tb.estimate_rt([10, 20, 30], YESTERDAY, window=2, prior=tb.GammaPrior(2, 4)).sel(date=3)
    gamma = stats.gamma(2 + 50, scale=1 / (0.25 + 30))
    assert list(day.data_vars) == list(COLUMNS)
    assert float(day.r_direct) == 1.5
    assert float(day.p_growing) == pytest.approx(gamma.sf(1))
    assert [float(day[name]) for name in QUANTILES] == pytest.approx(
        gamma.ppf([*QUANTILES.values()])
    )


def test_a_matched_prior_leaves_the_mean_at_cases_over_sources():
    result = tb.estimate_rt(
        [10, 20, 30, 0, 0, 0], YESTERDAY, window=2, prior=tb.GammaPrior.matched(3)
    )
    assert result.r_mean.values[2:4] == pytest.approx([50 / 30, 30 / 50])
    assert np.isfinite(result.r_mean[2:]).all()


def test_the_first_estimate_waits_one_mean_serial_interval():
    flags = tb.estimate_rt([50] * 10, COVID, window=2).flag.values
    assert list(flags == "too_early") == [True] * 7 + [False] * 3


def test_numbers_that_epiestim_gives_unflagged_are_flagged():
    returning = tb.estimate_rt([10] * 8 + [0] * 20 + [10] * 2, COVID).isel(date=-1)
    assert returning.r_mean > 10
    assert returning.flag == "no_sources"
    silent = tb.estimate_rt([1] + [0] * 80, COVID).isel(date=-1)
    assert float(silent.r_mean) == pytest.approx(5)
    assert silent.flag == "no_sources"


@pytest.mark.parametrize(("count", "flag"), [(10, "few_cases"), (11, "")])
def test_few_cases_means_a_posterior_cv_above_three_tenths(count, flag):
    assert tb.estimate_rt([9, count], YESTERDAY, window=1).flag[-1] == flag


def test_cases_without_any_source_count_as_imported_and_are_reported():
    with pytest.warns(tb.TombanaWarning, match="40 cases.*imported"):
        result = tb.estimate_rt([5, 0, 40, 20], YESTERDAY, window=3)
    assert float(result.r_mean[-1]) == pytest.approx((1 + 20) / (0.2 + 45))
    assert "imported" in result.attrs["repairs"][-1]


@pytest.mark.filterwarnings("ignore::tombana.TombanaWarning")
def test_a_missing_day_is_no_zero():
    counts = np.full(120, 1000.0)
    counts[[110, 115]] = np.nan
    assert tb.estimate_rt(counts, COVID).r_mean[105:].values == pytest.approx(1, abs=1e-3)


@given(counts=outbreaks, window=st.integers(1, 9), shape=st.floats(0.05, 50))
def test_quantiles_are_ordered(counts, window, shape):
    result = tb.estimate_rt(counts, COVID, window=window, prior=tb.GammaPrior(shape, 5))
    quantiles = result[list(QUANTILES)].to_dataarray().dropna("date")
    assert quantiles.sizes["date"] == len(counts) - max(7, window)
    assert (quantiles.diff("variable") > 0).all()


@given(
    counts=outbreaks, more=outbreaks, scale=st.sampled_from([5, "matched"]), gap=st.integers(1, 12)
)
def test_later_days_do_not_move_an_estimate(counts, more, scale, gap):
    counts = [*counts[:gap], np.nan, *counts[gap:]]
    with warnings.catch_warnings(action="ignore", category=tb.TombanaWarning):
        before = tb.estimate_rt([*counts, 1], COVID, prior=tb.GammaPrior(1, scale))
        after = tb.estimate_rt([*counts, 1, *more], COVID, prior=tb.GammaPrior(1, scale))
    after = after.head(date=len(counts) + 1)
    xr.testing.assert_allclose(before.drop_vars("flag"), after.drop_vars("flag"), 1e-12, atol=0)
    # Only later days can show that a count was unfinished, or one of a batch.
    hindsight = ["incomplete", "batched"]
    settled = ~(before.flag.isin(hindsight) | after.flag.isin(hindsight))
    xr.testing.assert_equal(before.flag[settled], after.flag[settled])


@pytest.mark.parametrize("window", [7, "auto"])
def test_each_region_starts_at_its_own_first_case(window):
    sars, flu = tb.load_example("sars2003").values, tb.load_example("flu1918").values
    both = tb.estimate_rt(np.array([sars, np.pad(flu, (15, 0))]), COVID, window=window)
    for row, counts in enumerate([sars, flu]):
        alone = tb.estimate_rt(counts, COVID, window=window)
        together = both.isel(region=row).tail(date=len(counts))
        np.testing.assert_allclose(
            together[list(SUMMARIES)].to_dataarray(), alone[list(SUMMARIES)].to_dataarray()
        )
        # Zeros before a first case say that there were none; a series that opens with it cannot.
        known = alone.flag.values != "unknown_history"
        assert list(together.flag.values[known]) == list(alone.flag.values[known])
        assert "unknown_history" not in together.flag.values


def test_a_region_without_an_estimate_is_named_and_the_rest_go_on():
    counts = xr.DataArray(
        [[9.0] * 20, [0.0] * 18 + [3.0] * 2], {"region": ["Old", "New"], "date": range(1, 21)}
    )
    with pytest.warns(tb.TombanaWarning, match="New"):
        result = tb.estimate_rt(counts, COVID)
    assert result.r_mean.sel(region="Old").count() == 13
    assert [failure.split(":")[0] for failure in result.attrs["failed_regions"]] == ["New"]


def test_window_scores_are_scipys_negative_binomial_on_the_same_days():
    cases = tb.load_example("sars2003")
    si = tb.SerialInterval.gamma(8.4, 3.8)
    auto = tb.estimate_rt(cases, si, window="auto")
    count, force = cases.values, auto.infectiousness.values
    expected = []
    for window in range(2, 10):
        ends = np.arange(9, len(count) - 1)
        shape = 1 + np.array([count[t - window + 1 : t + 1].sum() for t in ends])
        rate = 0.2 + np.array([force[t - window + 1 : t + 1].sum() for t in ends])
        p = rate / (rate + force[ends + 1])
        expected.append(-stats.nbinom.logpmf(count[ends + 1], shape, p).sum())
    np.testing.assert_allclose(auto.window_score, expected, rtol=1e-10)
    assert auto.attrs["window"] == 2 + np.argmin(expected)
    np.testing.assert_array_equal(
        auto.r_mean, tb.estimate_rt(cases, si, window=auto.attrs["window"]).r_mean
    )


def test_a_short_series_chooses_among_the_windows_that_fit():
    result = tb.estimate_rt([9, 8, 9, 7, 9, 8], YESTERDAY, window="auto")
    assert list(result.window_score.dropna("candidate").candidate) == [2, 3, 4]


@pytest.mark.parametrize(
    ("counts", "settings", "cause"),
    [
        ([5] * 7, {}, "too short.*at least 8"),
        ([0] * 30 + [5] * 3, {}, "3 days from its first case"),
        ([5] * 20, {"window": 20}, "window of 20 days is too long.*19 or less"),
        ([5] * 20, {"window": 0}, "window is 0"),
        ([5] * 20, {"window": 2.5}, "whole number"),
        ([5] * 20, {"window": "best"}, '"auto"'),
        ([5] * 20, {"window": []}, "empty"),
        ([5] * 20, {"prior": (1, 5)}, "GammaPrior"),
        ([0] * 20, {}, "no cases"),
    ],
)
def test_bad_input_names_its_cause(counts, settings, cause):
    with pytest.raises(tb.InputError, match=cause):
        tb.estimate_rt(counts, COVID, **settings)
