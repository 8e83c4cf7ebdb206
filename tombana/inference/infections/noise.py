"""How much each equation may be off, and how that is learnt from the residuals."""

from dataclasses import dataclass, replace

import numpy as np

from tombana.arrays import FloatArray
from tombana.inference.infections.equations import (
    RENEWAL,
    REPORTS,
    WALK,
    Point,
    Problem,
)
from tombana.inference.infections.gaussian import Gaussian
from tombana.models.renewal.infections import assumptions as assumed
from tombana.models.renewal.random_walk import POISSON, SmoothSettings

# The four variances that are learnt, and the kind of row that each belongs to.
STEPS, COUNTS, TRANSMISSION, OPENING = range(4)
_KINDS = [WALK, REPORTS, RENEWAL, RENEWAL]
_LOWEST = np.log([1e-4**2, 1 / POISSON, 1e-3**2, 1e-3**2])
_HIGHEST = np.log([0.5**2, 100, 0.5**2, 1e6])
_LONGEST_STEP = 1.5  # in a log variance, at a time

_STRAIGHT = 1e-3  # the sd of a day's change in the growth of the seeds
_DEPARTURE_DAYS = 50  # of a region's steps, which set how far from a shared trend it starts

# Local scales, as (kind of variance, days on either side, the residuals that the prior is worth).
_LOCAL = (
    (STEPS, 90, 10.0),
    (STEPS, 5, 1.0),
    (COUNTS, 28, 6.0),
    (COUNTS, 0, 6.0),
    (TRANSMISSION, 28, 6.0),
    (TRANSMISSION, 0, 6.0),
)


@dataclass(frozen=True)
class Noise:
    """The learnt variances.

    Attributes
    ----------
    logs
        Of the variances of log R's steps, the counts, transmission and the opening days.
    centre, spread
        The mean and sd of their normal priors. An sd of 0 fixes one.
    local
        Over (scale, day): factors on them, for a jump in R or a spell of erratic counts.
    """

    logs: FloatArray
    centre: FloatArray
    spread: FloatArray
    local: FloatArray

    @classmethod
    def before(cls, problem: Problem, fixed: SmoothSettings) -> "Noise":
        """What is assumed before any count is seen."""
        dispersion, of_dispersion = assumed.DISPERSION_PRIOR
        priors = np.array(
            [
                assumed.SMOOTHNESS_PRIOR,
                (dispersion**-0.5, of_dispersion / 2),
                assumed.TRANSMISSION_NOISE_PRIOR,
                assumed.OPENING_NOISE_PRIOR,
            ]
        )
        if fixed.smoothness and not problem.trend:
            priors[STEPS] = fixed.smoothness, 0
        if fixed.dispersion:
            priors[COUNTS] = fixed.dispersion**-0.5, 0
        centre = 2 * np.log(priors[:, 0])
        return cls(centre, centre, 2 * priors[:, 1], np.ones((len(_LOCAL), problem.terms.days)))

    @property
    def smoothness(self) -> float:
        """The usual daily step in log R."""
        return float(np.exp(self.logs[STEPS] / 2))

    @property
    def log_prior(self) -> float:
        """Of `logs`, up to a constant."""
        free = self.spread > 0
        return float(-(((self.logs - self.centre)[free] / self.spread[free]) ** 2).sum() / 2)

    def by_day(self, which: int) -> FloatArray:
        """One of the four variances on each day."""
        mine = [kind == which for kind, *_ in _LOCAL]
        return np.asarray(np.exp(self.logs[which]) * self.local[mine].prod(axis=0))

    def sizes(self, problem: Problem) -> FloatArray:
        """The negative binomial's k for each report. A total of many days is less noisy."""
        seen = problem.terms.seen
        extra = self.by_day(COUNTS)[problem.terms.ends] / seen.lengths + seen.doubt**2
        return np.asarray(1 / extra.clip(0.1 / POISSON))

    def weights(self, point: Point) -> tuple[FloatArray, FloatArray]:
        """1/sd of each row; and over (variance, day), the share of its row's that each makes."""
        problem, terms = point.problem, point.problem.terms
        variances, parts = np.full((3, terms.days), np.inf), np.zeros((4, terms.days))
        variances[REPORTS, terms.ends] = 1 / point.expected + 1 / self.sizes(problem)
        parts[COUNTS, terms.ends] = self.by_day(COUNTS)[terms.ends] / terms.seen.lengths

        expected = np.exp(point.state.r) * (point.force + assumed.BACKGROUND)
        extras = np.array([self.by_day(TRANSMISSION), self.by_day(OPENING) * terms.opening])
        # 1/expected gives a day a Poisson count's information on R: next to none, once the
        # chains of infection have died out.
        variances[RENEWAL] = 1 / expected.clip(assumed.BACKGROUND) + np.log1p(extras.sum(axis=0))
        parts[TRANSMISSION:] = extras / (1 + extras.sum(axis=0))
        variances[RENEWAL, : terms.seeds], parts[TRANSMISSION:, : terms.seeds] = _STRAIGHT**2, 0
        variances[RENEWAL, :2] = assumed.FIRST_LEVEL_SD**2, assumed.FIRST_GROWTH_SD**2

        variances[WALK] = parts[STEPS] = self.by_day(STEPS) * assumed.step_shares(terms.days)
        if problem.trend:
            variances[WALK, 0] = parts[STEPS, 0] = self.smoothness**2 * _DEPARTURE_DAYS
        else:
            variances[WALK, 0], parts[STEPS, 0] = assumed.USUAL_LOG_R**2, 0
        return variances**-0.5, parts / variances[_KINDS]

    def rescaled(
        self, gaussian: Gaussian, residuals: FloatArray, shares: FloatArray
    ) -> tuple["Noise", FloatArray]:
        """A Newton step towards the likeliest variances, and the covariance of their logs.

        The curvature is the average information of Gilmour, Thompson and Cullis, which costs one
        solve for each variance.
        """
        free = np.flatnonzero(self.spread)
        slope = (shares * (residuals**2 - gaussian.freedom)[_KINDS]).sum(axis=1) / 2
        patterns = np.zeros((*residuals.shape, 4))
        patterns[_KINDS, :, range(4)] = shares * residuals[_KINDS]
        information = np.tensordot(patterns, gaussian.unexplained(patterns), ((0, 1), (0, 1))) / 2
        precision = self.spread[free] ** -2.0
        slope = slope[free] - (self.logs - self.centre)[free] * precision
        covariance = np.zeros((4, 4))
        among = np.ix_(free, free)
        covariance[among] = np.linalg.inv(information[among] + np.diag(precision))
        step = covariance[:, free] @ slope
        return self.moved(step / max(np.abs(step).max() / _LONGEST_STEP, 1)), covariance

    def moved(self, step: FloatArray) -> "Noise":
        """With other log variances, within their bounds."""
        logs = np.where(self.spread > 0, (self.logs + step).clip(_LOWEST, _HIGHEST), self.logs)
        return replace(self, logs=logs)

    def with_smoothness(self, smoothness: float) -> "Noise":
        """With another usual step in log R."""
        return replace(self, logs=np.append(2 * np.log(smoothness), self.logs[COUNTS:]))

    def localised(self, gaussian: Gaussian, residuals: FloatArray, shares: FloatArray) -> "Noise":
        """Widen a variance where nearby residuals are too large for it, and narrow it elsewhere.

        This is MacKay's update under an inverse-Gamma prior, which gives the walk heavy tails.
        """
        local = self.local.copy()
        seen = shares * residuals[_KINDS] ** 2
        due = shares * gaussian.freedom[_KINDS]
        for scale, (which, reach, worth) in enumerate(_LOCAL):
            if self.spread[which]:
                before = self.local[scale]
                local[scale] = (worth + before * _nearby(seen[which], reach)) / (
                    worth + _nearby(due[which], reach)
                )
                seen[which] *= before / local[scale]
        return replace(self, local=local)


def _nearby(values: FloatArray, reach: int) -> FloatArray:
    """A sum over the days within `reach`, in which the nearer count for more."""
    kernel = 1 - np.abs(np.arange(-reach, reach + 1)) / (reach + 1)
    return np.convolve(values, kernel)[reach : reach + values.size]
