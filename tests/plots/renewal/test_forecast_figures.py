import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
import xarray as xr

import tombana as tb

SI = tb.SerialInterval.gamma(4, 2)


@pytest.fixture(scope="module")
def regions():
    outbreaks = [tb.simulate_outbreak([r] * 63, SI, initial=300, seed=1) for r in (1.1, 1.2)]
    both = xr.concat([each.drop_vars("true_rt") for each in outbreaks], "region")
    return both.assign_coords(region=pd.Index(["North", "South"]))


def test_the_fan_is_drawn_around_the_median_on_the_given_axes(regions):
    ahead = tb.forecast(tb.estimate_rt(regions[0], SI), seed=1)
    ax = plt.subplots()[1]
    assert tb.plot_forecast(ahead, ax=ax) is ax
    np.testing.assert_array_equal(ax.lines[0].get_ydata(), ahead.cases.sel(quantile=0.5))
    outer = ax.collections[-1].get_paths()[0].vertices[:, 1]
    assert outer.max() == ahead.cases.sel(quantile=0.975).max()


def test_each_region_has_a_panel_and_one_without_a_forecast_says_why(regions):
    with pytest.warns(tb.TombanaWarning, match="no estimate for"):
        estimate = tb.estimate_rt(regions * [[1], [0]], SI)
    titles = [ax.get_title("left") for ax in tb.plot_forecast(tb.forecast(estimate, seed=1))]
    assert titles == ["North", "South (too early)"]


def test_a_backtest_of_one_region_shows_what_was_reported_and_the_scores(regions):
    scores = tb.backtest(regions[0], SI, method="window")
    top, left, _ = tb.plot_backtest(scores)
    np.testing.assert_array_equal(top.lines[0].get_ydata(), scores.observed.sel(week=1))
    heights = [bar.get_height() for bar in left.patches]
    np.testing.assert_allclose(heights, scores.relative_log_wis.values.ravel())


def test_a_backtest_of_many_regions_ranks_them(regions):
    top = tb.plot_backtest(tb.backtest(regions, SI, method="window"))[0]
    assert {label.get_text() for label in top.get_xticklabels()} == {"North", "South"}
    assert top.patches[0].get_height() < top.patches[1].get_height()


@pytest.mark.parametrize("plot", ["plot_forecast", "plot_backtest"])
def test_another_result_is_refused(regions, plot):
    with pytest.raises(tb.InputError, match="takes the result of"):
        getattr(tb, plot)(tb.estimate_rt(regions, SI))


def test_a_slice_without_the_95_percent_interval_is_drawn_and_told_with_its_90():
    si = tb.SerialInterval.gamma(4, 2)
    ahead = tb.forecast(tb.estimate_rt(tb.simulate_outbreak([1.2] * 40, si, seed=1), si), seed=1)
    fewer = ahead.sel(quantile=[0.05, 0.25, 0.5, 0.75, 0.95])
    for each, words in ((ahead, "95% interval"), (fewer, "90% interval")):
        assert words in tb.plot_forecast(each).get_legend_handles_labels()[1]
        assert words in tb.summarize(each).message


def test_a_long_upper_band_is_shown_whole_on_a_log_scale():
    cases, si = tb.load_example("sars2003", end=35), tb.SerialInterval.gamma(8.4, 3.8)
    ahead = tb.forecast(tb.infection_rt(cases, si), horizon=28, seed=1)
    ax = tb.plot_forecast(ahead)
    assert ax.get_ylim()[1] > ahead.cases.sel(quantile=0.975).max() > 4 * cases.max()
    assert (ax.get_yscale(), ax.get_ylabel()) == ("symlog", "Cases a day\n(log scale)")


def test_a_backtest_is_drawn_and_told_with_its_95_percent_interval(regions):
    scores = tb.backtest(regions[0], SI, method="window")
    top, _, right = tb.plot_backtest(scores)
    first = scores.sel(model="window", week=1)
    outer = top.collections[-1].get_paths()[0].vertices[:, 1]
    assert outer.max() == first.predicted.sel(quantile=0.975).max()
    held = float(first.coverage.sel(interval=0.95))
    assert right.patches[0].get_height() == held
    assert f"the 95% interval held {held:.0%}" in tb.summarize(scores).message
