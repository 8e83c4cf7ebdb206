"""Downward corrections, which leave a day with a count below zero."""

import numpy as np

from tombana.arrays import BoolArray, FloatArray

# A large correction is taken from enough days that each loses about one part in this many.
_DILUTION = 10


def repair_negatives(counts: FloatArray, negatives: str) -> FloatArray:
    """Counts with no negative day, by the rule ``"redistribute"`` or ``"zero"``.

    To redistribute, a correction is taken from the last day with cases if that day holds enough,
    as after a mistaken entry. A larger one is taken in proportion from a run of preceding days:
    to empty the nearest days instead would look like a halt in transmission. The total holds,
    unless the correction exceeds all earlier cases.

    Examples
    --------
    >>> repair_negatives(np.array([5.0, 9, 0, -2, 4]), "redistribute")
    array([5., 7., 0., 0., 4.])
    >>> repair_negatives(np.array([40.0, 20, 2, -31, 4]), "redistribute")
    array([20., 10.,  1.,  0.,  4.])
    """
    repaired = np.nan_to_num(counts).clip(0)
    if negatives == "redistribute":
        rows, given = np.atleast_2d(repaired, counts)
        for row, day in np.argwhere(given < 0):
            _take_back(rows[row, :day], -given[row, day])
    return np.where(np.isnan(counts), np.nan, repaired)


def beyond_the_start(counts: FloatArray, wanted: BoolArray) -> BoolArray:
    """Which `wanted` days of series by days take back more than all the cases before them."""
    marked = np.zeros(counts.shape, dtype=bool)
    for row in np.flatnonzero((counts < 0).any(axis=1)):
        held = np.nancumsum(np.where(wanted, counts[row], counts[row].clip(0)))
        set_aside = 0.0
        for day in np.flatnonzero((counts[row] < 0) & wanted & (held < 0)):
            if held[day] < set_aside:
                marked[row, day] = True
                set_aside += counts[row, day]
    return marked


def _take_back(earlier: FloatArray, amount: float) -> None:
    """Take `amount` cases from `earlier`, in place and in whole numbers."""
    held = np.cumsum(earlier[::-1])
    if not len(held) or held[-1] <= amount:
        earlier[:] = 0
        return
    last_with_cases = int(np.argmax(held > 0))
    enough = amount if held[last_with_cases] >= amount else _DILUTION * amount
    held = held[: np.searchsorted(held, enough) + 1]
    taken = np.floor(held * amount / held[-1] + 0.5)
    earlier[::-1][: len(held)] -= np.diff(taken, prepend=0)
