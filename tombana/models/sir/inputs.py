"""Check what the SIR and SEIR models are given, and settle their priors. Nothing is compiled."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Literal, TypeAlias

import numpy as np
import pandas as pd
import xarray as xr

from tombana import provenance
from tombana.data.days import format_day
from tombana.data.read import CasesLike, as_cases
from tombana.errors import InputError, require_choice, require_positive, warn
from tombana.models.priors import Prior, PriorLike, choose_priors, describe_priors, upper_quantile
from tombana.models.sir.change_points import (
    ChangePoint,
    ChangePointsLike,
    day_labels,
    place_changes,
)

Variant: TypeAlias = Literal["sir", "seir"]
Likelihood: TypeAlias = Literal["student_t", "negative_binomial"]

FEWEST_DAYS = 7
_LONGEST_LEAD = 120  # days


@dataclass(frozen=True)
class _Published:
    """Dehning et al.'s choices for one variant."""

    priors: dict[str, Prior]
    rate_log_sd: float
    lead: int
    delay_reach: float  # how far past the delay's median its reports are spread, as a multiple


_PUBLISHED = {
    "sir": _Published(
        priors={
            "spreading_rate": Prior("LogNormal", median=0.4, log_sd=0.5),
            "recovery_rate": Prior("LogNormal", median=1 / 8, log_sd=0.2),
            "reporting_delay": Prior("LogNormal", median=8, log_sd=0.2),
            "initial_infected": Prior("HalfCauchy", scale=100),
        },
        rate_log_sd=0.5,
        lead=16,
        delay_reach=1.0,
    ),
    "seir": _Published(
        priors={
            "spreading_rate": Prior("LogNormal", median=2, log_sd=0.7),
            "recovery_rate": Prior("LogNormal", median=1 / 3, log_sd=0.3),
            "reporting_delay": Prior("LogNormal", median=5, log_sd=0.2),
            "initial_infected": Prior("HalfCauchy", scale=100),
            "incubation_period": Prior("Normal", mean=5, sd=1),
            "exposure_scale": Prior("HalfCauchy", scale=10),
            "exposure_factor": Prior("HalfCauchy", scale=1),
        },
        rate_log_sd=1.0,
        lead=12,
        delay_reach=1.25,
    ),
}
_WEEKLY = {
    "weekend_factor": Prior("Beta", mean=0.7, sd=0.17),
    "weekend_phase": Prior("VonMises", mean=0, concentration=0.01),
}
_NOISE = {
    "student_t": {"noise_scale": Prior("HalfCauchy", scale=10)},
    "negative_binomial": {"overdispersion": Prior("HalfNormal", scale=0.5)},
}


@dataclass(frozen=True)
class SirInputs:
    """All that a model is built from. `counts` holds the reported days alone."""

    variant: Variant
    counts: "pd.Series[float]"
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
    require_choice("the model", variant, _PUBLISHED)
    require_choice("the likelihood", likelihood, _NOISE)
    published, cases = _PUBLISHED[variant], as_cases(cases)
    counts = _reported_counts(cases, whole=likelihood == "negative_binomial")
    population = _checked_population(population, cases)
    changes = place_changes(change_points, counts.index, margin=published.lead)
    defaults = published.priors | _change_priors(changes, published.rate_log_sd)
    chosen = choose_priors(defaults | (_WEEKLY if weekly else {}) | _NOISE[likelihood], priors)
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
        priors=describe_priors(chosen),
    )
    return SirInputs(variant, counts, population, changes, chosen, lead, attrs)


def _reported_counts(cases: xr.DataArray, whole: bool) -> "pd.Series[float]":
    if cases.sizes.get("region", 1) > 1:
        raise InputError(
            f"the counts hold {cases.sizes['region']} regions, and a model fits one; choose it, "
            f'as in cases.sel(region="{cases["region"].values[0]}")'
        )
    counts = pd.Series(cases.to_numpy().ravel(), cases.indexes["date"]).dropna()
    if len(counts) < FEWEST_DAYS:
        raise InputError(
            f"too few days for a fit: {len(counts)} have a count; give at least {FEWEST_DAYS}"
        )
    if not counts.any():
        raise InputError("there are no cases at all; give days on which some were reported")
    if whole and (fractions := int((counts % 1 != 0).sum())):
        warn(f"{fractions} counts were rounded, as the negative binomial takes whole numbers.")
        return counts.round()
    return counts


def _checked_population(population: float | None, cases: xr.DataArray) -> float:
    population = cases.attrs.get("population") if population is None else population
    if population is None:
        raise InputError(
            "the population is missing; give the number of people, as population=83e6 in Python "
            "or --population 83e6"
        )
    population = require_positive("the population", population)
    if population <= (total := float(cases.sum())):
        raise InputError(
            f"the population is {population:,.10g}, but {total:,.10g} cases were reported; "
            "give the number of all people who could have been infected"
        )
    return population


def _change_priors(changes: dict[int, ChangePoint], rate_log_sd: float) -> dict[str, Prior]:
    if not changes:
        return {}
    sds = np.array([change.sd for change in changes.values()])
    durations = np.array([change.duration for change in changes.values()])
    return {
        "rate_factor": Prior("LogNormal", median=1, log_sd=rate_log_sd),
        "change_day": Prior("Normal", mean=np.array(list(changes)), sd=sds),
        "change_duration": Prior("LogNormal", median=durations, log_sd=0.3),
    }


def _lead(delay_prior: PriorLike, published: _Published) -> int:
    """Start early enough that a report can be traced back to its infection at any likely delay."""
    needed = published.delay_reach * upper_quantile(delay_prior, 0.999)
    if not needed <= _LONGEST_LEAD:
        raise InputError(
            f"the prior for reporting_delay allows delays of {needed:,.0f} days; give one that "
            f"stays below {_LONGEST_LEAD}"
        )
    return max(published.lead, math.ceil(needed))
