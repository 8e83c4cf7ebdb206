"""A signal's values from a column of a file: counts as `read_cases` reads them, or samples."""

import re
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from tombana.data.cells import words
from tombana.data.cells.numerals import to_number
from tombana.data.layout.counts.kinds import is_rate
from tombana.data.layout.region_column import match
from tombana.data.layout.stacked import edition_column, targets_in
from tombana.data.options import OF_TRIANGLES, Options, as_conditions
from tombana.data.read import read_cases
from tombana.data.table import Table
from tombana.data.triangles.read import read_triangle
from tombana.data.values import of_target, read_values, table_of
from tombana.errors import InputError
from tombana.translation import phrase

_MEASURED = words.Vocabulary(
    r"wastewater sewage ww usees abwasser loads? charge concentrations? conc copies gc"
)
_STRAY = 0.1  # of the distinct values: one decimal place gives nine in ten a fraction


def in_words(header: str) -> str:
    """What sentences call a column's values: "New_death" and "date_of_death" hold deaths."""
    name = header.replace("_", " ").lower()
    if re.search(r"\bdeaths?\b", name):
        return "deaths"
    name = re.sub(r"^(new|daily|total|cumulative|cum|date( of)?) (?=\w)| date$", "", name)
    return re.sub(r"(admission|hospitali[sz]ation)$", r"\1s", name)


def values_in(
    source: Any,
    column: str,
    counts: bool | None,
    of_samples: Mapping[str, str],
    regions: Sequence[str],
    keywords: Mapping[str, Any],
    triangle: bool = False,
) -> tuple[Any, bool]:
    """The values, and whether they are counts. `keywords` are those of `read_triangle`.

    Unless `counts` says so, they are measurements if they have fractions, a header that speaks of
    wastewater, or any of the columns `of_samples`. With `triangle`, a file's editions are kept.
    """
    plain = {key: each for key, each in keywords.items() if key not in OF_TRIANGLES}
    options = Options.of(**plain)
    table = table_of(source, options)
    if counts is None:
        of_samples = {key: name for key, name in of_samples.items() if table.named(name)}
        counts = False if _MEASURED.within(column) or "site" in of_samples else None

    def samples() -> pd.DataFrame:
        rows = read_values(table, column, regions, options, of_samples)
        if options.regions and "region" in rows:
            names = rows["region"].unique().tolist()
            rows = rows[
                rows["region"].isin(names[i] for r in options.regions for i in match(r, names))
            ]
        return rows

    if counts is False:
        return samples(), False
    own: dict[str, Any] = {
        **keywords,
        "count_column": column,
        "tests_column": "none",
        "imported_column": None,
    }
    if not table.named(column) and match(column, targets_in(table)):
        where = of_target(as_conditions(keywords.get("where")), column)
        own |= {"where": where, "count_column": options.count_column}
    try:
        if keywords.keys() & set(OF_TRIANGLES) or (triangle and edition_column(table)):
            return read_triangle(source, **own), True
        if not edition_column(table):
            own["as_of"] = None  # the counts' last day cuts it
        return read_cases(source, **own), True
    except InputError:
        if counts or not _are_no_counts(table, column, options):
            raise
    return samples(), False


def _are_no_counts(table: Table, column: str, options: Options) -> bool:
    """Whether it is for their fractions that the values were refused. A stray one is a slip."""
    if not table.named(column):
        return bool(match(column, targets_in(table)))
    marks = [options.decimal] if options.decimal else [".", ","]
    cells = table.find(column, phrase("the column")).values
    fractions = [any(to_number(cell, mark) % 1 > 0 for mark in marks) for cell in cells]
    return is_rate(column) or bool(np.mean(fractions) > _STRAY)
