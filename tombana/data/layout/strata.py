"""Rows that share a region and a day: parts to add up, totals beside their parts, and repeats."""

import re
from dataclasses import replace
from itertools import combinations

import numpy as np
import pandas as pd

from tombana.arrays import BoolArray, FloatArray, IntArray
from tombana.data.cells import words
from tombana.data.cells.numerals import is_numeric
from tombana.data.layout.records import Records
from tombana.data.layout.region_column import lists_measures
from tombana.data.notes import Notes, as_text, counted, quote, some
from tombana.data.options import Options
from tombana.data.table import Column, headers
from tombana.errors import InputError

_KNOWN_STRATUM = words.AGE | words.SEX | words.PLACE
_TOTAL_LABEL = (
    words.EVERYONE
    | words.AGE
    | words.FILLER
    | words.Vocabulary(
        "sexe?s? genders? grand regions? groups? cases antal fall geschlechter los las"
    )
)
_AGE_BAND = re.compile(r"\D*?(\d+)\s*(?:(?:[-–_]|to|a|bis)\s*\D?(\d+)|(\+))\D*")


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
            keep &= _without_named_total(records, column, notes)
    parts = [column.take(keep) for column in strata]
    records = records.take(keep)
    parts = [column for column in parts if len(column.values) > 1]
    for column in parts:
        if words.name_key(column.name) not in chosen:
            _reject_unnamed_total(records, column, notes)
            _refuse_overlapping_ages(column)
    if not parts:
        return records
    notes.decisions.append(f"added up the rows for each {headers(parts)} (--where chooses some)")
    return replace(records, part=_combine(records.region, *(column.codes for column in parts)))


def total_regions(records: Records, notes: Notes) -> list[int]:
    """The regions that are the total of the others, by their name or by their counts."""
    if len(records.names) < 2:
        return []
    totals = [i for i, name in enumerate(records.names) if _names_a_total(name)]
    sums = np.bincount(records.region, np.fmax(records.count, 0))
    # A total of the others holds half of all the cases, so most files need no closer look.
    if not totals and sums.max() > 0.4 * sums.sum():
        everywhere = np.zeros_like(records.region)
        largest, is_total = _sums_the_others(records, everywhere, records.region)
        totals = [int(largest[0])] if is_total[0] else []
    if not 0 < len(totals) < len(records.names):
        return []
    notes.decisions.append(
        f"left out {some(quote(records.names[i]) for i in totals)}, "
        "the total of the other regions (--region reads it)"
    )
    return totals


def settle_repeats(records: Records, cumulative: bool, notes: Notes) -> Records:
    """Count a copied row once. Other rows of one day are added up, unless they are totals."""
    slots, _ = records.slots(records.part)
    if not _has_repeats(slots):
        return records
    repeated = np.bincount(slots)[slots] > 1
    table = records.table
    cells = _combine(slots[repeated], *(column.codes[repeated] for column in table.columns))
    copy, later = np.zeros_like(repeated), np.zeros_like(repeated)
    copy[repeated], later[repeated] = _seen_before(cells), _seen_before(slots[repeated])
    if cumulative:
        drop = _superseded_totals(records, slots, repeated, notes)
    else:
        # Where some repeats differ, those that agree may do so by chance.
        differing = np.bincount(records.region[later & ~copy], minlength=len(records.names)) > 0
        drop = copy & ~differing[records.region]
    for rows, what in ((drop, "left out"), (later & ~drop & (not cumulative), "added in")):
        if rows.any():
            notes.repairs.append(
                f"{what} {counted(rows.sum(), 'row')} that repeated an earlier row's date "
                f"(row {some(map(str, pd.unique(table.rows[rows])), 3)})"
            )
    return records.take(~drop)


def _combine(first: IntArray, *others: IntArray) -> IntArray:
    """One code for each distinct combination of codes."""
    combined: IntArray = first
    for codes in others:
        combined, _ = pd.factorize(combined * (codes.max() + 1) + codes)
    return combined


def _has_repeats(slots: IntArray) -> bool:
    taken = np.zeros(slots.max() + 1, dtype=bool)
    taken[slots] = True
    return np.count_nonzero(taken) < len(slots)


def _seen_before(codes: IntArray) -> BoolArray:
    return np.asarray(pd.Index(codes).duplicated())


def _find_strata(records: Records) -> list[Column]:
    if not records.table.spare:
        return []
    slots, _ = records.slots(records.region)
    if not _has_repeats(slots):
        return []
    rows_in_slot = np.bincount(slots)
    distinct, rows = np.count_nonzero(rows_in_slot), len(slots)
    affected = np.isin(records.region, records.region[rows_in_slot[slots] > 1]).sum()
    # A few repeats are slips, and a remark that happens to differ between them is no stratum.
    systematic = rows - distinct > 0.2 * affected
    candidates = [c for c in records.table.spare if _could_be_stratum(c, systematic)]
    strata = []
    for column in sorted(candidates, key=lambda c: (_is_unnamed_number(c), is_numeric(c))):
        if distinct == rows:
            break
        finer = _combine(slots, column.codes)
        reached = finer.max() + 1
        if reached == rows or (reached > distinct and not _is_unnamed_number(column)):
            strata.append(column)
            slots, distinct = finer, reached
    return strata


def _could_be_stratum(column: Column, systematic: bool) -> bool:
    levels, rows = len(column.values), len(column.codes)
    if levels < 2 or levels * 2 > max(rows, 20):
        return False
    if _is_unnamed_number(column):
        measure = words.CASES | words.OTHER_MEASURE | words.RATE | words.NUMBER
        return systematic and levels <= 50 and not measure.within(column.name)
    named = _KNOWN_STRATUM.within(column.name) or lists_measures(column)
    return systematic or named or any(_names_a_total(as_text(v)) for v in column.values)


def _is_unnamed_number(column: Column) -> bool:
    return is_numeric(column) and not (_KNOWN_STRATUM | words.CODE).within(column.name)


def _rows_of_cases(column: Column, notes: Notes) -> BoolArray:
    """In a table that stacks cases on deaths and tests, the rows of cases."""
    other = words.OTHER_MEASURE | words.RATE | words.NOT_A_CASE
    texts = [as_text(value) for value in column.values]
    cases = [text for text in texts if words.CASES.within(text) and not other.within(text)]
    if len(cases) != 1:
        raise InputError(
            f"column {quote(column.name)} lists things that cannot be added up "
            f"({some(map(quote, texts))}); choose with --where {quote(column.name + '=...')}"
        )
    notes.decisions.append(f"read only the rows with {_condition(column, cases[0])} (--where)")
    return column.where(lambda cell: as_text(cell) == cases[0])


def _condition(column: Column, value: object) -> str:
    return quote(f"{column.name}={as_text(value)}")


def _names_a_total(text: str) -> bool:
    """Whether a label is like "Total" or "All ages", and not like "National Capital"."""
    return words.EVERYONE.within(text) and _TOTAL_LABEL.covers(text)


def _without_named_total(records: Records, column: Column, notes: Notes) -> BoolArray:
    """In each region, the rows called "total" if they cover every day, and otherwise the rest."""
    labels = [value for value in column.values if _names_a_total(as_text(value))]
    if not labels:
        return np.ones(len(records.day), dtype=bool)
    is_total = column.where(lambda cell: cell in labels)
    slots, shape = records.slots(records.region)
    has_total = np.bincount(slots, is_total & ~np.isnan(records.count), shape[0] * shape[1]) > 0
    lacking = np.bincount(records.region, ~has_total[slots] & ~np.isnan(records.count)) > 0
    notes.decisions.append(
        f"the rows with {_condition(column, labels[0])} are totals, and were not added to "
        "their parts (--where)"
    )
    return np.asarray(is_total != lacking[records.region])


def _reject_unnamed_total(records: Records, column: Column, notes: Notes) -> None:
    largest, is_total = _sums_the_others(records, records.region, column.codes)
    # A code that is the total in most regions is so in the rest, where counts are too few to tell.
    if is_total.sum() * 2 > len(is_total):
        largest[:], is_total[:] = np.bincount(largest[is_total]).argmax(), True

    def cause(position: int) -> str:
        condition = _condition(column, column.values[largest[records.region[position]]])
        return (
            f"the rows with {condition} seem to be the total of the others, which would count "
            f"cases twice; read them alone with --where {condition}, or name each part with --where"
        )

    records.reject(is_total[records.region], cause, notes)


def _sums_the_others(
    records: Records, group: IntArray, level: IntArray
) -> tuple[IntArray, BoolArray]:
    """Each group's largest level, and whether day by day it is the sum of the group's others."""
    count = np.nan_to_num(records.count)
    sums = pd.Series(count).groupby(group * (level.max() + 1) + level).sum().sort_values()
    owner, levels = np.divmod(sums.index.to_numpy(), level.max() + 1)
    largest = np.zeros(group.max() + 1, dtype=np.int64)
    largest[owner] = levels
    is_largest = level == largest[group]
    slots, shape = records.slots(group)

    def by_day(weights: FloatArray | BoolArray) -> FloatArray:
        return np.bincount(slots, weights, shape[0] * shape[1]).reshape(shape).astype(float)

    whole, rest = by_day(count * is_largest), by_day(count * ~is_largest)
    days = ((whole != 0) | (rest != 0)).sum(axis=1)
    exact = ((whole == rest) & (whole != 0)).sum(axis=1)
    # Cases of unknown age or place make a total a little larger than its parts, never smaller.
    slightly_above = ((whole < rest).sum(axis=1) <= 0.02 * days) & (
        (whole - rest).sum(axis=1) <= np.where(exact * 5 >= days, 0.1, 0.02) * whole.sum(axis=1)
    )
    several_parts = np.bincount(owner[sums.to_numpy() > 0], minlength=len(largest)) > 2
    enough = (days >= 2) & (whole.sum(axis=1) >= 10)
    return largest, several_parts & enough & (slightly_above | (exact >= 0.8 * days))


def _refuse_overlapping_ages(column: Column) -> None:
    if not words.AGE.within(column.name) or len(column.values) > 200:
        return
    bands = {
        value: (int(match[1]), int(match[2]) if match[2] else 999)
        for value in column.values
        if (match := _AGE_BAND.fullmatch(as_text(value)[:40]))
    }
    for one, other in combinations(sorted(bands, key=lambda v: bands[v][0] - bands[v][1]), 2):
        if max(bands[one][0], bands[other][0]) < min(bands[one][1], bands[other][1]):
            raise InputError(
                f"the ages {quote(one)} and {quote(other)} overlap, which would count cases "
                f"twice; choose rows with --where, such as --where {_condition(column, one)}"
            )


def _superseded_totals(
    records: Records, slots: IntArray, repeated: BoolArray, notes: Notes
) -> BoolArray:
    """All but the highest total of a day. Totals that differ must have different times of day."""
    table, positions = records.table, np.flatnonzero(repeated)
    positions = positions[np.argsort(-records.count[positions], kind="stable")]
    drop, clash = np.zeros_like(repeated), np.zeros_like(repeated)
    drop[positions] = _seen_before(slots[positions])
    moment = _combine(slots[positions], table["date"].codes[positions])
    value, _ = pd.factorize(np.nan_to_num(records.count[positions]))
    clash[positions] = _seen_before(moment) & ~_seen_before(_combine(moment, value))
    records.reject(
        clash & ~np.isnan(records.count),
        lambda i: (
            f"{table.place(i, table['count'])} is a second, different running total for "
            f"{records.calendar.show(records.day[i])}; delete one, or choose rows with --where"
        ),
        notes,
    )
    return drop
