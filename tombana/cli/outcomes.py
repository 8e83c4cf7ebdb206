"""The outcomes that ``--outcome-column`` names: counts, or a line list's dates."""

import re
import warnings
from pathlib import Path
from typing import Any

import xarray as xr

from tombana.cli.covariate_options import file_and_column
from tombana.cli.options import Source
from tombana.data.cells.timeline import holds_dates
from tombana.data.cells.words import name_key
from tombana.data.examples import load_example
from tombana.data.options import Options
from tombana.data.read import read_cases
from tombana.data.side_files import blaming
from tombana.data.table import Column
from tombana.data.values import table_of
from tombana.errors import InputError, TombanaWarning
from tombana.models.severity.pairing import zeros_allowed
from tombana.models.signals.files import in_words
from tombana.translation import phrase

# What another file is always read with. It may well differ in its headers, or hold totals.
_SHARED = ("count_column", "tests_column", "region", "total", "end", "negatives", "skip_bad_cells")
# The reader's words for a line list, and where it calls whatever it counts cases.
_LISTED = "each row is one case"
_COUNTED = re.compile(r"(?<=no )cases|cases?(?= of downward)")


def read_outcomes(text: str, source: Source, cases: xr.DataArray) -> tuple[str, xr.DataArray]:
    """Their name and their counts. What was repaired in reading them is printed as notes."""
    file, column = file_and_column(text)
    name = in_words(column)
    with blaming(f"--outcome-column {text}"):
        if not file and source.file == "-":
            raise InputError(
                phrase("standard input can be read only once; write it as FILE:COLUMN")
            )
        if not file and Path(column).suffix and Path(column).is_file():
            raise InputError(phrase("that is a file; name its column too, as FILE:COLUMN"))
        try:
            outcomes = zeros_allowed(lambda: _read(file, column, source, cases), cases, name)
        except InputError as error:
            # The reader speaks of cases, and of the option that names their column.
            text = (
                str(error)
                .replace("--count-column is", "the column is")
                .replace("--count-column", "--outcome-column")
            )
            raise InputError(_COUNTED.sub(lambda _: name, text)) from None
        if not file and outcomes.reset_coords(drop=True).equals(cases.reset_coords(drop=True)):
            raise InputError(
                phrase("the cases are the same as the outcomes; name theirs, --count-column")
            )
    told = {
        key: [
            f"in the {name}, {_COUNTED.sub(lambda _: name, each)}"
            for each in outcomes.attrs.get(key, [])
        ]
        for key in ("decisions", "repairs")
    }
    source.tell(told if source.verbose else told | {"decisions": []})
    return name, outcomes


def _read(file: str, column: str, source: Source, cases: xr.DataArray) -> xr.DataArray:
    given: dict[str, Any] = source.keywords | {"count_column": column, "imported_column": None}
    # Its warnings repeat its attrs.
    with warnings.catch_warnings(action="ignore", category=TombanaWarning):
        if file:
            return _from_another_file(file, given)
        if source.file is None:
            return load_example(str(source.example), triangle=False, **given)
        if not _is_of_dates(_columns(source.file, given), column):
            if source.line_list or any(_LISTED in each for each in cases.attrs["decisions"]):
                raise InputError(
                    phrase("each row is one case, so name the column of the outcome's date")
                )
            return read_cases(source.file, **given)
        # A list has no row for a day, or a region, without an outcome.
        outcomes = read_cases(source.file, **_as_list(given))
        return outcomes.reindex_like(cases, fill_value=0)


def _from_another_file(file: str, given: dict[str, Any]) -> xr.DataArray:
    def read(options: dict[str, Any]) -> xr.DataArray:
        columns, where = _columns(file, options), given.get("where", {})
        options["where"] = {key: each for key, each in where.items() if name_key(key) in columns}
        listed = _is_of_dates(columns, given["count_column"])
        return read_cases(file, **(_as_list(options) if listed else options))

    try:
        return read({key: given[key] for key in _SHARED if key in given})
    except InputError as error:
        # The cases' other options may settle what this file leaves open.
        try:
            return read(dict(given))
        except InputError:
            raise error from None


def _columns(file: str, given: dict[str, Any]) -> dict[str, Column]:
    table = table_of(file, Options.of(**given))
    return {name_key(column.name): column for column in table.columns}


def _is_of_dates(columns: dict[str, Column], header: str) -> bool:
    return name_key(header) in columns and holds_dates(columns[name_key(header)])


def _as_list(given: dict[str, Any]) -> dict[str, Any]:
    return given | {"date_column": given["count_column"], "count_column": None, "line_list": True}
