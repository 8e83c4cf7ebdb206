"""Numbers as people write them: 1234, 1,234, 1.234, 1 234, 1'234 and 12,0."""

import math
import re
from collections.abc import Sequence
from decimal import Decimal
from numbers import Real
from typing import Any

import numpy as np

from tombana.arrays import FloatArray
from tombana.data.cells.column import Column
from tombana.data.notes import Notes, as_text, quote
from tombana.errors import InputError
from tombana.translation import phrase
from tombana.wording import names_flags, setting

_SIGNS = str.maketrans({"−": "-", "–": "-", "\xa0": " ", "\u202f": " ", "\u2009": " ", "’": "'"})
_OTHER_MARK = {".": ",", ",": "."}
# The groups of two are India's lakhs and crores. In 1.065E+03 the mark parts no thousands.
_PATTERNS = {
    decimal: re.compile(
        rf"[-+]?(?:(?:\d+|[1-9]\d{{0,2}}(?:,\d\d)*(?:[ '{group}]\d{{3}})+(?![eE]))"
        rf"(?:[{decimal}]\d*)?"
        rf"|[{decimal}]\d+)(?:[eE][-+]?\d{{1,3}})?"
    )
    for decimal, group in _OTHER_MARK.items()
}
# Spreadsheets part cells with semicolons exactly where the comma is the decimal mark.
_DECIMAL_OF_DELIMITER = {",": ".", ";": ","}
# Far above any count, and low enough that sums and squares cannot overflow.
_ABSURD = 1e18


def to_number(value: Any, decimal: str = ".") -> float:
    """The number in a cell, or NaN.

    Examples
    --------
    >>> to_number("1,234"), to_number("1.234,0", decimal=",")
    (1234.0, 1234.0)
    """
    if isinstance(value, float):
        return value
    if not isinstance(value, str):
        is_real = isinstance(value, Real | Decimal) and not isinstance(value, bool)
        return float(str(value)) if is_real else np.nan
    if value.isdecimal():
        return float(value)
    text = value.translate(_SIGNS)
    if not _PATTERNS[decimal].fullmatch(text):
        return np.nan
    return float(re.sub(f"[ '{_OTHER_MARK[decimal]}]", "", text).replace(decimal, "."))


def is_number(value: Any) -> bool:
    """Whether a cell is a number under either decimal mark."""
    return not (math.isnan(to_number(value, ".")) and math.isnan(to_number(value, ",")))


def plain_text(cell: Any) -> str:
    """A cell as text, with a whole number in bare digits: "2021.0" and "2,021" are "2021"."""
    numbers = (to_number(cell, decimal) for decimal in ".,")
    return as_text(next((number for number in numbers if number.is_integer()), cell))


def is_numeric(column: Column) -> bool:
    """Whether most filled cells of a column are numbers, or masked ones such as "<5"."""
    cells = [cell.lstrip("<≤ ") if isinstance(cell, str) else cell for cell in column.sample()]
    return sum(map(is_number, cells)) * 2 > len(cells)


def read_numbers(
    column: Column, decimal: str | None, delimiter: str | None, notes: Notes
) -> FloatArray:
    """The number that each distinct value in a column of counts stands for, or NaN."""
    decimal = decimal or _decimal_mark(column, delimiter, notes)
    return np.array([to_number(value, decimal) for value in column.values], dtype=float)


def numbers_in(column: Column) -> FloatArray:
    """The number in each row, or NaN. Good enough to judge a column by, but not to count."""
    numbers = np.array([to_number(value) for value in column.values], dtype=float)
    return np.where(np.abs(numbers) < _ABSURD, numbers, np.nan)[column.codes]


def _decimal_mark(column: Column, delimiter: str | None, notes: Notes) -> str:
    texts = [value for value in column.values if isinstance(value, str)]
    marked = [text for text in texts if ("." in text or "," in text) and is_number(text)]
    if not marked:
        return "."
    fits = {mark: sum(not np.isnan(to_number(text, mark)) for text in marked) for mark in ".,"}
    if fits["."] != fits[","]:
        decimal = max(fits, key=fits.__getitem__)
    else:
        decimal = _settle_three_digits(column, marked, delimiter)
    if grouped := next((text for text in marked if _OTHER_MARK[decimal] in text), None):
        notes.decisions.append(
            phrase(
                '"{mark!s}" parts thousands in numbers like {example} ({decimal})',
                mark=_OTHER_MARK[decimal],
                example=quote(grouped),
                decimal=setting("decimal"),
            )
        )
    return decimal


def _settle_three_digits(column: Column, marked: Sequence[str], delimiter: str | None) -> str:
    """Choose the decimal mark where every marked number is like 1.234, and so fits both."""
    mark = "." if "." in marked[0] else ","
    # Fractions written to three places would not stand beside bare numbers such as 87.
    beside_bare = any(
        0 < to_number(value) < 1000 for value in column.values if as_text(value).isdecimal()
    )
    if beside_bare or _DECIMAL_OF_DELIMITER.get(delimiter or "") == _OTHER_MARK[mark]:
        return _OTHER_MARK[mark]
    raise InputError(
        phrase(
            '{cell} in column {column} can be read two ways; if "{mark!s}" parts thousands give '
            "{thousands}, and otherwise {fractions}",
            cell=quote(marked[0]),
            column=quote(column.name),
            mark=mark,
            thousands=_giving(_OTHER_MARK[mark]),
            fractions=_giving(mark),
        ),
        asks={"decimal": [_OTHER_MARK[mark], mark]},
    )


def _giving(mark: str) -> str:
    """The setting of a decimal mark, which without quotes would pass for punctuation."""
    return f'{setting("decimal")} "{mark}"' if names_flags() else setting("decimal", mark)
