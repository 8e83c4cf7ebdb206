"""Say in the reader's language what was worked out in English.

Results, warnings and errors hold plain English text, so that files and programs never change with
the language. `phrase` makes that text from a template, and remembers how. Whatever shows it to
people passes it through `translated`, which fills the same values into the catalogue's template.
"""

import datetime
import gettext
import io
import re
import string
from collections import OrderedDict
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from functools import cache
from numbers import Number
from pathlib import Path
from typing import Any

ENGLISH = "en"
CATALOGUES = Path(__file__).with_name("languages")

_language = ContextVar("language", default=ENGLISH)
_within: ContextVar[tuple[str, ...]] = ContextVar("within", default=())
_sayings: OrderedDict[str, Callable[[], str]] = OrderedDict()
_MOST_REMEMBERED = 20_000  # far more than one reading and its report say, in a few megabytes
_NUMBER = re.compile(r"[-+−<>]?(\d{1,3}(,\d{3})+|\d+)(\.\d+)?(e[-+]?\d+)?%?")
_DATE = re.compile(r"\d{4}-\d\d-\d\d")
_QUOTED = re.compile(r'"([^"]*)"')
_BETWEEN_SENTENCES = re.compile(r"((?<=[.?!])\s+|\n|^\s+)")


def languages() -> list[str]:
    """The codes of English, and of each language that has a catalogue."""
    return [ENGLISH, *sorted(path.stem for path in CATALOGUES.glob("*.po"))]


def current_language() -> str:
    """The code of the language that `translated` gives."""
    return _language.get()


@contextmanager
def speaking(language: str) -> Iterator[None]:
    """Within this, `translated` gives one of the `languages`."""
    token = _language.set(language)
    try:
        yield
    finally:
        _language.reset(token)


def phrase(template: str, /, **values: object) -> str:
    """English text that can be `translated`, from a literal template as for `str.format`.

    A value is translated too if it is a number, a date as `format_day` writes it, or a phrase.
    Write ``{name!s}`` for a name from the user's file, which must stay as it is.

    Examples
    --------
    >>> phrase("{low} to {high}", low="0.5", high=1.25)
    '0.5 to 1.25'
    >>> with speaking("fr"):
    ...     translated(phrase("{low} to {high}", low="0.5", high=1.25))
    '0,5 à 1,25'
    """
    if not values:
        return template
    return _remember(
        template.format(**values), lambda: _fill(_catalogue().gettext(template), values)
    )


def plural(one: str, many: str, number: float, /, **values: object) -> str:
    """A `phrase` whose form depends on a number. The templates know it as ``{number}``."""
    values = {"number": number, **values}
    return _remember(
        (one if number == 1 else many).format(**values),
        lambda: _fill(_catalogue().ngettext(one, many, round(number)), values),
    )


def made_of(compose: Callable[..., str], *texts: str) -> str:
    """What a function makes of some phrases, such as one with a capital. It can be `translated`."""
    if (made := compose(*texts)) in texts:
        return made
    return _remember(made, lambda: compose(*map(translated, texts)))


def listed(texts: Iterable[str], by: str = ", ") -> str:
    """``by.join(texts)``, which can be `translated`. Whole sentences need no more than a space."""
    return made_of(lambda between, *each: between.join(each), by, *texts)


def month_of(day: datetime.date) -> str:
    """A month with its year, which can be `translated`."""

    def say() -> str:
        from babel.dates import format_skeleton

        return format_skeleton("yMMMM", day, locale=_language.get())

    return _remember(f"{day:%B %Y}", say)


def in_a_table(cell: str) -> str:
    """A cell, `translated`. A date takes less room than it does in a sentence."""
    brief = _language.get() != ENGLISH and _DATE.fullmatch(cell)
    return _date(cell, "medium") if brief else translated(cell)


def translated(text: str) -> str:
    """A phrase, a number, a date or a run of sentences, in the current language.

    What is none of these stays as it is.
    """
    if _language.get() == ENGLISH:
        return text
    pieces, said = _BETWEEN_SENTENCES.split(text), []
    start = 0
    while start < len(pieces):  # the even ones are sentences, and one phrase may hold several
        for stop in range(len(pieces), start, -2):
            if (found := _whole("".join(pieces[start:stop]))) is not None:
                break
        said += [pieces[start] if found is None else found, *pieces[stop : stop + 1]]
        start = stop + 1
    return "".join(said)


def adopted(english: str, said: str) -> str:
    """A phrase from another process, where it was `translated` into the current language."""
    language = _language.get()
    return _remember(english, lambda: said if _language.get() == language else english)


def whose_translation() -> str:
    """What each catalogue says of who wrote it. English has nothing to say."""
    if _language.get() == ENGLISH:
        return ""
    return translated(phrase("This was translated from English."))


def _remember(english: str, say: Callable[[], str]) -> str:
    _sayings.pop(english, None)
    _sayings[english] = say
    if len(_sayings) > _MOST_REMEMBERED:
        _sayings.popitem(last=False)
    return english


def _whole(text: str) -> str | None:
    if _NUMBER.fullmatch(text):
        return _number(text)
    if _DATE.fullmatch(text):
        return _date(text)
    if quoted := _QUOTED.fullmatch(text):
        return _catalogue().gettext(phrase('"{word}"')).format(word=quoted[1])
    # A phrase can be the same text as one of its own values.
    if (say := _sayings.get(text)) and text not in _within.get():
        token = _within.set((*_within.get(), text))
        try:
            return say()
        finally:
            _within.reset(token)
    return found if text and (found := _catalogue().gettext(text)) is not text else None


def _fill(template: str, values: dict[str, Any]) -> str:
    said = []
    for literal, name, spec, conversion in string.Formatter().parse(template):
        said.append(literal)
        if name is not None:
            text = format(str(values[name]) if conversion else values[name], spec or "")
            is_number = isinstance(values[name], Number)
            said.append(text if conversion else _number(text) if is_number else translated(text))
    return "".join(said)


def _number(english: str) -> str:
    from babel import numbers

    locale = _language.get()
    marks = {
        ",": numbers.get_group_symbol(locale),
        ".": numbers.get_decimal_symbol(locale),
        "%": numbers.format_percent(0, locale=locale).replace("0", ""),
    }
    said = english.translate(str.maketrans(marks))
    bound = {"<": phrase("<{number}"), ">": phrase(">{number}")}.get(said[:1])
    return _catalogue().gettext(bound).format(number=said[1:]) if bound else said


def _date(iso: str, length: str = "long") -> str:
    from babel.dates import format_date

    try:
        day = datetime.date.fromisoformat(iso)
    except ValueError:
        return iso
    said = format_date(day, length, _language.get())
    if length == "long" and (first := _whole(phrase("1st"))):  # French has "1er mai", and "2 mai"
        said = re.sub(r"^1\b", first, said)
    return said.replace(" ", "\N{NO-BREAK SPACE}", 1)


def _catalogue() -> gettext.NullTranslations:
    return _loaded(_language.get())


@cache
def _loaded(language: str) -> gettext.NullTranslations:
    """It is compiled as it is read, so that the text file is all that a language needs."""
    from babel.messages import mofile, pofile

    compiled = io.BytesIO()
    with (CATALOGUES / f"{language}.po").open("rb") as text:
        mofile.write_mo(compiled, pofile.read_po(text, locale=language))
    return gettext.GNUTranslations(io.BytesIO(compiled.getvalue()))
