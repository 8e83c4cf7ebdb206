"""The small pieces of text that messages, tables and the report share."""

import json
import math
import re
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any

import pandas as pd

from tombana.translation import listed, made_of, phrase, plural

AND, OR, SEMICOLON = phrase(" and "), phrase(" or "), phrase("; ")
"""For `listed` to put between phrases."""

# What counts are commonly of. They are named here so that the catalogues have them.
_NOUNS = (
    (phrase("death"), phrase("deaths"), plural("{number:,.0f} death", "{number:,.0f} deaths", 1)),
    (
        phrase("admission"),
        phrase("admissions"),
        plural("{number:,.0f} admission", "{number:,.0f} admissions", 1),
    ),
    (
        phrase("sample"),
        phrase("samples"),
        plural("{number:,.0f} sample", "{number:,.0f} samples", 1),
    ),
)

_NAMES_FLAGS = ContextVar("names_flags", default=False)
_CONTROLS: ContextVar[Callable[[str, object], str] | None] = ContextVar("controls", default=None)
_OPPOSITES = {"cumulative": "--daily", "day_first": "--month-first", "complete": "--unfinished"}
_OTHER_FLAGS = {
    "prior": "--prior-shape or --prior-scale",
    "tests": "--tests-column",
    "signals": "--signal",
}


@contextmanager
def naming_flags(wanted: bool = True) -> Iterator[None]:
    """Within this, messages name the command line's flags, and not Python's keywords."""
    token = _NAMES_FLAGS.set(wanted)
    try:
        yield
    finally:
        _NAMES_FLAGS.reset(token)


@contextmanager
def naming_controls(name: Callable[[str, object], str]) -> Iterator[None]:
    """Within this, messages call a setting and its value whatever a page's controls are called."""
    token = _CONTROLS.set(name)
    try:
        yield
    finally:
        _CONTROLS.reset(token)


def names_controls() -> bool:
    """Whether messages are for someone at the app's page."""
    return _CONTROLS.get() is not None


def names_flags() -> bool:
    """Whether messages are for someone at the command line."""
    return _NAMES_FLAGS.get()


def setting(keyword: str, value: object = None) -> str:
    """A setting as the reader of a message would type it, with or without a value.

    Examples
    --------
    >>> print(setting("count_column"), setting("negatives", "zero"), setting("where", {"age": "0"}))
    `count_column` negatives="zero" where={"age": "0"}
    >>> with naming_flags():
    ...     print(setting("count_column"), setting("cumulative", False), setting("where", {"a": 0}))
    --count-column --daily --where "a=0"
    """
    if control := _CONTROLS.get():
        return control(keyword, value)
    if not names_flags():
        if value is None:
            return f"`{keyword}`"
        text = isinstance(value, str | Mapping)
        return f"{keyword}={json.dumps(value, ensure_ascii=False) if text else value}"
    flag = _OTHER_FLAGS.get(keyword, f"--{keyword.replace('_', '-')}")
    if isinstance(value, Mapping):
        return " ".join(f'{flag} "{name}={each}"' for name, each in value.items())
    if value is False:
        return _OPPOSITES.get(keyword, f"--no-{flag[2:]}")
    if value is None or value is True:
        return flag
    return f'{flag} "{value}"' if str(value).split() != [str(value)] else f"{flag} {value}"


def some(items: Iterable[str], most: int = 5) -> str:
    """The first few items, and how many more there are."""
    every = list(items)
    if len(every) <= most:
        return listed(every)
    return phrase("{first} and {more:,} more", first=listed(every[:most]), more=len(every) - most)


def counted(number: float, noun: str) -> str:
    """A number with its noun: "1 day", "1,200 days"."""
    template = "{number:,.0f} " + noun.replace("{", "{{").replace("}", "}}")
    return plural(template, f"{template}s", number)


def noun(attrs: Mapping[Any, Any]) -> str:
    """What a result's counts are of, in the plural."""
    return str(attrs.get("counted", "cases"))


def named_counts(text: str, attrs: Mapping[Any, Any]) -> str:
    """Words about a result's counts, with what they are of in place of "case" and "cases".

    Examples
    --------
    >>> named_counts("Cases fell. No case since May.", {"counted": "deaths"})
    'Deaths fell. No death since May.'
    """

    def renamed(said: str, one: str, many: str, name: str) -> str:
        def anew(found: re.Match[str]) -> str:
            new = name if found[0].lower() == many else name.removesuffix("s")
            return new[:1].upper() + new[1:] if found[0].istitle() else new

        words = "|".join([many, one, many.capitalize(), one.capitalize()])
        return re.sub(rf"\b({words})\b", anew, said)

    return made_of(renamed, text, phrase("case"), phrase("cases"), noun(attrs))


def sentence(text: str) -> str:
    """A phrase with a capital and a full stop."""
    return made_of(lambda said: said.removesuffix(".") + ".", capital(text))


def capital(text: str) -> str:
    """A phrase with a capital."""
    return made_of(lambda said: said[:1].upper() + said[1:], text)


def about(name: object, text: str) -> str:
    """A phrase after the name of the region, file or signal that it is about."""
    return phrase("{name!s}: {text}", name=name, text=text)


def cell(value: object) -> str:
    """A value as a table for people shows it."""
    if value is None or pd.isna(value):
        return ""
    if isinstance(value, pd.Timestamp):
        return f"{value:%Y-%m-%d}"
    if isinstance(value, float) and math.isfinite(value):
        return f"{value:,.0f}" if value.is_integer() or abs(value) >= 1000 else f"{value:.3g}"
    return str(value)


def span(low: float, high: float, style: str = ",.0f") -> str:
    """An interval, by default of counts: "900 to 1,200"."""
    return phrase("{low} to {high}", low=format(low, style), high=format(high, style))


def with_ends(middle: object, low: object, high: object, *, style: str = "") -> str:
    """A figure and its interval, as a table's cell: "4.2 (3.9 to 4.6)"."""
    middle, low, high = (format(each, style) for each in (middle, low, high))
    return phrase("{middle} ({low} to {high})", middle=middle, low=low, high=high)


def with_interval(median: float, low: float, high: float, *, style: str = ".2f") -> str:
    """The same in a sentence: "4.20 (95% interval 3.90 to 4.60)"."""
    said = {"median": median, "low": low, "high": high}
    return phrase(
        "{median} (95% interval {low} to {high})",
        **{name: format(each, style) for name, each in said.items()},
    )


def paragraph(*sentences: str) -> str:
    """Those of these sentences that are not empty, one after another."""
    return " ".join(filter(None, sentences))
