"""Where the chains start: in the posterior's main mode, and yet apart.

From a draw of the prior, a chain of the SIR model often settles where huge noise explains every
count. Chains that all start at the mode would agree whether or not they mix. So the mode is found
by many climbs, and the starts are scattered about it more widely than the posterior is.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pymc as pm
from pymc.distributions.shape_utils import change_dist_size
from pymc.initial_point import make_initial_point_expression
from pymc.pytensorf import replace_rng_nodes
from pytensor.graph.traversal import ancestors
from scipy.optimize import minimize
from threadpoolctl import threadpool_limits

from tombana.arrays import FloatArray
from tombana.errors import InputError
from tombana.inference.density import Density

_PRIOR_DRAWS = 1000
_JITTERED_DRAWS = 64
_CLIMBS = 8  # in each round of the search
_MOST_ROUNDS = 12
_CLOSE = 2.0  # peaks whose log densities differ by less than this are equally good
_SCATTER = 2.0  # the starts' spread, in posterior sds


@dataclass(frozen=True)
class Candidates:
    """Points to start from or to climb from, and the shape of each parameter within them."""

    points: FloatArray
    shapes: list[tuple[int, ...]]
    from_prior: bool


def draw_candidates(model: pm.Model, rng: np.random.Generator, from_prior: bool) -> Candidates:
    """Draws of the prior or else, as PyMC starts, its central values with some jitter."""
    seed = int(rng.integers(2**31))
    try:
        parts = _prior_draws(model, seed) if from_prior else _one_by_one(model, seed, prior=False)
    except NotImplementedError:  # an improper prior has no draws
        parts, from_prior = _one_by_one(model, seed, prior=False), False
    points = np.hstack([part.reshape(len(part), -1) for part in parts])
    return Candidates(points, [part.shape[1:] for part in parts], from_prior)


def _prior_draws(model: pm.Model, seed: int) -> list[FloatArray]:
    """Each parameter's unconstrained draws: all at once, unless one depends on another."""
    if any(set(model.free_RVs) & set(ancestors(each.owner.inputs)) for each in model.free_RVs):
        return _one_by_one(model, seed, prior=True)
    expressions = []
    for variable in model.free_RVs:
        many = change_dist_size(variable, (_PRIOR_DRAWS,), expand=True)
        transform = model.rvs_to_transforms[variable]
        expressions.append(transform.forward(many, *many.owner.inputs) if transform else many)
    return _evaluate(expressions, seed, times=1)[0]


def _one_by_one(model: pm.Model, seed: int, prior: bool) -> list[FloatArray]:
    expressions = make_initial_point_expression(
        free_rvs=model.free_RVs,
        rvs_to_transforms=model.rvs_to_transforms,
        initval_strategies={} if prior else model.rvs_to_initial_values,
        default_strategy="prior" if prior else "support_point",
        jitter_rvs=set() if prior else set(model.free_RVs),
        return_transformed=True,
    )
    draws = _evaluate(expressions, seed, times=_PRIOR_DRAWS if prior else _JITTERED_DRAWS)
    return [np.array(part) for part in zip(*draws, strict=True)]


def _evaluate(expressions: list[Any], seed: int, times: int) -> list[list[FloatArray]]:
    # Run by Python: compiling would take longer than these few calls.
    draw = pm.compile([], replace_rng_nodes(expressions), random_seed=seed, mode="FAST_COMPILE")
    with np.errstate(all="ignore"):
        return [draw() for _ in range(times)]


def plain_starts(density: Density, candidates: FloatArray, chains: int) -> FloatArray:
    """The first candidates at which the posterior is not zero."""
    return np.resize(_possible(density, candidates), (chains, density.size))


def searched_starts(
    density: Density, candidates: FloatArray, chains: int, rng: np.random.Generator
) -> FloatArray:
    """One start for each chain, scattered about the highest peaks that a search finds."""
    candidates = _possible(density, candidates)
    low, high = np.quantile(candidates, [0.16, 0.84], axis=0)
    scale = np.where(high > low, (high - low) / 2, 1.0)
    # On matrices this small, BLAS threads spend far longer waiting for each other than working.
    with threadpool_limits(1):
        peaks = _find_peaks(density, candidates, scale, rng)
    # Spaced through the list, so that peaks which tie get a chain each and R-hat can see them.
    chosen = np.linspace(0, len(peaks) - 1, chains).round().astype(int)
    return np.array([_scatter(density, peaks[place], scale, rng) for place in chosen])


def _possible(density: Density, candidates: FloatArray) -> FloatArray:
    possible = candidates[[np.isfinite(density(point)[0]) for point in candidates]]
    if not len(possible):
        raise InputError(
            f"the data are impossible at all {len(candidates)} starting points that were tried; "
            "widen the priors, or find the cause with model.debug()"
        )
    return possible


def _find_peaks(
    density: Density, candidates: FloatArray, scale: FloatArray, rng: np.random.Generator
) -> FloatArray:
    """Climb in rounds until two in a row find nothing higher. The best peaks come first."""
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
    order = np.argsort(-heights)
    return peaks[order[heights[order] > heights.max() - _CLOSE]]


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


def _scatter(
    density: Density, peak: FloatArray, scale: FloatArray, rng: np.random.Generator
) -> FloatArray:
    """A draw from a widened normal approximation at `peak`, pulled in if it lands far too low."""
    nudge = 1e-3
    slopes = [density(peak - step)[1] - density(peak + step)[1] for step in np.diag(nudge * scale)]
    curvature = np.array(slopes) * scale / (2 * nudge)
    sharpness, directions = np.linalg.eigh((curvature + curvature.T) / 2)
    # In no direction is the posterior taken to be wider than the prior.
    offset = directions @ (rng.standard_normal(peak.size) / np.sqrt(np.maximum(sharpness, 1.0)))
    floor = density(peak)[0] - _SCATTER**2 * max(peak.size, 5)
    for reach in _SCATTER * 0.8 ** np.arange(50):
        if density(start := peak + reach * scale * offset)[0] > floor:
            break
    return np.asarray(start)
