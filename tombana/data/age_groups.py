"""Files by age group: a contact matrix, and the groups' populations."""

import os
import re
from dataclasses import replace

import numpy as np
import pandas as pd

from tombana.data.cells import words
from tombana.data.cells.numerals import is_number, is_numeric, read_numbers
from tombana.data.files.formats import read_table
from tombana.data.files.sources import fetch
from tombana.data.layout.dates.days import has_cells
from tombana.data.notes import Notes, as_text, quote
from tombana.data.options import Options
from tombana.data.side_files import blaming, plain_numbers
from tombana.data.table import Column, Table, headers
from tombana.errors import InputError
from tombana.translation import phrase
from tombana.wording import counted, setting

_SIZE = words.Vocabulary(r"pop popul\w* poblacion einwohner\w* people persons size")
_SCALE = words.Vocabulary(r"thousands? millions? milliers miles tausend k 1?000s?")
_CONTACT = words.Vocabulary("contacts? contactee to")


def group_key(label: object) -> str:
    """What two spellings of a group share, such as "0–4" and "0 - 4"."""
    return words.name_key(re.sub(r"\s*(?:[‐-―_-]|\bto\b)\s*|(?<=\d) (?=\d)", "-", as_text(label)))


def read_contacts(path: str | os.PathLike[str]) -> pd.DataFrame:
    """A square table, whose rows and columns may name the groups; or one row for each cell."""
    with blaming(setting("contacts")):
        table = _with_numbered_header(_read(path))
        first, *rest = table.columns
        if len(rest) == 2 and len(table) == len(first.values) ** 2 > 1:
            return _from_cells(table)
        if is_numeric(first) and len(texts := [c for c in rest if words.AGE.covers(c.name)]) == 1:
            first, rest = texts[0], [column for column in table.columns if column not in texts]
        labelled = not is_numeric(first) or (len(rest) == len(table) and not _all_unnamed(table))
        cells = rest if labelled else table.columns
        if len(cells) != len(table):
            raise InputError(
                phrase(
                    "there are {rows} and {columns} of contacts; give a row and a column for each "
                    "group",
                    rows=counted(len(table), "row"),
                    columns=counted(len(cells), "column"),
                )
            )
        matrix = pd.DataFrame(np.column_stack([plain_numbers(table, each) for each in cells]))
        # R heads the columns of a nameless matrix V1, V2, ...
        if not all(_is_unnamed(each) or re.fullmatch(r"[VX]\d", each.name[:2]) for each in cells):
            matrix.columns = pd.Index([each.name for each in cells], name="contact")
        if labelled:
            matrix.index = _labels(first)
        return matrix


def read_group_sizes(path: str | os.PathLike[str]) -> "pd.Series[float]":
    """The population of each group, from a file with one row for each."""
    with blaming(setting("population")):
        table = _read(path)
        named = [column for column in table.columns if _SIZE.within(column.name)]
        sizes = named or [column for column in table.columns[1:] if is_numeric(column)]
        others = [column for column in table.columns if column not in sizes]
        groups = [column for column in others if words.AGE.within(column.name)] or others
        if len(sizes) != 1 or len(groups) != 1:
            raise InputError(
                phrase(
                    "the columns are {columns}; name two of them age and population",
                    columns=headers(table.columns),
                )
            )
        labels, column = groups[0], sizes[0]
        if _SCALE.within(column.name):
            raise InputError(
                phrase(
                    "the numbers are in {column}; write them out in full", column=quote(column.name)
                )
            )
        numbers = read_numbers(column, None, table.delimiter, Notes())[column.codes]
        if np.isnan(numbers).any():
            raise InputError(
                phrase(
                    "{place} is not a number",
                    place=table.place(int(np.isnan(numbers).argmax()), column),
                )
            )
        return pd.Series(numbers, _labels(labels))


def _read(path: str | os.PathLike[str]) -> Table:
    table = read_table(fetch(path)[1], Options(), Notes())
    if table.overlong is not None and len(table.overlong):
        raise InputError(
            phrase(
                "row {row} has more cells than the header; head every column, and write numbers "
                "without commas",
                row=table.overlong[0],
            )
        )
    # A line with one cell, in a wider table, is a note. A row of totals is passed over too.
    filled = sum(column.where(lambda cell: cell != "").astype(int) for column in table.columns)
    is_note = (filled == 1) & table.columns[0].where(lambda cell: len(words.words(str(cell))) > 3)
    for column in table.columns:
        is_note |= column.where(lambda cell: words.TOTAL.covers(str(cell)))
    table = table.take(has_cells(table) & ~is_note)
    if not len(table):
        raise InputError(phrase("the file has no row of numbers; give one for each group"))
    return table


def _with_numbered_header(table: Table) -> Table:
    """Groups named by a number, as 0, 5, 10, make the header look like a row of data."""
    corner, *top = (as_text(column.cell(0)) for column in table.columns)
    side = set(map(as_text, table.columns[0].values))
    if not (_all_unnamed(table) and top and side >= set(top)) or is_number(corner):
        return table
    columns = [replace(column, name=as_text(column.cell(0))) for column in table.columns]
    return replace(table, columns=columns).take(np.arange(1, len(table)))


def _from_cells(table: Table) -> pd.DataFrame:
    who, whom, contacts = table.columns
    if _CONTACT.within(who.name) and not _CONTACT.within(whom.name):
        who, whom = whom, who
    cells = pd.MultiIndex.from_arrays([_labels(who), _labels(whom)], names=["age", "contact"])
    if cells.has_duplicates:
        one, other = map(quote, cells[cells.duplicated()][0])
        raise InputError(
            phrase(
                "the contacts of {one} with {other} come twice; give them once",
                one=one,
                other=other,
            )
        )
    matrix = pd.Series(plain_numbers(table, contacts), cells).unstack()
    return matrix.loc[_labels(who).unique()]


def _labels(column: Column) -> pd.Index:
    return pd.Index([as_text(column.values[code]) for code in column.codes], name="age")


def _is_unnamed(column: Column) -> bool:
    return bool(re.fullmatch(r"column \d+", column.name))


def _all_unnamed(table: Table) -> bool:
    return all(map(_is_unnamed, table.columns))
