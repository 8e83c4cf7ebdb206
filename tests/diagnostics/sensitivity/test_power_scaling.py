import numpy as np
import pytest

import tombana as tb

SI = tb.SerialInterval.from_weights([0, 1])
COUNTS = np.array([6, 9, 7, 12, 10, 15])


def fitted(prior):
    model = tb.renewal_model(COUNTS, SI, window=2, prior=prior)
    return tb.sample(model, seed=1, progress=False), model


@pytest.mark.parametrize("component", ["prior", "likelihood"])
def test_the_power_scaled_posterior_is_the_known_gamma(component):
    a, b, powers = 20, 0.025, np.array([[0.8], [1.25]])
    cases, sources = COUNTS[2:] + COUNTS[1:-1], COUNTS[1:-1] + COUNTS[:-2]
    if component == "prior":
        shape, rate = powers * (a - 1) + 1 + cases, powers / b + sources
    else:
        shape, rate = a + powers * cases, 1 / b + powers * sources
    scaled = tb.power_scale(*fitted(tb.GammaPrior(a, b))).details.sel(component=component)
    sd = np.sqrt(shape) / rate
    # Four Monte Carlo errors of 2,000 effective draws; leaving the draws unweighted is off by more.
    limit = 4 / np.sqrt(2000)
    assert (np.abs((a + cases) / (1 / b + sources) - shape / rate) > limit * sd).all()
    assert (np.abs(scaled["mean"] - shape / rate) < limit * sd).all()
    np.testing.assert_allclose(scaled["sd"], sd, rtol=limit / np.sqrt(2))


def test_a_vague_prior_passes_and_an_overwhelming_one_is_named():
    assert tb.power_scale(*fitted(tb.GammaPrior(1, 50))).passed
    check = tb.power_scale(*fitted(tb.GammaPrior(10_000, 1.2e-4)))
    assert not check.passed
    assert check.message.startswith("The prior, and hardly the data, decides R on day")


def test_two_weeks_of_counts_leave_an_sir_models_recovery_rate_to_its_prior():
    model = tb.sir_model(tb.load_example("madagascar2020"), 2e6, weekly=False)
    table = tb.power_scale(tb.sample(model, seed=1, progress=False), model).table
    led_by = table[["prior", "likelihood"]].idxmax(axis=1)
    assert table.loc["recovery_rate", "prior"] > 0.05
    assert (led_by["recovery_rate"], led_by["noise_scale"]) == ("prior", "likelihood")
