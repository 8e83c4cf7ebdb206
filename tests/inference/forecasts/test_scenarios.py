import numpy as np
import pytest

import tombana as tb
from tombana.inference.forecasts.sir_replay import replicate_counts
from tombana.runtime.traces import group_of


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
