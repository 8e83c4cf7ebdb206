"""Forecasts of reported cases, as quantiles of simulated paths."""

from collections.abc import Iterable, Sequence
from functools import partial

import numpy as np
import pandas as pd
import xarray as xr

from tombana.arrays import FloatArray
from tombana.data.days import format_day
from tombana.data.regions import each_region, with_failures
from tombana.errors import InputError, require_whole
from tombana.inference.methods import method_of
from tombana.inference.rt_table import require_history, require_rt
from tombana.models.delays.serial_interval import SerialInterval
from tombana.models.renewal.simulators import Paths
from tombana.provenance import chosen_seed, record
from tombana.results import require_result
from tombana.runtime.workers import Workers
from tombana.wording import some

# The 23 levels that the forecast hubs ask for.
LEVELS: FloatArray = np.concatenate([[0.01, 0.025], np.arange(1, 20) / 20, [0.975, 0.99]])
LONGEST_HORIZON = 56
PATHS = 2_000

_PATHS_RANGE = (100, 100_000)
_HISTORY_DAYS = 56
_SETTINGS = (
    "method",
    "window",
    "prior_shape",
    "prior_scale",
    "smoothness",
    "dispersion",
    "weekday",
    "si_spread",
)


def forecast(
    estimate: xr.Dataset,
    *,
    horizon: int = 14,
    paths: int = PATHS,
    seed: int | None = None,
    progress: bool = False,
) -> xr.Dataset:
    """Forecast the cases that will be reported after the last day of an estimate.

    From `smooth_rt`, R walks on, and counts have the noise and the weekday pattern of recent
    weeks; the more restless R has been, the sooner it returns towards 1. From `estimate_rt`, R
    stays where it is and counts are Poisson, which on real data is far too sure. No further
    imported cases are assumed.

    Parameters
    ----------
    estimate
        The result of `smooth_rt` or `estimate_rt`, for one region or many. A slice of its days
        must hold the cases that infected its last ones.
    horizon
        Days ahead, up to 56.
    paths
        The number of simulated futures.
    seed
        Makes the forecast repeatable. A region's forecast does not depend on the other regions.
    progress
        Whether to show a bar over the regions.

    Returns
    -------
    xarray.Dataset
        ``cases`` and ``r`` over (date, quantile); ``weekly_cases`` over (week, quantile), for
        each full seven days ahead; ``history``, the last eight weeks' counts, over ``past``; and
        the last day's ``flag``. A region that is flagged ``too_early`` has NaN.

    Examples
    --------
    >>> import tombana as tb
    >>> si = tb.SerialInterval.gamma(mean=4, sd=2)
    >>> cases = tb.simulate_outbreak([1.1] * 40, si, initial=200, dispersion=30, seed=1)
    >>> ahead = tb.forecast(tb.smooth_rt(cases, si), horizon=14, seed=1)
    >>> ahead.weekly_cases.sel(quantile=[0.05, 0.5, 0.95]).shape
    (2, 3)
    """
    estimate = require_rt(estimate, "forecast")
    method = method_of(estimate)
    require_history(estimate, method.memory(estimate), "forecast")
    horizon = require_horizon(horizon)
    paths = require_whole("the number of paths", paths, *_PATHS_RANGE)
    seed = chosen_seed(seed)
    if estimate["r_mean"].isel(date=-1).isnull().all():
        raise InputError("the last day has no estimate of R to forecast from; give more days")

    si = SerialInterval.from_settings(estimate.attrs)
    work = partial(_one_region, si=si, shape=(paths, horizon), seed=seed)
    ahead, failures = each_region(work, estimate, Workers(progress=progress), "Forecasting")
    attrs = record(
        "forecast",
        with_failures(estimate.attrs, failures),
        **{name: estimate.attrs.get(name) for name in _SETTINGS},
        **si.settings,
        origin=format_day(estimate.indexes["date"][-1]),
        horizon=horizon,
        paths=paths,
        seed=seed,
    )
    return ahead.assign_attrs(attrs)


def _one_region(
    estimate: xr.Dataset, si: SerialInterval, shape: tuple[int, int], seed: int
) -> xr.Dataset:
    drawn = Paths(*np.full((2, 1, shape[1]), np.nan))
    if estimate["r_mean"][-1].notnull():
        method, rng = method_of(estimate), np.random.default_rng(seed)
        drawn = method.paths(estimate["cases"], si, shape, rng, **method.settings_of(estimate))
    history = estimate["cases"].tail(date=_HISTORY_DAYS)
    days = days_after(estimate.indexes["date"], shape[1])
    variables = {
        "cases": (("date", "quantile"), count_quantiles(drawn.cases)),
        "weekly_cases": (("week", "quantile"), weekly_quantiles(drawn.cases)),
        "r": (("date", "quantile"), np.quantile(drawn.r, LEVELS, axis=0).T),
        "history": ("past", history.to_numpy()),
        "flag": ((), estimate["flag"].to_numpy()[..., -1]),
    }
    coords = {
        "date": days,
        "quantile": LEVELS,
        "week": np.arange(1, shape[1] // 7 + 1),
        "week_end": ("week", days[6::7]),
        "past": history["date"].to_numpy(),
    }
    return xr.Dataset(variables, coords)


def count_quantiles(counts: FloatArray) -> FloatArray:
    """Quantiles across paths, on the last axis. Each is a count that some path reached."""
    return np.quantile(counts, LEVELS, axis=0, method="inverted_cdf").T


def weekly_quantiles(counts: FloatArray) -> FloatArray:
    """Quantiles of each path's weekly totals, which are not sums of the daily quantiles."""
    weeks = counts.shape[-1] // 7
    return count_quantiles(counts[:, : 7 * weeks].reshape(len(counts), weeks, 7).sum(axis=-1))


def days_after(days: pd.Index, horizon: int) -> pd.Index:
    """The dates, or day numbers, that follow the last of `days`."""
    if isinstance(days, pd.DatetimeIndex):
        return pd.date_range(days[-1], periods=horizon + 1, unit=days.unit)[1:]
    return pd.Index(days[-1] + np.arange(1, horizon + 1))


def require_horizon(horizon: object, least: int = 1) -> int:
    """Refuse a horizon so long that the counts so far say nothing about it."""
    return require_whole("the horizon, in days,", horizon, least, LONGEST_HORIZON)


def require_forecast(result: object, needed_by: str, levels: Sequence[float] = ()) -> xr.Dataset:
    """A forecast, or a slice of one that keeps its origin and these quantiles."""
    variables = ("cases", "weekly_cases", "history", "flag")
    ahead = require_result(result, "forecast", needed_by, variables)
    if lost := [dim for dim in ("date", "week", "quantile", "past") if dim not in ahead.dims]:
        raise InputError(f"{needed_by} needs the dimension {lost[0]}; choose its labels by a list")
    ahead = require_result(ahead, "forecast", needed_by, dims=("date", "quantile", "past"))
    origin = format_day(ahead.indexes["past"][-1])
    if ahead.attrs.get("origin", origin) != origin:
        raise InputError(f"{needed_by} needs the counts up to {ahead.origin}; keep all of `past`")
    require_levels(ahead, levels, needed_by)
    return ahead.sortby("week").transpose(..., "quantile")


def require_levels(result: xr.Dataset, levels: Iterable[float], needed_by: str) -> None:
    """Refuse a slice that lacks one of these quantiles."""
    if missing := [f"{level:g}" for level in levels if level not in result.indexes["quantile"]]:
        raise InputError(f"{needed_by} needs the quantiles {some(missing)}; keep them all")
