"""Where the chains start: in the posterior's main mode, and yet apart.

From a draw of the prior, a chain of the SIR model often settles where huge noise explains every
count. Chains that all start at the mode would agree whether or not they mix. So the mode is found
by many climbs, and the starts are scattered about it more widely than the posterior is.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pymc as pm
from pymc.distributions.shape_utils import change_dist_size
from pymc.initial_point import make_initial_point_expression
from pymc.pytensorf import replace_rng_nodes
from pytensor.graph.traversal import ancestors
from threadpoolctl import threadpool_limits  # type: ignore[import-untyped, unused-ignore]

from tombana.arrays import FloatArray
from tombana.errors import InputError
from tombana.inference.mcmc.density import Density
from tombana.inference.mcmc.peaks import Peak, find_peaks
from tombana.translation import phrase

_PRIOR_DRAWS = 1000
_JITTERED_DRAWS = 64
WORTH_A_CHAIN = 1 / 8  # of the highest peak's weight: half the share of one chain in four
_SCATTER = 3.0  # the starts' spread, in sds of the peak; at a kink those are too small
_DEEPEST = 4.0  # how far a start may lie below its peak, in log density for each parameter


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


def plain_starts(density: Density, candidates: FloatArray, chains: int, best: bool) -> FloatArray:
    """The first candidates at which the posterior is not zero, or the `best` of them."""
    possible = _possible(density, candidates)
    if best:  # a jitter in log R can put an epidemic out by many powers of ten
        possible = possible[np.argsort([-density(point)[0] for point in possible])]
    return np.resize(possible, (chains, density.size))


def searched_starts(
    density: Density,
    candidates: FloatArray,
    chains: int,
    rng: np.random.Generator,
    start_below: Mapping[str, float] | None = None,
) -> tuple[FloatArray, list[Peak]]:
    """One start for each chain, scattered about the main peaks; and all peaks worth knowing of."""
    # On matrices this small, BLAS threads spend far longer waiting for each other than working.
    with threadpool_limits(1):
        peaks = find_peaks(density, _possible(density, candidates), rng)
    limits = start_below or {}
    sound = [peak for peak in peaks if _is_below(density, peak.point, limits)]
    if not sound:
        sound, limits = peaks, {}
    least = WORTH_A_CHAIN * (1.0 if sound[0] is peaks[0] else sound[0].weight)
    main = [peak for peak in sound if peak.weight >= least or peak is sound[0]]
    # Spaced through the list, so that rival peaks get a chain each and R-hat can see them.
    chosen = np.linspace(0, len(main) - 1, chains).round().astype(int)
    return np.array([_scatter(density, main[place], limits, rng) for place in chosen]), peaks


def _is_below(density: Density, point: FloatArray, limits: Mapping[str, float]) -> bool:
    return all(
        np.all(value <= limits[name]) for name, value in density.values(point, limits).items()
    )


def _possible(density: Density, candidates: FloatArray) -> FloatArray:
    possible = candidates[[np.isfinite(density(point)[0]) for point in candidates]]
    if not len(possible):
        raise InputError(
            phrase(
                "the data are impossible at all {number} starting points that were tried; widen "
                "the priors, or find the cause with model.debug()",
                number=len(candidates),
            )
        )
    return possible


def _scatter(
    density: Density, peak: Peak, limits: Mapping[str, float], rng: np.random.Generator
) -> FloatArray:
    """A draw from a widened normal approximation at `peak`, pulled in if it lands too far out."""
    offset = peak.spread @ rng.standard_normal(density.size)
    floor = density(peak.point)[0] - _DEEPEST * max(density.size, 5)
    for reach in _SCATTER * 0.8 ** np.arange(50):
        start = peak.point + reach * offset
        if density(start)[0] > floor and _is_below(density, start, limits):
            break
    return np.asarray(start)
