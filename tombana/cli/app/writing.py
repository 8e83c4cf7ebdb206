"""Make the report as ``tombana report`` does, and bring it back to the page."""

import re
from dataclasses import dataclass, field
from pathlib import Path

from tombana.cli.app.choices import Data, Form
from tombana.cli.app.controls import flags_in
from tombana.cli.reporting import make_report
from tombana.diagnostics.summaries.estimate import conclusion
from tombana.errors import InputError
from tombana.translation import translated
from tombana.wording import naming_flags, sentence

PAGE, WORKBOOK = "report.html", "report.xlsx"


@dataclass(frozen=True)
class Report:
    """The files by name and what is said of them, or else only why there are none."""

    message: str
    failures: list[str] = field(default_factory=list)
    command: str = ""
    files: dict[str, bytes] = field(default_factory=dict, repr=False)


def write(folder: Path, data: Data, form: Form) -> Report:
    """A job for the worker, which gives it a folder that lasts no longer."""
    try:
        options = *data.options(folder), form.interval(data), form.method()
        with naming_flags():  # as the report's appendix has them when the command makes it
            estimate, _, command = make_report(*options, None, form.title.strip() or None, folder)
            message = conclusion(estimate)
    except InputError as error:
        return Report(_said(sentence(str(error))))
    return Report(
        _said(message),
        [_said(sentence(each)) for each in estimate.attrs.get("failed_regions", [])],
        command,
        {name: (folder / name).read_bytes() for name in (PAGE, WORKBOOK)},
    )


def _said(text: str) -> str:
    names = flags_in(text)
    return re.sub(r"--[a-z-]+", lambda m: translated(names.get(m[0], m[0])), translated(text))
