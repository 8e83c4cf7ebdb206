"""Daily counts from running totals, which may be reported on irregular days."""

from dataclasses import replace

import numpy as np

from tombana.arrays import BoolArray, FloatArray, IntArray
from tombana.data.layout.dates.days import day_limits
from tombana.data.notes import Notes, some_of
from tombana.data.options import Options
from tombana.data.series.interpolation import spread
from tombana.data.series.matrix import NOT_INTERPOLATED, CountMatrix, after_last, before_first
from tombana.data.series.schedule import WEEK
from tombana.data.totals import differences
from tombana.translation import phrase
from tombana.wording import setting

# An outbreak may open with a small cluster, or with a report somewhat above those that follow.
_FIRST_CLUSTER, _TIMES_THE_PACE = 10, 2
# A slip may be copied to the next few totals. A fall of a few cases is an ordinary correction.
_LONGEST_SLIP, _FEW_CASES = 3, 5


def without_slips(reports: CountMatrix, options: Options, notes: Notes) -> CountMatrix:
    """Take as missing each total that is far out of line with totals on both sides that agree.

    A correction is no slip: it lasts, so the totals after it do not go back to where they were.
    """
    if options.negatives in ("keep", "error"):
        return reports
    stop = min(
        day_limits(reports.calendar, options)[1] - reports.first_day + 1, reports.counts.size
    )
    totals, slips = reports.counts[:, : max(int(stop), 0)], np.zeros(reports.counts.shape, bool)
    for row in np.flatnonzero((totals < np.fmax.accumulate(totals, axis=1)).any(axis=1)):
        days = np.flatnonzero(~np.isnan(totals[row]))
        slips[row, days] = _slips(totals[row, days])
    if not slips.any():
        return reports
    notes.repairs.append(
        phrase(
            "took the running total as missing on {days}, where the totals before and after it "
            "contradict it ({keep} shows it as it is)",
            days=reports.describe(slips),
            keep=setting("negatives", "keep"),
        )
    )
    return replace(reports, counts=np.where(slips, np.nan, reports.counts))


def _slips(totals: FloatArray) -> BoolArray:
    """The shortest runs beside a fall that lie further from their neighbours than totals move."""
    slips = np.zeros(len(totals), dtype=bool)
    for fall in np.flatnonzero(np.diff(totals) < -_FEW_CASES).tolist():
        # The places of the two neighbours, if the run is too low, and if it is too high.
        around = [
            (a, b)
            for n in range(1, _LONGEST_SLIP + 1)
            for a, b in ((fall, fall + n + 1), (fall - n, fall + 1))
            if a >= 0 and b < len(totals) and not slips[[a, b, fall, fall + 1]].any()
        ]
        for a, b in around:
            # A correction lasts, but cases make up for a small one within a few reports.
            wide = totals[max(a - WEEK, 0) : b + WEEK + 1]
            usual = (wide[-1] - wide[0]) / (len(wide) - 1) * (b - a)
            run, rise = totals[a + 1 : b], totals[b] - totals[a]
            off = np.maximum(totals[a] - run, run - totals[b]).min()
            if rise >= 0 and off > max(rise, usual) + _FEW_CASES:
                slips[a + 1 : b] = True
                break
    return slips


def difference(reports: CountMatrix, period: int, notes: Notes) -> CountMatrix:
    """The new cases of each day. `reports` has room before its first total for a whole period."""
    totals = reports.counts
    known = ~np.isnan(totals)
    positions = np.arange(totals.shape[1])
    latest = np.maximum.accumulate(np.where(known, positions, -1), axis=1)
    covered = np.where(known, np.diff(latest, prepend=-1, axis=1), 0)
    counts = differences(totals)
    rows = np.flatnonzero(known.any(axis=1))
    first = known.argmax(axis=1)[rows]
    at_onset = _starts_at_onset(counts[rows], covered[rows], first, period)
    _report_first_totals(reports, rows, first, at_onset, notes)
    covered[rows, first] = np.where(at_onset, period, 0)
    counts[rows[~at_onset], first[~at_onset]] = np.nan
    counts, imported, delay = spread(counts, covered, reports.imported)
    early = before_first(~np.isnan(counts))
    early[:, : first.min(initial=totals.shape[1]) - period + 1] = False
    counts[rows[at_onset]] = np.where(early, 0, counts)[rows[at_onset]]
    return replace(reports, counts=counts, imported=imported, delay=delay)


def add_parts(
    parts: CountMatrix, region: IntArray, names: list[str], has_row: BoolArray, notes: Notes
) -> CountMatrix:
    """Add up the provinces or age groups of each region, once each has daily counts."""
    unknown = np.isnan(parts.counts)
    # A part that has not joined the table yet, or has left it, adds nothing.
    outside = after_last(has_row) | unknown.all(axis=1, keepdims=True)
    outside |= before_first(has_row) & unknown

    def total(values: FloatArray | BoolArray) -> FloatArray:
        sums = np.zeros((len(names), values.shape[1]))
        np.add.at(sums, region, values)
        return sums

    counts = total(np.where(outside & unknown, 0, parts.counts))
    counts[total(~unknown) == 0] = np.nan
    imported = None if parts.imported is None else total(np.nan_to_num(parts.imported))
    delay = None
    if parts.delay is not None:
        delay = np.full(counts.shape, float(NOT_INTERPOLATED))
        np.maximum.at(delay, region, parts.delay)
    matrix = replace(parts, names=names, counts=counts, imported=imported, delay=delay)
    if (partial := (total(after_last(has_row)) > 0) & ~np.isnan(counts)).any():
        notes.repairs.append(
            phrase(
                "some of the rows that are added up stop early, and add no cases on {days}",
                days=matrix.describe(partial),
            )
        )
    return matrix


def _starts_at_onset(
    counts: FloatArray, covered: IntArray, first: IntArray, period: int
) -> BoolArray:
    """Whether each first total could be the new cases of one report, judged by the next week's."""
    positions = np.arange(counts.shape[1])
    later = (covered > 0) & (positions > first[:, None])
    soon = later & (positions <= np.maximum(first + WEEK, later.argmax(axis=1))[:, None])
    pace = np.where(soon, counts / covered.clip(1), 0).max(axis=1, initial=0) * period
    return np.asarray(
        counts[np.arange(len(first)), first] <= np.maximum(_FIRST_CLUSTER, _TIMES_THE_PACE * pace)
    )


def _report_first_totals(
    reports: CountMatrix, rows: IntArray, first: IntArray, at_onset: BoolArray, notes: Notes
) -> None:
    totals = reports.counts[rows, first]

    def show(position: int) -> str:
        total, day = totals[position], reports.show(first[position])
        if len(reports.names) == 1:
            return phrase("{total:,.0f} on {day}", total=total, day=day)
        return phrase(
            "{total:,.0f} on {day} in {region!s}",
            total=total,
            day=day,
            region=reports.names[rows[position]],
        )

    if shown := some_of(show, np.flatnonzero(at_onset & (totals != 0)), 3):
        notes.decisions.append(
            phrase(
                "the first total ({totals}) is small enough to be new cases, and is counted so",
                totals=shown,
            )
        )
    if shown := some_of(show, np.flatnonzero(~at_onset), 3):
        notes.decisions.append(
            phrase(
                "the first total ({totals}) holds earlier cases too, so the counts begin after it",
                totals=shown,
            )
        )
