"""Average over smoothness and dispersion, spending time only on the pairs that carry weight.

Each has a list of candidate values. A pass over every second value finds where the weight lies; the
search then spreads from there until the weight falls away, on a grid fine enough for the best.
"""

from dataclasses import dataclass
from itertools import product

import numpy as np
from numpy.typing import NDArray
from scipy.special import ndtr

from tombana.arrays import FloatArray, IntArray
from tombana.inference.smooth.forward_backward import Walks, normalised
from tombana.models.renewal.random_walk import (
    BOUND,
    DISPERSION_PRIOR,
    POISSON,
    SMOOTHNESS_PRIOR,
    SMOOTHNESS_RANGE,
    SmoothSettings,
)

_SMOOTHNESS = SMOOTHNESS_RANGE[0] * 1.6 ** np.arange(14)
# Noise as a coefficient of variation, in the closest steps where real counts tend to lie.
_NOISE = np.array([
    POISSON**-0.5, 0.008, 0.016, 0.03, 0.045, 0.065, 0.085, 0.11, 0.14, 0.18, 0.23, 0.29, 0.37,
    0.47, 0.6, 0.77, 1.0, 1.4, 2.0,
])  # fmt: skip
_FIRST_SURVEYED = (4, 2)  # the lower values are finer than the survey's grid can tell apart
_SURVEY_POINTS = 512
_POINTS = (128, 192, 256, 384, 512, 768, 1024, 1536, 2048, 3072, 4096, 6144, 8192)
_WORTH_FOLLOWING = 4.0  # log weight below the best
_WEIGHT_KEPT = 0.99
_CELLS_PER_SD = 1.25
_CELLS_PER_SD_IF_FIXED = 4.0  # one pair is cheap, and is what a sampler is checked against

_Pair = tuple[int, int]  # places among the candidates for smoothness and for dispersion


@dataclass(frozen=True)
class Mixture:
    """The pairs that carry weight, on their grid."""

    walks: Walks
    weights: FloatArray

    @property
    def smoothness(self) -> float:
        """The posterior's geometric mean."""
        return float(np.prod(self.walks.smoothness**self.weights))

    @property
    def dispersion(self) -> float:
        """The posterior's geometric mean."""
        return float(np.prod(self.walks.dispersion**self.weights))


@dataclass(frozen=True)
class Search:
    """One series' likelihood terms, from its first day with an estimate, and what is fixed."""

    counts: FloatArray
    exposure: FloatArray
    settings: SmoothSettings

    def survey(self) -> tuple[NDArray[np.float32], list[_Pair]]:
        """The real-time posterior, and the pairs from which to search.

        Neither its grid nor its pairs depend on the counts, so no later day moves an earlier one.
        """
        places = [
            np.arange(first, values.size, 2) if values.size > 1 else np.zeros(1, dtype=np.int64)
            for values, first in zip(self._candidates, _FIRST_SURVEYED, strict=True)
        ]
        pairs = list(product(places[0].tolist(), places[1].tolist()))
        points = self._points_for(pairs[0], np.inf) if len(pairs) == 1 else _SURVEY_POINTS
        posterior, scores = self._walks(pairs, points).real_time(self._log_prior(places).ravel())
        return posterior, _leading(dict(zip(pairs, scores, strict=True)))

    def mixture(self, leading: list[_Pair]) -> Mixture:
        """Spread from these pairs to all that carry weight."""
        log_prior = self._log_prior([np.arange(values.size) for values in self._candidates])
        largest = float(self.counts.max())
        points = self._points_for(leading[0], largest)
        scores: dict[_Pair, float] = {}
        while new := sorted(_around(leading, log_prior.shape) - scores.keys()):
            evidence = self._walks(new, points).log_evidence()
            scores |= {pair: log_prior[pair] + e for pair, e in zip(new, evidence, strict=True)}
            leading = _leading(scores)
            # Climbing to ever finer grids one at a time would throw much work away.
            if (needed := self._points_for(leading[0], largest)) > 1.5 * points:
                points, scores = needed, {}
        ranked = sorted(scores, key=lambda pair: -scores[pair])
        weights = normalised(np.array([scores[pair] for pair in ranked]))
        kept = ranked[: int(np.searchsorted(weights.cumsum(), _WEIGHT_KEPT)) + 1]
        weights = weights[: len(kept)] / weights[: len(kept)].sum()
        return Mixture(self._walks(kept, points), weights)

    @property
    def _candidates(self) -> tuple[FloatArray, FloatArray]:
        smoothness, dispersion = self.settings.smoothness, self.settings.dispersion
        return (
            _SMOOTHNESS if smoothness is None else np.array([smoothness]),
            _NOISE**-2 if dispersion is None else np.array([dispersion]),
        )

    def _walks(self, pairs: list[_Pair], points: int) -> Walks:
        smoothness, dispersion = self._candidates
        rows, columns = np.transpose(pairs)
        return Walks(self.counts, self.exposure, smoothness[rows], dispersion[columns], points)

    def _log_prior(self, places: list[IntArray]) -> FloatArray:
        smoothness, dispersion = self._candidates
        return np.add.outer(
            _log_masses(smoothness[places[0]], *SMOOTHNESS_PRIOR),
            _log_masses(dispersion[places[1]], *DISPERSION_PRIOR),
        )

    def _points_for(self, pair: _Pair, count: float) -> int:
        """Enough for the narrowest posterior: a Kalman smoother's, if every count were this."""
        smoothness, dispersion = self._candidates
        step = smoothness[pair[0]]
        noise = np.sqrt(1 / max(count, 1) + 1 / dispersion[pair[1]])
        sd = np.sqrt(noise * step / np.sqrt(4 + (step / noise) ** 2))
        is_fixed = smoothness.size == dispersion.size == 1
        needed = 2 * BOUND / sd * (_CELLS_PER_SD_IF_FIXED if is_fixed else _CELLS_PER_SD)
        return next((points for points in _POINTS if points >= needed), _POINTS[-1])


def _log_masses(values: FloatArray, median: float, log_sd: float) -> FloatArray:
    """The log of a log-normal's mass around each of these values, which are in order."""
    z = np.log(values / median) / log_sd
    z = z if z[0] <= z[-1] else -z
    masses: FloatArray = np.diff(ndtr((z[1:] + z[:-1]) / 2), prepend=0, append=1)
    return np.log(masses)


def _leading(scores: dict[_Pair, float]) -> list[_Pair]:
    """The pairs that are near the best, best first."""
    ranked = sorted(scores, key=lambda pair: -scores[pair])
    return [pair for pair in ranked if scores[pair] > scores[ranked[0]] - _WORTH_FOLLOWING]


def _around(pairs: list[_Pair], shape: tuple[int, ...]) -> set[_Pair]:
    near = {(i + a, j + b) for i, j in pairs for a, b in product((-1, 0, 1), repeat=2)}
    return {(i, j) for i, j in near if 0 <= i < shape[0] and 0 <= j < shape[1]}
