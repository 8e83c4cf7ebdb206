import numpy as np
import pandas as pd
import pytest
import xarray as xr

import tombana as tb

GROUPS = ["0-19", "20-64", "65+"]
PEOPLE = pd.Series([3e5, 5e5, 2e5], GROUPS)
MATRIX = pd.DataFrame([[9, 5, 0.6], [3, 8, 1.2], [0.9, 3, 2]], GROUPS, GROUPS)


def simulate(population=PEOPLE, contacts=MATRIX, **settings):
    return tb.simulate_seir(
        population, contacts=contacts, **{"reproduction_number": 2.5} | settings
    )


@pytest.mark.parametrize("simulator", [tb.simulate_sir, tb.simulate_seir])
@pytest.mark.parametrize(
    "settings",
    [
        {"reproduction_number": [0.8, 2.5], "initial_infected": 30, "initial_recovered": 100},
        {"spreading_rate": 0.5, "change_points": tb.ChangePoint(20, rate=0.1)},
        {"spreading_rate": 9, "recovery_rate": 1.5},
        {"spreading_rate": 0.2, "depletion": False},
    ],
)
def test_one_group_is_the_plain_simulator(simulator, settings):
    grouped = simulator([1e5], contacts=[[7.0]], **settings).isel(age=0, drop=True)
    plain = simulator(1e5, **settings)
    xr.testing.assert_allclose(grouped.reset_coords(drop=True), plain, rtol=1e-9, atol=1e-7)


@pytest.mark.parametrize("simulator", [tb.simulate_sir, tb.simulate_seir])
def test_final_sizes_solve_the_final_size_equation(simulator):
    run = simulator(PEOPLE, contacts=MATRIX, reproduction_number=2.5, recovery_rate=0.02, days=3650)
    scaled = 2.5 * MATRIX.to_numpy() / np.linalg.eigvals(MATRIX).real.max()
    shares = np.ones(3)
    for _ in range(500):
        shares = 1 - np.exp(-scaled @ shares)
    assert (run.total.isel(date=-1) / run.population).values == pytest.approx(shares, rel=0.01)


def test_r0_is_the_threshold_even_where_groups_recover_at_their_own_rates():
    recovery = {"65+": 0.05, "0-19": 0.3, "20-64": 0.1}
    run = simulate(
        recovery_rate=recovery, reproduction_number=[0.99, 1, 1.01], days=600, depletion=False
    )
    infected = run.infected.sum("age")
    below, at, above = (infected.isel(date=-1) / infected.isel(date=-100)).values
    assert below < 0.99 < 1.01 < above
    assert at == pytest.approx(1, abs=1e-4)


def test_groups_are_paired_by_label_and_not_by_position():
    shuffled = MATRIX.iloc[[2, 0, 1], [1, 2, 0]].rename(columns={"0-19": "0 – 19"})
    first = {"65+": 0, "20-64": 0, "0-19": 5}
    expected = simulate(list(PEOPLE), MATRIX.to_numpy(), initial_infected=[5, 0, 0]).total.values
    for matrix in (shuffled, xr.DataArray(shuffled, dims=["age", "contact"]).T):
        run = simulate(contacts=matrix, initial_infected=first)
        assert list(run.age) == GROUPS
        np.testing.assert_allclose(run.total, expected)


def test_one_initial_number_is_shared_by_population():
    assert simulate(initial_infected=10).infected.isel(date=0).values == pytest.approx([3, 5, 2])


def test_a_cut_holds_from_its_date_until_the_next():
    cuts = {"2020-03-11": {"65+": 1}, "2020-03-21": 0}
    run = tb.simulate_sir(PEOPLE, 0.3, contacts=MATRIX, start="2020-03-01", cuts=cuts)
    spared = run.date[run.new.sel(age="65+") == 0].to_index()
    assert spared.equals(pd.date_range("2020-03-11", "2020-03-20"))
    uncut = tb.simulate_sir(PEOPLE, 0.3, contacts=MATRIX, start="2020-03-01")
    np.testing.assert_allclose(run.total_uncut, uncut.total)


def test_halving_all_contacts_halves_r():
    np.testing.assert_allclose(
        simulate(cuts={0: 0.5}).total, simulate(reproduction_number=1.25).total
    )


def test_a_cut_between_two_groups_works_both_ways():
    shares = np.zeros((3, 3))
    shares[0, 2] = shares[2, 0] = 0.7
    by_name = simulate(cuts={10: {("65+", "0-19"): 0.7}})
    np.testing.assert_allclose(by_name.total, simulate(cuts={10: shares}).total)


def test_a_matrix_written_the_other_way_round_is_noticed():
    with pytest.warns(tb.TombanaWarning, match="rows and columns swapped"):
        simulate([9e5, 1e5], [[5, 9], [1, 5]])


def test_the_summary_adds_up_the_groups_and_survives_saving(tmp_path):
    run = simulate(cuts={30: {"0-19": 0.6}}, days=300)
    tb.save(run, tmp_path / "run.nc")
    summary = tb.summarize(tb.load(tmp_path / "run.nc"))
    total, uncut = (float(run[name][:, -1].sum()) for name in ("total", "total_uncut"))
    assert str(summary) == (
        f"By day 300 the total is {total:,.0f}. Without the cuts it would be {uncut:,.0f}."
    )
    assert summary.table.loc["65+", "share of group"] == run.total[2, -1] / 2e5
    assert f"{float(run.total[2, -1]):,.0f}" in str(tb.summarize(run.sel(age="65+")))


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"contacts": np.ones((3, 2))}, r"shape \(3, 2\)"),
        ({"contacts": np.ones((2, 2))}, "2 groups, but the population has 3"),
        ({"population": [1e3, 1e3]}, "3 groups, but the population has 2"),
        ({"contacts": MATRIX.replace(1.2, -1)}, r'-1 in row "20-64", column "65\+"'),
        ({"contacts": MATRIX.replace(1.2, np.nan).to_numpy()}, "nan in row 2, column 3"),
        ({"contacts": MATRIX.reset_index()}, "make the groups its index"),
        ({"contacts": 0 * MATRIX}, "no infection can spread"),
        ({"population": 1e6}, "not by group"),
        ({"population": PEOPLE.rename({"65+": "old"})}, r'"65\+", which is not among'),
        ({"population": PEOPLE.rename({"65+": "0-19"})}, "twice"),
        ({"population": [1e3, 0, 1e3]}, "population is 0"),
        ({"initial_infected": {"0-19": 5}}, 'lacks the group "20-64"'),
        ({"reproduction_number": PEOPLE}, "differs by age"),
        ({"cuts": {10: 50}}, "from 0 to 1"),
        ({"cuts": {10: MATRIX}}, "from 0 to 1"),
        ({"cuts": {10: {"kids": 0.5}}}, '"kids", which is not among'),
        ({"cuts": {500: 0.5}}, "outside the run"),
        ({"cuts": {10: 0.5}, "contacts": None}, "no contacts to cut"),
        ({"population": dict(PEOPLE), "contacts": None}, "give their contact matrix"),
    ],
)
def test_bad_input_is_named(settings, message):
    with pytest.raises(tb.InputError, match=message):
        simulate(**settings)
