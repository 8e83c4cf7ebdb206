"""A fitted SIR or SEIR model in words and in a table, led by what the data do fix."""

import math
import re

import numpy as np
import pandas as pd
import xarray as xr

from tombana.arrays import FloatArray
from tombana.data.days import format_day
from tombana.diagnostics.convergence import diagnose
from tombana.diagnostics.fit_cautions import cautions
from tombana.diagnostics.headline import SURE
from tombana.inference.compat import Trace, as_datatree, group_of
from tombana.inference.mixing import by_element, element_names
from tombana.inference.replay import SirFit, growth_by_day, read_fit, susceptible_shares
from tombana.models import epidemic
from tombana.verdict import Verdict

COLUMNS = ("median", "q025", "q975", "ess_bulk", "r_hat")

_LEVELS = (0.5, 0.025, 0.975)
_FIRST = (
    "growth_rate", "reproduction_number", "spreading_rate", "recovery_rate", "change_day",
    "change_duration", "reporting_delay", "incubation_period", "initial_infected",
    "weekend_factor", "weekend_phase",
)  # fmt: skip
# Steps on the way to parameters that are shown.
_HIDDEN = (
    "first_spreading_rate", "rate_factor", "weekend_phase_offset", "exposure_factor",
    "initial_exposures",
)  # fmt: skip
_ADVICE = (
    "The counts may allow more than one explanation. Give change points a rate or a smaller sd, "
    "merge those that lie close, fit fewer days, or allow more draws."
)


def summarize_fit(trace: Trace) -> Verdict:
    """The conclusion on the first line; then convergence, and each reason for caution."""
    fit, diagnosis = read_fit(trace), diagnose(trace)
    table = parameter_table(fit.posterior, diagnosis.table)
    shares = susceptible_shares(fit)
    prior = group_of(trace, "prior") if "prior" in as_datatree(trace).children else None
    lines = [_conclusion(fit, shares), diagnosis.message]
    if not diagnosis:
        lines = [diagnosis.message, lines[0], _ADVICE]
    lines += cautions(fit, prior, shares[:, -1])
    views = {"periods": _periods(fit, table), "parameters": _readable(fit, table)}
    return Verdict(diagnosis.passed, "\n".join(lines), table, views=views)


def shown_variables(draws: xr.Dataset) -> list[str]:
    """The variables worth a row or a panel, the best determined first."""
    names = [str(name) for name in draws if name not in _HIDDEN and "date" not in draws[name].dims]
    first = [name for name in _FIRST if name in names]
    return first + [name for name in names if name not in first and not name.endswith("__")]


def parameter_table(posterior: xr.Dataset, mixing: pd.DataFrame) -> pd.DataFrame:
    """Medians and 95% intervals, beside the figures of `diagnose`'s table."""
    rows = {}
    for name in shown_variables(posterior):
        variable = posterior[name]
        for element, draws in zip(element_names(variable), by_element(variable), strict=True):
            values = unwrapped(draws) if name == "weekend_phase" else draws
            rows[element] = np.quantile(values, _LEVELS)
    table = pd.DataFrame.from_dict(rows, orient="index", columns=list(COLUMNS[:3]))
    return table.rename_axis("parameter").join(mixing[list(COLUMNS[3:])])


def unwrapped(angles: FloatArray) -> FloatArray:
    """Angles within half a turn of their mean direction, so that an interval can pass ±π."""
    centre = np.angle(np.exp(1j * angles).mean())
    return np.asarray(centre + np.angle(np.exp(1j * (angles - centre))))


def _conclusion(fit: SirFit, shares: FloatArray) -> str:
    growth = growth_by_day(fit, shares, slice(-1, None))[:, 0]
    setting = fit.setting()
    reproduction = shares[:, -1] * [
        epidemic.spreading_by_day(draw, setting)[-1] / draw["recovery_rate"] for draw in fit.draws()
    ]
    growing = float(np.mean(growth > 0))
    median, low, high = np.quantile(growth, _LEVELS)
    r, r_low, r_high = np.quantile(reproduction, _LEVELS)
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
        fixed = quantiles[1] == quantiles[2]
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
