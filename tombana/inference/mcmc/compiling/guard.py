"""Check compiled code against PyMC's own evaluation of the model, which runs no machine code."""

import math
import warnings
from collections.abc import Sequence
from contextlib import suppress
from functools import cached_property
from typing import Any

import numpy as np
import pymc as pm

from tombana.arrays import FloatArray
from tombana.inference.mcmc.compiling.bound import Bound, Code
from tombana.inference.mcmc.compiling.graph import Graph
from tombana.runtime.compiled.functions import interpreting

_TOLERANCE = 1e-6  # rewriting moves results by about 1e-12, and a wrong constant by far more
_STEPS, _STRIDE = 200, 0.3  # of the walk to the point, in unconstrained units


class Guard:
    """Compares the log density, and every variable that a trace would hold, at one point.

    The gradient is left out: a wrong one slows NUTS down, but does not bias it.
    """

    def __init__(self, model: pm.Model, graph: Graph, shapes: Sequence[tuple[int, ...]]) -> None:
        self._model, self._graph, self._shapes = model, graph, shapes

    def agrees(self, code: Code) -> bool | None:
        """Whether `code` gives PyMC's values. None if no point was found at which to tell."""
        bound = code.bind(self._graph, self._shapes)
        for start in (self._origin, self._initial_point):
            with suppress(ArithmeticError, ValueError, NotImplementedError):
                point = _walk(bound, start())
                expected, found = self._evaluate(bound.parts(point)), bound(point)[0]
                if np.isfinite(expected[0]):
                    return _same([found, *bound.record(point)], expected)
        return None

    def _origin(self) -> FloatArray:
        return np.zeros(sum(map(math.prod, self._shapes)))

    def _initial_point(self) -> FloatArray:
        point = self._model.initial_point(random_seed=0)
        return np.concatenate([point[each.name].ravel() for each in self._graph.parameters])

    @cached_property
    def _function(self) -> Any:
        inputs, outputs = self._graph.parameters, self._graph.as_written
        with self._model:
            return pm.compile(inputs, outputs, mode="FAST_COMPILE", on_unused_input="ignore")

    def _evaluate(self, parameters: list[FloatArray]) -> list[Any]:
        with interpreting(), np.errstate(all="ignore"), warnings.catch_warnings(action="ignore"):
            return list(self._function(*parameters))


def _walk(density: Bound, start: FloatArray) -> FloatArray:
    """The last possible point that a random walk uphill tries.

    Far from the peak one term drowns the rest, and on it a shifted density looks the same.
    """
    best, last, height = start, start, -math.inf
    for step in _STRIDE * np.random.default_rng(0).standard_normal((_STEPS, start.size)):
        if math.isfinite(there := density(best + step)[0]):
            last = best + step
            if there > height:
                best, height = last, there
    return last


def _same(found: Sequence[Any], expected: Sequence[Any]) -> bool:
    return len(found) == len(expected) and all(
        np.shape(ours) == np.shape(theirs)
        and np.allclose(ours, theirs, _TOLERANCE, _TOLERANCE, equal_nan=True)
        for ours, theirs in zip(found, expected, strict=True)
    )
