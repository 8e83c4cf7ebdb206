"""The ratio of outcomes to cases in PyMC: the sampled twin of `severity`."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from tombana.data.days import DayLike
from tombana.data.read import CasesLike
from tombana.data.regions import one_region
from tombana.errors import InputError
from tombana.models.blueprint import Blueprint, attach
from tombana.models.delays.delay import Delay
from tombana.models.delays.fits_as_arguments import takes_fits
from tombana.models.quiet import quiet
from tombana.models.severity.pairing import paired
from tombana.models.severity.terms import LEAST_KNOWN, PRIOR, severity_terms
from tombana.provenance import record
from tombana.translation import phrase

if TYPE_CHECKING:
    import pymc as pm


@takes_fits
def severity_model(
    cases: CasesLike,
    deaths: CasesLike,
    delay: Delay,
    *,
    name: str | None = None,
    since: DayLike | None = None,
) -> pm.Model:
    """A PyMC model with the ratio to date on each day, for `check_exact` to test `severity` by.

    Each day is a separate analysis, which observes the outcomes up to it. The arguments are those
    of `severity`, for one region.

    Examples
    --------
    >>> import tombana as tb
    >>> cases = tb.load_example("ebola1976")
    >>> deaths = tb.load_example("ebola1976", count_column="deaths")
    >>> tb.severity_model(cases, deaths, tb.Delay.gamma(8, 5.2)).free_RVs
    [ratio]
    """
    both = one_region(paired(cases, deaths, delay, name, since), "severity_model")
    terms, days = severity_terms(both, delay), both.indexes["date"]
    known = np.zeros(terms.cases.size + delay.weights.size)
    for day, count in enumerate(terms.cases):
        known[day : day + delay.weights.size] += count * delay.weights
    known = np.cumsum(known[: terms.cases.size][-len(days) :] * terms.used)
    if not (kept := terms.used & (known >= LEAST_KNOWN)).any():
        raise InputError(phrase("no case's outcome is due yet, so there is nothing to sample"))
    with quiet():
        import pymc as pm

        with pm.Model(coords={"date": days[kept]}) as model:
            pm.CustomDist(
                "outcomes",
                pm.Beta("ratio", PRIOR, PRIOR, dims="date"),
                pm.Data("known", known[kept], dims="date"),
                logp=_binomial,
                observed=pm.Data("counts", terms.outcomes.cumsum()[kept], dims="date"),
                dims="date",
            )
    attrs = record("trace", both.attrs, model="severity", **delay.settings)
    # Where all or none have had the outcome, the logit has a long tail and then a wall.
    attach(model, Blueprint(attrs, correlated=False, target_accept=0.9))
    return model


def _binomial(outcomes: Any, ratio: Any, known: Any) -> Any:
    """PyMC's own takes only a whole number of trials, and no fewer than the outcomes."""
    import pytensor.tensor as pt

    trials = pt.maximum(known, outcomes)
    ways = pt.gammaln(trials + 1) - pt.gammaln(outcomes + 1) - pt.gammaln(trials - outcomes + 1)
    return ways + outcomes * pt.log(ratio) + (trials - outcomes) * pt.log1p(-ratio)
