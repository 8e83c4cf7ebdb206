"""Rows that repeat a region and a day, with nothing to tell them apart."""

from dataclasses import replace

import numpy as np
import pandas as pd

from tombana.arrays import BoolArray, IntArray
from tombana.data import limits
from tombana.data.cells.numerals import is_numeric
from tombana.data.layout.region_column import FEW_LABELS
from tombana.data.layout.rows.records import Records
from tombana.data.notes import Notes, some_rows
from tombana.data.table import Table, conditions
from tombana.errors import InputError
from tombana.translation import phrase
from tombana.wording import counted, setting

# In a list of single reports, most rows hold one case and many share their day.
_MOST, _NEARLY_ALL, _MANY_REPEATS = 0.5, 0.9, 0.1


def settle_repeats(records: Records, cumulative: bool, notes: Notes) -> Records:
    """Count a copied row once. Other rows of one day are added up, unless they are totals."""
    slots, _ = records.slots(records.part)
    if not has_repeats(slots):
        return records
    repeated = np.bincount(slots)[slots] > 1
    table = records.table
    cells = combine(slots[repeated], *(column.codes[repeated] for column in table.columns))
    copy, later = np.zeros_like(repeated), np.zeros_like(repeated)
    copy[repeated], later[repeated] = _seen_before(cells), _seen_before(slots[repeated])
    blank = np.isnan(records.count)
    ones = (records.count == 1).sum() / max((~blank).sum(), 1)
    if cumulative:
        drop = _superseded_totals(records, slots, repeated, notes)
    else:
        # Where some repeats differ, those that agree may do so by chance.
        differing = np.bincount(records.region[later & ~copy], minlength=len(records.names)) > 0
        # Where nearly every row is one case, rows agree as a matter of course.
        drop = copy & ~differing[records.region] & (ones < _NEARLY_ALL)
    if drop.any():
        notes.repairs.append(
            phrase(
                "left out {rows} that repeated an earlier row's date ({at})",
                rows=counted(drop.sum(), "row"),
                at=some_rows(pd.unique(table.rows[drop])),
            )
        )
    if not cumulative and (added := later & ~drop).any():
        notes.repairs.append(
            phrase(
                "added in {rows} that repeated an earlier row's date ({at})",
                rows=counted(added.sum(), "row"),
                at=some_rows(pd.unique(table.rows[added])),
            )
        )
    if not cumulative and ones > _MOST and (later & ~drop).mean() > _MANY_REPEATS:
        if blank.any():
            notes.repairs.append(
                phrase(
                    "the rows are single reports, so counted no case for {rows} without a count "
                    "({at})",
                    rows=counted(blank.sum(), "row"),
                    at=some_rows(table.rows[blank]),
                )
            )
        records = replace(records, count=np.nan_to_num(records.count), listed=True)
    return records.take(~drop)


def settle_overlaps(records: Records, notes: Notes) -> Records:
    """Leave out a row whose days a shorter one shares. Other overlaps fail their region."""
    lengths = records.table.lengths
    ends = records.part * 2 * limits.MAX_DAYS + records.day
    coarse = np.zeros(len(ends), dtype=bool)
    for short in np.unique(lengths)[:-1]:
        finer = np.sort(ends[lengths == short])
        before = np.searchsorted(finer, ends - lengths, side="right")
        coarse |= (lengths > short) & (np.searchsorted(finer, ends + short) > before)
    if coarse.any():
        notes.repairs.append(
            phrase(
                "left out {rows} whose days shorter periods cover too ({at})",
                rows=counted(coarse.sum(), "row"),
                at=some_rows(records.table.rows[coarse]),
            )
        )
        records = replace(records.take(~coarse), calendar=replace(records.calendar, partial=True))
    order = np.lexsort((records.day, records.region))
    region, last, length = (a[order] for a in (records.region, records.day, records.table.lengths))
    differs = (np.diff(last) != 0) | (np.diff(length) != 0)
    overlaps = np.zeros(len(order), dtype=bool)
    overlaps[order[1:]] = (np.diff(region) == 0) & differs & (np.diff(last) < length[1:])
    records.reject(
        overlaps,
        lambda i: InputError(
            phrase(
                "row {row} covers days that another row covers too; give each day one row, as "
                "rolling sums do not, or choose rows with {where}",
                row=records.table.rows[i],
                where=setting("where"),
            ),
            asks=_by_any_label(records.table),
        ),
        notes,
    )
    return records


def combine(first: IntArray, *others: IntArray) -> IntArray:
    """One code for each distinct combination of codes."""
    combined: IntArray = first
    for codes in others:
        combined, _ = pd.factorize(combined * (codes.max() + 1) + codes)
    return combined


def has_repeats(slots: IntArray) -> bool:
    """Whether two rows share a slot."""
    taken = np.zeros(slots.max() + 1, dtype=bool)
    taken[slots] = True
    return int(np.count_nonzero(taken)) < len(slots)


def _by_any_label(table: Table) -> dict[str, list[str]]:
    """The choices of rows that might tell repeats apart, if there are any."""
    labels = [c for c in table.spare if 1 < len(c.values) <= FEW_LABELS and not is_numeric(c)]
    return {"where": [each for column in labels for each in conditions(column)]} if labels else {}


def _seen_before(codes: IntArray) -> BoolArray:
    return np.asarray(pd.Index(codes).duplicated())


def _superseded_totals(
    records: Records, slots: IntArray, repeated: BoolArray, notes: Notes
) -> BoolArray:
    """All but the highest total of a day. Totals that differ must have different times of day."""
    table, positions = records.table, np.flatnonzero(repeated)
    positions = positions[np.argsort(-records.count[positions], kind="stable")]
    drop, clash = np.zeros_like(repeated), np.zeros_like(repeated)
    drop[positions] = _seen_before(slots[positions])
    moment = combine(slots[positions], table["date"].codes[positions])
    value, _ = pd.factorize(np.nan_to_num(records.count[positions]))
    clash[positions] = _seen_before(moment) & ~_seen_before(combine(moment, value))
    records.reject(
        clash & ~np.isnan(records.count),
        lambda i: InputError(
            phrase(
                "{place} is a second, different running total for {day}; delete one, or choose "
                "rows with {where}",
                place=table.place(i, table["count"]),
                day=records.calendar.show(records.day[i]),
                where=setting("where"),
            ),
            asks=_by_any_label(table),
        ),
        notes,
    )
    return drop
