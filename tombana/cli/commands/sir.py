"""``tombana sir``: fit an SIR or SEIR model with change points."""

import warnings
from dataclasses import dataclass
from typing import Annotated, Literal

from tombana.cli import sir_options, terminal
from tombana.cli.options import Output, Running, Source, option
from tombana.data.regions import by_region, with_failures
from tombana.errors import require_whole
from tombana.inference.mcmc.regional_fits import fit_regions
from tombana.inference.mcmc.sampling import MAX_DRAWS

_MODEL, _AHEAD = "Model", "Looking ahead"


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


def command(source: Source, model: Model, ahead: Ahead, output: Output, running: Running) -> int:
    """Fit an SIR or SEIR model: the growth rate and R, before and after each change.

    Example: tombana sir --example madagascar2020 --no-weekly --out results
    """
    from tombana.cli.sir_results import Outlook, report

    changes, priors = sir_options.change_points(model.change_point), sir_options.priors(model.prior)
    most = require_whole("--max-draws", model.max_draws, least=10)
    outlook = Outlook.of(ahead.horizon, ahead.scenario)
    cases = source.read()
    populations = sir_options.populations(model.population, list(by_region(cases)))
    outlook.check(cases.indexes["date"])

    several = cases.sizes.get("region", 1) > 1
    with warnings.catch_warnings():
        # The results say both, and more loudly.
        warnings.filterwarnings("ignore", "(.*: )?NOT CONVERGED|left out")
        fits = fit_regions(
            cases, populations, model=model.model, change_points=changes, weekly=model.weekly,
            likelihood=model.likelihood, priors=priors, max_draws=most, **vars(running),
            store=output.store if several else None,
        )  # fmt: skip
    faults = report(fits, several, outlook, output)
    return terminal.report_failures(with_failures(fits.attrs, faults))
