"""An estimate of R in words: its conclusion, and what it assumes."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from tombana.data.days import format_day
from tombana.data.regions import has_regions, unplaced
from tombana.diagnostics.checks.suitability import WORTH_SAYING, cautions, why_this_method
from tombana.diagnostics.summaries.covariates import effects_in_words
from tombana.diagnostics.summaries.ending import chance_of_more, summarize_ending
from tombana.diagnostics.summaries.phrases import default_interval, interval_lines
from tombana.diagnostics.summaries.phrases import percent as percent
from tombana.diagnostics.summaries.signals import signals_in_words
from tombana.diagnostics.summaries.small_outbreaks import ending_if_stopped, if_superspreading
from tombana.inference.methods import method_of
from tombana.inference.rt_table import FLAGS, quotable, require_rt
from tombana.models.sir.change_points import day_offsets
from tombana.translation import phrase, plural
from tombana.verdict import Verdict
from tombana.wording import named_counts, paragraph, sentence, span, with_interval

SURE = 0.975  # a direction has no hedge once the 95% interval lies on one side of 1
_LIKELY = 0.8
_MONTH, _MANY_GENERATIONS = 28, 3
_SILENT = ("no_sources", "incomplete")
_NOT_YET_KNOWN = ("little_evidence", "incomplete")
_QUOTED = ("r_median", "r_q025", "r_q975", "p_growing", "flag")
_HEDGED = {"growing": phrase("probably growing"), "shrinking": phrase("probably shrinking")}
# On the last day, and on an earlier one.
_FINDINGS = {
    "growing": (
        phrase("On {day} the epidemic is growing"),
        phrase("On {day} the epidemic was growing"),
    ),
    "shrinking": (
        phrase("On {day} the epidemic is shrinking"),
        phrase("On {day} the epidemic was shrinking"),
    ),
    "probably growing": (
        phrase("On {day} the epidemic is probably growing"),
        phrase("On {day} the epidemic was probably growing"),
    ),
    "probably shrinking": (
        phrase("On {day} the epidemic is probably shrinking"),
        phrase("On {day} the epidemic was probably shrinking"),
    ),
    "unclear": (
        phrase("On {day} it is unclear whether the epidemic is growing or shrinking"),
        phrase("On {day} it was unclear whether the epidemic was growing or shrinking"),
    ),
}


def direction(p_growing: float) -> str:
    """What a probability of R > 1 lets one say."""
    word = phrase("growing") if p_growing > 0.5 else phrase("shrinking")
    chance = max(p_growing, 1 - p_growing)
    return word if chance >= SURE else _HEDGED[word] if chance >= _LIKELY else phrase("unclear")


def headline_days(estimate: xr.Dataset) -> xr.DataArray:
    """The position of the last day whose R can be quoted, or −1, for each region."""
    # A trace of a user's model may hold no counts at all.
    seen = estimate["cases"].notnull() | (estimate.attrs.get("method") == "sampled")
    # With signals, the flags say where they have too little to show.
    return _last(
        estimate["r_mean"].notnull() & (seen | ("signal_values" in estimate)) & quotable(estimate)
    )


def _last_reachable(estimate: xr.Dataset) -> xr.DataArray:
    """The position of the last day that no counts could yet speak for any better."""
    return _last(~estimate["flag"].isin(_NOT_YET_KNOWN) | quotable(estimate))


def _last(marked: xr.DataArray) -> xr.DataArray:
    positions = xr.DataArray(np.arange(marked.sizes["date"]), dims="date")
    return xr.where(marked, positions, -1).max("date")  # type: ignore[no-any-return]


def last_reported(estimate: xr.Dataset) -> xr.DataArray:
    """The position of each region's last count or sample. It is −1 if a trace holds none."""
    if "signal_values" in estimate and "signal" in estimate.dims:
        return _last(estimate["signal_values"].notnull().any("signal"))
    return _last(estimate["cases"].notnull())


def ranking(estimate: xr.Dataset) -> pd.DataFrame:
    """Each region's last quotable R, the most surely growing first.

    A region comes after the others, as not ``current``, if its last report is over a week old, or
    its estimate over a week older than it need be. So do the cases that name no region.
    """
    position = headline_days(estimate)
    columns = list(_QUOTED)
    latest = estimate[columns].isel(date=position.reset_coords(drop=True))
    rows = latest.reset_coords()[["date", *columns]].to_dataframe()
    rows.loc[position.values < 0, columns[:-1]] = np.nan
    offsets = day_offsets(estimate.indexes["date"])
    week = estimate["cases"].tail(date=7).sum("date", min_count=1)
    rows.insert(1, "cases_7_days", week if (offsets > offsets[-1] - 7).sum() == 7 else np.nan)
    age = offsets[_last_reachable(estimate)] - offsets[position]
    reporting = offsets[-1] - offsets[last_reported(estimate)] <= 7
    rows["current"] = (position.values >= 0) & (age < 7) & reporting & ~unplaced(rows.index)
    rows = rows.sort_values(["current", "p_growing", "r_median"], ascending=False, kind="stable")
    return rows.reset_index()


def summarize_estimate(estimate: xr.Dataset) -> Verdict:
    """The conclusion, with the last week's rows or the ranked regions."""
    estimate = require_rt(estimate, "summarize")
    if has_regions(estimate):
        table = ranking(estimate).set_index("region")
    else:
        week = estimate[["cases", *_QUOTED]].tail(date=7)
        table = week.reset_coords(drop=True).to_dataframe()
    last = _last(estimate["flag"] != "little_evidence")
    current = bool(((headline_days(estimate) == last) & (last >= 0)).all())
    lines = [conclusion(estimate), *why_this_method(estimate), *cautions(estimate)]
    lines += [*signals_in_words(estimate), *effects_in_words(estimate)]
    return Verdict(current, "\n".join(lines), table)


def conclusion(estimate: xr.Dataset) -> str:
    """The finding, in one sentence; and then what is in doubt about the last days."""
    said = named_counts(paragraph(*_conclusion(estimate)), estimate.attrs)
    return said + default_interval(estimate.attrs)


def _conclusion(estimate: xr.Dataset) -> list[str]:
    if (ending := ending_if_stopped(estimate)) is None:
        return _finding(estimate)
    if has_regions(estimate):
        return [phrase("Cases have stopped in every region."), summarize_ending(ending).message]
    said = [
        phrase("No case has been reported since {day}.", day=_last_case(estimate)),
        chance_of_more(ending),
    ]
    position = int(headline_days(estimate))
    if position < estimate.sizes["date"] - 1:
        said.append(phrase("R cannot be estimated now."))
    # That R was unclear before the silence is no news.
    if position >= 0 and direction(float(estimate["p_growing"][position])) != "unclear":
        said.append(_on_day(estimate, position))
    return said


def _last_case(estimate: xr.Dataset) -> str:
    return format_day(estimate.indexes["date"][estimate["cases"].to_numpy() > 0][-1])


def _finding(estimate: xr.Dataset) -> list[str]:
    if has_regions(estimate):
        return [_regions_conclusion(estimate), _roughness(estimate)]
    position, days = int(headline_days(estimate)), estimate.indexes["date"]
    if position < 0:
        return [phrase("No day has an estimate worth quoting: {why}.", why=_why_none(estimate))]
    finding = [_on_day(estimate, position), _roughness(estimate), _imports(estimate)]
    finding.append(if_superspreading(estimate, position))
    chance, unfinished = float(estimate.get("p_incomplete", [0])[-1]), ""
    if chance >= WORTH_SAYING and "complete" not in estimate.attrs:
        unfinished = phrase(
            "The chance that the last counts are unfinished is {chance}.", chance=percent(chance)
        )
    if position == len(days) - 1:
        return [*finding, unfinished]
    last_case = np.flatnonzero(estimate["cases"].values > 0).max(initial=-1)
    flag = estimate["flag"][-1].item()
    if 0 <= last_case <= position and estimate["cases"][-1] == 0 and flag in _SILENT:
        silence = (
            phrase("No case has been reported since {day}, which is taken for an overdue report.")
            if flag == "incomplete"
            else phrase("No case has been reported since {day}, so R cannot be estimated now.")
        )
        return [phrase(silence, day=_last_case(estimate)), *finding]
    later = phrase("For later days, too few cases are yet reported.")
    if flag != "little_evidence" and not (flag == "incomplete" and "evidence" in estimate):
        later = phrase("Later days have no R worth quoting: {why}.", why=_why_none(estimate))
    return [*finding, later, unfinished]


def _on_day(estimate: xr.Dataset, position: int) -> str:
    day, past = estimate.isel(date=position), position < estimate.sizes["date"] - 1
    chance, r = float(day["p_growing"]), interval(day)
    return phrase(
        phrase("{finding}: R = {r}, and the chance that R is above 1 was {chance}.")
        if past
        else phrase("{finding}: R = {r}, and the chance that R is above 1 is {chance}."),
        finding=phrase(_FINDINGS[direction(chance)][past], day=format_day(day["date"])),
        r=phrase("{r}, from few cases", r=r) if day["flag"] == "few_cases" else r,
        chance=percent(chance),
    )


def _imports(estimate: xr.Dataset) -> str:
    """R leaves imported cases out, so it can be below 1 while the counts stay as they are."""
    week = estimate.tail(date=7)
    if "imported" not in week.coords or not (imported := float(week["imported"].sum())):
        return ""
    return phrase(
        "That is local spread alone: {imported:,.0f} of the {total:,.0f} cases in the last 7 days "
        "were imported.",
        imported=imported,
        total=float(week["cases"].sum()),
    )


def _roughness(estimate: xr.Dataset) -> str:
    """A caution where the last reports are monthly, and each spans many generations."""
    if "report_delay" not in estimate.coords or "si_mean" not in estimate.attrs:
        return ""
    days = float(estimate["report_delay"].tail(date=3 * _MONTH).max()) + 1
    generations = days / estimate.attrs["si_mean"]
    if not (days >= _MONTH and generations >= _MANY_GENERATIONS):
        return ""
    return phrase(
        "R is rough, as one report covers up to {days:.0f} days, or about {generations:.0f} "
        "generations of cases.",
        days=days,
        generations=generations,
    )


def _why_none(estimate: xr.Dataset) -> str:
    last = estimate.isel(date=-1)
    return (
        phrase("the counts are missing") if last["cases"].isnull() else FLAGS[last["flag"].item()]
    )


def interval(day: Mapping[Any, Any]) -> str:
    """R's median with its 95% interval, in as many decimals as tell the ends apart."""
    low, median, high = (float(day[name]) for name in ("r_q025", "r_median", "r_q975"))
    digits = 2 if high - low >= 0.02 else 3
    return with_interval(median, low, high, style=f".{digits}f")


def _regions_conclusion(estimate: xr.Dataset) -> str:
    rows = ranking(estimate)
    rows = rows[~unplaced(rows["region"])]
    chances = rows.loc[rows["current"], "p_growing"]
    trends = chances.map(direction)
    growing = int((trends == "growing").sum())
    shrinking = int((trends == "shrinking").sum())
    without = len(rows) - len(chances)
    last = estimate.indexes["date"][-1]
    day = rows["date"][rows["current"]].max() if len(chances) else last
    said = phrase(
        phrase(
            "On {day} the epidemic is growing in {growing:,} of {total:,} regions, shrinking in "
            "{shrinking:,}, and not surely either in {neither:,}"
        )
        if day == last
        else phrase(
            "On {day} the epidemic was growing in {growing:,} of {total:,} regions, shrinking "
            "in {shrinking:,}, and not surely either in {neither:,}"
        ),
        day=format_day(day),
        growing=growing,
        total=len(rows),
        shrinking=shrinking,
        neither=len(chances) - growing - shrinking,
    )
    if not without:
        return sentence(said)
    return plural(
        "{finding}; there is no current estimate for {number:,}.",
        "{finding}; there is no current estimate for {number:,}.",
        without,
        finding=said,
    )


def assumptions(result: xr.Dataset) -> list[str]:
    """What an estimate of R, or something made from one, rests on."""
    attrs = result.attrs
    lines = interval_lines(attrs) + method_of(result).assumptions(result)
    if "delay_mean" in attrs:
        return lines
    return [
        *lines,
        phrase("R from report dates describes infections of some days or weeks before."),
    ]


def readable(rows: pd.DataFrame, labels: dict[str, str]) -> pd.DataFrame:
    """The columns in `labels` under those headings, then R, its interval and its flag as text."""
    known = rows.dropna(subset="r_median")
    ends = zip(known["r_q025"], known["r_q975"], strict=True)
    spans = [span(low, high, ".2f") for low, high in ends]
    return (
        rows[list(labels)]
        .rename(columns=labels)
        .assign(
            **{
                "R": known["r_median"].map("{:.2f}".format),
                phrase("95% interval"): pd.Series(spans, known.index),
                "P(R > 1)": known["p_growing"].map(percent),
                phrase("flag"): rows["flag"],
            }
        )
    )
