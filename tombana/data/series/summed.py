"""Regions added into one series."""

from dataclasses import replace

import numpy as np

from tombana.arrays import FloatArray
from tombana.data.notes import Notes
from tombana.data.series.matrix import CountMatrix
from tombana.errors import InputError
from tombana.wording import counted, setting, some


def add_regions(matrix: CountMatrix, notes: Notes) -> CountMatrix:
    """The sum of the series, which is missing on the days when any of them is."""
    if notes.failures:
        name, cause = next(iter(notes.failures.items()))
        raise InputError(
            f"{name}: {cause}; {setting('total', True)} needs every region, "
            f"so mend that, or choose the others with {setting('region')}",
            asks=cause.asks | {"total": [False], "region": matrix.names},
        )
    blank = np.isnan(matrix.counts).all(axis=1)
    if blank.any() and not blank.all():
        names = (matrix.names[i] for i in np.flatnonzero(blank))
        notes.repairs.append(f"the total leaves out {some(names)}, with no count on any day")
        matrix = matrix.series(np.flatnonzero(~blank).tolist())
    if len(matrix.names) == 1:
        return matrix
    missing = np.isnan(matrix.counts)
    lost = np.asarray(missing.any(axis=0) & ~missing.all(axis=0))
    if lost.any():
        lacking = some((matrix.names[i] for i in np.flatnonzero(missing[:, lost].any(axis=1))), 3)
        mend = f"choose the regions to add with {setting('region')}"
        if missing.any(axis=0).all():
            raise InputError(
                f"on every day some region's count is missing ({lacking}); {mend}",
                asks={"total": [False], "region": matrix.names},
            )
        days = replace(matrix, names=[""]).describe(lost[None])
        notes.repairs.append(
            f"the total is missing on {days}, for want of a count in {lacking}; "
            f"fill those in, or {mend}"
        )
    notes.decisions.append(
        f"added up {counted(len(matrix.names), 'region')} ({some(matrix.names, 3)})"
    )

    def total(values: FloatArray | None) -> FloatArray | None:
        return None if values is None else np.nansum(values, axis=0, keepdims=True)

    return replace(
        matrix,
        names=[""],
        counts=matrix.counts.sum(axis=0, keepdims=True),
        imported=total(matrix.imported),
        delay=None if matrix.delay is None else matrix.delay.max(axis=0, keepdims=True),
        reported=None if matrix.reported is None else matrix.reported.sum(axis=0, keepdims=True),
    )
