"""What the smooth model assumes.

    log R(t) = log R(t − 1) + smoothness × StudentT(4), reflected at R = 0.01 and R = 100
    counts(t) ~ NegativeBinomial(mean = R(t) × exposure(t), size = dispersion)

The bounds are part of the model: a walk with Student-t steps and no bounds gives R no mean.
"""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from tombana.arrays import FloatArray
from tombana.errors import InputError, require_positive
from tombana.models.priors import Prior, PriorLike, choose_priors
from tombana.models.reporting.weekday import checked_factors
from tombana.translation import phrase

LOWEST_R, HIGHEST_R = 0.01, 100.0
BOUND = float(np.log(HIGHEST_R))  # log R lies within ± this
STEP_DEGREES = 4
FIRST_LOG_SD = 1.0  # of R on the first day with an estimate, around R = 1

# Log-normal priors, as (median, sd of the log).
SMOOTHNESS_PRIOR = (0.03, 1.2)
DISPERSION_PRIOR = (100.0, 3.5)

SMOOTHNESS_RANGE = (0.001, 1.0)
LEAST_DISPERSION = 0.01
POISSON = 1e5  # the dispersion that stands for none: 0.3% of noise, whatever the count


@dataclass(frozen=True)
class SmoothSettings:
    """What a user has fixed. None is learnt from the data."""

    smoothness: float | None = None
    dispersion: float | None = None
    weekday: FloatArray | None = None

    @property
    def attrs(self) -> dict[str, object]:
        """What a result records of the settings."""
        weekday = None if self.weekday is None else self.weekday.tolist()
        return {"smoothness": self.smoothness, "dispersion": self.dispersion, "weekday": weekday}

    def priors(
        self, usual: Mapping[str, tuple[float, float]], given: Mapping[str, PriorLike] | None
    ) -> dict[str, PriorLike]:
        """A builder's log-normal priors, from (median, log sd), under what is given or fixed."""
        defaults = {name: Prior("LogNormal", median=m, log_sd=s) for name, (m, s) in usual.items()}
        chosen = choose_priors(defaults, given)
        for name in ("smoothness", "dispersion"):
            if (fixed := getattr(self, name)) is not None:
                if name in (given or {}):
                    raise InputError(f"the {name} is both fixed and given a prior; leave one out")
                chosen[name] = fixed
        return chosen


def checked_settings(
    smoothness: float | None = None,
    dispersion: float | None = None,
    weekday: ArrayLike | None = None,
) -> SmoothSettings:
    """The settings that `smooth_rt` and `smooth_model` share."""
    if smoothness is not None:
        smoothness = require_positive(phrase("the smoothness"), smoothness)
        low, high = SMOOTHNESS_RANGE
        if not low <= smoothness <= high:
            raise InputError(
                phrase(
                    "the smoothness is {smoothness:g}; give the daily step in log R, from {low:g} "
                    "to {high:g}, or leave it out to have it learnt",
                    smoothness=smoothness,
                    low=low,
                    high=high,
                )
            )
    if dispersion is not None:
        is_poisson = isinstance(dispersion, float) and dispersion > POISSON
        dispersion = min(
            require_positive(phrase("the dispersion"), POISSON if is_poisson else dispersion),
            POISSON,
        )
        if dispersion < LEAST_DISPERSION:
            raise InputError(
                phrase(
                    "the dispersion is {dispersion:g}; give {least:g} or more (smaller is noisier, "
                    "and math.inf is Poisson), or leave it out to have it learnt",
                    dispersion=dispersion,
                    least=LEAST_DISPERSION,
                )
            )
    if weekday is False:
        weekday = np.ones(7)
    factors = None if weekday is None or weekday is True else checked_factors(weekday)
    return SmoothSettings(smoothness, dispersion, factors)


def reflect(log_r: FloatArray) -> FloatArray:
    """Fold a free walk back between the bounds."""
    return BOUND - abs((log_r + BOUND) % (4 * BOUND) - 2 * BOUND)
