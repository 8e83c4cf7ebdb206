"""Forecast from days in the past, and score the forecasts against what then happened."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial
from os import PathLike
from typing import Any, Literal

import xarray as xr

from tombana.arrays import IntArray
from tombana.data.days import DayLike
from tombana.data.read import CasesLike, as_cases
from tombana.data.regions import each_region, has_regions, with_failures
from tombana.data.repairs import as_known_on
from tombana.data.testing import with_tests
from tombana.data.triangles.triangle import require_triangle
from tombana.diagnostics.backtests.editions import edition_at, final_counts
from tombana.diagnostics.backtests.origins import forecast_origins, triangle_origins
from tombana.diagnostics.backtests.rolling import BASELINES, Plan, roll_counts, roll_triangle
from tombana.diagnostics.backtests.scores import REFERENCE, scored
from tombana.diagnostics.checks.suitability import AUTO, method_for
from tombana.errors import InputError, require_whole, warn
from tombana.inference.forecasts.forecast import LEVELS, PATHS, require_horizon, require_levels
from tombana.inference.forecasts.learnt import Learnt, Sources
from tombana.inference.forecasts.turnover import populations_by_region
from tombana.inference.nowcast.so_far import counts_so_far
from tombana.models.delays.fits_as_arguments import takes_fits
from tombana.models.delays.serial_interval import SerialInterval, require_serial_interval
from tombana.models.renewal.covariates import checked_covariates
from tombana.models.renewal.gamma_prior import GammaPrior, require_prior
from tombana.models.reporting.calendars import Holidays
from tombana.models.signals.lineup import with_delays
from tombana.models.signals.signal import Signal
from tombana.provenance import record
from tombana.results import require_result
from tombana.runtime.workers import Workers
from tombana.translation import phrase
from tombana.wording import some


@takes_fits
def backtest(
    cases: CasesLike | xr.Dataset,
    si: SerialInterval,
    *,
    method: str = "smooth",
    horizon: int = 14,
    first_origin: DayLike | None = None,
    last_origin: DayLike | None = None,
    every: int = 7,
    window: int | Literal["auto"] | Sequence[int] | None = None,
    prior: GammaPrior | None = None,
    population: float | Mapping[str, float] | None = None,
    pool: bool = False,
    turn: bool = True,
    season: bool = True,
    signals: Signal | Sequence[Signal] | None = None,
    seed: int | None = None,
    jobs: int = 1,
    scheduler: str | None = None,
    store: str | PathLike[str] | None = None,
    progress: bool = False,
    **settings: Any,
) -> xr.Dataset:
    """Score rolling forecasts of weekly totals, beside two simple baselines.

    An origin is the last day that a forecast sees. Repairs to the counts, weekday factors and the
    noise are worked out afresh at each, so it is the forecast that `forecast` would have given on
    that day. The baselines are last week carried forward, and a parabola through the running total.

    Of a triangle, each origin sees only what had been reported by then, and its nowcast is scored
    too. The baselines start from that nowcast, and weeks that are still arriving are not scored.

    Parameters
    ----------
    cases
        Daily counts or a triangle, for one region or many. A week with a missing day is not scored.
    si
        The serial interval.
    method
        Which estimate of R to forecast from: ``"smooth"``, ``"window"`` or ``"infections"``.
        ``"auto"`` is the last, unless a setting implies another. So is the default for a triangle.
    horizon
        Days ahead, in whole weeks up to 56.
    first_origin, last_origin, every
        The origins, `every` so many days. By default they run from 21 days plus the horizon after
        the first case, which the baselines need, to one horizon before the end. For a triangle
        they run from its second edition and week to the last day whose count is all but final.
    window, prior
        As for `estimate_rt`, with ``method="window"``.
    population, pool, turn, season, signals
        As for `forecast`. Each origin sees a signal up to its own day; and if the signal has
        report dates, as it then stood.
    seed
        Of the simulated paths. Without it 0 is used, so that a run can be resumed.
    jobs, scheduler
        Processes, or the address of a Dask scheduler, to share the regions among.
    store
        A folder in which each finished region is kept, so that a rerun does only the rest.
    progress
        Whether to show a bar.
    **settings
        The method's others, such as `delay`.

    Returns
    -------
    xarray.Dataset
        For each ``model``, ``origin`` and ``week`` ahead: the ``predicted`` quantiles, the
        ``observed`` total, and the weighted interval score on counts (``wis``) and on
        log(1 + counts) (``log_wis``). Over all origins and regions: ``relative_wis`` and
        ``relative_log_wis``, where carrying forward scores 1 and lower is better, and the
        ``coverage`` of each central ``interval``. Regions that failed are named in the attrs.
        For a triangle, the ``nowcast`` of each ``past_week``, of which 0 ends at the origin, and
        its ``eventual`` total. Their scores begin with ``nowcast_``, and the counts as
        reported score 1.

    Examples
    --------
    >>> import tombana as tb
    >>> si = tb.SerialInterval.gamma(mean=4, sd=2)
    >>> cases = tb.simulate_outbreak([1.2] * 70, si, initial=200, dispersion=50, seed=1)
    >>> scores = tb.backtest(cases, si, horizon=7)
    >>> bool(scores.relative_log_wis.sel(model="smooth", week=1) < 1)
    True
    """
    require_serial_interval(si, may_change=True)
    if (horizon := require_horizon(horizon, least=7)) % 7:
        raise InputError(
            phrase(
                "the horizon is {horizon} days, but weeks are scored; give 7, 14, 21, ...",
                horizon=horizon,
            )
        )
    every = require_whole(phrase("the number of days between origins"), every)
    seed = require_whole(phrase("the seed"), 0 if seed is None else seed, least=0)
    if prior is not None:
        require_prior(prior)
    settings = {"window": window, "prior": prior, **settings}
    data: Any
    roll: Callable[..., xr.Dataset]
    if isinstance(cases, xr.Dataset):
        data, roll = require_triangle(cases, "backtest"), roll_triangle
        cases, method = final_counts(data), AUTO if method == "smooth" else method
        origins = triangle_origins(data, cases, first_origin, last_origin, every)
    else:
        data = cases = with_tests(as_cases(cases), settings.get("tests"))
        if settings.get("tests") is not None:  # each origin takes its own days' from the counts
            settings["tests"], method = None, AUTO if method == "smooth" else method
        origins, roll = (
            forecast_origins(cases, si, horizon, first_origin, last_origin, every),
            roll_counts,
        )
    if settings.get("covariates") is not None:
        settings["covariates"] = checked_covariates(settings["covariates"], cases)
        method = AUTO if method == "smooth" else method
    sources = Sources.of(cases, pool, season, signals)
    if (fitted := Sources(signals=with_delays(sources.signals) or [])).signals:
        method = AUTO if method == "smooth" else method
    # "auto" is the method that suits any counts, as in a forecast, so no later day sways it.
    chosen, settings, _ = method_for(
        None if method == AUTO else method, "infections", data, si, settings
    )
    populations = populations_by_region(population, cases)
    learnt = _learnt(sources, data, cases, origins, horizon // 7)
    used = {name for regions in learnt for each in regions.values() for name in each.signals}
    fitted = fitted if chosen.takes("signals") else Sources()
    sources.warn_of_unused(used := used | {each.name for each in fitted.signals})
    plan = Plan(
        si, origins, chosen.name, settings, horizon // 7, seed, turn, populations, learnt, fitted
    )

    work = partial(roll, plan=plan, progress=progress and not has_regions(cases))
    workers = Workers(jobs, scheduler, store, progress)
    forecasts, failures = each_region(work, data, workers, phrase("Backtesting"))
    if failures:
        warn(
            phrase(
                "{number} of {regions} regions are left out: {names}.",
                number=len(failures),
                regions=data.sizes["region"],
                names=some(failures),
            )
        )
    attrs = record(
        "backtest", data.attrs, method=chosen.name,
        **_recorded(settings), **si.settings, horizon=horizon, every=every, paths=PATHS, seed=seed,
        pool=pool or None, population=populations or None, turn=None if turn else False,
        season=None if season else False, signals=sorted(used) or None,
    )  # fmt: skip
    return scored(forecasts).assign_attrs(with_failures({"failed_regions": []} | attrs, failures))


def require_backtest(result: object, needed_by: str) -> xr.Dataset:
    """A backtest, or a slice of one, with its pooled scores worked out for what it still holds."""
    dims = ("model", "origin", "week", "quantile")
    scores = require_result(result, "backtest", needed_by, ("predicted", "observed"), dims)
    require_levels(scores, LEVELS, needed_by)
    models = list(scores.indexes["model"])
    if REFERENCE not in models or set(models) <= set(BASELINES):
        raise InputError(f"{needed_by} compares the method with {REFERENCE}; keep both models")
    names = ["predicted", "observed"]
    if {"nowcast", "eventual"} <= set(scores) and scores.sizes.get("nowcaster") == 2:
        scores = require_result(scores, "backtest", needed_by, dims=["past_week"])
        names += ["nowcast", "eventual"]
    return scored(scores[names].sel(model=sorted(models, key=BASELINES.__contains__)))


def _learnt(
    sources: Sources, data: Any, cases: xr.DataArray, origins: IntArray, weeks: int
) -> list[dict[str, Learnt]]:
    """For each origin and region, what the weeks that were known by then foretold."""
    for signal in sources.signals:  # a fault is told here, and not passed over at every origin
        signal.on(cases)
        signal.known_on(signal.days[-1])
    learnt: list[dict[str, Learnt]] = [{} for _ in origins]
    for row, origin in enumerate(origins.tolist()):
        day = cases.indexes["date"][origin]
        if not sources.may_tell(origin + 1):
            continue
        if isinstance(data, xr.DataArray):
            known = as_known_on(data, origin)
        elif (edition := edition_at(data, day)) is not None:
            known, day = counts_so_far(edition), edition["as_of"].to_numpy()[()]
        else:
            continue
        learnt[row] = sources.known_on(day, known).learn(known, weeks)
    return learnt


def _recorded(settings: Mapping[str, Any]) -> dict[str, Any]:
    """The settings as attrs. A prior or a delay gives its own."""
    attrs: dict[str, Any] = {}
    for name, value in settings.items():
        value = value.indexes["covariate"].tolist() if isinstance(value, xr.DataArray) else value
        value = Holidays.of(value).attr if name == "holidays" else value
        own = getattr(value, "settings", {name: value})
        prefix = "reporting_" if name == "reporting_delay" else ""
        attrs |= {prefix + key: each for key, each in own.items()}
    return attrs
