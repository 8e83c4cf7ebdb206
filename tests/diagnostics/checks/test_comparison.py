import numpy as np
import pytest
import xarray as xr
from scipy import stats

import tombana as tb

SEEN = np.random.default_rng(1).normal(1, 1, 40)


def exact_trace(sd, seen=SEEN):
    """Normal counts with a known sd, and a flat prior on their mean."""
    mean = np.random.default_rng(2).normal(seen.mean(), sd / np.sqrt(seen.size), (4, 1000))
    likelihood = stats.norm(mean[..., None], sd).logpdf(seen)
    groups = {
        "posterior": {"mean": (("chain", "draw"), mean)},
        "log_likelihood": {"cases": (("chain", "draw", "date"), likelihood)},
        "observed_data": {"cases": ("date", seen)},
    }
    return xr.DataTree.from_dict({name: xr.Dataset(group) for name, group in groups.items()})


def exact_scores(sd):
    others = (SEEN.sum() - SEEN) / 39
    return stats.norm(others, sd * np.sqrt(1 + 1 / 39)).logpdf(SEEN)


def test_scores_and_their_difference_match_exact_leave_one_out():
    verdict = tb.compare({"wide": exact_trace(3), "right": exact_trace(1)})
    assert verdict.passed
    assert verdict.message.startswith('"right" clearly predicts best')
    gap = exact_scores(1) - exact_scores(3)
    assert verdict.table.at["right", "elpd"] == pytest.approx(exact_scores(1).sum(), abs=0.2)
    assert verdict.table.at["wide", "behind"] == pytest.approx(gap.sum(), abs=0.2)
    assert verdict.table.at["wide", "behind_se"] == pytest.approx(gap.std() * 40**0.5, rel=0.03)


def test_near_twins_are_not_told_apart():
    assert (
        "do not tell it apart" in tb.compare({"a": exact_trace(1), "b": exact_trace(1.05)}).message
    )


def test_a_count_that_sways_the_fit_raises_the_pareto_warning():
    seen = np.append(SEEN, 40)
    verdict = tb.compare({"tight": exact_trace(1, seen), "loose": exact_trace(30, seen)})
    assert not verdict.passed
    assert verdict.table["high_pareto_k"].to_dict() == {"loose": 0, "tight": 1}


def test_fits_to_different_counts_are_refused():
    with pytest.raises(tb.InputError, match="different counts"):
        tb.compare({"a": exact_trace(1), "b": exact_trace(1, SEEN[1:])})


def test_a_lone_trace_is_refused():
    with pytest.raises(tb.InputError, match="two or more"):
        tb.compare(exact_trace(1))
