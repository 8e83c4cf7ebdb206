"""Chains that have settled at different peaks, and how much of the posterior each peak holds.

How many chains sit at a peak says nothing of that. Bridge sampling (Meng and Wong, 1996) does: it
sets the draws beside as many from a normal distribution, whose own mass is known.
"""

from dataclasses import dataclass

import numpy as np
from scipy.optimize import brentq
from scipy.sparse.csgraph import connected_components
from scipy.special import expit, softmax

from tombana.arrays import FloatArray, IntArray
from tombana.inference.mcmc.density import Density
from tombana.inference.mcmc.peaks import Peak

# Distances between the means of two sets of draws, in their own sds.
_APART = 4.0  # only about 2% of either then lie on the other's side
_SETTLED = 1.5  # between a chain's halves; chance gives 0.6 for 20 parameters and an ESS of 200
_DRAWS_A_PARAMETER = 20  # with fewer, half a chain gives no usable covariance
_MOST_DRAWS = 4000
_LEAST_VARIANCE = 1e-12  # lets a chain that never moved be weighed, as next to nothing


@dataclass(frozen=True)
class Settled:
    """Peaks, the weightiest first, and for each chain its peak's place among them, or else −1."""

    peaks: list[Peak]
    places: IntArray

    @property
    def shares(self) -> FloatArray:
        """For each chain, the share of the probability that its peak holds; NaN without one."""
        weights = np.array([peak.weight for peak in self.peaks])
        return np.where(self.places < 0, np.nan, (weights / weights.sum())[self.places])


def weigh_peaks(density: Density, points: FloatArray, rng: np.random.Generator) -> Settled | None:
    """The peaks of draws by chain, draw and parameter; None unless they lie at several."""
    if points.shape[1] < _DRAWS_A_PARAMETER * max(density.size, 5):
        return None
    # One that is still drifting, or has crossed over, describes no single peak.
    settled = np.flatnonzero([_distance(*np.array_split(each, 2)) < _SETTLED for each in points])
    near = [[_distance(points[a], points[b]) < _APART for a in settled] for b in settled]
    count, groups = connected_components(np.array(near)) if len(settled) else (0, settled)
    if count < 2:
        return None
    draws = [np.concatenate(points[settled[groups == group]]) for group in range(count)]
    weights = softmax([_log_mass(density, each, rng) for each in draws])
    order = np.argsort(-weights)
    places = np.full(len(points), -1)
    places[settled] = np.argsort(order)[groups]
    peaks = [Peak(*_normal(draws[group]), weights[group] / weights.max()) for group in order]
    return Settled(peaks, places)


def _covariance(draws: FloatArray) -> FloatArray:
    return np.asarray(np.cov(draws.T) + _LEAST_VARIANCE * np.eye(draws.shape[1]))


def _normal(draws: FloatArray) -> tuple[FloatArray, FloatArray]:
    """The mean, and a square root of the covariance."""
    variances, directions = np.linalg.eigh(_covariance(draws))
    return draws.mean(axis=0), directions * np.sqrt(np.maximum(variances, _LEAST_VARIANCE))


def _distance(some: FloatArray, others: FloatArray) -> float:
    gap = some.mean(axis=0) - others.mean(axis=0)
    precision = np.linalg.pinv((_covariance(some) + _covariance(others)) / 2, hermitian=True)
    return float(np.sqrt(abs(gap @ precision @ gap)))


def _log_mass(density: Density, draws: FloatArray, rng: np.random.Generator) -> float:
    """The log of the density's integral where the draws are, less a constant that all share."""
    # The normal is fitted to other draws than it is judged by.
    fitted, judged = np.array_split(draws[:: 1 + (len(draws) - 1) // _MOST_DRAWS], 2)
    mean, spread = _normal(fitted)

    def log_ratios(standard: FloatArray) -> FloatArray:
        heights = [density(point)[0] for point in mean + standard @ spread.T]
        return np.asarray(heights + (standard**2).sum(axis=1) / 2 + np.linalg.slogdet(spread)[1])

    ours = log_ratios(np.asarray(np.linalg.solve(spread, (judged - mean).T).T, dtype=float))
    normal = log_ratios(rng.standard_normal(judged.shape))

    def imbalance(log_mass: float) -> float:
        return float(expit(normal - log_mass).sum() - expit(log_mass - ours).sum())

    known = np.concatenate([ours, normal])
    known = known[np.isfinite(known)]
    # Far enough beyond every ratio, one sum vanishes and the other does not.
    low, high = known.min() - 50, known.max() + 50
    return float(brentq(imbalance, low, high)) if imbalance(low) > 0 > imbalance(high) else low
