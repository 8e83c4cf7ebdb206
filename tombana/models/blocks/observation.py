"""From expected numbers by day to the counts that were reported."""

import math
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from tombana.arrays import FloatArray
from tombana.data.days import format_day
from tombana.data.read import as_cases
from tombana.errors import InputError, require_whole
from tombana.models.blocks import equations
from tombana.models.blocks.dynamics import SETTINGS
from tombana.models.blocks.tensors import as_data, by_day, checked, model_dates, rows, shapes_of
from tombana.models.blueprint import Blueprint, suggest
from tombana.models.quiet import quiet
from tombana.provenance import record
from tombana.runtime.traces import labels_of
from tombana.wording import counted, some

with quiet():
    import pymc as pm
    from pytensor.graph.traversal import ancestors

_DISPERSION = (30.0, 1.5)  # the median and the log sd: from very noisy to all but Poisson


def observe(
    name: str, expected: Any, counts: Any, dispersion: Any = None, *, period: int = 1
) -> Any:
    """Observe negative binomial counts of the `expected` means, under `name`.

    Parameters
    ----------
    expected
        By day, up to the model's last date. It may start earlier, as with a renewal's seeds.
    counts
        As `read_cases` returns them or reads them, and then they are paired with the model's
        ``date`` and ``region``. Or an array, which ends on the last day. Missing days (NaN) are
        left out, and a weekly total is one observation of its days' sum.
    dispersion
        k in variance = mean + mean²/k: a number or a variable, or one for each region.
        ``math.inf`` is Poisson. Without it, ``<name>_dispersion`` is log-normal around 30.
    period
        For an array: the days that each number is the total of.

    Returns
    -------
    TensorVariable
        Over ``date`` if every day has a count, and otherwise over ``<name>_report``.

    Examples
    --------
    >>> import numpy as np, pymc as pm, tombana as tb
    >>> with pm.Model(coords={"date": range(21)}) as model:
    ...     level = pm.Exponential("level", 0.1)
    ...     _ = tb.blocks.observe("cases", level * np.ones(21), [70, np.nan, 80], period=7)
    >>> model.coords["cases_report"]
    (6, 20)
    """
    model, expected = pm.modelcontext(None), by_day(f"the expected {name}", expected)
    cases, totals, ends = _reports(name, counts, require_whole("the period", period), model)
    shapes = shapes_of({f"the expected {name}": rows(expected), "the counts": as_data(totals)})
    (regions, days), _ = shapes.values()
    if (regions or 1) > len(totals):
        raise InputError(f"{name} are expected for {regions} regions, and counted for one")
    row, last = np.nonzero(~np.isnan(totals))
    if not row.size:
        raise InputError(f"every count of {name} is missing; give some, or leave them out")
    first = [np.searchsorted(ends[region], day) for region, day in zip(row, last, strict=True)]
    back = totals.shape[1] - 1 - np.column_stack([first, last])
    if days is not None and back.max() >= days:
        raise InputError(
            f"the {name} cover {counted(int(back.max()) + 1, 'day')}, and are expected on only "
            f"{days}; start the model earlier, or leave out the first counts"
        )
    mean = equations.totals(rows(expected), as_data(np.column_stack([row, back])))
    size = _dispersion(name, dispersion, row, len(totals))
    dim = _report_dim(name, cases.indexes["date"], row, last, len(totals), model)
    observed = pm.Data(f"{name}_counts", totals[row, last].round().astype(np.int64), dims=dim)
    if size is None:
        variable = pm.Poisson(name, mean, observed=observed, dims=dim)
    else:
        variable = pm.NegativeBinomial(name, mu=mean, alpha=size, observed=observed, dims=dim)
    attrs = record("trace", cases.attrs, model="blocks", **_settings_behind(expected))
    # A walk bends the posterior, so that longer steps diverge now and then.
    accept = 0.98 if any(str(dim).endswith("_wave") for dim in model.coords) else 0.9
    suggest(variable, Blueprint(attrs, False, accept, counts=cases, low_rank=True))
    return variable


def _reports(
    name: str, counts: Any, period: int, model: Any
) -> tuple[xr.DataArray, FloatArray, Any]:
    """The daily counts; and over (region, day), each report on its last day, and that day."""
    dates = model_dates()
    indexed = isinstance(counts, pd.Series) and not isinstance(counts.index, pd.RangeIndex)
    if indexed or isinstance(counts, xr.DataArray | pd.DataFrame):
        if period > 1:
            raise InputError(f"the dates of {name} say what each covers; leave out `period`")
        cases = as_cases(counts)
        cases = cases if dates is None else _paired(name, cases, dates, labels_of(model, "region"))
    else:
        cases = _from_array(name, counts, period, dates)
    values = np.atleast_2d(cases.to_numpy())
    ends = np.broadcast_to(np.arange(values.shape[1]), values.shape)
    if "report_delay" in cases.coords:
        ends = ends + np.nan_to_num(cases["report_delay"].broadcast_like(cases).to_numpy())
    totals = np.full(values.shape, np.nan)
    for row, series in enumerate(values):
        # A report that runs past the last day is not whole.
        sums = np.bincount(ends[row].astype(int), series)[: series.size]
        closing = np.flatnonzero(ends[row] == np.arange(series.size))
        totals[row, closing] = sums[closing]
    return cases, totals, ends


def _from_array(name: str, counts: Any, period: int, dates: "pd.Index[Any] | None") -> xr.DataArray:
    try:
        values: FloatArray = np.ma.filled(np.ma.asarray(counts, dtype=float), np.nan)
    except (TypeError, ValueError):
        raise InputError(f"the counts of {name} are not numbers; give an array of them") from None
    known = values[~np.isnan(values)]
    if (
        values.ndim not in (1, 2)
        or not (np.isfinite(known) & (known >= 0)).all()
        or (known % 1).any()
    ):
        raise InputError(f"the counts of {name} must be whole numbers by day, from 0 up, or NaN")
    days = values.shape[-1] * period
    if dates is not None and not 0 <= len(dates) - days < period:
        raise InputError(
            f"the {name} cover {counted(days, 'day')}, and the model has {len(dates)} dates; give "
            "a count for each, with NaN where it is missing, or give the counts with their dates"
        )
    dims = ("region", "date")[-values.ndim :]
    labels = np.arange(1, days + 1) if dates is None else dates[len(dates) - days :].to_numpy()
    coords: dict[str, Any] = {"date": labels}
    if period > 1:
        coords["report_delay"] = (
            dims,
            np.resize(np.arange(period)[::-1], (*values.shape[:-1], days)),
        )
        coords["interpolated"] = dims, np.ones((*values.shape[:-1], days), dtype=bool)
    # Spread in whole numbers that add up to each total.
    daily = np.diff(np.round(values[..., None] * np.arange(period + 1) / period))
    return xr.DataArray(daily.reshape(*values.shape[:-1], days), coords, dims, "cases")


def _paired(name: str, cases: xr.DataArray, dates: "pd.Index[Any]", regions: Any) -> xr.DataArray:
    own = cases.indexes["date"]
    if (own.dtype.kind == "M") != (dates.dtype.kind == "M") or not own.isin(dates).all():
        raise InputError(
            f"the {name} run from {format_day(own[0])} to {format_day(own[-1])}, and the model "
            f"from {format_day(dates[0])} to {format_day(dates[-1])}; give it all of their dates"
        )
    if regions is not None and "region" in cases.dims:
        if len(others := cases.indexes["region"].difference(pd.Index(regions))):
            raise InputError(f"the model has no region {some(map(str, others))}, which {name} have")
        cases = cases.reindex(region=list(regions))
    return cases.reindex(
        date=dates.to_numpy(), fill_value={"report_delay": 0, "interpolated": False}
    )


def _dispersion(name: str, dispersion: Any, row: Any, regions: int) -> Any:
    """For each report, or None for Poisson counts."""
    if dispersion is None:
        return pm.LogNormal(f"{name}_dispersion", np.log(_DISPERSION[0]), _DISPERSION[1])
    if isinstance(dispersion, float) and dispersion == math.inf:
        return None
    size = checked("the dispersion", dispersion, most_axes=1, least=np.finfo(float).tiny)
    if not size.ndim:
        return size
    if shapes_of({"the dispersion": size})["the dispersion"] != (regions,):
        raise InputError(f"give one dispersion, or one for each of the {regions} regions of {name}")
    return size[as_data(row).astype("int64")]


def _report_dim(name: str, dates: pd.Index, row: Any, last: Any, regions: int, model: Any) -> str:
    """A lone region's reports are labelled by their last days. Those of several are numbered."""
    if regions == 1 and last.size == len(model.coords.get("date") or ()):
        return "date"
    model.add_coord(dim := f"{name}_report", dates[last] if regions == 1 else range(last.size))
    if regions > 1:
        pm.Data(f"{name}_region", row, dims=dim)
        pm.Data(f"{name}_day", last, dims=dim)
    return dim


def _settings_behind(expected: Any) -> dict[str, Any]:
    """The serial interval and the delay behind these means, where there is only one of each."""
    noted = [getattr(each.tag, SETTINGS, {}) for each in ancestors([expected])]
    settings: dict[str, Any] = {}
    for key in ("si_mean", "delay_mean"):
        found = [each for each in noted if key in each]
        settings |= found[0] if len(found) == 1 else {}
    return settings
