"""Scores of quantile forecasts."""

import numpy as np
import xarray as xr

from tombana.data.regions import with_regions

INTERVALS = (0.5, 0.9, 0.95)
REFERENCE = "carry_forward"
NOWCASTERS = ("nowcast", "as_reported")

_AS_FORECASTS = {
    "nowcast": "predicted",
    "eventual": "observed",
    "nowcaster": "model",
    "past_week": "week",
}


def weighted_interval_score(predicted: xr.DataArray, observed: xr.DataArray) -> xr.DataArray:
    """Twice the mean pinball loss over ``quantile``. Lower is better; its unit is the counts'.

    For a median and pairs of quantiles around it, this equals the weighted sum of interval scores
    that the forecast hubs use.
    """
    miss = -(predicted - observed)
    return 2 * (miss * (predicted["quantile"] - (miss < 0))).mean("quantile", skipna=False)


def scored(forecasts: xr.Dataset) -> xr.Dataset:
    """Add the scores of ``predicted`` against ``observed``: each one, and all `pooled`."""
    logs = forecasts[["predicted", "observed"]].map(np.log1p)
    scores = forecasts.assign(
        wis=weighted_interval_score(forecasts["predicted"], forecasts["observed"]),
        log_wis=weighted_interval_score(logs["predicted"], logs["observed"]),
    )
    if "nowcast" in forecasts:
        past = nowcast_scores(forecasts).rename(model="nowcaster", week="past_week")
        own = past.drop_vars(["predicted", "observed"]).data_vars
        scores = scores.assign({f"nowcast_{name}": each for name, each in own.items()})
    return scores.assign(pooled(scores, with_regions(scores, "origin")))


def nowcast_scores(backtest: xr.Dataset) -> xr.Dataset:
    """A backtest's nowcasts, scored as if they were forecasts of the weeks −1 and 0."""
    return scored(backtest[["nowcast", "eventual"]].rename(_AS_FORECASTS))


def pooled(scores: xr.Dataset, over: list[str]) -> xr.Dataset:
    """Mean scores as a share of the reference's, coverage, and the number of forecasts."""
    number = scores["wis"].notnull().sum(over)
    summary = xr.Dataset({"scored": number.isel(model=0, drop=True)})
    against = REFERENCE if REFERENCE in scores.indexes["model"] else NOWCASTERS[1]
    for name in ("wis", "log_wis"):
        total = scores[name].sum(over, min_count=1)
        reference = total.sel(model=against, drop=True)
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
