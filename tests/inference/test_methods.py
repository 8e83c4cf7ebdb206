import numpy as np
import pytest
import xarray as xr

import tombana as tb
from tombana.inference.methods import METHODS, choose_method, method_named
from tombana.runtime.workers import Workers

SI = tb.SerialInterval.gamma(5, 2.5)
CASES = tb.simulate_outbreak([1.3] * 50, SI, initial=[300] * 5, seed=1)


@pytest.mark.parametrize("name", METHODS)
def test_a_methods_settings_make_its_estimate_again(name):
    method = method_named(name)
    estimate = method.estimate(CASES, SI, Workers())
    assert estimate.attrs["method"] == method.name == name
    again = method.estimate(CASES, SI, Workers(), **method.settings_of(estimate))
    xr.testing.assert_identical(again, estimate)


@pytest.mark.parametrize("use", [tb.forecast, tb.check_noise, tb.check_estimate])
def test_an_unknown_method_is_not_taken_for_the_window(use):
    with pytest.raises(tb.InputError, match='the method is "other"'):
        use(tb.estimate_rt(CASES, SI).assign_attrs(method="other"))


def test_a_setting_implies_its_method_unless_another_is_named():
    assert choose_method(None, "smooth", {"window": None})[0].name == "smooth"
    assert choose_method(None, "smooth", {"window": 3})[0].name == "window"
    with pytest.raises(tb.InputError, match="smooth method has no window; leave out `window`"):
        choose_method("smooth", "smooth", {"window": 3})


def test_a_forecast_carries_the_serial_intervals_spread():
    estimate = tb.estimate_rt(CASES, SI, si_spread=(1, 0.5))
    ahead = tb.forecast(estimate, seed=1, paths=20_000)
    drawn = ahead.r.isel(date=0).sel(quantile=[0.05, 0.5, 0.95])
    exact = [float(estimate[name][-1]) for name in ("r_q05", "r_median", "r_q95")]
    np.testing.assert_allclose(drawn, exact, rtol=0.005)
    assert ahead.si_spread == [1, 0.5]
    # Any interval must fit the growth that was seen, so the cases are far surer than R.
    week = ahead.weekly_cases.sel(week=1, quantile=[0.05, 0.95]).values
    assert week[1] / week[0] < exact[2] / exact[0]


def test_the_noise_check_does_not_advise_the_method_that_was_used():
    noisy = tb.simulate_outbreak([1.1] * 90, SI, initial=1000, dispersion=10, seed=1)
    assert "smooth_rt allows" in tb.check_noise(tb.estimate_rt(noisy, SI)).message
    message = tb.check_noise(tb.smooth_rt(noisy, SI)).message
    assert message.endswith("The smooth estimate allows for this; a window would not.")
