"""Stretches in which reports come in lumps, at any spacing, and not day by day."""

import numpy as np
import xarray as xr

from tombana.arrays import BoolArray, FloatArray, IntArray

_BUSY = 8  # cases; zeros between two reports this large are no chance
_LONGEST_SPACING = 62  # days: monthly reports, with one missed
_LEAST_RHYTHM = 7  # days; shorter equal spacings are common among a few cases a week
_LONG_WAIT = 4  # days in one report, which is more than a weekend's
_RECENT_DAYS = 14
_MOST_LUMPED = 7  # of those days. Weekends off, with their Mondays, come to 6.


def batched_days(cases: xr.DataArray) -> BoolArray:
    """Whether each day is in a report of many days, or follows two weeks that were mostly lumps.

    A lump is a total that the reader spread over its days, or zeros and the report that ends them.
    """
    counts = np.atleast_2d(cases.to_numpy())
    covered = np.array([_days_covered(row) for row in counts]).reshape(cases.shape)
    lumped = covered > 1
    if "interpolated" in cases.coords:
        lumped |= np.broadcast_to(cases["interpolated"].to_numpy(), cases.shape) > 0
    so_far = lumped.cumsum(axis=-1)
    recent = so_far.copy()
    recent[..., _RECENT_DAYS:] -= so_far[..., :-_RECENT_DAYS]
    days = np.minimum(np.arange(1, counts.shape[-1] + 1), _RECENT_DAYS)
    mostly: BoolArray = recent * _RECENT_DAYS >= _MOST_LUMPED * np.maximum(days, 7)
    return mostly | (covered >= _LONG_WAIT)


def _days_covered(counts: FloatArray) -> IntArray:
    """For each day, how many days its report stands for."""
    reports = np.flatnonzero(counts > 0)
    if reports.size < 2:
        return np.ones(counts.size, dtype=np.int64)
    spacing, sizes = np.diff(reports), counts[reports]
    silent = np.diff(np.cumsum(counts == 0)[reports]) > 0  # and not merely missing
    busy = np.minimum(sizes[1:], sizes[:-1]) >= _BUSY
    same = np.zeros(spacing.size + 3, dtype=bool)
    same[2:-2] = (spacing[1:] == spacing[:-1]) & (spacing[1:] >= _LEAST_RHYTHM)
    thrice = same[1:] & same[:-1]
    regular = thrice[:-2] | thrice[1:-1] | thrice[2:]
    lengths = np.where(silent & (busy | regular) & (spacing <= _LONGEST_SPACING), spacing, 1)
    # Zeros before the first report, and after the last, are of a kind with their neighbours.
    waiting = counts.size - 1 - reports[-1]
    first = lengths[0] if reports[0] <= lengths[0] else 1
    last = lengths[-3:].max() if waiting <= 2 * lengths[-3:].max() else 1
    between = lengths.repeat(spacing)
    return np.concatenate([np.full(reports[0] + 1, first), between, np.full(waiting, last)])
