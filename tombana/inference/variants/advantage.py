"""How much more each variant spreads than a reference (Bhatia et al. 2023)."""

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
import xarray as xr

from tombana.data.days import DayLike, format_day, parse_day
from tombana.data.read import CasesLike
from tombana.data.variants.read import as_variants
from tombana.errors import warn
from tombana.inference.variants.posterior import exact_posterior, expected_share
from tombana.inference.variants.scatter import excess_scatter
from tombana.models.delays.fits_as_arguments import takes_fits
from tombana.models.renewal.variant_pairs import (
    Intervals,
    Pair,
    intervals_by_variant,
    pair_variants,
)
from tombana.models.reporting.batches import batched_days
from tombana.provenance import record
from tombana.results import require_result
from tombana.translation import phrase

LEVELS = {"median": 0.5, "q025": 0.025, "q975": 0.975}
FAULTS = {
    "noisy": phrase("the counts are noisier than Poisson"),
    "regions_differ": phrase("the regions disagree"),
    "weeks_differ": phrase("the advantage changes from week to week"),
}
_MOST_LUMPED = 0.1  # of the cases; fewer move the advantage little


@takes_fits
def variant_advantage(
    cases: CasesLike,
    si: Intervals,
    *,
    reference: str,
    variant_column: str | None = None,
    variant: str | Sequence[str] | None = None,
    since: DayLike | None = None,
    **reading: Any,
) -> xr.Dataset:
    """The factor by which each variant's R exceeds the reference's, over all days and regions.

    The reference has its own R on each day and in each region. These integrate out, which leaves
    an exact posterior for Poisson counts. Where the counts are noisier, or the advantage differs
    between regions or weeks, a wider interval around the same median is given in its place.

    Parameters
    ----------
    cases
        A file or a frame, with a column of variants or a column of counts for each; or a
        DataArray over ``variant``, ``date`` and perhaps ``region``.
    si
        One serial interval, or a dict with one for each variant.
    reference
        The variant that the others are compared with.
    variant_column
        The column that names the variants. By default, the one that holds the reference.
    variant
        The variants to compare, by default all. Where each has a column, their headers.
    since
        The first day to compare. Earlier cases still count as sources, unlike with ``start``.
    **reading
        Keywords of `read_cases`, for a file or a frame.

    Returns
    -------
    xarray.Dataset
        Over ``variant``: ``median``, ``q025``, ``q975`` and ``p_advantage`` (P(ε > 1)), widened
        if ``noisy``, ``regions_differ`` or ``weeks_differ``; the exact posterior's
        ``exact_q025``, ``exact_q975``, ``log_mean`` and ``log_sd``; ``variance_ratio``, to
        Poisson's; and the ``cases`` and ``reference_cases`` compared. By region, each one's exact
        ``region_median``, ``region_q025`` and ``region_q975``. By date, the variant's ``share``
        of the two's cases, and its ``expected_share``. All are NaN for a variant that does not
        overlap with the reference.

    Examples
    --------
    >>> import pandas as pd, tombana as tb
    >>> si = tb.SerialInterval.gamma(4, 2)
    >>> old = tb.simulate_outbreak([0.9] * 60, si, initial=[900] * 5, seed=1)
    >>> new = tb.simulate_outbreak([1.35] * 60, si, initial=[20] * 5, seed=2)
    >>> counts = pd.DataFrame({"day": old.date, "old": old, "new": new})
    >>> advantage = tb.variant_advantage(counts, si, reference="old", variant="new")
    >>> round(advantage["median"].item(), 1)
    1.5
    """
    cases = as_variants(cases, reference, variant, variant_column, **reading)
    intervals = intervals_by_variant(cases, si)
    pairs = pair_variants(cases, intervals, since)
    reference, *others = intervals
    parts = [_compare(pair, cases).expand_dims(variant=[name]) for name, pair in pairs.items()]
    result = xr.concat(parts, "variant").reindex(
        variant=np.array(others, dtype=object), fill_value=dict.fromkeys(FAULTS, False)
    )
    days = cases.indexes["date"]
    attrs = record(
        "variants",
        cases.attrs,
        reference=reference,
        regions=cases.sizes["region"],
        since=None if since is None else format_day(parse_day(days, since, "since")),
        serial_intervals={name: each.settings for name, each in intervals.items()},
    )
    if caution := _lumps(cases):
        attrs["caution"] = caution
        warn(caution)
    result = result.assign_coords(region=cases.indexes["region"], date=days).assign_attrs(attrs)
    if result.sizes["region"] > 1:
        return result
    return result.isel(region=0, drop=result["region"].item() == "")


def _compare(pair: Pair, cases: xr.DataArray) -> xr.Dataset:
    exact = exact_posterior(pair)
    median, low, high = map(exact.quantile, LEVELS.values())
    regional = np.full((len(LEVELS), cases.sizes["region"]), np.nan)
    for region in np.unique(pair.region):
        own = exact_posterior(pair[pair.region == region])
        regional[:, region] = [own.quantile(level) for level in LEVELS.values()]
    ratio, faults = excess_scatter(pair, median, regional[0])
    ends, chance = (low, high), exact.above_one()
    if faults:
        widest = max(faults.values(), key=lambda scatter: scatter.reach)
        ends = min(low, median / np.exp(widest.reach)), max(high, median * np.exp(widest.reach))
        chance = widest.above_zero(np.log(median))

    total = pair.cases + pair.reference_cases
    seen, expected, both = (
        np.bincount(pair.day, each, cases.sizes["date"])
        for each in (pair.cases, total * expected_share(pair, median), total)
    )
    both = np.where(both > 0, both, np.nan)
    variables: dict[str, Any] = {
        **dict(zip(LEVELS, (median, *ends), strict=True)),
        "p_advantage": chance,
        **{fault: fault in faults for fault in FAULTS},
        "exact_q025": low,
        "exact_q975": high,
        **dict(zip(("log_mean", "log_sd"), exact.log_moments(), strict=True)),
        "variance_ratio": ratio,
        "cases": pair.cases.sum(),
        "reference_cases": pair.reference_cases.sum(),
        **{f"region_{name}": ("region", row) for name, row in zip(LEVELS, regional, strict=True)},
        "share": ("date", seen / both),
        "expected_share": ("date", expected / both),
    }
    return xr.Dataset(variables)


def _lumps(cases: xr.DataArray) -> str:
    """A warning if reports come in lumps, which the model takes for the days of the cases."""
    total = cases.sum("variant")
    counts = total.to_numpy()
    if counts[batched_days(total)].sum() <= _MOST_LUMPED * counts.sum():
        return ""
    return phrase(
        "Cases come in lumps with zeros between, which can bias the advantage by more than its "
        "interval shows. Delete the rows of zeros, so that each report is spread over its days."
    )


def require_advantage(result: object, needed_by: str, variables: Iterable[str]) -> xr.Dataset:
    """The result of `variant_advantage`, or a slice of it that holds these variables."""
    return require_result(result, "variants", needed_by, variables, ["variant"], "reference")
