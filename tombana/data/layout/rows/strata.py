"""Ages, sexes and provinces: the columns that part a region's day into rows to add up."""

import re
from dataclasses import replace
from itertools import combinations

import numpy as np
import pandas as pd

from tombana.arrays import BoolArray
from tombana.data.cells import words
from tombana.data.cells.numerals import is_numeric
from tombana.data.cells.timeline import holds_dates
from tombana.data.layout.region_column import FEW_LABELS, lists_measures
from tombana.data.layout.rows.records import Records
from tombana.data.layout.rows.repeats import combine, has_repeats
from tombana.data.layout.rows.total_rows import (
    cannot_add,
    choosing,
    condition_for,
    names_a_total,
    reject_unnamed_total,
    without_named_total,
)
from tombana.data.notes import Notes, as_text, quote
from tombana.data.options import Options
from tombana.data.table import Column, conditions, headers
from tombana.errors import InputError
from tombana.translation import phrase
from tombana.wording import setting

_KNOWN_STRATUM = words.AGE | words.SEX | words.PLACE
_AGE_BAND = re.compile(r"\D*?(\d+)\s*(?:(?:[-–_]|to|a|bis)\s*\D?(\d+)|(\+))\D*")
# A few repeats are slips, and a remark that happens to differ between them is no stratum.
_SYSTEMATIC_REPEATS = 0.2
# A stratum's levels recur, unless the table is too short for that.
_LEVELS_IN_A_SHORT_TABLE = 10
# Bounds on the work of parsing labels and comparing every pair, well above any real list of ages.
_MOST_AGE_BANDS, _LONGEST_AGE_LABEL, _OPEN_AGE = 200, 40, 999
# Unlike the delays of late reports, the latest edition repeats nearly every day.
_NEARLY_EVERY_DAY = 0.9


def sort_strata(records: Records, options: Options, notes: Notes) -> Records:
    """Find the columns that part a region's day, and keep only rows that can be added up."""
    strata = _find_strata(records)
    if not strata:
        return records
    chosen = {words.name_key(name) for name in options.where}
    keep = np.ones(len(records.day), dtype=bool)
    for column in strata:
        if lists_measures(column) and words.name_key(column.name) not in chosen:
            keep &= _rows_of_cases(column, notes)
        else:
            keep &= without_named_total(records, column, notes)
    parts = [column.take(keep) for column in strata]
    records = records.take(keep)
    parts = [column for column in parts if len(column.values) > 1]
    for column in parts:
        if words.name_key(column.name) not in chosen:
            reject_unnamed_total(records, column, notes)
            _refuse_overlapping_ages(column)
            _refuse_alternatives(records, column)
    if not parts:
        return records
    notes.decisions.append(
        phrase(
            "added up the rows for each {columns} ({where} chooses some)",
            columns=headers(parts),
            where=setting("where"),
        )
    )
    return replace(records, part=combine(records.region, *(column.codes for column in parts)))


def _find_strata(records: Records) -> list[Column]:
    if not records.table.spare:
        return []
    slots, _ = records.slots(records.region)
    if not has_repeats(slots):
        return []
    rows_in_slot = np.bincount(slots)
    distinct, rows = np.count_nonzero(rows_in_slot), len(slots)
    affected = np.isin(records.region, records.region[rows_in_slot[slots] > 1]).sum()
    systematic = rows - distinct > _SYSTEMATIC_REPEATS * affected
    candidates = [c for c in records.table.spare if _could_be_stratum(c, systematic)]
    strata = []
    for column in sorted(candidates, key=lambda c: (_is_unnamed_number(c), is_numeric(c))):
        if distinct == rows:
            break
        finer = combine(slots, column.codes)
        reached = finer.max() + 1
        if reached == rows or (reached > distinct and not _is_unnamed_number(column)):
            strata.append(column)
            slots, distinct = finer, reached
    return strata


def _could_be_stratum(column: Column, systematic: bool) -> bool:
    levels, rows = len(column.values), len(column.codes)
    if levels < 2 or levels > max(rows / 2, _LEVELS_IN_A_SHORT_TABLE):
        return False
    if _is_unnamed_number(column):
        measure = words.CASES | words.OTHER_MEASURE | words.RATE | words.NUMBER
        return systematic and levels <= FEW_LABELS and not measure.within(column.name)
    named = _KNOWN_STRATUM.within(column.name) or lists_measures(column)
    return systematic or named or any(names_a_total(as_text(v)) for v in column.values)


def _is_unnamed_number(column: Column) -> bool:
    return is_numeric(column) and not (_KNOWN_STRATUM | words.CODE).within(column.name)


def _rows_of_cases(column: Column, notes: Notes) -> BoolArray:
    """In a table that stacks cases on deaths and tests, the rows of cases."""
    other = words.OTHER_MEASURE | words.RATE | words.NOT_A_CASE
    texts = [as_text(value) for value in column.values]
    cases = [text for text in texts if words.CASES.within(text) and not other.within(text)]
    if len(cases) != 1:
        raise cannot_add(column, cases)
    notes.decisions.append(
        phrase(
            "read only the rows with {condition} ({where})",
            condition=condition_for(column, cases[0]),
            where=setting("where"),
        )
    )
    return column.where(lambda cell: as_text(cell) == cases[0])


def _refuse_overlapping_ages(column: Column) -> None:
    if not words.AGE.within(column.name) or len(column.values) > _MOST_AGE_BANDS:
        return
    bands = {
        value: (int(match[1]), int(match[2]) if match[2] else _OPEN_AGE)
        for value in column.values
        if (match := _AGE_BAND.fullmatch(as_text(value)[:_LONGEST_AGE_LABEL]))
    }
    for one, other in combinations(sorted(bands, key=lambda v: bands[v][0] - bands[v][1]), 2):
        if max(bands[one][0], bands[other][0]) < min(bands[one][1], bands[other][1]):
            raise InputError(
                phrase(
                    "the ages {one} and {other} overlap, which would count cases twice; choose "
                    "rows with {where}, such as {choice}",
                    one=quote(one),
                    other=quote(other),
                    where=setting("where"),
                    choice=choosing(column, one),
                ),
                asks={"where": conditions(column, [one])},
            )


def _refuse_alternatives(records: Records, column: Column) -> None:
    """Diseases, sources, and the successive editions of one series are not parts of a whole."""
    is_edition = False
    if holds_dates(column):
        days_covered = pd.Series(records.day).groupby(column.codes).nunique()
        is_edition = days_covered.max() >= _NEARLY_EVERY_DAY * len(records.distinct_days())
    if is_edition or words.NOT_ADDABLE.within(column.name):
        raise cannot_add(column, [column.values[days_covered.idxmax()]] if is_edition else [])
