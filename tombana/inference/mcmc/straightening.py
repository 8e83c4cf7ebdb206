"""Sample a model in other coordinates, through a twin that has the same posterior.

The model itself stays as it was built, with its priors as its free variables, so all of PyMC works
on it. The twin's free variables are flat. It holds the model's density and the Jacobian as one
potential, and all that a trace records as deterministics of the same names.
"""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
import pymc as pm
import pytensor
import pytensor.tensor as pt
from pymc.logprob.transforms import LogTransform
from pytensor.graph import graph_replace
from pytensor.graph.traversal import ancestors

from tombana.arrays import FloatArray
from tombana.inference.mcmc.density import Density
from tombana.inference.mcmc.starts import Candidates
from tombana.models.blueprint import blueprint_of
from tombana.models.sir.coordinates import Coordinate, coordinates_for


def straightened(model: pm.Model, candidates: Candidates) -> tuple[pm.Model, Density, FloatArray]:
    """The model to sample, its compiled density, and the candidates as points of that density."""
    coordinates = _usable(model, coordinates_for(blueprint_of(model).attrs))
    if not coordinates:
        return model, Density(model, candidates.shapes), candidates.points
    twin = _twin(model, coordinates, candidates.shapes)
    density, points = Density(twin, candidates.shapes), candidates.points.copy()
    ends = np.cumsum([math.prod(shape) for shape in candidates.shapes])
    names = [each.name for each in model.free_RVs]
    columns = dict(zip(names, np.split(points.T, ends[:-1]), strict=True))
    for each in coordinates:
        # What it needs hangs only on columns that are already converted, or never will be.
        known = density.values(points, each.needs)
        with np.errstate(all="ignore"):
            moved = each.forward(columns[each.parameter], *(known[name].T for name in each.needs))
        columns[each.parameter][:] = moved
    return twin, density, points


def _usable(model: pm.Model, coordinates: Sequence[Coordinate]) -> list[Coordinate]:
    """Those that still fit, after whatever a user has fixed, bounded or tied together."""
    if not all(isinstance(each, pt.TensorVariable) for each in model.value_vars):
        return []
    usable: list[Coordinate] = []
    for each in reversed(coordinates):
        variable = model.named_vars.get(each.parameter)
        if variable not in model.free_RVs or not set(each.needs) <= set(model.named_vars):
            continue
        transform = model.rvs_to_transforms[variable]
        fits = isinstance(transform, LogTransform) if each.positive else transform is None
        later = {variable, *(model[other.parameter] for other in usable)}
        if fits and later.isdisjoint(ancestors(model[name] for name in each.needs)):
            usable.insert(0, each)
    return usable


def _twin(
    model: pm.Model, coordinates: Sequence[Coordinate], shapes: Sequence[tuple[int, ...]]
) -> pm.Model:
    terms = model.logp([*model.observed_RVs, *model.free_RVs, *model.potentials], sum=False)
    names = [each.name for each in [*model.free_RVs, *model.deterministics]]
    names = list(dict.fromkeys([*names, *(name for each in coordinates for name in each.needs)]))
    recorded = dict(zip(names, model.replace_rvs_by_values([model[n] for n in names]), strict=True))
    recorded |= {each.name: term for each, term in zip(model.observed_RVs, terms, strict=False)}
    total = pt.add(*(pt.as_tensor(term, allow_xtensor_conversion=True).sum() for term in terms))
    with pm.Model(check_bounds=model.check_bounds, model=None) as twin:
        values = {}
        for value, shape in zip(model.value_vars, shapes, strict=True):
            # Lengths are data, so that one compilation serves any.
            lengths = [pytensor.shared(np.array(length)) for length in shape]
            flat = pm.Flat(f"coordinate of {value.name}.", shape=lengths)
            values[value] = value.type.filter_variable(flat)
        jacobian = pt.zeros(())
        for each in coordinates:
            value = model.rvs_to_values[model[each.parameter]]
            needs = _at(values, [recorded[name] for name in each.needs])
            parameter, term = each.backward(values[value], *needs)
            values[value], jacobian = value.type.filter_variable(parameter), jacobian + term
        total, *outputs = _at(values, [total, *recorded.values()])
        pm.Potential("density of the model", total + jacobian)
        for name, output in zip(recorded, outputs, strict=True):
            pm.Deterministic(name, pt.as_tensor(output, allow_xtensor_conversion=True))
    return twin


def _at(values: dict[Any, Any], expressions: list[Any]) -> list[Any]:
    return list(graph_replace(expressions, values, strict=False))
