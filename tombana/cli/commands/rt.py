"""``tombana rt``: the reproduction number by day."""

from functools import partial
from typing import Annotated, Any

import xarray as xr

from tombana.cli import terminal
from tombana.cli.options import Format, Interval, Method, Output, Source, Workers, number_or, option
from tombana.cli.output import long_table, show, write_files
from tombana.diagnostics.checks.noise import check_noise
from tombana.diagnostics.summaries.estimate import (
    assumptions,
    conclusion,
    ranking,
    readable,
)
from tombana.errors import InputError
from tombana.inference.rt_table import COLUMNS, FLAGS

_DAYS_SHOWN = 7
_REGIONS_SHOWN = 40
_MOST_PAGES = 10


def command(
    source: Source,
    interval: Interval,
    method: Method,
    output: Output,
    workers: Workers,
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
    spread = _spread(si_spread, method, check)
    cases = source.read()
    si = interval.build(cases)
    shared = {"jobs": workers.jobs, "scheduler": workers.scheduler}
    estimate = method.estimate(cases, si, **(shared if method.method == "smooth" else spread))
    if method.method == "window" and not (noise := check_noise(estimate)).passed:
        terminal.note(noise.message)
    rows = long_table(estimate, COLUMNS).astype({"cases": "Int64"})
    files = {"rt.csv": rows, "rt.nc": estimate, **_figures(estimate)} if output.out else {}
    failures = estimate.attrs.get("failed_regions", [])
    checked = None
    if check:
        from tombana.cli.rt_check import check_estimate

        estimated = estimate["r_mean"].notnull().any("date").values
        regions = {"region": estimated} if "region" in cases.dims else {}
        checked = check_estimate(cases.isel(regions), si, method, output, workers)
        files, failures = files | checked.files, failures + checked.failures
    if output.out:
        write_files(output.out, files)
    show(output, rows, partial(_for_people, estimate))
    if checked and output.format is Format.table:
        terminal.say(f"\n{checked.message}", "green" if checked.passed else "bold red")
    elif checked:
        terminal.note(checked.message)
    return terminal.report_failures(failures) or int(checked is not None and not checked.passed)


def _spread(text: str | None, method: Method, check: bool) -> dict[str, Any]:
    if text is None:
        return {}
    if check or method.method != "window":
        raise InputError(
            "--si-spread is for the window estimate alone; leave out --check and --method"
        )
    return {"si_spread": tuple(number_or(None, part, "--si-spread") for part in text.split(","))}


def _figures(estimate: xr.Dataset) -> dict[str, Any]:
    from tombana.plots.renewal.rt import MOST_PANELS, plot_rt

    if "region" not in estimate.dims:
        return {"rt.png": partial(plot_rt, estimate)}
    ranked = ranking(estimate)
    regions = list(ranked["region"])
    if len(regions) > (most := _MOST_PAGES * MOST_PANELS):
        terminal.note(
            f"The figures show the {most} most surely growing of {len(regions):,} regions."
        )
    files: dict[str, Any] = {"ranking.csv": ranked}
    for page, first in enumerate(range(0, min(len(regions), most), MOST_PANELS), start=1):
        part = estimate.sel(region=regions[first : first + MOST_PANELS])
        files["rt.png" if page == 1 else f"rt-{page}.png"] = partial(plot_rt, part)
    return files


def _for_people(estimate: xr.Dataset) -> None:
    terminal.say(conclusion(estimate), "bold")
    if "region" in estimate.dims:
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
