"""``tombana forecast``: the cases to expect in the coming days and weeks."""

from dataclasses import dataclass
from functools import partial
from typing import Annotated, Any, Literal

import pandas as pd
import xarray as xr

from tombana.cli import terminal
from tombana.cli.estimate_options import Interval, Method
from tombana.cli.hub_options import Hub
from tombana.cli.options import Format, Output, Running, Seed, Source, option
from tombana.cli.output import long_table, paged_figures, show, write_files
from tombana.cli.sir_options import populations
from tombana.cli.triangles import Editions
from tombana.data.regions import by_region, has_regions, with_regions
from tombana.diagnostics.checks.suitability import AUTO, cautions, estimate_by, why_this_method
from tombana.diagnostics.summaries.estimate import assumptions
from tombana.diagnostics.summaries.forecast import (
    flags_by,
    largest_first,
    lost_meaning,
    outlook,
    summarize_forecast,
)
from tombana.errors import InputError
from tombana.inference.forecasts.flags import FORECAST_FLAGS
from tombana.inference.forecasts.forecast import (
    LONGEST_HORIZON,
    counts_by,
    forecast,
    require_horizon,
)
from tombana.inference.forecasts.hubverse import days_ahead, samples_for
from tombana.inference.forecasts.learnt import require_pool
from tombana.inference.forecasts.recent import from_recent_days
from tombana.inference.methods import choose_method
from tombana.models.delays.serial_interval import SerialInterval
from tombana.models.diseases.catalogue import citations
from tombana.models.signals.lineup import with_delays
from tombana.runtime.executors import keeping_processes
from tombana.runtime.workers import Workers, jobs_for
from tombana.translation import phrase
from tombana.wording import span

_COLUMNS = {
    "q025": 0.025, "q05": 0.05, "q25": 0.25, "median": 0.5, "q75": 0.75, "q95": 0.95, "q975": 0.975,
}  # fmt: skip
_ROWS_SHOWN = 60
_USUAL_HORIZON = 14
_USUAL_METHOD = "infections"
_FORECAST = "Forecast"

Horizon = Annotated[int, option(_FORECAST, f"Days ahead, up to {LONGEST_HORIZON}.", "DAYS")]
Turn = Annotated[
    bool, option(_FORECAST, "Assume that a wave slows as it grows.", None, "--turn/--no-turn")
]
Season = Annotated[
    bool,
    option(_FORECAST, "Learn from the same weeks of earlier years.", None, "--season/--no-season"),
]


@dataclass(frozen=True)
class Cores:
    """As `Running`, but the number of processes suits the work unless it is given."""

    seed: Seed = None
    jobs: Annotated[
        int | None, option("Running", "Processes to use. By default, up to one a core.", "N")
    ] = None
    scheduler: Annotated[
        str | None, option("Running", "A Dask cluster to use instead.", "ADDRESS")
    ] = None

    def running(self, regions: int) -> Running:
        """The settings for so many regions."""
        usual = 1 if self.scheduler else jobs_for(regions)
        return Running(self.seed, usual if self.jobs is None else self.jobs, self.scheduler)


def command(
    source: Source,
    editions: Editions,
    interval: Interval,
    method: Method,
    hub: Hub,
    output: Output,
    cores: Cores,
    horizon: Annotated[
        int | None,
        option(
            _FORECAST,
            f"Days ahead, up to {LONGEST_HORIZON}. By default {_USUAL_HORIZON}, or to the hub's "
            "last week.",
            "DAYS",
        ),
    ] = None,
    by: Annotated[
        Literal["day", "week"] | None,
        option(_FORECAST, "Daily counts (the default) or weekly totals.", "day|week"),
    ] = None,
    population: Annotated[
        list[str] | None,
        option(
            _FORECAST,
            "The people who could become cases: N, REGION=N (can repeat), or a CSV with columns "
            "region,population.",
            "N",
        ),
    ] = None,
    turn: Turn = True,
    season: Season = True,
) -> int:
    """Forecast the cases that will be reported, by day and by week, with their uncertainty.

    Example: tombana forecast --example sars2003 --end 50 --out results
    """
    by = by or ("week" if hub.wanted else "day")
    short = horizon is not None and require_horizon(horizon) < 7
    if short and by == "week" and hub.reference_date is None and hub.hub_config is None:
        raise InputError(
            phrase(
                "--horizon {horizon} holds no full week; give 7 or more, or --by day",
                horizon=horizon,
            )
        )
    counts = hub.read(source, editions, by) if hub.wanted else None
    cases = counts.cases if counts else editions.read_any(source)
    hub_round = counts.round if counts else None
    samples = samples_for(hub_round, hub.samples)
    if method.pool:
        require_pool(cases)
    people = populations(population, list(by_region(cases))) if population else None

    running = cores.running(cases.sizes.get("region", 1))
    workers = Workers(running.jobs, running.scheduler, None, True)
    settings = method.settings_for(source, editions, cases)
    with keeping_processes():
        estimate = _estimate(cases, interval.build(cases), method.method or AUTO, settings, workers)
        for line in cautions(estimate):
            terminal.note(line)
        horizon = horizon or days_ahead(estimate.indexes["date"], hub_round, hub.reference_date)
        ahead = forecast(
            estimate, horizon=horizon or _USUAL_HORIZON, population=people, pool=method.pool,
            turn=turn, covariates=settings.get("covariates"), samples=samples, progress=True,
            season=season, signals=settings.get("signals"),
            **vars(running),
        )  # fmt: skip
    rows = hub.rows(ahead, counts, source, by) if counts else _rows(ahead, by)
    if hub.wanted and output.format is not Format.table and (lost := lost_meaning(ahead)):
        terminal.note(lost)  # a hub's rows have no column for flags
    for line in citations(ahead.attrs) if output.format is not Format.table else []:
        terminal.note(line, routine=True)
    if output.out:
        submission = {hub.file_name(rows, counts): rows} if counts else {}
        write_files(output, _files(ahead) | submission)
        for name in submission:
            terminal.note(
                phrase("The file for the hub is {path!s}", path=output.out / name), routine=True
            )
    elif counts and output.format is Format.table:
        terminal.note(phrase("The hub's file is written with --out, or printed with --format csv."))
    assumed = [*why_this_method(estimate), *assumptions(estimate)]
    show(output, rows, partial(_for_people, ahead, by, assumed))
    return terminal.report_failures(ahead.attrs)


def _estimate(
    cases: Any, si: SerialInterval, name: str, given: dict[str, Any], workers: Workers
) -> xr.Dataset:
    # Here --pool is the forecast's own: regions share their histories, and not a trend in R.
    settings = given | {"pool": None, "signals": with_delays(given.get("signals"))}
    estimator = partial(estimate_by, name, _USUAL_METHOD, si=si, workers=workers, settings=settings)
    # A window is quick, and may be chosen from all the days.
    whole = choose_method(None if name == AUTO else name, _USUAL_METHOD, settings)[0].poisson
    whole |= "covariates" in given  # whose changes may lie far back
    return estimator(cases) if whole else from_recent_days(estimator, cases)


def _rows(ahead: xr.Dataset, by: str) -> pd.DataFrame:
    """``date,[region,]q025,...,q975,flag``. A week has the date of its last day."""
    counts = counts_by(ahead, by)
    columns = {name: counts.sel(quantile=level, drop=True) for name, level in _COLUMNS.items()}
    rows = long_table(xr.Dataset(columns).assign(flag=flags_by(ahead, by)), [*_COLUMNS, "flag"])
    return rows.astype(dict.fromkeys(_COLUMNS, "Int64"))


def _signal_rows(ahead: xr.Dataset) -> pd.DataFrame:
    """``date,[region,]signal,q025,...,q975``: by week, or by day if there is no whole week."""
    values = ahead["signal_daily"]
    if ahead.sizes["week"]:
        values = ahead["signal_weekly"].swap_dims(week="week_end").rename(week_end="date")
    columns = {name: values.sel(quantile=level) for name, level in _COLUMNS.items()}
    table = xr.Dataset({name: each.reset_coords(drop=True) for name, each in columns.items()})
    return table.to_dataframe(["date", *with_regions(ahead, "signal")]).reset_index()


def _files(ahead: xr.Dataset) -> dict[str, Any]:
    from tombana.plots.renewal.forecast import MOST_PANELS, plot_forecast

    files: dict[str, Any] = {"forecast.csv": _rows(ahead, "day"), "forecast.nc": ahead}
    if ahead.sizes["week"]:
        files["forecast_weekly.csv"] = _rows(ahead, "week")
    if "signal_daily" in ahead:
        files["forecast_signals.csv"] = _signal_rows(ahead)
    ranked = largest_first(ahead)
    return files | paged_figures("forecast", plot_forecast, ranked, MOST_PANELS, phrase("largest"))


def _for_people(ahead: xr.Dataset, by: str, assumed: list[str]) -> None:
    terminal.say(summarize_forecast(ahead).message, "bold")
    if has_regions(ahead):
        by = "week" if ahead.sizes["week"] else "day"
    every_row = _rows(largest_first(ahead), by).dropna(subset="median")
    rows = every_row.head(_ROWS_SHOWN)
    table = rows[with_regions(ahead, "date")].assign(
        **{
            phrase("median"): rows["median"].astype(float),
            phrase("50% interval"): list(map(span, rows["q25"], rows["q75"])),
            phrase("95% interval"): list(map(span, rows["q025"], rows["q975"])),
            "flag": rows["flag"],
        }
    )
    terminal.table(table.rename(columns={"date": phrase("week ending")} if by == "week" else {}))
    if len(every_row) > len(rows):
        terminal.say(
            phrase("These are the first {number} rows; --format csv gives all.", number=len(rows))
        )
    for flag in sorted(set(rows["flag"]) & set(FORECAST_FLAGS)):
        terminal.say(phrase("{flag}: {meaning}.", flag=flag, meaning=FORECAST_FLAGS[flag]))
    closing = phrase("`tombana backtest` shows how such forecasts have fared on these counts.")
    for line in [*assumed, *outlook(ahead), closing]:
        terminal.say(line, "dim")
