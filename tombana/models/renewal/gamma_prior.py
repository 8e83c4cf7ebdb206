"""The Gamma prior on R, which is conjugate to Poisson counts."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any, Literal

import numpy as np

from tombana.arrays import FloatArray
from tombana.errors import InputError, require_positive
from tombana.translation import phrase


@dataclass(frozen=True)
class GammaPrior:
    """R ~ Gamma(shape, scale), whose mean is shape × scale.

    The default is EpiEstim's, with a mean and an sd of 5.

    Examples
    --------
    >>> GammaPrior.from_mean_sd(mean=2, sd=1)
    GammaPrior(shape=4.0, scale=0.5)
    """

    __module__ = "tombana"  # so that its pickles outlast a move of this file

    shape: float = 1.0
    scale: float | Literal["matched"] = 5.0

    def __post_init__(self) -> None:
        object.__setattr__(self, "shape", require_positive(phrase("the prior's shape"), self.shape))
        if not (isinstance(self.scale, str) and self.scale == "matched"):
            object.__setattr__(
                self, "scale", require_positive(phrase("the prior's scale"), self.scale)
            )

    @classmethod
    def from_mean_sd(cls, mean: float, sd: float) -> GammaPrior:
        """The prior with this mean and standard deviation of R."""
        mean = require_positive(phrase("the prior's mean"), mean)
        sd = require_positive(phrase("the prior's sd"), sd)
        return cls(shape=(mean / sd) ** 2, scale=sd**2 / mean)

    @classmethod
    def matched(cls, shape: float = 1.0) -> GammaPrior:
        """The prior whose mean equals the posterior's, in each window: shape × scale = ΣI/ΣΛ.

        It uses the data twice, so its intervals are narrower than the data warrant. A window
        without cases or without sources has no such prior, and takes the default scale of 5.
        """
        return cls(shape=shape, scale="matched")

    @property
    def settings(self) -> dict[str, Any]:
        """What a result records of the prior, in its attrs."""
        return {"prior_shape": self.shape, "prior_scale": self.scale}


# Doctest would pass over a class that names another module as its own.
__test__ = {"GammaPrior": GammaPrior}


DEFAULT_PRIOR = GammaPrior()


def require_prior(value: object) -> None:
    """Refuse a number or a pair where a `GammaPrior` belongs."""
    if not isinstance(value, GammaPrior):
        raise InputError(
            f"the prior is of type {type(value).__name__}; give GammaPrior(shape, scale)"
        )


def prior_scale(prior: GammaPrior, cases: FloatArray, sources: FloatArray) -> FloatArray:
    """The prior's scale for windows with these sums of cases and of infectiousness."""
    if prior.scale != "matched":
        return np.full(cases.shape, prior.scale, dtype=float)
    return matched_scale(prior.shape, cases, sources)


def matched_scale(shape: FloatArray | float, cases: FloatArray, sources: FloatArray) -> FloatArray:
    """The scale that puts the prior's mean at ΣI/ΣΛ; the default scale where either sum is 0."""
    divisor = shape * sources
    scale = np.full(divisor.shape, DEFAULT_PRIOR.scale, dtype=float)
    np.divide(cases, divisor, out=scale, where=(cases > 0) & (sources > 0))
    return scale
