"""The renewal model of competing variants in PyMC: the sampled twin of `variant_advantage`."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from tombana.data.days import DayLike
from tombana.data.read import CasesLike
from tombana.data.variants.read import as_variants
from tombana.models.blueprint import Blueprint, attach
from tombana.models.delays.fits_as_arguments import takes_fits
from tombana.models.priors import Prior, PriorLike, add_prior, choose_priors, describe_priors
from tombana.models.quiet import quiet
from tombana.models.renewal.variant_pairs import (
    ADVANTAGE_LOG_SD,
    R_PRIOR,
    Intervals,
    intervals_by_variant,
    pair_variants,
)
from tombana.provenance import record

if TYPE_CHECKING:
    import pymc as pm

_PRIORS = {
    "advantage": Prior("LogNormal", median=1, log_sd=ADVANTAGE_LOG_SD),
    "reference_r": Prior("Gamma", shape=R_PRIOR.shape, scale=R_PRIOR.scale),
}


@takes_fits
def variant_model(
    cases: CasesLike,
    si: Intervals,
    *,
    reference: str,
    variant_column: str | None = None,
    variant: str | Sequence[str] | None = None,
    since: DayLike | None = None,
    priors: Mapping[str, PriorLike] | None = None,
    **reading: Any,
) -> pm.Model:
    """A PyMC model with each variant's advantage, and the reference's R on each day and region.

    It samples every R that `variant_advantage` integrates out, so `check_exact` tests something
    real. Each variant is a separate analysis beside the reference, whose counts are therefore
    observed once for each.

    Parameters
    ----------
    cases, si, reference, variant_column, variant, since, **reading
        As for `variant_advantage`.
    priors
        Replacements for those of ``advantage`` and ``reference_r``.

    Returns
    -------
    pymc.Model
        With ``advantage`` over ``variant``, and ``reference_r`` over ``comparison``: the days and
        regions of one variant after another. ``cases`` holds the reference's counts in those
        comparisons, and then the variants'.

    Examples
    --------
    >>> import pandas as pd, tombana as tb
    >>> counts = pd.DataFrame({"day": range(1, 31), "old": [50, 40] * 15, "new": [5, 9] * 15})
    >>> si = tb.SerialInterval.gamma(4, 2)
    >>> tb.variant_model(counts, si, reference="old", variant="new").free_RVs
    [advantage, reference_r]
    """
    cases = as_variants(cases, reference, variant, variant_column, **reading)
    intervals = intervals_by_variant(cases, si)
    pairs = pair_variants(cases, intervals, since)
    chosen = choose_priors(_PRIORS, priors)

    def joined(*names: str) -> Any:
        return np.concatenate([getattr(pair, name) for name in names for pair in pairs.values()])

    which = np.repeat(np.arange(len(pairs)), [pair.day.size for pair in pairs.values()])
    coords = {
        "variant": list(pairs),
        "comparison": np.arange(which.size),
        "observation": np.arange(2 * which.size),
    }
    with quiet():
        import pymc as pm

        with pm.Model(coords=coords) as model:
            advantage = add_prior("advantage", chosen["advantage"], dims="variant")
            r = add_prior("reference_r", chosen["reference_r"], dims="comparison")
            variant_r = r * advantage[pm.Data("comparison_variant", which, dims="comparison")]
            force = joined("reference_sources", "sources")
            counts = joined("reference_cases", "cases").astype(np.int64)
            pm.Poisson(
                "cases",
                pm.math.concatenate([r, variant_r])
                * pm.Data("infectiousness", force, dims="observation"),
                observed=pm.Data("counts", counts, dims="observation"),
                dims="observation",
            )

    attrs = record(
        "trace",
        cases.attrs,
        model="variants",
        reference=next(iter(intervals)),
        priors=describe_priors(chosen),
    )
    # On a day with one case, log R has a long tail and then a wall: it needs short steps.
    attach(model, Blueprint(attrs, correlated=False, target_accept=0.9))
    return model
