"""Is the outbreak over? The chance of more cases on each day, and when it will be small."""

from functools import partial

import numpy as np
import xarray as xr
from scipy.special import gammaincinv

from tombana.arrays import FloatArray
from tombana.data import limits
from tombana.data.days import DayLike, days_after, format_day, parse_day
from tombana.data.read import CasesLike
from tombana.data.regions import each_region, with_failures
from tombana.errors import InputError, require_positive, warn
from tombana.inference.outbreaks.conjugate import Belief, Outbreak, risk
from tombana.inference.outbreaks.particles import filtered
from tombana.models.delays.fits_as_arguments import takes_fits
from tombana.models.delays.serial_interval import SerialInterval, require_serial_interval
from tombana.models.renewal.equation import fill_missing, renewal_data, report_unsourced
from tombana.models.renewal.gamma_prior import DEFAULT_PRIOR, GammaPrior, require_prior
from tombana.models.renewal.offspring import checked_superspreading
from tombana.models.reporting.known import coordinate, known_counts
from tombana.provenance import chosen_seed, record
from tombana.results import require_result
from tombana.runtime.workers import Workers
from tombana.translation import phrase, plural
from tombana.wording import setting

LEVELS = (0.05, 0.01)
_R = {"r_median": 0.5, "r_q025": 0.025, "r_q975": 0.975}
_INTERVALS_AHEAD = 12  # mean serial intervals beyond the interval's tail, for chains to be missed
_LAST_SHOWN = 0.001  # the days ahead stop at this risk


@takes_fits
def end_of_outbreak(
    cases: CasesLike,
    si: SerialInterval,
    *,
    r: float | GammaPrior | None = None,
    superspreading: float | xr.Dataset | None = None,
    missed: float = 0.0,
    end: DayLike | None = None,
    prior: GammaPrior = DEFAULT_PRIOR,
    seed: int | None = 0,
    jobs: int = 1,
    scheduler: str | None = None,
    progress: bool = False,
) -> xr.Dataset:
    """The chance that an outbreak will have more cases, and the days on which that becomes small.

    Cases follow a branching process with one R. Imported ones, in the coordinate ``imported``, can
    cause cases and say nothing of R. A new introduction is another outbreak, and is not counted.
    The result is exact for Poisson offspring with no case missed, and otherwise sampled.

    Parameters
    ----------
    cases
        Daily counts, for one region or many. On a missing day, all cases count as missed.
    si
        The serial interval.
    r
        R, as a number; or with its uncertainty, as ``GammaPrior.from_mean_sd(mean, sd)``. Counts
        change neither. Without it, R is learnt from the counts up to each day.
    superspreading
        The offspring distribution's dispersion k, or what `fit_offspring` returned. Without it,
        offspring are Poisson.
    missed
        The share of cases that is never reported, from 0 to below 1. They spread as others do.
    end
        The last day that is known to have had no new case, if that is not the counts' last.
    prior
        On R, where it is learnt.
    seed
        Of the sampled result, which is by default the same in every run.
    jobs, scheduler, progress
        As for `infection_rt`.

    Returns
    -------
    xarray.Dataset
        ``p_more_cases`` over ``date``: the chance of a case after that day, reported or not, from
        the counts up to it. ``p_if_none`` is the same over the days ``ahead``, if none of them has
        a case. ``below`` is the day from which the chance stays under each ``level``, 0.05 and
        0.01. ``r_median``, ``r_q025`` and ``r_q975`` are R on the last day.

    Examples
    --------
    >>> import tombana as tb
    >>> cases, ebola = [1, 0, 0, 2, 0, 1] + [0] * 30, tb.disease("Ebola")
    >>> over = tb.end_of_outbreak(cases, ebola.serial_interval, r=1)
    >>> round(float(over.p_more_cases[-1]), 2), over.below.values
    (0.19, array([48., 61.]))
    """
    require_serial_interval(si)
    k, belief, seed = checked_superspreading(superspreading), _belief(r, prior), chosen_seed(seed)
    if (missed := require_positive(setting("missed"), missed, or_zero=True)) >= 1:
        raise InputError(
            phrase(
                "{setting} is {missed:g}; give a share below 1, such as 0.2",
                setting=setting("missed"),
                missed=missed,
            )
        )
    cases = _up_to(known_counts(cases), end)
    repairs = report_unsourced(cases, renewal_data(cases, si))
    work = partial(_one_region, si=si, belief=belief, k=k, missed=missed, seed=seed)
    workers = Workers(jobs, scheduler, None, progress)
    found, failures = each_region(work, cases, workers, phrase("Following chains"))
    open_days = np.nonzero(found["p_if_none"].to_numpy() >= _LAST_SHOWN)[-1]
    found = found.head(ahead=int(open_days.max(initial=-1)) + 2)
    given = prior if belief.learns else r
    attrs = record(
        "end_of_outbreak",
        with_failures({**cases.attrs, "repairs": repairs}, failures),
        **si.settings,
        r=None if belief.learns else belief.shape / belief.rate,
        **(given.settings if isinstance(given, GammaPrior) else {}),
        superspreading=k,
        missed=missed,
        seed=seed,
        last_day=format_day(cases.indexes["date"][-1]),
    )
    return found.assign(cases=cases.drop_attrs()).assign_attrs(attrs)


def require_ending(result: object, needed_by: str) -> xr.Dataset:
    """A result of `end_of_outbreak`, or a slice of one."""
    variables = ["cases", "p_more_cases", "p_if_none", "below", *_R]
    return require_result(
        result, "end_of_outbreak", needed_by, variables, ["date", "level"], "last_day"
    )


def outbreak_of(cases: xr.DataArray, si: SerialInterval, missed: float, ahead: int) -> Outbreak:
    """One region's counts, and then so many days without a case."""
    counts, local = cases.to_numpy(), renewal_data(cases, si).local
    arrived = np.where(np.isnan(counts), 0, coordinate(cases, "reported_share", 1).clip(max=1))
    seen, introduced = (1 - missed) * arrived, np.nan_to_num(counts) - local
    likely = introduced + fill_missing(np.where(seen > 0, local / seen.clip(1e-9), np.nan))
    local, introduced, likely = (np.pad(each, (0, ahead)) for each in (local, introduced, likely))
    seen = np.pad(seen, (0, ahead), constant_values=1 - missed)
    return Outbreak(local, introduced, seen, likely, si.weights)


def _belief(r: object, prior: GammaPrior) -> Belief:
    require_prior(prior)
    if r is not None and prior != DEFAULT_PRIOR:
        raise InputError(
            phrase(
                "R is given, so it needs no prior; leave out {setting} or the prior",
                setting=setting("r"),
            )
        )
    given = prior if r is None else r
    if not isinstance(given, GammaPrior):
        return Belief.known(require_positive(f"R ({setting('r')})", r))
    if isinstance(given.scale, str):
        raise InputError(phrase("a matched prior is for windows; give its scale as a number"))
    return Belief(given.shape, 1 / given.scale, learns=r is None)


def _up_to(cases: xr.DataArray, end: DayLike | None) -> xr.DataArray:
    """The counts up to `end`, with no case on the days that they lack."""
    if end is None:
        return cases
    days, name = cases.indexes["date"], setting("end")
    last, last_case = parse_day(days, end, name), days[np.nonzero(cases.to_numpy() > 0)[-1].max()]
    if last < last_case:
        raise InputError(
            phrase(
                "{name} is {day}, before the last case, on {last}; give that day or a later one. "
                "The result has the risk as it stood on each earlier day",
                name=name,
                day=format_day(last),
                last=format_day(last_case),
            )
        )
    if (more := getattr(last - days[-1], "days", last - days[-1])) <= 0:
        return cases.sel(date=slice(None, last))
    if more > limits.MAX_DAYS:
        raise InputError(
            phrase("{name} is {more:,} days after the counts; check its year", name=name, more=more)
        )
    warn(
        plural(
            "The {number:,} day after {day} is taken to have had no case.",
            "The {number:,} days after {day} are taken to have had no case.",
            more,
            day=format_day(days[-1]),
        )
    )
    filling = dict.fromkeys([cases.name, *cases.coords], 0) | {"reported_share": 1}
    return cases.reindex(date=days.append(days_after(days, more)), fill_value=filling)


def _one_region(
    cases: xr.DataArray,
    si: SerialInterval,
    belief: Belief,
    k: float | None,
    missed: float,
    seed: int,
) -> xr.Dataset:
    dates, today = cases.indexes["date"], cases.size - 1
    ahead = days_after(dates, si.weights.size + round(_INTERVALS_AHEAD * si.mean))
    outbreak, levels = outbreak_of(cases, si, missed, len(ahead)), list(_R.values())
    begun = np.logical_or.accumulate(outbreak.likely > 0)
    if not begun.any() or (k is None and (outbreak.seen[begun] == 1).all()):
        shape, rate = outbreak.posterior(belief)
        risks = risk(shape, rate, outbreak.to_come)
        r = gammaincinv(shape[today], levels) / rate[today]
    else:
        risks, draws = filtered(outbreak, belief, k, today, np.random.default_rng(seed))
        r = np.quantile(draws, levels)
    days = xr.DataArray(dates.append(ahead).to_numpy(), dims="level")
    first = np.array([_first_below(risks, level) for level in LEVELS])
    below = days[first.clip(max=days.size - 1)].where(first < days.size)
    variables = {
        "p_more_cases": ("date", risks[: today + 1]),
        "p_if_none": ("ahead", risks[today + 1 :]),
        "below": below,
        **dict(zip(_R, r, strict=True)),
    }
    return xr.Dataset(variables, {"date": dates, "ahead": ahead.to_numpy(), "level": list(LEVELS)})


def _first_below(risks: FloatArray, level: float) -> int:
    return int(np.flatnonzero(risks >= level).max(initial=-1)) + 1
