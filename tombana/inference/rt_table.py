"""The table of R by day, which every renewal method fills in the same way."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import xarray as xr

from tombana.arrays import BoolArray, FloatArray
from tombana.data.days import format_day
from tombana.data.labelled import first_break
from tombana.data.regions import failures_where, with_failures
from tombana.errors import InputError, warn
from tombana.models.delays.serial_interval import SerialInterval
from tombana.models.renewal.equation import (
    RenewalData,
    fill_missing,
    infectiousness_on,
    report_unsourced,
)
from tombana.results import require_result
from tombana.translation import phrase
from tombana.wording import counted, some

QUANTILES = {
    "r_q025": 0.025,
    "r_q05": 0.05,
    "r_q25": 0.25,
    "r_median": 0.5,
    "r_q75": 0.75,
    "r_q95": 0.95,
    "r_q975": 0.975,
}
SUMMARIES = ("r_mean", "r_sd", *QUANTILES, "p_growing")
COLUMNS = ("cases", "infectiousness", "r_direct", *SUMMARIES, "flag")

FLAGS = {
    "too_early": phrase("too soon after the first case for an estimate"),
    "no_sources": phrase(
        "too few earlier cases, so R is only the prior's, or cases came from outside"
    ),
    "incomplete": phrase("the counts are probably still arriving"),
    "batched": phrase("reports come in lumps that this method cannot read"),
    "unknown_history": phrase(
        "the series starts in mid-outbreak, and R leans on the days before it"
    ),
    "little_evidence": phrase("too many of the cases that this R rests on are not yet reported"),
    "few_cases": phrase("few cases, so the prior counts for much"),
}
QUOTABLE = ("", "few_cases")
"""No conclusion rests on a day with any other flag."""
LEAST_EVIDENCE = 0.5
"""The share of a day's infections that must be in the reports, for its R to be quoted."""

_MOSTLY_IN = 0.8  # the same for an unfinished day, of which that share is itself a guess
_LEAST_SOURCES = 1
_MOST_CASES_PER_SOURCE = 10
_LARGEST_CV = 0.3
_MOST_CUT_OFF = 0.001  # of the infectiousness: far below any interval's width


def flag_days(
    has_estimate: BoolArray,
    cases: FloatArray,
    sources: FloatArray,
    cv: FloatArray,
    **others: BoolArray,
) -> np.ndarray[Any, np.dtype[np.object_]]:
    """Each day's flag, or "", from the sums behind its estimate and the posterior's sd / mean."""
    no_sources = (sources < _LEAST_SOURCES) | (cases > _MOST_CASES_PER_SOURCE * sources)
    found = {"too_early": ~has_estimate, "no_sources": no_sources, "few_cases": cv > _LARGEST_CV}
    return first_flags(**found, **others)


def first_flags(**marked: BoolArray) -> np.ndarray[Any, np.dtype[np.object_]]:
    """Each day's flag, or "". Where several are marked, the first in `FLAGS` stands."""
    codes = sorted((list(FLAGS).index(flag) + 1, flag) for flag in marked)
    code = np.select([marked[flag] for _, flag in codes], [code for code, _ in codes], 0)
    # Shared string objects take 8 bytes a day, where fixed-width text would take 40.
    return np.array(["", *FLAGS], dtype=object).take(code)


def quotable(estimate: xr.Dataset) -> xr.DataArray:
    """The days that a conclusion may rest on. An unfinished one is, if the model allowed for it."""
    sound = estimate["flag"].isin(QUOTABLE)
    if "evidence" not in estimate:
        return sound
    return sound | ((estimate["flag"] == "incomplete") & (estimate["evidence"] >= _MOSTLY_IN))


def rt_table(
    cases: xr.DataArray,
    data: RenewalData,
    posterior: Mapping[str, FloatArray],
    flags: np.ndarray[Any, Any],
    attrs: dict[str, Any],
) -> xr.Dataset:
    """Label a posterior's `SUMMARIES`, which are NaN where there is no estimate."""
    direct = np.full(cases.shape, np.nan)
    np.divide(
        data.local, data.infectiousness, out=direct, where=data.observed & data.has_estimate()
    )
    direct[np.isnan(posterior["r_mean"])] = np.nan
    columns = {
        "cases": cases.to_numpy(),
        "infectiousness": data.infectiousness,
        "r_direct": direct,
        **posterior,
        "flag": flags,
    }
    variables = {name: (cases.dims, columns[name]) for name in COLUMNS}
    attrs = attrs | {"repairs": report_unsourced(cases, data)}
    dating = ("dated_by", "date_header", "report_date_column", "long_finished")
    attrs |= {key: cases.attrs[key] for key in dating if key in cases.attrs}
    attrs["last_day"] = format_day(cases.indexes["date"][-1])
    table = xr.Dataset(variables, coords=cases.coords)
    failures = failures_where(
        table["r_mean"].isnull().all("date"), lambda row: too_short(data.age[row, -1] + 1)
    )
    if failures:
        warn(phrase("There is no estimate for {names}.", names=some(failures)))
    return table.assign_attrs(with_failures(attrs, failures))


def too_short(days: int) -> str:
    """Why a region with this many days from its first case has no estimate."""
    since = phrase(
        "too short for an estimate, at {days} from its first case", days=counted(days, "day")
    )
    return since if days > 0 else phrase("no cases")


def require_rt(result: object, needed_by: str) -> xr.Dataset:
    """An estimate of R, or a slice of one, with its days in order along the last axis."""
    return require_result(result, "rt", needed_by, COLUMNS, ["date"]).transpose(..., "date")


def require_every_day(estimate: xr.Dataset, needed_by: str) -> None:
    """Refuse a slice that skips days."""
    if first_break(estimate.indexes["date"]) is not None:
        raise InputError(f"{needed_by} needs an estimate that skips no day; give it whole")


def require_history(estimate: xr.Dataset, days: int, needed_by: str) -> None:
    """Refuse a slice whose last `days` were infected by cases that it no longer holds."""
    require_every_day(estimate, needed_by)
    si, counts = SerialInterval.from_settings(estimate.attrs), estimate["cases"].to_numpy()
    held = infectiousness_on(estimate.indexes["date"], fill_missing(counts), si)[..., -days:]
    force = estimate["infectiousness"].to_numpy()[..., -days:]
    if ((force - held).sum(axis=-1) > _MOST_CUT_OFF * force.sum(axis=-1)).any():
        raise InputError(
            f"this slice starts on {format_day(estimate.indexes['date'][0])}, and {needed_by} "
            "needs the cases before that; give the estimate from its first day"
        )


def counts_of(result: xr.Dataset) -> xr.DataArray:
    """The counts that a result was made from, with their account of repairs."""
    return result["cases"].assign_attrs(result.attrs)


def days_in_words(cases: xr.DataArray, chosen: BoolArray) -> str:
    """How many days are chosen, and which is the latest."""
    day, *region = np.argwhere(chosen.T)[-1]
    latest = format_day(cases.indexes["date"][day])
    if region:
        latest = phrase(
            "{day} in {region!s}", day=latest, region=cases["region"].to_numpy()[region[0]]
        )
    number = int(chosen.sum())
    return (
        latest
        if number == 1
        else phrase("{number:,} days (the latest is {latest})", number=number, latest=latest)
    )
