"""What a report says, and in which order. All of it comes from the one estimate."""

from collections.abc import Mapping
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from tombana.data.days import format_day
from tombana.data.notes import quote
from tombana.data.regions import has_regions, region_name, unplaced
from tombana.diagnostics.checks.suitability import fit_to_lead
from tombana.diagnostics.summaries.covariates import effects_in_words
from tombana.diagnostics.summaries.estimate import conclusion, direction, last_reported, ranking
from tombana.diagnostics.summaries.signals import signals_in_words
from tombana.errors import InputError, warn
from tombana.inference.forecasts.forecast import forecast
from tombana.inference.nowcast.nowcast import nowcast
from tombana.models.delays.serial_interval import SerialInterval
from tombana.report import figures, sections
from tombana.report.doubts import warnings_of, what_would_change_it
from tombana.report.parts import Contents, Figure, Section, Table
from tombana.runtime.workers import Workers
from tombana.translation import listed, phrase, translated
from tombana.wording import OR, capital, counted, named_counts, noun, paragraph, some, span

_HORIZON = 14
_REGIONS_IN_FULL, _REGIONS_DRAWN = 3, 30


def contents_of(
    estimate: xr.Dataset,
    si: SerialInterval,
    triangle: xr.Dataset | None,
    settings: Mapping[str, Any],
    seed: int,
    title: str | None,
) -> Contents:
    """From an estimate, the triangle behind it if there was one, and the user's settings."""
    attrs, cases = estimate.attrs, estimate["cases"]
    first, last = map(format_day, cases.indexes["date"][[0, -1]])
    what = _total(float(cases.sum()), attrs) if cases.count() else capital(phrase("samples"))
    now = None
    if triangle is not None:
        now = nowcast(triangle, holidays=settings.get("holidays"), seed=seed)
    found: list[Section | None] = [
        Section(phrase("What would change this"), what_would_change_it(estimate, si))
    ]
    if has_regions(estimate):
        found += _of_regions(estimate, now, seed)
    else:
        ahead = _forecast(estimate, seed)
        found += [
            sections.ending(estimate),
            sections.spread(estimate, ahead, now),
            None if now is None else sections.still_arriving(now),
            None if ahead is None else sections.coming_weeks(ahead, now),
            sections.other_signals(estimate),
            sections.how_severe(estimate),
        ]
    return Contents(
        title or _title(cases, attrs),
        phrase("{counts} from {first} to {last}", counts=what, first=first, last=last),
        conclusion(estimate),
        warnings_of(estimate),
        [each for each in found if each and each.parts],
    )


def _title(cases: xr.DataArray, attrs: Mapping[Any, Any]) -> str:
    name = translated(attrs["title"]) if "title" in attrs else attrs.get("source")
    name = name or translated(phrase("Case counts"))
    if not (region := region_name(cases)):
        return name
    return translated(phrase("{region!s}, from {name!s}", region=region, name=name))


def _total(number: float, attrs: Mapping[Any, Any]) -> str:
    return named_counts(counted(number, "case"), attrs)


def _forecast(estimate: xr.Dataset, seed: int) -> xr.Dataset | None:
    """None where there is nothing to go on from. The appendix then gives any other cause."""
    if (estimate["flag"].isel(date=-1) == "no_sources").all() or not estimate["cases"].count():
        return None
    try:
        ahead = forecast(fit_to_lead(estimate, Workers()), horizon=_HORIZON, seed=seed)
    except InputError as error:
        warn(phrase("there is no forecast: {why}", why=str(error)))
        return None
    return ahead if ahead["weekly_cases"].count() else None


def _of_regions(estimate: xr.Dataset, now: xr.Dataset | None, seed: int) -> list[Section | None]:
    """The current regions by the cases that they should add, a few in full, and then the rest."""
    ranked = ranking(estimate).set_index("region", drop=False)
    rows, rest = ranked[ranked["current"]], ranked[~ranked["current"]]
    if rows.empty:
        return [_apart(estimate, rest)]
    ahead = _forecast(estimate.sel(region=rows.index), seed)
    ends = pd.DataFrame(np.nan, rows.index, sections.ENDS)
    if ahead is not None:
        weeks = ahead["weekly_cases"].isel(week=0).sel(quantile=sections.ENDS)
        ends = pd.DataFrame(weeks.to_numpy(), weeks.indexes["region"]).reindex(rows.index)
    rows = rows.assign(expected=ends.iloc[:, 0])
    rows = rows.sort_values(["expected", "cases_7_days"], ascending=False, kind="stable")
    columns: dict[str, Any] = {
        phrase("Region"): rows["region"],
        phrase("Last 7 days"): rows["cases_7_days"],
    }
    if now is not None:
        eventual = now["last_week"].sel(quantile=0.5).to_series()
        columns[phrase("Once all are in")] = eventual.reindex(rows.index)
    columns[phrase("Next 7 days")] = tuple(ends.loc[rows.index].to_numpy().T)
    columns |= {**sections.r_columns(rows), phrase("R as of"): rows["date"]}
    columns = {key: each for key, each in columns.items() if pd.notna(np.asarray(each)).any()}
    text = phrase(
        "The regions stand in the order of the cases that they are expected to add in the next 7 "
        "days. Above an R of 1 the epidemic grows. The ranges are 95% intervals. Where a region's "
        "last reports are late, its next 7 days include them."
    )
    text = named_counts(text, estimate.attrs)
    if growing := list(rows["region"][rows["p_growing"].map(direction) == "growing"]):
        names = some(map(str, growing), 10)
        text = paragraph(phrase("The epidemic is surely growing in {names}.", names=names), text)
    drawn = Figure(partial(figures.regions, rows.head(_REGIONS_DRAWN)), phrase("R in each region"))
    findings = [*signals_in_words(estimate), *effects_in_words(estimate)]
    overview: list[Any] = [text, Table.of(phrase("Regions"), columns, {"R": 2}), drawn, *findings]
    in_full = [_of_one(region, estimate, ahead, now) for region in rows.index[:_REGIONS_IN_FULL]]
    return [Section(phrase("Regions"), overview), *in_full, _apart(estimate, rest)]


def _of_one(
    region: str, estimate: xr.Dataset, ahead: xr.Dataset | None, now: xr.Dataset | None
) -> Section:
    one = estimate.sel(region=region)
    ahead, now = (
        None if each is None or region not in each.indexes["region"] else each.sel(region=region)
        for each in (ahead, now)
    )
    # The page has said once what the serial interval rests on.
    said = conclusion(one.drop_attrs(deep=False).assign_attrs(_but(one.attrs, "si_assumed")))
    if ahead is not None and ahead["weekly_cases"].count():
        median, low, high = ahead["weekly_cases"][0].sel(quantile=sections.ENDS).to_numpy()
        expected = phrase(
            "About {median:,.0f} {name} are expected in the next 7 days ({span}).",
            median=median,
            name=noun(one.attrs),
            span=span(low, high),
        )
        said = paragraph(said, expected)
    return Section(str(region), [said, sections.course_figure(one, ahead, now)], of_a_region=True)


def _but(attrs: Mapping[Any, Any], name: str) -> dict[Any, Any]:
    return {key: each for key, each in attrs.items() if key != name}


def _apart(estimate: xr.Dataset, rows: pd.DataFrame) -> Section | None:
    """The regions of which nothing current can be said, and the cases that name none."""
    nowhere = estimate.indexes["region"][unplaced(estimate.indexes["region"])]
    stale, parts = estimate.sel(region=rows.index.difference(nowhere)), list[Any]()
    if stale.sizes["region"]:
        columns = {
            phrase("Region"): stale.indexes["region"],
            phrase("Last report"): stale.indexes["date"][last_reported(stale).to_numpy()],
            named_counts(phrase("All cases"), estimate.attrs): stale["cases"]
            .sum("date")
            .to_numpy(),
        }
        text = phrase(
            "These regions have stopped reporting, or their recent counts say too little of R. "
            "They are not ranked, and have no forecast."
        )
        parts += [text, Table.of(phrase("No current estimate"), columns)]
    if len(nowhere) and (number := float(estimate["cases"].sel(region=nowhere).sum())):
        names, total = listed(map(quote, nowhere), OR), _total(number, estimate.attrs)
        parts.append(
            phrase(
                "The region is given as {names} for {cases}. These are not ranked.",
                names=names,
                cases=total,
            )
        )
    return Section(phrase("Without a current estimate"), parts) if parts else None
