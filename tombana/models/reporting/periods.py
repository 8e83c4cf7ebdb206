"""Which days each report covers: its own, the days off before it, or those it was spread over."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np
import xarray as xr
from numpy.lib.stride_tricks import sliding_window_view

from tombana.arrays import BoolArray, FloatArray, IntArray

_BUSY = 8  # cases; a zero after a report this large is more likely a day off than a true zero
_LEAST_SHARE = 0.3  # of an average day's reporting, below which a day joins the next
_LONGEST_WAIT = 14  # days; a longer run of zeros is taken at its word, unless it is an outage
_LONGEST_OUTAGE = 56  # days; beyond eight weeks, a silence is more likely an outbreak's end
_LONGEST_GAP = 7  # missing days, beyond which zeros before them are not joined to a later report
_WEEK = 7
_HABIT_DAYS = 2 * _WEEK  # one empty Sunday may be chance, and two are a habit


@dataclass(frozen=True)
class Series:
    """One region's counts, with what the reader knew of them.

    Attributes
    ----------
    local, imported
        The cases. `local` is NaN on a missing day.
    interpolated
        The days whose count is a share of a total for several.
    awaited
        Those of them whose total was reported on a later day.
    """

    local: FloatArray
    imported: FloatArray
    interpolated: BoolArray
    awaited: BoolArray

    @classmethod
    def of(cls, cases: xr.DataArray) -> "Series":
        """Unpack counts that `as_cases` has checked."""
        imported, interpolated, delay = (
            np.nan_to_num(np.broadcast_to(cases.coords.get(name, 0), cases.shape).astype(float))
            for name in ("imported", "interpolated", "report_delay")
        )
        if "report_delay" not in cases.coords:
            delay = np.append(interpolated[1:], 0) * (interpolated.cumsum() % 7)  # assume weeks
        return cls(cases.to_numpy() - imported, imported, interpolated > 0, delay > 0)


@dataclass(frozen=True)
class Periods:
    """The finished reports: each day's (or −1), and each one's first and last day."""

    report: IntArray
    first: IntArray
    last: IntArray

    @property
    def lengths(self) -> FloatArray:
        """The number of days in each report. Missing days are in none."""
        return self.total(np.ones(self.report.size))

    def like_the_first(self) -> IntArray:
        """The reports one and two weeks after the first, if they show that it was cut short.

        A series that starts on a Monday may open with the cases of a weekend that it lacks.
        """
        if not self.last.size or self.first[0] > 0:
            return self.last[:0]
        alike = np.flatnonzero(np.isin(self.last, self.last[0] + np.array([_WEEK, _HABIT_DAYS])))
        longer = self.lengths[alike] > self.lengths[0]
        return alike if longer.sum() == 2 else alike[:0]

    def total(self, values: FloatArray) -> FloatArray:
        """The sum of daily values over each report."""
        inside = self.report >= 0
        return np.bincount(self.report[inside], values[inside], self.last.size).astype(float)

    def spread(self, values: FloatArray) -> FloatArray:
        """Each report's value on each of its days, and NaN on the others."""
        return np.append(values, np.nan)[self.report]


def find_periods(series: Series, factors: FloatArray, *, real_time: bool) -> Periods:
    """Join each day off to the next report, and each interpolated day to its own.

    Short of an outage, whether a report ends on a day depends on no later count, so the joining
    selects for nothing: a true zero that is joined by mistake costs detail, and adds no bias.
    """
    local = series.local
    outage = np.zeros(local.size, dtype=bool) if real_time else _in_outage(local)
    closed = _usually_closed(local, real_time)
    report = np.full(local.size, -1)
    first: list[int] = []
    last: list[int] = []
    waiting: list[int] = []
    zero_is_suspect, total, share = False, 0.0, 0.0
    for day in np.flatnonzero(~np.isnan(local)).tolist():
        if waiting and day - waiting[-1] > _LONGEST_GAP:
            waiting, total, share = [], 0.0, 0.0
        waiting.append(day)
        total, share = total + local[day], share + factors[day]
        if series.interpolated[day]:
            finished = not series.awaited[day]
        else:
            overdue = len(waiting) >= _LONGEST_WAIT and not outage[day]
            finished = total > 0 or not (zero_is_suspect or closed[day]) or overdue
        if finished and share >= _LEAST_SHARE:
            report[waiting] = len(last)
            first.append(waiting[0])
            last.append(day)
            zero_is_suspect = total >= _BUSY or (total > 0 and len(waiting) >= _WEEK)
            waiting, total, share = [], 0.0, 0.0
    return Periods(report, np.array(first, dtype=np.int64), np.array(last, dtype=np.int64))


def _usually_closed(local: FloatArray, real_time: bool) -> BoolArray:
    """The weekdays that had no cases in either of the last two weeks, though those weeks had."""
    padded = np.pad(local, (_HABIT_DAYS, 0), constant_values=np.nan)
    earlier = sliding_window_view(padded, _HABIT_DAYS)[:-1]
    closed: BoolArray = (earlier[:, ::_WEEK] == 0).all(axis=1) & (
        np.nansum(earlier, axis=1) >= _BUSY
    )
    # With hindsight the next two weeks tell as much, which the first two weeks need.
    return closed if real_time else closed | _usually_closed(local[::-1], real_time=True)[::-1]


def _in_outage(local: FloatArray) -> BoolArray:
    """The zeros of a long silence that ends with a report large enough to have been saved up."""
    outage = np.zeros(local.size, dtype=bool)
    for before, after in pairwise(np.flatnonzero(local > 0).tolist()):
        if _LONGEST_WAIT < after - before <= min(local[after], _LONGEST_OUTAGE):
            outage[before + 1 : after] = True
    return outage
