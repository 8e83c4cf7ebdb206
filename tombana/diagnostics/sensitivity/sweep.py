"""Refit an SIR or SEIR model over several populations or priors, on one compiled model."""

import itertools
import math
import os
from collections.abc import Mapping, Sequence
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from tombana.data.read import CasesLike, as_cases
from tombana.diagnostics.checks.convergence import diagnose, missed_peak_note
from tombana.errors import InputError, require_positive, warn
from tombana.inference.mcmc.parameters import COLUMNS, parameter_table
from tombana.inference.mcmc.sampling import sample
from tombana.models.priors import PriorLike, describe_prior
from tombana.models.sir.change_points import ChangePointsLike
from tombana.models.sir.inputs import Likelihood, Variant, check_inputs
from tombana.provenance import record
from tombana.results import require_result
from tombana.runtime.netcdf import writable
from tombana.runtime.traces import as_datatree, group_of
from tombana.runtime.workers import Outcome, Workers
from tombana.translation import phrase

MOST_FITS = 200

_Axes = dict[str, dict[Any, Any]]  # for each varied setting, its values by their labels


def sweep(
    cases: CasesLike,
    population: float | Sequence[float] | None = None,
    *,
    priors: Mapping[str, PriorLike | Sequence[PriorLike]] | None = None,
    model: Variant = "sir",
    change_points: ChangePointsLike = None,
    weekly: bool = True,
    likelihood: Likelihood = "student_t",
    seed: int | None = None,
    jobs: int = 1,
    scheduler: str | None = None,
    store: str | os.PathLike[str] | None = None,
    progress: bool = True,
) -> xr.Dataset:
    """Show how a fit depends on the population or on priors, by fitting every combination.

    Parameters
    ----------
    cases, change_points, weekly, likelihood
        As for `sir_model`.
    population
        One, or a list to vary.
    priors
        As for `sir_model`, where a list of priors is varied:
        ``{"reporting_delay": [{"median": 5}, {"median": 10}]}``.
    model
        ``"sir"`` or ``"seir"``.
    seed
        Every fit uses it, so each equals a separate `sample` with that seed.
    jobs, scheduler
        The number of processes, or the address of a Dask scheduler.
    store
        A folder in which each finished fit is kept, so that a rerun, or a sweep over longer lists,
        does only the rest. Without a seed, the first run's is used again.

    Returns
    -------
    xarray.Dataset
        ``median``, ``q025``, ``q975``, ``ess_bulk`` and ``r_hat`` over ``parameter`` and a
        dimension for each varied setting: ``population``, or ``<name>_prior``. For each fit,
        ``converged``, and the cause of its ``failure`` if it failed. At most 200 fits are made.

    Examples
    --------
    >>> import tombana as tb
    >>> study = tb.sweep(tb.load_example("madagascar2020"), [2e6, 2e7], weekly=False, seed=1)
    >>> study["median"].sel(parameter="recovery_rate").values.round(1)
    array([0.1, 0.1])
    """
    cases, priors = as_cases(cases), {} if priors is None else priors
    workers = Workers(jobs, scheduler, store, progress)
    if not isinstance(priors, Mapping):
        raise InputError("priors is not a dict; give one from each name to a list of priors")
    axes = _axes({"population": population, **priors})
    options: dict[str, Any] = {
        "change_points": change_points,
        "weekly": weekly,
        "likelihood": likelihood,
    }
    cells = {
        _name(axes, labels): _arguments(axes, labels, population, priors)
        for labels in itertools.product(*axes.values())
    }
    # Only a population can be too small for one fit alone; any other fault stops the sweep now.
    largest = {"population": max(axes["population"])} if "population" in axes else {}
    for arguments in cells.values():
        attrs = check_inputs(model, cases, **arguments | largest, **options).attrs
    seed = workers.lasting_seed(seed)
    work = partial(_fit, model, cases, options, seed)
    outcome = workers.run(work, cells, phrase("Fitting"))
    outcome.require_any(phrase("every fit failed"))
    for name, cause in outcome.failed.items():
        warn(phrase("A fit failed, and is left empty. {name!s}: {cause}", name=name, cause=cause))
    fixed = {name: text for name, text in attrs["priors"].items() if name not in axes}
    kept = {name: attrs[name] for name in ("model", "population", *options) if name not in axes}
    attrs = record("sweep", cases.attrs, **kept, priors=fixed, seed=seed)
    return writable(_gather(axes, list(cells), outcome).assign_attrs(attrs))


def require_sweep(result: object, needed_by: str) -> xr.Dataset:
    """A sweep, or a slice of one that still has its dimension ``parameter``."""
    study = require_result(result, "sweep", needed_by, (*COLUMNS, "converged", "failure"))
    if not study.sizes.get("parameter"):
        raise InputError(f"{needed_by} needs the dimension parameter; choose its labels by a list")
    return study


def _axes(settings: Mapping[str, Any]) -> _Axes:
    axes: _Axes = {}
    for name, values in settings.items():
        if not isinstance(values, list | tuple | range | np.ndarray | pd.Index):
            continue
        if len(values) == 0:
            raise InputError(f"the list for {name} is empty; give at least one value")
        label = partial(require_positive, "the population") if name == "population" else _label
        axes[name] = {label(value): value for value in values}
        if len(axes[name]) < len(values):
            raise InputError(f"the list for {name} holds a value twice; give each once")
    if not axes:
        raise InputError("nothing is varied; give a list of populations, or of priors for a name")
    if (fits := math.prod(map(len, axes.values()))) > MOST_FITS:
        raise InputError(f"these lists make {fits:,} fits; shorten them to at most {MOST_FITS}")
    return axes


def _label(prior: PriorLike) -> str:
    try:
        return describe_prior(prior) or "default"
    except (TypeError, ValueError):
        return repr(prior)  # not a prior at all, which the model's own check will explain


def _name(axes: _Axes, labels: Sequence[Any]) -> str:
    texts = (label if isinstance(label, str) else f"{label:,.12g}" for label in labels)
    return "; ".join(f"{name} {text}" for name, text in zip(axes, texts, strict=True))


def _arguments(
    axes: _Axes, labels: Sequence[Any], population: Any, priors: Mapping[str, Any]
) -> dict[str, Any]:
    chosen = {name: axes[name][label] for name, label in zip(axes, labels, strict=True)}
    return {"population": chosen.pop("population", population), "priors": {**priors, **chosen}}


def _fit(
    model: Variant,
    cases: xr.DataArray,
    options: Mapping[str, Any],
    seed: int,
    arguments: Mapping[str, Any],
) -> xr.Dataset:
    from tombana.models.sir.builder import build_model

    built = build_model(check_inputs(model, cases, **arguments, **options))
    trace = sample(built, seed=seed, log_likelihood=False, progress=False)
    diagnosis = diagnose(trace)
    for note in missed_peak_note(as_datatree(trace)):
        warn(note)
    table = parameter_table(group_of(trace), diagnosis.table)
    return xr.Dataset.from_dataframe(table).assign(converged=diagnosis.passed)


def _gather(axes: _Axes, names: list[str], outcome: Outcome[xr.Dataset]) -> xr.Dataset:
    parameters = next(iter(outcome.done.values()))["parameter"].values.astype(str)
    empty = xr.Dataset(dict.fromkeys(COLUMNS, ("parameter", np.full(parameters.size, np.nan))))
    fits = [outcome.done.get(name, empty.assign(converged=False)) for name in names]
    dims = [name if name == "population" else f"{name}_prior" for name in axes]
    shape = [len(values) for values in axes.values()]
    variables = {
        column: ([*dims, "parameter"], np.reshape([fit[column] for fit in fits], (*shape, -1)))
        for column in COLUMNS
    }
    variables["converged"] = dims, np.reshape([fit["converged"] for fit in fits], shape)
    variables["failure"] = dims, np.reshape([outcome.failed.get(name, "") for name in names], shape)
    labels = {dim: list(values) for dim, values in zip(dims, axes.values(), strict=True)}
    return xr.Dataset(variables, {**labels, "parameter": parameters})
