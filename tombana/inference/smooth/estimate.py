"""R by day as a random walk under noisy reporting, worked out on a grid."""

from dataclasses import replace
from functools import partial, reduce
from operator import add
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from tombana.arrays import BoolArray
from tombana.data.read import CasesLike, as_cases
from tombana.data.regions import each_region, with_failures
from tombana.errors import InputError, warn
from tombana.inference.doubts import unknown_history
from tombana.inference.rt_table import SUMMARIES, days_in_words, flag_days, rt_table, too_short
from tombana.inference.smooth.averaging import Search
from tombana.inference.smooth.quantiles import grid_summaries
from tombana.models.delays.fits_as_arguments import takes_fits
from tombana.models.delays.plausible import plausible_intervals, spread_attr
from tombana.models.delays.serial_interval import SerialInterval
from tombana.models.renewal.equation import renewal_data, require_estimate, trailing_sum
from tombana.models.renewal.growth import growth_columns
from tombana.models.renewal.random_walk import HIGHEST_R, LOWEST_R, SmoothSettings, checked_settings
from tombana.models.renewal.smooth_terms import SmoothTerms, smooth_terms
from tombana.models.reporting.flags import reporting_flags
from tombana.models.reporting.known import checked_complete
from tombana.models.reporting.weekday import WEEKDAYS, weekday_of
from tombana.provenance import record
from tombana.runtime.workers import Workers
from tombana.translation import phrase

_REAL_TIME = {
    **{name: name.replace("r_", "r_realtime_") for name in SUMMARIES if name.startswith("r_")},
    "p_growing": "p_growing_realtime",
}
SPREAD_POINTS = 21  # serial intervals to average over, each of which is a pass through the days
_FLAG_DAYS = 7  # over which cases and sources are summed, as for the default window
_MOST_AT_BOUND = (0.025, 0.25)  # of the posterior, on a day without a flag and on one with


@takes_fits
def smooth_rt(
    cases: CasesLike,
    si: SerialInterval,
    *,
    smoothness: float | None = None,
    dispersion: float | None = None,
    weekday: ArrayLike | None = None,
    si_spread: tuple[float, float] | None = None,
    complete: bool | None = None,
    jobs: int = 1,
    scheduler: str | None = None,
    progress: bool = False,
) -> xr.Dataset:
    """Estimate R for each day, allowing for noise, weekdays, days off and backlogs.

    log R is a random walk with Student-t steps, and counts are negative binomial around
    R·Λ·weekday. Whatever is not given is learnt from the counts, region by region.

    Parameters
    ----------
    cases
        Daily counts, for one region or many. A missing day carries no information.
    si
        The serial interval.
    smoothness
        The scale of the daily step in log R, from 0.001 to 1. Smaller is smoother.
    dispersion
        The negative binomial's k: variance = mean + mean²/k. ``math.inf`` is Poisson.
    weekday
        Seven reporting factors, Monday first, or False for no weekly pattern.
    si_spread
        The standard errors of the serial interval's mean and sd, in days, to average over.
    complete
        Whether the last counts are all in. Without it, they are left out if they look unfinished.
    jobs, scheduler
        Processes, or the address of a Dask scheduler, to share the regions among.
    progress
        Whether to show a bar over the regions.

    Returns
    -------
    xarray.Dataset
        The variables of `estimate_rt`, each day's from all the counts, and:

        - ``r_realtime_mean`` to ``r_realtime_q975`` and ``p_growing_realtime``, each day's from
          the counts up to it;
        - ``growth_rate`` (per day; the median, with ``_q025`` and ``_q975``) and
          ``doubling_time`` (days; negative for a halving time);
        - ``adjusted_cases``, which the model takes as sources, and ``set_aside``, the backlogs
          and lone dips that it leaves out;
        - ``weekday_factor`` (of the last four weeks), ``smoothness`` and ``dispersion``.

    Examples
    --------
    >>> from tombana import simulate_outbreak
    >>> si = SerialInterval.gamma(mean=4, sd=2)
    >>> cases = simulate_outbreak([1.3] * 40, si, initial=500, dispersion=50, seed=1)
    >>> round(float(smooth_rt(cases, si).r_median.sel(date=30)), 1)
    1.3
    """
    cases = as_cases(cases)
    settings = checked_settings(smoothness, dispersion, weekday)
    complete, data = checked_complete(complete, cases), renewal_data(cases, si)
    require_estimate(cases, data)
    others = [] if si_spread is None else plausible_intervals(si, si_spread, SPREAD_POINTS)
    work = partial(_one_region, si=si, plausible=others, settings=settings, complete=complete)
    workers = Workers(jobs, scheduler, progress=progress)
    stacked, failures = each_region(work, cases, workers, phrase("Smoothing"))
    found = {str(name): each.to_numpy() for name, each in stacked.reindex_like(cases).items()}

    has_estimate = ~np.isnan(found["r_mean"])
    sums = trailing_sum(data.local, _FLAG_DAYS), trailing_sum(data.sources, _FLAG_DAYS)
    cv, unfinished = found["r_sd"] / found["r_mean"], found["unfinished"] == 1
    history = unknown_history(cases, data, si, 1, cv)
    flags = flag_days(has_estimate, *sums, cv, incomplete=unfinished, unknown_history=history)
    # A flagged day's posterior is wide, and its tail may well touch a bound without harm.
    _warn_at_bounds(cases, found["at_bound"] > np.where(flags == "", *_MOST_AT_BOUND))
    daily = {
        **{name: found[name] for name in _REAL_TIME.values()},
        **growth_columns(found, si, cases.indexes["date"]),
        "adjusted_cases": found["adjusted_cases"],
        "set_aside": found["set_aside"] == 1,
    }
    adjustments = _adjustments(cases, found["set_aside"] == 1, found["days_off"] == 1)
    attrs = record(
        "rt",
        cases.attrs,
        method="smooth",
        **settings.attrs,
        **si.settings,
        si_spread=spread_attr(si_spread),
        complete=complete,
        adjustments=adjustments,
    )
    table = rt_table(cases, data, found, flags, with_failures(attrs, failures))
    regions = cases.dims[:-1]
    return (
        table.assign({name: (cases.dims, values) for name, values in daily.items()})
        .assign({name: (regions, found[name]) for name in ("smoothness", "dispersion")})
        .assign(weekday_factor=((*regions, "weekday"), found["weekday_factor"]))
        .assign_coords(weekday=list(WEEKDAYS))
    )


def _one_region(
    cases: xr.DataArray,
    si: SerialInterval,
    plausible: list[SerialInterval],
    settings: SmoothSettings,
    complete: bool | None,
) -> xr.Dataset:
    data = renewal_data(cases, si)
    if not data.has_estimate().any():
        raise InputError(too_short(data.age[-1] + 1))
    first = int(data.has_estimate().argmax())
    # Smoothing would carry their false fall into the days before.
    unfinished = reporting_flags(cases, complete)["incomplete"] & (np.arange(cases.size) > first)
    as_given, cases = cases, cases.where(~unfinished)

    def survey(interval: SerialInterval) -> tuple[Any, Any]:
        so_far = smooth_terms(as_given, interval, settings.weekday, real_time=True)
        return Search(so_far.counts[first:], so_far.exposure[first:], settings).survey()

    def smoothed(terms: SmoothTerms) -> Any:
        walks = replace(mixture.walks, counts=terms.counts[first:], exposure=terms.exposure[first:])
        return walks.smoothed(mixture.weights)

    real_time, leading = survey(si)
    reports = smooth_terms(cases, si, settings.weekday)
    mixture = Search(reports.counts[first:], reports.exposure[first:], settings).mixture(leading)
    # Smoothness and dispersion are learnt once: another interval moves R, and hardly those.
    terms = [smooth_terms(cases, each, settings.weekday) for each in plausible] or [reports]
    daily = grid_summaries(reduce(add, map(smoothed, terms)))
    if plausible:
        real_time = reduce(add, (survey(each)[0] for each in plausible))
    daily |= {_REAL_TIME[k]: v for k, v in grid_summaries(real_time).items() if k in _REAL_TIME}
    daily = {name: np.pad(each, (first, 0), constant_values=np.nan) for name, each in daily.items()}
    taken = {"adjusted_cases": reports.adjusted, "set_aside": reports.set_aside}
    taken |= {"days_off": reports.days_off, "unfinished": unfinished}
    return xr.Dataset(
        {
            **{name: ("date", each.astype(float)) for name, each in (daily | taken).items()},
            "weekday_factor": (
                "weekday",
                reports.latest_factors(weekday_of(cases.indexes["date"])),
            ),
            "smoothness": mixture.smoothness,
            "dispersion": mixture.dispersion,
        }
    )


def _adjustments(cases: xr.DataArray, set_aside: BoolArray, days_off: BoolArray) -> list[str]:
    """In words, where the model did not take a count at face value."""
    notes = []
    if set_aside.any():
        notes.append(
            phrase(
                "A backlog or a lone dip was set aside on {days}.",
                days=days_in_words(cases, set_aside),
            )
        )
    if days_off.any():
        notes.append(
            phrase(
                "A count of zero was taken for a day off on {days}, and joined to the next report.",
                days=days_in_words(cases, days_off),
            )
        )
    return notes


def _warn_at_bounds(cases: xr.DataArray, at_bound: BoolArray) -> None:
    if at_bound.any():
        warn(
            phrase(
                "R reaches the edge of the grid, which runs from {lowest:g} to {highest:g}, on "
                "{days}. Check whether reporting stopped or restarted there.",
                lowest=LOWEST_R,
                highest=HIGHEST_R,
                days=days_in_words(cases, at_bound),
            )
        )
