import numpy as np
import pandas as pd
import pytest
from scipy import stats

import tombana as tb

SI = tb.SerialInterval.from_weights([0, 0.5, 0.5])


def test_the_likelihood_is_poisson_terms_for_each_day_of_each_window():
    model = tb.renewal_model([4, 2, 6, 3], SI, window=2, prior=tb.GammaPrior(2, 3))
    r = np.array([1.5, 0.7])
    expected = (
        stats.poisson.logpmf([2, 6], r[0] * np.array([2, 3])).sum()
        + stats.poisson.logpmf([6, 3], r[1] * np.array([3, 4])).sum()
        + stats.gamma.logpdf(r, 2, scale=3).sum()
    )
    logp = model.compile_logp(jacobian=False, mode="FAST_COMPILE")
    assert logp({"reproduction_number_log__": np.log(r)}) == pytest.approx(expected)


def test_cases_without_sources_and_missing_days_are_not_observed():
    with pytest.warns(tb.TombanaWarning):
        model = tb.renewal_model([4, 0, 0, 9, np.nan, 5], SI, window=1)
    assert list(model.rvs_to_values[model["cases"]].eval(mode="FAST_COMPILE")) == [0, 5]


def test_the_model_has_real_dates_and_draws_from_its_prior():
    import pymc as pm

    cases = pd.Series([4, 2, 6, 3], pd.date_range("2020-03-01", periods=4))
    model = tb.renewal_model(cases, SI, window=2, prior=tb.GammaPrior(100, 0.02))
    drawn = pm.sample_prior_predictive(200, model=model, random_seed=1).prior["reproduction_number"]
    assert list(drawn.indexes["date"]) == list(cases.index[2:])
    assert float(drawn.mean()) == pytest.approx(2, abs=0.05)


def test_a_misspelt_prior_name_lists_the_valid_one():
    with pytest.raises(tb.InputError, match="choose from reproduction_number"):
        tb.renewal_model([4, 2, 6, 3], SI, window=2, priors={"R": 1.0})


def test_several_regions_are_refused_with_the_way_to_choose_one():
    with pytest.raises(tb.InputError, match=r"sel\(region"):
        tb.renewal_model(np.full((2, 9), 5), SI)
