import itertools

import numpy as np
import pytest

import tombana as tb
from tombana.inference.rt_table import SUMMARIES

SI = tb.SerialInterval.gamma(8.4, 3.8)


@pytest.fixture(scope="module")
def sars():
    return tb.load_example("sars2003")


def test_each_cell_is_a_separate_estimate(sars):
    lists = {
        "prior_shape": [0.1, 5],
        "prior_scale": [0.5, "matched"],
        "window": [2, 12],
        "si_mean": [6.0, 8.4],
        "si_sd": [2.0, 3.8],
        "start": [1, 30],
    }
    study = tb.sensitivity(sars, SI, date="all", **lists)
    assert study.r_mean.dims == (*lists, "date")
    for place in itertools.product([0, 1], repeat=6):
        shape, scale, window, mean, sd, start = (
            v[i] for v, i in zip(lists.values(), place, strict=True)
        )
        alone = tb.estimate_rt(
            sars.sel(date=slice(start, None)),
            tb.SerialInterval.gamma(mean, sd),
            window=window,
            prior=tb.GammaPrior(shape, scale),
        )
        cell = study.isel(dict(zip(lists, place, strict=True))).sel(date=alone.date)
        for name in SUMMARIES:
            np.testing.assert_allclose(cell[name], alone[name], rtol=1e-12)
        assert list(cell.flag.values) == list(alone.flag.values)


def test_one_date_and_one_region_are_slices_of_the_whole(sars):
    whole = tb.sensitivity(sars, SI, window=[3, 7], date="all").sel(date=60)
    regions = tb.sensitivity(np.array([sars, 2 * sars]), SI, window=[3, 7], date=60)
    np.testing.assert_allclose(regions.r_mean.isel(region=0), whole.r_mean)
    assert list(tb.summarize(regions).table["survives"]) == ["shrinking"] * 2


def test_without_lists_every_setting_is_varied_but_those_given(sars):
    assert len(tb.sensitivity(sars, SI).dims) == 6
    held = tb.sensitivity(sars, SI, window=3)
    assert "window" not in held.dims
    assert held.window == 3
    weights = tb.SerialInterval.from_weights([0, 0.5, 0.5])
    assert "si_mean" not in tb.sensitivity(sars, weights, date=60).dims


@pytest.mark.parametrize(
    ("date", "words"), [(38, '"Growing" survives'), (62, '"Shrinking" survives'), (45, "Neither")]
)
def test_the_summary_says_whether_the_conclusion_survives(sars, date, words):
    summary = tb.summarize(
        tb.sensitivity(sars, SI, window=[2, 7, 14], prior_scale=[1, 5], date=date)
    )
    assert words in summary.message
    assert summary.passed == ("Neither" not in words)


def test_the_summary_ranks_settings_by_how_far_they_move_r(sars):
    study = tb.sensitivity(sars, SI, window=[2, 7, 14], prior_scale=[4.9, 5], date=45)
    means = [float(tb.estimate_rt(sars, SI, window=w).r_mean.sel(date=45)) for w in (2, 7, 14)]
    table = tb.summarize(study).table
    assert list(table.index) == ["window", "prior_scale"]
    assert table.loc["window", "moves_r"] == pytest.approx(np.ptp(means))


def test_a_conclusion_that_is_only_the_priors_does_not_survive():
    study = tb.sensitivity([5] + [0] * 90, SI, prior_shape=[5, 10])
    assert (study.p_growing > 0.99).all()
    assert not tb.summarize(study).passed


def test_cells_too_early_for_an_estimate_are_empty_and_reported(sars):
    with pytest.warns(tb.TombanaWarning, match="1 of 2 mixes"):
        study = tb.sensitivity(sars, SI, start=[1, 55], date=60)
    assert list(study.flag.values) == ["", "too_early"]
    assert "1 mixes" not in tb.summarize(study).message


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        ({"window": []}, "list for window is empty"),
        ({"window": [7, 7]}, "7 twice"),
        ({"prior_shape": [1, -2]}, "shape is -2"),
        ({"si_mean": [0.5, 4]}, "mean is 0.5"),
        ({"date": 3}, "day 3 has no estimate"),
        ({"date": 300}, "day 300, outside"),
        ({"start": [1, 70], "date": 60}, "start is day 70"),
        ({"prior_shape": range(1, 3001), "prior_scale": range(1, 3001)}, "9,000,000 cells"),
        ({"si_mean": range(2, 402), "si_sd": range(1, 401)}, "160,000 mixes"),
    ],
)
def test_bad_input_is_named(sars, settings, cause):
    with pytest.raises(tb.InputError, match=cause):
        tb.sensitivity(sars, SI, **settings)
