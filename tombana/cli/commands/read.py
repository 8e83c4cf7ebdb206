"""``tombana read``: show the daily counts that a file gives."""

import pandas as pd
import xarray as xr

from tombana.cli import terminal
from tombana.cli.options import Output, Source
from tombana.cli.output import long_table, show, write_files
from tombana.data.days import format_day

_ROWS_SHOWN = 10
_REGIONS_SHOWN = 30


def command(source: Source, output: Output) -> int:
    """Turn a file into daily counts, and say what was decided and repaired on the way.

    Example: tombana read --example madagascar2020 --format csv
    """
    cases = source.read(to_model=False)
    rows = long_table(cases.to_dataset(name="cases"), ["cases"]).astype({"cases": "Int64"})
    if output.out:
        write_files(output.out, {"cases.csv": rows, "cases.nc": cases})
    show(output, rows, lambda: _for_people(cases, rows))
    return terminal.report_failures(cases.attrs.get("failed_regions", []))


def _for_people(cases: xr.DataArray, rows: pd.DataFrame) -> None:
    days = cases.indexes["date"]
    regions = f" in {cases.sizes['region']:,} regions" if "region" in cases.dims else ""
    terminal.say(
        f"{float(cases.sum()):,.0f} cases{regions} over {len(days):,} days, "
        f"from {format_day(days[0])} to {format_day(days[-1])}.",
        "bold",
    )
    if not regions:
        terminal.table(rows.tail(_ROWS_SHOWN))
        return
    totals = {
        "cases": cases.sum("date"),
        "last 7 days": cases.tail(date=7).sum("date", min_count=1),
    }
    ranked = pd.DataFrame({name: total.to_series() for name, total in totals.items()})
    terminal.table(ranked.nlargest(_REGIONS_SHOWN, "cases").reset_index())
    if len(ranked) > _REGIONS_SHOWN:
        terminal.say(f"These are the {_REGIONS_SHOWN} with most cases; --format csv gives all.")
