"""One region's reports as sums of earlier infections. The fast fit and its twin both start here."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd
import xarray as xr
from numpy.lib.stride_tricks import as_strided, sliding_window_view

from tombana.arrays import BoolArray, FloatArray, IntArray
from tombana.errors import InputError
from tombana.models.delays.daily_weights import moments, without_tail
from tombana.models.delays.serial_interval import SerialInterval, require_serial_interval
from tombana.models.renewal.equation import fill_missing
from tombana.models.reporting.description import Description
from tombana.models.reporting.effects import Effect
from tombana.models.signals.settings import SignalSettings, drift_shares
from tombana.translation import phrase
from tombana.wording import counted

_TAIL = 1e-3  # of a distribution, which is left out: the cost grows with the square of its length
_LONGEST = 365  # days of a serial interval or a delay, without that tail
_LEAST_GUESS = 0.05  # infections a day


@dataclass(frozen=True)
class Observed:
    """One signal's reports or samples, and its delay's weights on days 0, 1, 2, ..."""

    own: SignalSettings
    seen: Description
    delay: FloatArray

    @classmethod
    def of(cls, own: SignalSettings, seen: Description) -> "Observed":
        """With the delay of its settings."""
        return cls(own, seen, without_tail(own.delay.weights, _TAIL) if own.delay else np.ones(1))

    @cached_property
    def kernel(self) -> FloatArray:
        """Over (report, lag): the share in it of the infections that many days before its end."""
        width = self.seen.by_lag.shape[1]
        shifted = sliding_window_view(np.pad(self.delay, width - 1), width + self.delay.size - 1)
        return np.asarray(self.seen.by_lag @ shifted[::-1])

    @cached_property
    def lag(self) -> int:
        """The mean delay, in whole days."""
        return round(moments(self.delay)[0])

    def reported(self, share: FloatArray | float = 1.0) -> FloatArray:
        """The share of each day's infections that it has shown, if so much of each day is in."""
        return np.correlate(np.pad(self.seen.shown * share, (0, self.delay.size - 1)), self.delay)


@dataclass(frozen=True)
class InfectionTerms:
    """Reports, on a calendar of infections that starts `lead` days before the counts.

    Attributes
    ----------
    signals
        Infections are on the scale of the first, as it is reported on the last day.
    intervals
        The serial interval over (day of the counts, lag), or in one row if it never changes.
    """

    signals: tuple[Observed, ...]
    dates: pd.Index
    intervals: FloatArray

    @property
    def seen(self) -> Description:
        """The first signal's."""
        return self.signals[0].seen

    @property
    def ratios(self) -> range:
        """The signals whose ratio to infections is unknown. A lone one's cannot be told from R."""
        return range(len(self.signals) if len(self.signals) > 1 else 0)

    @cached_property
    def drifts(self) -> list[dict[str, float]]:
        """For each of the `ratios`: the variance of its daily step, for each learnt drift of 1."""
        shares = drift_shares([each.own for each in self.signals])
        return [{label("drift", n): each for n, each in shares[r].items()} for r in self.ratios]

    @cached_property
    def effects(self) -> dict[str, Effect]:
        """What may have moved each signal's reports, by `label`.

        The first signal's last days are weighed apart. The others' get room to be unfinished.
        """
        effects = dict(self.seen.effects)
        for number, each in enumerate(self.signals[1:], 1):
            late, chances = map(np.asarray, (each.seen.late.on_reports, each.seen.late.chances))
            room = late @ each.seen.room * chances.sum() ** 0.5
            for name, effect in {**each.seen.effects, "late": Effect.of_reports(room)}.items():
                effects[label(name, number)] = replace(effect, signal=number)
        return effects

    @cached_property
    def interval(self) -> FloatArray:
        """The serial interval over (day, lag), on every day of this calendar, or in one row."""
        rows = self.intervals if len(self.intervals) == 1 else last_days(self.intervals, self.days)
        return np.pad(rows, [(0, 0), (0, self.seeds + 1 - rows.shape[1])])

    @property
    def generation(self) -> float:
        """The mean serial interval at the start."""
        return moments(self.intervals[0])[0]

    def sources(self, infections: FloatArray) -> FloatArray:
        """Λ on each day."""
        if len(self.interval) == 1:
            return np.convolve(infections, self.interval[0])[: self.days]
        return np.asarray(np.einsum("dl,dl->d", lagged(infections, self.seeds + 1), self.interval))

    @property
    def seeds(self) -> int:
        """The first days, on which infections grow steadily and have no sources."""
        return max(self.intervals.shape[1] - 1, 2)

    @cached_property
    def lead(self) -> int:
        """The days before the first count: the seeds, and those that it can show."""
        shown = (each.delay.size - 1 + max(-int(each.seen.first[0]), 0) for each in self.signals)
        return self.seeds + max(shown)

    @property
    def days(self) -> int:
        """The length of the calendar of infections."""
        return self.lead + self.seen.exposure.size

    @cached_property
    def ends(self) -> list[IntArray]:
        """For each signal, the last day of each report."""
        return [each.seen.last + self.lead for each in self.signals]

    @cached_property
    def signal_of(self) -> IntArray:
        """For the reports of all signals in a row, the number of each one's signal."""
        return np.repeat(np.arange(len(self.ends)), list(map(len, self.ends)))

    @cached_property
    def imported(self) -> FloatArray:
        """Imported cases by date of infection, taken as a mean delay before their own.

        A week's mean stands in for those before the counts, and for those not yet reported.
        """
        known, lag = fill_missing(self.seen.imported), self.signals[0].lag
        before = np.full(self.lead - lag, known[:7].mean())
        return np.concatenate([before, known, np.full(lag, known[-7:].mean())])

    @cached_property
    def opening(self) -> BoolArray:
        """The days up to a serial interval after the first report with cases."""
        last = self.lead + self.seen.first_case + self.generation
        return np.arange(self.days) < last

    @cached_property
    def level(self) -> float:
        """The mean cases a day, at which the noise of transmission is stated."""
        return float(self.seen.levels.mean()) + _LEAST_GUESS

    @cached_property
    def first_level(self) -> float:
        """The log of the first counts, around which the first infections' wide prior lies."""
        return float(np.log(self.seen.levels[:7].mean() + 1))

    def by_day(self, effect: Effect) -> FloatArray:
        """An effect's columns, over (each signal's reports and then log R, day, column)."""
        columns = np.zeros((len(self.signals) + 1, self.days, effect.mean.size))
        if effect.on_reports is not None:
            columns[effect.signal, self.ends[effect.signal]] = effect.on_reports
        if effect.on_log_r is not None:
            columns[-1] = last_days(effect.on_log_r, self.days)
        return columns

    def rough_guess(self, signal: int = 0) -> FloatArray:
        """Log infections to start from: the counts, smoothed and moved back by the mean delay."""
        seen, lag = self.signals[signal].seen, self.signals[signal].lag
        levels = np.pad(seen.levels, (self.lead - lag + 3, lag + 3), mode="edge")
        guess = np.log(np.convolve(levels, np.ones(7) / 7, "valid") + _LEAST_GUESS)
        guess[: self.seeds] = guess[self.seeds]
        return guess

    @cached_property
    def rough_ratios(self) -> FloatArray:
        """The log of each signal's ratio to start from, around which its wide prior lies."""
        guesses = np.exp([self.rough_guess(number) for number in range(len(self.signals))])
        sums = [guesses[[number, 0]][:, ends].sum(axis=1) for number, ends in enumerate(self.ends)]
        return np.log([own / first for own, first in sums])


def label(name: str, signal: int) -> str:
    """The name of one signal's own series, noise or effect."""
    return f"{name} {signal}" if signal else name


def infection_terms(
    signals: Sequence[Observed], days: pd.Index, si: SerialInterval
) -> InfectionTerms:
    """The terms of one region's signals on these `days`, under a serial interval."""
    return InfectionTerms(tuple(signals), days, si.by_day(days, _TAIL))


def lagged(values: FloatArray, width: int) -> FloatArray:
    """Over (day, lag): the value that many days before."""
    padded = np.concatenate([np.zeros(width - 1), values])
    return as_strided(
        padded[width - 1 :], (values.size, width), (padded.itemsize, -padded.itemsize)
    )


def last_days(values: FloatArray, days: int) -> FloatArray:
    """The last `days` along the first axis. The first value stands in for any before it."""
    return values.take(np.arange(len(values) - days, len(values)), axis=0, mode="clip")


def require_within_reach(
    cases: xr.DataArray, si: SerialInterval, signals: Sequence[SignalSettings]
) -> None:
    """Refuse a serial interval or a delay that is too long for these counts, or for the model."""
    require_serial_interval(si, may_change=True)
    days, others = (
        cases.sizes["date"],
        [(phrase("the {name} delay", name=s.name), s.delay) for s in signals[1:]],
    )
    for what, given in (
        (phrase("the serial interval"), si),
        (phrase("the delay"), signals[0].delay),
        *others,
    ):
        if given is not None and given.mean >= days:
            raise InputError(
                phrase(
                    "too short: {what}, of {mean:g} days on average, is longer than the series of "
                    "{days}; check that it is in days, or give more days",
                    what=what,
                    mean=given.mean,
                    days=counted(days, "day"),
                )
            )
        if given is not None and without_tail(given.weights, _TAIL).size > _LONGEST:
            raise InputError(
                phrase(
                    "{what}'s tail runs past {longest} days, which is as far as the model of "
                    "infections reaches; check its mean and sd",
                    what=what,
                    longest=_LONGEST,
                )
            )
