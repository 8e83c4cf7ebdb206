import numpy as np
import pytest
from scipy import stats

import tombana as tb

SI = tb.SerialInterval.gamma(8.4, 3.8)


@pytest.mark.filterwarnings("ignore::tombana.TombanaWarning")
def test_the_analamanga_week_is_ratsimbarisons(public_data):
    week = tb.evaluate_week(
        tb.read_cases(public_data / "madagascar/by_region.csv", region="Analamanga"),
        tb.SerialInterval.gamma(6.48, 3.83, "density"),
        week="2020-09-19",
        reference=["2020-09-14", "2020-09-19"],
        window=2,
        prior=tb.GammaPrior.matched(),
    )
    published = [[0.33014, 1.40746], [0.28034, 1.28102], [0.37450, 1.52539]]
    np.testing.assert_allclose(
        week[["r_mean", "r_q25", "r_q75"]].to_dataarray(), published, rtol=0.04
    )


@pytest.mark.parametrize(("size", "first"), [(1, 50), (1, 101), (10_000, 50)])
def test_boxes_intervals_and_scores_are_scipys(size, first):
    cases = tb.load_example("sars2003").values * size
    exact = tb.estimate_rt(cases, SI)
    week = tb.evaluate_week(cases, SI, week=first).squeeze("reference")
    held, days = exact.sel(date=first - 1), exact.sel(date=slice(first, first + 6))
    shape, rate = float(held.r_mean / held.r_sd) ** 2, float(held.r_mean / held.r_sd**2)
    force = days.infectiousness.values
    counts = stats.nbinom(shape, rate / (rate + force))
    np.testing.assert_allclose(week.expected.sel(quantile=0.75), float(held.r_q75) * force)
    np.testing.assert_allclose(week.expected_low, float(held.r_q025) * force)
    np.testing.assert_allclose(week.expected_high, float(held.r_q975) * force)
    np.testing.assert_array_equal(week.predicted_low, counts.ppf(0.025))
    np.testing.assert_array_equal(week.predicted_high, counts.ppf(0.975))
    assert float(week.log_score) == pytest.approx(counts.logpmf(days.cases).sum())
    assert float(week.week_r_mean) == pytest.approx(float(days.r_mean[-1]))


def test_a_planted_spike_is_the_day_outside():
    cases = np.full(90, 100)
    cases[-1] = 160
    week = tb.evaluate_week(cases, SI)
    assert list(week.date[week.outside[0]]) == [90]
    assert "1 day lies outside the 95% predictive interval: day 90" in tb.summarize(week).message


def test_the_reference_nearer_the_weeks_own_r_fits_better():
    week = tb.evaluate_week(tb.load_example("sars2003"), SI, week=55, reference=[35, 54])
    assert "On day 54, the reference that fits better" in tb.summarize(week).message


def test_a_reference_inside_the_week_is_said_to_flatter():
    with pytest.warns(tb.TombanaWarning, match="day 52.*flatters"):
        tb.evaluate_week(tb.load_example("sars2003"), SI, week=50, reference=52)


def test_a_region_too_young_for_the_reference_is_named():
    counts = np.array([[50] * 40, [0] * 28 + [50] * 12])
    week = tb.evaluate_week(counts, SI)
    assert np.isfinite(week.log_score.values.ravel()).tolist() == [True, False]
    assert len(week.attrs["failed_regions"]) == 1
    assert "of the 1 regions" in tb.summarize(week).message


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        ({"week": 105}, "runs past the counts; start it on day 101"),
        ({"reference": 4}, "reference date day 4 is too soon"),
        ({"reference": []}, "empty"),
        ({"reference": 500}, "outside the counts"),
    ],
)
def test_bad_input_is_named(settings, cause):
    with pytest.raises(tb.InputError, match=cause):
        tb.evaluate_week(tb.load_example("sars2003"), SI, **settings)
