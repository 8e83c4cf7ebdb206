"""The options that name what may have changed R."""

import re
from dataclasses import dataclass
from typing import Annotated, Any

import xarray as xr

from tombana.cli.options import Source, option
from tombana.data.options import Options
from tombana.data.regions import by_region
from tombana.data.side_files import blaming
from tombana.data.values import read_values, table_of
from tombana.errors import InputError
from tombana.translation import phrase

_PANEL = "Effects on R (these imply --method infections)"


@dataclass(frozen=True)
class Covariates:
    """Covariates and interventions."""

    covariate: Annotated[
        list[str] | None,
        option(_PANEL, "Numbers by date that act on log R. Can repeat.", "[FILE:]COLUMN"),
    ] = None
    intervention: Annotated[
        list[str] | None,
        option(_PANEL, "A measure, and the day on which it began. Can repeat.", "NAME=DATE"),
    ] = None

    def covariates(self, source: Source, cases: xr.DataArray | xr.Dataset) -> dict[str, Any] | None:
        """As `infection_rt` takes them."""
        found = [_intervention(text) for text in self.intervention or []]
        for text in self.covariate or []:
            with blaming(f"--covariate {text}"):
                found.append(_covariate(text, source, [*by_region(cases)]))  # type: ignore[type-var]
        names = [name for name, _ in found]
        if twice := [name for name in names if names.count(name) > 1]:
            raise InputError(
                phrase('two effects are named "{name!s}"; give each its own name', name=twice[0])
            )
        return dict(found) or None


def file_and_column(text: str) -> tuple[str, str]:
    """The two parts of [FILE:]COLUMN. A file has a suffix, and a column may hold a colon."""
    found = re.fullmatch(r"(.+\.\w+):(.+)", text)
    return (found[1], found[2]) if found else ("", text)


def _intervention(text: str) -> tuple[str, Any]:
    name, _, day = (part.strip() for part in text.rpartition("="))
    if not name or not day:
        raise InputError(
            phrase(
                '--intervention is "{text!s}"; write it as NAME=DATE, like masks=2020-04-20',
                text=text,
            )
        )
    return name, day


def _covariate(text: str, source: Source, regions: list[str]) -> tuple[str, Any]:
    file, column = file_and_column(text)
    if not file and source.file in (None, "-"):
        raise InputError(phrase("the counts are in no file; write it as FILE:COLUMN"))
    options = Options.of(**({} if file else source.keywords))
    table = table_of(file or source.file, options)
    rows = read_values(table, column, regions, options)
    rows = rows.drop_duplicates(keys := [k for k in ("date", "region") if k in rows], keep="last")
    name = table.find(column, phrase("the column")).name if table.named(column) else column
    return name, rows.set_index(keys)["value"].rename(name)
