"""``tombana backtest``: how well these counts could have been forecast."""

from functools import partial
from typing import Annotated, Any

import pandas as pd
import xarray as xr

from tombana.cli import terminal
from tombana.cli.commands.forecast import Basis, Horizon
from tombana.cli.options import Interval, Output, Source, Workers, option
from tombana.cli.output import show, write_files
from tombana.data.days import format_day
from tombana.diagnostics.backtests.backtest import backtest
from tombana.diagnostics.backtests.scores import pooled

_ORIGINS = "Forecast"


def command(
    source: Source,
    interval: Interval,
    basis: Basis,
    output: Output,
    workers: Workers,
    horizon: Horizon = 14,
    first_origin: Annotated[
        str | None, option(_ORIGINS, "The first day to forecast from.", "DATE")
    ] = None,
    last_origin: Annotated[str | None, option(_ORIGINS, "The last one.", "DATE")] = None,
    every: Annotated[int, option(_ORIGINS, "Days from one to the next.", "DAYS")] = 7,
) -> int:
    """Forecast from days in the past, and score the forecasts against two simple baselines.

    Example: tombana backtest --example sars2003 --out results
    """
    method = basis.chosen
    settings = method.settings
    cases = source.read()
    scores = backtest(
        cases, interval.build(cases), method=method.method, **settings,
        horizon=horizon, first_origin=first_origin, last_origin=last_origin, every=every,
        **vars(workers), store=output.store, progress=True,
    )  # fmt: skip
    rows = _summary_rows(scores)
    if output.out:
        write_files(output.out, _files(scores, rows))
    show(output, rows, partial(_for_people, scores, rows))
    return terminal.report_failures(scores.attrs["failed_regions"])


def _summary_rows(summary: xr.Dataset) -> pd.DataFrame:
    """``[region,]model,week,scored,relative_log_wis,relative_wis,coverage_50,...``."""
    coverage = {
        f"coverage_{100 * level:.0f}": summary["coverage"].sel(interval=level, drop=True)
        for level in summary.indexes["interval"]
    }
    columns = summary[["scored", "relative_log_wis", "relative_wis"]].assign(coverage)
    order = [name for name in ("region", "model", "week") if name in columns.dims]
    return columns.reset_coords(drop=True).to_dataframe(order).reset_index()


def _files(scores: xr.Dataset, rows: pd.DataFrame) -> dict[str, Any]:
    from tombana.plots.renewal.backtest import plot_backtest

    order = [name for name in ("region", "model", "origin", "week") if name in scores.dims]
    quantiles = {"q05": 0.05, "median": 0.5, "q95": 0.95}
    each = scores[["observed", "wis", "log_wis"]].assign(
        {name: scores["predicted"].sel(quantile=q, drop=True) for name, q in quantiles.items()}
    )
    files = {
        "backtest.csv": rows,
        "forecasts.csv": each.to_dataframe(order).dropna(subset="median").reset_index(),
        "backtest.nc": scores,
        "backtest.png": partial(plot_backtest, scores),
    }
    if "region" in scores.dims:
        files["by_region.csv"] = _summary_rows(pooled(scores, ["origin"]))
    return files


def _for_people(scores: xr.Dataset, rows: pd.DataFrame) -> None:
    terminal.say(_conclusion(rows.iloc[0]), "bold")
    table = {
        "model": rows["model"].str.replace("_", " "),
        "weeks ahead": rows["week"],
        "score, log counts": rows["relative_log_wis"].map("{:.2f}".format, "ignore"),
        "score, counts": rows["relative_wis"].map("{:.2f}".format, "ignore"),
        "in 50% interval": rows["coverage_50"].map("{:.0%}".format, "ignore"),
        "in 90% interval": rows["coverage_90"].map("{:.0%}".format, "ignore"),
    }
    terminal.table(pd.DataFrame(table))
    origins, attrs = scores.indexes["origin"], scores.attrs
    regions = f", in {scores.sizes['region']:,} regions" if "region" in scores.dims else ""
    for line in (
        "Scores are weighted interval scores of weekly totals, as a share of carrying last week "
        "forward. Lower is better.",
        f"Origins run from {format_day(origins[0])} to {format_day(origins[-1])}{regions}. Each "
        "forecast saw only the days up to its origin, but as this file now gives them.",
        f"Serial interval: {attrs['si_mean']:.3g} ± {attrs['si_sd']:.3g} days.",
    ):
        terminal.say(line, "dim")


def _conclusion(first_week: pd.Series) -> str:
    share, number = first_week["relative_log_wis"], first_week["scored"]
    if pd.isna(share):
        outcome = "worse than carrying last week forward, which was never wrong"
    elif abs(share - 1) < 0.005:
        outcome = "the same as carrying last week forward"
    else:
        side = "better" if share < 1 else "worse"
        outcome = f"{abs(share - 1):.0%} {side} than carrying last week forward"
    return (
        f"One week ahead, {number:,} {first_week['model']} forecast{'s' * int(number != 1)} scored "
        f"{outcome}, and the 90% interval held {first_week['coverage_90']:.0%} of the totals."
    )
