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
from tombana.translation import phrase
from tombana.verdict import Verdict
from tombana.wording import paragraph, span, with_ends

_ADVICE = phrase(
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
    values = {
        "day": format_day(fit.counts.index[-1]),
        "growth": median,
        "interval": span(low, high, "+.1%"),
    }
    if growing >= SURE:
        trend = phrase(
            "On {day} the epidemic is growing: {growth:+.1%} a day (95% interval {interval}), so "
            "cases double in {days} days.",
            days=_days_to_double(median),
            **values,
        )
    elif 1 - growing >= SURE:
        trend = phrase(
            "On {day} the epidemic is shrinking: {growth:+.1%} a day (95% interval {interval}), "
            "so cases halve in {days} days.",
            days=_days_to_double(median),
            **values,
        )
    else:
        trend = phrase(
            "On {day} the epidemic may be growing or shrinking ({chance:.0%} chance of growth): "
            "{growth:+.1%} a day (95% interval {interval}).",
            chance=growing,
            **values,
        )
    return paragraph(trend, phrase("R = {r}.", r=with_ends(r, r_low, r_high, style=".2f")))


def _days_to_double(growth: float) -> str:
    """Or to halve. The model grows by the factor 1 + g each day."""
    days = math.log(2) / abs(math.log1p(max(growth, -0.999))) if growth else math.inf
    return f"{days:,.{int(days < 10)}f}"


def _pace(growth: float) -> str:
    days = _days_to_double(growth)
    return (
        phrase("double in {days} days", days=days)
        if growth > 0
        else phrase("halve in {days} days", days=days)
    )


def _pace_with_interval(median: float, low: float, high: float) -> str:
    fastest, slowest = (high, low) if median > 0 else (low, high)
    slowest_days = _days_to_double(slowest) if low * high > 0 else phrase("never")
    return with_ends(_pace(median), _days_to_double(fastest), slowest_days)


def _periods(fit: SirFit, table: pd.DataFrame) -> pd.DataFrame:
    rows = []
    quantiles = table[list(COLUMNS[:3])]
    for period in range(fit.posterior.sizes["period"]):
        growth = quantiles.loc[f"growth_rate[{period}]"]
        start = (
            _date(fit, table.at[f"change_day[{period}]", "median"])
            if period
            else phrase("the start")
        )
        rows.append(
            {
                phrase("from"): start,
                phrase("growth a day"): with_ends(*growth, style="+.1%"),
                "cases": _pace_with_interval(*growth),
                "R": with_ends(*quantiles.loc[f"reproduction_number[{period}]"], style=".2f"),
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
                phrase("parameter"): name,
                phrase("median"): median,
                phrase("95% interval"): phrase("fixed")
                if fixed
                else phrase("{low} to {high}", low=low, high=high),
                "ESS": "" if np.isnan(ess) else f"{ess:,.0f}",
                "R-hat": "" if np.isnan(r_hat) else f"{r_hat:.3f}",
            }
        )
    return pd.DataFrame(rows)


def _date(fit: SirFit, offset: float) -> str:
    return format_day(fit.dates([round(offset)])[0])


def _number(value: float) -> str:
    return f"{value:,.0f}" if abs(value) >= 100 else f"{value:.3g}"
