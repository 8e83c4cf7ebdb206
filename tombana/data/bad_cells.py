"""Cells that cannot be used: all are listed, and a few may be passed over on request."""

from collections.abc import Callable, Sequence

from tombana.data.notes import Notes
from tombana.data.options import Options
from tombana.errors import InputError
from tombana.wording import counted, setting

PASSED_OVER = "passed over"
# Slips are few: this many, or one cell in so many. More show that a column is misunderstood.
_FEW, _CELLS_PER_SLIP = 3, 10
_MOST_LISTED = 20


def objection(
    bad: Sequence[int], cells: int, fault: Callable[[int], str], options: Options, notes: Notes
) -> InputError | None:
    """Why `bad` ones among so many `cells` are refused, or None if they are passed over.

    `fault` says what is wrong at a position and then, after a semicolon, how to mend it.
    """
    if len(bad) > max(_FEW, cells / _CELLS_PER_SLIP) or len(bad) * 2 >= cells:
        return InputError(fault(bad[0]) + f". There are {len(bad):,} bad cells" * (len(bad) > 1))
    listed = [fault(position).rpartition("; ")[0] for position in bad[:_MOST_LISTED]]
    listed += [f"and {len(bad) - len(listed):,} more"] * (len(bad) > len(listed))
    if options.skip_bad_cells:
        notes.repairs.append(f"{PASSED_OVER} {counted(len(bad), 'bad cell')}: {'; '.join(listed)}")
        return None
    others = f". Also {'; '.join(listed[1:])}" if len(bad) > 1 else ""
    return InputError(
        f"{fault(bad[0])}{others}. To read the rest, give {setting('skip_bad_cells', True)}",
        asks={"skip_bad_cells": [True]},
    )
