"""A study of any method gives, in each cell, what that method gives with those settings."""

import inspect

import numpy as np
import pytest

import tombana as tb
from tombana.diagnostics.sensitivity.study_settings import SETTINGS
from tombana.inference.methods import METHODS, method_named

SI = tb.SerialInterval.gamma(4, 2)
CASES = tb.simulate_outbreak([1.2] * 50, SI, initial=100, dispersion=50, start="2024-11-20", seed=1)
DAY = "2024-12-28"


@pytest.mark.parametrize(
    ("method", "name", "values"),
    [
        ("smooth", "smoothness", [0.01, 0.2]),
        ("smooth", "weekday", [False, [1.2, 1.2, 1, 1, 1, 0.8, 0.8]]),
        ("smooth", "dispersion", [np.inf, 5]),
        ("case", "window", [1, 7]),
        ("window", "si_spread", [None, (1, 0.5)]),
        ("infections", "holidays", ["MG", "none"]),
        ("infections", "complete", [True, False]),
        ("infections", "covariates", [None, {"masks": "2024-12-20"}]),
    ],
)
def test_each_cell_is_the_methods_own_estimate(method, name, values):
    study = tb.sensitivity(CASES, SI, method=method, date=DAY, **{name: values})
    fits = [method_named(method).estimator(CASES, SI, **{name: each}) for each in values]
    assert study.r_sd.dims == (name,)
    np.testing.assert_allclose(study.r_sd, [fit.r_sd.sel(date=DAY) for fit in fits])
    assert study.r_sd[0] != study.r_sd[1]
    assert SETTINGS[name] in tb.summarize(study).message
    tb.plot_sensitivity(study)


def test_a_list_of_dates_is_one_calendar_and_a_dict_names_several():
    days = ["2024-12-25", "2024-12-26"]
    assert tb.sensitivity(CASES, SI, holidays=days, si_mean=[4, 5]).r_mean.dims == ("si_mean",)
    study = tb.sensitivity(
        CASES, SI, holidays={"two": days, "one": days[:1]}, start=["2024-11-20", "2024-12-01"]
    )
    assert study.r_mean.dims == ("start", "holidays")
    assert study.holidays.values.tolist() == ["two", "one"]


def test_every_setting_of_every_method_can_be_studied():
    running = {"cases", "si", "prior", "delay", "jobs", "scheduler", "progress"}
    for name in METHODS:
        assert set(inspect.signature(method_named(name).estimator).parameters) <= running | {
            *SETTINGS
        }


def test_a_setting_that_the_method_lacks_is_refused():
    with pytest.raises(tb.InputError, match="the smooth method has no holidays"):
        tb.sensitivity(CASES, SI, method="smooth", holidays="MG")
    with pytest.raises(tb.InputError, match="no method has the setting smothness"):
        tb.sensitivity(CASES, SI, smothness=[0.1, 0.2])


def test_the_command_studies_the_smooth_method(run):
    options = ["--example", "flu1918", "--method", "smooth", "--smoothness", "0.02,0.1"]
    assert "The smoothness moves it most" in " ".join(run("sensitivity", *options).out.split())


@pytest.mark.parametrize("counts", [True, False])
def test_a_lone_signal_is_studied_as_infection_rt_fits_it(counts):
    values = CASES.to_series() * (1 if counts else 1.37)
    signal = tb.Signal(values, tb.Delay.gamma(5, 2), name="admissions", counts=counts)
    study = tb.sensitivity(signal, SI, delay_mean=[5, 8], date=DAY)
    for mean in (5, 8):
        alone = tb.infection_rt(signal.with_delay(signal.delay.scaled(mean, 2)), SI).sel(date=DAY)
        assert float(study.r_mean.sel(delay_mean=mean)) == pytest.approx(float(alone.r_mean), 1e-3)
