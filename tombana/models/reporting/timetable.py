"""The coming days on which a report is due, from those on which the last ones came."""

import numpy as np

from tombana.arrays import BoolArray, FloatArray
from tombana.models.reporting.reports import Reports

_WEEKS = 3  # two of which make a habit, where one may be a holiday
_LEEWAY = 1 / 9  # of a regular spacing: months differ by three days


def open_days(reports: Reports, horizon: int) -> BoolArray:
    """Whether a report is due on each day ahead. Without a timetable, one is due every day."""
    days, last = reports.levels.size, reports.periods.last
    ahead, spacings = days + np.arange(horizon), np.diff(last[-_WEEKS - 1 :])
    if reports.series.interpolated[last[-1]]:
        return np.ones(horizon, dtype=bool)  # the reader spreads such totals over their days
    if spacings.size > 1 and spacings.min() > 1 and np.ptp(spacings) <= _LEEWAY * spacings.min():
        return np.asarray((ahead - last[-1]) % round(spacings.mean()) == 0)
    recent = np.arange(max(last[-1] + 1 - 7 * _WEEKS, 0), last[-1] + 1)
    off = np.bincount(recent % 7, reports.days_off[recent], minlength=7)
    closed = off >= _WEEKS - 1
    return np.asarray(~closed[ahead % 7] | closed.all())


def held_until_open(counts: FloatArray, is_open: BoolArray) -> FloatArray:
    """Move each closed day's counts, which are over (path, day), to the next open day."""
    reported = np.zeros(counts.shape)
    reported[:, is_open] = np.diff(counts.cumsum(axis=-1)[:, is_open], prepend=0)
    return reported
