"""Daily counts from reports of new cases, with absent days, blanks and weekly sums."""

from dataclasses import replace
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from tombana.arrays import BoolArray, IntArray
from tombana.data.notes import Notes
from tombana.data.series.interpolation import spread
from tombana.data.series.matrix import CountMatrix, after_last, before_first
from tombana.data.series.schedule import WEEK, weekly_stretches
from tombana.translation import phrase

Lengths: TypeAlias = NDArray[np.int8]


def fill_line_list(reports: CountMatrix, lengths: Lengths) -> CountMatrix:
    """Give every day its count, where each row was one case. A day without any is no gap."""
    counts, imported, delay = spread(reports.counts, lengths.astype(np.int64), reports.imported)
    started = ~before_first(~np.isnan(counts)).all(axis=0)
    counts[np.isnan(counts) & started] = 0
    return replace(reports, counts=counts, imported=imported, delay=delay, omits_zeros=True)


def fill_days(
    reports: CountMatrix, has_row: BoolArray, lengths: Lengths, omits_zeros: bool, notes: Notes
) -> CountMatrix:
    """Give every day its count.

    Parameters
    ----------
    reports
        Each count stands on the last day that it covers, with room before the first for a whole
        period. Days without one are NaN.
    has_row
        Which days had a row, though perhaps with a blank count.
    lengths
        The days that each row covers. They are all 1 if none is stated and there is no rhythm.
    omits_zeros
        The file lists only days with cases, so a region's last row is not its last report.
    """
    known = ~np.isnan(reports.counts)
    blank = has_row & ~known
    daily, covered = lengths.max(axis=1) <= 1, (known * lengths).astype(np.int64)
    gaps = ~(known | before_first(known) | after_last(known))
    for row in np.flatnonzero(daily & (gaps.sum(axis=1) >= WEEK)):
        days = np.flatnonzero(known[row])
        covered[row, days] = weekly_stretches(days, reports.counts[row, days])
    counts, imported, delay = spread(reports.counts, covered, reports.imported)
    matrix = replace(reports, counts=counts, imported=imported, delay=delay)
    unreported = np.isnan(counts)
    missing = _blank_periods(blank, unreported, covered, lengths)
    early, late = before_first(has_row | ~unreported), after_last(has_row)
    if omits_zeros:
        late &= (_ends_weekly(covered, known) & daily)[:, None]
    absent = unreported & ~missing & ~early & ~late
    if reports.calendar.partial:
        return matrix
    if absent.any():
        notes.repairs.append(
            phrase("counted no cases on {days} without a row", days=matrix.describe(absent))
        )
    started = ~early.all(axis=0)
    omits_zeros |= delay is None and bool(absent.any()) and 1 in counts and 0 not in counts
    counts[absent | (early & started)] = 0
    return replace(matrix, omits_zeros=omits_zeros)


def _blank_periods(
    blank: BoolArray, unreported: BoolArray, covered: IntArray, lengths: Lengths
) -> BoolArray:
    """The days that a blank count would have covered: its own, or among weekly rows its week."""
    missing = blank.copy()
    stated = lengths.max(axis=1) > 1
    for row in np.flatnonzero(blank.any(axis=1) & ((covered > 1).any(axis=1) | stated)):
        reports = np.flatnonzero(covered[row])
        for day in np.flatnonzero(blank[row]):
            nearest = reports[np.abs(reports - day).argmin()] if len(reports) else day
            usual = WEEK if covered[row, nearest] > 1 else 1
            length = int(lengths[row, day]) if stated[row] else usual
            missing[row, day - length + 1 : day] = True
    return missing & unreported


def _ends_weekly(covered: IntArray, known: BoolArray) -> BoolArray:
    last = known.shape[1] - 1 - known[:, ::-1].argmax(axis=1)
    return np.asarray(covered[np.arange(len(covered)), last] > 1)
