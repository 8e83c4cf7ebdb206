"""A week's evaluation in words."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import xarray as xr

from tombana.data.days import format_day
from tombana.data.regions import has_regions, with_regions
from tombana.diagnostics.checks.week import require_week
from tombana.diagnostics.summaries.estimate import interval
from tombana.inference.rt_table import FLAGS, QUOTABLE, SUMMARIES
from tombana.verdict import Verdict


def summarize_week(week: xr.Dataset) -> Verdict:
    """Name the reference that fits best, and pass if at most one day lies outside its interval."""
    week = require_week(week, "summarize")
    columns = ["r_median", "flag", "week_r_median", "week_flag", "days_outside", "log_score"]
    labels = with_regions(week, "reference")
    table = week.assign(days_outside=week["outside"].sum("date"))[columns]
    rows = table.reset_coords(drop=True).to_dataframe(labels)
    span = f"From {format_day(week['date'][0])} to {format_day(week['date'][-1])}"
    if has_regions(week):
        quotable = rows[rows["flag"].isin(QUOTABLE) & rows["log_score"].notna()]
        explained = quotable.groupby("region")["days_outside"].min() <= 1
        message = (
            f"{span}, R as on a reference date explains all days, or all but one, in "
            f"{explained.sum():,} of the {len(explained):,} regions that have an R worth quoting."
        )
        return Verdict(bool(explained.size and explained.all()), message, rows)

    if week["log_score"].isnull().all():
        return Verdict(False, f"{span} there are no counts, or no R, to compare.", rows)
    best = week.isel(reference=int(np.nanargmax(week["log_score"])))
    own = {name: week[f"week_{name}"] for name in (*SUMMARIES, "flag")}
    which = ", the reference that fits better," if week.sizes["reference"] > 1 else ""
    outside = [format_day(day) for day in best["date"].values[best["outside"].values]]
    days = (
        f"{len(outside)} days lie"
        if len(outside) > 1
        else "1 day lies"
        if outside
        else "no day lies"
    )
    message = (
        f"{span}, R was {_quote(own)}. On {format_day(best['reference'])}{which} it was "
        f"{_quote(best)}. Under that R, {days} outside the 95% predictive interval"
        + (f": {', '.join(outside)}." if outside else ".")
    )
    return Verdict(len(outside) <= min(1, int(week["cases"].count()) - 1), message, rows)


def _quote(day: Mapping[Any, xr.DataArray]) -> str:
    flag = day["flag"].item()
    return f"not known ({FLAGS[flag]})" if flag not in QUOTABLE else interval(day)
