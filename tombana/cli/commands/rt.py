"""``tombana rt``: the reproduction number by day."""

from dataclasses import replace
from functools import partial
from typing import Annotated, Any, Literal

import pandas as pd
import xarray as xr

from tombana.cli import terminal
from tombana.cli.estimate_options import Interval, Method
from tombana.cli.options import Format, Output, Running, Source, check_option, option
from tombana.cli.output import (
    long_table,
    paged_figures,
    region_figures,
    show,
    tell_check,
    write_files,
)
from tombana.cli.triangles import Editions
from tombana.data.regions import has_regions
from tombana.diagnostics.checks.suitability import (
    cautions,
    estimate_by,
    fit_to_lead,
    suits,
    why_this_method,
)
from tombana.diagnostics.summaries.covariates import effect_table, effects_in_words
from tombana.diagnostics.summaries.estimate import (
    assumptions,
    conclusion,
    headline_days,
    ranking,
    readable,
)
from tombana.diagnostics.summaries.signals import OF_ALL_INFECTIONS, signal_table, signals_in_words
from tombana.inference.methods import method_of
from tombana.inference.rt_table import COLUMNS, FLAGS
from tombana.inference.weekly import to_weekly
from tombana.models.diseases.catalogue import citations
from tombana.provenance import storable
from tombana.runtime.workers import Workers
from tombana.translation import phrase
from tombana.verdict import Verdict
from tombana.wording import named_counts, noun

_ROWS_SHOWN, _MOST_ROWS = 7, 22
_REGIONS_SHOWN = 40


def command(
    source: Source,
    editions: Editions,
    interval: Interval,
    method: Method,
    output: Output,
    running: Running,
    by: Annotated[
        Literal["day", "week"], option("Output", "A row a day, or a row a week.", "day|week")
    ] = "day",
    check: Annotated[bool, check_option("Estimate")] = False,
) -> int:
    """Estimate the reproduction number R for each day, with its uncertainty.

    Example: tombana rt --example sars2003 --check --out results
    """
    workers = Workers(running.jobs, running.scheduler, progress=True)
    cases, settings = method.read(source, editions)
    si = interval.build(cases)
    estimate = estimate_by(method.method, "window", cases, si, workers, settings)
    if method.method is None and (output.format is Format.table or output.out):
        lead = fit_to_lead(estimate, workers)
        suitable = lead is estimate
    else:
        lead, suitable = estimate, suits(estimate)
    if output.format is not Format.table:
        for line in [*why_this_method(estimate), *cautions(estimate), *_findings(estimate)]:
            terminal.note(line)
        for line in citations(estimate.attrs):
            terminal.note(line, routine=True)

    rows, files = _rows(estimate, by).assign(method=estimate.attrs["method"], suits=suitable), {}
    if output.out:
        shown = (
            rows if lead is estimate else _rows(lead, by).assign(method="infections", suits=True)
        )
        files = {"rt.csv": rows, "rt.nc": estimate.assign_attrs(storable({"suits": suitable}))}
        files |= {"estimate.csv": shown, **_figures(lead)}
    checked = None
    if check:
        checked, more = _check(estimate, running.seed, replace(workers, store=output.store))
        files |= more
    if output.out:
        write_files(output, files)
    show(output, rows, partial(_for_people, lead, by, lead is not estimate))
    status = tell_check(output, checked)
    checked_attrs = {} if checked is None else checked.details.attrs
    return terminal.report_failures(estimate.attrs, checked_attrs) or status


def _findings(estimate: xr.Dataset) -> list[str]:
    return [*signals_in_words(estimate), *effects_in_words(estimate)]


def _rows(estimate: xr.Dataset, by: str) -> pd.DataFrame:
    columns = [*COLUMNS, *method_of(estimate).columns]
    columns += [name for name in OF_ALL_INFECTIONS if name in estimate]
    rows = long_table(to_weekly(estimate) if by == "week" else estimate, columns)
    return rows.astype({"cases": "Int64"})


def _check(
    estimate: xr.Dataset, seed: int | None, workers: Workers
) -> tuple[Verdict, dict[str, Any]]:
    from tombana.diagnostics.checks.twin import check_and_trace
    from tombana.plots.checks.exact import plot_check

    check, trace = check_and_trace(estimate, seed, workers)
    drawn = {} if trace is None else {"check.png": partial(plot_check, check), "trace.nc": trace}
    return check, {"check.csv": check.table.reset_index(), **drawn}


def _figures(estimate: xr.Dataset) -> dict[str, Any]:
    from tombana.plots.renewal.effects import plot_effects
    from tombana.plots.renewal.rt import MOST_PANELS, plot_rt
    from tombana.plots.renewal.signals import plot_signals
    from tombana.plots.translating import translating

    @translating
    def with_method(part: xr.Dataset) -> Any:
        axes = plot_rt(part)
        note = phrase("By the {method!s} method", method=part.attrs["method"])
        axes[0].figure.supxlabel(note, x=0.99, ha="right", fontsize=8, color="0.35")
        return axes

    files = {}
    if "effect_median" in estimate:
        files["effects.csv"] = effect_table(estimate).reset_index()
        files |= region_figures("effects.png", plot_effects, estimate)
    if "fitted_median" in estimate:
        files["signals.csv"] = signal_table(estimate)
        files |= region_figures("signals.png", plot_signals, estimate)
    if has_regions(estimate):
        files["ranking.csv"] = ranked = ranking(estimate).assign(method=estimate.attrs["method"])
        estimate = estimate.sel(region=list(ranked["region"]))
    return files | paged_figures(
        "rt", with_method, estimate, MOST_PANELS, phrase("most surely growing")
    )


def _for_people(estimate: xr.Dataset, by: str, stands_in: bool) -> None:
    terminal.say(conclusion(estimate), "bold")
    for line in why_this_method(estimate):
        kept = phrase("CSV, JSON, rt.csv and rt.nc stay the window's.")
        terminal.say(f"{line} {kept}" if stands_in else line)
    for line in cautions(estimate):
        terminal.say(line, "yellow")
    for line in _findings(estimate):
        terminal.say(line)
    name, counted = noun(estimate.attrs), estimate["cases"].notnull().any()
    if has_regions(estimate):
        ranked = ranking(estimate)
        rows = ranked.head(_REGIONS_SHOWN)
        counts = {"cases_7_days": phrase("{name}, 7 days", name=name)} if counted else {}
        terminal.table(readable(rows, {"region": "region", "date": "date", **counts}))
        if len(ranked) > len(rows):
            terminal.say(
                phrase(
                    "These are the first {number} regions; --out DIR ranks them all.",
                    number=len(rows),
                )
            )
    else:
        rows = _rows(estimate, by).astype({"cases": float})
        # The day of the conclusion stays in view, unless it is long past.
        later = int((rows["date"] > estimate.indexes["date"][int(headline_days(estimate))]).sum())
        rows = rows.tail(max(_ROWS_SHOWN, later + 1) if later < _MOST_ROWS else _ROWS_SHOWN)
        day = "date" if estimate["date"].dtype.kind == "M" else "day"
        counts = {"cases": name} if counted else {}
        terminal.table(
            readable(rows, {"date": phrase("week to") if by == "week" else day, **counts})
        )
    for flag in sorted(set(rows["flag"]) & set(FLAGS)):
        terminal.say(
            phrase(
                "{flag}: {meaning}.", flag=flag, meaning=named_counts(FLAGS[flag], estimate.attrs)
            )
        )
    for line in assumptions(estimate):
        terminal.say(line, "dim")
