import numpy as np
import pandas as pd
import pytest
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import brentq

import tombana as tb

APRIL = {"initial_infected": 54, "start": "2020-04-01", "days": 14}


def test_the_six_published_scenarios_match_with_depletion_off(fixtures):
    published = pd.read_csv(fixtures / "sir_scenarios_published.csv", parse_dates=["date"])
    scenarios = published.groupby(["population", "spreading_rate", "recovery_rate"])
    assert len(scenarios) == 6
    for settings, rows in scenarios:
        run = tb.simulate_sir(*settings, **APRIL, depletion=False).sel(date=rows["date"].values)
        np.testing.assert_allclose(run["total"], rows["total"], rtol=0.005)
        np.testing.assert_allclose(run["new"], rows["new"], rtol=0.005)


def test_with_depletion_the_totals_are_those_of_the_equations():
    runs = tb.simulate_sir([2e6, 1e4, 1e3], [0.12, 0.45], 0.15, **APRIL)
    assert runs["total"].dims == ("population", "spreading_rate", "date")
    expected = [[128.98, 3157.85], [127.90, 2455.90], [118.97, 766.23]]
    np.testing.assert_allclose(runs["total"].sel(date="2020-04-15"), expected, atol=0.005)


@given(st.floats(0, 50), st.floats(0, 3), st.floats(0.01, 2), st.integers(20, 10**9))
def test_pools_stay_positive_and_sum_to_the_population(spreading, recovery, incubation, size):
    sir = tb.simulate_sir(size, spreading, recovery, initial_infected=10, initial_recovered=3)
    seir = tb.simulate_seir(size, spreading, recovery, incubation, initial_exposed=7)
    for run in (sir, seir):
        pools = run.drop_vars(["new", "total"]).to_dataarray()
        assert pools.min() >= 0
        np.testing.assert_allclose(pools.sum("variable"), size, rtol=1e-12)


@pytest.mark.parametrize("simulate", [tb.simulate_sir, tb.simulate_seir])
def test_a_slow_epidemic_reaches_kermack_and_mckendricks_final_size(simulate):
    run = simulate(1e6, reproduction_number=2, recovery_rate=0.01, initial_infected=100, days=3650)
    final = brentq(lambda share: share - 1 + np.exp(-2 * share), 0.1, 1)
    assert run["total"][-1] / 1e6 == pytest.approx(final, rel=0.005)


def test_seir_follows_its_equations_day_by_day():
    susceptible, exposed, infected = 980.0, 15.0, 5.0
    for _ in range(40):
        caught, onset = 0.5 * susceptible * infected / 1000, 0.2 * exposed
        susceptible, exposed = susceptible - caught, exposed + caught - onset
        infected += onset - 0.1 * infected
    run = tb.simulate_seir(1000, 0.5, 0.1, 0.2, initial_exposed=15, initial_infected=5, days=40)
    last = run[["susceptible", "exposed", "infected"]].isel(date=-1).to_dataarray()
    np.testing.assert_allclose(last, [susceptible, exposed, infected])


def test_a_change_point_equals_its_rates_given_by_day():
    ramped = tb.simulate_sir(1e4, 0.4, days=6, change_points=tb.ChangePoint(2, rate=0.1))
    by_day = xr.DataArray([0.4, 0.4, 0.3, 0.2, 0.1, 0.1], dims="date")
    xr.testing.assert_allclose(ramped, tb.simulate_sir(1e4, by_day, days=6))


def test_direct_rates_undo_one_simulated_day():
    day = tb.simulate_sir(1000, 0.45, 0.15, initial_infected=54, days=1).isel(date=1, drop=True)
    found = tb.direct_rates(1000, total=54, new=day["new"], recovered=day["recovered"])
    np.testing.assert_allclose(found.to_dataarray(), [0.45, 0.15, 3])


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"spreading_rate": -0.1}, "spreading rate is -0.1"),
        ({"spreading_rate": []}, "a list of some"),
        ({"spreading_rate": None}, "either the spreading rate or"),
        ({"reproduction_number": 2}, "either the spreading rate or"),
        ({"initial_infected": [5, 2000]}, "population is 1,000, but .* 2,000"),
        ({"recovery_rate": xr.DataArray([0.1, 0.2], dims="date")}, "each of the 100 days"),
        ({"change_points": [10]}, "has no rate"),
        ({"days": 0}, "number of days is 0"),
        ({"start": "soon"}, "not a date"),
    ],
)
def test_impossible_settings_are_named(settings, message):
    with pytest.raises(tb.InputError, match=message):
        tb.simulate_sir(1000, **{"spreading_rate": 0.3} | settings)
