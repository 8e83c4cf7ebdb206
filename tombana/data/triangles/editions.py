"""Editions, each of which gives every date's count so far, as the changes between them."""

from dataclasses import replace

import numpy as np
import pandas as pd

from tombana.arrays import BoolArray, FloatArray, IntArray
from tombana.data import limits
from tombana.data.layout.rows.records import Records
from tombana.data.layout.rows.repeats import combine
from tombana.data.notes import Notes, some_of
from tombana.data.series.running import are_totals
from tombana.data.triangles.dating import REPORT, days_of
from tombana.data.triangles.reports import Reports
from tombana.errors import InputError
from tombana.translation import phrase
from tombana.wording import counted, setting, some

# The share of a report's cases that the next one gives again. Editions repeat all but those that
# were taken back. New reports seem to repeat some, as long as a date's cases keep coming.
_REPEATED_IN_EDITIONS, _REPEATED_BY_CHANCE = 0.93, 0.8


def are_editions(reports: Reports, said: bool, notes: Notes) -> bool:
    """Whether each report gives the counts so far. A header, or a file each, may have `said` so."""
    days, edition = np.unique(reports.report, return_inverse=True)
    series = combine(reports.region, reports.day - reports.day.min())
    cells = pd.Series(reports.counts[0].clip(0)).groupby(series * len(days) + edition).sum()
    cells = cells[cells > 0]
    earlier = cells[cells.index % len(days) < len(days) - 1]
    following = cells.reindex(earlier.index + 1, fill_value=0).to_numpy()
    repeated = np.minimum(earlier.to_numpy(), following).sum() / max(earlier.sum(), 1)
    if repeated < _REPEATED_BY_CHANCE and not said:
        notes.decisions.append(
            phrase(
                "each row has newly reported cases, as reports do not repeat one another "
                "({editions} if not)",
                editions=setting("editions", True),
            )
        )
        return False
    if repeated < (_REPEATED_BY_CHANCE if said else _REPEATED_IN_EDITIONS):
        raise InputError(
            phrase(
                "each report repeats {repeated:.0%} of the one before; if it gives the counts so "
                "far give {editions}, and if only the new ones {no_editions}",
                repeated=repeated,
                editions=setting("editions", True),
                no_editions=setting("editions", False),
            ),
            asks={"editions": [True, False]},
        )
    notes.decisions.append(
        phrase(
            "each report is an edition of the counts so far, as it repeats the one before "
            "({no_editions} if not)",
            no_editions=setting("editions", False),
        )
    )
    return True


def without_repeats(records: Records, notes: Notes) -> Records:
    """Where an edition gives a count twice, the later row stands."""
    earlier = pd.Index(combine(records.part, records.day)).duplicated(keep="last")
    if earlier.any():
        days = np.unique(days_of(records.table, REPORT)[earlier]).astype(int)
        notes.repairs.append(
            phrase(
                "left out {rows} that a later row of the same edition repeats, in {editions} "
                "({days})",
                rows=counted(earlier.sum(), "row"),
                editions=counted(len(days), "edition"),
                days=some_of(records.calendar.show, days, 3),
            )
        )
    return records.take(~earlier)


def without_stale(reports: Reports, notes: Notes) -> Reports:
    """Leave out an edition that is the one before it again, with not even a new date."""
    rows = pd.DataFrame({"region": reports.region, "day": reports.day, "count": reports.counts[0]})
    marks = pd.util.hash_pandas_object(rows, index=False).groupby(reports.report).sum()
    stale = marks.index[1:][np.diff(marks.to_numpy()) == 0]
    if len(stale):
        notes.repairs.append(
            phrase(
                "left out {editions} that only repeated the one before ({days})",
                editions=counted(len(stale), "edition"),
                days=some_of(reports.calendar.show, stale, 3),
            )
        )
    return reports.take(~np.isin(reports.report, stale))


def to_changes(
    reports: Reports, header: str, cumulative: bool | None, by_delay: bool, notes: Notes
) -> Reports:
    """What each edition changed. A table `by_delay` is not expected to go past its last delay."""
    editions, row = np.unique(reports.report, return_inverse=True)
    days, column = np.unique(reports.day, return_inverse=True)
    shape = len(editions), len(days)
    limits.require_within(shape[0] * shape[1], limits.MAX_GRID, phrase("editions times dates"))
    if cumulative is None:
        cumulative = are_totals(_latest(reports, column, len(days)), header, notes)
    if cumulative:
        notes.decisions.append(
            phrase("the total of {day} only sets the start", day=reports.calendar.show(days[0]))
        )
    means_zero = _absence_means_zero(reports, row, column, shape) & (not cumulative)
    longest = (reports.report - reports.day).max(initial=0) if by_delay else np.inf
    due = np.subtract.outer(editions, days) <= longest
    parts, carried, never = [], 0, []
    for region in np.unique(reports.region):
        own = reports.region == region
        slots = row[own] * shape[1] + column[own]
        given = np.array([_sums(slots, layer[own], shape, means_zero) for layer in reports.counts])
        counts = _carried_on(given, axis=1)
        carried += int((due & np.isnan(given[0]) & (counts[0] > 0)).sum())
        begun = np.logical_or.accumulate(~np.isnan(counts[0, -1]))
        if not (cumulative or by_delay) and (begun & np.isnan(counts[0, -1])).any():
            never.append(reports.names[region])
        if cumulative:
            totals = _carried_on(counts, axis=2)
            counts = np.diff(totals, prepend=np.nan)
        changes = np.diff(np.nan_to_num(counts), axis=1, prepend=0)
        at = np.nonzero(changes.any(axis=0))
        parts.append(
            (np.full(len(at[0]), region), days[at[1]], editions[at[0]], changes[:, at[0], at[1]])
        )
    if carried:
        notes.repairs.append(
            phrase(
                "kept the earlier figure for {counts} that a later edition lacks",
                counts=counted(carried, "count"),
            )
        )
    if never:
        notes.repairs.append(
            phrase(
                "counted no cases on dates that no edition gives a count for (in {regions})",
                regions=some(never, 3),
            )
            if any(never)
            else phrase("counted no cases on dates that no edition gives a count for")
        )
    regions, day, report, counts = (np.concatenate(p, axis=-1) for p in zip(*parts, strict=True))
    return replace(reports, region=regions, day=day, report=report, counts=counts)


def _latest(reports: Reports, column: IntArray, days: int) -> FloatArray:
    """The last edition, over (region, date)."""
    last = reports.report == reports.report.max()
    slots = reports.region[last] * days + column[last]
    return _sums(slots, reports.counts[0, last], (len(reports.names), days), np.False_)


def _absence_means_zero(
    reports: Reports, row: IntArray, column: IntArray, shape: tuple[int, int]
) -> BoolArray:
    """Over (edition, date): in a file that lists no zeros, the dates that an edition covers."""
    if (reports.counts[0] == 0).any() or not (reports.counts[0] == 1).any():
        return np.zeros(shape, dtype=bool)
    first = pd.Series(column).groupby(row).min().to_numpy()
    is_rolling = (np.diff(first) > 0).sum() * 2 > len(first)
    return np.asarray(np.arange(shape[1]) >= first[:, None] * is_rolling)


def _sums(
    slots: IntArray, values: FloatArray, shape: tuple[int, int], means_zero: BoolArray | np.bool_
) -> FloatArray:
    size = shape[0] * shape[1]
    has_row = np.bincount(slots, minlength=size).reshape(shape) > 0
    return np.where(has_row | means_zero, np.bincount(slots, values, size).reshape(shape), np.nan)


def _carried_on(values: FloatArray, axis: int) -> FloatArray:
    """Each NaN replaced by the last number before it."""
    places: IntArray = np.indices(values.shape, sparse=True)[axis]
    last = np.maximum.accumulate(np.where(np.isnan(values), 0, places), axis=axis)
    return np.take_along_axis(values, last, axis)
