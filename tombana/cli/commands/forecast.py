"""``tombana forecast``: the cases to expect in the coming days and weeks."""

from functools import partial
from typing import Annotated, Any, Literal

import pandas as pd
import xarray as xr

from tombana.cli import terminal
from tombana.cli.estimate_options import Interval, Method
from tombana.cli.options import Output, Seed, Source, option
from tombana.cli.output import long_table, paged_figures, show, write_files
from tombana.data.regions import has_regions, with_regions
from tombana.diagnostics.checks.suitability import AUTO, cautions, estimate_by, why_this_method
from tombana.diagnostics.summaries.estimate import assumptions
from tombana.diagnostics.summaries.forecast import counts_by, largest_first, summarize_forecast
from tombana.errors import InputError
from tombana.inference.forecasts.forecast import LONGEST_HORIZON, forecast, require_horizon
from tombana.inference.forecasts.hubverse import to_hubverse
from tombana.inference.methods import method_of
from tombana.inference.rt_table import FLAGS
from tombana.runtime.workers import Workers
from tombana.wording import span

_COLUMNS = {
    "q025": 0.025, "q05": 0.05, "q25": 0.25, "median": 0.5, "q75": 0.75, "q95": 0.95, "q975": 0.975,
}  # fmt: skip
_ROWS_SHOWN = 60
_FORECAST = "Forecast"

Horizon = Annotated[int, option(_FORECAST, f"Days ahead, up to {LONGEST_HORIZON}.", "DAYS")]


def command(
    source: Source,
    interval: Interval,
    method: Method,
    output: Output,
    horizon: Horizon = 14,
    by: Annotated[
        Literal["day", "week"] | None,
        option(_FORECAST, "Daily counts (the default) or weekly totals.", "day|week"),
    ] = None,
    hubverse: Annotated[
        bool,
        option(_FORECAST, "Give the rows that forecast hubs take, by week.", None, "--hubverse"),
    ] = False,
    seed: Seed = None,
) -> int:
    """Forecast the cases that will be reported, by day and by week, with their uncertainty.

    Example: tombana forecast --example sars2003 --end 50 --out results
    """
    by = by or ("week" if hubverse else "day")
    if require_horizon(horizon) < 7 and by == "week":
        raise InputError(f"--horizon {horizon} holds no full week; give 7 or more, or --by day")
    cases = source.read()
    si, workers = interval.build(cases), Workers(progress=True)
    estimate = estimate_by(method.method or AUTO, "smooth", cases, si, workers, method.settings)
    for line in cautions(estimate):
        terminal.note(line)
    ahead = forecast(estimate, horizon=horizon, seed=seed, progress=True)
    rows = to_hubverse(ahead, by=by) if hubverse else _rows(ahead, by)
    if output.out:
        write_files(output.out, _files(ahead) | ({"hubverse.csv": rows} if hubverse else {}))
    show(
        output,
        rows,
        partial(_for_people, ahead, by, [*why_this_method(estimate), *assumptions(estimate)]),
    )
    return terminal.report_failures(ahead.attrs)


def _rows(ahead: xr.Dataset, by: str) -> pd.DataFrame:
    """``date,[region,]q025,...,q975,flag``. A week has the date of its last day."""
    counts = counts_by(ahead, by)
    columns = {name: counts.sel(quantile=level, drop=True) for name, level in _COLUMNS.items()}
    rows = long_table(xr.Dataset(columns).assign(flag=ahead["flag"]), [*_COLUMNS, "flag"])
    return rows.astype(dict.fromkeys(_COLUMNS, "Int64"))


def _files(ahead: xr.Dataset) -> dict[str, Any]:
    from tombana.plots.renewal.forecast import MOST_PANELS, plot_forecast

    files: dict[str, Any] = {"forecast.csv": _rows(ahead, "day"), "forecast.nc": ahead}
    if ahead.sizes["week"]:
        files["forecast_weekly.csv"] = _rows(ahead, "week")
    ranked = largest_first(ahead)
    return files | paged_figures("forecast", plot_forecast, ranked, MOST_PANELS, "largest")


def _for_people(ahead: xr.Dataset, by: str, assumed: list[str]) -> None:
    terminal.say(summarize_forecast(ahead).message, "bold")
    if has_regions(ahead):
        by = "week" if ahead.sizes["week"] else "day"
    every_row = _rows(largest_first(ahead), by).dropna(subset="median")
    rows = every_row.head(_ROWS_SHOWN)
    table = rows[with_regions(ahead, "date")].assign(
        **{
            "median": rows["median"].astype(float),
            "50% interval": list(map(span, rows["q25"], rows["q75"])),
            "90% interval": list(map(span, rows["q05"], rows["q95"])),
            "flag": rows["flag"],
        }
    )
    terminal.table(table.rename(columns={"date": "week ending"} if by == "week" else {}))
    if len(every_row) > len(rows):
        terminal.say(f"These are the first {len(rows)} rows; --format csv gives all.")
    for flag in sorted(set(rows["flag"]) & set(FLAGS)):
        terminal.say(f"{flag}: {FLAGS[flag]}.")
    closing = (
        f"The forecast assumes that R {method_of(ahead).outlook}, and that no cases are imported. "
        "`tombana backtest` shows how such forecasts have fared on these counts."
    )
    for line in [*assumed, closing]:
        terminal.say(line, "dim")
