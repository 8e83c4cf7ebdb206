"""``tombana forecast``: the cases to expect in the coming days and weeks."""

from dataclasses import dataclass
from functools import partial
from typing import Annotated, Any, Literal

import numpy as np
import pandas as pd
import xarray as xr

from tombana.cli import terminal
from tombana.cli.options import Interval, Method, Output, Seed, Source, Window, option
from tombana.cli.output import long_table, show, write_files
from tombana.data.days import format_day
from tombana.diagnostics.checks.noise import check_noise
from tombana.diagnostics.summaries.estimate import assumptions
from tombana.errors import InputError
from tombana.inference.forecasts.forecast import LONGEST_HORIZON, forecast, require_horizon
from tombana.inference.forecasts.hubverse import to_hubverse
from tombana.inference.rt_table import FLAGS

_COLUMNS = {
    "q025": 0.025, "q05": 0.05, "q25": 0.25, "median": 0.5, "q75": 0.75, "q95": 0.95, "q975": 0.975,
}  # fmt: skip
_ROWS_SHOWN = 60
_MOST_PAGES = 10
_FORECAST = "Forecast"

Horizon = Annotated[int, option(_FORECAST, f"Days ahead, up to {LONGEST_HORIZON}.", "DAYS")]


@dataclass(frozen=True)
class Basis(Window):
    """Which estimate of R to forecast from."""

    method: Annotated[
        Literal["window", "smooth"] | None,
        option(
            "Estimate",
            "smooth (the default here, unless a window or prior is given) allows for noise and "
            "for a changing R; window allows for neither.",
            "window|smooth",
        ),
    ] = None

    @property
    def chosen(self) -> Method:
        """The method, with its settings."""
        settings = self.window, self.prior_shape, self.prior_scale
        implied: Literal["window", "smooth"] = "smooth" if settings == (None,) * 3 else "window"
        return Method(*settings, method=self.method or implied)


def command(
    source: Source,
    interval: Interval,
    basis: Basis,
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
    estimate = basis.chosen.estimate(cases, interval.build(cases))
    if basis.chosen.method == "window" and not (noise := check_noise(estimate)).passed:
        terminal.note(noise.message)
    ahead = forecast(estimate, horizon=horizon, seed=seed, progress=True)
    rows = to_hubverse(ahead, by=by) if hubverse else _rows(ahead, by)
    if output.out:
        write_files(output.out, _files(ahead) | ({"hubverse.csv": rows} if hubverse else {}))
    show(output, rows, partial(_for_people, ahead, by, assumptions(estimate)))
    return terminal.report_failures(ahead.attrs.get("failed_regions", []))


def _rows(ahead: xr.Dataset, by: str) -> pd.DataFrame:
    """``date,[region,]q025,...,q975,flag``. A week has the date of its last day."""
    counts = ahead["cases"]
    if by == "week":
        counts = ahead["weekly_cases"].swap_dims(week="week_end").rename(week_end="date")
    columns = {name: counts.sel(quantile=level, drop=True) for name, level in _COLUMNS.items()}
    rows = long_table(xr.Dataset(columns).assign(flag=ahead["flag"]), [*_COLUMNS, "flag"])
    return rows.astype(dict.fromkeys(_COLUMNS, "Int64"))


def _files(ahead: xr.Dataset) -> dict[str, Any]:
    from tombana.plots.renewal.forecast import MOST_PANELS, plot_forecast

    files: dict[str, Any] = {"forecast.csv": _rows(ahead, "day"), "forecast.nc": ahead}
    if ahead.sizes["week"]:
        files["forecast_weekly.csv"] = _rows(ahead, "week")
    if "region" not in ahead.dims:
        return files | {"forecast.png": partial(plot_forecast, ahead)}
    ranked = _largest_first(ahead)
    if ranked.sizes["region"] > (most := _MOST_PAGES * MOST_PANELS):
        terminal.note(f"The figures show the {most} regions with the largest forecasts.")
    for page, first in enumerate(range(0, min(ranked.sizes["region"], most), MOST_PANELS), 1):
        part = ranked.isel(region=slice(first, first + MOST_PANELS))
        files["forecast.png" if page == 1 else f"forecast-{page}.png"] = partial(
            plot_forecast, part
        )
    return files


def _largest_first(ahead: xr.Dataset) -> xr.Dataset:
    size = ahead["cases"].sel(quantile=0.5).sum("date", skipna=False)
    return ahead.isel(region=np.argsort(-size.to_numpy(), kind="stable"))


def _for_people(ahead: xr.Dataset, by: str, assumed: list[str]) -> None:
    many = "region" in ahead.dims
    if many:
        by = "week" if ahead.sizes["week"] else "day"
        origin = format_day(ahead.indexes["past"][-1])
        terminal.say(f"Cases to expect by {by} after {origin}, the largest first.", "bold")
    else:
        terminal.say(_conclusion(ahead), "bold")
    every_row = _rows(_largest_first(ahead) if many else ahead, by).dropna(subset="median")
    rows = every_row.head(_ROWS_SHOWN)
    table = rows[["region", "date"] if many else ["date"]].assign(
        **{
            "median": rows["median"].astype(float),
            "50% interval": list(map(_span, rows["q25"], rows["q75"])),
            "90% interval": list(map(_span, rows["q05"], rows["q95"])),
            "flag": rows["flag"],
        }
    )
    terminal.table(table.rename(columns={"date": "week ending"} if by == "week" else {}))
    if len(every_row) > len(rows):
        terminal.say(f"These are the first {len(rows)} rows; --format csv gives all.")
    for flag in sorted(set(rows["flag"]) & set(FLAGS)):
        terminal.say(f"{flag}: {FLAGS[flag]}.")
    future = "keeps drifting" if ahead.attrs["method"] == "smooth" else "stays where it is"
    closing = (
        f"The forecast assumes that R {future}, and that no cases are imported. "
        "`tombana backtest` shows how such forecasts have fared on these counts."
    )
    for line in [*assumed, closing]:
        terminal.say(line, "dim")


def _conclusion(ahead: xr.Dataset) -> str:
    if ahead.sizes["week"]:
        counts = ahead["weekly_cases"].isel(week=0)
        when = f"in the 7 days to {format_day(counts['week_end'])}"
        before = float(ahead["history"].tail(past=7).sum(skipna=False))
    else:
        counts = ahead["cases"].isel(date=-1)
        when, before = f"on {format_day(counts['date'])}", np.nan
    low, median, high = counts.sel(quantile=[0.05, 0.5, 0.95]).to_numpy()
    against = "" if np.isnan(before) else f", against {before:,.0f} in the last 7"
    cases = f"{median:,.0f} case{'s' * int(median != 1)}"
    return f"Expect about {cases} {when} (90% interval {_span(low, high)}){against}."


def _span(low: float, high: float) -> str:
    return f"{low:,.0f} to {high:,.0f}"
