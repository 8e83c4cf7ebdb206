"""Coordinates in which the posterior of the model of infections is nearly a standard normal.

Counts pin down the slow swings of the infections, the walk the faster ones, and the noise of
transmission the rest. So each swing is moved in units of its own sd, which follows the noise; and
log R is moved about what the infections imply. The sds come from a linear copy of the model. Each
change is one to one and brings its Jacobian: a poor copy costs time, and leaves the posterior as
it is.

The `course` of the infections is the seeds' level and growth, and then each later day's log.
Noise may be numbers or PyTensor variables.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.linalg import eigh, toeplitz

from tombana.arrays import FloatArray
from tombana.models.delays.daily_weights import moments
from tombana.models.renewal.infections import assumptions as assumed
from tombana.models.renewal.infections.terms import InfectionTerms

_CLIMBS, _LONGEST_CLIMB = 25, 1.0  # Gauss-Newton steps, and how far each may move a log
_SEED_PRECISIONS = np.array([assumed.FIRST_LEVEL_SD, assumed.FIRST_GROWTH_SD]) ** -2.0


@dataclass(frozen=True)
class LearntNoise:
    """The model's noise, as numbers or as random variables.

    Attributes
    ----------
    smoothness, steps
        The usual scale of a step in log R, and each day's own.
    sizes
        The negative binomial's k, for each report.
    extra
        Each day's variance of infections beyond Poisson's, over their mean squared.
    """

    smoothness: Any
    steps: Any
    sizes: Any
    extra: Any


def seed_days(terms: InfectionTerms) -> FloatArray:
    """Each seed's day, counted from the one on which the first later day's sources centre."""
    return np.arange(-terms.seeds, 0, dtype=np.float64) + moments(terms.interval)[0]


class _LinearCopy:
    """The model's equations as residuals and slopes, around one course of the infections."""

    def __init__(self, terms: InfectionTerms, course: FloatArray) -> None:
        seeds, days = terms.seeds, terms.days
        on_course = np.eye(days, course.size, 2 - seeds)
        on_course[:seeds, :2] = np.column_stack([np.ones(seeds), seed_days(terms)])
        local = np.exp(on_course @ course)
        sources = toeplitz(np.pad(terms.interval, (0, days))[:days], np.zeros(days))[seeds:]
        force = sources @ (local + terms.imported) + assumed.BACKGROUND
        lags = terms.ends[:, None] - np.arange(days)
        within = (lags >= 0) & (lags < terms.kernel.shape[1])
        reports = np.take_along_axis(terms.kernel, lags * within, axis=1) * within

        self.course, self.local, self.expected = course, local[seeds:], reports @ local
        self.log_ratios = course[2:] - np.log(force)
        self.ratio_slopes = on_course[seeds:] - (sources * local / force[:, None]) @ on_course
        self.misses = 1 - terms.seen.counts / self.expected
        self.report_slopes = (reports * local / self.expected[:, None]) @ on_course
        self.seed_misses = course[:2] - [terms.rough_guess()[0], 0]
        self._seeds = seeds

    def scatter(self, noise: LearntNoise) -> Any:
        """The variance of each day's log infections about their mean."""
        return np.log1p(1 / self.local + noise.extra[self._seeds :])

    def report_precisions(self, noise: LearntNoise) -> Any:
        """Of the log of each report."""
        return 1 / (1 / self.expected + 1 / noise.sizes)

    def precision(self, of_ratios: FloatArray, noise: LearntNoise) -> FloatArray:
        """That of the course, given that of the log ratios of infections to their sources."""
        reports = self.report_slopes.T * self.report_precisions(noise) @ self.report_slopes
        seeds = np.diag(np.pad(_SEED_PRECISIONS, (0, self.course.size - 2)))
        return np.asarray(self.ratio_slopes.T @ of_ratios @ self.ratio_slopes + reports + seeds)

    def climbed(self, walk: FloatArray, noise: LearntNoise) -> FloatArray:
        """A course that is nearer the mode, for a walk of this covariance."""
        of_ratios = np.linalg.inv(walk + np.diag(self.scatter(noise)))
        slope = self.ratio_slopes.T @ (of_ratios @ self.log_ratios)
        slope += self.report_slopes.T @ (self.report_precisions(noise) * self.misses)
        slope[:2] += _SEED_PRECISIONS * self.seed_misses
        step = np.linalg.solve(self.precision(of_ratios, noise), slope)
        return np.asarray(self.course - step / max(np.abs(step).max() / _LONGEST_CLIMB, 1))


class Coordinates:
    """From free numbers to infections and log R, laid out for the `usual` noise.

    `walk` is the prior covariance of log R at that noise.
    """

    def __init__(self, terms: InfectionTerms, usual: LearntNoise, walk: FloatArray) -> None:
        guess = terms.rough_guess()
        copy = _LinearCopy(terms, np.concatenate([[guess[0], 0], guess[terms.seeds :]]))
        for _ in range(_CLIMBS):
            copy = _LinearCopy(terms, copy.climbed(walk, usual))
        self._copy, self._usual, self._walk = copy, usual, walk
        scatter = copy.scatter(usual)
        of_ratios = np.linalg.inv(walk + np.diag(scatter))

        # Waves of log R in which both the walk and the scatter, of variance 1, are independent.
        self._wave_variances, waves = eigh(walk, np.diag(scatter))
        self._to_waves, self._from_waves = waves.T, scatter[:, None] * waves
        # Swings of the course, sorted by what bounds them: the counts, the walk, the scatter, or
        # that of the opening days.
        pulls = of_ratios @ copy.ratio_slopes
        ranks = walk + np.diag(scatter * (2 + terms.opening[terms.seeds :]))
        self._swings = eigh(pulls.T @ ranks @ pulls, copy.precision(of_ratios, usual))[1]
        self._pulls = (pulls @ self._swings).T

    def course(self, free: Any, noise: LearntNoise) -> tuple[Any, Any, Any]:
        """The course, as its seeds and its days; and the sds whose product is the Jacobian."""
        copy, pulls = self._copy, self._pulls
        on_reports, on_seeds = (copy.report_slopes @ self._swings).T, self._swings[:2].T
        # A swing's prior precision falls as the variance of the ratios that it pulls on rises.
        of_walk = (pulls @ self._walk * pulls).sum(axis=1)
        usual = of_walk + pulls**2 @ copy.scatter(self._usual)
        stiffer = usual / (of_walk * self._roughness(noise) + pulls**2 @ copy.scatter(noise))
        precision = stiffer * usual + on_reports**2 @ copy.report_precisions(noise)
        precision += on_seeds**2 @ _SEED_PRECISIONS
        slope = stiffer * (pulls @ copy.log_ratios)
        slope += (on_reports * copy.misses) @ copy.report_precisions(noise)
        slope += on_seeds @ (_SEED_PRECISIONS * copy.seed_misses)
        sds = precision**-0.5
        # Logs that scatter more must lie lower, for the same sums to be reported.
        lower = (copy.scatter(noise) - copy.scatter(self._usual)) / 2
        course = copy.course + self._swings @ (sds * free - slope / precision)
        return course[:2], course[2:] - lower, sds

    def log_r(self, free: Any, log_ratios: Any, noise: LearntNoise) -> tuple[Any, Any]:
        """Log R, given the log ratios of infections to their sources; and each wave's sd."""
        by_day = self._copy.scatter(noise)
        walk, scatter = self._wave_variances * self._roughness(noise), self._to_waves**2 @ by_day
        share = walk / (walk + scatter)
        sds = (share * scatter) ** 0.5
        seen = self._to_waves @ (log_ratios + by_day / 2)
        return self._from_waves @ (share * seen + sds * free), sds

    def _roughness(self, noise: LearntNoise) -> Any:
        """The walk's variance, over its usual one."""
        return (noise.steps / self._usual.steps).mean() ** 2
