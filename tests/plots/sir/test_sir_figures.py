import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest

import tombana as tb
from tombana.verdict import Verdict


def line(ax, label):
    (found,) = (each for each in ax.lines if each.get_label() == label)
    return np.asarray(found.get_ydata())


def test_the_fit_shows_the_true_growth_and_the_counts(lockdown_fit, lockdown_counts):
    growth, daily, total = tb.plot_fit(lockdown_fit)
    np.testing.assert_allclose(growth.lines[0].get_ydata()[[0, -1]], [0.22, -0.07], atol=0.01)
    np.testing.assert_array_equal(line(daily, "Reported"), lockdown_counts)
    assert total.lines[0].get_ydata()[-1] == pytest.approx(lockdown_counts.sum(), rel=0.03)


def test_figures_draw_on_the_axes_that_they_are_given(april_fit):
    _, axes = plt.subplots(3)
    assert tb.plot_fit(april_fit, ax=axes) == list(axes)
    assert len(plt.get_fignums()) == 1


def test_every_row_of_the_summary_has_a_prior_panel(lockdown_fit):
    titles = [each.get_title("left") for each in tb.plot_priors(lockdown_fit)]
    assert titles == list(tb.summarize(lockdown_fit).table.index)
    with pytest.raises(tb.InputError, match="choose from growth_rate"):
        tb.plot_priors(lockdown_fit, ["growth"])


def test_each_scenario_has_its_line(lockdown_fit):
    futures = tb.run_scenarios(lockdown_fit, [tb.Scenario(), tb.Scenario(-1, name="reopen")])
    daily, _ = tb.plot_scenarios(futures)
    assert line(daily, "reopen")[-1] > 2 * line(daily, "no change")[-1]


def test_the_comparison_draws_each_models_gap():
    columns = {"behind": [0, 4.5], "behind_se": [0, 2], "high_pareto_k": [0, 1]}
    ax = tb.plot_comparison(Verdict(False, "", pd.DataFrame(columns, ["three", "two"])))
    assert [each.get_text() for each in ax.get_yticklabels()] == ["three", "two"]
    assert list(ax.lines[-1].get_xdata()) == [-4.5]


def test_simulations_are_drawn_against_the_reported_totals(april_counts):
    runs = tb.simulate_sir(
        [1e3, 2e6], [0.12, 0.45], 0.15, initial_infected=54, start="2020-04-01", days=14
    )
    small, _ = tb.plot_simulation(runs, april_counts)
    assert list(line(small, "Reported")[[0, 1, -1]]) == [54, 59, 110]
    assert line(small, "λ = 0.45")[-1] == pytest.approx(766.23, abs=0.01)
    with pytest.raises(tb.InputError, match="share no day"):
        tb.plot_simulation(tb.simulate_sir(1e3, 0.3), april_counts)
