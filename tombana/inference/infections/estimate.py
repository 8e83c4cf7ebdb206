"""R by date of infection, from counts that are delayed, weekly, batched or unfinished."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from tombana.arrays import FloatArray
from tombana.data.read import CasesLike
from tombana.data.regions import each_region, with_failures
from tombana.errors import InputError
from tombana.inference.infections.covariate_effects import effect_variables
from tombana.inference.infections.inputs import checked_input
from tombana.inference.infections.pooling import allowing_own_course, knots_for, trends_of_others
from tombana.inference.infections.region import region_evidence, region_result
from tombana.inference.infections.signals import with_signals
from tombana.inference.infections.spreads import alternatives
from tombana.inference.infections.summaries import INFECTIONS
from tombana.inference.rt_table import LEAST_EVIDENCE, days_in_words, flag_days, rt_table
from tombana.models.delays.delay import Delay
from tombana.models.delays.fits_as_arguments import takes_fits
from tombana.models.delays.plausible import spread_attr
from tombana.models.delays.serial_interval import SerialInterval
from tombana.models.renewal.covariates import CovariatesLike, checked_covariates, standardised
from tombana.models.renewal.equation import renewal_data
from tombana.models.renewal.growth import GROWTH_COLUMNS, growth_columns
from tombana.models.renewal.infections.assumptions import InfectionSettings, infection_settings
from tombana.models.reporting.calendars import HolidaysLike
from tombana.models.reporting.weekday import WEEKDAYS
from tombana.models.signals.signal import Signal
from tombana.provenance import record
from tombana.runtime.workers import Workers
from tombana.translation import phrase
from tombana.wording import setting

OWN_COLUMNS = (*INFECTIONS, "expected_cases", *GROWTH_COLUMNS, "p_incomplete")
_LEARNT = (
    "smoothness",
    "dispersion",
    "transmission_noise",
    "recent_smoothness",
    "recent_dispersion",
    "recent_disturbance",
    "holiday_depth",
)
_SHARED_EFFECTS = ("effect_mean", "effect_covariance")
_POOLING_ROUNDS = 2  # the first finds the trend, and the second who keeps to it


@takes_fits
def infection_rt(
    cases: CasesLike | xr.Dataset | Signal | None,
    si: SerialInterval,
    *,
    delay: Delay | None = None,
    reporting_delay: Delay | None = None,
    si_spread: tuple[float, float] | None = None,
    delay_spread: tuple[float, float] | None = None,
    smoothness: float | None = None,
    dispersion: float | None = None,
    superspreading: float | xr.Dataset | None = None,
    weekday: ArrayLike | None = None,
    holidays: HolidaysLike = None,
    tests: ArrayLike | bool | None = None,
    complete: bool | None = None,
    covariates: CovariatesLike = None,
    signals: Sequence[Signal] | None = None,
    pool: bool = False,
    jobs: int = 1,
    scheduler: str | None = None,
    progress: bool = False,
) -> xr.Dataset:
    """Estimate R and the infections on each day, from reports that come late or in batches.

    Infections are unknown, and follow the renewal equation. Each report is a noisy sum of earlier
    ones, so a weekly total is one observation, and a series may start in mid-outbreak. Whatever is
    not given is learnt from the counts. Nothing is random.

    Parameters
    ----------
    cases
        Counts, for one region or many; or a triangle, whose nowcast then says how much of each
        day's count is in. The coordinates ``reported_share`` and ``reported_share_sd`` (of its
        log) of plain counts can say the same. Or a `Signal`, such as wastewater alone; or None, if
        `signals` holds all that there is.
    si
        The serial interval, which stands for the time from one infection to the next.
    delay
        From infection to the date of the counts. Without it, R is by that date.
    reporting_delay
        From the date of the counts to their report, if the last days are still arriving.
    si_spread, delay_spread
        The standard errors of the mean and of the sd, in days. They widen the result.
    smoothness
        The scale of the daily step in log R, from 0.001 to 1. Smaller is smoother.
    dispersion
        The negative binomial's k for one day: variance = mean + mean²/k. ``math.inf`` is Poisson.
    superspreading
        The dispersion k of the number of cases that one case causes, or what `fit_offspring`
        returned. A run of cases may then be one person's doing, and says less of R.
    weekday
        Seven reporting factors, Monday first, or False for no weekly pattern.
    holidays
        Days on which reporting may dip: a country's code such as ``"MG"`` or ``"DE-BY"``, a file
        of dates, the dates themselves, or ``"none"``. Without it, 24 December to 2 January.
    tests
        The tests done on each day, with NaN where that is not known. Without it the counts'
        coordinate ``tests`` is used, if they have one, and with False no tests are.
    complete
        Whether the last counts are all in. Without it, both are weighed.
    covariates
        What may act on log R, by date of infection: a DataFrame by date (and ``region``), with a
        column for each; or a dict, in which a date stands for an intervention from that day on.
    signals
        Other series that follow the same infections, each a `Signal` with its delay. They are
        paired with the counts by date and region, and give one R.
    pool
        Whether regions share a trend, from which each departs as far as its own counts show.
        They then share the covariates' effects too.
    jobs, scheduler
        Processes, or the address of a Dask scheduler, to share the regions among.
    progress
        Whether to show a bar over the regions.

    Returns
    -------
    xarray.Dataset
        The variables of `estimate_rt`, with R by date of infection on every day, and:

        - ``infections_median``, ``_q025`` and ``_q975``: those that are ever counted;
        - ``expected_cases``: what they lead to on each date, once complete and without weekdays;
        - ``growth_rate`` (per day; the median, with ``_q025`` and ``_q975``) and
          ``doubling_time`` (days; negative for a halving time);
        - ``p_incomplete``, the chance that the day's count still lacks over 5% of its cases, and
          ``evidence``, the share of the day's infections that the reports have shown so far;
        - ``set_aside``, the backlogs and lone dips, which count for next to nothing;
        - ``disturbance``, the passing factor on the day's reports;
        - ``weekday_factor``, ``holiday_depth``, ``smoothness``, ``dispersion`` and
          ``transmission_noise``; and for forecasts, the last four weeks' ``recent_smoothness``,
          ``recent_dispersion`` and ``recent_disturbance``;
        - with `superspreading`: ``relative_infectiousness``, that of the day's infections over the
          average case's;
        - with `covariates`: their values; ``effect_median``, ``_q025`` and ``_q975``, on log R for
          one unit of each, with their ``effect_correlation``; and the course without each, as
          ``r_without_*`` and ``infections_without_*``;
        - with `signals`, over ``signal``: ``signal_values`` and ``signal_set_aside``; ``fitted_*``,
          its mean without weekdays; ``ratio_*``, how much of it one infection gives; and
          ``relative_*``, that ratio over the first signal's. Each has a ``_median``, a ``_q025``
          and a ``_q975``. The infections are then those that the last day's reporting would
          count. With a given ratio there are also ``all_infections_*`` and ``share_reported_*``.

        Days whose infections are mostly unreported are flagged ``little_evidence``.

    Examples
    --------
    >>> from tombana import simulate_outbreak
    >>> si, delay = SerialInterval.gamma(mean=4, sd=2), Delay.gamma(mean=9, sd=4)
    >>> cases = simulate_outbreak([1.3] * 40 + [0.8] * 40, si, initial=500, delay=delay, seed=1)
    >>> infection_rt(cases, si, delay=delay).r_median.sel(date=[34, 47]).values.round(1)
    array([1.3, 0.8])
    """
    settings = infection_settings(
        delay, smoothness, dispersion, weekday, holidays, None, superspreading
    )
    whole, settings = checked_input(cases, si, settings, reporting_delay, tests, complete, signals)
    cases, delay = whole["cases"], settings.delay
    others = alternatives(si, delay, si_spread, delay_spread)
    workers = Workers(jobs, scheduler, progress=progress)
    if covariates is not None:
        covariates = checked_covariates(covariates, cases)
        columns, spans = standardised(covariates.to_numpy(), shared=bool(pool))
        whole["standardised"] = covariates.dims, columns
    whole = _with_trends(whole, si, settings, workers) if pool else whole
    work = partial(region_result, si=si, settings=settings, others=others)
    stacked, failures = each_region(work, whole, workers, phrase("Finding infections"))
    found = {str(name): each.to_numpy() for name, each in stacked.reindex_like(cases).items()}

    flags = flag_days(
        found["begun"] == 1,
        found["recent_infections"],
        found["recent_sources"],
        found["r_sd"] / found["r_mean"],
        incomplete=found["p_incomplete"] > 0.5,
        little_evidence=found["evidence"] < LEAST_EVIDENCE,
    )
    attrs = record(
        "rt",
        cases.attrs,
        method="infections",
        **settings.attrs,
        **si.settings,
        **(reporting_delay.settings_as("reporting_delay") if reporting_delay else {}),
        si_spread=spread_attr(si_spread),
        delay_spread=spread_attr(delay_spread),
        pool=True if pool else None,
        as_of=cases.attrs.get("as_of"),
        adjustments=[*whole.attrs["notes"], *_adjustments(cases, found)],
    )
    # A batch long after the last has sources all the same, so none is reported as imported.
    data = renewal_data(cases, si)
    sourced = replace(data, infectiousness=data.infectiousness.clip(np.finfo(float).tiny))
    table = rt_table(cases, sourced, found, flags, with_failures(attrs, failures))
    found |= growth_columns(found, si, cases.indexes["date"])
    daily = {name: found[name] for name in (*OWN_COLUMNS, "evidence", "disturbance")}
    daily |= {"infectiousness": data.infectiousness, "set_aside": found["set_aside"] == 1}
    if settings.superspreading:
        daily["relative_infectiousness"] = found["relative_infectiousness"]
    if covariates is not None:
        shared = {name: whole[name].to_numpy() for name in _SHARED_EFFECTS if pool}
        table = table.assign(effect_variables(found | shared, covariates, spans, si))
    if not settings.plain:
        table = with_signals(table, whole, stacked.reindex_like(cases), settings.signals)
    regions = cases.dims[:-1]
    return (
        table.assign({name: (cases.dims, values) for name, values in daily.items()})
        .assign({name: (regions, found[name]) for name in _LEARNT})
        .assign(weekday_factor=((*regions, "weekday"), found["weekday_factor"]))
        .assign_coords(weekday=list(WEEKDAYS))
    )


def _with_trends(
    whole: xr.Dataset, si: SerialInterval, settings: InfectionSettings, workers: Workers
) -> xr.Dataset:
    """The counts, and for each region the trend that the others show."""
    cases = whole["cases"]
    if cases.sizes.get("region", 1) < 2:
        raise InputError(
            phrase(
                "pooling needs several regions, and there is one; leave out {setting}",
                setting=setting("pool", True),
            )
        )
    delays = [each.delay.mean + 2 * each.delay.sd for each in settings.signals if each.delay]
    knots = knots_for(cases.sizes["date"], round(max(delays, default=0)))
    work = partial(region_evidence, si=si, settings=settings, knots=knots)
    for _ in range(_POOLING_ROUNDS):
        evidence = each_region(work, whole, workers, phrase("Pooling"))[0].reindex_like(cases)
        whole = whole.assign(trends_of_others(evidence, knots, settings.fixed.smoothness))
    return whole.assign(chances=allowing_own_course(whole["chances"]))


def _adjustments(cases: xr.DataArray, found: dict[str, FloatArray]) -> list[str]:
    """In words, where the model did not take a count at face value."""
    notes = []
    if (marked := found["set_aside"] == 1).any():
        notes.append(
            phrase(
                "A backlog or a lone dip was set aside on {days}.",
                days=days_in_words(cases, marked),
            )
        )
    if (marked := found["first_in_doubt"] == 1).any():
        notes.append(
            phrase(
                "It is not known which days the first report covers, on {days}, so it counts for "
                "little or nothing.",
                days=days_in_words(cases, marked),
            )
        )
    return notes
