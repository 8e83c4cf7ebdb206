"""For one series: the share of each date's cases that is in, and draws of the rest."""

from dataclasses import dataclass

import numpy as np
import xarray as xr

from tombana.arrays import FloatArray, IntArray
from tombana.data.triangles.triangle import last_delay, reported, steps_to
from tombana.errors import InputError
from tombana.inference.nowcast import trend
from tombana.inference.nowcast.ladder import LEAST_SHARE, climb
from tombana.inference.nowcast.spread import ORIGINS, past_errors

# A day without any report, next to one that brought this many, was a day off and not chance.
_BUSY = 10
# So were all other days, if this many reports came on one weekday and none on another.
_WEEKS_IN_A_RHYTHM = 3
# The days over which the error that dates share fades to 1/e.
_SHARED_DAYS = 21
# The last dates, which learn from their trend. Older ones are all but known.
_TRENDED = 42
# Errors have heavier tails than a normal distribution's: a holiday, a backlog.
_DEGREES_OF_FREEDOM, _MOST_SDS = 12, 5
_LEAST_TO_COME = 1e-6


@dataclass(frozen=True)
class Outlook:
    """What the ladder expects. Arrays are over the last dates, those that may still change.

    Attributes
    ----------
    counts
        The count so far, of every date.
    added, taken
        The cases to be added and taken back, for each one known.
    covariance, taken_sd
        Of their logs.
    delay_shares
        Over delay: the share of a date's eventual count that is in by then, of late.
    """

    counts: FloatArray
    added: FloatArray
    taken: FloatArray
    covariance: FloatArray
    taken_sd: FloatArray
    delay_shares: FloatArray
    period: int

    def shares(self) -> tuple[FloatArray, FloatArray]:
        """For every date, the share of its eventual count that is in, and the sd of its log."""
        growth = np.maximum(1 + self.added - self.taken, 0.1)
        variance = self.added**2 * np.diag(self.covariance) + (self.taken * self.taken_sd) ** 2
        old = len(self.counts) - len(growth), 0
        return np.pad(1 / growth, old, constant_values=1), np.pad(np.sqrt(variance) / growth, old)

    def draw(self, draws: int, rng: np.random.Generator) -> FloatArray:
        """Eventual counts of the last dates, over (draw, date)."""
        counts = self.counts[len(self.counts) - len(self.added) :].clip(0)
        odds, recent = np.log(self.added), slice(-_TRENDED, None)
        # An old date without a case may yet get one, if the dates around it have some.
        around = np.convolve(np.pad(counts, 3, mode="edge"), np.ones(7) / 7, mode="valid")
        mean = odds + np.log(np.maximum(counts + (around - counts) / (1 + around), _LEAST_TO_COME))
        covariance = self.covariance.copy()
        covariance[recent] = covariance[:, recent] = 0
        mean[recent], covariance[recent, recent] = trend.to_come(
            counts[recent], odds[recent], self.covariance[recent, recent], self.period
        )
        root = np.linalg.cholesky(covariance + _LEAST_TO_COME * np.eye(len(counts)))
        heavy = np.sqrt(_DEGREES_OF_FREEDOM / rng.chisquare(_DEGREES_OF_FREEDOM, (draws, 1)))
        most = _MOST_SDS * np.sqrt(np.diag(covariance))
        errors = (heavy * rng.standard_normal((draws, len(counts))) @ root.T).clip(-most, most)
        total = counts + rng.poisson(np.exp(np.minimum(mean + errors, 35)))
        if self.taken.any():
            doubt = np.exp(self.taken_sd * heavy * rng.standard_normal((draws, 1)))
            total -= rng.poisson(total * np.minimum(doubt * self.taken / (1 + self.added), 1))
        return np.asarray(total.clip(0))


def outlook_of(triangle: xr.Dataset) -> Outlook:
    """The outlook for a triangle of one series."""
    period, final = triangle.attrs["period"], last_delay(triangle.attrs)
    counts, changes = reported(triangle), np.nan_to_num(triangle["cases"].to_numpy())
    if not (counts > 0).any():
        raise InputError("no case has been reported")
    # From here on the first case is at 0, so that other regions' earlier dates change nothing.
    first = int((changes.any(axis=1) | (counts != 0)).argmax())
    changes, editions = changes[first:], steps_to(triangle, triangle["edition"]) - first
    editions = _open_days(changes, editions[editions >= 0])
    latest = int(editions[-1])
    last = min(final, latest)
    changes = np.pad(changes, [(0, 0), (0, max(last + 1 - changes.shape[1], 0))])[:, : last + 1]
    origins = editions[editions >= latest - ORIGINS[period == 1]]
    ladder = climb(changes, editions, origins, period, final)
    spread, taken_spread = past_errors(changes, ladder, origins, period)

    delays = latest - np.arange(len(changes))
    delays = delays[delays <= max(last, delays[-1])]
    at = delays.clip(0, last)
    added, taken = ladder.to_come[:, -1, latest % 7, at]
    added = np.where(delays < 0, 1 / LEAST_SHARE, np.maximum(added, _LEAST_TO_COME))
    # Two dates share the doubt about all the delays that both have yet to pass.
    unsure = ladder.variance[np.maximum.outer(at, at)]
    sampling = np.log1p(ladder.variance[at] * (1 + 1 / added) ** 2).clip(max=1)
    alike = unsure / np.sqrt(np.outer(*[ladder.variance[at]] * 2) + 1e-300)
    apart = period * np.abs(np.subtract.outer(delays, delays))
    covariance = (
        alike * np.sqrt(np.outer(sampling, sampling))
        + np.exp(-apart / _SHARED_DAYS) * np.sqrt(np.outer(*[spread.shared[at]] * 2))
        + np.sqrt(np.outer(*[ladder.doubt[at]] * 2))
        + np.diag(spread.own[at])
    )
    taken_sd = np.sqrt(taken_spread.shared + taken_spread.own)[at]
    by_delay = 1 / np.maximum(1 + ladder.to_come[0, -1] - ladder.to_come[1, -1], 0.1)
    return Outlook(counts, added, taken, covariance, taken_sd, by_delay.mean(axis=0), period)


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
