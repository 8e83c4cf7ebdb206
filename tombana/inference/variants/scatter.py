"""Whether counts scatter more than the exact posterior assumes, and how wide its interval then is.

Given the two variants' total on a day, the variant's cases are binomial. Each residual, divided
by the summed binomial variances, is how far that day pulls log ε. Three things can make the pulls
larger than the model allows: noise from day to day, and a true advantage that differs between
regions, or between weeks.
"""

from dataclasses import dataclass

import numpy as np
from scipy.special import chdtrc, stdtr, stdtrit

from tombana.arrays import FloatArray, IntArray
from tombana.inference.variants.posterior import expected_share
from tombana.models.renewal.variant_pairs import Pair

_LEVEL = 0.01  # of each of the three tests
_LEAST_RATIO = 1.25  # of variances; below it, a 95% interval still covers 92%
_LEAST_INFORMATION = 2.0  # in a region or a week, for its own estimate to be roughly normal


@dataclass(frozen=True)
class Scatter:
    """The error of log ε as a Student t: its standard error and its degrees of freedom."""

    error: float
    freedom: float

    @property
    def reach(self) -> float:
        """Half the width of the 95% interval."""
        return float(self.error * stdtrit(self.freedom, 0.975))

    def above_zero(self, centre: float) -> float:
        """P(log ε > 0)."""
        return float(stdtr(self.freedom, centre / self.error))


def excess_scatter(
    pair: Pair, advantage: float, regional: FloatArray
) -> tuple[float, dict[str, Scatter]]:
    """The variance over Poisson's; and the error under each fault that the counts show.

    Noise is measured around each region's own advantage, `regional`, so that regions which
    disagree do not pass for noisy ones.
    """
    residual, information, _ = _residuals(pair, advantage)
    own, variance, fourth = _residuals(pair, regional[pair.region])
    # A region's own advantage takes up a part of each of its residuals.
    spare = 1 - variance / np.bincount(pair.region, variance)[pair.region]
    expected = float(variance @ spare)
    if expected < _LEAST_INFORMATION:
        return np.nan, {}
    ratio = float(own @ own) / expected
    # Satterthwaite's degrees of freedom, which hold for sparse counts too.
    freedom = 2 * expected**2 / float((2 * variance**2 + fourth) @ spare)
    found = {}
    scale = np.ones(regional.size)
    if ratio > _LEAST_RATIO and chdtrc(freedom, freedom * ratio) < _LEVEL:
        error = np.sqrt(ratio / information.sum())
        # Noise beyond Poisson's grows with the counts, so the busiest days count for yet more.
        found["noisy"] = Scatter(float(error), min(freedom, _effective_number(variance**2)))
        squares, due = (np.bincount(pair.region, v, scale.size) for v in (own**2, variance * spare))
        scale = np.maximum(squares / np.maximum(due, _LEAST_INFORMATION), 1)
    noise = information * scale[pair.region]
    for fault, group in (("regions_differ", pair.region), ("weeks_differ", pair.day // 7)):
        if scatter := _between(group, residual, information, noise):
            found[fault] = scatter
    return ratio, found


def _residuals(pair: Pair, advantage: FloatArray | float) -> tuple[FloatArray, ...]:
    """Of the variant's cases, with their binomial variances and fourth cumulants."""
    total, share = pair.cases + pair.reference_cases, expected_share(pair, advantage)
    variance = total * share * (1 - share)
    return pair.cases - total * share, variance, variance * (1 - 6 * share * (1 - share))


def _between(
    group: IntArray, residual: FloatArray, information: FloatArray, noise: FloatArray
) -> Scatter | None:
    """The error if each group has its own advantage; None if Cochran's Q does not show that.

    The variance between groups is DerSimonian and Laird's.
    """
    pull, weight, variance = (np.bincount(group, each) for each in (residual, information, noise))
    telling = weight >= _LEAST_INFORMATION
    if (freedom := int(telling.sum()) - 1) < 1:
        return None
    shift, precision = pull[telling] / weight[telling], weight[telling] ** 2 / variance[telling]
    q = precision @ (shift - np.average(shift, weights=precision)) ** 2
    if q < _LEAST_RATIO * freedom or chdtrc(freedom, q) >= _LEVEL:
        return None
    between = (q - freedom) / (precision.sum() - precision @ precision / precision.sum())
    error = np.sqrt(variance.sum() + between * weight @ weight) / weight.sum()
    return Scatter(float(error), freedom)


def _effective_number(weights: FloatArray) -> float:
    return float(weights.sum() ** 2 / (weights @ weights))
