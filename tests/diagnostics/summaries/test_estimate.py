import numpy as np
import pytest
import xarray as xr

import tombana as tb
from tombana.diagnostics.summaries.estimate import conclusion, ranking

SI = tb.SerialInterval.from_weights([0, 1])


@pytest.mark.parametrize(
    ("counts", "words"),
    [
        ([100, 200], "is growing"),
        ([200, 100], "is shrinking"),
        ([100, 112], "is probably growing"),
        ([100, 100], "is unclear whether"),
        ([3, 3], "from few cases"),
    ],
)
def test_the_words_follow_the_probability(counts, words):
    assert words in conclusion(tb.estimate_rt(counts, SI, window=1))


def test_the_priors_number_is_never_the_headline():
    words = conclusion(tb.estimate_rt([100, 50, 0, 0, 0], SI, window=1))
    assert words.startswith("No case has been reported since day 2")
    assert "On day 2 the epidemic was shrinking" in words
    assert "Later days have no R" in conclusion(tb.estimate_rt([100, 5, 90], SI, window=1))
    assert conclusion(tb.estimate_rt([1, 50], SI, window=1)).startswith("No day")


def test_a_region_that_stopped_reporting_ranks_below_the_current_ones():
    counts = {
        "Gone": [10, 90] + [np.nan] * 10,
        "Down": np.arange(900, 300, -50),
        "Up": np.arange(300, 900, 50),
    }
    cases = xr.DataArray(list(counts.values()), {"region": list(counts), "date": range(1, 13)})
    estimate = tb.estimate_rt(cases, SI, window=1)
    assert list(ranking(estimate)["region"]) == ["Up", "Down", "Gone"]
    assert "no current estimate for 1" in conclusion(estimate)
