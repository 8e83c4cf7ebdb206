"""The Gaussian posterior of a linearised model: banded, but for a few unknowns that days share."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from tombana.arrays import FloatArray
from tombana.inference.infections.banded import Factor, Layout, inverse_root


@dataclass(frozen=True)
class State:
    """Values of the unknowns, or of a change in them.

    Attributes
    ----------
    x, r
        Log infections and log R, on each day.
    shared
        Standard normal factors that act on many days: a nowcast's error, and the regions' trend.
    """

    x: FloatArray
    r: FloatArray
    shared: FloatArray

    def moved(self, step: "State", length: float = 1.0) -> "State":
        """The state after a share of a step."""
        return State(
            self.x + length * step.x, self.r + length * step.r, self.shared + length * step.shared
        )


class Gaussian:
    """Rows over (kind, day), each of which asks its part of a step to cancel a residual.

    Parameters
    ----------
    design
        From `Layout.design`.
    on_shared
        Over (kind, day, factor): each row's coefficients on the shared factors.
    weights
        1/sd of each row, and 0 where there is none.
    """

    def __init__(
        self, layout: Layout, design: FloatArray, on_shared: FloatArray, weights: FloatArray
    ) -> None:
        self.layout, self.weights = layout, weights
        self._band = Factor(layout, design * layout.to_rows(weights)[..., None])
        columns = layout.to_rows(on_shared * weights[..., None])
        factors = columns.shape[-1]
        # What the band makes of each factor, and what is left over for the factor itself.
        mimic = self._band.solve(columns) if factors else np.zeros((layout.fronts.max() + 1, 0))
        left = columns - self._band.fitted(mimic)
        flat = left.reshape(left.shape[0] * left.shape[1], factors)
        self._root = inverse_root(np.eye(factors) + flat.T @ flat)
        self._mimic, self._left = mimic @ self._root.T, left @ self._root.T

    @property
    def log_determinant(self) -> float:
        """Of the posterior's precision."""
        return self._band.log_determinant - 2 * float(np.log(self._root.diagonal()).sum())

    def step(self, residuals: FloatArray, shared: FloatArray) -> tuple[State, FloatArray]:
        """The step to the mean, from these standardised residuals; and those that it leaves."""
        targets = -self.layout.to_rows(residuals)[..., None]
        banded = self._band.solve(targets)
        white = np.tensordot(targets[..., 0], self._left, 2) - self._root @ shared
        step = banded[:, 0] - self._mimic @ white
        left = self._band.fitted(banded)[..., 0] + self._left @ white - targets[..., 0]
        state = State(step[self.layout.x], step[self.layout.r], self._root.T @ white)
        return state, self.layout.to_days(left)

    def unexplained(self, patterns: FloatArray) -> FloatArray:
        """What no step could cancel of standardised patterns, over (kind, day, pattern)."""
        rows = self.layout.to_rows(patterns)
        by_shared = self._left @ np.tensordot(self._left, rows, ((0, 1), (0, 1)))
        return self.layout.to_days(rows - self._band.fitted(self._band.solve(rows)) - by_shared)

    @cached_property
    def _variances(self) -> tuple[FloatArray, FloatArray]:
        unknowns, rows = self._band.variances()
        return unknowns + (self._mimic**2).sum(axis=-1), rows + (self._left**2).sum(axis=-1)

    @property
    def variance(self) -> State:
        """Of each unknown."""
        each = self._variances[0].clip(0)
        return State(each[self.layout.x], each[self.layout.r], (self._root**2).sum(axis=0))

    @property
    def freedom(self) -> FloatArray:
        """1 − each row's leverage: what its squared residual should be, on average."""
        return np.where(self.weights > 0, 1 - self.layout.to_days(self._variances[1]), 0).clip(0)

    def draw(self, days: int, number: int, rng: np.random.Generator) -> State:
        """Joint departures from the mean on the last `days`, over (draw, day)."""
        layout = self.layout
        start = int(layout.fronts[(layout.days - days) // layout.block, 0])
        white = rng.standard_normal((len(self._root), number))
        banded = self._band.unwind(rng.standard_normal((len(self._mimic) - start, number)))
        drawn = (banded - self._mimic[start:] @ white).T
        x, r = layout.x[-days:] - start, layout.r[-days:] - start
        return State(drawn[:, x], drawn[:, r], white.T @ self._root)
