"""The serial interval: the days from one case to the cases that it causes."""

from __future__ import annotations

import math
import os
from dataclasses import dataclass, field, replace
from typing import Any, Literal, TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy.special import gammaincc, gammainccinv

from tombana.arrays import FloatArray
from tombana.data.days import DayLike, format_day, parse_day
from tombana.errors import InputError, require_choice, warn
from tombana.models.delays.daily_weights import (
    FAMILIES,
    LONGEST,
    censored_weights,
    checked_moments,
    checked_weights,
    moments,
    too_long,
    without_tail,
)
from tombana.models.delays.fitted import Fitted
from tombana.models.delays.weights_file import read_dated_weights
from tombana.translation import phrase

Discretisation: TypeAlias = Literal["cori", "density"]

_WHAT = phrase("the serial interval")
_CHANGE = phrase("the day on which the serial interval changes")
_NEGLIGIBLE_TAIL = 1e-14
_FITTED_TAIL = 1e-4  # a log-normal's goes on for years
_NOTABLE_SHIFT = 0.05  # of the mean, by whole days


@dataclass(frozen=True, eq=False)
class SerialInterval:
    """The share of a case's secondary cases that follow it by 0, 1, 2, ... days.

    Make one with `SerialInterval.gamma`, `.from_weights` or `.from_file`.

    Attributes
    ----------
    weights
        ``weights[k]`` belongs to day k. They sum to 1, and day 0 has none.
    mean, sd
        In days.
    method
        ``"cori"``, ``"density"``, ``"weights"``, or the family of a fit.
    spread
        The standard errors of a fitted mean and sd, which estimates of R average over.
    earlier
        For one that changes: each earlier interval, with the day on which it gave way. The other
        attributes are those of the latest.
    """

    __module__ = "tombana"  # so that its pickles outlast a move of this file

    weights: FloatArray = field(repr=False)
    mean: float
    sd: float
    method: str
    spread: tuple[float, float] | None = field(default=None, repr=False)
    earlier: tuple[tuple[SerialInterval, str], ...] = field(default=(), repr=False)

    def __post_init__(self) -> None:
        self.weights.flags.writeable = False

    @classmethod
    def gamma(cls, mean: float, sd: float, method: Discretisation = "cori") -> SerialInterval:
        """A Gamma distribution, cut into whole days.

        Parameters
        ----------
        mean, sd
            In days. The mean must be above 1.
        method
            ``"cori"`` is EpiEstim's: a Gamma shifted by one day, with each value shared between
            the two nearest days. ``"density"`` takes the density at whole days.

        Examples
        --------
        >>> SerialInterval.gamma(mean=6.48, sd=3.83).weights[:3].round(4)
        array([0.    , 0.0174, 0.0854])
        """
        mean, sd = _checked_moments(mean, sd)
        require_choice(phrase("the serial interval's method"), method, _DISCRETISATIONS)
        weights = _DISCRETISATIONS[method](mean, sd)
        interval = cls(weights / weights.sum(), mean, sd, method)
        if abs((kept := moments(interval.weights)[0]) / mean - 1) > _NOTABLE_SHIFT:
            warn(
                phrase(
                    "Taken at whole days, the serial interval has a mean of {kept:.2f} days, not "
                    '{mean:g}. The "cori" method keeps the mean.',
                    kept=kept,
                    mean=mean,
                )
            )
        return interval

    @classmethod
    def of_family(cls, family: str, mean: float, sd: float) -> SerialInterval:
        """A ``"gamma"``, ``"lognormal"`` or ``"weibull"`` interval between onsets, not shifted.

        A case cannot cause another on its own day, so that day's weight goes to the next.
        """
        require_choice(phrase("the serial interval's family"), family, FAMILIES)
        mean, sd = _checked_moments(mean, sd)
        weights = censored_weights(family, mean, sd, 0, LONGEST - 1)
        if not weights.sum() > 1 - _FITTED_TAIL:
            raise too_long(_WHAT)
        weights[:2] = 0, weights[:2].sum()
        interval = cls(without_tail(weights, _FITTED_TAIL), mean, sd, family)
        if (kept := moments(interval.weights)[0]) / mean - 1 > _NOTABLE_SHIFT:
            warn(
                phrase(
                    "With its same-day pairs moved to the next day, the serial interval has a mean "
                    "of {kept:.2f} days, not {mean:.2f}.",
                    kept=kept,
                    mean=mean,
                )
            )
        return interval

    @classmethod
    def from_weights(cls, weights: ArrayLike) -> SerialInterval:
        """Any distribution, from its weights on days 0, 1, 2, ...

        Weights that do not sum to 1 are scaled, with a warning.

        Examples
        --------
        >>> SerialInterval.from_weights([0, 0.25, 0.5, 0.25]).mean
        2.0
        """
        values = checked_weights(_WHAT, weights, same_day=False)
        return cls(values, *moments(values), "weights")

    @classmethod
    def from_file(cls, path: str | os.PathLike[str]) -> SerialInterval:
        """The weights in a CSV file with the columns ``day`` and ``weight``.

        A day that the file leaves out has none. What ``tombana delay`` wrote is read as its fit.
        With a column of dates, each date's weights hold from that date on.
        """
        (_, interval), *later = (
            (day, cls.from_fit(found) if isinstance(found, Fitted) else cls.from_weights(found))
            for day, found in read_dated_weights(path, LONGEST).items()
        )
        for day, other in later:
            interval = interval.changing_to(other, on=day)
        return interval

    def changing_to(self, other: SerialInterval, *, on: DayLike) -> SerialInterval:
        """An interval that is this one before the day `on`, and the `other` from that day on.

        Examples
        --------
        >>> delta, omicron = SerialInterval.gamma(4.7, 3), SerialInterval.gamma(3.3, 2)
        >>> si = delta.changing_to(omicron, on="2021-12-15")
        >>> si.on("2021-12-14").mean, si.on("2021-12-15").mean
        (4.7, 3.3)
        """
        require_serial_interval(other)
        day = _label(on)
        if self.earlier and not _label(self.earlier[-1][1], like=day) < day:
            raise InputError(
                phrase(
                    "the serial interval changes on {first}, and then on {second}; give the "
                    "changes in order",
                    first=self.earlier[-1][1],
                    second=format_day(day),
                )
            )
        last = replace(self, earlier=(), spread=None), format_day(day)
        return replace(other, earlier=(*self.earlier, last), spread=None)

    def on(self, day: DayLike) -> SerialInterval:
        """The interval that holds on this day."""
        for interval, until in self.earlier:
            if _label(day) < _label(until, like=_label(day)):
                return interval
        return replace(self, earlier=())

    def spans(self, days: pd.Index) -> list[tuple[slice, FloatArray]]:
        """The positions among `days` on which each interval holds, with its weights."""
        ends = [days.searchsorted(parse_day(days, day, _CHANGE)) for _, day in self.earlier]
        weights = [*(interval.weights for interval, _ in self.earlier), self.weights]
        return list(zip(map(slice, [0, *ends], [*ends, len(days)]), weights, strict=True))

    def by_day(self, days: pd.Index, tail: float = 0.0) -> FloatArray:
        """The weights over (day, lag), without that much of their tails. Steady ones have a row."""
        spans = [(span, without_tail(each, tail)) for span, each in self.spans(days)]
        rows = np.zeros((len(days) if self.earlier else 1, max(each.size for _, each in spans)))
        for span, weights in spans:
            rows[span, : weights.size] = weights
        return rows

    @classmethod
    def from_fit(cls, fit: object) -> SerialInterval:
        """The first family of what `fit_delay` returned, with its uncertainty as the `spread`."""
        best = fit if isinstance(fit, Fitted) else Fitted.of(fit)
        return replace(cls.of_family(best.family, best.mean, best.sd), spread=best.spread)

    def scaled(self, mean: float | None = None, sd: float | None = None) -> SerialInterval:
        """The same kind of interval with another mean, or sd, in days."""
        if self.earlier:
            raise InputError(phrase("a serial interval that changes has no one mean or sd to vary"))
        if self.method == "weights":
            raise InputError(
                phrase("a spread needs a Gamma serial interval; give a mean and sd, not weights")
            )
        mean, sd = self.mean if mean is None else mean, self.sd if sd is None else sd
        return _of_method(self.method, mean, sd)

    @property
    def settings(self) -> dict[str, Any]:
        """What a result records of the interval, in its attrs."""
        given: dict[str, Any] = (
            {"si_weights": self.weights.tolist()} if self.method == "weights" else {}
        )
        if self.earlier:
            given["si_earlier"] = [each.settings | {"until": day} for each, day in self.earlier]
        return {"si_mean": self.mean, "si_sd": self.sd, "si_method": self.method, **given}

    @classmethod
    def from_settings(cls, attrs: dict[Any, Any]) -> SerialInterval:
        """The interval that a result was made with, from the result's attrs."""
        if "si_method" not in attrs:
            raise InputError("this result has lost its attrs; give it as it was returned")
        if attrs["si_method"] == "weights":
            latest = cls.from_weights(attrs["si_weights"])
        else:
            latest = _of_method(attrs["si_method"], attrs["si_mean"], attrs["si_sd"])
        earlier = [(cls.from_settings(each), each["until"]) for each in attrs.get("si_earlier", [])]
        return replace(latest, earlier=tuple(earlier))


# Doctest would pass over a class that names another module as its own.
__test__ = {"SerialInterval": SerialInterval}


def require_serial_interval(value: object, may_change: bool = False) -> None:
    """Refuse a number or a list where a `SerialInterval` belongs; and one that changes."""
    if not isinstance(value, SerialInterval):
        raise InputError(
            f"the serial interval is of type {type(value).__name__}; give "
            "SerialInterval.gamma(mean, sd) or SerialInterval.from_weights(weights)"
        )
    if value.earlier and not may_change:
        raise InputError(
            phrase(
                "the serial interval changes on {day}, and this needs one that holds throughout; "
                "give one of them, with the days on which it held",
                day=value.earlier[0][1],
            )
        )


def _label(day: object, like: object = None) -> pd.Timestamp | int:
    """A date or a day number: as `like` is, or else as it is written."""
    numbered = str(day).removeprefix("day").strip().isdigit()
    numbered = numbered if like is None else isinstance(like, int)
    return parse_day(pd.RangeIndex(0) if numbered else pd.DatetimeIndex([]), day, _CHANGE)


def _checked_moments(mean: float, sd: float) -> tuple[float, float]:
    mean, sd = checked_moments(_WHAT, mean, sd)
    if mean <= 1:
        raise InputError(
            phrase(
                "the serial interval's mean is {mean:g}, but with daily counts a case follows its "
                "source by at least a day; give a mean above 1",
                mean=mean,
            )
        )
    return mean, sd


def _of_method(method: Any, mean: float, sd: float) -> SerialInterval:
    if method in FAMILIES:
        return SerialInterval.of_family(method, mean, sd)
    return SerialInterval.gamma(mean, sd, method)


def _cori_weights(mean: float, sd: float) -> FloatArray:
    """Cori et al. (2013), web appendix 11: a Gamma that is shifted by one day."""
    last = _last_day(((mean - 1) / sd) ** 2, sd**2 / (mean - 1))
    weights = censored_weights("gamma", mean - 1, sd, -1, last + 1)
    weights[0] = 0
    return weights


def _density_weights(mean: float, sd: float) -> FloatArray:
    shape, scale = (mean / sd) ** 2, sd**2 / mean
    days = np.arange(1.0, _last_day(shape, scale) + 1)
    log_density = (shape - 1) * np.log(days) - days / scale
    return np.concatenate([[0.0], np.exp(log_density - log_density.max())])


_DISCRETISATIONS = {"cori": _cori_weights, "density": _density_weights}


def _last_day(shape: float, scale: float) -> int:
    if gammaincc(shape, LONGEST / scale) > 1e-6:
        raise too_long(_WHAT)
    return min(max(1, math.ceil(gammainccinv(shape, _NEGLIGIBLE_TAIL) * scale)), LONGEST)
