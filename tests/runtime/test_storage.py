import numpy as np
import pandas as pd
import pytest
import xarray as xr

import tombana as tb
from tombana.runtime.traces import as_datatree

SI = tb.SerialInterval.gamma(2.6, 1.5)


def regions():
    flu = tb.load_example("flu1918").values
    days = pd.date_range("1918-09-01", periods=flu.size)
    return xr.DataArray([flu, 2 * flu], {"region": ["Liège", "NA"], "date": days})


RESULTS = {
    "counts": lambda: tb.load_example("madagascar2020"),
    "unnamed array": lambda: xr.DataArray([1.0, np.nan], attrs={"a": ["one"], "b": [], "c": True}),
    "estimate": lambda: tb.estimate_rt(regions(), SI, window="auto", prior=tb.GammaPrior.matched()),
    "one day": lambda: tb.estimate_rt(regions(), SI).isel(region=0, date=-1),
    "smooth": lambda: tb.smooth_rt(regions().head(date=30), SI),
    "study": lambda: tb.sensitivity(regions(), SI, prior_scale=[1, "matched"], window=[2, 3]),
    "week": lambda: tb.evaluate_week(regions(), SI),
    "forecast": lambda: tb.forecast(tb.estimate_rt(regions().head(date=30), SI), seed=1),
}


@pytest.mark.filterwarnings("ignore::tombana.TombanaWarning")
@pytest.mark.parametrize("name", RESULTS)
def test_a_result_comes_back_as_it_was(tmp_path, name):
    result = RESULTS[name]()
    tb.save(result, tmp_path / "result.nc")
    loaded = tb.load(tmp_path / "result.nc")
    xr.testing.assert_identical(loaded, result)
    assert loaded.attrs == result.attrs
    tb.save(loaded, tmp_path / "result.nc")
    xr.testing.assert_identical(tb.load(tmp_path / "result.nc"), result)


def test_a_trace_and_its_checks_come_back_as_they_were(tmp_path):
    cases = regions().isel(region=0).head(date=20)
    trace = tb.sample(tb.renewal_model(cases, SI), seed=1, progress=False)
    tb.save(trace, tmp_path / "trace.nc")
    loaded = tb.load(tmp_path / "trace.nc")
    assert type(loaded) is type(trace)
    xr.testing.assert_equal(as_datatree(loaded), as_datatree(trace))
    assert loaded.attrs == trace.attrs

    for check in tb.check_exact(trace, tb.estimate_rt(cases, SI)), tb.diagnose(trace):
        tb.save(check, tmp_path / "check.nc")
        again = tb.load(tmp_path / "check.nc")
        assert (again.passed, again.message) == (check.passed, check.message)
        pd.testing.assert_frame_equal(again.table, check.table, check_freq=False)
        xr.testing.assert_identical(again.details, check.details)


def test_a_fits_summary_reads_the_same_after_loading(tmp_path, april_fit):
    summary = tb.summarize(april_fit)
    tb.save(summary, tmp_path / "summary.nc")
    assert repr(tb.load(tmp_path / "summary.nc")) == repr(summary)


def test_files_of_format_1_open_whole(fixtures):
    estimate, trace, check = (
        tb.load(fixtures / f"format_1/{name}.nc") for name in ("rt", "trace", "check")
    )
    cases = tb.load_example("madagascar2020")
    xr.testing.assert_allclose(
        estimate.drop_vars("flag"), tb.estimate_rt(cases, SI).drop_vars("flag")
    )
    assert list(estimate.flag.values[6:8]) == ["too_early", ""]
    assert estimate.attrs["decisions"][0] == 'dates are in column "date" (--date-column)'
    assert (trace.attrs["seed"], trace.attrs["model"]) == (1, "renewal")
    assert check.passed is False
    assert "too few to judge" in check.message  # the trace is short, to keep its file small
    pd.testing.assert_frame_equal(
        tb.check_exact(trace, estimate).table, check.table, check_freq=False, rtol=0.05
    )


def test_a_failed_save_leaves_the_earlier_file_whole(tmp_path):
    cases = tb.load_example("flu1918")
    tb.save(cases, tmp_path / "cases.nc")
    with pytest.raises((ValueError, TypeError)):
        tb.save(xr.Dataset({"bad": ("x", [{}, 1])}), tmp_path / "cases.nc")
    xr.testing.assert_identical(tb.load(tmp_path / "cases.nc"), cases)
    assert [path.name for path in tmp_path.iterdir()] == ["cases.nc"]


def test_files_that_cannot_be_loaded_name_the_cause(tmp_path):
    path = tmp_path / "file.nc"
    with pytest.raises(tb.InputError, match="no file"):
        tb.load(path)
    xr.Dataset().to_netcdf(path, engine="h5netcdf")
    with pytest.raises(tb.InputError, match="not written by tombana"):
        tb.load(path)
    xr.Dataset(attrs={"tombana_format": 99}).to_netcdf(path, engine="h5netcdf")
    with pytest.raises(tb.InputError, match=r"format 99.*upgrade"):
        tb.load(path)
    path.write_bytes(path.read_bytes()[:100])
    with pytest.raises(tb.InputError, match="not a whole netCDF"):
        tb.load(path)
