import numpy as np
import pandas as pd
import pytest
import xarray as xr

import tombana as tb

SI = tb.SerialInterval.gamma(6.48, 3.83)
DAYS = np.arange(90)
SHAPES = {
    "constant": lambda rng: np.full(90, 1.05),
    "wave": lambda rng: 1 + 0.5 * np.sin(DAYS / 3.3 + rng.uniform(0, 6)),
    "jumps": lambda rng: np.where((DAYS + rng.integers(25)) // 25 % 2, 0.66, 1.5),
    "walk": lambda rng: np.exp(rng.normal(0, 0.05, 90).cumsum()),
}


def check(cases):
    return tb.check_noise(tb.estimate_rt(cases, SI))


def outbreak(**settings):
    return tb.simulate_outbreak([1.0] * 300, SI, initial=[1000] * 14, seed=1, **settings)


@pytest.mark.filterwarnings("ignore::tombana.TombanaWarning")
@pytest.mark.parametrize("shape", SHAPES)
def test_poisson_outbreaks_raise_at_most_one_false_alarm_in_ten(shape):
    rng = np.random.default_rng(1)
    passed = [
        check(tb.simulate_outbreak(SHAPES[shape](rng), SI, initial=[size] * 5, seed=seed)).passed
        for seed, size in enumerate([3, 30, 300, 30_000] * 25)
    ]
    assert np.mean(passed) >= 0.9


def test_the_published_noisy_simulation_fails_and_its_clean_twin_passes(public_data):
    clean, noisy = (
        pd.read_csv(public_data / "truth" / f"gostic_{name}.csv")["cases"].to_numpy()
        for name in ("clean", "noisy")
    )
    assert check(clean).passed
    assert not check(noisy).passed


def test_the_factor_is_that_of_the_negative_binomials_sd():
    counts = np.random.default_rng(1).negative_binomial(125, 125 / 1125, 600)
    verdict = check(counts)
    assert verdict.table["too_narrow_by"].item() == pytest.approx(np.sqrt(1 + 1000 / 125), rel=0.12)
    assert "noisier than Poisson, so the window's intervals are too narrow" in verdict.message
    assert "smooth_rt" in verdict.message


def test_a_weekday_pattern_is_told_apart_from_noise():
    verdict = check(outbreak(weekday=[1.2, 1.1, 1.1, 1, 1, 0.9, 0.7]))
    assert verdict.message.startswith("The counts follow the day of the week")
    assert verdict.table["weekday_swing"].item() == pytest.approx(0.5, abs=0.05)


def test_a_backlog_does_not_hide_a_weekday_pattern():
    cases = outbreak(weekday=[1.1, 1.05, 1.05, 1, 1, 0.95, 0.85])
    cases[[100, 201]] *= 20
    assert "follow the day of the week" in check(cases).message


def test_empty_weekends_show_within_a_month():
    assert "follow the day" in check(outbreak(weekday=[3, 1, 1, 1, 1, 0, 0])[:30]).message


def test_each_region_has_its_own_row():
    regions = pd.Index(["calm", "noisy", "empty"], name="region")
    with pytest.warns(tb.TombanaWarning, match="no estimate for"):
        verdict = check(xr.concat([outbreak(), outbreak(dispersion=20), 0 * outbreak()], regions))
    assert verdict.table["passed"].to_dict() == {"calm": True, "noisy": False, "empty": True}
    assert verdict.message.startswith("In 1 of 3 regions")


@pytest.mark.parametrize("counts", [[4] * 8, [1] + [0] * 60, [2, 0, 1, 0, 0, 1, 0, np.nan, 0, 1]])
def test_too_few_counts_pass_and_say_so(counts):
    verdict = check(np.array(counts))
    assert verdict.passed
    assert "too few" in verdict.message
