"""A week's evaluation in words."""

from collections.abc import Mapping
from typing import Any

import xarray as xr

from tombana.data.days import format_day
from tombana.diagnostics.summaries.estimate import interval
from tombana.inference.rt_table import FLAGS, SUMMARIES
from tombana.verdict import Verdict


def summarize_week(week: xr.Dataset) -> Verdict:
    """Name the reference that fits best, and pass if at most one day lies outside its interval."""
    columns = ["r_median", "flag", "week_r_median", "week_flag", "days_outside", "log_score"]
    labels = [name for name in ("region", "reference") if name in week.dims]
    table = week.assign(days_outside=week["outside"].sum("date"))[columns]
    rows = table.reset_coords(drop=True).to_dataframe(labels)
    span = f"From {format_day(week['date'][0])} to {format_day(week['date'][-1])}"
    if "region" in week.dims:
        quotable = rows[rows["flag"].isin(["", "few_cases"])]
        explained = quotable.groupby("region")["days_outside"].min() <= 1
        message = (
            f"{span}, R as on a reference date explains all days, or all but one, in "
            f"{explained.sum():,} of the {len(explained):,} regions that have an R worth quoting."
        )
        return Verdict(bool(explained.all()), message, rows)

    best = week.isel(reference=int(week["log_score"].values.argmax()))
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
    return Verdict(len(outside) <= 1, message, rows)


def _quote(day: Mapping[Any, xr.DataArray]) -> str:
    flag = day["flag"].item()
    return f"not known ({FLAGS[flag]})" if flag in ("too_early", "no_sources") else interval(day)
