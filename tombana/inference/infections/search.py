"""The search for the likeliest infections and R, and for the noise that suits them."""

from dataclasses import dataclass

import numpy as np

from tombana.arrays import FloatArray
from tombana.errors import InputError
from tombana.inference.infections.equations import Point, Problem
from tombana.inference.infections.gaussian import SHARED, Gaussian, State, moved
from tombana.inference.infections.noise import Noise
from tombana.models.renewal.infections.terms import label
from tombana.translation import phrase
from tombana.wording import setting

_MOST_STEPS = 60  # of Newton's at one noise, and a fifth as many of learning the noise
_LOCAL_ROUNDS = 4  # more of them sharpen a jump beyond what the counts say of its day
_NEAR, _FOUND = 3.0, 0.05  # twice the log density that a step still gains
_LONGEST_STEP = 3.0  # in any log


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
        on_shared = point.slopes_on(point.problem.columns[1])
        rows = point.design(weights), on_shared, weights, point.residuals
        gaussian = Gaussian(point.problem.layout, *rows, point.state[SHARED])
        return cls(point, noise, gaussian, gaussian.step, gaussian.residuals, shares)

    @property
    def mean(self) -> State:
        """Of the Gaussian posterior."""
        return moved(self.point.state, self.step)

    @property
    def gain(self) -> float:
        """Twice the log density that the step promises."""
        change = self.residuals - self.point.residuals * self.gaussian.weights
        return float((change**2).sum() + (self.step[SHARED] ** 2).sum())

    @property
    def log_evidence(self) -> float:
        """Of the linearised model. It compares noises at one point."""
        weights = self.gaussian.weights
        misfit = (self.residuals**2).sum() + (self.mean[SHARED] ** 2).sum()
        scale = np.log(weights[weights > 0]).sum() - self.gaussian.log_determinant / 2
        return float(scale - misfit / 2)


def first_mode(problem: Problem, noise: Noise) -> Mode:
    """Near the peak, from the counts as they stand."""
    guess = {name: np.zeros(problem.terms.days) for name in problem.layout.reaches}
    guess["infections"] = problem.terms.rough_guess()
    for number in problem.terms.ratios:
        guess[label("ratio", number)] += problem.terms.rough_ratios[number]
    return climb(point_at(problem, guess, noise), noise, _NEAR)


def with_likeliest_noise(mode: Mode) -> tuple[Mode, FloatArray]:
    """A mode at the likeliest noise, and the covariance of that noise's logs."""
    for _ in range(_MOST_STEPS // 5):
        noise, covariance = mode.noise.rescaled(mode.gaussian, mode.residuals, mode.shares)
        step = noise.logs - mode.noise.logs
        if step @ np.linalg.pinv(covariance, hermitian=True) @ step < _NEAR / 3:
            break
        mode = _with_noise(mode, noise)
    return mode, covariance


def with_local_noise(mode: Mode) -> tuple[State, Noise]:
    """A state near the peak, and a noise that follows its spells."""
    for round_ in range(_LOCAL_ROUNDS, 0, -1):
        noise = mode.noise.localised(mode.gaussian, mode.residuals, mode.shares)
        mode = _with_noise(mode, noise) if round_ > 1 else mode
    return mode.mean, noise


def found(point: Point, noise: Noise) -> Mode:
    """The mode at one noise, or an error if a step still gains much for each report."""
    mode = climb(point, noise, _FOUND, _MOST_STEPS)
    if not mode.gain < sum(map(len, point.problem.terms.ends)):
        raise no_mode()
    return mode


def no_mode() -> InputError:
    """The error for counts that the model cannot follow."""
    return InputError(
        phrase(
            "the search found no mode: no smooth course of infections fits these counts. Check "
            "them and the delay, or give {setting}",
            setting=setting("method", "smooth"),
        )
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
    """The equations at a state. Shared factors come in the order of the problem's effects.

    Those that the state lacks start at 0, and those that it has too many of are dropped.
    """
    factors = problem.columns[1].shape[-1]
    shared = np.append(state.get(SHARED, []), np.zeros(factors))[:factors]
    return Point(problem, state | {SHARED: shared}, noise.sds)


def _with_noise(mode: Mode, noise: Noise) -> Mode:
    noise = noise.odd_chances(mode.point, mode.gaussian, mode.residuals)[1]
    return Mode.around(point_at(mode.point.problem, _advance(mode).state, noise), noise)


def _advance(mode: Mode) -> Point:
    """As much of the step as lowers the misfit; the same point if none does."""
    point, step, before = mode.point, mode.step, _misfit(mode.point, mode)
    longest = max(np.abs(step[name]).max() for name in point.problem.layout.reaches)
    for length in 0.5 ** np.arange(12) / max(longest / _LONGEST_STEP, 1):
        trial = Point(point.problem, moved(point.state, step, length), point.sds)
        if _misfit(trial, mode) < before - length * mode.gain / 8:
            return trial
    return point


def _misfit(point: Point, mode: Mode) -> float:
    """Minus the log posterior, up to a constant, at the noise of a mode."""
    each = zip(point.rows, mode.point.rows, mode.gaussian.weights, strict=True)
    rows = sum(now.misfit(before, weights) for now, before, weights in each)
    return float(rows + (point.state[SHARED] ** 2).sum() / 2)
