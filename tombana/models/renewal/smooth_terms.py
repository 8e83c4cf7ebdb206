"""Daily counts as the smooth model sees them: reports, each of which covers one or more days.

Real counts arrive late and in lumps. A zero on a Sunday is no evidence that transmission stopped,
and a backlog is none that it soared. The grid, its PyMC twin and the forecast all start here.
"""

from dataclasses import dataclass

import numpy as np
import xarray as xr

from tombana.arrays import BoolArray, FloatArray, IntArray
from tombana.models.delays.serial_interval import SerialInterval
from tombana.models.renewal.equation import infectiousness
from tombana.models.renewal.random_walk import HIGHEST_R
from tombana.models.reporting.backlogs import find_outliers
from tombana.models.reporting.periods import Series, Spans, find_spans
from tombana.models.reporting.weekday import learn_factors, weekday_of

_LEAST_INFECTIOUSNESS = 0.05  # below this, any case is more likely imported than local
_MOST_GUESSED = 0.25  # the share of Λ that may come from long gaps
_LEAST_FACTOR = 0.1  # that a count is divided by, in looking for backlogs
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
        days off just before it, and none on those.
    set_aside
        The days on which a backlog or a lone dip was reported.
    days_off
        The zeros that were joined to a later report, or still wait for one.
    settled
        The number of days up to the end of the last report that was used.
    """

    counts: FloatArray
    exposure: FloatArray
    adjusted: FloatArray
    share: FloatArray
    set_aside: BoolArray
    days_off: BoolArray
    settled: int

    def latest_factors(self, weekday: IntArray) -> FloatArray:
        """The seven weekday factors of the last four weeks, with their days off."""
        recent = slice(max(self.settled - _RECENT_DAYS, 0), self.settled)
        total = np.bincount(weekday[recent], self.share[recent], minlength=7)
        number = np.bincount(weekday[recent], minlength=7)
        factors = np.divide(total, number, out=np.ones(7), where=number > 0)
        return factors / float(factors.mean())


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
    series, days = Series.of(cases), cases.size
    weekdays = weekday_of(cases.indexes["date"])
    factors = _learnt_factors(series, weekdays, real_time) if weekday is None else weekday[weekdays]
    factors = np.where(series.interpolated, 1.0, factors)
    spans = find_spans(series, factors, real_time=real_time)
    levels, outlying = _levels(series.local, factors, spans, real_time)
    if not real_time:
        # The reader's curve keeps the trend within each report, but leans on the report after.
        levels = np.where(series.interpolated & ~np.isnan(levels), series.local, levels)
    adjusted = _without_gaps(levels, series.local) + series.imported

    force = spans.total(infectiousness(adjusted, si.weights))
    guessed = spans.total(infectiousness(adjusted * _in_long_gap(np.isnan(levels)), si.weights))
    totals = spans.total(series.local).round()
    exposure = spans.total(factors) * force / spans.lengths
    used = ~outlying & (guessed <= _MOST_GUESSED * force)
    used &= (exposure >= _LEAST_INFECTIOUSNESS) & (totals <= HIGHEST_R * exposure)
    # A report speaks of the middle of its days, but is known only on the last.
    place = (spans.last if real_time else (spans.first + spans.last + 1) // 2)[used]
    as_reported = (levels > 0) & ~series.interpolated
    ends_none = ~np.isin(np.arange(days), spans.last)
    return Reports(
        counts=np.bincount(place, totals[used], days).astype(float),
        exposure=np.bincount(place, exposure[used], days).astype(float),
        adjusted=adjusted,
        share=np.divide(series.local, levels, out=factors.copy(), where=as_reported),
        set_aside=np.isin(np.arange(days), spans.last[outlying]),
        days_off=ends_none & (series.local == 0) & ~series.interpolated,
        settled=int(spans.last[~outlying].max(initial=-1)) + 1,
    )


def _levels(
    local: FloatArray, factors: FloatArray, spans: Spans, real_time: bool
) -> tuple[FloatArray, BoolArray]:
    """Each day's cases without the pattern (NaN if unknown), and the reports set aside."""
    shares = spans.total(factors)
    if not real_time and (alike := spans.like_the_first()).size:
        shares[0] = shares[alike].min()
    levels = spans.total(local) / shares
    outlying = np.zeros(levels.size, dtype=bool)
    begun = np.maximum.accumulate(levels > 0)
    outlying[begun] = find_outliers(levels[begun], spans.lengths[begun], past_only=real_time)
    return spans.spread(np.where(outlying, np.nan, levels)), outlying


def _learnt_factors(series: Series, weekdays: IntArray, real_time: bool) -> FloatArray:
    """The pattern that is left once days off have their share of the next report."""
    spans = find_spans(series, np.ones(weekdays.size), real_time=real_time)
    evened = spans.spread(spans.total(series.local) / spans.lengths)
    reported_on = spans.spread(spans.last.astype(float))

    def learn(known: BoolArray) -> FloatArray:
        # A gap is filled, and so settled, only when the next known day is.
        known_on = np.minimum.accumulate(np.where(known, reported_on, np.inf)[::-1])[::-1]
        filled = _without_gaps(np.where(known, evened, np.nan), series.local)
        usable = known & ~series.interpolated
        return learn_factors(filled, usable, weekdays, known_on if real_time else None)

    # A backlog distorts the pattern, and the pattern hides a backlog: so look twice.
    first_look = learn(~np.isnan(evened)).clip(_LEAST_FACTOR)
    return learn(~np.isnan(_levels(series.local, first_look, spans, real_time)[0]))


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
