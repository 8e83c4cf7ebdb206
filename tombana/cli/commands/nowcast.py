"""``tombana nowcast``: the counts to expect once the reports are all in."""

from functools import partial
from typing import Annotated, Any

import pandas as pd
import xarray as xr

from tombana.cli import terminal
from tombana.cli.options import Output, Seed, Source, option
from tombana.cli.output import long_table, region_figures, show, write_files
from tombana.cli.triangles import Editions
from tombana.diagnostics.summaries.nowcast import summarize_nowcast
from tombana.inference.nowcast.nowcast import LEVELS, nowcast
from tombana.translation import phrase
from tombana.wording import span

_ROWS_SHOWN = 30


def command(
    source: Source,
    editions: Editions,
    output: Output,
    sum_days: Annotated[
        int | None, option("Nowcast", "Give sums over so many days.", "DAYS", "--sum")
    ] = None,
    holidays: Annotated[
        str | None,
        option("Nowcast", "Days on which reporting may dip.", "COUNTRY|FILE|none"),
    ] = None,
    seed: Seed = None,
) -> int:
    """Estimate the counts that are still arriving, from how long reports have been taking.

    Example: tombana nowcast --example simulated2024 --as-of 2024-03-13
    """
    triangle = editions.read(source)
    now = nowcast(triangle, sum_days=sum_days, holidays=holidays, seed=seed, progress=True)
    rows = nowcast_rows(now)
    if output.out:
        write_files(output, _files(now, rows))
    show(output, rows, partial(_for_people, now))
    return terminal.report_failures(now.attrs)


def nowcast_rows(now: xr.Dataset) -> pd.DataFrame:
    """``date,[region,]reported,q025,...,q975``."""
    quantiles = {name: now["cases"].sel(quantile=q, drop=True) for name, q in LEVELS.items()}
    columns = ["reported", *LEVELS]
    rows = long_table(xr.Dataset({"reported": now["reported"], **quantiles}), columns)
    return rows.astype(dict.fromkeys(columns, "int64"))


def _files(now: xr.Dataset, rows: pd.DataFrame) -> dict[str, Any]:
    from tombana.plots.nowcast import plot_nowcast

    return {"nowcast.csv": rows, "nowcast.nc": now} | region_figures(
        "nowcast.png", plot_nowcast, now
    )


def _for_people(now: xr.Dataset) -> None:
    summary = summarize_nowcast(now)
    terminal.say(summary.message, "bold")
    rows = summary.table.head(_ROWS_SHOWN)
    table = {
        phrase("reported"): rows["reported"],
        phrase("expected"): rows["median"],
        phrase("95% interval"): list(map(span, rows["q025"], rows["q975"])),
        phrase("share in"): rows["reported_share"].map("{:.0%}".format, "ignore"),
    }
    if "median_delay" in rows:
        table[phrase("median delay, days")] = rows["median_delay"]
    terminal.table(pd.DataFrame(table).reset_index())
    if len(summary.table) > len(rows):
        terminal.say(
            phrase(
                "These are the {number} with most cases; --format csv gives all.", number=len(rows)
            )
        )
    if "date" in rows.index.names and now.attrs["sum_days"] > 1:
        terminal.say(
            phrase(
                "Each row is for the {days} days that end on its date.", days=now.attrs["sum_days"]
            ),
            "dim",
        )
    terminal.say(
        phrase(
            "A change in reporting takes some days to show, and longer where cases are few. "
            "`tombana backtest`, with --report-date-column, shows how such nowcasts have fared."
        ),
        "dim",
    )
