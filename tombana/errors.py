"""The one error and the one warning that tombana raises on purpose, and checks of settings."""

import math
import sys
import warnings
from collections.abc import Collection, Iterator, Mapping, Sequence
from contextlib import contextmanager
from numbers import Real
from types import FrameType
from typing import TypeGuard

from tombana.translation import phrase


class InputError(ValueError):
    """The data or a setting cannot be used. The message names the cause and the mend.

    Attributes
    ----------
    asks
        The reader's keywords that can mend it, each with the values worth offering. There are no
        values where any may do.
    """

    __module__ = "tombana"  # so that its pickles outlast a move of this file

    def __init__(self, *said: object, asks: Mapping[str, Sequence[object]] | None = None) -> None:
        super().__init__(*said)
        self.asks = dict(asks or {})


class TombanaWarning(UserWarning):
    """A repair to the data, or a reason to doubt a result."""

    __module__ = "tombana"  # so that its pickles outlast a move of this file


def warn(message: str) -> None:
    """Raise a `TombanaWarning` that points at the caller's own line, outside this package."""
    level = 1
    frame: FrameType | None = sys._getframe()
    while frame is not None and frame.f_globals.get("__name__", "").startswith("tombana."):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, TombanaWarning, stacklevel=level)


@contextmanager
def warnings_kept() -> Iterator[list[str]]:
    """Give a list that ends up with the text of our warnings. They are raised all the same."""
    kept: list[str] = []
    try:
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", TombanaWarning)
            yield kept
    finally:
        for each in caught:
            if issubclass(each.category, TombanaWarning):
                kept.append(str(each.message))
            warnings.warn_explicit(each.message, each.category, each.filename, each.lineno)


def require_positive(name: str, value: object, *, or_zero: bool = False) -> float:
    """Return `value` as a float, if it is a finite number above zero."""
    if _is_number(value):
        number = float(value)
        if number > 0 or (or_zero and number == 0):
            return number
    said = (
        phrase("{name} is {value}; give a number of 0 or more", name=name, value=_show(value))
        if or_zero
        else phrase("{name} is {value}; give a number above 0", name=name, value=_show(value))
    )
    raise InputError(said)


def require_whole(name: str, value: object, least: int = 1, most: int | None = None) -> int:
    """Return `value` as an int, if it is a whole number within the bounds."""
    if _is_number(value):
        number = math.floor(value)
        if number == value and number >= least and (most is None or number <= most):
            return int(number)
    values = {"name": name, "value": _show(value), "least": least, "most": most}
    raise InputError(
        phrase("{name} is {value}; give a whole number of {least} or more", **values)
        if most is None
        else phrase("{name} is {value}; give a whole number from {least} to {most:,}", **values)
    )


def require_choice(name: str, value: object, choices: Collection[str]) -> None:
    """Refuse a `value` that is not among `choices`, and list them."""
    if not isinstance(value, str) or value not in choices:
        raise InputError(
            phrase(
                "{name} is {value}; choose from {choices!s}",
                name=name,
                value=_show(value),
                choices=", ".join(choices),
            )
        )


def _is_number(value: object) -> TypeGuard[float]:
    return isinstance(value, Real) and not isinstance(value, bool) and math.isfinite(value)


def _show(value: object) -> str:
    if isinstance(value, float):
        return f"{value:g}"
    return f'"{value}"' if isinstance(value, str) else str(value)
