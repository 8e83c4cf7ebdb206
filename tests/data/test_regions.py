import numpy as np
import pytest
import xarray as xr

import tombana as tb
from tombana.data.regions import each_region, failed_names, with_failures
from tombana.runtime.workers import Workers

SI = tb.SerialInterval.gamma(2.6, 1.5)
FLU = tb.load_example("flu1918")


def total(cases):
    if not cases.any():
        raise tb.InputError("no cases")
    return xr.Dataset({"total": float(cases.sum())})


def test_a_failed_region_is_left_out_whatever_its_name():
    cases = xr.DataArray([[1, 2], [0, 0], [3, 4]], {"region": ["A", "A: B", "C"], "date": [1, 2]})
    stacked, failures = each_region(total, cases, Workers(), "")
    assert stacked["total"].to_series().to_dict() == {"A": 3, "C": 7}
    attrs = with_failures({}, failures)
    assert (attrs["failed_regions"], failed_names(attrs)) == (["A: B: no cases"], ["A: B"])


def test_a_region_keeps_its_first_cause():
    attrs = with_failures(with_failures({}, {"A": "first"}), {"A": "second", "B": "other"})
    assert attrs["failed_regions"] == ["A: first", "B: other"]


@pytest.mark.parametrize("build", [tb.renewal_model, tb.smooth_model])
def test_a_builder_takes_a_lone_region_and_refuses_two(build):
    assert build(FLU.expand_dims(region=["A"]), SI).observed_RVs
    with pytest.raises(tb.InputError, match=r'takes one region, and there are 2.*region="A"'):
        build(FLU.expand_dims(region=["A", "B"]), SI)


def test_a_lone_series_is_stored_and_its_jobs_are_checked(tmp_path):
    first = tb.backtest(FLU, SI, method="window", store=tmp_path)
    with pytest.warns(tb.TombanaWarning, match="1 of 1 were finished"):
        xr.testing.assert_identical(tb.backtest(FLU, SI, method="window", store=tmp_path), first)
    for call in (tb.backtest, tb.smooth_rt):
        with pytest.raises(tb.InputError, match="jobs is -3"):
            call(FLU, SI, jobs=-3)


def test_a_week_without_counts_is_no_pass():
    blank = FLU.where(FLU.date <= 85)
    with pytest.raises(tb.InputError, match="no day of the week has a count"):
        tb.evaluate_week(blank, SI)
    week = tb.evaluate_week(xr.concat([FLU, blank], "region").assign_coords(region=["A", "B"]), SI)
    assert failed_names(week.attrs) == ["B"]
    assert np.isnan(week.log_score.sel(region="B")).all()
    assert "of the 1 regions" in tb.summarize(week).message
    assert not tb.summarize(week.sel(region="B"))
