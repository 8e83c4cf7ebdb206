"""Read the data as the report will, and tell the page what was read or what is asked."""

from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass, field, replace
from io import BytesIO
from pathlib import Path
from typing import Any

import xarray as xr

from tombana.cli.app.chart import charts_of
from tombana.cli.app.choices import Data
from tombana.cli.app.controls import CONTROLS, Menus, as_answer, control_name, menus_of
from tombana.cli.estimate_options import Method
from tombana.cli.options import Source
from tombana.cli.triangles import Editions
from tombana.data.days import format_day
from tombana.data.examples import example_file
from tombana.data.files.sources import fetch
from tombana.data.notes import as_text
from tombana.data.options import Options
from tombana.data.regions import has_regions
from tombana.data.triangles.triangle import is_triangle, reported
from tombana.data.values import table_of
from tombana.errors import InputError
from tombana.translation import phrase, translated
from tombana.wording import capital, naming_controls, noun, sentence

# A menu of more is no help. Wide tables have a column a day, and most columns a value a row.
_MOST_COLUMNS, _MOST_VALUES = 200, 60


@dataclass(frozen=True)
class Counts:
    """What was read, in the page's language. `charts` is a wide PNG and a narrow one."""

    totals: list[tuple[str, str]]
    charts: tuple[bytes, bytes]
    regions: list[tuple[str, str]]
    repairs: list[str]
    decisions: list[str]
    dated: bool
    has_report_dates: bool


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
    offers = _in_the_file(source) | {"region": _regions(source, editions)}
    named: dict[str, str] = {}

    def name(keyword: str, value: object) -> str:
        named[keyword] = control_name(keyword)
        return control_name(keyword, value)

    try:
        with naming_controls(name):
            cases = Method().read(source, editions)[0]
    except InputError as error:
        # A control that the message names belongs beside it, whether or not values are offered.
        asked = {key: [] for key, said in named.items() if said[:-1] in str(error)} | error.asks
        asks = {
            keyword: [as_answer(keyword, each) for each in values]
            for keyword, values in asked.items()
            if keyword in CONTROLS
        }
        message = translated(sentence(str(error)))
        return Reading(menus_of(offers, asks), None, message, asks, not (asks or data.answers))
    offers["region"] = offers["region"] or _names(cases)
    return Reading(menus_of(offers), _described(cases))


def _in_the_file(source: Source) -> dict[str, list[Any]]:
    """The sheets, the headers and the values to keep rows by, as far as the file can be opened."""
    from python_calamine import CalamineError, CalamineWorkbook

    file = source.file or example_file(str(source.example))
    offers: dict[str, list[Any]] = {}
    with suppress(InputError, CalamineError):
        sheets = CalamineWorkbook.from_filelike(BytesIO(fetch(file)[1])).sheet_names
        offers["sheet"] = sheets if len(sheets) > 1 else []
    with suppress(InputError):
        table = table_of(file, Options(sheet=source.sheet, encoding=source.encoding))
        columns = [column for column in table.columns if column.name][:_MOST_COLUMNS]
        offers |= {key: [c.name for c in columns] for key in CONTROLS if key.endswith("_column")}
        offers["where"] = [
            f"{column.name}={value}"
            for column in columns
            if 1 < len(column.values) <= min(_MOST_VALUES, len(table) / 2)
            and "=" not in column.name
            for value in sorted({as_text(each).strip() for each in column.values} - {""})
        ]
    return offers


def _regions(source: Source, editions: Editions) -> list[str]:
    """Those that the answers have put out of sight, so that the menu still offers them."""
    if source.region or source.total:
        with suppress(InputError):
            return _names(Method().read(replace(source, region=None, total=False), editions)[0])
    return []


def _names(cases: xr.DataArray | xr.Dataset) -> list[str]:
    return sorted(map(str, cases.indexes["region"])) if has_regions(cases) else []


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
        has_report_dates="report_date_column" in attrs and not is_triangle(cases),
    )


def _said(notes: Iterable[str]) -> list[str]:
    return [translated(sentence(note)) for note in notes]
