"""Regions that seem to change their name partway through a file."""

from dataclasses import replace
from difflib import SequenceMatcher

import numpy as np

from tombana.data.cells.words import FILLER, PLACE
from tombana.data.layout.rows.records import Records
from tombana.data.notes import Notes, quote, some_of
from tombana.data.options import Options
from tombana.translation import phrase
from tombana.wording import setting

# Two spellings share this much of their letters. No more pairs of names than this are compared.
_ALIKE, _MOST_PAIRS = 0.85, 20_000
# The days that may pass between the two names, besides one report.
_CHANGEOVER = 14


def settle_renaming(
    records: Records, chosen: list[int], options: Options, notes: Notes
) -> tuple[Records, list[int]]:
    """Warn where one name's counts end as a like name's begin. In a total, join the two."""
    names, days, known = records.names, records.distinct_days(), ~np.isnan(records.count)
    if len(names) < 2 or known.sum() == len(names) * len(days):
        return records, chosen
    first, last = np.full(len(names), records.day.max()), np.full(len(names), records.day.min())
    np.minimum.at(first, records.region[known], records.day[known])
    np.maximum.at(last, records.region[known], records.day[known])
    near, asked = np.diff(days).max(initial=1) + _CHANGEOVER, np.isin(range(len(names)), chosen)
    pairs: list[tuple[int, int]] = []
    for old in np.flatnonzero(last < last.max()).tolist():
        # Both names may have the day of the change, but no earlier one.
        follows = (first >= last[old]) & (first <= last[old] + near) & (last > last[old])
        follows &= (first > first[old]) & (asked | asked[old])
        pairs += [(old, new) for new in np.flatnonzero(follows)[: _MOST_PAIRS - len(pairs)]]
    joined, apart, all_can_join = [], [], True
    for old, new in (pair for pair in pairs if _are_alike(*(names[i] for i in pair))):
        can_join = last[old] < first[new] and not {names[old], names[new]} & notes.failures.keys()
        if can_join and options.total and {old, new} <= set(chosen):
            records = _joined(records, old, new, first[new])
            chosen = [region for region in chosen if region != old]
            joined.append((names[old], names[new]))
        else:
            apart.append((names[old], names[new]))
            all_can_join &= bool(can_join)
    if joined:
        notes.repairs.append(
            phrase("added up as one renamed region: {changes}", changes=some_of(_change, joined, 3))
        )
    if apart:
        told = phrase(
            "read as separate regions what may be one renamed: {changes}; if so, give it one name "
            "in every row",
            changes=some_of(_change, apart, 3),
        )
        if all_can_join:
            told = phrase(
                "{mend}, or choose both names with {region} and add {total}",
                mend=told,
                region=setting("region"),
                total=setting("total", True),
            )
        notes.repairs.append(told)
    return records, chosen


def _change(names: tuple[str, str]) -> str:
    return phrase("{old} ends as {new} begins", old=quote(names[0]), new=quote(names[1]))


def _joined(records: Records, old: int, new: int, change: int) -> Records:
    """The records with the old name's rows before the change in place of the new name's."""
    records = records.take(records.region != np.where(records.day < change, new, old))
    region = np.where(records.region == old, new, records.region)
    has_parts = (records.part != records.region).any()
    return replace(records, region=region, part=records.part if has_parts else region)


def _are_alike(*names: str) -> bool:
    one, other = sorted(((PLACE | FILLER).removed_from(name).split() for name in names), key=len)
    if not one or list(filter(str.isdecimal, one)) != list(filter(str.isdecimal, other)):
        return False
    if set(one) <= set(other):
        return True
    letters = SequenceMatcher(None, "".join(one), "".join(other))
    return letters.quick_ratio() >= _ALIKE and letters.ratio() >= _ALIKE
