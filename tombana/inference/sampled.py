"""A trace as an estimate of R, for whatever takes one."""

import warnings
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from tombana.data.read import as_cases
from tombana.errors import InputError, TombanaWarning, warn
from tombana.inference.methods import method_named
from tombana.inference.rt_table import QUANTILES, flag_days, require_rt
from tombana.models.delays.delay import Delay
from tombana.models.delays.serial_interval import SerialInterval
from tombana.provenance import record
from tombana.runtime.traces import Trace, as_datatree, group_of, is_trace
from tombana.translation import phrase

_DRAWS = ("chain", "draw")
# The fast method that shares a builder's input, and the settings that the two have in common.
_BUILDERS = {
    "renewal": ("window", ["window"]),
    "smooth": ("smooth", ["smoothness", "dispersion", "weekday"]),
    "infections": (
        "infections",
        ["smoothness", "dispersion", "weekday", "holidays", "complete", "superspreading"],
    ),
}


def as_estimate(result: Any, needed_by: str) -> xr.Dataset:
    """An estimate as `require_rt` gives it; or the same table, from a trace's draws of R."""
    if not is_trace(result):
        return require_rt(result, needed_by)
    r, attrs = draws_of_r(result, needed_by), as_datatree(result).attrs
    cases = _counts(result, r)
    if attrs.get("model") in _BUILDERS and "counts" in as_datatree(result).children:
        return _laid_over(_fast(cases, None, attrs), result, r)
    r = r.reindex(date=r.indexes["date"].union(cases.indexes["date"]))
    table, blank = _summaries(r), xr.full_like(r.count(_DRAWS), np.nan, dtype=float)
    cv, known = (table["r_sd"] / table["r_mean"]).to_numpy(), table["r_mean"].notnull().to_numpy()
    flags = flag_days(known, blank.to_numpy(), blank.to_numpy(), cv)
    cases = cases.reset_coords(drop=True).reindex_like(blank).broadcast_like(blank)
    columns = {"cases": cases, "infectiousness": blank, "r_direct": blank}
    table = table.assign(columns).assign(flag=(blank.dims, flags))
    return table.assign_attrs(record("rt", attrs, method="sampled"))


def to_forecast_from(trace: Trace, si: SerialInterval | None) -> xr.Dataset:
    """The trace's R, with the infections and the habits of reporting that a projection needs.

    Those that the trace lacks are the fast method's, from the same counts.
    """
    r, attrs = draws_of_r(trace, "forecast"), as_datatree(trace).attrs
    if si is None and "si_method" not in attrs:
        raise InputError(
            "this trace does not record its serial interval; give it, as in forecast(trace, si)"
        )
    if (cases := _counts(trace, r)).isnull().all():
        raise InputError(
            'the trace holds no counts by date to go on from; observe them as "cases" over '
            '"date", or with blocks.observe, and draw with tombana.sample'
        )
    if attrs.get("converged") is False:
        warn(phrase("These draws have not converged, so do not rely on a forecast from them."))
    last = r.indexes["date"][-1]
    cases = cases.sel(date=slice(None, last))
    cases = cases.reindex(date=cases.indexes["date"].union(r.indexes["date"]))
    return _laid_over(_fast(cases, si, attrs), trace, r)


def has_daily_r(trace: Trace) -> bool:
    """Whether it has ``reproduction_number`` over ``date``."""
    r = group_of(trace).get("reproduction_number")
    return r is not None and "date" in r.coords


def draws_of_r(trace: Trace, needed_by: str) -> xr.DataArray:
    """Over (chain, draw, [region,] date), whatever the regions' dimension was called."""
    if not has_daily_r(trace):
        raise InputError(
            f'{needed_by} needs a trace with "reproduction_number" over "date"; add it to the '
            'model, as in pm.Deterministic("reproduction_number", r, dims="date")'
        )
    r = group_of(trace)["reproduction_number"]
    r = _dated(r if "date" in r.dims else r.expand_dims("date"))
    if len(others := [dim for dim in r.dims if dim not in (*_DRAWS, "date")]) > 1:
        raise InputError(f"R runs over {others} as well as the dates; choose from all but one")
    return r.rename(dict.fromkeys(others, "region")).transpose(*_DRAWS, ..., "date")


def _dated(values: xr.DataArray) -> xr.DataArray:
    if values["date"].dtype.kind in "OU":
        values = values.assign_coords(date=pd.to_datetime(values["date"].to_numpy()))
    return values.sortby("date")


def _summaries(r: xr.DataArray) -> xr.Dataset:
    drawn = r.dropna("date", how="all")
    each = drawn.quantile(list(QUANTILES.values()), _DRAWS, skipna=False)
    quantiles = {name: each.isel(quantile=at, drop=True) for at, name in enumerate(QUANTILES)}
    moments = {"r_mean": drawn.mean(_DRAWS), "r_sd": drawn.std(_DRAWS)}
    table = xr.Dataset(moments | quantiles | {"p_growing": (drawn > 1).mean(_DRAWS)})
    return table.reindex(date=r["date"])


def _counts(trace: Trace, r: xr.DataArray) -> xr.DataArray:
    """Those that the builder or the blocks kept; or what was observed by date; or NaN."""
    tree, like = as_datatree(trace), r.isel(dict.fromkeys(_DRAWS, 0), drop=True)
    found = []
    for group in [name for name in ("counts", "observed_data") if name in tree.children]:
        observed = group_of(trace, group)
        for name in sorted(map(str, observed), key=lambda name: name != "cases"):
            values = observed[name]
            if values.ndim == like.ndim and values.dims[-1] in values.indexes:
                dated = values.dims[-1] == "date" or str(values.dims[-1]).endswith("report")
                found += [values.rename(dict(zip(values.dims, like.dims, strict=True)))] * dated
    if not found:
        return xr.full_like(like, np.nan).rename("cases")
    cases = _dated(found[0]).astype(float).rename("cases")
    if "region" in cases.dims and "region" not in cases.indexes:
        cases = cases.assign_coords(region=like["region"])
    return cases


def _fast(cases: xr.DataArray, si: SerialInterval | None, attrs: dict[Any, Any]) -> xr.Dataset:
    method, names = _BUILDERS.get(attrs.get("model", ""), ("infections", []))
    settings = {name: attrs[name] for name in names if name in attrs}
    if delay := Delay.from_settings(attrs):
        settings["delay"] = delay
    with warnings.catch_warnings(action="ignore", category=TombanaWarning):  # told once already
        cases = as_cases(cases.assign_attrs(record("cases", attrs) | cases.attrs))
        estimator = method_named(method).estimator
        return estimator(cases, si or SerialInterval.from_settings(attrs), **settings)


def _laid_over(fast: xr.Dataset, trace: Trace, r: xr.DataArray) -> xr.Dataset:
    """The fast estimate's flags and reporting, under what was sampled."""
    posterior, table = group_of(trace), _summaries(r)
    if "infections_median" in fast and as_datatree(trace).attrs.get("model") == "infections":
        for name in ("median", "q025", "q975"):
            level = QUANTILES[f"r_{name}"]
            drawn = posterior["infections"].quantile(level, _DRAWS)
            table[f"infections_{name}"] = drawn.drop_vars("quantile")
        for name in ("smoothness", "dispersion"):
            table[f"recent_{name}"] = posterior[name].median()
    elif "adjusted_cases" in fast:
        table = table.assign(
            {name: posterior[name].median() for name in ("smoothness", "dispersion")}
        )
    stale = [name for name in map(str, fast) if name.startswith(("growth", "doubling", "r_real"))]
    table = fast.drop_vars(stale).assign(table.reindex_like(fast))
    table["flag"] = table["flag"].where(table["r_mean"].notnull(), "too_early")
    return table.sel(date=slice(None, r.indexes["date"][-1]))
