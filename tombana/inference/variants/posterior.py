"""The exact posterior of a variant's advantage ε, with every day's R integrated out.

With R ~ Gamma(a, scale b), a day on which the variant has I cases from sources Λ, and the
reference I₀ from Λ₀, contributes ε^I / (1/b + Λ₀ + εΛ)^(a + I + I₀). That is log-concave in log ε.
"""

from dataclasses import dataclass

import numpy as np
from scipy.integrate import cumulative_trapezoid
from scipy.optimize import brentq

from tombana.arrays import FloatArray
from tombana.models.renewal.variant_pairs import ADVANTAGE_LOG_SD, R_PRIOR, Pair

_POINTS = 513  # which put a quantile within a thousandth of an sd
_NEGLIGIBLE = 25.0  # fall in the log density, beyond which the grid ends
_FARTHEST = 100.0  # log ε; the prior alone rules out far less


@dataclass(frozen=True)
class Posterior:
    """The density of log ε on an even grid."""

    grid: FloatArray
    density: FloatArray

    @property
    def cdf(self) -> FloatArray:
        """The probability below each point of the grid."""
        area = cumulative_trapezoid(self.density, initial=0)
        return np.asarray(area / area[-1])

    def quantile(self, level: float) -> float:
        """Of ε."""
        return float(np.exp(np.interp(level, self.cdf, self.grid)))

    def above_one(self) -> float:
        """P(ε > 1)."""
        return float(1 - np.interp(0, self.grid, self.cdf))

    def log_moments(self) -> tuple[float, float]:
        """The mean and the sd of log ε."""
        mean = np.average(self.grid, weights=self.density)
        return float(mean), float(np.average((self.grid - mean) ** 2, weights=self.density) ** 0.5)


def exact_posterior(pair: Pair) -> Posterior:
    """By quadrature, on a grid that is laid around the mode."""
    shape = R_PRIOR.shape + pair.cases + pair.reference_cases
    odds = pair.sources / (1 / float(R_PRIOR.scale) + pair.reference_sources)
    cases = pair.cases.sum()

    def log_density(x: float) -> float:
        prior = -((x / ADVANTAGE_LOG_SD) ** 2) / 2
        return float(prior + cases * x - shape @ np.log1p(odds * np.exp(x)))

    def slope(x: float) -> float:
        return float(cases - x / ADVANTAGE_LOG_SD**2 - shape @ (odds / (odds + np.exp(-x))))

    mode = brentq(slope, -_FARTHEST, _FARTHEST)
    peak = log_density(mode)
    low, high = (
        brentq(lambda x: log_density(x) - peak + _NEGLIGIBLE, mode, mode + side * _FARTHEST)
        for side in (-1, 1)
    )
    grid = np.linspace(low, high, _POINTS)
    return Posterior(grid, np.exp([log_density(x) - peak for x in grid]))


def expected_share(pair: Pair, advantage: FloatArray | float) -> FloatArray:
    """The variant's share of the two's cases on each day, which does not depend on R."""
    return advantage * pair.sources / (advantage * pair.sources + pair.reference_sources)
