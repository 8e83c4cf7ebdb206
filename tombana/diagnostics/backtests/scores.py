"""Scores of quantile forecasts."""

import numpy as np
import xarray as xr

from tombana.data.regions import with_regions

INTERVALS = (0.5, 0.9, 0.95)
REFERENCE = "carry_forward"


def weighted_interval_score(predicted: xr.DataArray, observed: xr.DataArray) -> xr.DataArray:
    """Twice the mean pinball loss over ``quantile``. Lower is better; its unit is the counts'.

    For a median and pairs of quantiles around it, this equals the weighted sum of interval scores
    that the forecast hubs use.
    """
    miss = -(predicted - observed)
    return 2 * (miss * (predicted["quantile"] - (miss < 0))).mean("quantile", skipna=False)


def scored(forecasts: xr.Dataset) -> xr.Dataset:
    """Add the scores of ``predicted`` against ``observed``: each one, and all `pooled`."""
    logs = forecasts.map(np.log1p)
    scores = forecasts.assign(
        wis=weighted_interval_score(forecasts["predicted"], forecasts["observed"]),
        log_wis=weighted_interval_score(logs["predicted"], logs["observed"]),
    )
    return scores.assign(pooled(scores, with_regions(scores, "origin")))


def pooled(scores: xr.Dataset, over: list[str]) -> xr.Dataset:
    """Mean scores as a share of carrying forward's, coverage, and the number of forecasts."""
    number = scores["wis"].notnull().sum(over)
    summary = xr.Dataset({"scored": number.isel(model=0, drop=True)})
    for name in ("wis", "log_wis"):
        total = scores[name].sum(over, min_count=1)
        reference = total.sel(model=REFERENCE, drop=True)
        # A reference that was never wrong, as on a run of zeros, leaves nothing to divide by.
        summary[f"relative_{name}"] = (total / reference.where(reference > 0)).where(
            total != reference, 1.0
        )
    interval = xr.DataArray(list(INTERVALS), coords={"interval": list(INTERVALS)})
    low, high = (
        scores["predicted"]
        .sel(quantile=0.5 + side * interval, method="nearest")
        .drop_vars("quantile")
        for side in (-0.5, 0.5)
    )
    inside = (low <= scores["observed"]) & (high >= scores["observed"])
    return summary.assign(coverage=inside.sum(over) / number.where(number > 0))
