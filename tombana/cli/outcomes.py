"""The outcomes that ``--outcome-column`` names: counts, or a line list's dates."""

import warnings
from dataclasses import replace
from pathlib import Path

import xarray as xr

from tombana.cli.covariate_options import file_and_column
from tombana.cli.options import Source
from tombana.cli.signal_options import read_beside
from tombana.cli.triangles import Editions
from tombana.data.side_files import blaming
from tombana.errors import InputError, TombanaWarning
from tombana.models.severity.pairing import zeros_allowed
from tombana.models.signals.files import in_words
from tombana.translation import made_of, phrase
from tombana.wording import named_counts


def read_outcomes(text: str, source: Source, cases: xr.DataArray) -> tuple[str, xr.DataArray]:
    """Their name and their counts. What was repaired in reading them is told."""
    file, column = file_and_column(text)
    name = in_words(column)

    def of_them(line: str) -> str:
        return phrase("in the {name}, {text}", name=name, text=_reworded(line, name))

    with blaming(f"--outcome-column {text}"):
        if not file and Path(column).suffix and Path(column).is_file():
            raise InputError(phrase("that is a file; name its column too, as FILE:COLUMN"))
        told: list[str] = []
        try:
            outcomes = zeros_allowed(lambda: _read(file, column, source, cases, told), cases, name)
        except InputError as error:
            raise InputError(_reworded(str(error), name)) from None
        if not file and outcomes.reset_coords(drop=True).equals(cases.reset_coords(drop=True)):
            raise InputError(
                phrase("the cases are the same as the outcomes; name theirs, --count-column")
            )
    decisions = outcomes.attrs.get("decisions", []) if source.verbose else []
    source.tell({"decisions": list(map(of_them, decisions)), "repairs": list(map(of_them, told))})
    return name, outcomes


def _read(
    file: str, column: str, source: Source, cases: xr.DataArray, told: list[str]
) -> xr.DataArray:
    if cases.attrs.get("line_list"):
        source = replace(source, line_list=True)
    with warnings.catch_warnings(record=True, action="always") as caught:
        outcomes: xr.DataArray = read_beside(file, column, source, Editions(), cases, True, {})[0]
    told += dict.fromkeys(str(each.message) for each in caught if each.category is TombanaWarning)
    return outcomes


def _reworded(text: str, name: str) -> str:
    """The reader speaks of cases, and of the option that names their column."""
    # In quotes, "cases" is a header or a cell.
    text = text if '"' in text else named_counts(text, {"counted": name})
    return made_of(lambda said: said.replace("--count-column", "--outcome-column"), text)
