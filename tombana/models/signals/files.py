"""Another series from a column of a file: counts as `read_cases` reads them, or samples."""

import re
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from typing import Any, TypeVar

import numpy as np
import pandas as pd

from tombana.data.cells import words
from tombana.data.cells.numerals import to_number
from tombana.data.cells.timeline import holds_dates
from tombana.data.layout.counts.kinds import is_rate
from tombana.data.layout.region_column import match
from tombana.data.layout.stacked import edition_column, targets_in
from tombana.data.options import OF_TRIANGLES, Options, as_conditions
from tombana.data.read import read_cases
from tombana.data.refusals import NoCasesError
from tombana.data.table import Table
from tombana.data.triangles.read import read_triangle
from tombana.data.values import of_target, read_values, table_of
from tombana.errors import InputError
from tombana.translation import phrase

T = TypeVar("T")

_MEASURED = words.Vocabulary(
    r"wastewater sewage ww usees abwasser loads? charge concentrations? conc copies gc"
)
# What another file shares with that of the counts. Its headers and its layout may well differ.
_SHARED = ("region", "total", "start", "end", "as_of", "negatives", "skip_bad_cells")
_STRAY = 0.1  # of the distinct values: one decimal place gives nine in ten a fraction


def in_words(header: str) -> str:
    """What sentences call a column's values: "New_death" and "date_of_death" hold deaths."""
    name = header.replace("_", " ").lower()
    if re.search(r"\bdeaths?\b", name):
        return phrase("deaths")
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
    A column of dates is counted, as in a line list.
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
    try:
        return _counts_in(source, table, column, keywords, triangle), True
    except InputError:
        if counts or not _are_no_counts(table, column, options):
            raise
    return samples(), False


def _counts_in(
    source: Any, table: Table, column: str, keywords: Mapping[str, Any], triangle: bool
) -> Any:
    own: dict[str, Any] = {
        **keywords,
        "count_column": column,
        "tests_column": "none",
        "imported_column": None,
    }
    if not table.named(column) and match(column, targets_in(table)):
        where = of_target(as_conditions(keywords.get("where")), column)
        own |= {"where": where, "count_column": keywords.get("count_column")}
    if keywords.keys() & set(OF_TRIANGLES) or (triangle and edition_column(table)):
        return read_triangle(source, **own)
    if table.named(column) and holds_dates(table.find(column, phrase("the column"))):
        own |= {"date_column": column, "count_column": None, "line_list": True}
    elif keywords.get("line_list"):
        raise InputError(phrase("each row is one case, so name the column of the outcome's date"))
    if not edition_column(table):
        own["as_of"] = None  # the counts' last day cuts it
    return read_cases(source, **own)


def from_another_file(
    read: Callable[[dict[str, Any]], T], source: Any, keywords: Mapping[str, Any]
) -> T:
    """What `read` gives, with those of the counts' `keywords` that suit another file.

    If it is refused, the counts' other keywords may settle what the file leaves open. Failing
    that, it may lack some of the chosen regions, which are paired by name in any case.
    """
    shared = {key: keywords[key] for key in _SHARED if key in keywords}
    plain = {key: each for key, each in keywords.items() if key not in OF_TRIANGLES}

    def with_rows(given: dict[str, Any]) -> T:
        table = table_of(source, Options.of(**{k: v for k, v in given.items() if k in plain}))
        where = as_conditions(keywords.get("where"))
        # A target is what was chosen as the counts.
        own = [name for name in where if table.named(name) and words.name_key(name) != "target"]
        return read(given | {"where": {name: where[name] for name in own}})

    try:
        return with_rows(shared)
    except NoCasesError:
        raise
    except InputError:
        others = [dict(keywords)] if keywords.keys() - {*_SHARED, "where"} else []
        if "region" in shared and not shared.get("total"):
            others += [
                {k: v for k, v in each.items() if k != "region"} for each in (shared, *others)
            ]
        for given in others:
            with suppress(InputError):
                return with_rows(given)
        raise


def _are_no_counts(table: Table, column: str, options: Options) -> bool:
    """Whether it is for their fractions that the values were refused. A stray one is a slip."""
    if not table.named(column):
        return bool(match(column, targets_in(table)))
    marks = [options.decimal] if options.decimal else [".", ","]
    cells = table.find(column, phrase("the column")).values
    fractions = [any(to_number(cell, mark) % 1 > 0 for mark in marks) for cell in cells]
    return is_rate(column) or bool(np.mean(fractions) > _STRAY)
