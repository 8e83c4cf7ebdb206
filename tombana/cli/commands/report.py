"""``tombana report``: one page to send to someone who decides."""

import shlex
from dataclasses import replace
from pathlib import Path
from typing import Annotated

from tombana.cli import terminal
from tombana.cli.estimate_options import Interval, Method
from tombana.cli.options import Seed, Source, option
from tombana.cli.output import without_windows
from tombana.diagnostics.summaries.estimate import conclusion
from tombana.errors import warnings_kept
from tombana.provenance import chosen_seed
from tombana.wording import setting


def command(
    source: Source,
    interval: Interval,
    method: Method,
    seed: Seed = None,
    out: Annotated[
        Path, option("Output", "A folder for report.html, or a name that ends in .html.", "DIR")
    ] = Path(),
) -> int:
    """Write one self-contained HTML page: the conclusion, a forecast, and how far to trust them.

    Example: tombana report --example sars2003 --end 60 --out results
    """
    from tombana.report.writing import write_report

    settings = method.settings
    with warnings_kept() as notes:
        cases = source.read()
        si = interval.build(cases)
    seed = chosen_seed(seed)
    # The page is sent to others, who have no use for this computer's folders or a URL's password.
    shared = (
        replace(source, file=source.file and cases.attrs["source"]),
        replace(interval, si_file=interval.si_file and Path(interval.si_file.name)),
        replace(method, delay_file=[Path(each.name) for each in method.delay_file or []] or None),
    )
    repeat = shlex.join(["tombana", "report", *_flags(*shared), "--seed", str(seed)])
    without_windows()
    estimate, path = write_report(cases, si, out, method.method, settings, seed, notes, repeat)
    terminal.note(f"Wrote {path.name} in {path.parent}", routine=True)
    terminal.say(conclusion(estimate), "bold")
    return terminal.report_failures(estimate.attrs)


def _flags(*groups: object) -> list[str]:
    """The options that were given, as they are typed."""
    words = []
    for group in groups:
        for name, value in vars(group).items():
            flag = f"--{name.replace('_', '-')}"
            if value == getattr(type(group), name):
                continue
            if name == "file":
                words.append(value)
            elif isinstance(value, bool):
                words.append(setting(name, value))
            else:
                for each in value if isinstance(value, list) else [value]:
                    words += [flag, str(each)]
    return words
