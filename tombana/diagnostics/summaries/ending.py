"""Whether an outbreak is over, in words."""

import numpy as np
import pandas as pd
import xarray as xr

from tombana.data.days import format_day
from tombana.data.regions import by_region, has_regions
from tombana.data.series.matrix import after_last
from tombana.diagnostics.summaries.phrases import default_interval, percent
from tombana.inference.outbreaks.ending import LEVELS, require_ending
from tombana.models.reporting.reports import sort_reports
from tombana.models.reporting.unfinished import silent_days
from tombana.translation import listed, phrase
from tombana.verdict import Verdict
from tombana.wording import counted, paragraph, with_interval

_DAYS_OFF = 4  # more zeros than a long weekend explains


def summarize_ending(ending: xr.Dataset) -> Verdict:
    """The last day's risk, with a row for each region. It passes if all are below 5%."""
    ending = require_ending(ending, "summarize")
    table = ending_rows(ending)
    low = table["p_more_cases"] < LEVELS[0]
    if has_regions(ending):
        message = phrase(
            "On {day} the chance of more cases is below {level:.0%} in {low:,} of {regions}.",
            day=format_day(ending.indexes["date"][-1]),
            level=LEVELS[0],
            low=low.sum(),
            regions=counted(low.size, "region"),
        )
    else:
        message = f"{_silence(ending)} {chance_of_more(ending)}"
    headers = [phrase("last case"), phrase("chance of more cases")]
    headers += [phrase("below {level}", level=name.partition("_")[2]) for name in table.columns[2:]]
    shown = table.assign(p_more_cases=table["p_more_cases"].map(percent)).set_axis(headers, axis=1)
    views = {"regions": shown.reset_index(drop=not has_regions(ending))}
    return Verdict(bool(low.all()), message + default_interval(ending.attrs), table, views=views)


def ending_rows(ending: xr.Dataset) -> pd.DataFrame:
    """Each region's last case, risk and days of low risk, the likeliest to go on first."""
    rows = {
        name: {
            "last_case": _day(_last_case(one)),
            "p_more_cases": float(one["p_more_cases"][-1]),
            **{f"below_{level:.0%}": _day(day) for level, day in _days_below(one).items()},
        }
        for name, one in by_region(ending).items()
    }
    table = pd.DataFrame.from_dict(rows, orient="index").rename_axis("region")
    return table.sort_values("p_more_cases", ascending=False, kind="stable")


def chance_of_more(ending: xr.Dataset) -> str:
    """One region's risk on its last day, and when it was or will be small."""
    today, days = ending.indexes["date"][-1], _days_below(ending)
    chance = percent(float(ending["p_more_cases"][-1]))
    said = [phrase("The chance of more cases is {chance}.", chance=chance)]
    for template, passed in (
        (phrase("It fell {below}."), True),
        (phrase("If no case comes, it will fall {below}."), False),
    ):
        parts = [
            phrase("below {level:.0%} on {day}", level=level, day=_day(day))
            for level, day in days.items()
            if pd.notna(day) and (day <= today) == passed
        ]
        said += [phrase(template, below=listed(parts, phrase(", and ")))] if parts else []
    if never := [level for level, day in days.items() if pd.isna(day)]:
        last = format_day(ending.indexes["ahead"][-1])
        said.append(
            phrase(
                "Even with no case, it will still be above {level:.0%} on {day}.",
                level=max(never),
                day=last,
            )
        )
    return paragraph(*said)


def _r_assumed(ending: xr.Dataset) -> str:
    attrs = ending.attrs
    if "r" in attrs and "prior_shape" in attrs:
        sd = attrs["r"] / attrs["prior_shape"] ** 0.5
        return phrase("R is {r:.3g} ± {sd:.3g}, as given.", r=attrs["r"], sd=sd)
    if "r" in attrs:
        return phrase("R is {r:.3g}, as given.", r=attrs["r"])
    if has_regions(ending):
        return phrase("R is taken as constant, and learnt from all the counts.")
    r = with_interval(*(float(ending[f"r_{each}"]) for each in ("median", "q025", "q975")))
    return phrase("R is taken as constant, and learnt from all the counts: {r}.", r=r)


def spread_assumptions(ending: xr.Dataset) -> list[str]:
    """What the risk rests on, apart from the serial interval."""
    attrs = ending.attrs
    spread = phrase("All cases are taken as equally infectious.")
    if "superspreading" in attrs:
        spread = phrase(
            "Cases differ in infectiousness, with k = {k:.3g}.", k=attrs["superspreading"]
        )
    missed = phrase("No case is taken as missed.")
    if share := attrs["missed"]:
        missed = phrase(
            "{share:.0%} of cases are missed, and the chance is of those too.", share=share
        )
    lines = [_r_assumed(ending), spread, missed]
    if gaps := int(ending["cases"].isnull().sum()):
        lines.append(
            phrase(
                "Cases may have gone unseen on {days} without a count.", days=counted(gaps, "day")
            )
        )
    if np.any(ending.coords.get("interpolated", False)):
        lines.append(phrase("Some counts cover several days, so the dates may be off by as many."))
    if not has_regions(ending) and awaits_a_report(ending["cases"]):
        lines.append(
            phrase("The last zeros are taken as true. If a report is overdue, the risk is higher.")
        )
    return [
        *lines,
        phrase("New introductions, relapses and infections by survivors are not counted."),
    ]


def awaits_a_report(cases: xr.DataArray, complete: bool = False) -> bool:
    """Whether one region's zeros since its last case may all be days of a report yet to come."""
    counts = cases.to_numpy()
    if complete or counts[-1] != 0 or not (counts > 0).any():
        return False
    since = after_last(counts > 0) & (counts == 0)
    waiting = sort_reports(cases, np.ones(7)).days_off[since].all()
    return bool((waiting and since.sum() >= _DAYS_OFF) or silent_days(np.nan_to_num(counts)))


def _silence(ending: xr.Dataset) -> str:
    today, last = ending.indexes["date"][-1], _last_case(ending)
    if last is None:
        return phrase("These days, to {day}, have no case.", day=format_day(today))
    if not (days := getattr(today - last, "days", today - last)):
        return phrase("The counts end with a case, on {day}.", day=format_day(last))
    return phrase(
        "By {today}, the last case was {days} ago, on {day}.",
        today=format_day(today),
        days=counted(days, "day"),
        day=_day(last),
    )


def _last_case(ending: xr.Dataset) -> pd.Timestamp | int | None:
    days = ending.indexes["date"][ending["cases"].to_numpy() > 0]
    return days[-1] if len(days) else None


def _days_below(ending: xr.Dataset) -> dict[float, object]:
    """Nothing for a slice that ends early, as the days rest on the later counts."""
    whole = ending.attrs["last_day"] == format_day(ending.indexes["date"][-1])
    return dict(ending["below"].to_series().sort_index(ascending=False).items()) if whole else {}


def _day(day: object) -> str:
    return "" if pd.isna(day) else format_day(int(day) if isinstance(day, float) else day)
