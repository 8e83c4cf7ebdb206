"""Forecast from days in the past, and score the forecasts against what then happened."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from os import PathLike
from typing import Any, Literal

import numpy as np
import xarray as xr

from tombana.arrays import FloatArray, IntArray
from tombana.data.days import DayLike, format_day, locate
from tombana.data.read import CasesLike, as_cases
from tombana.data.regions import each_region, has_regions, with_failures
from tombana.data.repairs import as_known_on
from tombana.diagnostics.backtests import baselines
from tombana.diagnostics.backtests.scores import REFERENCE, scored
from tombana.errors import InputError, require_whole, warn
from tombana.inference.forecasts.forecast import (
    LEVELS,
    PATHS,
    require_horizon,
    require_levels,
    weekly_quantiles,
)
from tombana.inference.methods import choose_method, method_named
from tombana.models.delays.serial_interval import SerialInterval, require_serial_interval
from tombana.models.renewal.equation import fill_missing
from tombana.models.renewal.gamma_prior import GammaPrior, require_prior
from tombana.provenance import record
from tombana.results import require_result
from tombana.runtime.progress import track
from tombana.runtime.workers import Workers
from tombana.wording import some

_BASELINES = {"carry_forward": baselines.carry_forward, "quadratic": baselines.quadratic}
_LEAST_ERRORS = 7  # days of past errors behind a baseline's spread


@dataclass(frozen=True)
class _Plan:
    """What is done for every region."""

    si: SerialInterval
    method: str
    settings: dict[str, Any]
    weeks: int
    origins: IntArray
    seed: int


def backtest(
    cases: CasesLike,
    si: SerialInterval,
    *,
    method: str = "smooth",
    horizon: int = 14,
    first_origin: DayLike | None = None,
    last_origin: DayLike | None = None,
    every: int = 7,
    window: int | Literal["auto"] | Sequence[int] | None = None,
    prior: GammaPrior | None = None,
    seed: int | None = None,
    jobs: int = 1,
    scheduler: str | None = None,
    store: str | PathLike[str] | None = None,
    progress: bool = False,
) -> xr.Dataset:
    """Score rolling forecasts of weekly totals, beside two simple baselines.

    An origin is the last day that a forecast sees. Repairs to the counts, weekday factors and the
    noise are worked out afresh at each, so it is the forecast that `forecast` would have given on
    that day. The baselines are last week carried forward, and a parabola through the running total.

    Parameters
    ----------
    cases
        Daily counts, for one region or many. A week with a missing day is not scored.
    si
        The serial interval.
    method
        Which estimate of R to forecast from: ``"smooth"`` or ``"window"``.
    horizon
        Days ahead, in whole weeks up to 56.
    first_origin, last_origin, every
        The origins, `every` so many days. By default they run from 21 days plus the horizon after
        the first case, which the baselines need, to one horizon before the end.
    window, prior
        As for `estimate_rt`, with ``method="window"``.
    seed
        Of the simulated paths. Without it 0 is used, so that a run can be resumed.
    jobs, scheduler
        Processes, or the address of a Dask scheduler, to share the regions among.
    store
        A folder in which each finished region is kept, so that a rerun does only the rest.
    progress
        Whether to show a bar.

    Returns
    -------
    xarray.Dataset
        For each ``model``, ``origin`` and ``week`` ahead: the ``predicted`` quantiles, the
        ``observed`` total, and the weighted interval score on counts (``wis``) and on
        log(1 + counts) (``log_wis``). Over all origins and regions: ``relative_wis`` and
        ``relative_log_wis``, where carrying forward scores 1 and lower is better, and the
        ``coverage`` of each central ``interval``. Regions that failed are named in the attrs.

    Examples
    --------
    >>> import tombana as tb
    >>> si = tb.SerialInterval.gamma(mean=4, sd=2)
    >>> cases = tb.simulate_outbreak([1.2] * 70, si, initial=200, dispersion=50, seed=1)
    >>> scores = tb.backtest(cases, si, horizon=7)
    >>> bool(scores.relative_log_wis.sel(model="smooth", week=1) < 1)
    True
    """
    cases = as_cases(cases)
    require_serial_interval(si)
    if (horizon := require_horizon(horizon, least=7)) % 7:
        raise InputError(
            f"the horizon is {horizon} days, but weeks are scored; give 7, 14, 21, ..."
        )
    every = require_whole("the number of days between origins", every)
    seed = require_whole("the seed", 0 if seed is None else seed, least=0)
    origins = _origins(cases, si, horizon, first_origin, last_origin, every)
    settings = choose_method(method, "smooth", {"window": window, "prior": prior})[1]
    if prior is not None:
        require_prior(prior)
    plan = _Plan(si, method, settings, horizon // 7, origins, seed)

    work = partial(_one_region, plan=plan, progress=progress and not has_regions(cases))
    workers = Workers(jobs, scheduler, store, progress)
    forecasts, failures = each_region(work, cases, workers, "Backtesting")
    if failures:
        warn(f"{len(failures)} of {cases.sizes['region']} regions are left out: {some(failures)}.")
    attrs = record(
        "backtest", cases.attrs, method=method, window=window, **(prior.settings if prior else {}),
        **si.settings, horizon=horizon, every=every, paths=PATHS, seed=seed,
    )  # fmt: skip
    return scored(forecasts).assign_attrs(with_failures({"failed_regions": []} | attrs, failures))


def require_backtest(result: object, needed_by: str) -> xr.Dataset:
    """A backtest, or a slice of one, with its pooled scores worked out for what it still holds."""
    dims = ("model", "origin", "week", "quantile")
    scores = require_result(result, "backtest", needed_by, ("predicted", "observed"), dims)
    require_levels(scores, LEVELS, needed_by)
    models = list(scores.indexes["model"])
    if REFERENCE not in models or set(models) <= set(_BASELINES):
        raise InputError(f"{needed_by} compares the method with {REFERENCE}; keep both models")
    kept = scores[["predicted", "observed"]].sel(model=sorted(models, key=_BASELINES.__contains__))
    return scored(kept)


def _one_region(cases: xr.DataArray, plan: _Plan, progress: bool = False) -> xr.Dataset:
    """Each model's quantiles at each origin, and what was then reported."""
    models = [plan.method, *_BASELINES]
    predicted = np.full((len(models), plan.origins.size, plan.weeks, LEVELS.size), np.nan)
    steps = track(enumerate(plan.origins), plan.origins.size, "Backtesting", progress)
    for row, origin in steps:
        known = as_known_on(cases, int(origin))
        so_far = fill_missing(known.to_numpy())[_first_case(known) :]
        if so_far.size >= _days_needed(plan.si, 7 * plan.weeks):
            simple = [baseline(so_far, plan.weeks, LEVELS) for baseline in _BASELINES.values()]
            predicted[:, row] = [_forecast(known, plan), *simple]

    counts = np.pad(cases.to_numpy(), (0, 7 * plan.weeks), constant_values=np.nan)
    ahead = plan.origins[:, None, None] + np.arange(1, 7 * plan.weeks + 1).reshape(-1, 7)
    observed = counts[ahead].sum(axis=-1)
    if np.isnan(predicted).all():
        needed = _days_needed(plan.si, 7 * plan.weeks)
        raise InputError(f"no origin has the {needed} days from the first case that it needs")
    if np.isnan(predicted[0, ..., 0] + observed).all():
        raise InputError("no forecast is followed by a week without missing days to score it on")
    variables = {
        "predicted": (("model", "origin", "week", "quantile"), predicted),
        "observed": (("origin", "week"), observed),
    }
    coords = {
        "model": models,
        "origin": cases["date"].to_numpy()[plan.origins],
        "week": np.arange(1, plan.weeks + 1),
        "quantile": LEVELS,
    }
    return xr.Dataset(variables, coords)


def _forecast(known: xr.DataArray, plan: _Plan) -> FloatArray:
    shape, rng = (PATHS, 7 * plan.weeks), np.random.default_rng(plan.seed)
    drawn = method_named(plan.method).paths(known, plan.si, shape, rng, **plan.settings)
    return weekly_quantiles(drawn.cases)


def _origins(
    cases: xr.DataArray,
    si: SerialInterval,
    horizon: int,
    first: DayLike | None,
    last: DayLike | None,
    every: int,
) -> IntArray:
    """Positions, counted on from the first origin if one is given, and else back from the last."""
    days, needed = cases.indexes["date"], _days_needed(si, horizon)
    earliest, latest = _first_case(cases) + needed - 1, len(days) - 1 - 7
    if earliest > len(days) - 1 - horizon:
        raise InputError(
            f"too short for a backtest: the series has {len(days) - _first_case(cases)} days from "
            f"its first case; a horizon of {horizon} days needs {needed + horizon}"
        )

    def position(value: DayLike | None, name: str, default: int) -> int:
        found = default if value is None else locate(days, value, name)
        if not earliest <= found <= latest:
            raise InputError(
                f"{name} is {format_day(days[found])}, but an origin needs {needed} days from the "
                f"first case, and a week after it; choose from {format_day(days[earliest])} to "
                f"{format_day(days[latest])}"
            )
        return found

    start = position(first, "the first origin", earliest)
    stop = position(last, "the last origin", max(start, len(days) - 1 - horizon))
    if start > stop:
        raise InputError(
            f"the first origin, {format_day(days[start])}, is after the last, "
            f"{format_day(days[stop])}; swap them"
        )
    if first is None:
        start += (stop - start) % every
    return np.arange(start, stop + 1, every)


def _days_needed(si: SerialInterval, horizon: int) -> int:
    return max(baselines.FIT_DAYS + horizon + _LEAST_ERRORS, int(si.mean) + 2)


def _first_case(cases: xr.DataArray) -> int:
    """Its position, in whichever region; past the end if there is none."""
    any_case = (np.atleast_2d(cases.to_numpy()) > 0).any(axis=0)
    return int(np.append(any_case, True).argmax())
