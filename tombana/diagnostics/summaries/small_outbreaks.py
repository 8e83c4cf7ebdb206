"""What an estimate of R must add where cases are few, or have stopped."""

import warnings

import numpy as np
import xarray as xr
from scipy.special import ndtri

from tombana.data.regions import by_region
from tombana.diagnostics.summaries.ending import awaits_a_report
from tombana.errors import InputError, TombanaWarning
from tombana.inference.outbreaks.conjugate import weight_after
from tombana.inference.outbreaks.ending import end_of_outbreak
from tombana.inference.rt_table import counts_of, require_history
from tombana.models.diseases.catalogue import SourcedInterval
from tombana.models.renewal.equation import DEFAULT_WINDOW, fill_missing
from tombana.models.renewal.infections.assumptions import USUAL_LOG_R
from tombana.translation import phrase

_STRONG_K = 0.2  # about that of Ebola, and of SARS
# Added to log R, as by some 200 sources. With more, other noise counts for more.
_NOTABLE_SD = 0.15
_LOOKING_BACK = ("window", "smooth", "infections")  # the methods whose R is of earlier cases


def ending_if_stopped(estimate: xr.Dataset) -> xr.Dataset | None:
    """The `end_of_outbreak`, if no region had a case in the last week, or has a report due."""
    counts, flag = estimate["cases"].to_numpy(), estimate["flag"].to_numpy()[..., -1]
    quiet = ~counts[..., -DEFAULT_WINDOW:].any(axis=-1)
    quiet |= (flag == "no_sources") & (counts[..., -1] == 0)
    if not np.all(quiet & ~np.isin(flag, ["incomplete", "batched"])):
        return None
    complete = bool(estimate.attrs.get("complete"))
    due = (awaits_a_report(each, complete) for each in by_region(counts_of(estimate)).values())
    if not _has_its_sources(estimate) or any(due):
        return None
    si = SourcedInterval.from_settings(estimate.attrs).on(estimate.indexes["date"][-1])
    with warnings.catch_warnings(action="ignore", category=TombanaWarning):  # told once already
        k = estimate.attrs.get("superspreading")
        return end_of_outbreak(counts_of(estimate), si, superspreading=k)


def if_superspreading(estimate: xr.Dataset, position: int) -> str:
    """A sentence on how much wider one day's interval could be, if its sources are few.

    If n cases each have a share W of their offspring in the days that R rests on, their differences
    add ΣnW² / k(ΣnW)² to the variance of log R.
    """
    attrs, so_far = estimate.attrs, estimate.head(date=position + 1)
    unknown = "superspreading" not in attrs and attrs.get("method") in _LOOKING_BACK
    if not (unknown and _has_its_sources(so_far)):
        return ""
    si, counts = SourcedInterval.from_settings(attrs), fill_missing(so_far["cases"].to_numpy())
    logs = np.log([so_far[f"r_{name}"].to_numpy()[-1] for name in ("q025", "median", "q975")])
    own = ((logs[2] - logs[0]) / (2 * ndtri(0.975))) ** 2
    # Where R walks, it rests on about two generations, and its prior bounds the doubt.
    days, prior = round(2 * si.mean), USUAL_LOG_R**-2
    if attrs["method"] == "window":
        days, prior = int(estimate.coords.get("window", attrs["window"])), 0.0
    ages, after = np.arange(counts.size)[::-1], weight_after(si.weights)
    shares = after.take(ages - days, mode="clip") - after.take(ages, mode="clip")
    added = counts @ shares**2 / (_STRONG_K * (counts @ shares + 1e-9) ** 2)
    if added < _NOTABLE_SD**2 or (told := 1 / own - prior) <= 0:
        return ""
    wider = (own * (prior + 1 / (1 / told + added))) ** -0.5
    if not 1.1 < wider < 10:
        return ""
    low, _, high = np.exp(logs[1] + wider * (logs - logs[1]))
    return phrase(
        "With superspreading like Ebola's (k = {k:g}), so few cases would leave a wider interval: "
        "about {low:.2g} to {high:g}.",
        k=_STRONG_K,
        low=low,
        high=float(f"{high:.2g}"),
    )


def _has_its_sources(estimate: xr.Dataset) -> bool:
    """A slice may skip days, or lack the cases behind its last ones.

    Nor do deaths or admissions show the chains of infection, and other signals may show more.
    """
    if "counted" in estimate.attrs or "signal_values" in estimate:
        return False
    try:
        require_history(estimate, DEFAULT_WINDOW, "a conclusion")
    except InputError:
        return False
    return bool((estimate["cases"] > 0).any())
