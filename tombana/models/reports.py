"""Daily counts as the smooth model sees them: reports, each of which covers one or more days.

Real counts arrive late and in lumps. A zero on a Sunday is no evidence that transmission stopped,
and a backlog is none that it soared. The grid, its PyMC twin and the forecast all start here.
"""

from dataclasses import dataclass

import numpy as np
import xarray as xr

from tombana.arrays import BoolArray, FloatArray, IntArray
from tombana.models.outliers import find_outliers
from tombana.models.random_walk import HIGHEST_R
from tombana.models.renewal import infectiousness
from tombana.models.serial_interval import SerialInterval
from tombana.models.weekday import learn_factors, weekday_of

LONGEST_REPORT = 14  # days; a longer run of zeros is taken at its word
_BUSY = 8  # cases; a zero after a report this large is more likely a day off than a true zero
_LEAST_SHARE = 0.3  # of an average day's reporting, below which a day joins the next
_LEAST_INFECTIOUSNESS = 0.05  # below this, any case is more likely imported than local
_MOST_GUESSED = 0.25  # the share of Λ that may come from long gaps
_RECENT_DAYS = 28


@dataclass(frozen=True)
class Reports:
    """One region's likelihood terms, counts ~ NB(R × exposure). Each array has a value a day.

    Attributes
    ----------
    counts, exposure
        The local cases of a report, and Λ times its weekday factors. Both are zero on a day
        without a term.
    adjusted
        All cases, without the weekday pattern, with lumps spread and gaps filled. Λ is made
        from these.
    share
        How many average days' reporting falls on the day: its weekday factor, with that of any
        days off just before it.
    set_aside
        The days on which a backlog or a lone dip was reported.
    pooled
        The days that were joined to a later report.
    settled
        The number of days up to the end of the last report that was used.
    """

    counts: FloatArray
    exposure: FloatArray
    adjusted: FloatArray
    share: FloatArray
    set_aside: BoolArray
    pooled: BoolArray
    settled: int

    def latest_factors(self, weekday: IntArray) -> FloatArray:
        """The seven weekday factors of the last four weeks, with their days off."""
        recent = slice(max(self.settled - _RECENT_DAYS, 0), self.settled)
        total = np.bincount(weekday[recent], self.share[recent], minlength=7)
        number = np.bincount(weekday[recent], minlength=7)
        factors = np.divide(total, number, out=np.ones(7), where=number > 0)
        return factors / float(factors.mean())


@dataclass(frozen=True)
class _Spans:
    """The days that each finished report covers. Missing days are in none."""

    report: IntArray  # of each day, or −1
    first: IntArray
    last: IntArray

    def total(self, values: FloatArray) -> FloatArray:
        inside = self.report >= 0
        return np.bincount(self.report[inside], values[inside], self.last.size).astype(float)

    def spread(self, values: FloatArray) -> FloatArray:
        """Each report's value on each of its days, and NaN on the others."""
        return np.append(values, np.nan)[self.report]


def reports_of(
    cases: xr.DataArray,
    si: SerialInterval,
    weekday: FloatArray | None = None,
    *,
    real_time: bool = False,
) -> Reports:
    """Sort one region's counts into reports.

    Parameters
    ----------
    weekday
        Seven factors, Monday first. Without them they are learnt.
    real_time
        Whether each day's term must be made from the days up to it alone.
    """
    counts = cases.to_numpy()
    imported = np.nan_to_num(_coordinate(cases, "imported"))
    interpolated = _coordinate(cases, "interpolated") > 0
    local = counts - imported
    weekdays = weekday_of(cases.indexes["date"])
    if weekday is None:
        factors = _learnt_factors(local, interpolated, weekdays, real_time)
    else:
        factors = np.where(interpolated, 1.0, weekday[weekdays])
    spans = _find_spans(local, interpolated, factors)
    levels, outlying = _levels(local, factors, spans, real_time)
    adjusted = _without_gaps(levels, counts) + imported
    force = infectiousness(adjusted, si.weights)

    totals, shares = spans.total(local).round(), spans.total(factors)
    exposure = shares * spans.total(force) / spans.total(np.ones(counts.size))
    guessed = infectiousness(adjusted * _in_long_gap(np.isnan(levels)), si.weights)
    used = ~outlying & (spans.total(guessed) <= _MOST_GUESSED * spans.total(force))
    used &= (exposure >= _LEAST_INFECTIOUSNESS) & (totals <= HIGHEST_R * exposure)
    # A report speaks of the middle of its days, but is known only on the last.
    place = (spans.last if real_time else (spans.first + spans.last + 1) // 2)[used]
    pooled = ~np.isnan(counts) & ~np.isin(np.arange(counts.size), spans.last)
    share = np.where(np.isnan(counts), factors, _on_days(shares, spans.last, counts.size))
    return Reports(
        counts=_on_days(totals[used], place, counts.size),
        exposure=_on_days(exposure[used], place, counts.size),
        adjusted=adjusted,
        share=np.where(interpolated, 1.0, share),
        set_aside=np.isin(np.arange(counts.size), spans.last[outlying]),
        pooled=pooled & ~interpolated,
        settled=int(spans.last[~outlying].max(initial=-1)) + 1,
    )


def _find_spans(local: FloatArray, interpolated: BoolArray, factors: FloatArray) -> _Spans:
    """Join each day off to the next report, and days spread from a total into weeks.

    Whether a report ends on a day depends on no later count, so the joining selects for nothing.
    """
    report = np.full(local.size, -1)
    first: list[int] = []
    last: list[int] = []
    waiting: list[int] = []
    previous = total = share = 0.0
    ends_spread = (~np.append(interpolated[1:], False)).tolist()
    for day, (count, factor) in enumerate(zip(local.tolist(), factors.tolist(), strict=True)):
        if waiting and day - waiting[0] >= LONGEST_REPORT:
            waiting, total, share = [], 0.0, 0.0
        if count != count:
            continue
        waiting.append(day)
        total, share = total + count, share + factor
        if interpolated[day]:
            finished = len(waiting) >= 7 or ends_spread[day]
        else:
            finished = total > 0 or previous < _BUSY or day - waiting[0] == LONGEST_REPORT - 1
        if finished and share >= _LEAST_SHARE:
            report[waiting] = len(last)
            first.append(waiting[0])
            last.append(day)
            waiting, previous, total, share = [], total, 0.0, 0.0
    return _Spans(report, np.array(first, dtype=np.int64), np.array(last, dtype=np.int64))


def _levels(
    local: FloatArray, factors: FloatArray, spans: _Spans, real_time: bool
) -> tuple[FloatArray, BoolArray]:
    """Each day's cases without the pattern (NaN if unknown), and the reports set aside."""
    levels = spans.total(local) / spans.total(factors)
    lengths = spans.total(np.ones(local.size))
    outlying = np.zeros(levels.size, dtype=bool)
    begun = np.maximum.accumulate(levels > 0)
    outlying[begun] = find_outliers(levels[begun], lengths[begun], past_only=real_time)
    return spans.spread(np.where(outlying, np.nan, levels)), outlying


def _learnt_factors(
    local: FloatArray, interpolated: BoolArray, weekdays: IntArray, real_time: bool
) -> FloatArray:
    """The pattern that is left once days off have their share of the next report."""
    days = np.arange(local.size)
    factors = np.ones(local.size)
    spans = _find_spans(local, interpolated, factors)
    evened = spans.spread(spans.total(local) / spans.total(factors))
    counts = evened
    # A backlog distorts the pattern, and the pattern hides a backlog: so look twice.
    for look in range(2):
        if look:
            counts = np.where(
                np.isnan(_levels(local, factors, spans, real_time)[0]), np.nan, evened
            )
        known = ~np.isnan(counts)
        settled_on = np.where(known, spans.spread(spans.last.astype(float)), local.size)
        known_on = np.minimum.accumulate(settled_on[::-1])[::-1].astype(np.int64)
        filled = np.interp(days, days[known], counts[known]) if known.any() else 0.0 * days
        usable = known & ~interpolated
        factors = learn_factors(filled, usable, weekdays, known_on if real_time else None)
    return np.where(interpolated, 1.0, factors)


def _without_gaps(levels: FloatArray, counts: FloatArray) -> FloatArray:
    """Draw a straight line across each gap. There are no cases before the first one."""
    days = np.arange(levels.size)
    levels = np.where(np.isnan(levels) & (np.nancumsum(counts) == 0), 0.0, levels)
    known = ~np.isnan(levels)
    return np.interp(days, days[known], levels[known]) if known.any() else np.zeros(days.size)


def _in_long_gap(unknown: BoolArray) -> BoolArray:
    """The unknown days that are more than a week past a known one."""
    days = np.arange(unknown.size)
    return days - np.maximum.accumulate(np.where(unknown, 0, days)) > 7


def _on_days(values: FloatArray, days: IntArray, length: int) -> FloatArray:
    return np.bincount(days, values, length).astype(float)


def _coordinate(cases: xr.DataArray, name: str) -> FloatArray:
    values = cases[name].to_numpy() if name in cases.coords else 0
    return np.broadcast_to(values, cases.shape).astype(float)
