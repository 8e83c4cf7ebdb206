"""The counts from which a hub's round is forecast, and the round that they are for."""

import warnings
from dataclasses import dataclass, fields
from typing import Any

import pandas as pd
import xarray as xr

from tombana.data.days import DayLike, format_day, parse_day
from tombana.data.hubs.target_data import by_location, of_target
from tombana.data.hubs.tasks import HubConfig, Task, for_target, read_tasks
from tombana.data.layout.shapes import choose_rows
from tombana.data.layout.stacked import edition_column, targets_in
from tombana.data.notes import Notes
from tombana.data.options import OF_TRIANGLES, Options
from tombana.data.read import as_cases, open_source, read_counts
from tombana.data.table import Opened, Table
from tombana.data.triangles.files import files_of
from tombana.data.triangles.read import read_triangle
from tombana.data.triangles.triangle import is_triangle
from tombana.errors import InputError, TombanaWarning
from tombana.inference.forecasts.hub_round import Round
from tombana.models.reporting.weekday import weekday_name
from tombana.translation import phrase
from tombana.wording import setting

READING = (*OF_TRIANGLES, "region", *(field.name for field in fields(Options)))
_DATES = pd.DatetimeIndex([])


@dataclass(frozen=True)
class HubCounts:
    """Counts or a triangle, with the hub's name for them and the round, where those are known."""

    cases: Any
    target: str | None
    round: Round | None


def read_for_hub(
    source: Any,
    config: HubConfig | None,
    target: str | None,
    reference_date: DayLike | None,
    by: str = "week",
    **keywords: Any,
) -> HubCounts:
    """Read a hub's target data as it stood for a round, with the codes and the national row.

    `keywords` are those of `read_triangle`. One edition is read, unless they ask for a triangle.
    """
    tasks = [] if config is None else read_tasks(config)
    reference = None if reference_date is None else day_of(reference_date)
    of_triangle = {key: keywords.pop(key) for key in OF_TRIANGLES if key in keywords}
    keywords |= {"with_totals": True}
    if isinstance(source, xr.DataArray | xr.Dataset):
        if unused := {*keywords, *of_triangle} - {"with_totals", "where"}:
            raise InputError(f"{setting(min(unused))} is for a file, and these counts are read")
        cases = source if is_triangle(source) else as_cases(source)
    elif files_of(source, Notes()):
        cases = read_triangle(source, **keywords, **of_triangle)
    else:
        options, notes = Options.of(**keywords), Notes()
        name, table = open_source(source, options, notes)
        if not isinstance(table, Table):
            raise InputError("the hubverse format needs dates, and an array has only day numbers")
        table = choose_rows(table, options.where)
        held = targets_in(table)
        if tasks:
            tasks = for_target(tasks, target, held)
            target = tasks[0].target
            keywords = {"cumulative": False, "lists_zeros": True} | keywords
        table, placed = by_location(
            of_target(table, target), tasks[0].locations if tasks else [], options, notes
        )
        opened, keywords = Opened(name, table, notes), keywords | placed
        if of_triangle or (options.as_of is not None and not edition_column(table)):
            cases = read_triangle(opened, **keywords, **of_triangle)
        else:
            cases = _edition(opened, reference, keywords)
        target = target or cases.attrs.get("target")
    if not tasks:
        if reference is not None and by == "week":
            require_whole_weeks(cases, reference, reference)
        return HubCounts(cases, target, None)
    cases = _as_far_as_reported(cases) if is_triangle(cases) else cases
    hub = _round(cases, for_target(tasks, target, []), reference, keywords.get("as_of"))
    for end in hub.ends.values() if hub.task.step > 1 else ():
        require_whole_weeks(cases, end, hub.date)
    return HubCounts(cases, hub.task.target, hub)


def day_of(reference_date: DayLike) -> pd.Timestamp:
    """The reference date, which is a date whatever the counts have."""
    return pd.Timestamp(parse_day(_DATES, reference_date, setting("reference_date")))


def require_dates(days: pd.Index) -> None:
    """Refuse day numbers."""
    if days.dtype.kind != "M":
        raise InputError(
            phrase("the hubverse format needs dates, and these counts have only day numbers")
        )


def require_whole_weeks(cases: Any, end: pd.Timestamp, reference: pd.Timestamp) -> None:
    """Refuse weeks that cut across those of weekly counts."""
    require_dates(days := cases.indexes["date"])
    weekly = cases.attrs.get("period") == 7
    if "report_delay" in cases.coords:
        last = cases["report_delay"].tail(date=7)
        weekly = bool((last.max([dim for dim in last.dims if dim != "date"])[0] == 6).item())
    if weekly and (end - days[-1]).days % 7:
        raise InputError(
            phrase(
                "the reference date, {day}, has weeks that end on {weekday}s, and those of the "
                "counts end on {theirs}s; check it, and {setting}",
                day=format_day(reference),
                weekday=weekday_name(end),
                theirs=weekday_name(days[-1]),
                setting=setting("week_dates"),
            )
        )


def _as_far_as_reported(triangle: xr.Dataset) -> xr.Dataset:
    """A triangle runs to its own date, though no report of that day or week may have come."""
    last = triangle.isel(date=-1)
    empty = last["date"] == triangle["as_of"] and not last["cases"].sum()
    return triangle.isel(date=slice(-1)) if empty else triangle


def _round(
    cases: Any, tasks: list[Task], reference: pd.Timestamp | None, as_of: DayLike | None
) -> Round:
    require_dates(days := cases.indexes["date"])
    if reference is not None:
        return Round.on(tasks, reference)
    known = cases["as_of"].to_numpy() if is_triangle(cases) else cases.attrs.get("edition")
    known = next(each for each in (as_of, known, days[-1]) if each is not None)
    return Round.after(tasks, days[-1], pd.Timestamp(parse_day(days, known, setting("as_of"))))


def _edition(
    opened: Opened, reference: pd.Timestamp | None, keywords: dict[str, Any]
) -> xr.DataArray:
    """By default the last one that was out by the reference date, and lacks that date's count."""
    if reference is None or "as_of" in keywords or not edition_column(opened.table):
        return read_counts(opened, Options.of(**keywords))
    with warnings.catch_warnings(action="ignore", category=TombanaWarning):  # told below
        last = read_counts(opened, Options.of(**keywords, as_of=reference)).indexes["date"][-1]
    # FluSight dates an edition by its last count, which came out days later.
    as_of = reference - pd.Timedelta(days=int(last >= reference))
    return read_counts(opened, Options.of(**keywords, as_of=as_of))
