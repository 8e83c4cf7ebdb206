"""The command that makes a report again, as it can be shown to others."""

import os
import re
import shlex
import subprocess
from dataclasses import replace
from pathlib import Path, PurePath
from urllib.parse import unquote, urlsplit

from tombana.cli.covariate_options import file_and_column
from tombana.cli.estimate_options import Interval, Method
from tombana.cli.options import Source
from tombana.cli.triangles import Editions
from tombana.data.options import as_names
from tombana.translation import ENGLISH, current_language
from tombana.wording import naming_flags, setting


def report_command(
    source: Source,
    editions: Editions,
    interval: Interval,
    method: Method,
    seed: int,
    title: str | None,
) -> str:
    """Files go by their names: others have no use for our folders, or for a URL's password."""
    shared = (
        replace(source, file=source.file and _name(source.file)),
        replace(editions, more_files=[*map(_name, editions.more_files or [])] or None),
        replace(interval, si_file=interval.si_file and Path(interval.si_file.name)),
        replace(
            method,
            delay_file=[Path(each.name) for each in method.delay_file or []] or None,
            holidays=method.holidays and _name(method.holidays),
            signal=[*map(_signal, method.signal or [])] or None,
            covariate=[*map(_column, method.covariate or [])] or None,
        ),
    )
    words = [word for group in shared for word in _flags(group)]
    words += [] if title is None else ["--title", title]
    words += [] if current_language() == ENGLISH else ["--language", current_language()]
    join = subprocess.list2cmdline if os.name == "nt" else shlex.join
    return join(["tombana", "report", *words, "--seed", str(seed)])


def _name(file: str) -> str:
    name = PurePath(unquote(urlsplit(file).path) if "://" in file else file).name or "."
    # It would pass for a flag, or for somebody's home folder.
    return f"./{name}" if name.startswith(("-", "~")) and file != "-" else name


def _column(text: str) -> str:
    """Of [FILE:]COLUMN."""
    file, column = file_and_column(text)
    return f"{_name(file)}:{column}" if file else column


def _signal(text: str) -> str:
    """Of [FILE:]COLUMN[=DELAY], where the delay may be a file too."""
    series, equals, delay = text.rpartition("=")
    if not equals:
        return _column(text)
    return f"{_column(series)}={_name(delay) if re.search(r'[.][a-zA-Z]+$', delay) else delay}"


def _flags(group: object) -> list[str]:
    """The options that were given, as they are typed."""
    words = []
    for name, value in vars(group).items():
        if value == getattr(type(group), name):
            continue
        if name in ("file", "more_files"):
            words += as_names(value)
        elif isinstance(value, bool):
            with naming_flags():
                words.append(setting(name, value))
        else:
            for each in value if isinstance(value, list) else [value]:
                words += [f"--{name.replace('_', '-')}", str(each)]
    return words
