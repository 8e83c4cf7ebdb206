"""A function that takes a result gives the right answer for a slice of it, or refuses it."""

import numpy as np
import pytest
import xarray as xr

import tombana as tb
from tombana.runtime.traces import as_datatree

SI = tb.SerialInterval.gamma(5, 2.5)


@pytest.fixture(scope="module")
def cases():
    return tb.simulate_outbreak([1.15] * 130, SI, initial=100, start="2024-01-01", seed=1)


@pytest.fixture(scope="module", params=[tb.estimate_rt, tb.smooth_rt])
def estimate(request, cases):
    return request.param(cases, SI)


@pytest.fixture(scope="module")
def ahead(cases):
    return tb.forecast(tb.estimate_rt(cases, SI), seed=1)


@pytest.fixture(scope="module")
def scores(cases):
    return tb.backtest(cases, SI, method="window")


@pytest.mark.parametrize("days", [slice(-7, None), -1, slice(None, None, 2), slice(0, 0)], ids=str)
def test_a_forecast_refuses_a_slice_without_the_cases_that_still_infect(estimate, days):
    with pytest.raises(tb.InputError, match=r"before that|skips no day|holds no date"):
        tb.forecast(estimate.isel(date=days))


@pytest.mark.parametrize("days", [slice(-110, None), slice(None, None, -1)], ids=str)
def test_a_slice_with_enough_history_forecasts_as_the_whole_does(estimate, days):
    whole, part = (tb.forecast(each, seed=1) for each in (estimate, estimate.isel(date=days)))
    medians = [each.weekly_cases.sel(quantile=0.5) for each in (whole, part)]
    xr.testing.assert_allclose(*medians, rtol=0.02)


def test_the_first_days_of_an_estimate_forecast_as_their_counts_would(estimate, cases):
    method = tb.smooth_rt if estimate.method == "smooth" else tb.estimate_rt
    part, anew = (tb.forecast(e, seed=1) for e in (estimate.head(date=60), method(cases[:60], SI)))
    xr.testing.assert_equal(part.cases, anew.cases)


@pytest.mark.parametrize("days", [-1, slice(-3, None), slice(None, None, -1), slice(3, None, 7)])
def test_any_slice_with_the_last_day_has_the_same_conclusion(estimate, days):
    assert tb.summarize(estimate.isel(date=days)).message == tb.summarize(estimate).message
    tb.plot_rt(estimate.isel(date=days))


def test_the_first_days_are_said_to_be_too_early(estimate):
    assert "too soon after the first case" in tb.summarize(estimate.head(date=3)).message


def test_three_days_are_not_counted_as_seven(cases):
    estimate = tb.estimate_rt(cases.expand_dims(region=["A", "B"]), SI)
    assert tb.summarize(estimate).table["cases_7_days"].tolist() == [cases[-7:].sum()] * 2
    assert tb.summarize(estimate.tail(date=3)).table["cases_7_days"].isna().all()


def test_the_noise_check_refuses_days_that_are_not_neighbours(estimate):
    with pytest.raises(tb.InputError, match="skips no day"):
        tb.check_noise(estimate.thin(date=2))


def test_the_check_by_sampling_refuses_a_slice_without_its_start(estimate):
    with pytest.raises(tb.InputError, match="from its first day"):
        tb.check_estimate(estimate.tail(date=30))


def test_some_of_an_estimates_variables_are_refused(estimate):
    with pytest.raises(tb.InputError, match="lacks cases"):
        tb.summarize(estimate[["r_mean"]])


@pytest.mark.parametrize("use", [tb.summarize, tb.plot_forecast, tb.to_hubverse])
def test_a_forecast_without_its_origin_is_refused(ahead, use):
    with pytest.raises(tb.InputError, match="counts up to 2024-05-09"):
        use(ahead.head(past=10))


def test_a_forecasts_second_week_keeps_its_horizon_and_its_date(ahead):
    second = ahead.sel(week=[2])
    assert set(tb.to_hubverse(second)["horizon"]) == {2}
    assert "7 days to 2024-05-23" in tb.summarize(second).message


def test_a_forecast_without_the_quantiles_that_are_drawn_is_refused(ahead):
    with pytest.raises(tb.InputError, match=r"quantiles 0\.05"):
        tb.plot_forecast(ahead.sel(quantile=[0.25, 0.5, 0.75]))


def test_a_backtests_scores_are_pooled_over_the_origins_that_are_left(scores):
    part = scores.isel(origin=slice(0, 3))
    summary = tb.summarize(part.sel(week=2))
    totals = part.log_wis.sel(week=2).sum("origin")
    expected = totals.sel(model="window") / totals.sel(model="carry_forward")
    assert summary.message.startswith("2 weeks ahead, 3 window forecasts")
    assert summary.table.loc[("window", 2), "relative_log_wis"] == pytest.approx(float(expected))


@pytest.mark.parametrize("part", [{"model": ["window"]}, {"quantile": [0.25, 0.5, 0.75]}], ids=str)
@pytest.mark.parametrize("use", [tb.summarize, tb.plot_backtest])
def test_a_backtest_without_its_reference_or_its_tails_is_refused(scores, part, use):
    with pytest.raises(tb.InputError, match="keep"):
        use(scores.sel(part))


def test_a_week_needs_all_its_days_but_not_all_its_references(cases):
    week = tb.evaluate_week(cases, SI, reference=["2024-04-01", "2024-05-01"])
    alone = tb.evaluate_week(cases, SI, reference="2024-05-01")
    assert tb.summarize(week.isel(reference=1)).message == tb.summarize(alone).message
    tb.plot_week(week.isel(reference=1))
    with pytest.raises(tb.InputError, match="all its days"):
        tb.summarize(week.tail(date=3))


def test_a_study_in_reverse_is_summarised_on_its_last_day(cases):
    study = tb.sensitivity(cases, SI, window=[3, 7], date="all")
    backwards = study.isel(date=np.arange(130)[::-1])
    assert tb.summarize(backwards).message == tb.summarize(study).message


def test_a_trace_of_some_days_is_not_checked_against_the_whole_model(cases):
    model = tb.renewal_model(cases[:25], SI)
    trace = as_datatree(tb.sample(model, seed=1, progress=False))
    trace["posterior"] = trace["posterior"].to_dataset().tail(date=3)
    for check in (tb.check_predictive, tb.power_scale):
        with pytest.raises(tb.InputError, match="3 of the model's 18"):
            check(trace, model)
