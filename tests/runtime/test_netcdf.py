import copy
import datetime
import json
import pickle
from decimal import Decimal

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import tombana as tb
from tombana.provenance import record, restored
from tombana.runtime.netcdf import writable
from tombana.runtime.traces import as_datatree

SI = tb.SerialInterval.gamma(2.6, 1.5)
SETTINGS = {
    "priors": {"délai": "Normal(μ=8)"},
    "nothing": {},
    "change_points": [{"date": "2020-04-03", "rate": None}],
    "ragged": [[1], [2, 3]],
    "mixed": ["matched", 5, None],
    "flags": [True, False],
    "numbers": [1, 2.5],
    "repairs": ["Liège: one repair"],
    "decisions": [],
    "pool": True,
    "weekly": False,
}


def test_every_kind_of_attr_reads_as_given_and_is_written_by_xarray(tmp_path):
    result = writable(xr.Dataset({"r": ("x", [1.0, 2.0])}, attrs=record("rt", {}, **SETTINGS)))
    result.isel(x=[0]).to_netcdf(tmp_path / "own.nc")
    tb.save(result, tmp_path / "ours.nc")
    loaded = tb.load(tmp_path / "ours.nc")
    loaded.to_netcdf(tmp_path / "again.nc")
    written = xr.load_dataset(tmp_path / "own.nc").attrs
    assert json.loads(written["versions"])["numpy"] == np.__version__
    for attrs in (
        result.attrs,
        loaded.attrs,
        restored(written),
        copy.deepcopy(result).attrs,
        pickle.loads(pickle.dumps(result)).attrs,
    ):
        assert {key: attrs[key] for key in SETTINGS} == SETTINGS
        assert attrs["weekly"] is False
        assert isinstance(attrs["versions"], dict)
        assert attrs["versions"]["numpy"] == np.__version__


def test_a_result_of_each_released_kind_is_written_by_its_own_method(fixtures, tmp_path):
    results = [tb.load(path) for path in sorted((fixtures / "format_1").glob("*.nc"))]
    results = [each.details if isinstance(each, tb.Verdict) else each for each in results]
    results = [each for each in results if not isinstance(each, pd.DataFrame)]
    assert len(results) >= 25
    for result in results:
        result.to_netcdf(tmp_path / "result.nc")


@pytest.mark.filterwarnings("ignore::tombana.TombanaWarning")
def test_fresh_estimates_are_written_by_xarray(tmp_path):
    cases = tb.load_example("flu1918", end=30)
    window = tb.estimate_rt(cases, SI)
    simulated = tb.simulate_sir(1e4, 0.3, 0.1, initial_infected=5, days=9)
    for result in window, tb.smooth_rt(cases, SI), tb.forecast(window, paths=100), simulated:
        result.to_netcdf(tmp_path / "result.nc")
        assert xr.load_dataset(tmp_path / "result.nc").equals(result)


def test_a_trace_written_and_read_by_arviz_has_the_same_summary(fixtures, tmp_path):
    trace = tb.load(fixtures / "format_1/trace_sir.nc")
    import arviz

    for each in trace.isel(draw=slice(10)), pickle.loads(pickle.dumps(trace)), trace:
        each.to_netcdf(tmp_path / "trace.nc")
        assert each.attrs["converged"] is False
    again = arviz.from_netcdf(tmp_path / "trace.nc")
    assert as_datatree(again).attrs == trace.attrs
    assert repr(tb.summarize(again)) == repr(tb.summarize(trace))


def test_a_table_for_the_hubverse_comes_back_as_it_was(tmp_path):
    cases = tb.simulate_outbreak([1.1] * 28, SI, start="2024-01-07", seed=1)
    rows = tb.to_hubverse(tb.forecast(tb.estimate_rt(cases, SI), paths=100, seed=1))
    tb.save(rows, tmp_path / "rows.nc")
    pd.testing.assert_frame_equal(tb.load(tmp_path / "rows.nc"), rows)


def test_columns_that_netcdf_has_no_type_for_come_back_or_are_refused(tmp_path):
    table = pd.DataFrame(
        {
            "dates": [datetime.date(2024, 1, 7), None],
            "text": ["a", None],
            "mixed": ["matched", 5],
            "flags": [True, None],
            "others": [Decimal("0.1"), datetime.time(12)],
            "zoned": pd.date_range("2024-01-07", periods=2, tz="UTC"),
        }
    )
    tb.save(table, tmp_path / "table.nc")
    pd.testing.assert_frame_equal(tb.load(tmp_path / "table.nc"), table)
    with pytest.raises(tb.InputError, match='column "sets" holds a set'):
        tb.save(table.assign(sets=[{1}, {2}]), tmp_path / "table.nc")
