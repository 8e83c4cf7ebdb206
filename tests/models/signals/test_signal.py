"""What a `Signal` makes of the values that it is given, and what it refuses."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import tombana as tb

DAYS = pd.date_range("2024-03-04", periods=10)
CASES = xr.DataArray(np.arange(10.0, 20), {"date": DAYS}, "date")
DELAY = tb.Delay.gamma(3, 2)


def test_whole_numbers_are_counts_and_others_are_measurements():
    assert tb.Signal(pd.Series([3, 1] * 5, DAYS, name="admissions")).is_counts
    assert not tb.Signal(pd.Series(np.arange(10) + 0.5, DAYS, name="load")).is_counts
    assert not tb.Signal(pd.Series([3, 1] * 5, DAYS, name="load"), counts=False).is_counts


def test_a_column_of_deaths_names_its_signal():
    frame = pd.DataFrame({"date": DAYS, "cases": 9, "nouveaux décès": [1, 0] * 5})
    assert tb.Signal(tb.read_cases(frame, count_column="nouveaux décès")).name == "deaths"


def test_flows_turn_concentrations_and_their_limits_into_loads():
    values = pd.Series([2.5, 0, 4], DAYS[:3], name="load")
    daily = tb.Signal(values, flow=[10, 20, 30], limit=1).daily(CASES)
    np.testing.assert_allclose(daily[:4], [25, 20, 120, np.nan])


def test_a_missing_flow_is_the_median_and_is_told():
    with pytest.warns(tb.TombanaWarning, match="no flow for 1 sample, the first on 2024-03-05"):
        signal = tb.Signal(pd.Series([2.5, 1, 4], DAYS[:3], name="load"), flow=[10, np.nan, 30])
    assert signal.daily(CASES)[1] == pytest.approx(20)


def test_a_zero_without_a_limit_lies_below_the_least_value_and_is_told():
    with pytest.warns(tb.TombanaWarning, match="1 zero and no limit of detection"):
        signal = tb.Signal(pd.Series([2.5, 0, 4], DAYS[:3], name="load"))
    assert signal.on(CASES)["limit"][0, 1] == 2.5


def test_two_spellings_of_a_site_are_one_site():
    signal = tb.Signal(pd.Series([2.5, 1, 4], DAYS[:3], name="load"), site=["Nord", "NORD.", "Sud"])
    assert signal.values["site"].tolist() == ["Nord", "Nord", "Sud"]


def test_regions_are_paired_by_name_whatever_their_order_or_accents():
    cases = xr.concat([CASES, CASES], pd.Index(["Itasy", "Sofia"], name="region"))
    values = xr.concat([CASES * 2, CASES * 3], pd.Index(["SOFIA", "Itásy"], name="region"))
    assert tb.Signal(values, name="deaths").daily(cases)[:, 0].values.tolist() == [30, 20]


@pytest.mark.parametrize(
    ("values", "keywords", "message"),
    [
        (pd.Series([1.5, -2.0], DAYS[:2]), {}, "is -2 on 2024-03-05, and a measurement cannot be"),
        (pd.Series([1.5, "ND"], DAYS[:2]), {}, '"ND" on 2024-03-05, which is not a number'),
        (pd.Series([1.5, 2], DAYS[:2]), {"flow": [1, 2, 3]}, "`flow` has 3 values"),
        (CASES, {"counts": True, "limit": 3}, "holds counts, which have no `limit`"),
        (CASES, {"ratio": (0.2, 0.1)}, "give one number, or a low and a high"),
        (pd.Series([1.5, 2], DAYS[:2]), {"name": "log10_gc"}, "seems by its name to hold logs"),
        (CASES, {"drift": -1}, "the drift of the signal"),
    ],
)
def test_bad_values_are_refused_with_their_place(values, keywords, message):
    with pytest.raises(tb.InputError, match=message):
        tb.Signal(values, DELAY, **{"name": "load", **keywords})


def test_a_simulated_signal_is_its_ratio_times_the_delayed_infections():
    si, ratio = tb.SerialInterval.gamma(4, 2), np.linspace(0.1, 0.3, 60)
    signals = [
        tb.Signal(None, DELAY, name="found", ratio=ratio),
        tb.Signal(None, DELAY, name="load", ratio=50, counts=False, noise=0.2),
    ]
    cases = tb.simulate_outbreak([1.0] * 60, si, initial=[1e5] * 9, signals=signals, seed=1)
    later = np.convolve(cases, DELAY.weights)[:60]
    np.testing.assert_allclose(cases["found"][5:], (ratio * later)[5:], rtol=0.04)
    logs = np.log(cases["load"] / later / 50)
    assert abs(logs.mean()) < 0.08
    assert 0.15 < logs.std() < 0.25
    assert (cases == tb.simulate_outbreak([1.0] * 60, si, initial=[1e5] * 9, seed=1)).all()


def test_counts_that_are_called_samples_are_not_taken_for_measurements():
    si = tb.SerialInterval.gamma(4, 2)
    counts = tb.simulate_outbreak([1.1] * 30, si, initial=100, seed=1)
    named = tb.infection_rt(tb.Signal(counts, name="samples"), si, complete=True)
    plain = tb.infection_rt(counts, si, complete=True)
    np.testing.assert_allclose(named["r_median"], plain["r_median"])
    assert tb.forecast(named, paths=100, seed=1)["cases"].notnull().all()
