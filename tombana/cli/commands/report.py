"""``tombana report``: one page to send to someone who decides."""

import shlex
from dataclasses import replace
from pathlib import Path, PurePath
from typing import Annotated
from urllib.parse import urlsplit

from tombana.cli import terminal
from tombana.cli.covariate_options import file_and_column
from tombana.cli.estimate_options import Interval, Method
from tombana.cli.options import Language, Seed, Source, option
from tombana.cli.output import without_windows
from tombana.cli.triangles import Editions
from tombana.data.options import as_names
from tombana.diagnostics.summaries.estimate import conclusion
from tombana.errors import warnings_kept
from tombana.provenance import chosen_seed
from tombana.translation import ENGLISH
from tombana.wording import setting


def command(
    source: Source,
    editions: Editions,
    interval: Interval,
    method: Method,
    seed: Seed = None,
    title: Annotated[str | None, option("Output", "The page's heading.", "TEXT")] = None,
    language: Language = ENGLISH,
    out: Annotated[
        Path, option("Output", "A folder for report.html, or a name that ends in .html.", "DIR")
    ] = Path(),
) -> int:
    """Write one self-contained HTML page to send on, and beside it a workbook of its tables.

    Example: tombana report --example sars2003 --end 60 --out results
    """
    from tombana.report.writing import write_report

    with warnings_kept() as notes:
        cases, settings = method.read(source, editions)
        si = interval.build(cases)
    seed = chosen_seed(seed)
    # The page is sent to others, who have no use for this computer's folders or a URL's password.
    shared = (
        replace(
            source,
            file=source.file
            and (
                _name(source.file)
                if editions.more_files
                else cases.attrs.get("source", _name(source.file))
            ),
        ),
        replace(editions, more_files=[*map(_name, editions.more_files or [])] or None),
        replace(interval, si_file=interval.si_file and Path(interval.si_file.name)),
        replace(
            method,
            delay_file=[Path(each.name) for each in method.delay_file or []] or None,
            holidays=method.holidays and _name(method.holidays),
            signal=[_without_folder(each) for each in method.signal or []] or None,
            covariate=[_without_folder(each) for each in method.covariate or []] or None,
        ),
    )
    titled = [] if title is None else ["--title", title]
    titled += [] if language == ENGLISH else ["--language", language]
    repeat = shlex.join(["tombana", "report", *_flags(*shared), *titled, "--seed", str(seed)])
    without_windows()
    estimate, path = write_report(
        cases, si, out, method.method, settings, seed, notes, repeat, title
    )
    terminal.note(f"Wrote {path.name} and {path.stem}.xlsx in {path.parent}", routine=True)
    terminal.say(conclusion(estimate), "bold")
    return terminal.report_failures(estimate.attrs)


def _name(file: str) -> str:
    return PurePath(urlsplit(file).path if "://" in file else file).name


def _without_folder(covariate: str) -> str:
    file, column = file_and_column(covariate)
    return f"{_name(file)}:{column}" if file else column


def _flags(*groups: object) -> list[str]:
    """The options that were given, as they are typed."""
    words = []
    for group in groups:
        for name, value in vars(group).items():
            flag = f"--{name.replace('_', '-')}"
            if value == getattr(type(group), name):
                continue
            if name in ("file", "more_files"):
                words += as_names(value)
            elif isinstance(value, bool):
                words.append(setting(name, value))
            else:
                for each in value if isinstance(value, list) else [value]:
                    words += [flag, str(each)]
    return words
