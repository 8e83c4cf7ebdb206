"""A trace goes wherever an estimate does."""

import numpy as np
import pandas as pd
import pymc as pm
import pytest
import xarray as xr
from arviz_stats import loo
from scipy import stats

import tombana as tb
from tombana.runtime.traces import as_datatree, group_of

SI = tb.SerialInterval.gamma(4, 2)
CASES = tb.simulate_outbreak([1.2] * 49, SI, initial=100, start="2024-03-01", seed=1)


@pytest.fixture(scope="module")
def window_trace():
    return tb.sample(tb.renewal_model(CASES, SI), seed=1, progress=False)


def own_trace(r, regions=None, **groups):
    """As any sampler might give it: no attrs, and a parameter of the user's own."""
    rng, shape = np.random.default_rng(1), (4, 500, *np.shape(regions or ())[: bool(regions)], 49)
    dims = ("chain", "draw", *["country"] * bool(regions), "date")
    coords = {"chain": range(4), "draw": range(500), "date": CASES.date.values}
    posterior = xr.Dataset(
        {
            "reproduction_number": (dims, np.multiply(r, rng.lognormal(0, 0.02, shape))),
            "fatality": (dims[:2], rng.normal(0.02, 0.001, shape[:2])),
        },
        coords | ({"country": regions} if regions else {}),
    )
    return xr.DataTree.from_dict({"posterior": posterior, **groups})


def test_the_windows_twin_gives_what_the_closed_form_gives(window_trace, tmp_path):
    tb.save(window_trace, tmp_path / "trace.nc")
    trace, exact = tb.load(tmp_path / "trace.nc"), tb.estimate_rt(CASES, SI)
    weeks = [tb.to_weekly(each) for each in (trace, exact)]
    np.testing.assert_array_equal(weeks[0].cases, weeks[1].cases)
    np.testing.assert_allclose(weeks[0].r_q975, weeks[1].r_q975, rtol=0.01)
    ahead = [tb.forecast(each, seed=1).weekly_cases.sel(quantile=0.5) for each in (trace, exact)]
    np.testing.assert_allclose(*ahead, rtol=0.02)
    lines = {line.get_label(): line for line in tb.plot_rt(exact, trace)[1].lines}
    np.testing.assert_allclose(lines["Sampled: median, 95%"].get_ydata(), exact.r_median, rtol=0.01)


def test_loo_scores_each_day_once_by_the_days_before(window_trace):
    score = loo(as_datatree(window_trace), pointwise=True)
    assert score.elpd_i.size == group_of(window_trace).sizes["date"]
    exact = tb.estimate_rt(CASES, SI)
    size, rate = 1 + float(CASES[-7:-1].sum()), 1 / 5 + float(exact.infectiousness[-7:-1].sum())
    expected = stats.nbinom.logpmf(CASES[-1], size, rate / (rate + float(exact.infectiousness[-1])))
    assert float(score.elpd_i[-1]) == pytest.approx(expected, abs=0.05)


def test_a_users_trace_is_drawn_summarized_and_forecast():
    observed = xr.Dataset({"cases": CASES.reset_coords(drop=True)})
    low, high = (own_trace(r, observed_data=observed) for r in (0.8, 1.2))
    assert tb.to_weekly(high).cases.sum() == CASES.sum()
    assert len(tb.plot_rt(high)) == 2
    said = tb.summarize(high).message
    assert "R = 1.20" in said
    assert "fatality = 0.02 (" in said
    weeks = [
        tb.forecast(each, SI, turn=False, seed=1).weekly_cases.sel(quantile=0.5)
        for each in (low, high)
    ]
    assert weeks[0][1] < weeks[0][0] < CASES[-7:].sum() < weeks[1][0] < weeks[1][1]
    with pytest.raises(tb.InputError, match=r"forecast\(trace, si\)"):
        tb.forecast(high)


def test_regions_may_have_any_name_and_counts_may_be_absent():
    trace = own_trace([[0.8], [1.3]], regions=["a", "b"])
    assert "growing in 1 of 2 regions" in tb.summarize(trace).message
    assert len(tb.plot_rt(trace)) == 2
    assert tb.to_weekly(trace).r_median.dims == ("region", "date")
    with pytest.raises(tb.InputError, match="no counts by date"):
        tb.forecast(trace, SI)


def test_a_trace_without_daily_r_is_told_what_to_add():
    with pytest.raises(tb.InputError, match='"reproduction_number" over "date"'):
        tb.plot_rt(
            own_trace(1).map_over_datasets(lambda each: each.drop_dims("date", errors="ignore"))
        )


@pytest.mark.parametrize("shape", [(20,), (3, 20)])
def test_a_users_own_counts_are_checked(shape):
    def check(counts):
        with pm.Model(coords={"date": pd.date_range("2024-01-01", periods=20)}) as model:
            pm.Poisson("deaths", pm.Exponential("level", 0.01), observed=counts)
        draws = xr.Dataset(
            {"level": (("chain", "draw"), np.full((2, 300), 50.0))},
            {"chain": [0, 1], "draw": range(300)},
        )
        return tb.check_predictive(xr.DataTree.from_dict({"posterior": draws}), model, seed=1)

    assert check(np.random.default_rng(1).poisson(50, shape)).passed
    assert "noisier" in check(np.resize([20, 80], shape)).message


def test_a_forecast_from_the_twin_keeps_its_superspreading():
    trace = own_trace(1.2, counts=CASES.reset_coords(drop=True).to_dataset())
    r = trace["posterior"]["reproduction_number"]
    trace["posterior"].update(
        {"infections": r * CASES, "smoothness": r[..., 0] / 50, "dispersion": r[..., 0] * 100}
    )
    trace.attrs = {"model": "infections", "superspreading": 0.2, **SI.settings}
    assert tb.forecast(trace, paths=100, seed=1).attrs["superspreading"] == 0.2
