"""The forward and backward passes over a grid of log R, for many settings at once.

A day's step is a convolution between reflecting bounds, which the cosine transform turns into a
product. A day therefore costs G·log G for G points, and no G × G matrix is ever made.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray
from scipy import fft
from scipy.special import gammaln

from tombana.arrays import FloatArray, IntArray
from tombana.models.renewal.random_walk import BOUND, FIRST_LOG_SD, STEP_DEGREES

_ROUNDING = 1e-16  # the transform's error, which must not come out as a negative probability
_LOWEST_LOG = -200.0  # keeps products clear of subnormal numbers, which are slow
_CELLS_AT_ONCE = 50_000  # of the likelihood: few enough to stay in the processor's cache
_CELLS_KEPT = 20_000_000  # of the forward pass, for the backward one


def grid_of(points: int) -> FloatArray:
    """The centres of `points` equal cells of log R."""
    return (np.arange(points) + 0.5) * (2 * BOUND / points) - BOUND


@dataclass(frozen=True)
class Walks:
    """One series under several pairs of smoothness and dispersion, on one grid."""

    counts: FloatArray
    exposure: FloatArray
    smoothness: FloatArray
    dispersion: FloatArray
    points: int

    def forward(self) -> Iterator[tuple[FloatArray, FloatArray]]:
        """For each day and pair: P(log R | counts so far), and log P(count | earlier counts)."""
        belief = np.exp(-0.5 * (grid_of(self.points) / FIRST_LOG_SD) ** 2)
        belief = np.tile(belief / belief.sum(), (self.smoothness.size, 1))
        for likelihood, log_scale in self._likelihoods(np.arange(self.counts.size)):
            belief *= likelihood
            evidence = belief.sum(axis=-1)
            belief /= evidence[:, None]
            yield belief, np.log(evidence) + log_scale
            belief = self._step(belief)

    def log_evidence(self) -> FloatArray:
        """Each pair's log marginal likelihood."""
        return sum((each for _, each in self.forward()), np.zeros(self.smoothness.size))

    def real_time(self, log_prior: FloatArray) -> tuple[NDArray[np.float32], FloatArray]:
        """Each day's posterior from the counts up to it, and the pairs' last log weights."""
        posterior = np.empty((self.counts.size, self.points), dtype=np.float32)
        log_weights = log_prior.copy()
        for day, (belief, log_evidence) in enumerate(self.forward()):
            log_weights += log_evidence
            posterior[day] = normalised(log_weights) @ belief
        return posterior, log_weights

    def smoothed(self, weights: FloatArray) -> NDArray[np.float32]:
        """Each day's posterior from all the counts, averaged over the pairs."""
        posterior = np.zeros((self.counts.size, self.points), dtype=np.float32)
        at_once = max(1, _CELLS_KEPT // posterior.size)
        for first in range(0, weights.size, at_once):
            some = slice(first, first + at_once)
            pairs = self.smoothness[some], self.dispersion[some]
            walks = Walks(self.counts, self.exposure, *pairs, self.points)
            for day, joint in walks._backward():
                posterior[day] += (weights[some] / joint.sum(axis=-1)) @ joint
        return posterior

    def _backward(self) -> Iterator[tuple[int, FloatArray]]:
        """From the last day to the first, P(log R | all counts) up to a factor for each pair."""
        shape = self.smoothness.size, self.points
        beliefs = np.empty((self.counts.size, *shape), dtype=np.float32)
        for day, (belief, _) in enumerate(self.forward()):
            beliefs[day] = belief
        days = np.arange(self.counts.size)[::-1]
        later = np.ones(shape)
        for day, (likelihood, _) in zip(days, self._likelihoods(days), strict=True):
            yield day, beliefs[day] * later
            later *= likelihood
            # The step is symmetric, so it is its own transpose.
            later = self._step(later / later.sum(axis=-1, keepdims=True))

    def _step(self, belief: FloatArray) -> FloatArray:
        spectrum = fft.dct(belief)
        spectrum *= self._step_spectrum
        moved: FloatArray = fft.idct(spectrum, overwrite_x=True)
        return np.maximum(moved, _ROUNDING, out=moved)

    @cached_property
    def _step_spectrum(self) -> FloatArray:
        scales, row = np.unique(self.smoothness * self.points / (2 * BOUND), return_inverse=True)
        steps = np.array([_step_weights(scale, self.points) for scale in scales])
        spectrum: FloatArray = fft.dct(steps, type=1)[row, :-1]
        return spectrum

    def _likelihoods(self, days: IntArray) -> Iterator[tuple[FloatArray, FloatArray]]:
        """Each day's likelihood for each pair, scaled to a peak of 1, and the log of the scale."""
        # Where the likelihood is narrower than a cell, its sum would depend on where cells fall.
        resolved = np.minimum(self.dispersion, (self.points / BOUND) ** 2)
        sizes, row = np.unique(resolved, return_inverse=True)
        log_r = grid_of(self.points)
        at_once = max(1, _CELLS_AT_ONCE // (sizes.size * self.points))
        for first in range(0, days.size, at_once):
            some = days[first : first + at_once]
            shape, constant = _log_likelihood(self.counts[some], self.exposure[some], sizes, log_r)
            peak = shape.max(axis=-1)
            shape -= peak[..., None]
            np.exp(np.maximum(shape, _LOWEST_LOG, out=shape), out=shape)
            for likelihood, log_scale in zip(shape, (peak + constant)[:, row], strict=True):
                yield likelihood[row], log_scale


def normalised(log_weights: FloatArray) -> FloatArray:
    """Weights that sum to 1."""
    weights: FloatArray = np.exp(np.maximum(log_weights - log_weights.max(), _LOWEST_LOG))
    return weights / float(weights.sum())


def _log_likelihood(
    counts: FloatArray, exposure: FloatArray, sizes: FloatArray, log_r: FloatArray
) -> tuple[FloatArray, FloatArray]:
    """The negative binomial over (day, size, log R), and apart from it the terms free of R."""
    count, odds = counts[:, None], exposure[:, None] / sizes
    shape = np.log1p(odds[..., None] * np.exp(log_r))
    shape *= -(count + sizes)[..., None]
    shape += count[..., None] * log_r
    constant = gammaln(count + sizes) - gammaln(sizes) - gammaln(count + 1)
    return shape, constant + count * np.log(np.where(count > 0, odds, 1.0))


def _step_weights(scale: float, points: int) -> FloatArray:
    """The chance of a step of 0, 1, ... `points` cells one way, for a scale given in cells."""
    cells = np.arange(points + 1)
    half = (STEP_DEGREES + 1) / 2
    peak = np.exp(gammaln(half) - gammaln(half - 0.5)) / np.sqrt(np.pi * STEP_DEGREES) / scale
    weights: FloatArray = peak * (1 + (cells / scale) ** 2 / STEP_DEGREES) ** -half
    if scale < 1:
        # Sampled this coarsely, the walk would all but stand still. Keep its tails, and give it
        # the right variance through the steps of one cell.
        variance = scale**2 * STEP_DEGREES / (STEP_DEGREES - 2)
        weights[1] = variance / 2 - cells[2:] ** 2 @ weights[2:]
    weights[0] = 1 - 2 * weights[1:].sum()
    return weights
