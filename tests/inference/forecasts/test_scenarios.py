import numpy as np
import pytest
import xarray as xr

import tombana as tb
from tombana.inference.forecasts.sir_replay import replicate_counts
from tombana.runtime.traces import as_datatree, group_of


def test_replaying_the_draws_gives_the_models_own_expected_cases(lockdown_fit):
    replayed = tb.run_scenarios(lockdown_fit, days=1)["expected_cases"][0, [0, -1], :-1]
    fitted = group_of(lockdown_fit)["expected_cases"]
    np.testing.assert_allclose(replayed, [fitted[0, 0], fitted[-1, -1]], rtol=1e-10)


def test_an_unchanged_forecast_keeps_the_true_growth_rate(lockdown_fit):
    expected = tb.run_scenarios(lockdown_fit)["expected_cases"].median("draw")[0]
    assert float(expected[-1] / expected[-8]) == pytest.approx(0.93**7, rel=0.03)


def test_a_full_cut_shows_only_after_the_delay_and_ends_the_epidemic(lockdown_fit):
    futures = tb.run_scenarios(lockdown_fit, [tb.Scenario(), tb.Scenario(1, ramp=2)], seed=1)
    unchanged, stopped = futures["expected_cases"]
    np.testing.assert_array_equal(stopped[:, : 45 + 3], unchanged[:, : 45 + 3])
    assert (stopped[:, -1] == 0).all()
    assert futures["cases"].min() == 0


def test_an_earlier_cut_spares_more_cases(lockdown_fit):
    starts = ["2020-03-02", "2020-03-07", "2020-03-12"]
    futures = tb.run_scenarios(lockdown_fit, [tb.Scenario(0.9, start) for start in starts], seed=1)
    assert (futures["total_cases"].isel(date=-1).median("draw").diff("scenario") > 0).all()


def test_forecast_totals_start_from_the_reported_total(april_fit):
    totals = tb.run_scenarios(april_fit, seed=1)["total_cases"]
    assert (totals.sel(date="2020-04-15") == 110 - 54).all()
    assert (totals.diff("date") >= 0).all()


def test_replicates_cover_counts_that_came_from_the_model(lockdown_fit):
    replicates = replicate_counts(lockdown_fit, seed=1)
    low, high = replicates.quantile([0.25, 0.75], "draw").to_numpy()
    seen = replicates["observed"].to_numpy()
    assert 0.3 < np.mean((low <= seen) & (seen <= high)) < 0.75


def cut(trace, recorded=True, **slices):
    """Not `recorded`, it has no attrs, as from pm.sample."""
    tree = as_datatree(trace).isel(slices).copy()
    tree.attrs = tree.attrs if recorded else {}
    return tree


@pytest.mark.parametrize("recorded", [True, False])
@pytest.mark.parametrize(
    "slices",
    [
        {"draw": slice(-50, None)},
        {"chain": slice(2, None), "draw": slice(None, None, 20)},
        {"chain": 0, "draw": slice(200)},
        {"draw": 7},
        {"chain": 0, "draw": 7},
    ],
    ids=str,
)
def test_fewer_chains_or_draws_give_those_draws_answers(lockdown_fit, slices, recorded):
    few = cut(lockdown_fit, recorded, **slices)
    kept = group_of(lockdown_fit).isel(slices)
    replayed = tb.run_scenarios(few, days=1)["expected_cases"][0, :, :-1]
    np.testing.assert_allclose(replayed, kept["expected_cases"].values.reshape(-1, 45))
    summary = tb.summarize(few)
    assert summary.table.at["recovery_rate", "median"] == pytest.approx(
        float(kept["recovery_rate"].median())
    )
    assert "is shrinking" in summary.message
    assert "Too few draws of the prior" in summary.message
    assert "fixed" not in repr(summary)
    growth = tb.plot_fit(few)[0].lines[0].get_ydata()
    assert growth[0] == pytest.approx(float(kept["growth_rate"].sel(period=0).median()), abs=1e-4)


@pytest.mark.parametrize("use", [tb.run_scenarios, tb.summarize, tb.plot_fit])
@pytest.mark.parametrize("recorded", [True, False])
@pytest.mark.parametrize(
    ("slices", "message"),
    [
        ({"date": slice(-7, None)}, "cut along date"),
        ({"date": slice(None, None, -1)}, "cut along date"),
        ({"date": slice(0)}, "cut along date"),
        ({"date": 3}, "cut along date"),
        ({"period": [1]}, "cut along period"),
        ({"period": [1, 0]}, "cut along period"),
        ({"period": 0}, "cut along period"),
        ({"change": 0}, "cut along change"),
        ({"change": [], "period": [0]}, "cut along"),
        ({"draw": slice(0)}, "no draws left"),
    ],
    ids=str,
)
def test_a_trace_cut_any_other_way_is_refused(lockdown_fit, use, recorded, slices, message):
    with pytest.raises(tb.InputError, match=message):
        use(cut(lockdown_fit, recorded, **slices))


def test_a_trace_without_its_last_days_is_refused(lockdown_fit):
    with pytest.raises(tb.InputError, match="cut along date"):
        tb.run_scenarios(lockdown_fit.isel(date=slice(30)))


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda draws: draws.drop_vars("weekend_factor"), "has lost weekend_factor"),
        (lambda draws: draws.mean("draw"), "neither stacked nor averaged"),
        (lambda draws: draws.stack(sample=["chain", "draw"]), "neither stacked nor averaged"),
    ],
)
def test_a_posterior_that_has_been_reworked_is_refused(lockdown_fit, change, message):
    tree = as_datatree(lockdown_fit).copy()
    tree["posterior"] = xr.DataTree(change(group_of(tree)))
    with pytest.raises(tb.InputError, match=message):
        tb.run_scenarios(tree)


@pytest.mark.parametrize(
    ("ask", "message"),
    [
        (lambda fit: tb.Scenario(50), "0.5 for 50%"),
        (lambda fit: tb.run_scenarios(fit, []), "empty"),
        (lambda fit: tb.run_scenarios(fit, [0.5]), "not a scenario"),
        (lambda fit: tb.run_scenarios(fit, [tb.Scenario()] * 2), "two scenarios are called"),
        (lambda fit: tb.run_scenarios(fit, tb.Scenario(0.5, "2021-01-01")), "outside the simul"),
        (lambda fit: tb.run_scenarios(fit, days=0), "days ahead is 0"),
        (lambda fit: tb.run_scenarios([1, 2]), "what `sample` returned"),
    ],
)
def test_bad_scenarios_are_named(april_fit, ask, message):
    with pytest.raises(tb.InputError, match=message):
        ask(april_fit)
