"""Find the column that names the regions, and bring the spellings of each name together."""

import difflib
import re
from collections import Counter
from collections.abc import Iterable, Sequence

import numpy as np
import pandas as pd

from tombana.arrays import BoolArray, IntArray
from tombana.data import limits
from tombana.data.cells import words
from tombana.data.cells.numerals import is_numeric
from tombana.data.cells.timeline import holds_dates
from tombana.data.notes import Notes, as_text, excerpt, printable, quote, some_of
from tombana.data.table import Column, Table, headers, names_of
from tombana.errors import InputError
from tombana.translation import listed, phrase
from tombana.wording import setting

UNNAMED = "unknown"

_PLACE_CODE = words.PLACE | words.CODE | words.Vocabulary("de name")
_NOT_A_PLACE = words.AGE | words.SEX | words.DESCRIPTION | words.LEVEL
_NAME = re.compile(r"(?!.*[a-z][A-Z].*[a-z][A-Z])[^\d_]*[^\W\dA-Z_][^\d_]*( \d+)?")
# Measures, sexes and age groups make short lists, where places and remarks may make long ones.
FEW_LABELS = 50
# A list of measures may hold unfamiliar ones, so one familiar label in three will do.
_LABELS_PER_MEASURE = 3
# With fewer rows to a date, the repeats are slips and not regions.
_ROWS_PER_DATE = 1.2
# A merged cell spans several rows. With fewer to a name, the blanks are just blanks.
_ROWS_PER_MERGED_CELL = 3


def is_place(column: Column) -> bool:
    """Whether a column's header says that it names places. "North Region" over counts does not."""
    if not words.PLACE.within(column.name) or _NOT_A_PLACE.within(column.name):
        return False
    if is_numeric(column):
        return _PLACE_CODE.covers(column.name)
    return bool(column.sample() or "NA" in column.values) and not (
        holds_dates(column) or lists_measures(column)
    )


def lists_measures(column: Column) -> bool:
    """Whether a column says what each row counts, and some rows do not count cases."""
    if len(column.values) > FEW_LABELS:
        return False
    measure = words.OTHER_MEASURE | words.RATE | words.NOT_A_CASE | words.CUMULATIVE
    texts = [as_text(value) for value in column.values]
    about_cases = sum((measure | words.CASES).within(text) for text in texts)
    if words.PLACE.within(column.name) and 2 * about_cases <= len(texts):
        return False  # Test Valley is a district, though a "state" may be confirmed or dead
    return any(map(measure.within, texts)) and about_cases * _LABELS_PER_MEASURE >= len(texts)


def could_name_regions(column: Column) -> bool:
    """Whether a column holds text that is not known to be something other than places."""
    if is_numeric(column) or holds_dates(column) or lists_measures(column):
        return False
    return not (_NOT_A_PLACE.within(column.name) or _lists_ages_or_sexes(column))


def assign_region(table: Table, wanted: Sequence[str], any_text: bool, notes: Notes) -> Table:
    """Give a column the role "region", if one names regions.

    With `any_text`, a text column of unknown meaning will do if it tells apart the rows of a
    date: to keep its rows apart is safer than to add them up.
    """
    places = [column for column in table.spare if is_place(column)]
    column = _holding(table, wanted) or max(places, key=_merit, default=None)
    if column is None and any_text:
        column = _telling_apart(table)
    if column is None:
        return table
    notes.decisions.append(
        phrase(
            "regions are in column {column} ({region_column})",
            column=quote(column.name),
            region_column=setting("region_column"),
        )
    )
    return table.assign("region", column)


def name_regions(table: Table, notes: Notes) -> tuple[IntArray, list[str]]:
    """The region of each row as a position among the names, which are in file order."""
    column = table["region"]
    _refuse_merged_cells(table, column)
    column = _qualify_namesakes(table, column, notes)
    spellings = [printable(as_text(value)) or UNNAMED for value in column.values]
    merged, keys = pd.factorize(np.array([words.name_key(s) for s in spellings], dtype=object))
    limits.require_within(len(keys), limits.MAX_REGIONS, phrase("regions"))
    uses: list[Counter[str]] = [Counter() for _ in keys]
    for code, spelling, rows in zip(merged, spellings, np.bincount(column.codes), strict=True):
        uses[code][spelling] += rows
    if variants := [use for use in uses if len(use) > 1]:
        same = some_of(lambda use: listed(map(quote, use), " = "), variants, 3)
        notes.decisions.append(phrase("took these spellings as one region: {same}", same=same))
    if "" in column.values:
        notes.decisions.append(
            phrase("rows that name no region are the region {name}", name=quote(UNNAMED))
        )
    return merged[column.codes], [use.most_common(1)[0][0] for use in uses]


def match(wanted: str, names: Sequence[str]) -> list[int]:
    """The positions of the names that `wanted` means: exactly, or else however it is spelled."""
    for key in (str.strip, words.name_key, _without_leading_zeros):
        if found := [i for i, name in enumerate(names) if key(name) == key(wanted)]:
            return found
    return []


def naming_most(columns: Sequence[Column], places: Sequence[str]) -> Column | None:
    """The first of the columns that hold the most of these places' names or codes, if any does."""

    def keys(names: Iterable[object]) -> set[str]:
        return {_without_leading_zeros(words.name_key(as_text(name))) for name in names} - {""}

    wanted = keys(places)
    # Counts and row numbers would pass for codes.
    hits = {
        column: len(wanted & keys(column.values))
        for column in columns
        if len(column.values) <= limits.MAX_REGIONS and (is_place(column) or not is_numeric(column))
    }
    return max((column for column in hits if hits[column]), key=hits.__getitem__, default=None)


def rows_asked_for(rows: Table, table: Table, wanted: Sequence[str]) -> BoolArray:
    """Which `rows`, from the same file as `table`, may belong to the regions asked for."""
    region = table.get("region")
    column = next((c for c in rows.columns if region and c.name == region.name), None)
    if not (wanted and column):
        return np.ones(len(rows), dtype=bool)
    names = [as_text(value) for value in table["region"].values]
    if not all(match(name, names) for name in wanted):
        return np.ones(len(rows), dtype=bool)
    return column.where(lambda cell: any(match(name, [as_text(cell)]) for name in wanted))


def suggest(wanted: str, names: Sequence[str]) -> str:
    """The mend for a name that matches none."""
    if close := _close_to(wanted, names):
        return phrase("did you mean {names}?", names=some_of(quote, close, 4))
    return phrase("choose from {names}", names=some_of(quote, names, 10))


def likest_first(wanted: str, names: Sequence[str]) -> list[str]:
    """All the names, beginning with those that `wanted` may be a slip for."""
    return list(dict.fromkeys([*_close_to(wanted, names), *names]))


def _close_to(wanted: str, names: Sequence[str]) -> list[str]:
    by_key = {words.name_key(name): name for name in names}
    key = words.name_key(wanted)
    close = [k for k in by_key if key and key in k] or difflib.get_close_matches(key, by_key)
    return [by_key[k] for k in close]


def _without_leading_zeros(name: str) -> str:
    return (name.lstrip("0") or "0") if name.isdecimal() else name


def _is_mostly_filled(column: Column) -> bool:
    return bool(column.where(lambda cell: cell == "").mean() < 0.5)


def _is_code(column: Column) -> bool:
    return words.CODE.within(column.name) or is_numeric(column)


def _merit(column: Column) -> tuple[bool, bool, bool, int, int]:
    """The finest division that most rows have, by name rather than by code."""
    levels = len(column.values)
    return _is_mostly_filled(column), levels > 1, not _is_code(column), levels, _wordiness(column)


def _wordiness(column: Column) -> int:
    """How many of the first values are written as names are, and not like "OU_1" or "aB3dE"."""
    return sum(bool(_NAME.fullmatch(excerpt(value))) for value in column.values[:FEW_LABELS])


def _holding(table: Table, wanted: Sequence[str]) -> Column | None:
    """The column that holds the names asked for. Of a state and a county, the state is meant."""
    if not wanted:
        return None
    columns = [c for c in table.spare if is_place(c) or not (is_numeric(c) or holds_dates(c))]
    hits = {}
    for column in columns:
        if len(column.values) <= limits.MAX_REGIONS:
            names = [as_text(value) for value in column.values]
            hits[column] = sum(bool(match(name, names)) for name in wanted)
    return max(
        (column for column in hits if hits[column]),
        key=lambda c: (hits[c], is_place(c), _is_mostly_filled(c), -len(c.values)),
        default=None,
    )


def _telling_apart(table: Table) -> Column | None:
    if len(table["date"].values) * _ROWS_PER_DATE > len(table):
        return None
    texts = [
        column
        for column in table.spare
        if 1 < len(column.values) < len(table)
        and could_name_regions(column)
        and not column.follows_from(table["date"])
    ]
    if not texts and table.origin is not None and table.spare:
        # With dates across the top, the first column labels the rows, if only by a code.
        texts = [c for c in table.spare[:1] if is_numeric(c) and not _NOT_A_PLACE.within(c.name)]
    best = max(texts, key=_merit, default=None)
    if best and not all(other.follows_from(best) for other in texts):
        raise InputError(
            phrase(
                "the columns {columns} could each name the regions; choose one with "
                "{region_column}, and the others are added up",
                columns=headers(texts),
                region_column=setting("region_column"),
            ),
            asks={"region_column": names_of([best, *texts])},
        )
    return best


def _lists_ages_or_sexes(column: Column) -> bool:
    texts = [as_text(value) for value in column.values[:FEW_LABELS]]
    groups = sum(words.SEXES.covers(text) or text.lstrip("<>")[:1].isdigit() for text in texts)
    return groups * 2 > len(texts)


def _refuse_merged_cells(table: Table, column: Column) -> None:
    if "" not in column.values or column.cell(0) == "" or table.origin is not None:
        return
    named_rows = int(column.where(lambda cell: cell != "").sum())
    if 1 < named_rows == len(column.values) - 1 and named_rows * _ROWS_PER_MERGED_CELL <= len(
        table
    ):
        raise InputError(
            phrase(
                "column {column} names each region only once, as merged cells do; fill the name "
                "into every row",
                column=quote(column.name),
            )
        )


def _qualify_namesakes(table: Table, column: Column, notes: Notes) -> Column:
    """Keep apart the Washington counties of different states, by adding the state's name."""
    wider = [
        other
        for other in table.spare
        if 1 < len(other.values) < len(column.values)
        and is_place(other)
        and _is_mostly_filled(other)
    ]
    parent = max(wider, key=_merit, default=None)
    if parent is None:
        return column
    codes, pairs = pd.factorize(column.codes * len(parent.values) + parent.codes)
    own, parents = np.divmod(pairs, len(parent.values))
    stated = np.array([not words.is_missing(parent.values[code]) for code in parents])
    shared = np.bincount(own, weights=stated) > 1
    shared &= np.array([value != "" for value in column.values])
    if not shared.any():
        return column
    names = [
        f"{as_text(column.values[i])}, {as_text(parent.values[j])}"
        if shared[i]
        else column.values[i]
        for i, j in zip(own, parents, strict=True)
    ]
    notes.decisions.append(
        phrase("regions that share a name are told apart by {column}", column=quote(parent.name))
    )
    return Column.coded(column.name, codes, names)
