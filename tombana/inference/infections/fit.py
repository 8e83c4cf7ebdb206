"""One region's posterior: Gaussians around the mode, averaged over how smooth R may be."""

from dataclasses import dataclass

import numpy as np
import xarray as xr
from scipy.special import softmax

from tombana.arrays import FloatArray
from tombana.inference.infections.equations import DEPARTURES, Problem, Trend
from tombana.inference.infections.noise import COUNTS, OPENING, STEPS, TRANSMISSION, Noise
from tombana.inference.infections.search import Mode, no_mode, search
from tombana.models.delays.serial_interval import SerialInterval
from tombana.models.renewal.infections.assumptions import InfectionSettings
from tombana.models.renewal.infections.observations import observations
from tombana.models.renewal.infections.terms import InfectionTerms, infection_terms
from tombana.models.renewal.random_walk import SmoothSettings

_NODES = (-2.4, -1.2, 1.2, 2.4)  # sds of the log smoothness, beside its likeliest value
_LEAST_SD = 0.2  # of the steps' log variance, below which averaging over it changes nothing
_LEAST_WEIGHT = 0.005
_RECENT_DAYS = 28  # whose noise a draw carries


@dataclass(frozen=True)
class Draws:
    """Joint draws from a fit.

    Attributes
    ----------
    infections, log_r
        Over (draw, day), ending on the last day of the counts. Infections include imported ones.
    smoothness, dispersion, transmission_noise
        For each draw, as they were in the last weeks. The dispersion is a single day's.
    """

    infections: FloatArray
    log_r: FloatArray
    smoothness: FloatArray
    dispersion: FloatArray
    transmission_noise: FloatArray


@dataclass(frozen=True)
class Fit:
    """A mixture of Gaussian posteriors of log infections and log R. The `best` is the first."""

    parts: list[Mode]
    weights: FloatArray

    @property
    def best(self) -> Mode:
        """The mode at the likeliest noise."""
        return self.parts[0]

    @property
    def terms(self) -> InfectionTerms:
        """What was fitted."""
        return self.best.point.problem.terms

    def draw(self, days: int, number: int, rng: np.random.Generator) -> Draws:
        """Joint draws of the last `days`, up to the last of the counts. It costs only those."""
        days = min(days, self.terms.days)
        drawn = []
        for part, size in zip(self.parts, rng.multinomial(number, self.weights), strict=True):
            mean, off, noise = part.mean, part.gaussian.draw(days, size, rng), part.noise
            # The mode is near the mean of the infections themselves, so their own scatter must
            # not raise it.
            own, rest = part.scatter
            narrowed = np.sqrt((own + rest) / part.gaussian.variance.x)
            local = np.exp((mean.x - own / 2)[-days:] + narrowed[-days:] * off.x)
            last = [noise.by_day(which)[-_RECENT_DAYS:].mean() for which in range(OPENING)]
            drawn.append((local, mean.r[-days:] + off.r, np.tile(last, (size, 1))))
        order = rng.permutation(number)
        local, log_r, variances = (np.concatenate(each)[order] for each in zip(*drawn, strict=True))
        return Draws(
            local + self.terms.imported[-days:],
            log_r,
            smoothness=variances[:, STEPS] ** 0.5,
            dispersion=1 / variances[:, COUNTS],
            transmission_noise=variances[:, TRANSMISSION] ** 0.5,
        )


def fit_region(
    cases: xr.DataArray, si: SerialInterval, settings: InfectionSettings, trend: Trend | None = None
) -> Fit:
    """Fit one region's counts, which `as_cases` has checked."""
    terms = infection_terms(observations(cases, settings.fixed.weekday), si, settings.delay)
    return fit_infections(Problem(terms, trend), settings.fixed)


def fit_infections(problem: Problem, fixed: SmoothSettings) -> Fit:
    """Find the posterior, and learn whatever is not `fixed`."""
    try:
        best, covariance = search(problem, Noise.before(problem, fixed))
        if problem.trend:
            noises = [best.noise.with_smoothness(each) for each in DEPARTURES]
            parts = [Mode.around(best.point, noise) for noise in noises]
            priors = list(np.log(problem.trend.chances))
        else:
            parts = [best, *_beside(best, covariance)]
            priors = [part.noise.log_prior for part in parts]
    except np.linalg.LinAlgError:
        raise no_mode() from None
    weights = softmax(np.add(priors, [part.log_evidence for part in parts]))
    first = int(weights.argmax()) if problem.trend else 0
    kept = [
        first,
        *(i for i, weight in enumerate(weights) if weight > _LEAST_WEIGHT and i != first),
    ]
    return Fit([parts[each] for each in kept], weights[kept] / weights[kept].sum())


def _beside(best: Mode, covariance: FloatArray) -> list[Mode]:
    """Smoother and rougher walks. The other variances follow, to take up what each leaves."""
    sd = covariance[STEPS, STEPS] ** 0.5
    if sd < _LEAST_SD:
        return []
    noises = [best.noise.moved(node * covariance[STEPS] / sd) for node in _NODES]
    return [Mode.around(best.point, noise) for noise in noises]
