import numpy as np
import pandas as pd
import pytest
import xarray as xr

import tombana as tb
from tombana.diagnostics.backtests import baselines
from tombana.diagnostics.backtests.scores import scored, weighted_interval_score
from tombana.inference.forecasts.forecast import LEVELS

SI = tb.SerialInterval.gamma(4, 2)


@pytest.fixture(scope="module")
def cases():
    r = 1 + 0.2 * np.sin(np.arange(84) / 12)
    pattern = [1.4, 1.2, 1.1, 1.1, 1, 0.7, 0.5]
    return tb.simulate_outbreak(
        r, SI, initial=[500] * 4, dispersion=100, weekday=pattern, start="2024-01-01", seed=1
    )


@pytest.fixture(scope="module")
def regions(cases):
    return xr.concat([cases, 0 * cases, 2 * cases], pd.Index(["A", "none", "B"], name="region"))


@pytest.mark.parametrize(("observed", "miss"), [(12, 0), (3, 5), (25, 5)])
def test_the_score_is_the_weighted_sum_of_interval_scores(observed, miss):
    predicted = xr.DataArray([8.0, 10, 20], {"quantile": [0.1, 0.5, 0.9]})
    interval_score = (20 - 8) + 2 / 0.2 * miss
    expected = (abs(observed - 10) / 2 + 0.2 / 2 * interval_score) / 1.5
    assert weighted_interval_score(predicted, xr.DataArray(observed)) == pytest.approx(expected)


def test_scores_and_coverage_are_pooled_over_the_weeks_that_are_known():
    points = xr.DataArray(
        [[10.0, 22, 5], [14, 24, 5]], {"model": ["ours", "carry_forward"], "origin": [1, 2, 3]}
    )
    predicted = points + xr.DataArray(0 * LEVELS, {"quantile": LEVELS})
    found = scored(xr.Dataset({"predicted": predicted, "observed": ("origin", [10, 20, np.nan])}))
    assert found.scored == 2
    np.testing.assert_allclose(found.relative_wis, [(0 + 2) / (4 + 4), 1])
    assert found.coverage.sel(interval=0.9).values.tolist() == [0.5, 0]


def test_carrying_forward_spreads_last_week_by_its_past_errors():
    counts = 1e4 * 2 ** (np.arange(50) / 7)
    found = baselines.carry_forward(counts, 2, np.array([0.1, 0.5, 0.9]))
    np.testing.assert_allclose(found / counts[-7:].sum(), [[1 / 2, 1, 2], [1 / 4, 1, 4]], rtol=1e-3)


def test_the_quadratic_is_exact_for_counts_on_a_straight_line():
    counts = 100 + 3.0 * np.arange(64)
    found = baselines.quadratic(counts[:50], 2, np.array([0.05, 0.95]))
    np.testing.assert_allclose(found.T, [counts[50:].reshape(2, 7).sum(axis=1)] * 2)


@pytest.mark.parametrize(
    ("method", "estimate"), [("smooth", "smooth_rt"), ("window", "estimate_rt")]
)
def test_it_scores_the_forecast_that_a_user_would_have_had(cases, method, estimate):
    day = "2024-03-02"
    found = tb.backtest(cases, SI, method=method, first_origin=day, last_origin=day, seed=3)
    then = tb.forecast(getattr(tb, estimate)(cases.sel(date=slice(day)), SI), seed=3)
    np.testing.assert_array_equal(found.predicted[0, 0], then.weekly_cases)
    assert found.observed[0, 0] == cases.sel(date=slice("2024-03-03", "2024-03-09")).sum()


@pytest.mark.filterwarnings("ignore::tombana.TombanaWarning")
@pytest.mark.parametrize("method", ["smooth", "window"])
@pytest.mark.parametrize("every", [1, 3], ids=["daily totals", "totals every third day"])
def test_changing_the_future_moves_no_earlier_forecast(cases, method, every):
    counts = cases.to_series()
    changed = counts.copy()
    changed.iloc[63:] = 3 * counts.iloc[63:].to_numpy()[::-1]
    changed.iloc[64:67] = -2_000  # a correction, which the reader takes from earlier days
    before, after = (
        tb.read_cases(each.cumsum()[::every], cumulative=True) for each in (counts, changed)
    )
    origin = counts.index[62]
    assert (
        not before.sel(date=slice(origin))
        .reset_coords(drop=True)
        .equals(after.sel(date=slice(origin)).reset_coords(drop=True))
    )
    origins = {"first_origin": counts.index[55], "last_origin": counts.index[69], "horizon": 7}
    one, other = (
        tb.backtest(each, SI, method=method, **origins).predicted for each in (before, after)
    )
    xr.testing.assert_equal(one[:, :2], other[:, :2])
    assert not one[0, 2].equals(other[0, 2])


def test_a_bad_region_is_named_and_workers_change_nothing(regions):
    with pytest.warns(tb.TombanaWarning, match="1 of 3 regions are left out"):
        alone, shared = (tb.backtest(regions, SI, every=21, jobs=jobs) for jobs in (1, 2))
    assert alone.identical(shared)
    assert alone.region.values.tolist() == ["A", "B"]
    assert alone.failed_regions[0].startswith("none: no origin has")


def test_a_rerun_reuses_the_finished_regions(regions, tmp_path):
    first = tb.backtest(regions[:1], SI, method="window", store=tmp_path)
    with pytest.warns(tb.TombanaWarning, match="1 of 2 were finished"):
        both = tb.backtest(regions[::2], SI, method="window", store=tmp_path)
    xr.testing.assert_equal(both.predicted[:1], first.predicted)


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"first_origin": "2030-01-01"}, "outside the counts"),
        ({"first_origin": "2024-01-10"}, "choose from 2024-02-04 to 2024-03-17"),
        ({"last_origin": "2024-03-24"}, "a week after it"),
        ({"first_origin": "2024-03-01", "last_origin": "2024-02-20"}, "is after the last"),
        ({"horizon": 10}, "weeks are scored"),
        ({"horizon": 63}, "from 7 to 56"),
        ({"horizon": 35}, "too short for a backtest"),
        ({"method": "magic"}, "choose from window, .*smooth"),
        ({"window": 5}, "has no window"),
    ],
)
def test_bad_settings_are_named(cases, settings, words):
    with pytest.raises(tb.InputError, match=words):
        tb.backtest(cases, SI, **settings)
