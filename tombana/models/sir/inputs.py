"""Check what the SIR and SEIR models are given, and settle their priors. Nothing is compiled."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Literal, TypeAlias, get_args

import pandas as pd
import xarray as xr

from tombana import provenance
from tombana.data.days import format_day
from tombana.data.read import CasesLike, as_cases
from tombana.errors import InputError, require_choice, require_positive, warn
from tombana.models.priors import PriorLike, choose_priors, describe_priors, upper_quantile
from tombana.models.sir.change_points import (
    ChangePoint,
    ChangePointsLike,
    day_labels,
    place_changes,
)
from tombana.translation import phrase, plural

if TYPE_CHECKING:
    from tombana.models.sir.equations import Published, Structure

Variant: TypeAlias = Literal["sir", "seir"]
Likelihood: TypeAlias = Literal["student_t", "negative_binomial"]

FEWEST_DAYS = 7
_LONGEST_LEAD = 120  # days


@dataclass(frozen=True)
class SirInputs:
    """All that a model is built from. `counts` holds the reported days alone."""

    structure: Structure
    counts: pd.Series[float]
    population: float
    changes: dict[int, ChangePoint]
    priors: dict[str, PriorLike]
    lead: int
    attrs: dict[str, Any]


def check_inputs(
    variant: Variant,
    cases: CasesLike,
    population: float | None = None,
    *,
    change_points: ChangePointsLike = None,
    weekly: bool = True,
    likelihood: Likelihood = "student_t",
    priors: Mapping[str, PriorLike] | None = None,
) -> SirInputs:
    """Check the arguments of `sir_model` or `seir_model`."""
    from tombana.models.sir import equations  # loads numba, which a command's help can do without

    require_choice(phrase("the model"), variant, get_args(Variant))
    require_choice(phrase("the likelihood"), likelihood, get_args(Likelihood))
    published, cases = equations.PUBLISHED[variant], as_cases(cases)
    counts = _reported_counts(cases, whole=likelihood == "negative_binomial")
    population = _checked_population(population, cases)
    changes = place_changes(change_points, counts.index, margin=published.lead)
    structure = equations.Structure(variant, len(changes), bool(weekly), likelihood)
    chosen = choose_priors(equations.default_priors(structure, changes), priors)
    lead = _lead(chosen["reporting_delay"], published)
    dates = day_labels(counts.index[0], list(changes))
    attrs = provenance.record(
        "trace",
        cases.attrs,
        model=variant,
        region=str(cases["region"].values.item()) if "region" in cases.coords else None,
        population=population,
        change_points=[
            vars(change) | {"date": format_day(date)}
            for date, change in zip(dates, changes.values(), strict=True)
        ],
        weekly=bool(weekly),
        likelihood=likelihood,
        lead=lead,
        fitted_days=len(counts),
        priors=describe_priors(chosen),
    )
    return SirInputs(structure, counts, population, changes, chosen, lead, attrs)


def _reported_counts(cases: xr.DataArray, whole: bool) -> pd.Series[float]:
    if cases.sizes.get("region", 1) > 1:
        raise InputError(
            f"the counts hold {cases.sizes['region']} regions, and a model fits one; choose it, "
            f'as in cases.sel(region="{cases["region"].values[0]}")'
        )
    counts = pd.Series(cases.to_numpy().ravel(), cases.indexes["date"]).dropna()
    if len(counts) < FEWEST_DAYS:
        raise InputError(
            phrase(
                "too few days for a fit: {number} have a count; give at least {fewest}",
                number=len(counts),
                fewest=FEWEST_DAYS,
            )
        )
    if not counts.any():
        raise InputError(phrase("there are no cases at all; give days on which some were reported"))
    if whole and (fractions := int((counts % 1 != 0).sum())):
        warn(
            plural(
                "{number} count was rounded, as the negative binomial takes whole numbers.",
                "{number} counts were rounded, as the negative binomial takes whole numbers.",
                fractions,
            )
        )
        return counts.round()
    return counts


def _checked_population(population: float | None, cases: xr.DataArray) -> float:
    population = cases.attrs.get("population") if population is None else population
    if population is None:
        raise InputError(
            phrase(
                "the population is missing; give the number of people, as population=83e6 in "
                "Python or --population 83e6"
            )
        )
    population = require_positive(phrase("the population"), population)
    if population <= (total := float(cases.sum())):
        raise InputError(
            phrase(
                "the population is {population:,.10g}, but {total:,.10g} cases were reported; give "
                "the number of all people who could have been infected",
                population=population,
                total=total,
            )
        )
    return population


def _lead(delay_prior: PriorLike, published: Published) -> int:
    """Start early enough that a report can be traced back to its infection at any likely delay."""
    needed = published.delay_reach * upper_quantile(delay_prior, 0.999)
    if not needed <= _LONGEST_LEAD:
        raise InputError(
            phrase(
                "the prior for reporting_delay allows delays of {needed:,.0f} days; give one that "
                "stays below {longest}",
                needed=needed,
                longest=_LONGEST_LEAD,
            )
        )
    return max(published.lead, math.ceil(needed))
