"""A fitted SIR or SEIR model in words and in a table, led by what the data do fix."""

import math
import re

import numpy as np
import pandas as pd
import xarray as xr

from tombana.arrays import FloatArray
from tombana.data.days import format_day
from tombana.diagnostics.checks.convergence import diagnose
from tombana.diagnostics.summaries.estimate import SURE
from tombana.diagnostics.summaries.sir_cautions import cautions
from tombana.errors import InputError
from tombana.inference.forecasts.sir_replay import (
    SirFit,
    draws_of,
    growth_by_day,
    read_fit,
    susceptible_shares,
)
from tombana.inference.mcmc.parameters import COLUMNS, LEVELS, parameter_table
from tombana.runtime.traces import Trace, as_datatree
from tombana.verdict import Verdict

_ADVICE = (
    "The counts may allow more than one explanation. Give change points a rate or a smaller sd, "
    "merge those that lie close, fit fewer days, or allow more draws."
)


def summarize_fit(trace: Trace) -> Verdict:
    """The conclusion on the first line; then convergence, and each reason for caution."""
    fit, groups = read_fit(trace), as_datatree(trace).children
    if missing := sorted({"growth_rate", "reproduction_number"} - set(fit.posterior)):
        raise InputError(f"the trace has lost {', '.join(missing)}; give it with all its variables")
    sampled = {name: groups[name].to_dataset() for name in {"sample_stats"} & set(groups)}
    sampled |= {"/": xr.Dataset(attrs=fit.attrs), "posterior": fit.posterior}
    diagnosis = diagnose(xr.DataTree.from_dict(sampled))
    table = parameter_table(fit.posterior, diagnosis.table)
    shares = susceptible_shares(fit)
    prior = draws_of(trace, "prior") if "prior" in groups else None
    lines = [_conclusion(fit, shares), diagnosis.message]
    if not diagnosis:
        lines = [diagnosis.message, lines[0], _ADVICE]
    lines += cautions(fit, prior, shares[:, -1])
    views = {"periods": _periods(fit, table), "parameters": _readable(fit, table)}
    return Verdict(diagnosis.passed, "\n".join(lines), table, views=views)


def _conclusion(fit: SirFit, shares: FloatArray) -> str:
    growth = growth_by_day(fit, shares, slice(-1, None))[:, 0]
    reproduction = shares[:, -1] * [
        spreading[-1] / draw["recovery_rate"] for draw, spreading in fit.draws(fit.setting())
    ]
    growing = float(np.mean(growth > 0))
    median, low, high = np.quantile(growth, LEVELS)
    r, r_low, r_high = np.quantile(reproduction, LEVELS)
    if max(growing, 1 - growing) >= SURE:
        trend = f"is {'growing' if growing > 0.5 else 'shrinking'}"
        pace = f", so cases {_pace(median)}"
    else:
        trend, pace = f"may be growing or shrinking ({growing:.0%} chance of growth)", ""
    return (
        f"On {format_day(fit.counts.index[-1])} the epidemic {trend}: {median:+.1%} a day "
        f"(95% interval {low:+.1%} to {high:+.1%}){pace}. "
        f"R = {r:.2f} ({r_low:.2f} to {r_high:.2f})."
    )


def _days_to_double(growth: float) -> str:
    """Or to halve. The model grows by the factor 1 + g each day."""
    days = math.log(2) / abs(math.log1p(max(growth, -0.999))) if growth else math.inf
    return f"{days:,.{int(days < 10)}f}"


def _pace(growth: float) -> str:
    return f"{'double' if growth > 0 else 'halve'} in {_days_to_double(growth)} days"


def _pace_with_interval(median: float, low: float, high: float) -> str:
    fastest, slowest = (high, low) if median > 0 else (low, high)
    slowest_days = _days_to_double(slowest) if low * high > 0 else "never"
    return f"{_pace(median)} ({_days_to_double(fastest)} to {slowest_days})"


def _periods(fit: SirFit, table: pd.DataFrame) -> pd.DataFrame:
    rows = []
    quantiles = table[list(COLUMNS[:3])]
    for period in range(fit.posterior.sizes["period"]):
        growth = quantiles.loc[f"growth_rate[{period}]"]
        start = _date(fit, table.at[f"change_day[{period}]", "median"]) if period else "the start"
        rows.append(
            {
                "from": start,
                "growth a day": "{:+.1%} ({:+.1%} to {:+.1%})".format(*growth),
                "cases": _pace_with_interval(*growth),
                "R": "{:.2f} ({:.2f} to {:.2f})".format(
                    *quantiles.loc[f"reproduction_number[{period}]"]
                ),
            }
        )
    return pd.DataFrame(rows)


def _readable(fit: SirFit, table: pd.DataFrame) -> pd.DataFrame:
    rows = []
    for name, (*quantiles, ess, r_hat) in table.iterrows():
        is_day = re.fullmatch(r"change_day\[\d+]", str(name))
        median, low, high = (_date(fit, each) if is_day else _number(each) for each in quantiles)
        fixed = quantiles[1] == quantiles[2] and fit.lags().size > 1
        rows.append(
            {
                "parameter": name,
                "median": median,
                "95% interval": "fixed" if fixed else f"{low} to {high}",
                "ESS": "" if np.isnan(ess) else f"{ess:,.0f}",
                "R-hat": "" if np.isnan(r_hat) else f"{r_hat:.3f}",
            }
        )
    return pd.DataFrame(rows)


def _date(fit: SirFit, offset: float) -> str:
    return format_day(fit.dates([round(offset)])[0])


def _number(value: float) -> str:
    return f"{value:,.0f}" if abs(value) >= 100 else f"{value:.3g}"
