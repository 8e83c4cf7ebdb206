"""Places that a file lists at several levels, such as a city that is also a county."""

from dataclasses import replace

import numpy as np
import pandas as pd

from tombana.arrays import BoolArray, IntArray
from tombana.data.cells import words
from tombana.data.cells.numerals import is_numeric
from tombana.data.cells.timeline import holds_dates
from tombana.data.layout.rows.records import Records
from tombana.data.layout.rows.repeats import has_repeats
from tombana.data.layout.rows.total_rows import (
    LEAST_CASES,
    LEAST_DAYS,
    MOSTLY_EXACT,
    choosing,
    names_a_total,
)
from tombana.data.notes import Notes, as_text, printable, quote, some_of
from tombana.data.options import Options
from tombana.data.table import Column, conditions
from tombana.errors import InputError
from tombana.translation import phrase
from tombana.wording import setting

# From a nation down to a parish.
_MOST_LEVELS = 8
_KIND = words.Vocabulary(r"\w*type? tipo kind art")
_TIER = (
    words.PLACE
    | words.LEVEL
    | words.FILLER
    | words.Vocabulary(r"upper lower local authority unitary [ul]tla national\w* regional\w*")
)


def settle_tiers(records: Records, options: Options, notes: Notes) -> Records:
    """Count a place once where its levels agree, and keep them apart where they do not."""
    if not records.table.spare:
        return records
    chosen = {words.name_key(name) for name in options.where}
    levels = [column for column in records.table.spare if _names_levels(column)]
    for column in levels:
        if options.total and not options.regions and words.name_key(column.name) not in chosen:
            _require_one_level(records, column)
    if not has_repeats(records.slots(records.region)[0]):
        return records
    for column in levels or records.table.spare:
        if words.name_key(column.name) in chosen or not (levels or _could_be_levels(column)):
            continue
        settled = _settle(records, column, bool(levels), notes)
        if settled is not records:
            return settled
    return records


def _names_levels(column: Column) -> bool:
    """Whether a header is like "area type", or the values are like "county" and "state"."""
    name = column.name
    if not 1 < len(column.values) <= _MOST_LEVELS:
        return False
    if words.PLACE.within(name) and (words.LEVEL | _KIND).within(name):
        return True
    return all(_TIER.covers(as_text(v)) for v in column.values)


def _could_be_levels(column: Column) -> bool:
    if len(column.values) < 2 or (words.AGE | words.SEX).within(column.name) or holds_dates(column):
        return False
    if any(names_a_total(as_text(value)) for value in column.values[:_MOST_LEVELS]):
        return False
    return not is_numeric(column) or (words.CODE | words.LEVEL).within(column.name)


def _require_one_level(records: Records, column: Column) -> None:
    """Each level covers the same people, so a sum over several counts them again."""
    places = pd.Series(records.region).groupby(column.codes).nunique()
    if places.max() < len(records.names):
        fullest = column.values[int(places.idxmax())]
        raise InputError(
            phrase(
                "column {column} has several levels ({values}), so {total} could count cases "
                "twice; choose one, as with {choice}",
                column=quote(column.name),
                values=some_of(quote, column.values),
                total=setting("total", True),
                choice=choosing(column, fullest),
            ),
            asks={"where": conditions(column, [fullest])},
        )


def _settle(records: Records, column: Column, named: bool, notes: Notes) -> Records:
    series, pairs = pd.factorize(records.region * len(column.values) + column.codes)
    owner = pairs // len(column.values)
    listings = np.bincount(owner, minlength=len(records.names))
    if listings.max() > _MOST_LEVELS or listings.max() < 2:
        return records
    counts = records.sums(series, np.nan_to_num(records.count))
    known = records.sums(series, ~np.isnan(records.count)) > 0
    # Each place's fullest listing stands for it, and the others are compared with that.
    order = np.argsort(-known.sum(axis=1), kind="stable")[::-1]
    main = np.zeros(len(listings), dtype=np.int64)
    main[owner[order]] = order
    twin = main[owner]
    shared = known & known[twin] & (twin != np.arange(len(twin)))[:, None]
    telling = shared & ((counts != 0) | (counts[twin] != 0))
    matching = telling & (counts == counts[twin])
    rivals = telling.any(axis=1)
    copies = rivals & (matching.sum(axis=1) >= MOSTLY_EXACT * telling.sum(axis=1))
    matched = counts[matching & copies[:, None]]
    # Small or level counts match by chance, as the parts of a place in a sparse table do.
    proven = copies.sum() * 2 > rivals.sum() and matched.sum() >= LEAST_CASES
    named = named or _stand_alone(owner, pairs % len(column.values), known)
    if not named and not (proven and len(np.unique(matched)) > LEAST_DAYS):
        return records
    places = records.names
    if (apart := rivals & ~copies).any() and named:
        records = _told_apart(records, column, np.isin(records.region, owner[apart]), notes)
        copies &= ~np.isin(owner, owner[apart])
    if not copies.any():
        return records
    twice = (places[i] for i in np.unique(owner[copies]))
    again = some_of(lambda name: quote(name) if name else phrase("the cases"), twice, 3)
    notes.repairs.append(
        phrase(
            "counted {again} once, though listed with the same counts under more than one "
            "{column} ({where} chooses one)",
            again=again,
            column=quote(column.name),
            where=setting("where"),
        )
    )
    return records.take(~(copies[:, None] & shared).ravel()[records.slots(series)[0]])


def _stand_alone(owner: IntArray, level: IntArray, known: BoolArray) -> bool:
    """Whether the values that some places have together are, for others, each the only one.

    Parts of a place are not like that, unless rows without cases are left out.
    """
    alone = np.bincount(owner)[owner] == 1
    dense = known.sum(axis=1) >= MOSTLY_EXACT * known.any(axis=0).sum()
    return bool(dense.all() and alone.mean() >= 0.5 and np.isin(level[~alone], level[alone]).all())


def _told_apart(records: Records, column: Column, rows: BoolArray, notes: Notes) -> Records:
    """Add its level to the name of each place in these rows, as in "New York (city)"."""
    levels = len(column.values) + 1
    region, pairs = pd.factorize(records.region * levels + np.where(rows, column.codes + 1, 0))
    names, failures = [], {}
    for place, level in zip(*np.divmod(pairs, levels), strict=True):
        name = records.names[place]
        names.append(
            f"{name} ({printable(as_text(column.values[level - 1]))})".strip() if level else name
        )
        if name in notes.failures:
            failures[names[-1]] = notes.failures[name]
    notes.failures = failures
    notes.repairs.append(
        phrase(
            "took {column} to tell apart places of one name, and did not add them up ({where} "
            "chooses one, or several to add)",
            column=quote(column.name),
            where=setting("where"),
        )
    )
    return replace(records, names=names, region=region, part=region)
