"""Share a report that covers several days among them, in whole cases that keep its sum."""

import numpy as np

from tombana.arrays import FloatArray, IntArray
from tombana.data.series.matrix import NOT_INTERPOLATED


def spread(
    counts: FloatArray, covered: IntArray, imported: FloatArray | None = None
) -> tuple[FloatArray, FloatArray | None, FloatArray | None]:
    """Daily counts, imported cases and report delays, for arrays of series by days.

    Parameters
    ----------
    counts, imported
        Each report stands on the last day that it covers. Both are changed in place.
    covered
        On each such day, how many days the report covers.
    """
    rows = np.flatnonzero((covered > 1).any(axis=-1))
    if not len(rows):
        return counts, imported, None
    delay = np.full(counts.shape, float(NOT_INTERPOLATED))
    for row in rows:
        ends = np.flatnonzero(covered[row] > 1)
        lengths = covered[row, ends]
        end_of_day = np.repeat(ends, lengths)
        waits = np.repeat(np.cumsum(lengths), lengths) - 1 - np.arange(lengths.sum())
        days = end_of_day - waits
        delay[row, days] = waits
        sums = counts[row, end_of_day]
        counts[row, days] = np.where(waits == 0, sums, 0)
        counts[row] = share_out(counts[row], delay[row])
        if imported is not None:
            imported[row, days] = _pro_rata(
                counts[row, days], sums, imported[row, end_of_day], lengths
            )
    return counts, imported, delay


def share_out(counts: FloatArray, delay: FloatArray) -> FloatArray:
    """Draw a smooth curve through one series' running total on its report days.

    Even shares would make a step at each report, which reads as a burst of transmission. The
    curve is monotone between reports (PCHIP), so a sum above zero gives no negative day.
    """
    from scipy.interpolate import PchipInterpolator

    shared = counts.copy()
    edges = np.flatnonzero(np.diff(~np.isnan(counts), prepend=False, append=False))
    for first, stop in edges.reshape(-1, 2):
        totals = np.concatenate([[0], np.cumsum(counts[first:stop])])
        knots = np.flatnonzero(np.concatenate([[True], delay[first : stop - 1] <= 0, [True]]))
        if len(knots) < len(totals):
            curve = PchipInterpolator(knots, totals[knots])(np.arange(len(totals)))
            shared[first:stop] = np.diff(curve.round())
    return shared


def _pro_rata(
    daily: FloatArray, sums: FloatArray, imported: FloatArray, lengths: IntArray
) -> FloatArray:
    """Give each day of a report the same share of imported cases as the whole report has."""
    starts = np.cumsum(lengths) - lengths
    running = np.cumsum(daily)
    so_far = running - np.repeat((running - daily)[starts], lengths)
    imported_so_far = np.floor(so_far * imported / np.where(sums > 0, sums, np.inf))
    shares: FloatArray = np.diff(imported_so_far, prepend=0)
    shares[starts] = imported_so_far[starts]
    return shares
