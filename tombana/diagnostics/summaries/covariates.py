"""The effects of covariates and interventions, in words."""

import numpy as np
import pandas as pd
import xarray as xr

from tombana.data.notes import quote
from tombana.data.regions import by_region, failed_names
from tombana.translation import phrase, plural
from tombana.wording import about, paragraph

_ALIKE = 0.5**0.5  # a correlation at which another effect accounts for half of one's variance
_NAMES = ("median", "q025", "q975")
_MOST_LINES = 12


def effect_table(estimate: xr.Dataset) -> pd.DataFrame:
    """Each effect on log R for one unit, and the share by which the `step` changes R.

    The step is 1 for an intervention, and else the round number that suits the covariate's range.
    """
    values = estimate["covariates"]
    span = (values.max("date") - values.min("date")).max(set(values.dims) - {"covariate", "date"})
    step = xr.where(span > 0, 10 ** np.floor(np.log10(span.where(span > 0))), 1)
    effects = estimate[[f"effect_{name}" for name in _NAMES]].reset_coords(drop=True)
    changes = {f"change_{name}": np.expm1(effects[f"effect_{name}"] * step) for name in _NAMES}
    table = effects.assign(step=step.reset_coords(drop=True), **changes)
    return table.to_dataframe(list(effects["effect_median"].dims))


def effects_in_words(estimate: xr.Dataset) -> list[str]:
    """A line for each effect, with what it cannot be told from; or none, without covariates."""
    if "effect_median" not in estimate or "covariate" not in estimate.dims:
        return []
    lines = []
    apart = "region" in estimate["effect_median"].dims
    for region, one in (by_region(estimate) if apart else {"": estimate}).items():
        if region not in failed_names(estimate.attrs):
            rows = effect_table(one).iterrows()
            said = [_sentence(one, name, row) for name, row in rows]
            lines += [about(region, each) for each in said] if apart else said
    if (more := len(lines) - _MOST_LINES) > 0:
        lines[_MOST_LINES:] = [
            plural("There is {number:,} more effect.", "There are {number:,} more effects.", more)
        ]
    caveat = phrase(
        "An effect is an association, and no proof of a cause: whatever else changed at the same "
        "time shares the credit."
    )
    return [*lines, caveat]


def _sentence(estimate: xr.Dataset, name: object, row: "pd.Series[float]") -> str:
    on_or_off = bool(estimate["covariates"].sel(covariate=name).isin([0, 1]).all())
    cause = quote(name)
    if not on_or_off:
        cause = phrase("{name} higher by {step:g}", name=cause, step=row["step"])
    median, low, high = (row[f"change_{each}"] for each in _NAMES)
    said = phrase(
        phrase("With {cause}, R is {change:.0%} higher (95% interval {low:+.0%} to {high:+.0%}).")
        if median > 0
        else phrase(
            "With {cause}, R is {change:.0%} lower (95% interval {low:+.0%} to {high:+.0%})."
        ),
        cause=cause,
        change=abs(median),
        low=low,
        high=high,
    )
    if low < 0 < high:
        said = paragraph(said, phrase("That cannot be told from R's own drift."))
    alike = estimate["effect_correlation"].sel(covariate=name).to_series().drop(name).abs()
    if len(alike) and alike.max() > _ALIKE:
        other = quote(alike.idxmax())
        said = paragraph(
            said, phrase("It cannot be told apart from the effect of {name}.", name=other)
        )
    return said
