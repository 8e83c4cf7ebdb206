"""The search for the likeliest infections and R, and for the noise that suits them."""

from dataclasses import dataclass

import numpy as np

from tombana.arrays import FloatArray
from tombana.errors import InputError
from tombana.inference.infections.equations import RENEWAL, REPORTS, Point, Problem
from tombana.inference.infections.gaussian import Gaussian, State
from tombana.inference.infections.noise import Noise
from tombana.wording import setting

_MOST_STEPS = 60  # of Newton's, at one noise
_MOST_ROUNDS = 15  # of learning the noise
_LOCAL_ROUNDS = 5  # more of them sharpen a jump beyond what the counts say of its day
_SETTLED = 0.1  # sds of a log variance
_NEAR, _FOUND = 3.0, 0.05  # twice the log density that a step still gains
_LOST = 1.0  # the same for each report, beyond which the search has found nothing
_LONGEST_STEP = 3.0  # in log infections or log R
_HALVINGS = 12
_WIDEST = 3.0  # sd of log infections, beyond which an approximation in the logs means nothing


@dataclass(frozen=True)
class Mode:
    """A state at or near the peak, and the Gaussian posterior around it.

    Attributes
    ----------
    step, residuals
        From the state to that posterior's mean, and the standardised residuals there.
    shares
        From `Noise.weights`.
    """

    point: Point
    noise: Noise
    gaussian: Gaussian
    step: State
    residuals: FloatArray
    shares: FloatArray

    @classmethod
    def around(cls, point: Point, noise: Noise) -> "Mode":
        """Linearise the model at a point."""
        weights, shares = noise.weights(point)
        gaussian = Gaussian(point.problem.layout, point.design(), point.on_shared, weights)
        step, left = gaussian.step(point.residuals * weights, point.state.shared)
        return cls(point, noise, gaussian, step, left, shares)

    @property
    def mean(self) -> State:
        """Of the Gaussian posterior."""
        return self.point.state.moved(self.step)

    @property
    def scatter(self) -> tuple[FloatArray, FloatArray]:
        """The variance of log infections that is each day's own chance, and that of the rest.

        The first is a squared coefficient of variation, and far above 1 where infections are
        rare. It is given here as the variance of the log-normal that has as much.
        """
        total = self.gaussian.variance.x
        own = np.minimum(total, self.gaussian.weights[RENEWAL] ** -2)
        return np.log1p(own), np.minimum(total - own, _WIDEST**2)

    @property
    def gain(self) -> float:
        """Twice the log density that the step promises."""
        change = self.residuals - self.point.residuals * self.gaussian.weights
        return float((change**2).sum() + (self.step.shared**2).sum())

    @property
    def log_evidence(self) -> float:
        """Of the linearised model. It compares noises at one point."""
        weights = self.gaussian.weights
        misfit = (self.residuals**2).sum() + (self.mean.shared**2).sum()
        scale = np.log(weights[weights > 0]).sum() - self.gaussian.log_determinant / 2
        return float(scale - misfit / 2)


def search(problem: Problem, noise: Noise) -> tuple[Mode, FloatArray]:
    """The mode at the likeliest noise, and the covariance of that noise's logs."""
    mode = climb(point_at(problem, _first_guess(problem), noise), noise, _NEAR)
    for _ in range(_MOST_ROUNDS):
        noise, covariance = mode.noise.rescaled(mode.gaussian, mode.residuals, mode.shares)
        if (np.abs(noise.logs - mode.noise.logs) <= _SETTLED * covariance.diagonal() ** 0.5).all():
            break
        mode = _with_noise(mode, noise)
    for _ in range(_LOCAL_ROUNDS):
        mode = _with_noise(mode, mode.noise.localised(mode.gaussian, mode.residuals, mode.shares))
    return found(mode.point, mode.noise), covariance


def found(point: Point, noise: Noise) -> Mode:
    """The mode at one noise, or an error if there is none to be found."""
    mode = climb(point, noise, _FOUND, _MOST_STEPS)
    if not mode.gain < _LOST * point.expected.size:
        raise no_mode()
    return mode


def no_mode() -> InputError:
    """The error for counts that the model cannot follow."""
    return InputError(
        "the search found no mode: no smooth course of infections fits these counts. Check them "
        f"and the delay, or give {setting('method', 'smooth')}"
    )


def climb(point: Point, noise: Noise, tolerance: float, steps: int = 8) -> Mode:
    """Gauss-Newton steps, until one promises less than the `tolerance`."""
    mode = Mode.around(point, noise)
    for _ in range(steps):
        if mode.gain < tolerance or (point := _advance(mode)) is mode.point:
            break
        mode = Mode.around(point, noise)
    return mode


def point_at(problem: Problem, state: State, noise: Noise) -> Point:
    """The equations at a state. Shared factors that it lacks start at 0."""
    walk = problem.walk(noise.smoothness)
    on_shared = problem.on_shared(walk)
    if state.shared.size != on_shared.shape[-1]:
        state = State(state.x, state.r, np.zeros(on_shared.shape[-1]))
    return Point(problem, state, walk, on_shared)


def _first_guess(problem: Problem) -> State:
    x = problem.terms.rough_guess()
    return State(x, np.zeros(x.size), np.zeros(0))


def _with_noise(mode: Mode, noise: Noise) -> Mode:
    return Mode.around(point_at(mode.point.problem, _advance(mode).state, noise), noise)


def _advance(mode: Mode) -> Point:
    """As much of the step as lowers the misfit; the same point if none does."""
    point, step = mode.point, mode.step
    sizes = mode.noise.sizes(point.problem)
    before = _misfit(point, mode.gaussian.weights, sizes)
    length = min(_LONGEST_STEP / max(np.abs(step.x).max(), np.abs(step.r).max(), 1e-9), 1)
    for _ in range(_HALVINGS):
        trial = Point(point.problem, point.state.moved(step, length), point.walk, point.on_shared)
        if _misfit(trial, mode.gaussian.weights, sizes) < before - length * mode.gain / 8:
            return trial
        length /= 2
    return point


def _misfit(point: Point, weights: FloatArray, sizes: FloatArray) -> float:
    """Minus the log posterior, up to a constant."""
    counts, expected = point.problem.terms.seen.counts, point.expected
    reports = sizes * np.log1p(expected / sizes) + counts * np.log1p(sizes / expected)
    others = np.delete(point.residuals * weights, REPORTS, axis=0)
    return float(reports.sum() + ((others**2).sum() + (point.state.shared**2).sum()) / 2)
