"""A fatality or admission ratio in words."""

import math
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from tombana.data.days import format_day
from tombana.data.regions import by_region, has_regions, named
from tombana.diagnostics.summaries.delay_fit import NAMES
from tombana.inference.severity.estimate import COLUMNS, EARLY, OUTRUN, require_severity
from tombana.translation import phrase
from tombana.verdict import Verdict
from tombana.wording import counted, some

# An interval that is narrower than it should be by this factor covers 88%, and not 95%.
_TOO_NARROW = 1.25


def summarize_severity(result: xr.Dataset) -> Verdict:
    """The last day's ratio. It passes if each region has one that the counts do not contradict."""
    result = require_severity(result, "summarize")
    last = result.isel(date=-1)
    passed = bool((last["flag"] == "").all())
    if not has_regions(result):
        table = result[list(COLUMNS)].reset_coords(drop=True).to_dataframe().tail(1)
        return Verdict(passed, named(last, "\n".join([finding(last), *_remarks(last)])), table)
    table = last[list(COLUMNS)].reset_coords(drop=True).to_dataframe()
    table = table.sort_values("median", ascending=False)
    view = rows_for_people(table, result.attrs).reset_index()
    return Verdict(passed, "\n".join(_of_regions(last, table)), table, views={"regions": view})


def share(ratio: float) -> str:
    """As a percentage with three digits at most, never rounded to all."""
    if math.isnan(ratio):
        return ""
    if 0.9995 <= ratio < 1:
        return ">99.9%"
    return "<0.001%" if 0 < ratio < 1e-5 else f"{100 * ratio:.{_decimals(100 * ratio)}f}%"


def _decimals(percent: float) -> int:
    return 0 if percent == 0 or percent >= 100 else 1 if percent >= 10 else 2 + (percent < 0.1)


def _interval(day: Any, prefix: str = "") -> str:
    low, high = (share(float(day[prefix + name])) for name in ("q025", "q975"))
    return phrase("{low} to {high}", low=low, high=high) if low else ""


def finding(day: xr.Dataset) -> str:
    """One region's ratio up to one day."""
    name, date = day.attrs["outcome"], format_day(day["date"])
    if day["flag"] == EARLY:
        return phrase(
            "Up to {date} there is no estimate, as the {name} may be those of cases before the "
            "counts began. Give counts that start earlier.",
            date=date,
            name=name,
        )
    if np.isnan(day["median"]):
        return phrase(
            "Up to {date} there is no estimate, as no case's outcome is due yet.", date=date
        )
    return phrase(
        "Up to {date} the ratio of {name} to cases is {ratio} (95% interval {interval}), allowing "
        "for the {name} still to come.",
        date=date,
        name=name,
        ratio=share(float(day["median"])),
        interval=_interval(day),
    )


def _remarks(day: xr.Dataset) -> list[str]:
    name, lines = day.attrs["outcome"], []
    if day["cases"] > 0:
        lines.append(
            phrase(
                "The naive ratio is {ratio}: {outcomes:,.0f} in {cases}.",
                ratio=share(float(day["naive"])),
                outcomes=float(day["outcomes"]),
                cases=counted(float(day["cases"]), "case"),
            )
        )
    if day["flag"] == OUTRUN:
        return [*lines, f"{phrase('Do not rely on this.')} {_outrun(name)}"]
    if timing_matters(day):
        lines.append(
            phrase(
                "The interval takes the {name} to come just when they are due. Allowing for "
                "chance in their timing, it is {interval}: quote that to be safe.",
                name=name,
                interval=_interval(day, "timing_"),
            )
        )
    if change := _change(day):
        lines.append(
            phrase(
                "In the last {days} the ratio was {change}: {ratio} ({interval}). The ratio to "
                "date is an average over a time in which severity or testing changed.",
                days=counted(day.attrs["window"], "day"),
                change=change,
                ratio=share(float(day["window_median"])),
                interval=_interval(day, "window_"),
            )
        )
    return lines


def _outrun(name: str) -> str:
    return phrase(
        "The {name} outnumber the cases whose outcome is due, so the delay is too long, or many "
        "cases are missed.",
        name=name,
    )


def timing_matters(days: xr.Dataset) -> bool:
    """Whether the usual interval is too narrow, on any of these days or regions."""
    timed, usual = days["timing_q975"] - days["timing_q025"], days["q975"] - days["q025"]
    return bool((timed > _TOO_NARROW * usual).any())


def _change(day: xr.Dataset) -> str:
    higher, lower = day["window_q025"] > day["timing_q975"], day["window_q975"] < day["timing_q025"]
    return phrase("higher") if higher else phrase("lower") if lower else ""


def _of_regions(last: xr.Dataset, table: pd.DataFrame) -> list[str]:
    name, days, found = last.attrs["outcome"], by_region(last), table.dropna(subset="median")
    if len(days) == 1:
        (day,) = days.values()
        return [named(day, finding(day)), *_remarks(day)]
    lines = []
    if len(found):
        ends = [
            phrase(
                "{ratio} ({interval}) in {region!s}",
                ratio=share(row["median"]),
                interval=_interval(row),
                region=region,
            )
            for region, row in found.iloc[[-1, 0]].iterrows()
        ]
        values = {"date": format_day(last["date"]), "name": name, "low": ends[0], "high": ends[1]}
        lines.append(
            phrase(
                "Up to {date} the ratio of {name} to cases runs from {low} to {high}, allowing "
                "for the {name} still to come.",
                **values,
            )
            if len(found) > 1
            else phrase(
                "Up to {date} the ratio of {name} to cases is {low}, allowing for the {name} "
                "still to come.",
                **values,
            )
        )
    if lacking := list(table.index.difference(found.index)):
        lines.append(phrase("It is too early for an estimate in {regions}.", regions=some(lacking)))
    if outrun := list(table.index[table["flag"] == OUTRUN]):
        doubt = phrase("Do not rely on it in {regions}.", regions=some(outrun))
        lines.append(f"{doubt} {_outrun(name)}")
    if timed := [region for region, day in days.items() if timing_matters(day)]:
        lines.append(
            phrase(
                "In {regions}, chance in the timing of {name} matters: quote the interval from "
                "timing_q025 to timing_q975 to be safe.",
                regions=some(timed),
                name=name,
            )
        )
    return lines


def rows_for_people(table: pd.DataFrame, attrs: dict[Any, Any]) -> pd.DataFrame:
    """Rows of a result as text."""
    rows = [row for _, row in table.iterrows()]
    columns = {
        "cases": table["cases"],
        phrase("outcomes") if attrs["outcome"] == "cases" else attrs["outcome"]: table["outcomes"],
        phrase("naive"): table["naive"].map(share),
        phrase("corrected"): table["median"].map(share),
        phrase("95% interval"): [_interval(row) for row in rows],
        phrase("last {days}", days=counted(attrs["window"], "day")): table["window_median"].map(
            share
        ),
        phrase("its interval"): [_interval(row, "window_") for row in rows],
    }
    return pd.DataFrame(columns, table.index)


def assumptions(attrs: dict[Any, Any]) -> list[str]:
    """What the ratio rests on."""
    name, family = attrs["outcome"], attrs["delay_family"]
    shape = (NAMES | {"weights": phrase("given weights"), "sum": phrase("a sum")})[family]
    lines = [
        phrase(
            "Delay from cases to {name}: {mean:.3g} ± {sd:.3g} days ({shape}).",
            name=name,
            mean=attrs["delay_mean"],
            sd=attrs["delay_sd"],
            shape=shape,
        )
    ]
    if "delay_spread" in attrs:
        mean, sd = (f"{each:.2g}" for each in attrs["delay_spread"])
        lines.append(
            phrase("Its mean and sd are uncertain by {mean} and {sd} days.", mean=mean, sd=sd)
        )
    lines += [attrs["delay_source"]] if "delay_source" in attrs else []
    return [
        *lines,
        phrase(
            "The ratio is among reported cases. Missed cases raise it, and {name} that are missed "
            "or reported late lower it.",
            name=name,
        ),
    ]
