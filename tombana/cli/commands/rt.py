"""``tombana rt``: the reproduction number by day."""

from dataclasses import replace
from functools import partial
from typing import Annotated, Any

import xarray as xr

from tombana.cli import terminal
from tombana.cli.options import Format, Interval, Method, Output, Running, Source, number_or, option
from tombana.cli.output import long_table, paged_figures, show, write_files
from tombana.data.regions import has_regions
from tombana.diagnostics.summaries.estimate import (
    assumptions,
    conclusion,
    ranking,
    readable,
)
from tombana.inference.rt_table import COLUMNS, FLAGS
from tombana.runtime.workers import Workers
from tombana.verdict import Verdict

_DAYS_SHOWN = 7
_REGIONS_SHOWN = 40


def command(
    source: Source,
    interval: Interval,
    method: Method,
    output: Output,
    running: Running,
    si_spread: Annotated[
        str | None,
        option(
            "Serial interval", "Standard errors of its mean and sd, to average over.", "DAYS,DAYS"
        ),
    ] = None,
    check: Annotated[
        bool,
        option(
            "Estimate",
            "Also sample the PyMC model, and test it against the exact result.",
            None,
            "--check",
        ),
    ] = False,
) -> int:
    """Estimate the reproduction number R for each day, with its uncertainty.

    Example: tombana rt --example sars2003 --check --out results
    """
    spread = si_spread and [number_or(None, part, "--si-spread") for part in si_spread.split(",")]
    workers = Workers(running.jobs, running.scheduler, progress=True)
    cases = source.read()
    estimate = method.estimate("window", cases, interval.build(cases), workers, si_spread=spread)

    rows = long_table(estimate, COLUMNS).astype({"cases": "Int64"})
    files = {"rt.csv": rows, "rt.nc": estimate, **_figures(estimate)} if output.out else {}
    checked = None
    if check:
        checked, more = _check(estimate, running.seed, replace(workers, store=output.store))
        files |= more
    if output.out:
        write_files(output.out, files)
    show(output, rows, partial(_for_people, estimate))
    if checked is None:
        return terminal.report_failures(estimate.attrs)
    if output.format is Format.table:
        terminal.say(f"\n{checked.message}", "green" if checked.passed else "bold red")
    else:
        terminal.note(checked.message)
    return terminal.report_failures(estimate.attrs, checked.details.attrs) or int(not checked)


def _check(
    estimate: xr.Dataset, seed: int | None, workers: Workers
) -> tuple[Verdict, dict[str, Any]]:
    from tombana.diagnostics.checks.twin import check_and_trace
    from tombana.plots.checks.exact import plot_check

    check, trace = check_and_trace(estimate, seed, workers)
    drawn = {} if trace is None else {"check.png": partial(plot_check, check), "trace.nc": trace}
    return check, {"check.csv": check.table.reset_index(), **drawn}


def _figures(estimate: xr.Dataset) -> dict[str, Any]:
    from tombana.plots.renewal.rt import MOST_PANELS, plot_rt

    files = {}
    if has_regions(estimate):
        files["ranking.csv"] = ranked = ranking(estimate)
        estimate = estimate.sel(region=list(ranked["region"]))
    return files | paged_figures("rt", plot_rt, estimate, MOST_PANELS, "most surely growing")


def _for_people(estimate: xr.Dataset) -> None:
    terminal.say(conclusion(estimate), "bold")
    if has_regions(estimate):
        ranked = ranking(estimate)
        rows = ranked.head(_REGIONS_SHOWN)
        terminal.table(
            readable(rows, {"region": "region", "date": "date", "cases_7_days": "cases, 7 days"})
        )
        if len(ranked) > len(rows):
            terminal.say(f"These are the first {len(rows)} regions; --out DIR ranks them all.")
    else:
        rows = long_table(estimate.tail(date=_DAYS_SHOWN), COLUMNS)
        day = "date" if estimate["date"].dtype.kind == "M" else "day"
        terminal.table(readable(rows, {"date": day, "cases": "cases"}))
    for flag in sorted(set(rows["flag"]) & set(FLAGS)):
        terminal.say(f"{flag}: {FLAGS[flag]}.")
    for line in assumptions(estimate):
        terminal.say(line, "dim")
