"""Which method of estimating R suits the counts, and what to do where the chosen one does not."""

import warnings
from typing import Any

import numpy as np
import xarray as xr

from tombana.data.labelled import first_break
from tombana.data.read import CasesLike, as_cases
from tombana.diagnostics.checks.noise import check_noise
from tombana.errors import InputError, TombanaWarning
from tombana.inference.methods import choose_method, method_of
from tombana.inference.rt_method import RtMethod
from tombana.inference.rt_table import counts_of
from tombana.inference.window.estimate import estimate_rt
from tombana.models.delays.fits_as_arguments import takes_fits
from tombana.models.delays.serial_interval import SerialInterval
from tombana.runtime.workers import Workers
from tombana.wording import counted, names_flags, setting

AUTO = "auto"
_NEEDS_INFECTIONS = {
    "batched": "reports come in lumps",
    "unknown_history": "the series is short, and starts in mid-outbreak",
}
_LAST_DAYS = 7  # whose flags decide: they are the ones that a conclusion could rest on
_MOST_VALUES = 20_000  # regions × days, which the slower methods do in a quarter of a minute
_RECENT_DAYS = 140  # earlier ones no longer move the last days' R
_PLENTY = 100  # cases in those days, from which untested noise could outweigh Poisson's


@takes_fits
def auto_rt(
    cases: CasesLike,
    si: SerialInterval,
    *,
    jobs: int = 1,
    scheduler: str | None = None,
    progress: bool = False,
    **settings: Any,
) -> xr.Dataset:
    """Estimate R by the simplest method that suits the counts, and say why it was taken.

    That is `infection_rt` for a triangle, a delay, reports in lumps or a short series that starts
    in mid-outbreak; `smooth_rt` for counts that are not shown to be Poisson; and otherwise
    `estimate_rt`. All regions get the same method.

    Parameters
    ----------
    cases, si, jobs, scheduler, progress
        As for `smooth_rt`.
    **settings
        Of any method. One that only some methods have, such as `delay`, implies such a method.

    Returns
    -------
    xarray.Dataset
        That method's result, with the reason in the attr ``method_reason``.

    Examples
    --------
    >>> import tombana as tb
    >>> si = tb.SerialInterval.gamma(mean=4, sd=2)
    >>> noisy = tb.simulate_outbreak([1.1] * 90, si, initial=1000, dispersion=10, seed=1)
    >>> tb.auto_rt(noisy, si).attrs["method"]
    'smooth'
    """
    return estimate_by(
        AUTO, "window", cases, si, Workers(jobs, scheduler, None, progress), settings
    )


def estimate_by(
    name: str | None,
    usual: str,
    cases: Any,
    si: SerialInterval,
    workers: Workers,
    settings: dict[str, Any],
) -> xr.Dataset:
    """R by the method of this name, which may be "auto"; without one, by the `usual` method."""
    cases = cases if isinstance(cases, xr.Dataset) else as_cases(cases)
    method, given, reason = method_for(name, usual, cases, si, settings)
    estimate = method.estimate(cases, si, workers, **given)
    return estimate.assign_attrs(method_reason=reason) if name == AUTO else estimate


def method_for(
    name: str | None, usual: str, cases: Any, si: SerialInterval, settings: dict[str, Any]
) -> tuple[RtMethod, dict[str, Any], str]:
    """The method, the settings that were given, and the reason if the counts decided."""
    named, reason = None if name == AUTO else name, ""
    if isinstance(cases, xr.Dataset):
        if named not in (None, "infections"):
            raise InputError(
                f"the {name} method cannot use report dates; give {setting('method', 'infections')}"
            )
        named, reason = "infections", "the counts have report dates"
    elif name == AUTO:
        usual, reason = suitable_method(cases, si, usual)
    method, given = choose_method(named, usual, settings)
    return method, given, reason if method.name in (usual, named) else "the settings imply it"


def suitable_method(cases: xr.DataArray, si: SerialInterval, simplest: str) -> tuple[str, str]:
    """The name of a method that suits the counts, and why. It is at least the `simplest`."""
    try:
        with warnings.catch_warnings(action="ignore", category=TombanaWarning):
            window = estimate_rt(cases, si)
    except InputError:
        return "infections", "the series is too short for a window"
    name, reason = better_than(window) or ("window", "the counts are daily, and pass as Poisson")
    if name == "infections" or simplest == "window":
        return name, reason
    return simplest, "it lets R change in the days ahead"


def better_than(window: xr.Dataset) -> tuple[str, str] | None:
    """A method that suits the counts where this window estimate does not, and why."""
    last = window.tail(date=_LAST_DAYS)
    for flag, reason in _NEEDS_INFECTIONS.items():
        if (marked := (last["flag"] == flag).any("date")).any():
            return "infections", _where(marked.to_numpy()) + reason
    if first_break(window.indexes["date"]) is not None:
        return None
    noise = check_noise(window).table
    if not noise["passed"].all():
        return "smooth", _where(~noise["passed"]) + "the counts are noisier than a window assumes"
    untested = noise["p_dispersion"].isna() & (last["cases"].sum("date").to_numpy() >= _PLENTY)
    if untested.any():
        return "smooth", _where(untested) + "there are too few days to tell how noisy counts are"
    return None


def fit_to_lead(estimate: xr.Dataset, workers: Workers) -> xr.Dataset:
    """The estimate itself, or a suitable method's where it is a window that does not suit."""
    if not method_of(estimate).poisson or (better := better_than(estimate)) is None:
        return estimate
    cases, si = recent_enough(counts_of(estimate)), SerialInterval.from_settings(estimate.attrs)
    spread = {"si_spread": estimate.attrs.get("si_spread")}
    # The window estimate has already told what there is to tell of these counts.
    with warnings.catch_warnings(action="ignore", category=TombanaWarning):
        lead = estimate_by(better[0], better[0], cases, si, workers, spread)
    return lead.assign_attrs(method_reason=better[1])


def why_this_method(estimate: xr.Dataset) -> list[str]:
    """A sentence on the choice of method, if the counts made it."""
    reason = estimate.attrs.get("method_reason")
    return (
        [f"This comes from the {estimate.attrs['method']} method, as {reason}."] if reason else []
    )


def recent_enough(cases: xr.DataArray) -> xr.DataArray:
    """The days that a conclusion needs: all of them, unless very many regions make that slow."""
    recent = cases.tail(date=_RECENT_DAYS)
    return recent if cases.size > _MOST_VALUES and recent.sum() else cases


def cautions(estimate: xr.Dataset) -> list[str]:
    """What is wrong with an estimate's last days, each with how to do better."""
    last, found = estimate["flag"].isel(date=-1), []
    if (unfinished := last == "incomplete").any():
        found.append(_unfinished(estimate, unfinished.to_numpy()))
    lumps_or_start = [flag for flag in _NEEDS_INFECTIONS if (last == flag).any()]
    if lumps_or_start and estimate.attrs["method"] != "infections":
        reason = _where((last == lumps_or_start[0]).values) + _NEEDS_INFECTIONS[lumps_or_start[0]]
        mend = setting("method", "infections") if names_flags() else "infection_rt"
        found.append(f"{reason.capitalize()}. {mend} allows for this.")
    elif method_of(estimate).poisson and first_break(estimate.indexes["date"]) is None:
        noise = check_noise(estimate)
        found += [] if noise.passed else [noise.message]
    return found


def _unfinished(estimate: xr.Dataset, regions: Any) -> str:
    days = int((estimate["flag"] == "incomplete").sum("date").max())
    span = f"the last {counted(days, 'day')}" if regions.size == 1 else "the last days"
    if column := estimate.attrs.get("report_date_column"):
        mend = f"The file has report dates: {setting('report_date_column', column)}"
        mend += " uses them" if names_flags() else " in read_triangle uses them"
    else:
        source = setting("report_date_column") if names_flags() else "read_triangle"
        mend = f"Report dates ({source}), or a known {setting('reporting_delay')}, can fill them in"
    finding = f"{_where(regions)}the counts of {span} fall away as unfinished ones do"
    return f"{finding.capitalize()}, so nothing is concluded from them. {mend}."


def _where(marked: Any) -> str:
    size = np.size(marked)
    return f"in {int(np.sum(marked)):,} of {size:,} regions " if size > 1 else ""
