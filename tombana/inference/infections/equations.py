"""The model's three kinds of equation, as residuals and their slopes around a state.

A report is near the sum of earlier infections; infections are near R × Λ; and log R is near where
its walk was heading. Each is a row on the log scale, and there is at most one of each kind a day.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from tombana.arrays import FloatArray
from tombana.inference.infections.banded import Layout
from tombana.inference.infections.gaussian import State
from tombana.models.renewal.infections.assumptions import BACKGROUND, step_rule
from tombana.models.renewal.infections.terms import InfectionTerms

REPORTS, RENEWAL, WALK = range(3)
# Daily steps away from a shared trend: from none to speak of, to a course of the region's own.
DEPARTURES = np.array([0.002, 0.005, 0.012, 0.025, 0.05, 0.1])
_TINY = 1e-12  # cases, which keeps every log finite


@dataclass(frozen=True)
class Trend:
    """The log R that regions share, up to the last day: mean + factors × standard normals.

    `chances` are those of a region walking away from it at each of the `DEPARTURES`.
    """

    mean: FloatArray
    factors: FloatArray
    chances: FloatArray


@dataclass(frozen=True)
class Problem:
    """One region's terms. With a `trend`, the walk is that of its departure from the trend."""

    terms: InfectionTerms
    trend: Trend | None = None

    @cached_property
    def layout(self) -> Layout:
        """Of the unknowns."""
        return Layout(self.terms.days, max(self.terms.seeds, self.terms.kernel.shape[1] - 1))

    @cached_property
    def first_level(self) -> float:
        """The log of the first counts, around which the first infections' wide prior lies."""
        return float(np.log(self.terms.seen.levels[:7].mean() + 1))

    def walk(self, smoothness: float) -> FloatArray:
        """The coefficients of each day's step on log R, over (day, lag)."""
        last, earlier = step_rule(smoothness)
        rule = np.tile([1, -last, -earlier], (self.terms.days, 1))
        rule[:2] = [[1, 0, 0], [1, -1, 0]]
        return rule

    def on_shared(self, walk: FloatArray) -> FloatArray:
        """Each row's coefficients on the shared factors, over (kind, day, factor)."""
        share_sd, days = self.terms.seen.share_sd, self.terms.days
        own = int(share_sd.any())
        columns = np.zeros((3, days, own + (self.trend.factors.shape[1] if self.trend else 0)))
        columns[REPORTS, self.terms.ends, :own] = share_sd[:, None]
        if self.trend:
            columns[WALK, :, own:] = -steps_of(last_days(self.trend.factors, days), walk)
        return columns


class Point:
    """The equations at one state. `walk` and `on_shared` are the problem's."""

    def __init__(
        self, problem: Problem, state: State, walk: FloatArray, on_shared: FloatArray
    ) -> None:
        terms = problem.terms
        self.problem, self.state, self.walk, self.on_shared = problem, state, walk, on_shared
        self.local = np.exp(state.x)
        shifts = on_shared @ state.shared
        self._parts = terms.kernel * _lagged(self.local, terms.kernel.shape[1])[terms.ends]
        self._sums = self._parts.sum(axis=1) + _TINY
        self.expected = self._sums * np.exp(shifts[REPORTS, terms.ends])
        self.force = np.convolve(self.local + terms.imported, terms.interval)[: terms.days]

        self.residuals = np.zeros((3, terms.days))
        self.residuals[REPORTS, terms.ends] = 1 - terms.seen.counts / self.expected
        self.residuals[RENEWAL] = state.x - np.log(self.force + BACKGROUND) - state.r
        seeds = state.x[: terms.seeds + 1]
        first = [seeds[0] - problem.first_level, seeds[1] - seeds[0], *np.diff(seeds[:-1], 2)]
        self.residuals[RENEWAL, : terms.seeds] = first
        departure = state.r - (last_days(problem.trend.mean, terms.days) if problem.trend else 0)
        self.residuals[WALK] = steps_of(departure, walk) + shifts[WALK]

    def design(self) -> FloatArray:
        """The residuals' slopes. A report's is that of its log mean, as in Fisher scoring."""
        terms, seeds = self.problem.terms, self.problem.terms.seeds
        reports = np.zeros((terms.days, terms.kernel.shape[1]))
        reports[terms.ends] = self._parts / self._sums[:, None]
        interval = np.pad(terms.interval, (0, seeds + 1 - terms.interval.size))
        renewal = -interval * _lagged(self.local, seeds + 1) / (self.force + BACKGROUND)[:, None]
        renewal[:seeds] = 0
        renewal[:, 0], renewal[1, 1], renewal[2:seeds, 1:3] = 1, -1, [-2, 1]
        on_r = np.where(np.arange(terms.days) < seeds, 0.0, -1.0)[:, None]
        none = np.zeros((terms.days, 0))
        return self.problem.layout.design([(reports, none), (renewal, on_r), (none, self.walk)])


def steps_of(values: FloatArray, walk: FloatArray) -> FloatArray:
    """What is new in each day's step of a walk. `values` has the days first."""
    rule = walk.reshape(len(walk), 3, *[1] * (values.ndim - 1))
    steps: FloatArray = rule[:, 0] * values
    steps[1:] += rule[1:, 1] * values[:-1]
    steps[2:] += rule[2:, 2] * values[:-2]
    return steps


def last_days(values: FloatArray, days: int) -> FloatArray:
    """The last `days` along the first axis. The first value stands in for any before it."""
    return values.take(np.arange(len(values) - days, len(values)), axis=0, mode="clip")


def _lagged(values: FloatArray, width: int) -> FloatArray:
    """Over (day, lag): the value that many days before."""
    return sliding_window_view(np.concatenate([np.zeros(width - 1), values]), width)[:, ::-1]
