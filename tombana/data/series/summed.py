"""Regions added into one series."""

from dataclasses import replace

import numpy as np

from tombana.arrays import FloatArray
from tombana.data.notes import Notes
from tombana.data.series.matrix import CountMatrix
from tombana.errors import InputError
from tombana.translation import phrase
from tombana.wording import counted, setting, some


def add_regions(matrix: CountMatrix, notes: Notes) -> CountMatrix:
    """The sum of the series, which is missing on the days when any of them is."""
    if notes.failures:
        name, cause = next(iter(notes.failures.items()))
        raise InputError(
            phrase(
                "{name!s}: {cause}; {total} needs every region, so mend that, or choose the "
                "others with {region}",
                name=name,
                cause=str(cause),
                total=setting("total", True),
                region=setting("region"),
            ),
            asks=cause.asks | {"total": [False], "region": matrix.names},
        )
    blank = np.isnan(matrix.counts).all(axis=1)
    if blank.any() and not blank.all():
        names = (matrix.names[i] for i in np.flatnonzero(blank))
        notes.repairs.append(
            phrase("the total leaves out {names}, with no count on any day", names=some(names))
        )
        matrix = matrix.series(np.flatnonzero(~blank).tolist())
    if len(matrix.names) == 1:
        return matrix
    missing = np.isnan(matrix.counts)
    lost = np.asarray(missing.any(axis=0) & ~missing.all(axis=0))
    if lost.any():
        lacking = some((matrix.names[i] for i in np.flatnonzero(missing[:, lost].any(axis=1))), 3)
        if missing.any(axis=0).all():
            raise InputError(
                phrase(
                    "on every day some region's count is missing ({lacking}); choose the regions "
                    "to add with {region}",
                    lacking=lacking,
                    region=setting("region"),
                ),
                asks={"total": [False], "region": matrix.names},
            )
        days = replace(matrix, names=[""]).describe(lost[None])
        notes.repairs.append(
            phrase(
                "the total is missing on {days}, for want of a count in {lacking}; fill those in, "
                "or choose the regions to add with {region}",
                days=days,
                lacking=lacking,
                region=setting("region"),
            )
        )
    notes.decisions.append(
        phrase(
            "added up {regions} ({names})",
            regions=counted(len(matrix.names), "region"),
            names=some(matrix.names, 3),
        )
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
