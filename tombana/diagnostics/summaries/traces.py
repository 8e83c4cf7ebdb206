"""Sampled results in words: any trace, the fits of several regions, and a sweep of fits."""

from collections.abc import Mapping

import pandas as pd
import xarray as xr

from tombana.data.days import format_day
from tombana.diagnostics.checks.convergence import diagnose
from tombana.diagnostics.sensitivity.sweep import require_sweep
from tombana.diagnostics.summaries.estimate import conclusion, direction, interval, ranking
from tombana.diagnostics.summaries.sir_fit import summarize_fit
from tombana.inference.forecasts.sir_replay import is_sir_trace
from tombana.inference.mcmc.parameters import COLUMNS, LEVELS, parameter_table
from tombana.inference.sampled import as_estimate, draws_of_r, has_daily_r
from tombana.runtime.traces import Trace, group_of
from tombana.translation import phrase
from tombana.verdict import Verdict
from tombana.wording import about, span

_MOST_LISTED = 12


def summarize_trace(trace: Trace) -> Verdict:
    """An SIR fit's summary; or for any other model its last R, convergence and parameters."""
    if is_sir_trace(trace):
        return summarize_fit(trace)
    posterior, diagnosis = group_of(trace), diagnose(trace)
    table, lines = parameter_table(posterior, diagnosis.table), [diagnosis.message]
    if has_daily_r(trace):
        own, r = table, draws_of_r(trace, "summarize")
        if "region" in r.dims:
            estimate = as_estimate(trace, "summarize")
            finding, table = conclusion(estimate), ranking(estimate).set_index("region")
        else:
            r = r.tail(date=7)
            table = r.quantile(LEVELS, ("chain", "draw")).T.to_pandas()
            table = table.set_axis(["r_median", "r_q025", "r_q975"], axis=1)
            trend = direction(float((r.isel(date=-1) > 1).mean()))
            finding = phrase(
                "On {day} R = {r}: {trend}.",
                day=format_day(table.index[-1]),
                r=interval(table.iloc[-1]),
                trend=trend,
            )
        lines.insert(0 if diagnosis else 1, finding)
        lines += _listed(own)
        return Verdict(diagnosis.passed, "\n".join(lines), table, details=own.to_xarray())
    return Verdict(diagnosis.passed, "\n".join(lines), table)


def _listed(parameters: pd.DataFrame) -> list[str]:
    """The first of them. The lone numbers come before those of each region or weekday."""
    rows = parameters.sort_index(
        key=lambda names: names.map(lambda name: "[" in name), kind="stable"
    )
    lines = [
        phrase(
            "{name!s} = {median:.3g} ({low:.3g} to {high:.3g})",
            name=name,
            median=row["median"],
            low=row["q025"],
            high=row["q975"],
        )
        for name, row in rows.head(_MOST_LISTED).iterrows()
    ]
    more = [
        phrase("There are {number:,} more parameters in .details.", number=len(rows) - len(lines))
    ]
    return lines + more * (len(rows) > len(lines))


def summarize_fits(fits: Mapping[str, Trace]) -> Verdict:
    """Each region's first line, and the failures."""
    each = {name: summarize_trace(trace) for name, trace in fits.items()}
    failures = getattr(fits, "attrs", {}).get("failed_regions", [])
    converged = sum(map(bool, each.values()))
    lines = [
        phrase(
            "{converged:,} of {fits:,} fits converged.",
            converged=converged,
            fits=len(each) + len(failures),
        )
    ]
    lines += [about(name, one.message.splitlines()[0]) for name, one in each.items()]
    tables = {name: one.table for name, one in each.items()}
    table = pd.concat(tables, names=["region"]) if tables else pd.DataFrame()
    return Verdict(converged == len(each) and not failures, "\n".join(lines + failures), table)


def summarize_sweep(sweep: xr.Dataset) -> Verdict:
    """How far the last growth rate and R move over the fits that converged."""
    study = require_sweep(sweep, "summarize")
    sound = study["median"].where(study["converged"])
    converged, fits = int(study["converged"].sum()), study["converged"].size
    message = phrase("{converged:,} of {fits:,} fits converged.", converged=converged, fits=fits)
    for stem, style in (("growth_rate", "+.1%"), ("reproduction_number", ".2f")):
        names = [name for name in study.indexes["parameter"] if name.startswith(f"{stem}[")]
        if names and converged:
            low, high = sound.sel(parameter=names[-1]).quantile([0, 1]).to_numpy()
            message += " " + phrase(
                "The median of {name!s} runs from {range}.",
                name=names[-1],
                range=span(low, high, style),
            )
    table = study[list(COLUMNS)].reset_coords(drop=True).to_dataframe()
    return Verdict(converged == fits, message, table)
