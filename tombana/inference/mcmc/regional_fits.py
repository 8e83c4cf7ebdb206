"""Fit an SIR or SEIR model to each of many regions."""

import os
from collections.abc import Mapping
from functools import partial
from typing import Any

import pandas as pd
import xarray as xr

from tombana.data.read import CasesLike, as_cases
from tombana.data.regions import by_region, warn_of_left_out, with_failures
from tombana.data.side_files import populations_of, read_populations
from tombana.errors import InputError
from tombana.inference.mcmc.sampling import DRAWS, MAX_DRAWS, sample
from tombana.models.sir.change_points import ChangePointsLike
from tombana.models.sir.inputs import Likelihood, Variant, check_inputs
from tombana.provenance import record
from tombana.runtime.traces import Trace
from tombana.runtime.workers import Outcome, Workers
from tombana.translation import phrase

_Region = tuple[xr.DataArray, Any]  # its counts and its population


class Fits(dict[str, Trace]):
    """Each region's trace by its name. ``attrs["failed_regions"]`` has those without one."""

    attrs: dict[str, Any]


def fit_regions(
    cases: CasesLike,
    population: float | Mapping[str, float] | str | os.PathLike[str] | None = None,
    *,
    model: Variant = "sir",
    change_points: ChangePointsLike = None,
    weekly: bool = True,
    likelihood: Likelihood = "student_t",
    priors: Mapping[str, Any] | None = None,
    max_draws: int = MAX_DRAWS,
    seed: int | None = None,
    jobs: int = 1,
    scheduler: str | None = None,
    store: str | os.PathLike[str] | None = None,
    progress: bool = True,
) -> Fits:
    """Build and sample a `sir_model` or `seir_model` for each region. One that fails stops none.

    Parameters
    ----------
    cases, change_points, weekly, likelihood, priors
        As for `sir_model`, with any number of regions.
    population
        By region: a dict, a Series, a DataArray, or a CSV file with the columns ``region`` and
        ``population``. For a lone region, a number.
    model
        ``"sir"`` or ``"seir"``.
    max_draws, seed
        As for `sample`. Every region uses the seed.
    jobs, scheduler
        Processes, or the address of a Dask scheduler, to share the regions among.
    store
        A folder in which each finished region is kept, so that a rerun does only the rest.

    Returns
    -------
    dict
        Each region's trace by its name, with ``.attrs["failed_regions"]`` if some have none.
        `summarize` takes it whole, and `save` takes each trace.

    Examples
    --------
    >>> import tombana as tb
    >>> cases = tb.load_example("madagascar2020").expand_dims(region=["North", "South"])
    >>> list(tb.fit_regions(cases, {"North": 2e6, "South": 5e6}, weekly=False, seed=1))
    ['North', 'South']
    """
    cases, workers = as_cases(cases), Workers(jobs, scheduler, store, progress)
    if cases.sizes.get("region", 1) > 1:
        cases.attrs.pop("population", None)  # a bundled example's is no single region's
    counts = by_region(cases)
    sizes = _populations(population, list(counts))
    regions = {name: (counts[name], sizes.get(name)) for name in counts}
    options: dict[str, Any] = {"change_points": change_points, "weekly": weekly}
    options |= {"likelihood": likelihood, "priors": priors}
    _require_one_fit(model, options, regions)
    sampling = {"draws": min(DRAWS, max_draws), "max_draws": max_draws, "seed": seed}
    sampling["progress"] = progress and len(regions) == 1
    outcome = workers.run(partial(_fit, model, options, sampling), regions, phrase("Fitting"))
    fits = Fits(outcome.done)
    fits.attrs = with_failures(record("fits", cases.attrs, model=model), outcome.failed)
    warn_of_left_out(outcome.failed)
    return fits


def _populations(given: Any, regions: list[str]) -> Mapping[str, Any]:
    if isinstance(given, xr.DataArray) and given.ndim:
        given = given.to_series()
    if isinstance(given, str | os.PathLike):
        return populations_of(regions, read_populations(given, regions))
    if isinstance(given, Mapping | pd.Series):
        return populations_of(regions, given.items())
    if given is not None and len(regions) > 1:
        raise InputError(
            f"the counts hold {len(regions)} regions, and each needs its own population; "
            f'give a dict, like {{"{regions[0]}": 2e6, ...}}'
        )
    return {regions[0]: given}


def _require_one_fit(model: Variant, options: Any, regions: Mapping[str, _Region]) -> None:
    """A fault that every region shares is bad input, and is refused before anything compiles."""
    faults = {}
    for name, region in regions.items():
        try:
            check_inputs(model, *region, **options)
        except InputError as error:
            faults[name] = str(error)
        else:
            return
    Outcome({}, faults).require_any(phrase("no region can be fitted"))


def _fit(model: Variant, options: Any, sampling: Any, region: _Region) -> Trace:
    from tombana.models.sir.builder import build_model

    return sample(build_model(check_inputs(model, *region, **options)), **sampling)
