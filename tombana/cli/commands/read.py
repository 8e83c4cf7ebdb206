"""``tombana read``: show the daily counts that a file gives."""

from dataclasses import replace

import xarray as xr

from tombana.cli import terminal
from tombana.cli.options import Output, Source
from tombana.cli.output import long_table, show, write_files
from tombana.diagnostics.summaries.counts import summarize_counts
from tombana.translation import phrase

_REGIONS_SHOWN = 30


def command(source: Source, output: Output) -> int:
    """Turn a file into daily counts, and say what was decided and repaired on the way.

    Example: tombana read --example madagascar2020 --format csv
    """
    cases = replace(source, verbose=True).read(to_model=False)
    rows = long_table(cases.to_dataset(name="cases"), ["cases"]).astype({"cases": "Int64"})
    if output.out:
        write_files(output, {"cases.csv": rows, "cases.nc": cases})
    show(output, rows, lambda: _for_people(cases))
    return terminal.report_failures(cases.attrs)


def _for_people(cases: xr.DataArray) -> None:
    summary = summarize_counts(cases)
    terminal.say(summary.message, "bold")
    terminal.table(summary.table.head(_REGIONS_SHOWN).reset_index())
    if len(summary.table) > _REGIONS_SHOWN:
        terminal.say(
            phrase(
                "These are the {number} with most cases; --format csv gives all.",
                number=_REGIONS_SHOWN,
            )
        )
