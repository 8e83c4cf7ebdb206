"""A model's posterior as a compiled function of one flat, unconstrained vector: a point."""

import math
from collections.abc import Collection, Sequence
from typing import Any

import numpy as np
import pymc as pm
import pytensor
import pytensor.tensor as pt
from pytensor.compile import SharedVariable
from pytensor.graph import Constant, clone_replace
from pytensor.graph.traversal import ancestors, graph_inputs

from tombana.arrays import FloatArray, IntArray
from tombana.errors import InputError
from tombana.inference.mcmc.machine_code import Graph, machine_code

_LONGEST_CONSTANT = 8  # shorter ones may be shapes, which the rewrites need to see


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
    """

    def __init__(self, model: pm.Model, shapes: Sequence[tuple[int, ...]]) -> None:
        graph = _graph_of(model)
        self.code = machine_code(graph)
        self.size = sum(map(math.prod, shapes))
        self._names = [each.name for each in _recorded(model) + model.observed_RVs]
        self._shapes = {
            each.name: shape for each, shape in zip(graph.parameters, shapes, strict=True)
        }
        # Copies, whose addresses hold whatever later happens to the model's own data.
        self._data = [np.array(each.get_value(), order="C") for each in graph.data]
        self._table = self.new_table()
        self._point, self._gradient, self._value = (
            np.empty(self.size),
            np.empty(self.size),
            np.empty(1),
        )
        buffers = self._point, self._gradient, self._value, self._table
        self._addresses = [buffer.ctypes.data for buffer in buffers]

    def new_table(self) -> IntArray:
        """The table that the machine code reads its inputs by. Each chain needs its own."""
        entries, offset = [0], 0
        for shape in self._shapes.values():
            entries += [offset, *shape]
            offset += np.dtype(float).itemsize * math.prod(shape)
        for datum in self._data:
            entries += [datum.ctypes.data, *datum.shape]
        return np.array(entries, dtype=np.int64)

    def __call__(self, point: FloatArray) -> tuple[float, FloatArray]:
        """The log density and its gradient; −inf and zeros where either is not finite."""
        self._point[:] = point
        if self.code.density.ctypes(self.size, *self._addresses):
            return -math.inf, np.zeros(self.size)
        return float(self._value[0]), self._gradient.copy()

    def unpack(self, point: FloatArray) -> dict[str, FloatArray]:
        """A point as PyMC writes one."""
        parts = np.split(point, np.cumsum([math.prod(shape) for shape in self._shapes.values()]))
        return {
            name: part.reshape(shape)
            for (name, shape), part in zip(self._shapes.items(), parts, strict=False)
        }

    def values(self, points: FloatArray, names: Collection[str]) -> dict[str, FloatArray]:
        """The named variables at each point; for an observed one, its log likelihood."""
        flat = np.ascontiguousarray(points, dtype=float).reshape(-1, self.size)
        address, table = flat.ctypes.data, self._table.ctypes.data
        columns = {
            place: np.empty((len(flat), *value.shape), value.dtype)
            for place, value in enumerate(self.code.record(address, table))
            if self._names[place] in names
        }
        for row in range(len(flat)):
            values = self.code.record(address + row * flat.strides[0], table)
            for place, column in columns.items():
                column[row] = values[place]
        return {
            self._names[place]: column.reshape(points.shape[:-1] + column.shape[1:])
            for place, column in columns.items()
        }


def _recorded(model: pm.Model) -> list[pt.TensorVariable]:
    return [*model.free_RVs, *model.deterministics]


def _graph_of(model: pm.Model) -> Graph:
    factors = [*model.observed_RVs, *model.free_RVs, *model.potentials]
    terms = model.logp(factors, sum=False)
    total = pt.add(*(pt.as_tensor(term, allow_xtensor_conversion=True).sum() for term in terms))
    recorded = [*model.replace_rvs_by_values(_recorded(model)), *terms[: len(model.observed_RVs)]]
    total, *recorded = _with_arrays_as_data(_with_special_functions_as_data([total, *recorded]))
    data = [each for each in graph_inputs([total, *recorded]) if isinstance(each, SharedVariable)]
    if not all(isinstance(each.get_value(borrow=True), np.ndarray) for each in data):
        raise InputError(
            "the model's density is itself random, or holds data that are not plain arrays; "
            "use pm.sample for it"
        )
    return Graph(model.value_vars, data, total, recorded, model.check_bounds)


def _with_special_functions_as_data(outputs: list[Any]) -> list[Any]:
    """Work out special functions of the data once.

    Log factorials are most of the cost of a Poisson likelihood. Bessel functions are called
    through a pointer, which would keep the machine code out of the cache.
    """
    found = [each for each in ancestors(outputs) if _is_special(each) and _is_of_data(each)]
    values = pm.compile([], found, mode="FAST_COMPILE")() if found else []
    return _with_data(outputs, dict(zip(found, values, strict=True)))


def _is_special(variable: Any) -> bool:
    scalar_op = variable.owner and getattr(variable.owner.op, "scalar_op", None)
    return type(scalar_op).__module__ == "pytensor.scalar.math"


def _is_of_data(variable: Any) -> bool:
    """Whether it depends on data and on no parameter. PyTensor folds plain numbers itself."""
    roots = [
        root
        for root in graph_inputs([variable])
        if not isinstance(root, Constant) or np.size(root.data) > _LONGEST_CONSTANT
    ]
    return bool(roots) and all(isinstance(root, SharedVariable | Constant) for root in roots)


def _with_arrays_as_data(outputs: list[Any]) -> list[Any]:
    """Keep long constants out of the machine code, so that other values of them can reuse it."""
    constants = [each for each in graph_inputs(outputs) if isinstance(each, pt.TensorConstant)]
    values = {each: each.data for each in constants if each.data.size > _LONGEST_CONSTANT}
    return _with_data(outputs, values)


def _with_data(outputs: list[Any], values: dict[Any, Any]) -> list[Any]:
    data = {
        variable: pytensor.shared(np.asarray(value, variable.dtype), shape=variable.type.shape)
        for variable, value in values.items()
    }
    return list(clone_replace(outputs, data)) if data else outputs
