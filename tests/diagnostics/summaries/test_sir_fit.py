import re
import warnings

import numpy as np
import pytest

import tombana as tb
from tombana.runtime.traces import as_datatree, group_of


def altered(trace, **draws):
    tree = as_datatree(trace).copy()
    tree["posterior"] = group_of(trace).assign(draws)
    return tree


def test_the_conclusion_gives_the_true_halving_time(lockdown_fit):
    first = tb.summarize(lockdown_fit).message.split("\n")[0]
    assert first.startswith("On 2020-04-15 the epidemic is shrinking")
    days = float(re.search(r"halve in ([\d.]+) days", first)[1])
    assert days == pytest.approx(np.log(0.5) / np.log(0.93), rel=0.08)


def test_growth_leads_the_table_and_change_days_read_as_dates(lockdown_fit):
    summary = tb.summarize(lockdown_fit)
    assert list(summary.table.columns) == ["median", "q025", "q975", "ess_bulk", "r_hat"]
    assert summary.table.index[0] == "growth_rate[0]"
    shown = summary.views["parameters"].set_index("parameter").at["change_day[1]", "median"]
    assert "2020-03-11" <= shown <= "2020-03-15"


def test_r_comes_from_the_draws_not_from_the_ends_of_two_intervals(april_fit):
    row = tb.summarize(april_fit).table.loc["reproduction_number[0]"]
    # By importance sampling. Dividing the ends gives (0.31, 2).
    assert [row["q025"], row["q975"]] == pytest.approx([0.47, 1.45], abs=0.1)


def test_an_unclear_trend_and_small_counts_are_told(april_fit):
    message = tb.summarize(april_fit).message
    assert "may be growing or shrinking" in message
    assert "negative binomial" in message


def test_a_well_determined_fit_has_no_cautions(lockdown_fit):
    assert len(tb.summarize(lockdown_fit).message.split("\n")) == 3


def test_changes_that_the_counts_cannot_see_are_told(lockdown_counts):
    changes = ["2020-03-12", "2020-04-13", "2020-04-14"]
    model = tb.sir_model(lockdown_counts, 1e7, change_points=changes)
    with warnings.catch_warnings(action="ignore", category=tb.TombanaWarning):
        trace = tb.sample(model, seed=1, max_draws=1000, target_accept=0.8)
    message = tb.summarize(trace).message
    assert "The day of change 3 is mostly its prior" in message
    assert "The day of change 1" not in message
    assert "Change 3 is too recent" in message
    # Two normals with an sd of 3, a day apart, swap in 41% of the draws.
    crossed = int(re.search(r"Changes 2 and 3 cross.* in (\d+)% of", message)[1])
    assert crossed == pytest.approx(41, abs=6)


def test_a_fit_that_did_not_converge_says_that_first(april_fit):
    delay = group_of(april_fit)["reporting_delay"]
    summary = tb.summarize(altered(april_fit, reporting_delay=delay + 20 * (delay["chain"] > 0)))
    assert not summary.passed
    assert summary.message.startswith("NOT CONVERGED")
    assert "reporting_delay outside 99% of the prior" in summary.message
    assert "read as zero" not in summary.message


def test_a_delay_beyond_the_lead_is_told_where_it_blanks_the_first_counts(april_fit):
    late = altered(april_fit, reporting_delay=group_of(april_fit)["reporting_delay"] + 20)
    late["constant_data"] = group_of(late, "constant_data").drop_vars("stepped_by_reports")
    assert "longer than the 16 days" in tb.summarize(late).message


def test_a_phase_near_pi_keeps_a_short_interval(lockdown_fit):
    phase = group_of(lockdown_fit)["weekend_phase"]
    turned = (phase - phase.median() + 2 * np.pi) % (2 * np.pi) - np.pi
    row = tb.summarize(altered(lockdown_fit, weekend_phase=turned)).table.loc["weekend_phase"]
    assert row["q975"] - row["q025"] < 1
