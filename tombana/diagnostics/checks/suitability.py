"""Which method of estimating R suits the counts, and what to do where the chosen one does not."""

import warnings
from typing import Any

import numpy as np
import xarray as xr

from tombana.arrays import FloatArray
from tombana.data.labelled import first_break
from tombana.data.read import CasesLike, as_cases
from tombana.diagnostics.checks.noise import LEAST_RATIO, LEVEL, check_noise, in_regions
from tombana.errors import InputError, TombanaWarning
from tombana.inference.forecasts.recent import by_infections
from tombana.inference.methods import IMPLIED, choose_method, method_of
from tombana.inference.rt_method import RtMethod
from tombana.inference.rt_table import counts_of
from tombana.inference.window.estimate import estimate_rt
from tombana.models.delays.fits_as_arguments import takes_fits
from tombana.models.delays.serial_interval import SerialInterval, require_serial_interval
from tombana.models.diseases.catalogue import disease_of
from tombana.models.reporting.calendars import Holidays
from tombana.models.reporting.flags import unfinished_chances
from tombana.models.signals.lineup import are_unknown, checked_signals, stand_in
from tombana.models.signals.signal import Signal
from tombana.runtime.workers import Workers
from tombana.translation import phrase, plural
from tombana.wording import capital, names_flags, paragraph, sentence, setting

AUTO = "auto"
_NEEDS_INFECTIONS = {
    "batched": phrase("reports come in lumps"),
    "unknown_history": phrase("the series is short, and starts in mid-outbreak"),
}
WORTH_SAYING = 0.05  # a chance of unfinished counts that a 95% interval cannot pass over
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
    """Estimate R by the window where its assumptions hold, and else by the model of infections.

    The window, `estimate_rt`, needs daily Poisson counts that are complete, and that no holiday or
    change in testing has touched. All regions get the same method, and the result says why. The
    serial interval of a `disease` brings that disease's k along, as ``--disease`` does.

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
    'infections'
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
    require_serial_interval(si, may_change=True)
    if isinstance(cases, Signal) or (cases is None and settings.get("signals")):
        signals = checked_signals(cases) + checked_signals(settings.get("signals"))
        cases, settings = stand_in(signals), settings | {"signals": signals}
    cases = cases if isinstance(cases, xr.Dataset) or are_unknown(cases) else as_cases(cases)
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
                phrase(
                    "the {name!s} method cannot use report dates; give {mend}",
                    name=name,
                    mend=setting("method", "infections"),
                )
            )
        named, reason = "infections", phrase("the counts have report dates")
    elif name == AUTO:
        either = {choose_method(None, each, settings)[0].name for each in ("window", "infections")}
        if len(either) == 1:
            named, reason = either.pop(), IMPLIED
        else:
            named, reason = suitable_method(cases, si, usual, settings.get("complete"))
    method, given = choose_method(named, usual, settings)
    if method.name == "infections" and (known := disease_of(si.settings)):
        published: dict[str, Any] = {"superspreading": known.superspreading}
        # A delay moves the conclusion back in time, so only one who asked for the method gets it.
        if name == method.name != usual and cases.attrs.get("date_header") != "report":
            published["delay"] = known.incubation
        given = {key: value for key, value in published.items() if value is not None} | given
    return method, given, reason


def suitable_method(
    cases: xr.DataArray, si: SerialInterval, simplest: str, complete: bool | None = None
) -> tuple[str, str]:
    """The name of a method that suits the counts, and why. It is at least the `simplest`."""
    if simplest != "window":
        return simplest, phrase("it lets R change in the days ahead")
    try:
        with warnings.catch_warnings(action="ignore", category=TombanaWarning):
            window = estimate_rt(cases, si, complete=complete)
    except InputError:
        return "infections", phrase("the series is too short for a window")
    if reason := why_not_the_window(window):
        return "infections", reason
    return "window", phrase("the counts are daily, and pass as Poisson")


def why_not_the_window(window: xr.Dataset) -> str:
    """Which of this window estimate's assumptions does not hold on its last days, if any."""
    last = window.tail(date=_LAST_DAYS)
    for flag, reason in _NEEDS_INFECTIONS.items():
        if (marked := (last["flag"] == flag).any("date")).any():
            return in_regions(marked.to_numpy(), reason)
    if first_break(window.indexes["date"]) is not None:
        return ""
    if (known := disease_of(window.attrs)) and known.superspreading:
        return phrase(
            "cases of {disease} differ in infectiousness, which a window leaves out",
            disease=known.name,
        )
    if "reported_share" in window.coords:
        return phrase("the counts say how much of each day is reported")
    if reason := _unused(window):
        return reason
    noise = check_noise(window).table
    # Whether it is noise or a restless R that makes the counts vary, a window is too sure.
    varied = (noise["p_dispersion"] < LEVEL / len(noise)) & (noise["variance_ratio"] > LEAST_RATIO)
    untested = noise["p_dispersion"].isna() & (last["cases"].sum("date").to_numpy() >= _PLENTY)
    for regions, reason in (
        (varied | ~noise["passed"], phrase("the counts are noisier than a window assumes")),
        (untested, phrase("there are too few days to tell how noisy counts are")),
        (_unfinished_chance(window) >= WORTH_SAYING, phrase("the last counts may be unfinished")),
    ):
        if regions.any():
            return in_regions(regions, reason)
    return ""


def _unused(estimate: xr.Dataset) -> str:
    """What is known to have moved the last reports, which only the model of infections can use."""
    if "tests" in estimate.coords:
        return phrase("the counts come with a number of tests")
    # A dip lowers R for a window's days, and then raises it for as long as it is a source.
    recent = estimate.indexes["date"][-3 * _LAST_DAYS :]
    return (
        phrase("reporting may dip around the new year") if Holidays().dips(recent)[1].any() else ""
    )


def _unfinished_chance(estimate: xr.Dataset) -> FloatArray:
    """For each region, that its last counts are unfinished. It is 0 where that is known."""
    if "reported_share" in estimate.coords or first_break(estimate.indexes["date"]) is not None:
        return np.zeros(estimate["cases"].shape[:-1])
    return unfinished_chances(counts_of(estimate), estimate.attrs.get("complete"))[..., -1]


def fit_to_lead(estimate: xr.Dataset, workers: Workers) -> xr.Dataset:
    """The estimate itself, or that of the model of infections in place of an unsuitable window."""
    if not method_of(estimate).poisson or not (reason := why_not_the_window(estimate)):
        return estimate
    recent = estimate.tail(date=recent_enough(counts_of(estimate)).sizes["date"])
    return by_infections(recent, workers).assign_attrs(method_reason=reason)


def suits(estimate: xr.Dataset) -> bool:
    """Whether the method's assumptions hold on the last days, in every region."""
    if method_of(estimate).poisson:
        return not why_not_the_window(estimate)
    unread = estimate["flag"].tail(date=_LAST_DAYS).isin(list(_NEEDS_INFECTIONS)).any()
    return estimate.attrs["method"] == "infections" or not (unread or _unused(estimate))


def why_this_method(estimate: xr.Dataset) -> list[str]:
    """A sentence on the choice of method, if the counts made it."""
    if not (reason := estimate.attrs.get("method_reason")):
        return []
    method = estimate.attrs["method"]
    return [
        phrase("This comes from the {method!s} method, as {reason}.", method=method, reason=reason)
    ]


def recent_enough(cases: xr.DataArray) -> xr.DataArray:
    """The days that a conclusion needs: all of them, unless very many regions make that slow."""
    recent = cases.tail(date=_RECENT_DAYS)
    return recent if cases.size > _MOST_VALUES and recent.sum() else cases


def cautions(estimate: xr.Dataset) -> list[str]:
    """What is wrong with an estimate's last days, each with how to do better."""
    last, found = estimate["flag"].isel(date=-1), []
    if (unfinished := last == "incomplete").any():
        found.append(_unfinished(estimate, unfinished.to_numpy()))
    elif last.ndim == 0 and "evidence" not in estimate and estimate.sizes["date"] > 2 * _LAST_DAYS:
        chance = float(_unfinished_chance(estimate))
        said = phrase(
            "The chance that the last counts are unfinished is {chance}.", chance=f"{chance:.0%}"
        )
        found += [said] * (chance >= WORTH_SAYING)
    reasons = [
        in_regions((last == f).values, r) for f, r in _NEEDS_INFECTIONS.items() if (last == f).any()
    ]
    if estimate.attrs["method"] != "infections" and (reason := [*reasons, _unused(estimate)][0]):
        mend = setting("method", "infections") if names_flags() else "infection_rt"
        found.append(paragraph(sentence(reason), phrase("{mend} allows for this.", mend=mend)))
    elif method_of(estimate).poisson and first_break(estimate.indexes["date"]) is None:
        noise = check_noise(estimate)
        found += [] if noise.passed else [noise.message]
    return found


def _unfinished(estimate: xr.Dataset, regions: Any) -> str:
    days = int((estimate["flag"] == "incomplete").sum("date").max())
    found = phrase("the counts of the last days are probably unfinished")
    if regions.size == 1:
        found = plural(
            "the counts of the last {number:,} day are probably unfinished",
            "the counts of the last {number:,} days are probably unfinished",
            days,
        )
    outcome = (
        phrase("{finding}, and R allows for that.")
        if "p_incomplete" in estimate
        else phrase("{finding}, and nothing is concluded from them.")
    )
    said = phrase(outcome, finding=capital(in_regions(regions, found)))
    if "reported_share" in estimate.coords:
        return said
    if column := estimate.attrs.get("report_date_column"):
        mend = phrase(
            phrase("The file has report dates: {setting} uses them.")
            if names_flags()
            else phrase("The file has report dates: {setting} in read_triangle uses them."),
            setting=setting("report_date_column", column),
        )
    else:
        source = setting("report_date_column") if names_flags() else "read_triangle"
        mend = phrase(
            "Report dates ({source}), or a known {delay}, can fill them in.",
            source=source,
            delay=setting("reporting_delay"),
        )
    if "complete" in estimate.attrs:
        return paragraph(said, mend)
    return paragraph(
        said, mend, phrase("If they are all in, give {setting}.", setting=setting("complete", True))
    )
