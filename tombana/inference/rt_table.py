"""The table of R by day, which every renewal method fills in the same way."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import xarray as xr

from tombana.arrays import BoolArray, FloatArray
from tombana.errors import InputError, warn
from tombana.models.renewal.equation import RenewalData, report_unsourced

QUANTILES = {
    "r_q025": 0.025,
    "r_q05": 0.05,
    "r_q25": 0.25,
    "r_median": 0.5,
    "r_q75": 0.75,
    "r_q95": 0.95,
    "r_q975": 0.975,
}
SUMMARIES = ("r_mean", "r_sd", *QUANTILES, "p_growing")
COLUMNS = ("cases", "infectiousness", "r_direct", *SUMMARIES, "flag")

FLAGS = {
    "too_early": "too soon after the first case for an estimate",
    "no_sources": "too few earlier cases, so R is only the prior's, or cases came from outside",
    "few_cases": "few cases, so the prior counts for much",
}
_LEAST_SOURCES = 1
_MOST_CASES_PER_SOURCE = 10
_LARGEST_CV = 0.3


def flag_days(
    has_estimate: BoolArray, cases: FloatArray, sources: FloatArray, cv: FloatArray
) -> np.ndarray[Any, np.dtype[np.object_]]:
    """Each day's flag, or "", from the sums behind its estimate and the posterior's sd / mean."""
    no_sources = (sources < _LEAST_SOURCES) | (cases > _MOST_CASES_PER_SOURCE * sources)
    code = np.select([~has_estimate, no_sources, cv > _LARGEST_CV], [1, 2, 3], 0)
    # Shared string objects take 8 bytes a day, where fixed-width text would take 40.
    return np.array(["", *FLAGS], dtype=object).take(code)


def rt_table(
    cases: xr.DataArray,
    data: RenewalData,
    posterior: Mapping[str, FloatArray],
    flags: np.ndarray[Any, Any],
    attrs: dict[str, Any],
) -> xr.Dataset:
    """Label a posterior's `SUMMARIES`, which are NaN where there is no estimate."""
    direct = np.full(cases.shape, np.nan)
    np.divide(
        data.local, data.infectiousness, out=direct, where=data.observed & data.has_estimate()
    )
    direct[np.isnan(posterior["r_mean"])] = np.nan
    columns = {
        "cases": cases.to_numpy(),
        "infectiousness": data.infectiousness,
        "r_direct": direct,
        **posterior,
        "flag": flags,
    }
    variables = {name: (cases.dims, columns[name]) for name in COLUMNS}
    attrs = attrs | {"repairs": report_unsourced(cases, data)}
    if failures := _regions_without_estimate(cases, data, flags):
        attrs["failed_regions"] = [*attrs.get("failed_regions", []), *failures]
    return xr.Dataset(variables, coords=cases.coords, attrs=attrs)


def _regions_without_estimate(
    cases: xr.DataArray, data: RenewalData, flags: np.ndarray[Any, Any]
) -> list[str]:
    if "region" not in cases.dims:
        return []
    lacking = (flags == "too_early").all(axis=-1)
    names, days = cases["region"].values[lacking], data.age[lacking, -1] + 1
    if lacking.any():
        more = f" and {len(names) - 5:,} more" if len(names) > 5 else ""
        warn(f"There is no estimate for {', '.join(map(str, names[:5]))}{more}.")
    return [
        f"{name}: too short for an estimate, at {span} days from its first case"
        if span > 0
        else f"{name}: no cases"
        for name, span in zip(names, days, strict=True)
    ]


def require_rt(result: object, needed_by: str) -> None:
    """Refuse anything but the result of `estimate_rt` or `smooth_rt`."""
    if not (isinstance(result, xr.Dataset) and set(COLUMNS) <= set(result.data_vars)):
        raise InputError(f"{needed_by} takes the result of estimate_rt or smooth_rt")


def counts_of(result: xr.Dataset) -> xr.DataArray:
    """The counts that a result was made from, with their account of repairs."""
    return result["cases"].assign_attrs(result.attrs)
