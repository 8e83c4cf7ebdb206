"""What the exact ratio and its twin both start from: the cases at risk, and the outcomes to use."""

from dataclasses import dataclass

import numpy as np
import xarray as xr
from scipy.special import xlogy

from tombana.arrays import BoolArray, FloatArray
from tombana.data.days import format_day
from tombana.errors import InputError
from tombana.models.delays.delay import Delay
from tombana.translation import phrase

PRIOR = 0.5
"""Both shapes of the ratio's Beta prior. This is Jeffreys's, which suits 0.1% as well as 90%."""

LEAST_KNOWN = 1.0
"""There is no estimate until the outcomes of this many cases are known."""

WEEK = 7
# The cases a day before the counts began, in those of their first week, with the prior on each.
_EARLIER_LEVELS = np.array([0, 0.125, 0.25, 0.5, 1, 2, 4])
_EARLIER_PRIOR = np.array([6, 1, 1, 1, 1, 1, 1]) / 12
# Of a day's outcomes, the share that may be owed to those cases if the day is to be used. A guess
# that is off by half then moves the worst day by an eighth.
_MOST_FROM_EARLIER = 0.25


@dataclass(frozen=True)
class Terms:
    """One region's counts.

    Attributes
    ----------
    cases
        On the days before the counts that can still have outcomes, and then on the counts' own.
    guessed
        The part of `cases` that was not reported: before the counts, or on a missing day.
    outcomes
        On the counts' own days, and 0 on those that are not `used`.
    used
        The days whose outcomes the ratio is made from.
    early
        The first days, whose outcomes are too likely to be those of cases before the counts.
    """

    cases: FloatArray
    guessed: FloatArray
    outcomes: FloatArray
    used: BoolArray
    early: BoolArray


def severity_terms(both: xr.Dataset, delay: Delay) -> Terms:
    """From one region of what `paired` returned."""
    counts, outcomes = both["cases"].to_numpy(), both["outcomes"].to_numpy()
    name, days, reported = both.attrs["outcome"], np.arange(counts.size), ~np.isnan(counts)
    if not np.nansum(counts):
        raise InputError(
            phrase("there are no cases up to the last day with a count of {name}", name=name)
        )
    first, last = days[reported][[0, -1]]
    seen = (days >= first) & (days <= last) & ~np.isnan(outcomes)
    if not seen.any():
        raise InputError(
            phrase(
                "no day has a count of both cases and {name}; give both for the same days and "
                "regions",
                name=name,
            )
        )
    # A mean of the days before would lag behind cases that grow, and so raise the ratio.
    own = np.interp(days, days[reported], counts[reported], left=0, right=0)
    outcomes = np.where(seen, outcomes, 0)
    if outcomes.sum() > own.sum():
        raise InputError(
            phrase(
                "there are more {name} ({outcomes:,.0f}) than cases ({cases:,.0f}) up to {day}; "
                "check that the two are not swapped, that both are read as new counts or both as "
                "totals, and that the cases go back far enough",
                name=name,
                outcomes=outcomes.sum(),
                cases=own.sum(),
                day=format_day(both.indexes["date"][last]),
            )
        )
    lead = delay.weights.size
    own = np.pad(own, (lead, 0))
    earlier = np.where(np.arange(own.size) < lead + first, own[lead + first :][:WEEK].mean(), 0)
    from_own, from_earlier = (due(each, delay.weights, counts.size) for each in (own, earlier))
    opening = seen & (days < first + delay.mean + 3 * delay.sd + WEEK)
    level = _earlier_level(outcomes[opening], from_own[opening], from_earlier[opening])
    share = level * from_earlier > _MOST_FROM_EARLIER * (from_own + level * from_earlier)
    early = np.logical_and.accumulate(share | (days < first)) & seen & both["wanted"].to_numpy()
    used = seen & ~early & both["wanted"].to_numpy()
    guessed = level * earlier + np.where(np.pad(reported, (lead, 0)), 0, own)
    return Terms(own + level * earlier, guessed, np.where(used, outcomes, 0), used, early)


def due(cases: FloatArray, weights: FloatArray, days: int) -> FloatArray:
    """On each of the last `days`, the cases whose outcome falls due: Σ w(k)·cases(t − k)."""
    return np.convolve(cases, weights)[cases.size - days : cases.size]


def _earlier_level(outcomes: FloatArray, from_own: FloatArray, from_earlier: FloatArray) -> float:
    """The median of `_EARLIER_LEVELS`, given how the first outcomes are shared among their weeks.

    Outcomes that come before the counts' own cases can have any show an outbreak under way. The
    shares do not depend on the ratio.
    """
    if not outcomes.any():
        return 0.0
    starts = np.arange(0, outcomes.size, WEEK)
    outcomes, own, earlier = (
        np.add.reduceat(x, starts) for x in (outcomes, from_own, from_earlier)
    )
    expected = own + _EARLIER_LEVELS[:, None] * earlier + 1e-12
    fit = xlogy(outcomes, expected / expected.sum(axis=1, keepdims=True)).sum(axis=1)
    below = np.cumsum(_EARLIER_PRIOR * np.exp(fit - fit.max()))
    return float(_EARLIER_LEVELS[np.searchsorted(below, (0.5 - 1e-9) * below[-1])])
