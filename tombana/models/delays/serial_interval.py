"""The serial interval: the days from one case to the cases that it causes."""

from __future__ import annotations

import math
import os
from dataclasses import dataclass, field
from typing import Any, Literal, TypeAlias

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import gammaincc, gammainccinv

from tombana.arrays import FloatArray
from tombana.errors import InputError, require_choice, require_positive, warn
from tombana.models.delays.weights_file import read_weights

Discretisation: TypeAlias = Literal["cori", "density"]

LONGEST = 5_000  # days, the far tail included
_NEGLIGIBLE_TAIL = 1e-14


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
        ``"cori"``, ``"density"`` or ``"weights"``.
    """

    weights: FloatArray = field(repr=False)
    mean: float
    sd: float
    method: Discretisation | Literal["weights"]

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
        mean = require_positive("the serial interval's mean", mean)
        sd = require_positive("the serial interval's sd", sd)
        require_choice("the serial interval's method", method, _DISCRETISATIONS)
        if mean <= 1:
            raise InputError(
                f"the serial interval's mean is {mean:g}, but with daily counts a case follows "
                "its source by at least a day; give a mean above 1"
            )
        if not 1e-6 < sd / mean < 1e3:
            raise InputError(
                f"the serial interval's sd of {sd:g} is out of all proportion to its mean of "
                f"{mean:g}; give both in days"
            )
        weights = _DISCRETISATIONS[method](mean, sd)
        interval = cls(weights / weights.sum(), mean, sd, method)
        if abs((kept := _moments(interval.weights)[0]) / mean - 1) > 0.05:
            warn(
                f"Taken at whole days, the serial interval has a mean of {kept:.2f} days, not "
                f'{mean:g}. The "cori" method keeps the mean.'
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
        values = _checked_weights(weights)
        total = values.sum()
        if abs(total - 1) > 1e-3:
            warn(f"The serial interval's weights summed to {total:.4g}, and were scaled to 1.")
        return cls(values / total, *_moments(values / total), "weights")

    @classmethod
    def from_file(cls, path: str | os.PathLike[str]) -> SerialInterval:
        """The weights in a CSV file with the columns ``day`` and ``weight``.

        A day that the file leaves out has none.
        """
        return cls.from_weights(read_weights(path, LONGEST))

    @property
    def settings(self) -> dict[str, Any]:
        """What a result records of the interval, in its attrs."""
        given = {"si_weights": self.weights.tolist()} if self.method == "weights" else {}
        return {"si_mean": self.mean, "si_sd": self.sd, "si_method": self.method, **given}

    @classmethod
    def from_settings(cls, attrs: dict[Any, Any]) -> SerialInterval:
        """The interval that a result was made with, from the result's attrs."""
        if "si_method" not in attrs:
            raise InputError("this result has lost its attrs; give it as it was returned")
        if attrs["si_method"] == "weights":
            return cls.from_weights(attrs["si_weights"])
        return cls.gamma(attrs["si_mean"], attrs["si_sd"], attrs["si_method"])


def require_serial_interval(value: object) -> None:
    """Refuse a number or a list where a `SerialInterval` belongs."""
    if not isinstance(value, SerialInterval):
        raise InputError(
            f"the serial interval is of type {type(value).__name__}; give "
            "SerialInterval.gamma(mean, sd) or SerialInterval.from_weights(weights)"
        )


def _cori_weights(mean: float, sd: float) -> FloatArray:
    """Cori et al. (2013), web appendix 11.

    Their formula is a second difference of E[(X − x)⁺], for the shifted Gamma X. Written with
    upper tails, as here, it keeps its precision in the small weights of late days.
    """
    shape, scale = ((mean - 1) / sd) ** 2, sd**2 / (mean - 1)
    x = np.arange(-2.0, _last_day(shape, scale) + 3)
    scaled = np.maximum(x, 0) / scale
    excess = shape * scale * gammaincc(shape + 1, scaled) - x * gammaincc(shape, scaled)
    weights: FloatArray = np.diff(excess, 2)
    # Before the bulk, the differences of a straight line leave only rounding error.
    weights[(x[2:] < mean) & (weights < 1e-15 * mean**2)] = 0
    weights[0] = 0
    return weights.clip(min=0)


def _density_weights(mean: float, sd: float) -> FloatArray:
    shape, scale = (mean / sd) ** 2, sd**2 / mean
    days = np.arange(1.0, _last_day(shape, scale) + 1)
    log_density = (shape - 1) * np.log(days) - days / scale
    return np.concatenate([[0.0], np.exp(log_density - log_density.max())])


_DISCRETISATIONS = {"cori": _cori_weights, "density": _density_weights}


def _last_day(shape: float, scale: float) -> int:
    if gammaincc(shape, LONGEST / scale) > 1e-6:
        raise InputError(
            f"the serial interval's tail runs past {LONGEST:,} days; "
            "check that its mean and sd are in days, and that the sd is not far above the mean"
        )
    return min(max(1, math.ceil(gammainccinv(shape, _NEGLIGIBLE_TAIL) * scale)), LONGEST)


def _moments(weights: FloatArray) -> tuple[float, float]:
    days = np.arange(weights.size)
    mean = float(days @ weights)
    # Rounded, because a mean of 4.000000000000001 would put off the first estimate by a day.
    return round(mean, 9), round(math.sqrt((days - mean) ** 2 @ weights), 9)


def _checked_weights(weights: ArrayLike) -> FloatArray:
    try:
        values = np.array(weights, dtype=float)
    except (TypeError, ValueError):
        raise InputError("the serial interval's weights must all be numbers") from None
    if values.ndim != 1 or not 2 <= values.size <= LONGEST:
        raise InputError(
            f"the serial interval needs one list of 2 to {LONGEST:,} weights, for days 0, 1, ..."
        )
    if (bad := np.flatnonzero(~np.isfinite(values) | (values < 0))).size:
        raise InputError(
            f"the serial interval's weight on day {bad[0]} is {values[bad[0]]:g}; "
            "give a number of 0 or more"
        )
    if values[0] > 0:
        raise InputError(
            f"the serial interval's weight on day 0 is {values[0]:g}, but a case cannot cause "
            "another on its own day; put a 0 first, or move that weight to day 1"
        )
    if not values.any():
        raise InputError("the serial interval's weights are all 0; give at least one above 0")
    return values
