"""What would change a conclusion, in words for a reader who does not know the methods."""

from typing import Any

import numpy as np
import xarray as xr

from tombana.data.notes import quote
from tombana.data.regions import has_regions
from tombana.diagnostics.checks.suitability import suits
from tombana.diagnostics.sensitivity.study import sensitivity
from tombana.diagnostics.summaries.estimate import direction, headline_days, ranking
from tombana.errors import InputError
from tombana.inference.methods import method_of
from tombana.inference.rt_table import counts_of
from tombana.models.delays.serial_interval import SerialInterval
from tombana.translation import listed, phrase, plural, translated
from tombana.wording import OR, named_counts, paragraph

_OFF_BY = 0.2  # about as far as published serial intervals and delays differ
_IF_OFF = {
    ("si",): phrase(
        "If the time from one case to the next is a fifth shorter or longer than was assumed, R is "
        "between {low:.2f} and {high:.2f}."
    ),
    ("delay",): phrase(
        "If the time from infection to the date of the counts is a fifth shorter or longer than "
        "was assumed, R is between {low:.2f} and {high:.2f}."
    ),
    ("si", "delay"): phrase(
        "If the time from one case to the next, or the time from infection to the date of the "
        "counts, is a fifth shorter or longer than was assumed, R is between {low:.2f} and "
        "{high:.2f}."
    ),
}


def warnings_of(estimate: xr.Dataset) -> list[str]:
    """What a reader must know before quoting the conclusion."""
    found = []
    if not suits(estimate):
        found.append(
            phrase(
                "The method that was asked for does not suit these counts, so this may be too sure "
                "or wrong. The appendix says why."
            )
        )
    unfinished = estimate["flag"] == "incomplete"
    if has_regions(estimate):
        unfinished = unfinished.sel(region=ranking(estimate).query("current")["region"].tolist())
    if unfinished.isel(date=-1).any():
        said = phrase("In some regions the last counts are probably still arriving.")
        if not has_regions(estimate):
            said = plural(
                "The counts of the last day are probably still arriving.",
                "The counts of the last {number:,} days are probably still arriving.",
                int(unfinished.sum()),
            )
        allowed = "p_incomplete" in estimate
        found.append(
            paragraph(
                said, phrase("R allows for that.") if allowed else phrase("R leaves them out.")
            )
        )
    return found


def what_would_change_it(estimate: xr.Dataset, si: SerialInterval) -> list[str]:
    """A sentence on each thing that the conclusion leans on."""
    found = [] if has_regions(estimate) else _other_delays(estimate, si)
    if "signal_values" in estimate and estimate.sizes["signal"] > 1:
        found.append(
            phrase("A change that moved all the signals alike would be taken for a change in R.")
        )
    elif "tests" in estimate.coords:
        found.append(
            phrase("The number of tests is allowed for. A change in who is tested is not.")
        )
    elif estimate["cases"].notnull().any():
        found.append(
            named_counts(
                phrase(
                    "If cases are now found more or less often than before, that looks like a "
                    "change in R."
                ),
                estimate.attrs,
            )
        )
    if "delay_mean" not in estimate.attrs:
        found.append(
            phrase(
                "R describes infections of some days or weeks before its date, so a recent measure "
                "may not show yet."
            )
        )
    return found


def _other_delays(estimate: xr.Dataset, si: SerialInterval) -> list[str]:
    """The same estimate, with a shorter and a longer serial interval and delay."""
    if (position := int(headline_days(estimate))) < 0:
        return []
    method, factors = method_of(estimate), np.array([1 - _OFF_BY, 1 + _OFF_BY])
    settings: dict[str, Any] = method.settings_of(estimate) | {"si_spread": None}
    settings = {name: each for name, each in settings.items() if each is not None}
    settings.pop("delay_spread", None)
    varied = []
    if si.method != "weights" and not si.earlier:
        settings["si_mean"] = (si.mean * factors).clip((1 + si.mean) / 2).tolist()
        varied.append("si")
    if (delay := settings.get("delay")) and delay.mean:
        settings["delay_mean"] = (delay.mean * factors).tolist()
        varied.append("delay")
    if not varied:
        return []
    day = estimate.indexes["date"][position]
    try:
        study = sensitivity(counts_of(estimate), si, method=method.name, date=day, **settings)
    except InputError:
        return []
    if study["r_median"].isnull().any():
        return []
    # R need not rise or fall steadily with a delay, so its own value may be an end.
    medians = np.append(study["r_median"], estimate["r_median"][position])
    low, high = medians.min(), medians.max()
    said = phrase(_IF_OFF[tuple(varied)], low=low, high=high)
    ours = direction(float(estimate["p_growing"][position]))
    others = sorted(set(map(direction, study["p_growing"].to_numpy().ravel())) - {ours})
    if not others:
        return [paragraph(said, phrase("That does not change the conclusion."))]
    words = listed((quote(translated(each)) for each in others), OR)
    return [paragraph(said, phrase("The conclusion could then be {words}.", words=words))]
