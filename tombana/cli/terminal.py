"""Text for people. Nothing from a user's file can act as markup or as a control code here."""

import re
import sys
import textwrap
import warnings
from collections.abc import Callable, Mapping
from typing import Any

import pandas as pd
from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

from tombana.errors import TombanaWarning
from tombana.translation import phrase, translated
from tombana.verdict import as_text
from tombana.wording import cell

_CONTROL_CODES = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069]")
_WIDEST_PROSE = 100
_GAP = 2  # between columns


class _Console(Console):
    def on_broken_pipe(self) -> None:
        raise BrokenPipeError  # Rich would exit with 1, which means a failed check


def say(text: str = "", style: str = "") -> None:
    """Print a paragraph on standard output."""
    _print(_console(), text, style)


def note(text: str, *, routine: bool = False) -> None:
    """Print a note on standard error, where it stays out of piped results."""
    _print(_console(stderr=True), phrase("Note: {text}", text=text), "dim" if routine else "yellow")


def error(text: str) -> None:
    """Print an error on standard error."""
    _print(_console(stderr=True), phrase("Error: {text}", text=text), "bold red")


def table(rows: pd.DataFrame) -> None:
    """Print a frame without its index. Numbers are rounded, and all but names is translated."""
    grid = Table(box=box.SIMPLE_HEAD, pad_edge=False, collapse_padding=True)
    text, console = as_text(rows), _console()
    room = min(console.width, _WIDEST_PROSE)
    for name, (_, column) in zip(_headings(text, room), rows.items(), strict=True):
        numeric = pd.api.types.is_numeric_dtype(column) or all(map(_looks_numeric, column))
        grid.add_column(Text(_printable(name)), justify="right" if numeric else "left")
    for row in text.itertuples(index=False):
        grid.add_row(*(Text(_printable(value)) for value in row))
    console.print(grid)


def _headings(text: pd.DataFrame, room: int) -> list[str]:
    """Where the table is too wide, the headings take more lines, before any cell has to."""
    names = list(text.columns)
    cells = [max(map(len, column), default=1) or 1 for _, column in text.items()]
    if sum(map(max, cells, map(len, names))) + _GAP * len(names) <= room:
        return names
    return [
        textwrap.fill(name, width, break_long_words=False)
        for name, width in zip(names, cells, strict=True)
    ]


def report_failures(*attrs: Mapping[Any, Any]) -> int:
    """Name each region or fit that these attrs say failed, and return the exit status."""
    failures = [failure for each in attrs for failure in each.get("failed_regions", [])]
    for failure in failures:
        _print(_console(stderr=True), phrase("Failed: {text}", text=failure), "red")
    return int(bool(failures))


def warning_printer() -> Callable[..., None]:
    """A stand-in for `warnings.showwarning` that prints each of ours once, as a note."""
    seen: set[str] = set()
    show_other = warnings.showwarning

    def show(message: Warning | str, category: type[Warning], *place: Any) -> None:
        if not issubclass(category, TombanaWarning):
            show_other(message, category, *place)
        elif str(message) not in seen:
            seen.add(str(message))
            note(str(message))

    return show


def _console(stderr: bool = False) -> Console:
    # A pipe has no width to squeeze a table into.
    piped = not (sys.stderr if stderr else sys.stdout).isatty()
    return _Console(stderr=stderr, width=500 if piped else None)


def _print(console: Console, text: str, style: str) -> None:
    text = _printable(translated(text), console.encoding)
    if console.is_terminal:
        width = min(console.width, _WIDEST_PROSE)
        lines = (textwrap.fill(line, width, break_on_hyphens=False) for line in text.split("\n"))
        text = "\n".join(lines)
    console.print(Text(text, style), soft_wrap=True)


def _printable(text: object, encoding: str | None = None) -> str:
    """Older Windows consoles fail on a character that their code page lacks."""
    encoding = encoding or sys.stdout.encoding or "utf-8"
    if not encoding.lower().startswith("utf"):  # French parts its thousands with a narrow space
        text = str(text).replace("\N{NARROW NO-BREAK SPACE}", " ")
    return _CONTROL_CODES.sub("?", str(text)).encode(encoding, "replace").decode(encoding)


def _looks_numeric(value: object) -> bool:
    return bool(re.fullmatch(r"[-−+<>\d.,% ]*", cell(value)))
