"""What ``tombana sir`` prints and writes."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import pandas as pd
import xarray as xr

from tombana.cli import terminal
from tombana.cli.options import Format, Output
from tombana.cli.output import file_name, show, write_files
from tombana.cli.sir_options import scenario_settings
from tombana.data.days import format_day
from tombana.diagnostics.summaries.simulations import scenario_rows, summarize_scenarios
from tombana.diagnostics.summaries.sir_fit import summarize_fit
from tombana.errors import InputError, require_whole
from tombana.inference.forecasts.scenarios import (
    LONGEST_FORECAST,
    Scenario,
    by_label,
    run_scenarios,
)
from tombana.models.sir.change_points import day_labels, day_offset
from tombana.runtime.traces import Trace, as_datatree
from tombana.translation import listed, phrase
from tombana.verdict import Verdict
from tombana.wording import SEMICOLON, about

_USUAL_HORIZON = 28


@dataclass(frozen=True)
class Outlook:
    """The forecasts that were asked for, if any."""

    days: int
    scenarios: list[Scenario]

    @classmethod
    def of(cls, horizon: int | None, texts: Sequence[str] | None) -> "Outlook":
        """From ``--horizon`` and ``--scenario``. What-ifs always have "no change" beside them."""
        if horizon is None and not texts:
            return cls(0, [])
        days = _USUAL_HORIZON if horizon is None else horizon
        what_ifs = [Scenario(**scenario_settings(text)) for text in texts or []]
        scenarios = by_label([Scenario(), *(each for each in what_ifs if each.cut)])
        return cls(require_whole("--horizon", days, most=LONGEST_FORECAST), [*scenarios.values()])

    def check(self, dates: pd.Index) -> None:
        """Refuse a start that the forecast will not reach, before the fit is waited for."""
        for start in (each.start for each in self.scenarios if each.start is not None):
            if (
                not 0
                <= day_offset(dates, start, phrase("--scenario's start"))
                < len(dates) + self.days
            ):
                first, last = map(format_day, day_labels(dates[0], [0, len(dates) + self.days - 1]))
                raise InputError(
                    phrase(
                        "--scenario starts on {start}; give a day from {first} to {last}",
                        start=start,
                        first=first,
                        last=last,
                    )
                )


@dataclass(frozen=True)
class _Result:
    trace: Trace
    summary: Verdict
    futures: xr.Dataset | None


def report(
    traces: Mapping[str, Trace], several: bool, outlook: Outlook, output: Output
) -> dict[str, str]:
    """Print and write each region's results. Returns the fault of each fit not converged."""
    if not traces:
        return {}
    results = {region: _result(trace, outlook) for region, trace in traces.items()}
    rows = pd.concat(
        {region: each.summary.table for region, each in results.items()}, names=["region"]
    )
    rows = rows.reset_index().drop(columns=[] if several else "region")
    if output.out:
        files = {"summary.csv": rows}
        for region, result in results.items():
            folder = f"{file_name(region)}/" if several else ""
            files |= {folder + name: content for name, content in _files(result).items()}
        write_files(output, files)
    show(output, rows, partial(_for_people, results, several))
    faults = {}
    for region, result in results.items():
        first, *rest = result.summary.message.split("\n")
        if not result.summary.passed:
            faults[region if several else ""] = first
        for line in rest if output.format is not Format.table else []:
            terminal.note(about(region, line) if several else line)
    if outlook.scenarios and output.format is not Format.table and not output.out:
        terminal.note(phrase("The forecast is not among these rows; --out DIR writes it."))
    return faults


def _result(trace: Trace, outlook: Outlook) -> _Result:
    futures = None
    if outlook.scenarios:
        seed = as_datatree(trace).attrs["seed"]
        futures = run_scenarios(trace, outlook.scenarios, days=outlook.days, seed=seed)
    return _Result(trace, summarize_fit(trace), futures)


def _files(result: _Result) -> dict[str, Any]:
    from tombana.plots.sir.fit import plot_fit
    from tombana.plots.sir.priors import MOST_PANELS, plot_priors
    from tombana.plots.sir.scenarios import plot_scenarios

    free = result.summary.table.query("q025 < q975").index[:MOST_PANELS]
    files = {
        "summary.txt": f"{result.summary!r}\n",
        "trace.nc": result.trace,
        "fit.png": partial(plot_fit, result.trace),
        "priors.png": partial(plot_priors, result.trace, list(free)),
    }
    if result.futures is not None:
        files["scenarios.csv"] = scenario_rows(result.futures)
        files["scenarios.png"] = partial(plot_scenarios, result.futures)
    return files


def _for_people(results: Mapping[str, _Result], several: bool) -> None:
    for place, (region, result) in enumerate(results.items()):
        summary = result.summary
        first, *rest = summary.message.split("\n")
        heading = about(region, first) if several else first
        terminal.say(("\n" if place else "") + heading, "bold" if summary.passed else "bold red")
        terminal.table(summary.views["periods"])
        if not several:
            terminal.table(summary.views["parameters"])
        if result.futures is not None:
            terminal.table(summarize_scenarios(result.futures).views["last_day"])
        for line in rest:
            terminal.say(line)
        terminal.say(_assumptions(as_datatree(result.trace).attrs), "dim")


def _assumptions(attrs: Mapping[Any, Any]) -> str:
    noise = {"student_t": "Student-t", "negative_binomial": phrase("negative binomial")}
    weekly = phrase("a weekly dip") if attrs["weekly"] else phrase("no weekly dip")
    priors = listed(
        (
            phrase("{name!s} {prior}", name=name, prior=attrs["priors"][name])
            for name in ("recovery_rate", "reporting_delay")
        ),
        SEMICOLON,
    )
    return phrase(
        "Assumed: {model} among {population:,.0f} people, {weekly}, {noise} noise; {priors}. "
        "Intervals are 95%. Seed {seed}.",
        model=attrs["model"].upper(),
        population=attrs["population"],
        weekly=weekly,
        noise=noise[attrs["likelihood"]],
        priors=priors,
        seed=attrs["seed"],
    )
