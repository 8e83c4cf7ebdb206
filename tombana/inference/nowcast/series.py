"""One region's triangle as plain arrays, in steps of days or weeks from its first case."""

from dataclasses import dataclass
from typing import Self

import numpy as np
import pandas as pd
import xarray as xr

from tombana.arrays import FloatArray, IntArray
from tombana.data.triangles.triangle import last_delay, reported, steps_to
from tombana.errors import InputError
from tombana.models.reporting.calendars import Holidays
from tombana.translation import phrase

# A day without any report, next to one that brought this many, was a day off and not chance.
_BUSY = 10
# So were all other days, if this many reports came on one weekday and none on another.
_WEEKS_IN_A_RHYTHM = 3


@dataclass(frozen=True)
class Series:
    """What a nowcast needs of a triangle.

    Attributes
    ----------
    counts, imputed
        For every date of the triangle: the count so far, and the cases in it that had no date.
    first
        The place among those of the first case. All else starts there.
    changes
        Over (date, delay).
    editions
        The steps on which anybody reported.
    dips, dips_sd
        For each step up to the last edition: the prior of the log of its share of reporting.
    period, final
        The days in a step, and the delay after which nothing more is counted.
    """

    counts: FloatArray
    imputed: FloatArray
    first: int
    changes: FloatArray
    editions: IntArray
    dips: FloatArray
    dips_sd: FloatArray
    period: int
    final: int

    @classmethod
    def of(cls, triangle: xr.Dataset, holidays: Holidays) -> Self:
        """From a triangle of one series."""
        period, final = triangle.attrs["period"], last_delay(triangle.attrs)
        counts, changes = reported(triangle), np.nan_to_num(triangle["cases"].to_numpy())
        if not (counts > 0).any():
            raise InputError(phrase("no case has been reported"))
        imputed = reported(triangle, "imputed") if "imputed" in triangle else 0 * counts
        first = int((changes.any(axis=1) | (counts != 0)).argmax())
        changes, editions = changes[first:], steps_to(triangle, triangle["edition"]) - first
        editions = _open_days(changes, editions[editions >= 0])
        delays = min(final, int(editions[-1])) + 1
        changes = np.pad(changes, [(0, 0), (0, max(delays - changes.shape[1], 0))])[:, :delays]
        start, days = triangle.indexes["date"][first], np.arange(period * (editions[-1] + 1))
        days -= period - 1
        dated = isinstance(start, pd.Timestamp)
        calendar = pd.Index(start + (pd.to_timedelta(days, "D") if dated else days))
        dips, sd = (each.reshape(-1, period).mean(axis=1) for each in holidays.dips(calendar))
        return cls(counts, imputed, first, changes, editions, dips, sd, period, final)

    @property
    def latest(self) -> int:
        """The last edition."""
        return int(self.editions[-1])


def _open_days(changes: FloatArray, editions: IntArray) -> IntArray:
    """The editions, without the days on which nobody reported."""
    dates, delays = np.nonzero(changes)
    volume = np.bincount(dates + delays, np.abs(changes[dates, delays]), editions[-1] + 1)[editions]
    reporting = np.flatnonzero(volume)
    if len(reporting) >= _WEEKS_IN_A_RHYTHM and not (np.diff(editions[reporting]) % 7).any():
        return editions[reporting]
    around, following = (
        np.pad(volume[reporting], 1),
        np.searchsorted(reporting, np.arange(len(volume))),
    )
    return editions[(volume > 0) | (np.maximum(around[following], around[following + 1]) < _BUSY)]
