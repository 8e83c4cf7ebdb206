import pytest

import tombana as tb
from tombana.models.blueprint import blueprint_of
from tombana.models.quiet import quiet
from tombana.runtime.traces import group_of

with quiet():
    import pymc as pm


@pytest.fixture
def model(april_counts):
    return tb.sir_model(april_counts, 2e6, weekly=False)


def test_a_copy_has_the_blueprint_and_data_of_its_own(model):
    twin = model.copy()
    assert blueprint_of(twin) == blueprint_of(model)
    assert blueprint_of(twin).correlated
    pm.set_data({"population": 5e4}, model=twin)
    assert [blueprint_of(each).attrs["population"] for each in (model, twin)] == [2e6, 5e4]


@pytest.mark.parametrize("transform", [pm.do, pm.observe])
def test_a_parameter_that_pymc_fixes_is_recorded_as_fixed(model, transform):
    blueprint = blueprint_of(transform(model, {"reporting_delay": 6.0}))
    assert blueprint.attrs["model"] == "sir"
    assert blueprint.attrs["priors"]["reporting_delay"] == "fixed at 6"
    assert "reporting_delay" not in blueprint.start_below


@pytest.mark.slow
def test_a_fit_after_pm_do_is_summarised_with_the_fixed_value(model):
    summary = tb.summarize(tb.sample(pm.do(model, {"recovery_rate": 0.3}), seed=1))
    assert summary.table.at["recovery_rate", "median"] == pytest.approx(0.3)
    rates = summary.table["median"]
    assert rates["spreading_rate[0]"] - rates["growth_rate[0]"] == pytest.approx(0.3)


def test_sampling_again_after_pymcs_predictions_gives_the_same_draws(model, april_fit):
    with quiet():
        few = april_fit.isel(draw=slice(5))
        pm.sample_posterior_predictive(few, model=model, progressbar=False)
    assert group_of(tb.sample(model, seed=1)).identical(group_of(april_fit))
