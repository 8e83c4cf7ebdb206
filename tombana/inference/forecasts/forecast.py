"""Forecasts of reported cases, as quantiles of simulated paths."""

import warnings
from collections.abc import Iterable, Mapping, Sequence
from functools import partial
from typing import Any

import numpy as np
import xarray as xr

from tombana.arrays import FloatArray, IntArray
from tombana.data.days import days_after, format_day
from tombana.data.read import CasesLike
from tombana.data.regions import by_region, each_region, region_name, with_failures
from tombana.errors import InputError, TombanaWarning, require_whole, warn
from tombana.inference.forecasts.flags import day_flags, starting_flag
from tombana.inference.forecasts.futures import Futures, dying_out, futures
from tombana.inference.forecasts.learnt import Learnt, Sources
from tombana.inference.forecasts.quantiles import LEVELS as LEVELS
from tombana.inference.forecasts.quantiles import count_quantiles
from tombana.inference.forecasts.quantiles import weekly_quantiles as weekly_quantiles
from tombana.inference.forecasts.recent import by_infections, from_recent_days, leaves_out_last_days
from tombana.inference.forecasts.signals import signal_forecasts
from tombana.inference.forecasts.turnover import populations_by_region
from tombana.inference.methods import IMPLIED, method_named, method_of
from tombana.inference.rt_table import counts_of, require_history, require_rt
from tombana.inference.sampled import to_forecast_from
from tombana.models.delays.fits_as_arguments import takes_fits
from tombana.models.delays.serial_interval import SerialInterval
from tombana.models.diseases.catalogue import ORIGIN, SourcedInterval
from tombana.models.renewal.covariates import CovariatesLike, covariates_ahead
from tombana.models.reporting.known import coordinate
from tombana.models.signals.lineup import are_unknown, checked_signals, signals_of, with_delays
from tombana.models.signals.signal import Signal
from tombana.provenance import chosen_seed, record
from tombana.results import require_result
from tombana.runtime.traces import is_trace
from tombana.runtime.workers import Workers
from tombana.translation import phrase
from tombana.wording import counted, some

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
    "delay_mean",
    "delay_sd",
    "holidays",
    "complete",
    "superspreading",
    "signal_settings",
    *ORIGIN,
)


@takes_fits
def forecast(
    estimate: xr.Dataset | CasesLike,
    si: SerialInterval | None = None,
    *,
    horizon: int = 14,
    paths: int = PATHS,
    samples: int = 0,
    seed: int | None = None,
    progress: bool = False,
    population: float | Mapping[str, float] | None = None,
    pool: bool = False,
    turn: bool = True,
    season: bool = True,
    signals: Signal | Sequence[Signal] | None = None,
    covariates: CovariatesLike = None,
    jobs: int = 1,
    scheduler: str | None = None,
) -> xr.Dataset:
    """Forecast the cases that will be reported after the last day of an estimate.

    The paths start from draws of the estimate's own R and infections. From `infection_rt` and
    `smooth_rt`, R walks on, and counts have the noise and the weekday pattern that were learnt;
    from `infection_rt`, its holidays too. From `estimate_rt`, R stays where it is and counts are
    Poisson, which on real data is far too sure. A wave that rises far above its recent level is
    assumed to slow and turn. No further imported cases are assumed. If the estimate has
    `superspreading`, each case has its own offspring, and the paths can die out.

    With a season, `signals` or `pool`, the paths are joined with a regression on past weekly
    totals. Each of the two counts by how well it would have done in those weeks.

    Parameters
    ----------
    estimate
        An estimate of R, for one region or many. A slice of its days must hold the cases that
        infected its last ones, and one that ends early is estimated again without the later
        counts. `infection_rt` stands in if `auto_rt` chose the window, or if the method has left
        out last days that look unfinished.
        Or a trace with ``reproduction_number`` over ``date``. With `si`: counts or a triangle,
        for `infection_rt`.
    si
        The serial interval, with counts, a triangle, or a trace that does not record it.
    horizon
        Days ahead, up to 56.
    paths
        The number of simulated futures.
    samples
        How many of them to keep in the result.
    seed
        Makes the forecast repeatable.
    progress
        Whether to show a bar over the regions.
    population
        The people who could be counted as cases, once each: a number, or one for each region by
        name. R falls as they are used up, and the cases never pass it.
    pool
        Whether to join each region's forecast with a regression learnt from all regions' weekly
        totals. Without it, a region's forecast does not depend on the other regions.
    turn
        Whether waves are assumed to turn. Without that, R only walks on from where it is.
    season
        Whether to learn from the same weeks of earlier years, where the counts show a season.
    signals
        Other series that may move before the counts do, such as emergency visits. They need no
        delay: a regression learns from past weeks what each one foretells. With counts and `si`,
        those that have a delay join the fit too. By default they are the estimate's own.
    covariates
        The values of the estimate's covariates on the days ahead, in any form that `infection_rt`
        takes, or as one number. After its last given day, each stays as it is.
    jobs, scheduler
        Processes, or the address of a Dask scheduler, to share the regions among.

    Returns
    -------
    xarray.Dataset
        ``cases``, ``r`` and ``cases_7_days`` (the total of the week that ends on the day) over
        (date, quantile); ``weekly_cases`` over (week, quantile), for each full seven days ahead;
        ``history``, the last eight weeks' counts, over ``past``; the estimate's last ``flag``;
        ``p_died_out``, the chance that no case comes after each day; and ``day_flag``, which marks
        the days on which the forecast has lost its meaning. With `samples`, ``sampled_cases`` and
        ``sampled_7_days`` over (sample, date). If a regression took part, ``regression_weight``
        over date, and whether it was ``seasonal``. An estimate's signals have ``signal_daily`` and
        ``signal_weekly``: a week's total of counts, or its mean of measurements. A region flagged
        ``too_early`` has NaN.

    Examples
    --------
    >>> import tombana as tb
    >>> si = tb.SerialInterval.gamma(mean=4, sd=2)
    >>> cases = tb.simulate_outbreak([1.1] * 40, si, initial=200, dispersion=30, seed=1)
    >>> ahead = tb.forecast(tb.smooth_rt(cases, si), horizon=14, seed=1)
    >>> ahead.weekly_cases.sel(quantile=[0.05, 0.5, 0.95]).shape
    (2, 3)
    """
    horizon = require_horizon(horizon)
    paths = require_whole(phrase("the number of paths"), paths, *_PATHS_RANGE)
    samples = require_whole(phrase("the number of samples"), samples, 0, paths)
    seed, workers = chosen_seed(seed), Workers(jobs, scheduler, None, progress)
    estimate = _estimate_from(estimate, si, covariates, checked_signals(signals), workers)
    fitted = (signals_of(estimate) or [])[1:]
    changing = False if "covariates" in estimate else None
    if covariates is not None:
        days = days_after(estimate.indexes["date"], horizon + 6)  # the regression's weeks are whole
        values = covariates_ahead(covariates, estimate, days)
        estimate = estimate.assign(covariates_ahead=values.drop_vars("date").rename(date="ahead"))
        changing = bool((values != estimate["covariates"].isel(date=-1, drop=True)).any())
    populations = populations_by_region(population, estimate["cases"])
    # A change that is planned in a covariate is no part of earlier years, which would dilute it.
    sources = Sources.of(
        estimate, pool, season and not changing, fitted if signals is None else signals
    )
    learnt = sources.learn(counts_of(estimate), -(-horizon // 7))
    used = {name for each in learnt.values() for name in each.signals}
    in_the_fit = {name for each in fitted for name in (each.name, each.name.split(" (")[0])}
    sources.warn_of_unused(used | in_the_fit)
    if pool:
        _warn_of_unpooled(learnt, by_region(estimate["cases"]))

    si = SerialInterval.from_settings(estimate.attrs)
    shape = (paths, horizon)
    work = partial(
        _one_region, si=si, shape=shape, samples=samples, seed=seed, turn=turn,
        populations=populations, learnt=learnt,
    )  # fmt: skip
    ahead, failures = each_region(work, estimate, workers, phrase("Forecasting"))
    attrs = record(
        "forecast",
        with_failures(estimate.attrs, failures),
        **{name: estimate.attrs.get(name) for name in _SETTINGS},
        **si.settings,
        origin=format_day(estimate.indexes["date"][-1]),
        horizon=horizon,
        paths=paths,
        seed=seed,
        population=populations.get("", populations or None),
        pool=bool(pool) or None,
        turn=None if turn else False,
        season=None if season else False,
        signals=sorted(used) or None,
        covariates=changing,
        still_arriving=_still_arriving(estimate) or None,
    )
    return ahead.assign_attrs(attrs)


def _estimate_from(
    given: Any,
    si: SerialInterval | None,
    covariates: CovariatesLike,
    signals: list[Signal],
    workers: Workers,
) -> xr.Dataset:
    if is_trace(given):
        return to_forecast_from(given, si)
    is_estimate = isinstance(given, xr.Dataset) and "r_mean" in given
    if si is not None:
        if is_estimate:
            raise InputError("an estimate holds its own serial interval; leave out `si`")
        estimator = partial(
            method_named("infections").estimate,
            si=si,
            workers=workers,
            signals=with_delays(signals),
        )
        if covariates is not None:  # whose changes may lie far back
            return estimator(given, covariates=covariates)
        return require_rt(from_recent_days(estimator, given), "forecast")
    if not is_estimate:
        raise InputError(
            "forecast takes the result of estimate_rt, smooth_rt or infection_rt, a trace, or "
            "counts or a triangle with a serial interval, as in forecast(cases, si)"
        )
    estimate = require_rt(given, "forecast")
    method, attrs = method_of(estimate), estimate.attrs
    if are_unknown(counts_of(estimate)):
        raise InputError(
            phrase("a forecast needs counts, and there are only measurements; give both")
        )
    require_history(estimate, method.memory(estimate), "forecast")
    if estimate["r_mean"].isel(date=-1).isnull().all():
        raise InputError(
            phrase("the last day has no estimate of R to forecast from; give more days")
        )
    # If nobody asked for a window, its forecast would hold R still and be far too sure.
    unasked = method.poisson and attrs.get("method_reason", IMPLIED) != IMPLIED
    if unasked or leaves_out_last_days(estimate):
        return by_infections(estimate, workers)
    if method.poisson or attrs.get("last_day") == format_day(estimate.indexes["date"][-1]):
        return estimate
    # Its last R has seen later counts; or, if it was saved by 0.2, it may have.
    settings = method.settings_of(estimate)
    si = SourcedInterval.from_settings(attrs)
    with warnings.catch_warnings(action="ignore", category=TombanaWarning):  # told once already
        return method.estimate(counts_of(estimate), si, workers, **settings)


def _still_arriving(estimate: xr.Dataset) -> bool:
    share = coordinate(estimate["cases"], "reported_share", 1)[..., -1]
    return bool((share < 1).any() or (estimate["flag"].to_numpy()[..., -1] == "incomplete").any())


def _warn_of_unpooled(learnt: Mapping[str, Learnt], regions: Iterable[str]) -> None:
    if alone := [name for name in regions if name not in learnt or not learnt[name].weight.all()]:
        warn(
            phrase(
                "Too few finished weeks are known to pool {names} over the whole horizon. Where "
                "they are, the forecast is the region's own.",
                names=some(alone),
            )
        )


def _one_region(
    estimate: xr.Dataset,
    si: SerialInterval,
    shape: tuple[int, int],
    samples: int,
    seed: int,
    turn: bool,
    populations: Mapping[str, float],
    learnt: Mapping[str, Learnt],
) -> xr.Dataset:
    blank = np.full((1, shape[1]), np.nan)
    drawn = Futures(blank, blank, blank, np.full((1, 7), np.nan))
    own = learnt.get(region_name(estimate))
    rng, died_out = np.random.default_rng(seed), blank[0]
    if estimate["r_mean"][-1].notnull():
        since_first_case = int(np.logical_or.accumulate(estimate["cases"].to_numpy() > 0).sum())
        if since_first_case <= si.mean:
            raise InputError(
                phrase(
                    "too short for a forecast, at {days} from the first case; give more than one "
                    "mean serial interval",
                    days=counted(since_first_case, "day"),
                )
            )
        drawn = futures(
            estimate, shape, rng, turn=turn,
            population=populations.get(region_name(estimate)),
            learnt=own,
        )  # fmt: skip
        died_out = dying_out(estimate, drawn, turn, rng)
        if own and own.seasonal:  # the regression expects the season back
            died_out *= 1 - own.weight.max()
    history = estimate["cases"].tail(date=_HISTORY_DAYS)
    days = days_after(estimate.indexes["date"], shape[1])
    seven_days = drawn.seven_days
    variables = {
        "cases": (("date", "quantile"), count_quantiles(drawn.cases)),
        "weekly_cases": (("week", "quantile"), weekly_quantiles(drawn.cases)),
        "r": (("date", "quantile"), count_quantiles(drawn.r)),
        "history": ("past", history.to_numpy()),
        "flag": ((), np.array(starting_flag(estimate), dtype=object)),
        "cases_7_days": (("date", "quantile"), count_quantiles(seven_days)),
        "day_flag": ("date", day_flags(drawn.kept, seven_days)),
        "p_died_out": ("date", died_out),
        "last_7_days": ("quantile", count_quantiles(drawn.before.sum(axis=1, keepdims=True))[0]),
    }
    coords = {
        "date": days,
        "quantile": LEVELS,
        "week": np.arange(1, shape[1] // 7 + 1),
        "week_end": ("week", days[6::7]),
        "past": history["date"].to_numpy(),
    }
    if learnt:
        weight = own.weight.repeat(7)[: shape[1]] if own else np.zeros(shape[1])
        variables["regression_weight"] = ("date", weight)
        variables["seasonal"] = ((), np.array(bool(own and own.seasonal)))
    if "signal_values" in estimate:
        variables |= signal_forecasts(estimate, drawn.cases, drawn.infections, rng)
        coords["signal"] = estimate["signal"].to_numpy()
    if samples:
        kept = _evenly(drawn.cases, samples, rng)
        variables["sampled_cases"] = (("sample", "date"), drawn.cases[kept])
        variables["sampled_7_days"] = (("sample", "date"), seven_days[kept])
        variables["sampled_last_7_days"] = ("sample", drawn.before[kept].sum(axis=1))
        coords["sample"] = np.arange(1, samples + 1)
    return xr.Dataset(variables, coords)


def _evenly(cases: FloatArray, number: int, rng: np.random.Generator) -> IntArray:
    """So many paths, spaced evenly from the smallest to the largest, in no order."""
    ranks = ((np.arange(number) + 0.5) / number * len(cases)).astype(int)
    return rng.permutation(cases.sum(axis=1).argsort(kind="stable")[ranks])


def counts_by(ahead: xr.Dataset, by: str) -> xr.DataArray:
    """The quantiles by ``"day"`` or by ``"week"``. A week has the date of its last day."""
    if by == "week":
        return ahead["weekly_cases"].swap_dims(week="week_end").rename(week_end="date")
    return ahead["cases"]


def quoted_levels(ahead: object) -> list[float]:
    """The ends of the 95% interval, or of the 90% one for a slice that holds no others."""
    held = getattr(ahead, "indexes", {}).get("quantile", LEVELS)
    return [0.025, 0.975] if 0.025 in held and 0.975 in held else [0.05, 0.95]


def require_horizon(horizon: object, least: int = 1) -> int:
    """Refuse a horizon so long that the counts so far say nothing about it."""
    return require_whole(phrase("the horizon, in days,"), horizon, least, LONGEST_HORIZON)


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
    if "day_flag" not in ahead:  # saved before days had flags
        ahead = ahead.assign(day_flag=xr.full_like(ahead["cases"].count("quantile"), "", object))
    return ahead.sortby("week").transpose(..., "quantile")


def require_levels(result: xr.Dataset, levels: Iterable[float], needed_by: str) -> None:
    """Refuse a slice that lacks one of these quantiles."""
    if missing := [f"{level:g}" for level in levels if level not in result.indexes["quantile"]]:
        raise InputError(f"{needed_by} needs the quantiles {some(missing)}; keep them all")
