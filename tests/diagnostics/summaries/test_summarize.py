import pytest
import xarray as xr

import tombana as tb

SI = tb.SerialInterval.gamma(2.6, 1.5)
FLU = tb.load_example("flu1918")


def test_counts_are_added_up():
    assert tb.summarize(tb.read_cases([1, 2, 4])).message.startswith("7 cases over 3 days")


def test_a_forecast_is_quoted_by_its_first_week():
    ahead = tb.forecast(tb.estimate_rt(FLU[:40], SI), seed=1)
    median = float(ahead.weekly_cases.sel(week=1, quantile=0.5))
    summary = tb.summarize(ahead)
    assert f"Expect about {median:,.0f} cases in the 7 days to day 47" in summary.message
    assert list(summary.table.index) == [47, 54]


def test_simulations_are_quoted_by_their_known_results():
    runs = tb.simulate_sir([1e3, 2e6], 0.45, 0.15, initial_infected=54, days=14)
    assert tb.summarize(runs).message == "By day 14 the total is 766 to 3,158."
    rates = tb.direct_rates(1000, total=200, new=40, recovered=25)
    assert "R = 2." in tb.summarize(rates).message
    times = tb.simulate_arrivals(2.0, arrivals=100, runs=40_000, seed=1)
    assert "case 100 arrives after 50 days" in tb.summarize(times).message


def test_scenarios_are_quoted_whole_or_one_at_a_time(april_fit):
    futures = tb.run_scenarios(april_fit, [tb.Scenario(), tb.Scenario(cut=0.9)], seed=1)
    assert list(tb.summarize(futures).table.index) == list(futures.scenario.values)
    cut = futures.isel(scenario=1)
    total = float(cut.total_cases[:, -1].median().round())
    assert f"total is {total:,.0f}, over 1 scenario" in tb.summarize(cut).message
    dotted = [len(tb.plot_scenarios(each)[1].lines) for each in (cut, cut.tail(date=35))]
    assert dotted == [2, 1]


def test_a_renewal_trace_is_quoted_by_its_last_r():
    trace = tb.sample(tb.renewal_model(FLU[:40], SI), seed=1, progress=False)
    last = tb.summarize(trace).table.iloc[-1]
    exact = float(tb.estimate_rt(FLU[:40], SI).r_median[-1])
    assert last["r_median"] == pytest.approx(exact, abs=0.01)


def test_the_fits_of_regions_go_on_without_one_that_cannot_be_fitted(april_counts, april_fit):
    cases = april_counts.expand_dims(region=["Nord", "Sud", "Est"])
    with pytest.warns(tb.TombanaWarning, match="left out 2 regions: Sud, Est"):
        fits = tb.fit_regions(cases, {"sud": 5, "NORD": 2e6}, weekly=False, seed=1)
    assert fits["Nord"].posterior.recovery_rate.equals(april_fit.posterior.recovery_rate)
    summary = tb.summarize(fits)
    assert not summary
    assert summary.message.startswith("1 of 3 fits converged.\nNord: On 2020-04-15")
    assert "Est: the population is missing" in summary.message


def test_a_sweep_is_quoted_by_its_range(april_counts):
    study = tb.sweep(april_counts, [2e6, 2e7], weekly=False, seed=1)
    low, high = sorted(study["median"].sel(parameter="reproduction_number[0]").values)
    assert f"from {low:.2f} to {high:.2f}" in tb.summarize(study).message


@pytest.mark.parametrize("other", [3, "rt", xr.Dataset(), xr.DataArray([1.0], name="r_mean")])
def test_anything_else_is_refused(other):
    with pytest.raises(tb.InputError, match="summarize takes"):
        tb.summarize(other)
