"""A model's posterior as a compiled function of one flat, unconstrained vector: a point."""

from collections.abc import Collection

import numpy as np
import pymc as pm

from tombana.arrays import FloatArray
from tombana.inference.mcmc.compiling.bound import Shapes
from tombana.inference.mcmc.compiling.cache import code_for
from tombana.inference.mcmc.compiling.graph import graph_of


class Density:
    """The compiled model, bound to its present data.

    Parameters
    ----------
    model
        Its free variables must all be continuous.
    shapes
        The shape of each of them, unconstrained.

    Attributes
    ----------
    size
        The length of a point.
    code
        The compiled functions, which all models of the same structure share.
    bound
        Those functions with this model's data.
    """

    def __init__(self, model: pm.Model, shapes: Shapes) -> None:
        graph = graph_of(model)
        self.code = code_for(model, graph, shapes)
        self.bound = self.code.bind(graph, shapes)
        self.size = self.bound.size
        self._names, self._parameters = graph.names, [each.name for each in graph.parameters]

    def __call__(self, point: FloatArray) -> tuple[float, FloatArray]:
        """The log density and its gradient; −inf and zeros where either is not finite."""
        return self.bound(point)

    def unpack(self, point: FloatArray) -> dict[str, FloatArray]:
        """A point as PyMC writes one."""
        return dict(zip(self._parameters, self.bound.parts(point), strict=True))

    def values(self, points: FloatArray, names: Collection[str]) -> dict[str, FloatArray]:
        """The named variables at each point; for an observed one, its log likelihood."""
        flat, record = np.asarray(points, dtype=float).reshape(-1, self.size), self.bound.record
        columns = {
            place: np.empty((len(flat), *value.shape), value.dtype)
            for place, value in enumerate(record(flat[0]))
            if self._names[place] in names
        }
        for row, point in enumerate(flat if columns else ()):
            values = record(point)
            for place, column in columns.items():
                column[row] = values[place]
        return {
            self._names[place]: column.reshape(points.shape[:-1] + column.shape[1:])
            for place, column in columns.items()
        }
