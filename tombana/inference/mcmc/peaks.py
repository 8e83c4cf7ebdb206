"""The peaks of a posterior, found by many climbs, and roughly how much of it each one holds."""

from dataclasses import dataclass

import numpy as np
from scipy.optimize import minimize

from tombana.arrays import FloatArray
from tombana.inference.mcmc.density import Density

_CLIMBS = 8  # in each round of the search
_MOST_ROUNDS = 12
# Steps for the curvature, in prior sds. The short one takes a kink for a sharp peak, and the long
# one a narrow bend. Both err that way, so a peak has the greater of the two volumes.
_NUDGES = 0.01, 0.0001

# Differences in log density.
_SAME = 0.5
_CLOSE = 2.0
_NEGLIGIBLE = 4.0


@dataclass(frozen=True)
class Peak:
    """Where a climb ended, with the normal approximation there.

    Attributes
    ----------
    spread
        A square root of its covariance.
    weight
        The probability that it holds, as a multiple of the highest peak's.
    """

    point: FloatArray
    spread: FloatArray
    weight: float


def find_peaks(density: Density, candidates: FloatArray, rng: np.random.Generator) -> list[Peak]:
    """The highest first. One that several climbs reached is listed for each."""
    low, high = np.quantile(candidates, [0.16, 0.84], axis=0)
    scale = np.where(high > low, (high - low) / 2, 1.0)
    points, heights = _search(density, candidates, scale, rng)
    kept = np.argsort(-heights)[: np.sum(heights > heights.max() - _NEGLIGIBLE)]
    points, heights = points[kept], heights[kept]
    spreads = np.array([_widest_spread(density, point, scale) for point in points])
    masses = heights + np.linalg.slogdet(spreads)[1]
    weights = np.exp(masses - masses[heights > heights[0] - _SAME].max())
    return [Peak(*each) for each in zip(points, spreads, weights.tolist(), strict=True)]


def _search(
    density: Density, candidates: FloatArray, scale: FloatArray, rng: np.random.Generator
) -> tuple[FloatArray, FloatArray]:
    """Climb in rounds until two in a row find nothing higher. Gives points and heights."""
    heights = np.array([density(point)[0] for point in candidates])
    promising = candidates[np.argsort(-heights)[: max(_CLIMBS, len(candidates) // 10)]]
    peaks, heights = np.empty((0, density.size)), np.empty(0)
    origins, idle = promising[:_CLIMBS], 0
    for _ in range(_MOST_ROUNDS):
        found = np.array([_climb(density, origin, scale) for origin in origins])
        reached = np.array([density(point)[0] for point in found])
        idle = idle + 1 if reached.max() < heights.max(initial=-np.inf) + _CLOSE else 0
        peaks, heights = np.vstack([peaks, found]), np.append(heights, reached)
        if idle == 2:
            break
        # Half start afresh. Half keep most of the best peak and redraw the rest.
        origins = promising[rng.integers(len(promising), size=_CLIMBS)]
        kept = rng.random((_CLIMBS // 2, density.size)) < 0.7
        origins[::2] = np.where(kept, peaks[heights.argmax()], origins[::2])
    return peaks, heights


def _climb(density: Density, origin: FloatArray, scale: FloatArray) -> FloatArray:
    # L-BFGS gives up at an infinite value, but backs away from a high one.
    wall = -density(origin)[0] + 1e3

    def descent(step: FloatArray) -> tuple[float, FloatArray]:
        value, gradient = density(origin + scale * step)
        return (-value if np.isfinite(value) else wall), -gradient * scale

    options = {"maxfun": 400, "ftol": 1e-6, "maxcor": 20}
    with np.errstate(all="ignore"):
        best = minimize(
            descent, np.zeros_like(origin), jac=True, method="L-BFGS-B", options=options
        )
    return np.asarray(origin + scale * best.x)


def _widest_spread(density: Density, point: FloatArray, scale: FloatArray) -> FloatArray:
    spreads = [_spread(density, point, scale, nudge) for nudge in _NUDGES]
    return spreads[int(np.linalg.slogdet(spreads)[1].argmax())]


def _spread(density: Density, point: FloatArray, scale: FloatArray, nudge: float) -> FloatArray:
    steps = np.diag(nudge * scale)
    slopes = [density(point - step)[1] - density(point + step)[1] for step in steps]
    curvature = np.array(slopes) * scale / (2 * nudge)
    sharpness, directions = np.linalg.eigh((curvature + curvature.T) / 2)
    # In no direction is the posterior taken to be wider than the prior.
    return np.asarray(scale[:, np.newaxis] * directions / np.sqrt(np.maximum(sharpness, 1.0)))
