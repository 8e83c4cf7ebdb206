"""A delay: the days from an infection to the date that it is counted under."""

from __future__ import annotations

import math
import os
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import reduce
from operator import add
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from tombana.arrays import FloatArray
from tombana.errors import InputError, require_choice, require_positive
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
from tombana.models.delays.weights_file import read_weights
from tombana.translation import phrase

_WHAT = phrase("the delay")
_NEGLIGIBLE_TAIL = 1e-6
_MOST_BEYOND = 1e-4  # of the weight, after the longest delay that is kept
_SLICES = 16  # of a day, so that stretched weights have no gaps


@dataclass(frozen=True, eq=False)
class Delay:
    """The share of infections that are counted 0, 1, 2, ... days later.

    Make one with `Delay.gamma`, `.lognormal`, `.weibull`, `.from_weights` or `.from_file`, and
    put one after another with ``+``. Both events fall anywhere within their days, and the weights
    allow for that.

    Attributes
    ----------
    weights
        ``weights[k]`` belongs to day k. They sum to 1.
    mean, sd
        In days.
    family
        ``"gamma"``, ``"lognormal"``, ``"weibull"``, ``"weights"`` or ``"sum"``.
    parts
        The delays that a sum is made of.
    spread
        The standard errors of a fitted mean and sd, which estimates of R average over.

    Examples
    --------
    >>> Delay.lognormal(mean=5, sd=3) + Delay.gamma(mean=4, sd=4)
    Delay(mean=9.0, sd=5.0, family='sum')
    """

    __module__ = "tombana"  # so that its pickles outlast a move of this file

    weights: FloatArray = field(repr=False)
    mean: float
    sd: float
    family: str
    parts: tuple[Delay, ...] = field(default=(), repr=False)
    spread: tuple[float, float] | None = field(default=None, repr=False)

    def __post_init__(self) -> None:
        self.weights.flags.writeable = False

    @classmethod
    def gamma(cls, mean: float, sd: float) -> Delay:
        """A Gamma distribution with this mean and sd, in days."""
        return cls.of_family("gamma", mean, sd)

    @classmethod
    def lognormal(cls, mean: float, sd: float) -> Delay:
        """A log-normal distribution with this mean and sd, in days: not those of the log."""
        return cls.of_family("lognormal", mean, sd)

    @classmethod
    def weibull(cls, mean: float, sd: float) -> Delay:
        """A Weibull distribution with this mean and sd, in days."""
        return cls.of_family("weibull", mean, sd)

    @classmethod
    def of_family(cls, family: str, mean: float, sd: float) -> Delay:
        """A ``"gamma"``, ``"lognormal"`` or ``"weibull"`` delay, by that name."""
        require_choice(phrase("the delay's family"), family, FAMILIES)
        mean, sd = checked_moments(_WHAT, mean, sd)
        weights = censored_weights(family, mean, sd, 0, LONGEST - 1)
        if not weights.sum() > 1 - _MOST_BEYOND:
            raise too_long(_WHAT)
        return cls(without_tail(weights, _NEGLIGIBLE_TAIL), mean, sd, family)

    @classmethod
    def from_weights(cls, weights: ArrayLike) -> Delay:
        """Any distribution, from its weights on days 0, 1, 2, ...

        Weights that do not sum to 1 are scaled, with a warning.

        Examples
        --------
        >>> Delay.from_weights([0.25, 0.5, 0.25]).mean
        1.0
        """
        values = checked_weights(_WHAT, weights, same_day=True)
        return cls(values, *moments(values), "weights")

    @classmethod
    def from_file(cls, path: str | os.PathLike[str]) -> Delay:
        """The weights in a CSV file with the columns ``day`` and ``weight``.

        A day that the file leaves out has none. What ``tombana delay`` wrote is read as its fit.
        """
        found = read_weights(path, LONGEST)
        return cls.from_fit(found) if isinstance(found, Fitted) else cls.from_weights(found)

    @classmethod
    def from_fit(cls, fit: object) -> Delay:
        """The first family of what `fit_delay` returned, with its uncertainty as the `spread`."""
        best = fit if isinstance(fit, Fitted) else Fitted.of(fit)
        return replace(cls.of_family(best.family, best.mean, best.sd), spread=best.spread)

    def __add__(self, other: Delay) -> Delay:
        if not isinstance(other, Delay):
            return NotImplemented
        weights = without_tail(np.convolve(self.weights, other.weights), _NEGLIGIBLE_TAIL)
        parts = (*(self.parts or [self]), *(other.parts or [other]))
        sd, spread = math.hypot(self.sd, other.sd), None
        if errors := [(d.spread[0], d.spread[1] * d.sd / sd) for d in (self, other) if d.spread]:
            of_means, of_sds = zip(*errors, strict=True)
            spread = math.hypot(*of_means), math.hypot(*of_sds)
        return Delay(weights, self.mean + other.mean, sd, "sum", parts, spread)

    def scaled(self, mean: float | None = None, sd: float | None = None) -> Delay:
        """The same kind of delay with another mean, or sd, in days.

        The parts of a sum change in proportion. Given weights are moved and stretched, and
        whatever would then fall before day 0 stays on it.

        Examples
        --------
        >>> Delay.weibull(mean=6, sd=3).scaled(mean=8)
        Delay(mean=8.0, sd=3.0, family='weibull')
        """
        mean, sd = self.mean if mean is None else mean, self.sd if sd is None else sd
        if self.family in FAMILIES:
            return Delay.of_family(self.family, mean, sd)
        mean = require_positive(phrase("the delay's mean"), mean, or_zero=True)
        sd = require_positive(phrase("the delay's sd"), sd, or_zero=True)
        if (mean, sd) == (self.mean, self.sd):
            return self
        stretch = sd / self.sd if self.sd else 1.0
        if self.parts and self.mean:
            ratio = mean / self.mean
            return reduce(add, [p.scaled(p.mean * ratio, p.sd * stretch) for p in self.parts])
        # A day's weight widens only by the gap that stretching opens beside it.
        within = ((np.arange(_SLICES) + 0.5) / _SLICES - 0.5) * max(stretch - 1, 0)
        days = mean + (np.arange(self.weights.size)[:, None] - self.mean) * stretch + within
        whole, part = np.divmod(days.clip(0, LONGEST - 2).ravel(), 1)
        mass = np.repeat(self.weights / _SLICES, _SLICES)
        shared = np.bincount(
            np.append(whole, whole + 1).astype(int), np.append(mass * (1 - part), mass * part)
        )
        return Delay.from_weights(without_tail(shared.astype(float), 0))

    @property
    def settings(self) -> dict[str, Any]:
        """What a result records of the delay, in its attrs."""
        return self.settings_as("delay")

    def settings_as(self, name: str) -> dict[str, Any]:
        """The `settings` under another name, for a result with two delays."""
        parts = [
            {"weights": part.weights.tolist()}
            if part.family == "weights"
            else {"family": part.family, "mean": part.mean, "sd": part.sd}
            for part in self.parts or [self]
        ]
        own = {"mean": self.mean, "sd": self.sd, "family": self.family, "parts": parts}
        return {f"{name}_{key}": value for key, value in own.items()}

    @classmethod
    def from_settings(cls, attrs: Mapping[Any, Any], name: str = "delay") -> Delay | None:
        """The delay that a result was made with, from the result's attrs; None if it had none."""
        parts = [
            cls.from_weights(**part) if "weights" in part else cls.of_family(**part)
            for part in attrs.get(f"{name}_parts", [])
        ]
        return reduce(add, parts) if parts else None


# Doctest would pass over a class that names another module as its own.
__test__ = {"Delay": Delay}


def require_delay(value: object, name: str = _WHAT) -> None:
    """Refuse a number or a list where a `Delay`, or None, belongs."""
    if value is not None and not isinstance(value, Delay):
        raise InputError(
            f"{name} is of type {type(value).__name__}; give Delay.gamma(mean, sd), "
            "Delay.lognormal(mean, sd) or Delay.from_weights(weights)"
        )
