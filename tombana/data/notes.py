"""The account of a reading: what was detected, what was changed, and which regions failed."""

import re
import unicodedata
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from typing import Any

from tombana.errors import InputError
from tombana.translation import plural
from tombana.wording import some

_LONGEST_QUOTE = 60
_COLOUR_CODE = re.compile(r"\x1b\[[\d;]*m")
# A float holds 15 digits for certain, and more would show digits that nobody typed.
_EXACT_DIGITS = 1e15


@dataclass
class Notes:
    """What the steps of one reading have to tell.

    Attributes
    ----------
    decisions
        Routine notes on what was detected.
    repairs
        Warnings: a change to a count, or a guess that would change the answer if it were wrong.
    passed_over
        Those of the repairs that took bad cells as blank.
    failures
        Each failed region's first fault.
    facts
        What later steps may want to know of the file. They become attrs of the counts.
    """

    decisions: list[str] = field(default_factory=list)
    repairs: list[str] = field(default_factory=list)
    passed_over: list[str] = field(default_factory=list)
    failures: dict[str, InputError] = field(default_factory=dict)
    facts: dict[str, Any] = field(default_factory=dict)


def printable(text: str) -> str:
    """`text` on one line, without the control characters that a terminal would obey."""
    words = unicodedata.normalize("NFC", " ".join(text.split()))
    if words.isprintable():
        return words
    words = _COLOUR_CODE.sub("", words)
    return "".join(letter for letter in words if not unicodedata.category(letter).startswith("C"))


def quote(value: object) -> str:
    """A cell or a header as a message shows it."""
    return f'"{excerpt(value)}"'


def some_of(show: Callable[[Any], str], items: Iterable[Any], most: int = 5) -> str:
    """As `some`, but only the items that are shown are put into words."""
    every = list(items)
    return some([*map(show, every[:most]), *every[most:]], most)


def some_rows(numbers: Iterable[Any]) -> str:
    """Where rows are in their file: "row 4, 9, 12 and 3 more"."""
    every = list(numbers)
    return plural("row {rows}", "row {rows}", len(every), rows=some_of(str, every, 3))


def excerpt(value: object) -> str:
    """A cell or a header, safe to print and cut short if it is long."""
    text = printable(as_text(value))
    return f"{text[:_LONGEST_QUOTE]}..." if len(text) > _LONGEST_QUOTE else text


def as_text(value: object) -> str:
    """A cell as it would be typed: a workbook's 11.0 is "11"."""
    if isinstance(value, float) and value.is_integer() and abs(value) < _EXACT_DIGITS:
        return str(int(value))
    return str(value)
