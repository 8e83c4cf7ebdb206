"""Cells that cannot be used: all are listed, and a few may be passed over on request."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

from tombana.data.notes import Notes
from tombana.data.options import Options
from tombana.errors import InputError
from tombana.translation import listed, phrase
from tombana.wording import SEMICOLON, counted, setting

# Slips are few: this many, or one cell in so many. More show that a column is misunderstood.
_FEW, _CELLS_PER_SLIP = 3, 10
_MOST_LISTED = 20


class Fault(NamedTuple):
    """What is wrong with a cell, and how to mend it."""

    what: str
    mend: str

    def __str__(self) -> str:
        return listed(self, SEMICOLON)


def objection(
    bad: Sequence[int], cells: int, fault: Callable[[int], Fault], options: Options, notes: Notes
) -> InputError | None:
    """Why `bad` ones among so many `cells` are refused, or None if they are passed over."""
    first = str(fault(bad[0]))
    if len(bad) > max(_FEW, cells / _CELLS_PER_SLIP) or len(bad) * 2 >= cells:
        many = phrase("{first}. There are {number:,} bad cells", first=first, number=len(bad))
        return InputError(many if len(bad) > 1 else first)
    faults = [fault(position).what for position in bad[:_MOST_LISTED]]
    if more := len(bad) - len(faults):
        faults.append(phrase("and {more:,} more", more=more))
    if options.skip_bad_cells:
        told = phrase(
            "passed over {cells}: {faults}",
            cells=counted(len(bad), "bad cell"),
            faults=listed(faults, SEMICOLON),
        )
        notes.repairs.append(told)
        notes.passed_over.append(told)
        return None
    if len(bad) > 1:
        first = phrase("{first}. Also {others}", first=first, others=listed(faults[1:], SEMICOLON))
    return InputError(
        phrase(
            "{faults}. To read the rest, give {skip_bad_cells}",
            faults=first,
            skip_bad_cells=setting("skip_bad_cells", True),
        ),
        asks={"skip_bad_cells": [True]},
    )
