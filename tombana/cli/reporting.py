"""From options to a report on disk, for ``tombana report`` and for the app."""

from pathlib import Path
from typing import NamedTuple

import xarray as xr

from tombana.cli.estimate_options import Interval, Method
from tombana.cli.options import Source
from tombana.cli.output import without_windows
from tombana.cli.repeating import report_command
from tombana.cli.triangles import Editions
from tombana.errors import warnings_kept
from tombana.provenance import chosen_seed


class Written(NamedTuple):
    """The estimate behind a report, the page's path, and the command that repeats it."""

    estimate: xr.Dataset
    page: Path
    command: str


def make_report(
    source: Source,
    editions: Editions,
    interval: Interval,
    method: Method,
    seed: int | None,
    title: str | None,
    out: Path,
) -> Written:
    """Write the page and its workbook, in the current language."""
    from tombana.report.writing import write_report

    with warnings_kept() as notes:
        cases, settings = method.read(source, editions)
        si = interval.build(cases)
    seed = chosen_seed(seed)
    command = report_command(source, editions, interval, method, seed, title)
    without_windows()
    estimate, page = write_report(
        cases, si, out, method.method, settings, seed, notes, command, title
    )
    return Written(estimate, page, command)
