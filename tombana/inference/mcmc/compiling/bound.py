"""What the sampler needs of compiled code, and PyMC's own functions as one way to give it."""

import math
from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import Any, Protocol

import numpy as np

from tombana.arrays import FloatArray
from tombana.inference.mcmc.compiling.graph import Graph, compile_outputs, with_gradient

Shapes = Sequence[tuple[int, ...]]


class Bound(ABC):
    """Compiled code with a graph's present data, as functions of a flat, unconstrained point."""

    def __init__(self, graph: Graph, shapes: Shapes) -> None:
        self.shapes, self.size = shapes, sum(map(math.prod, shapes))
        # Copies, whose addresses hold whatever later happens to the model's own data.
        self.data = [np.array(each.get_value(), order="C") for each in graph.data]

    def parts(self, point: FloatArray) -> list[FloatArray]:
        """The value of each parameter."""
        parts = np.split(point, np.cumsum([math.prod(shape) for shape in self.shapes]))
        return [part.reshape(shape) for part, shape in zip(parts, self.shapes, strict=False)]

    @abstractmethod
    def __call__(self, point: FloatArray) -> tuple[float, FloatArray]:
        """The log density and its gradient; −inf and zeros where either is not finite."""

    @abstractmethod
    def record(self, point: FloatArray) -> Sequence[Any]:
        """The graph's recorded variables."""


class Code(Protocol):
    """Compiled functions, which all models of one structure share."""

    def bind(self, graph: Graph, shapes: Shapes) -> Bound:
        """The code with the graph's present data."""


class PublicCode:
    """The graph as `pm.compile` compiles it: by no internals, and anew in each process."""

    def __init__(self, graph: Graph) -> None:
        self.density = compile_outputs(graph, with_gradient(graph))
        self.record = compile_outputs(graph, graph.recorded)

    def bind(self, graph: Graph, shapes: Shapes) -> Bound:
        """The code with the graph's present data."""
        return _BoundPublicCode(self, graph, shapes)


class _BoundPublicCode(Bound):
    def __init__(self, code: PublicCode, graph: Graph, shapes: Shapes) -> None:
        super().__init__(graph, shapes)
        self._code = code

    def __call__(self, point: FloatArray) -> tuple[float, FloatArray]:
        try:
            with np.errstate(all="ignore"):
                value, *parts = self._code.density(*self.parts(point), *self.data)
        except (ArithmeticError, ValueError):
            return -math.inf, np.zeros(self.size)
        gradient = np.concatenate([part.ravel() for part in parts])
        if np.isfinite(value) and np.isfinite(gradient).all():
            return float(value), gradient
        return -math.inf, np.zeros(self.size)

    def record(self, point: FloatArray) -> Sequence[Any]:
        with np.errstate(all="ignore"):
            return list(self._code.record(*self.parts(point), *self.data))
