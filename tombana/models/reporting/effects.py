"""Things that may have moved the log of the reports or of R, and how rival ones are weighed."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import softmax, xlogy

from tombana.arrays import FloatArray


@dataclass(frozen=True)
class Effect:
    """Columns that add to a log, each times a coefficient with a normal prior.

    Attributes
    ----------
    mean, sd
        Of each coefficient. An sd of 0 fixes it.
    on_reports, on_log_r
        Over (report, column), and over (day, column) up to the last day.
    chances
        If given, at most one of the columns applies, each with this chance.
    signal
        The number of the signal whose reports it moves.
    """

    mean: FloatArray
    sd: FloatArray
    on_reports: FloatArray | None = None
    on_log_r: FloatArray | None = None
    chances: FloatArray | None = None
    signal: int = 0

    @classmethod
    def of_reports(cls, columns: FloatArray, sd: float = 1.0) -> Self:
        """One prior, about 0, for all columns. Those that touch no report are left out."""
        columns = columns[:, None] if columns.ndim == 1 else columns
        columns = columns[:, columns.any(axis=0)]
        return cls(np.zeros(columns.shape[1]), np.full(columns.shape[1], sd), columns)

    def held(self, mean: ArrayLike, sd: ArrayLike = 0.0) -> Self:
        """With another prior, under which all columns apply at once."""
        mean, sd = (np.broadcast_to(each, self.mean.shape).astype(float) for each in (mean, sd))
        return replace(self, mean=mean, sd=sd, chances=None)


@dataclass(frozen=True)
class Weighed:
    """The posterior of two sets of rivals, over (..., first's column, second's column).

    Place 0 on either axis stands for none of that set's columns.

    Attributes
    ----------
    log_evidence
        The log of each pair's prior chance times its likelihood, over that of no effect at all.
    means, covariance
        Of the pair's two coefficients, on one and on two more axes.
    """

    log_evidence: FloatArray
    means: FloatArray
    covariance: FloatArray

    @property
    def chances(self) -> FloatArray:
        """Of each pair."""
        return np.asarray(softmax(self.log_evidence, axis=(-2, -1)))

    def moments(self, chances: FloatArray) -> tuple[FloatArray, FloatArray]:
        """The mean and the covariance of all the coefficients, when pairs have these chances."""
        first, second = chances.shape
        places = np.moveaxis(np.mgrid[:first, first : first + second], 0, -1)
        mean, square = np.zeros(first + second), np.zeros((first + second,) * 2)
        np.add.at(mean, places, chances[..., None] * self.means)
        squares = self.covariance + self.means[..., None] * self.means[..., None, :]
        among = places[..., None], places[..., None, :]
        np.add.at(square, among, chances[..., None, None] * squares)
        real = np.delete(np.arange(first + second), [0, first])
        return mean[real], (square - np.outer(mean, mean))[np.ix_(real, real)]


def weigh(precision: FloatArray, pull: FloatArray, first: Effect, second: Effect) -> Weighed:
    """Weigh each pair of rivals, where coefficients c have the log likelihood c·pull − c·P·c / 2.

    The columns of `first` come before those of `second`. Leading axes are separate problems.
    """
    nones = [0, first.mean.size]
    pull = np.insert(pull, nones, 0, axis=-1)
    precision = np.insert(np.insert(precision, nones, 0, axis=-1), nones, 0, axis=-2)
    one, other = slice(first.mean.size + 1), slice(first.mean.size + 1, None)
    own, across = precision.diagonal(axis1=-2, axis2=-1), precision[..., one, other]
    evidence, mean, variance = (e[..., None] for e in _each(own[..., one], pull[..., one], first))
    # What is left for the second, once the first has explained what it can.
    left = own[..., None, other] - across**2 * variance, pull[..., None, other] - across * mean
    more, other_mean, other_variance = _each(left[0].clip(0), left[1], second)
    slopes = np.stack([-variance * across, np.ones(across.shape)], axis=-1)
    means = slopes * other_mean[..., None]
    means[..., 0] += mean
    covariance = slopes[..., None] * slopes[..., None, :] * other_variance[..., None, None]
    covariance[..., 0, 0] += variance
    return Weighed(evidence + more, means, covariance)


def _each(precision: FloatArray, pull: FloatArray, rivals: Effect) -> list[FloatArray]:
    """The log evidence, posterior mean and variance of no column, and of each column alone."""
    assert rivals.chances is not None
    chances = np.append(1 - rivals.chances.sum(), rivals.chances).round(12)
    mean, prior = np.append(0, rivals.mean), np.append(0, rivals.sd**2)
    variance, miss = prior / (1 + prior * precision), pull - precision * mean
    fit = mean * (pull + miss) + variance * miss**2 - np.log1p(prior * precision)
    return [xlogy(1, chances) + fit / 2, mean + variance * miss, variance]
