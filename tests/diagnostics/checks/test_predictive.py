import numpy as np
import pytest

import tombana as tb
from tombana.models.quiet import quiet

with quiet():
    import pymc as pm

SI = tb.SerialInterval.gamma(4, 2)


def checked(model):
    return tb.check_predictive(tb.sample(model, seed=1, progress=False), model, seed=1)


@pytest.mark.parametrize(
    ("noise", "fault"),
    [({}, None), ({"dispersion": 10}, "scatter"), ({"weekday": [1.2] * 5 + [0.5] * 2}, "weekday")],
)
def test_the_renewal_model_fits_poisson_counts_and_no_others(noise, fault):
    cases = tb.simulate_outbreak([1.1] * 60, SI, initial=300, seed=1, **noise)
    check = checked(tb.renewal_model(cases, SI))
    assert check.passed == (fault is None)
    assert fault is None or not check.table.loc[fault, "passed"]
    np.testing.assert_array_equal(check.details.cases, cases.sel(date=check.details.date))
    marked = [line for line in tb.plot_predictive(check).lines if line.get_linestyle() == "None"]
    assert sum(len(line.get_xdata()) for line in marked) == 53
    low, high = check.details.simulated_low, check.details.simulated_high
    inside = float(((low <= check.details.cases) & (check.details.cases <= high)).mean())
    assert f"{inside:.0%} of the counts lie in their 95% predictive interval" in check.message
    assert float((high - low).sum() / np.ptp(check.details.simulated.values, axis=0).sum()) == (
        pytest.approx(1.96 / 1.645, abs=0.03)
    )


def test_a_models_dates_may_be_the_counts_own_array():
    cases = tb.load_example("madagascar2020")
    with pm.Model(coords={"date": cases.date}) as model:
        tb.blocks.observe("cases", pm.LogNormal("level", 1, 1) * np.ones(15), cases, np.inf)
    np.testing.assert_array_equal(checked(model).details.date, cases.date)


def test_a_constant_sir_model_fits_steady_growth_but_not_a_turn():
    days = np.arange(40)
    rng = np.random.default_rng(1)
    steady = rng.poisson(50 * np.exp(0.05 * days))
    turning = rng.poisson(50 * np.exp(0.15 * np.minimum(days, 20) - 0.1 * np.maximum(days - 20, 0)))
    assert checked(tb.sir_model(steady, 1e7, weekly=False)).passed
    assert "for days on end" in checked(tb.sir_model(turning, 1e7, weekly=False)).message
