import matplotlib.pyplot as plt
import numpy as np
import pytest

import tombana as tb

SI = tb.SerialInterval.gamma(8.4, 3.8)


@pytest.fixture(scope="module")
def sars():
    return tb.load_example("sars2003")


def line(ax, label):
    (found,) = (each for each in ax.lines if each.get_label().startswith(label))
    return found


def test_sound_days_are_solid_and_flagged_days_faint(sars):
    exact = tb.estimate_rt(sars, SI)
    _, ax = tb.plot_rt(exact, direct=True)
    for label, flag in (("Median", ""), ("Flagged", "few_cases")):
        drawn = line(ax, label).get_ydata()[1::2]
        np.testing.assert_array_equal(drawn[exact.flag == flag], exact.r_median[exact.flag == flag])
    assert np.isnan(line(ax, "Median").get_ydata()[1::2][exact.flag != ""]).all()
    assert line(ax, "Flagged").get_alpha() < 0.5
    np.testing.assert_array_equal(line(ax, "Direct").get_ydata(), exact.r_direct)


def test_boxes_span_the_quartiles(sars):
    exact = tb.estimate_rt(sars, SI).sel(date=slice(40, 50))
    _, given = plt.subplots()
    assert tb.plot_rt(exact, style="boxes", ax=given) is given
    assert [box.get_y() for box in given.patches] == pytest.approx(exact.r_q25.values)


def test_plotting_changes_no_global_style(sars):
    before = dict(plt.rcParams)
    tb.plot_rt(tb.estimate_rt(sars, SI))
    assert dict(plt.rcParams) == before


def test_regions_get_a_panel_each_with_the_growing_first():
    counts = np.array([np.arange(900, 300, -20), np.arange(300, 900, 20)])
    exact = tb.estimate_rt(counts, tb.SerialInterval.gamma(3, 1)).assign_coords(
        region=["Down", "Up"]
    )
    assert [ax.get_title("left").split()[0] for ax in tb.plot_rt(exact)] == ["Up", "Down"]


def test_on_the_matched_curve_the_prior_mean_is_the_posterior_mean(sars):
    ax = tb.plot_prior_grid(
        tb.sensitivity(sars, SI, prior_shape=[1, 3], prior_scale=[1, 2], date=60)
    )
    shape, scale = line(ax, "Matched").get_xydata()[0]
    exact = tb.estimate_rt(sars, SI, prior=tb.GammaPrior(shape, scale))
    assert float(exact.r_mean.sel(date=60)) == pytest.approx(shape * scale)


def test_a_settings_lines_are_its_estimates(sars):
    study = tb.sensitivity(sars, SI, window=[3, 9], prior_shape=[1, 4], date="all")
    drawn = line(tb.plot_setting(study, "window"), "Window 9").get_ydata()
    np.testing.assert_allclose(drawn[30:], tb.estimate_rt(sars, SI, window=9).r_mean[30:])


def test_the_ranked_bars_shorten(sars):
    widths = [
        bar.get_width() for bar in tb.plot_sensitivity(tb.sensitivity(sars, SI, date=60)).patches
    ]
    assert len(widths) == 6
    assert widths == sorted(widths, reverse=True)


@pytest.mark.parametrize(
    "name", ["plot_rt", "plot_check", "plot_week", "plot_sensitivity", "plot_window_scores"]
)
def test_the_wrong_result_is_refused_with_the_right_one_named(sars, name):
    with pytest.raises(tb.InputError, match="takes the result of"):
        getattr(tb, name)(sars)
