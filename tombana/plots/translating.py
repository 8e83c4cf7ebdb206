"""Put a finished figure into the reader's language, with its dates and decimal marks."""

import calendar
import functools
import re
from collections.abc import Callable, Sequence
from typing import Any, ParamSpec, TypeVar

import numpy as np
from matplotlib.axes import Axes
from matplotlib.dates import ConciseDateFormatter, DateFormatter
from matplotlib.ticker import Formatter

from tombana.translation import ENGLISH, current_language, speaking, translated

P = ParamSpec("P")
T = TypeVar("T")


def translating(plot: Callable[P, T]) -> Callable[P, T]:
    """For a function that returns its Axes, and whose labels are phrases."""

    @functools.wraps(plot)
    def drawn(*given: P.args, **named: P.kwargs) -> T:
        with speaking(ENGLISH):  # it may call another such function
            axes = plot(*given, **named)
        if current_language() != ENGLISH:
            _translate(list(np.ravel(np.asarray(axes, dtype=object))))
        return axes

    return drawn


def _translate(own: list[Axes]) -> None:
    figure = own[0].figure
    # Twins and colour bars are not returned.
    texts = [*figure.texts, *(each for legend in figure.legends for each in legend.get_texts())]
    for ax in figure.axes:
        for side in ("left", "center", "right"):
            texts.append(getattr(ax, "title" if side == "center" else f"_{side}_title"))
        if legend := ax.get_legend():
            texts += [legend.get_title(), *legend.get_texts()]
        texts += [*ax.texts, ax.xaxis.label, ax.yaxis.label]
        for axis in (ax.xaxis, ax.yaxis):
            if not isinstance(ticks := axis.get_major_formatter(), _Ticks):
                axis.set_major_formatter(_Ticks(ticks))
    for text in texts:
        text.set_text(translated(text.get_text()))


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
        from babel.dates import get_month_names

        names = get_month_names("abbreviated", locale=self.language)
        months = {calendar.month_abbr[number]: name for number, name in names.items()}
        return re.sub(r"[^\W\d]+", lambda word: months.get(word[0], word[0]), label)
