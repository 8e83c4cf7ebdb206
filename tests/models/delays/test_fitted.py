import numpy as np
import pytest
import xarray as xr
from scipy import stats

import tombana as tb
from tombana.models.delays.delay import Delay
from tombana.models.delays.fitted import Fitted

NORMAL = stats.norm.ppf((np.arange(2000) + 0.5) / 2000)


@pytest.fixture
def fit():
    """As if `fit_delay` had found a Weibull of mean 6 ± 0.5 and sd 3 ± 0.25."""
    draws = ("family", "parameter", "draw"), [[6 + NORMAL / 2, 3 + NORMAL / 4]]
    rest = dict.fromkeys(["behind", "converged", "observed", "expected"], 0)
    labels = {"family": ["weibull"], "parameter": ["mean", "sd"]}
    return xr.Dataset({"draws": draws, **rest}, labels, {"kind": "delay_fit"})


@pytest.fixture
def cases():
    return tb.simulate_outbreak([1.5] * 50, tb.SerialInterval.gamma(6, 3), initial=500, seed=1)


def test_the_family_is_kept_with_no_weight_on_day_0(fit):
    si = tb.SerialInterval.from_fit(fit)
    weibull = Delay.weibull(6, 3).weights
    assert si.weights[:12] == pytest.approx([0, sum(weibull[:2]), *weibull[2:12]], abs=1e-4)
    assert si.spread == pytest.approx((0.5, 0.25), abs=0.005)
    assert tb.SerialInterval.from_settings(si.settings).weights == pytest.approx(si.weights)


@pytest.mark.parametrize("estimator", [tb.estimate_rt, tb.smooth_rt, tb.case_rt])
def test_a_fit_brings_its_uncertainty_unless_told_not_to(estimator, cases, fit):
    wide, narrow = estimator(cases, fit), estimator(cases, fit, si_spread=(0, 0))
    assert wide.attrs["si_spread"] == pytest.approx([0.5, 0.25], abs=0.005)
    assert "si_spread" not in narrow.attrs
    assert wide.r_sd.sel(date=30) > narrow.r_sd.sel(date=30)


def test_the_errors_of_delays_add_in_squares(fit):
    total = Delay.from_fit(fit) + Delay.gamma(2, 4)
    assert total.spread == pytest.approx((0.5, 0.25 * 3 / 5), abs=0.005)
    assert (total + total).spread[0] == pytest.approx(0.5 * 2**0.5, abs=0.005)


def test_the_file_carries_the_fit_until_its_weights_are_edited(run, fit, tmp_path):
    table, path = Fitted.of(fit).table(), tmp_path / "weights.csv"
    table.round(4).to_csv(path, index=False)
    assert Delay.from_file(path).spread == Delay.from_fit(fit).spread
    done = run("rt", "--example", "flu1918", "--si-file", path)
    assert "6 ± 3 days (Weibull)" in done.out
    assert "uncertain by 0.49" in done.out
    table.assign(weight=table["weight"].shift(fill_value=0)).to_csv(path, index=False)
    with pytest.raises(tb.InputError, match="keep only the columns day and weight"):
        Delay.from_file(path)
