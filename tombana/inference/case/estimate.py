"""How many cases each day's cases go on to cause (Wallinga and Teunis 2004)."""

from typing import Any

import numpy as np
import xarray as xr

from tombana.arrays import BoolArray, FloatArray
from tombana.data.read import CasesLike, as_cases
from tombana.errors import require_whole
from tombana.inference.case.offspring import Cohorts, gamma_of, offspring_and_parents
from tombana.inference.doubts import unknown_history
from tombana.inference.rt_table import SUMMARIES, flag_days, rt_table
from tombana.inference.window.conjugate import gamma_summaries
from tombana.inference.window.uncertain_interval import mixture_summaries
from tombana.models.delays.fits_as_arguments import takes_fits
from tombana.models.delays.plausible import plausible_intervals, spread_attr
from tombana.models.delays.serial_interval import SerialInterval, require_serial_interval
from tombana.models.renewal.equation import (
    DEFAULT_WINDOW,
    RenewalData,
    renewal_data,
    require_estimate,
    trailing_sum,
)
from tombana.models.reporting.flags import reporting_flags
from tombana.models.reporting.known import checked_complete
from tombana.provenance import record
from tombana.translation import phrase

# Shares of a window's offspring.
_MOST_TO_COME = 0.01  # R is too low by this share, and nothing corrects it
_MOST_DOUBTFUL = 0.1  # on days whose counts are wrong by a part of themselves
_MOST_MISSING = 0.5  # on days without a count, for which the other days stand in

# A week with less infectiousness, and more cases than a chain's last few, was probably seeded anew.
_LEAST_SOURCES, _MOST_UNSOURCED = 1, 5


@takes_fits
def case_rt(
    cases: CasesLike,
    si: SerialInterval,
    *,
    window: int = DEFAULT_WINDOW,
    si_spread: tuple[float, float] | None = None,
    complete: bool | None = None,
) -> xr.Dataset:
    """How many cases each day's cases went on to cause, for each day and region.

    Each local case is shared among the earlier cases by their infectiousness, which gives
    R(j) = Σₜ I(t)·w(t − j)/Λ(t). Imported cases cause others, and are nobody's offspring. This R
    looks forward, so it moves about one serial interval before that of `estimate_rt`.

    The last days are too low, as their offspring are still to come. They are not corrected, and
    are flagged ``little_evidence`` while over 1% is outstanding.

    The intervals take a window's offspring as a Poisson count. They cover both who infected whom
    and the chance in how many were infected, but no noise in reporting: `check_noise` tells.

    Parameters
    ----------
    cases
        Daily counts: what `read_cases` returns, or anything that it takes.
    si
        The serial interval.
    window
        In days. R is the mean over the cases of the window that ends on each day.
    si_spread
        How uncertain the serial interval is: the standard errors of its mean and of its sd, in
        days. The result is then averaged over the plausible intervals.
    complete
        Whether the last counts are all in. Without it, they are flagged if they look unfinished.

    Returns
    -------
    xarray.Dataset
        The variables of `estimate_rt`; NaN where a window has no case. ``r_mean`` is Wallinga
        and Teunis's estimate. The sd and the quantiles add half a case to the offspring.

    Examples
    --------
    >>> import tombana as tb
    >>> rt = tb.case_rt(tb.load_example("sars2003"), tb.SerialInterval.gamma(8.4, 3.8))
    >>> round(float(rt.r_mean.sel(date=50)), 2)
    0.59
    """
    require_serial_interval(si)
    cases, window = as_cases(cases), require_whole(phrase("the window of the case method"), window)
    counts, data = cases.to_numpy(), renewal_data(cases, si)
    complete = checked_complete(complete, cases)
    require_estimate(cases, data)
    cohorts = Cohorts(counts, si.weights, window)
    offspring, parents = offspring_and_parents(cohorts, data, np.isnan(counts))
    has_estimate = ~np.isnan(parents)
    if si_spread is None:
        posterior = gamma_summaries(*gamma_of(offspring, parents)) | {"r_mean": offspring / parents}
    else:
        posterior = _averaged(cases, plausible_intervals(si, si_spread), window, has_estimate)
    attrs = record(
        "rt",
        cases.attrs,
        method="case",
        window=window,
        **si.settings,
        si_spread=spread_attr(si_spread),
        complete=complete,
    )
    flags = _flags(cases, si, data, cohorts, offspring, complete)
    return rt_table(cases, data, posterior, flags, attrs)


def _flags(
    cases: xr.DataArray,
    si: SerialInterval,
    data: RenewalData,
    cohorts: Cohorts,
    offspring: FloatArray,
    complete: bool | None,
) -> np.ndarray[Any, np.dtype[np.object_]]:
    """A window takes on the doubts of the days on which its offspring fall."""
    unsourced = trailing_sum(data.infectiousness, 7) < _LEAST_SOURCES
    unsourced &= trailing_sum(data.local, 7) > _MOST_UNSOURCED
    from_outside = cohorts.offspring(data, unsourced) > _MOST_DOUBTFUL * offspring
    reporting, cv = reporting_flags(cases, complete), gamma_of(offspring, cohorts.size)[0] ** -0.5
    # The first cases are credited with the offspring of any that came before the series.
    inherited = cohorts.offspring(data, unknown_history(cases, data, si, 1, cv))
    return flag_days(
        data.age >= 0,
        np.nan_to_num(offspring),
        np.where(from_outside, 0, cohorts.size),
        cv,
        unknown_history=inherited > _MOST_DOUBTFUL * offspring,
        incomplete=cohorts.share_on(reporting["incomplete"]) > _MOST_TO_COME,
        batched=reporting["batched"] | (cohorts.share_on(reporting["batched"]) > _MOST_DOUBTFUL),
        little_evidence=(cohorts.share_to_come() > _MOST_TO_COME)
        | (cohorts.share_on(np.isnan(cases.to_numpy())) > _MOST_MISSING),
    )


def _averaged(
    cases: xr.DataArray, intervals: list[SerialInterval], window: int, has_estimate: BoolArray
) -> dict[str, FloatArray]:
    """The mixture's summaries, a region at a time to bound the memory."""
    posterior = {name: np.full(cases.shape, np.nan) for name in SUMMARIES}
    for region in np.ndindex(cases.shape[:-1]):
        series = cases[region]
        counts = series.to_numpy()
        sums = [
            offspring_and_parents(
                Cohorts(counts, si.weights, window), renewal_data(series, si), np.isnan(counts)
            )
            for si in intervals
        ]
        days = has_estimate[region] & ~np.isnan(sums).any(axis=(0, 1))
        offspring, parents = np.swapaxes(sums, 0, 1)[..., days]
        summaries = mixture_summaries(*gamma_of(offspring, parents))
        for name, values in (summaries | {"r_mean": (offspring / parents).mean(axis=0)}).items():
            posterior[name][region][days] = values
    return posterior
