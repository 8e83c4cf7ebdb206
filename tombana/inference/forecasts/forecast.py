"""Forecasts of reported cases, as quantiles of simulated paths."""

import numpy as np
import pandas as pd
import xarray as xr

from tombana.arrays import FloatArray
from tombana.errors import InputError, require_whole
from tombana.inference.rt_table import require_rt
from tombana.inference.smooth.paths import smooth_paths
from tombana.inference.window.paths import window_paths
from tombana.models.delays.serial_interval import SerialInterval
from tombana.models.renewal.random_walk import checked_settings
from tombana.models.renewal.simulators import Paths
from tombana.provenance import chosen_seed, record
from tombana.runtime.progress import track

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
        The result of `smooth_rt` or `estimate_rt`, for one region or many.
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
    require_rt(estimate, "forecast")
    if "date" not in estimate.dims or not {"method", "si_method"} <= estimate.attrs.keys():
        raise InputError("forecast needs the estimate whole, with all its days and its attrs")
    horizon = require_horizon(horizon)
    paths = require_whole("the number of paths", paths, *_PATHS_RANGE)
    seed = chosen_seed(seed)
    si = SerialInterval.from_settings(estimate.attrs)
    estimate = estimate.transpose(..., "date")
    regions, shape = estimate["cases"].dims[:-1], estimate["cases"].shape[:-1]
    has_estimate = estimate["r_mean"].notnull().to_numpy()[..., -1]
    wanted = [place for place in np.ndindex(shape) if has_estimate[place]]
    if not wanted:
        raise InputError("the last day has no estimate of R to forecast from; give more days")

    daily, r = np.full((2, *shape, horizon, LEVELS.size), np.nan)
    weekly = np.full((*shape, horizon // 7, LEVELS.size), np.nan)
    for place in track(wanted, len(wanted), "Forecasting", progress and len(wanted) > 1):
        one = estimate.isel(dict(zip(regions, place, strict=True)))
        drawn = simulate_paths(one, si, (paths, horizon), seed)
        daily[place], weekly[place] = count_quantiles(drawn.cases), weekly_quantiles(drawn.cases)
        r[place] = np.quantile(drawn.r, LEVELS, axis=0).T

    history = estimate["cases"].tail(date=_HISTORY_DAYS)
    days = days_after(estimate.indexes["date"], horizon)
    variables = {
        "cases": ((*regions, "date", "quantile"), daily),
        "weekly_cases": ((*regions, "week", "quantile"), weekly),
        "r": ((*regions, "date", "quantile"), r),
        "history": ((*regions, "past"), history.to_numpy()),
        "flag": (regions, estimate["flag"].to_numpy()[..., -1]),
    }
    coords = {
        "date": days,
        "quantile": LEVELS,
        "week": np.arange(1, horizon // 7 + 1),
        "week_end": ("week", days[6::7]),
        "past": history["date"].to_numpy(),
        **({"region": estimate["region"].variable} if "region" in estimate.coords else {}),
    }
    settings = {name: estimate.attrs.get(name) for name in _SETTINGS} | si.settings
    attrs = record("forecast", estimate.attrs, **settings, horizon=horizon, paths=paths, seed=seed)
    return xr.Dataset(variables, coords, attrs)


def simulate_paths(
    estimate: xr.Dataset, si: SerialInterval, shape: tuple[int, int], seed: int
) -> Paths:
    """One region's futures over (path, day), by the estimate's own method."""
    rng = np.random.default_rng(seed)
    if estimate.attrs["method"] != "smooth":
        return window_paths(estimate, si, shape, rng)
    fixed = (estimate.attrs.get(name) for name in ("smoothness", "dispersion", "weekday"))
    return smooth_paths(estimate["cases"], si, checked_settings(*fixed), shape, rng)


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


def require_forecast(result: object, needed_by: str) -> None:
    """Refuse anything but the result of `forecast`."""
    if not (isinstance(result, xr.Dataset) and {"weekly_cases", "history"} <= set(result)):
        raise InputError(f"{needed_by} takes the result of forecast")
