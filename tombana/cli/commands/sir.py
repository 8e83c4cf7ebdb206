"""``tombana sir``: fit an SIR or SEIR model with change points."""

import warnings
from collections.abc import Mapping
from dataclasses import dataclass
from functools import partial
from typing import Annotated, Any, Literal

import xarray as xr

from tombana.cli import sir_options, terminal
from tombana.cli.options import Output, Source, Workers, option
from tombana.errors import InputError, require_whole
from tombana.inference.mcmc.sampling import DRAWS, MAX_DRAWS, sample
from tombana.models.sir.inputs import Variant, check_inputs
from tombana.runtime.workers import run_each

_MODEL, _AHEAD = "Model", "Looking ahead"
_Options = Mapping[str, Any]
_Region = tuple[xr.DataArray, float | None]  # its counts and its population


@dataclass(frozen=True)
class Model:
    """What is fitted."""

    population: Annotated[
        list[str] | None,
        option(
            _MODEL,
            "The number of people. For several regions, repeat REGION=N, or name a CSV file with "
            "the columns region,population.",
            "N",
        ),
    ] = None
    change_point: Annotated[
        list[str] | None,
        option(
            _MODEL,
            "When the spreading rate may have changed, with ,sd=DAYS ,rate=X or ,duration=DAYS "
            "if known. Can repeat.",
            "DATE",
        ),
    ] = None
    model: Annotated[
        Literal["sir", "seir"], option(_MODEL, "seir adds an incubation period.", "sir|seir")
    ] = "sir"
    weekly: Annotated[
        bool, option(_MODEL, "Whether reports dip once a week.", None, "--weekly/--no-weekly")
    ] = True
    likelihood: Annotated[
        Literal["student_t", "negative_binomial"],
        option(_MODEL, "student_t, or negative_binomial for small counts.", "NAME"),
    ] = "student_t"
    prior: Annotated[
        list[str] | None,
        option(
            _MODEL,
            "Change a prior (reporting_delay,median=5) or fix a parameter (recovery_rate=0.2). "
            "Can repeat.",
            "NAME,SETTING=X",
        ),
    ] = None
    max_draws: Annotated[
        int, option("Running", "The most draws a chain, before giving up on convergence.", "N")
    ] = MAX_DRAWS


@dataclass(frozen=True)
class Ahead:
    """Forecasts and what-ifs."""

    horizon: Annotated[
        int | None, option(_AHEAD, "Forecast this many days past the last count.", "DAYS")
    ] = None
    scenario: Annotated[
        list[str] | None,
        option(
            _AHEAD,
            "Also forecast a cut in the spreading rate, such as 50%,start=2020-04-22,ramp=7. "
            "Can repeat.",
            "CUT",
        ),
    ] = None


def command(source: Source, model: Model, ahead: Ahead, output: Output, workers: Workers) -> int:
    """Fit an SIR or SEIR model: the growth rate and R, before and after each change.

    Example: tombana sir --example madagascar2020 --no-weekly --out results
    """
    from tombana.cli.sir_results import Outlook, report

    options = {
        "change_points": sir_options.change_points(model.change_point),
        "weekly": model.weekly,
        "likelihood": model.likelihood,
        "priors": sir_options.priors(model.prior),
    }
    most = require_whole("--max-draws", model.max_draws, least=10)
    outlook = Outlook.of(ahead.horizon, ahead.scenario)
    cases = source.read()
    regions = _regions(cases, model.population)
    outlook.check(cases.indexes["date"])
    _require_one_fit(model.model, options, regions)
    several = len(regions) > 1
    outcome = run_each(
        partial(_fit, model.model, options, most, workers.seed, not several),
        regions,
        jobs=workers.jobs,
        scheduler=workers.scheduler,
        store=output.store if several else None,
        label="Fitting",
        progress=True,
    )
    failures = outcome.failures if several else list(outcome.failed.values())
    failures += report(outcome.done, several, outlook, output)
    return terminal.report_failures([*cases.attrs.get("failed_regions", []), *failures])


def _regions(cases: xr.DataArray, populations: list[str] | None) -> dict[str, _Region]:
    if "region" in cases.dims:
        counts = {str(name): cases.sel(region=name) for name in cases.indexes["region"]}
    else:
        counts = {str(cases["region"].item()) if "region" in cases.coords else "": cases}
    sizes = sir_options.populations(populations, list(counts))
    return {name: (counts[name], sizes[name]) for name in counts}


def _require_one_fit(model: Variant, options: _Options, regions: Mapping[str, _Region]) -> None:
    """A fault that every region shares is bad input, and is refused before anything compiles."""
    faults = []
    for name, region in regions.items():
        try:
            check_inputs(model, *region, **options)
        except InputError as error:
            faults.append(
                f"no region can be fitted; {name}: {error}" if len(regions) > 1 else error
            )
        else:
            return
    raise InputError(str(faults[0]))


def _fit(
    model: Variant, options: _Options, most: int, seed: int | None, progress: bool, region: _Region
) -> Any:
    from tombana.models.sir.builder import build_model

    built = build_model(check_inputs(model, *region, **options))
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "NOT CONVERGED")  # the report says it, and more loudly
        return sample(built, draws=min(DRAWS, most), max_draws=most, seed=seed, progress=progress)
