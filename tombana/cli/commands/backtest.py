"""``tombana backtest``: how well these counts could have been forecast."""

from functools import partial
from typing import Annotated, Any

import pandas as pd
import xarray as xr

from tombana.cli import terminal
from tombana.cli.commands.forecast import Horizon, Season, Turn
from tombana.cli.estimate_options import Interval, Method
from tombana.cli.options import Output, Running, Source, option
from tombana.cli.output import show, write_files
from tombana.cli.sir_options import populations
from tombana.cli.triangles import Editions
from tombana.data.days import format_day
from tombana.data.regions import by_region, has_regions, with_regions
from tombana.diagnostics.backtests.backtest import backtest
from tombana.diagnostics.backtests.scores import nowcast_scores, pooled
from tombana.diagnostics.checks.suitability import AUTO
from tombana.diagnostics.summaries.backtest import MODELS, score_rows, summarize_backtest
from tombana.errors import InputError
from tombana.translation import phrase
from tombana.wording import counted

_ORIGINS = "Forecast"


def command(
    source: Source,
    editions: Editions,
    interval: Interval,
    method: Method,
    output: Output,
    running: Running,
    horizon: Horizon = 14,
    first_origin: Annotated[
        str | None, option(_ORIGINS, "The first day to forecast from.", "DATE")
    ] = None,
    last_origin: Annotated[str | None, option(_ORIGINS, "The last one.", "DATE")] = None,
    every: Annotated[int, option(_ORIGINS, "Days from one to the next.", "DAYS")] = 7,
    population: Annotated[
        list[str] | None, option(_ORIGINS, "As for tombana forecast. Can repeat.", "N")
    ] = None,
    turn: Turn = True,
    season: Season = True,
) -> int:
    """Forecast from days in the past, and score the forecasts against two simple baselines.

    With report dates, each forecast sees only what was known, and nowcasts are scored too.

    Example: tombana backtest --example sars2003 --out results
    """
    cases = editions.read_any(source)
    if method.method == "smooth" and editions.wanted(source):
        raise InputError(
            phrase("the smooth method cannot use report dates; give --method infections")
        )
    people = populations(population, list(by_region(cases))) if population else None
    scores = backtest(
        cases, interval.build(cases), method=method.method or AUTO,
        **method.settings_for(source, editions, cases), population=people, turn=turn,
        season=season,
        horizon=horizon, first_origin=first_origin, last_origin=last_origin, every=every,
        **vars(running), store=output.store, progress=True,
    )  # fmt: skip
    rows = score_rows(scores)
    if output.out:
        write_files(output, _files(scores, rows))
    show(output, rows, partial(_for_people, scores, rows))
    return terminal.report_failures(scores.attrs)


def _files(scores: xr.Dataset, rows: pd.DataFrame) -> dict[str, Any]:
    from tombana.plots.renewal.backtest import plot_backtest

    files = {
        "backtest.csv": rows,
        "forecasts.csv": _each_forecast(scores),
        "backtest.nc": scores,
        "backtest.png": partial(plot_backtest, scores),
    }
    if has_regions(scores):
        files["by_region.csv"] = score_rows(pooled(scores, ["origin"]))
    if "nowcast" in scores:
        files["nowcasts.csv"] = _each_forecast(nowcast_scores(scores))
    return files


def _each_forecast(scores: xr.Dataset) -> pd.DataFrame:
    order = with_regions(scores, "model", "origin", "week")
    quantiles = {"q05": 0.05, "median": 0.5, "q95": 0.95, "q025": 0.025, "q975": 0.975}
    each = scores[["observed", "wis", "log_wis"]].assign(
        {name: scores["predicted"].sel(quantile=q, drop=True) for name, q in quantiles.items()}
    )
    return each.to_dataframe(order).dropna(subset="median").reset_index()


def _for_people(scores: xr.Dataset, rows: pd.DataFrame) -> None:
    terminal.say(summarize_backtest(scores).message, "bold")
    table = {
        phrase("model"): rows["model"].replace(MODELS),
        phrase("weeks ahead"): rows["week"],
        phrase("score, log counts"): rows["relative_log_wis"].map("{:.2f}".format, "ignore"),
        phrase("score, counts"): rows["relative_wis"].map("{:.2f}".format, "ignore"),
        phrase("in 50% interval"): rows["coverage_50"].map("{:.0%}".format, "ignore"),
        phrase("in 95% interval"): rows["coverage_95"].map("{:.0%}".format, "ignore"),
    }
    terminal.table(pd.DataFrame(table))
    for line in _assumptions(scores):
        terminal.say(line, "dim")


def _assumptions(scores: xr.Dataset) -> list[str]:
    if "nowcast" in scores:
        scored = phrase(
            "Scores are weighted interval scores of weekly totals, as a share of carrying last "
            "week forward; for weeks 0 and -1, which end at or before the origin, of the counts "
            "as reported. Lower is better."
        )
        seen = phrase("Each forecast saw only what had been reported by its origin.")
    else:
        scored = phrase(
            "Scores are weighted interval scores of weekly totals, as a share of carrying last "
            "week forward. Lower is better."
        )
        seen = phrase(
            "Each forecast saw only the days up to its origin, but as this file now gives them."
        )
    first, last = map(format_day, scores.indexes["origin"][[0, -1]])
    origins = phrase("Origins run from {first} to {last}.", first=first, last=last)
    if has_regions(scores):
        origins = phrase(
            "Origins run from {first} to {last}, in {regions}.",
            first=first,
            last=last,
            regions=counted(scores.sizes["region"], "region"),
        )
    si = phrase(
        "Serial interval: {mean:.3g} ± {sd:.3g} days.", mean=scores.si_mean, sd=scores.si_sd
    )
    return [scored, f"{origins} {seen}", si]
