"""Put a finished figure into the reader's language, with its dates and decimal marks."""

import calendar
import functools
import re
from collections.abc import Callable, Iterator, Sequence
from typing import Any, ParamSpec, TypeVar
from weakref import WeakKeyDictionary

import numpy as np
from matplotlib.axes import Axes
from matplotlib.dates import ConciseDateFormatter, DateFormatter
from matplotlib.text import Text
from matplotlib.ticker import Formatter

from tombana.translation import ENGLISH, current_language, speaking, translated

P = ParamSpec("P")
T = TypeVar("T")

# One plot may call another, or share its figure, and a French "1,250" would be read as English.
_done: WeakKeyDictionary[Text, str] = WeakKeyDictionary()


def translating(plot: Callable[P, T]) -> Callable[P, T]:
    """For a function that returns its Axes, and whose labels are phrases."""

    @functools.wraps(plot)
    def drawn(*given: P.args, **named: P.kwargs) -> T:
        axes = plot(*given, **named)
        if current_language() != ENGLISH:
            for ax in np.ravel(np.asarray(axes, dtype=object)):
                _translate(ax)
        return axes

    return drawn


def _translate(ax: Axes) -> None:
    """With what belongs to it. The other Axes of a user's own figure stay as they are."""
    bars = [each.colorbar.ax for each in (*ax.images, *ax.collections) if each.colorbar]
    for each in (ax, *bars):
        for axis in (each.xaxis, each.yaxis):
            if not isinstance(ticks := axis.get_major_formatter(), _Ticks):
                axis.set_major_formatter(_Ticks(ticks))
        for text in _texts(each):
            if _done.get(text) != text.get_text():
                _done[text] = translated(text.get_text())
                text.set_text(_done[text])


def _texts(ax: Axes) -> Iterator[Text]:
    yield from (each for each in ax.get_children() if isinstance(each, Text))
    yield from (ax.xaxis.label, ax.yaxis.label, *ax.figure.texts)
    for legend in filter(None, [ax.get_legend(), *ax.figure.legends]):
        yield from (legend.get_title(), *legend.get_texts())


class _Ticks(Formatter):
    """Another formatter's labels. It keeps its language, as ticks are made whenever it is drawn."""

    def __init__(self, english: Formatter) -> None:
        self.english, self.language = english, current_language()

    def __call__(self, value: float, position: int | None = None) -> str:
        return self._said(self.english(value, position))

    def format_ticks(self, values: Sequence[float]) -> list[str]:
        return [self._said(label) for label in self.english.format_ticks(list(values))]

    def set_locs(self, places: Any) -> None:
        self.english.set_locs(places)

    def get_offset(self) -> str:
        return self._said(self.english.get_offset())

    def _said(self, label: str) -> str:
        if not isinstance(self.english, ConciseDateFormatter | DateFormatter):
            with speaking(self.language):
                return translated(label)
        names = _calendar_names(self.language)
        return re.sub(r"[^\W\d]+", lambda word: names.get(word[0], word[0]), label)


def _calendar_names(language: str) -> dict[str, str]:
    """The short names of months and weekdays, by those that `strftime` gives."""
    from babel.dates import get_day_names, get_month_names

    months = get_month_names("abbreviated", locale=language)
    days = get_day_names("abbreviated", locale=language)
    return {calendar.month_abbr[number]: name for number, name in months.items()} | {
        calendar.day_abbr[number]: name for number, name in days.items()
    }
