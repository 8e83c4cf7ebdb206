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


def as_array(values, labels, dim="region"):
    return xr.DataArray(values, {dim: labels}, dim)


@pytest.mark.parametrize("simulate", [tb.simulate_sir, tb.simulate_seir])
@pytest.mark.parametrize("people", [as_array, pd.Series])
@pytest.mark.parametrize("rates", [as_array, pd.Series])
def test_each_region_runs_at_the_rate_that_bears_its_label(simulate, people, rates):
    runs = simulate(people([1e3, 1e6], ["A", "B"]), rates([0.5, 0.05], ["B", "A"]))
    for region, alone in {"A": simulate(1e3, 0.05), "B": simulate(1e6, 0.5)}.items():
        xr.testing.assert_equal(runs.sel(region=region, drop=True), alone)


def test_a_rate_taken_from_one_region_serves_all():
    borrowed = as_array([0.5, 0.05], ["B", "A"]).sel(region="B")
    runs = tb.simulate_sir(as_array([1e3, 1e6], ["A", "B"]), borrowed)
    xr.testing.assert_equal(runs.sel(region="A", drop=True), tb.simulate_sir(1e3, 0.5))


MARCH = pd.date_range("2020-03-01", periods=5)


@pytest.mark.parametrize(
    ("labels", "start"),
    [
        (MARCH, "2020-03-02"),
        (MARCH.strftime("%Y-%m-%d"), "2020-03-02"),
        (MARCH.date, "2020-03-02"),
        (np.arange(10, 15), 11),
        (np.arange(-1, 4), None),
    ],
)
@pytest.mark.parametrize("labelled", [pd.Series, lambda *both: as_array(*both, dim="date")])
def test_a_dated_rate_gives_the_new_cases_of_its_own_day(labelled, labels, start):
    rates = labelled([9, 2, 1, 9, 9], labels[::-1])
    run = tb.simulate_sir(1e15, rates, 0, start=start, days=2)
    np.testing.assert_allclose(run["new"][1:], [1 * 1, 2 * 2])


@pytest.mark.parametrize("rates", [pd.Series([1, 2]), pd.Series([2, 1], MARCH[1::-1])])
def test_without_a_start_the_first_rate_is_day_1s(rates):
    np.testing.assert_allclose(tb.simulate_sir(1e15, rates, 0, days=2)["new"].loc[1:], [1, 4])


@pytest.mark.parametrize(
    ("first", "second"),
    [(["A", "B"], ["B", "A"]), (MARCH[:2], MARCH[1::-1]), (MARCH[:2], MARCH[2:0:-1])],
    ids=["regions", "the same dates", "the days after"],
)
def test_direct_rates_pair_counts_by_label(first, second):
    total, new = pd.Series([200, 500], first), pd.Series([25, 40], second)
    found = tb.direct_rates(1000, total=total, new=new, recovered=25)
    np.testing.assert_allclose(found["spreading_rate"], [40 / (0.8 * 200), 25 / (0.5 * 500)])


@pytest.mark.parametrize(
    ("other", "message"),
    [
        (as_array([1, 2], ["A", "C"]), 'population has the region "B", but .* does not'),
        (as_array([1, 2, 3], ["A", "B", "C"]), 'region "C", but population does not'),
        (pd.Series([1, 2, 3], ["A", "B", "A"]), 'region "A" twice'),
        (xr.DataArray([1, 2, 3], dims="region"), "2 values over region, but .* has 3"),
    ],
)
def test_labels_that_cannot_be_paired_are_named(other, message):
    people = as_array([1e3, 1e6], ["A", "B"])
    with pytest.raises(tb.InputError, match=message):
        tb.simulate_seir(people, other)
    with pytest.raises(tb.InputError, match=message):
        tb.direct_rates(people, total=10, new=other, recovered=1)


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
        ({"spreading_rate": pd.Series(1, MARCH), "start": "2020-03-01"}, "no value for 2020-03-06"),
        ({"spreading_rate": pd.Series(1, MARCH), "start": 3}, "no value for day 4"),
        ({"spreading_rate": pd.Series(1, MARCH[[0, 0]])}, "2020-03-01 twice"),
        ({"days": 0}, "number of days is 0"),
        ({"start": "soon"}, "not a date"),
    ],
)
def test_impossible_settings_are_named(settings, message):
    with pytest.raises(tb.InputError, match=message):
        tb.simulate_sir(1000, **{"spreading_rate": 0.3} | settings)
