"""Read the data as the report will, and tell the page what was read or what is asked."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import xarray as xr

from tombana.cli.app.chart import charts_of
from tombana.cli.app.choices import Data
from tombana.cli.app.controls import CONTROLS, Menus, as_answer, control_name, menus_of
from tombana.cli.estimate_options import Method
from tombana.cli.options import Source
from tombana.cli.triangles import Editions
from tombana.data.cells.words import name_key
from tombana.data.choices import choices_in
from tombana.data.days import format_day
from tombana.data.examples import example_file
from tombana.data.regions import has_regions
from tombana.data.triangles.triangle import is_triangle, reported
from tombana.errors import InputError
from tombana.translation import phrase, translated
from tombana.wording import capital, naming_controls, noun, sentence


@dataclass(frozen=True)
class Counts:
    """What was read, in the page's language. `charts` is a wide PNG and a narrow one."""

    totals: list[tuple[str, str]]
    charts: tuple[bytes, bytes]
    regions: list[tuple[str, str]]
    repairs: list[str]
    decisions: list[str]
    dated: bool
    report_dates: str | None
    """A column that seems to date the reports, and is not read as doing so."""


@dataclass(frozen=True)
class Reading:
    """The counts, or else the reader's message and what it asks. There are menus either way."""

    menus: Menus = field(default_factory=menus_of)
    counts: Counts | None = None
    message: str = ""
    asks: Menus = field(default_factory=dict)
    is_of_the_file: bool = False
    """Whether the message calls for another file, as there is nothing to answer or to undo."""


def read(folder: Path, data: Data) -> Reading:
    """A job for the worker, which gives it a folder that lasts no longer."""
    source, editions = data.options(folder)
    offers = _offers(source, editions)
    try:
        with naming_controls(control_name):
            cases = Method().read(source, editions)[0]
    except InputError as error:
        asks = {
            keyword: [as_answer(keyword, each) for each in values]
            for keyword, values in error.asks.items()
            if keyword in CONTROLS
        }
        message = translated(sentence(str(error)))
        return Reading(menus_of(offers, asks), None, message, asks, not (asks or data.answers))
    offers["region"] = sorted({*offers.get("region", []), *_names(cases)}, key=name_key)
    counts = _described(cases)
    return Reading(menus_of({"report_date_column": [counts.report_dates]}, offers), counts)


def _offers(source: Source, editions: Editions) -> dict[str, list[str]]:
    """The sheets, columns, regions and conditions, as far as the file can be read."""
    file = source.file or example_file(str(source.example))
    offers = choices_in(file, **editions.keywords(source))
    offers["imported_column"] = offers["tests_column"] = offers.get("count_column", [])
    return offers


def _names(cases: xr.DataArray | xr.Dataset) -> list[str]:
    return list(map(str, cases.indexes["region"])) if has_regions(cases) else []


def _described(cases: Any) -> Counts:
    attrs, counts = cases.attrs, cases
    if is_triangle(cases):
        counts = cases["cases"].isel(delay=0, drop=True).copy(data=reported(cases))
    days = counts.indexes["date"]
    totals = [
        (capital(noun(attrs)), f"{float(counts.sum()):,.0f}"),
        (phrase("First day"), format_day(days[0])),
        (phrase("Last day"), format_day(days[-1])),
    ]
    regions = []
    if has_regions(counts):
        each = counts.sum("date").to_series().sort_values(ascending=False, kind="stable")
        regions = [(str(name), translated(f"{total:,.0f}")) for name, total in each.items()]
        totals.append((phrase("Regions"), f"{len(regions):,}"))
        counts = counts.sum("region", min_count=1)
    if missing := int(counts.isnull().sum()):
        totals.append((phrase("Days without a count"), f"{missing:,}"))
    if is_triangle(cases):
        totals.append((phrase("As known on"), format_day(cases["as_of"])))
    left_out = [
        phrase("left out {region}", region=each) for each in attrs.get("failed_regions", [])
    ]
    return Counts(
        totals=[(translated(label), translated(value)) for label, value in totals],
        charts=charts_of(counts, attrs, summed=len(regions) > 1),
        regions=regions,
        repairs=_said([*attrs["repairs"], *left_out]),
        decisions=_said(attrs["decisions"]),
        dated=days.dtype.kind == "M",
        report_dates=None if is_triangle(cases) else attrs.get("report_date_column"),
    )


def _said(notes: Iterable[str]) -> list[str]:
    return [translated(sentence(note)) for note in notes]
