import numpy as np
import pandas as pd
import pytest
import xarray as xr
from scipy import stats

import tombana as tb
from tombana.inference.rt_table import QUANTILES
from tombana.inference.window.uncertain_interval import mixture_summaries
from tombana.models.delays.plausible import plausible_intervals

SARS = tb.SerialInterval.gamma(8.4, 3.8)


def test_the_mixture_is_epiestims_within_its_monte_carlo_error(fixtures):
    expected = pd.read_csv(fixtures / "epiestim/sars2003.uncertain_si.csv")
    result = tb.estimate_rt(tb.load_example("sars2003"), SARS, si_spread=(1, 0.5))
    ours = [float(result[row.statistic].sel(date=row.day)) for row in expected.itertuples()]
    # Each error comes from 12 runs, so the scores are t-distributed; 1% for all of them together.
    limit = stats.t(11).isf(0.01 / 2 / len(expected))
    assert np.abs((ours - expected["value"]) / expected["error"]).max() < limit


def test_the_quantiles_are_the_mixtures_own():
    shape, rate = np.array([[30.0], [30.0], [4.0]]), np.array([[10.0], [40.0], [5.0]])
    summaries = mixture_summaries(shape, rate)
    for name, level in QUANTILES.items():
        assert stats.gamma.cdf(summaries[name], shape, scale=1 / rate).mean() == pytest.approx(
            level
        )


def test_no_spread_is_the_plain_estimate():
    cases = tb.load_example("sars2003")
    xr.testing.assert_allclose(
        tb.estimate_rt(cases, SARS, si_spread=(0, 0)), tb.estimate_rt(cases, SARS)
    )


def test_a_spread_that_would_cross_one_day_is_cut_on_both_sides():
    intervals = plausible_intervals(tb.SerialInterval.gamma(2.6, 1.5), (1, 1))
    assert min(si.mean for si in intervals) > 1
    assert np.mean([(si.mean, si.sd) for si in intervals], axis=0) == pytest.approx([2.6, 1.5])


@pytest.mark.parametrize(
    ("si", "spread", "cause"),
    [
        (SARS, (-1, 1), "0 or more"),
        (SARS, 1, "two numbers"),
        (tb.SerialInterval.from_weights([0, 1]), (1, 1), "not weights"),
    ],
)
def test_a_spread_that_cannot_exist_is_refused(si, spread, cause):
    with pytest.raises(tb.InputError, match=cause):
        tb.estimate_rt([5] * 20, si, si_spread=spread)
