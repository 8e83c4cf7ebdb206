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
from tombana.translation import listed, phrase, plural
from tombana.verdict import Verdict
from tombana.wording import paragraph


def summarize_week(week: xr.Dataset) -> Verdict:
    """Name the reference that fits best, and pass if at most one day lies outside its interval."""
    week = require_week(week, "summarize")
    columns = ["r_median", "flag", "week_r_median", "week_flag", "days_outside", "log_score"]
    labels = with_regions(week, "reference")
    table = week.assign(days_outside=week["outside"].sum("date"))[columns]
    rows = table.reset_coords(drop=True).to_dataframe(labels)
    days = {"first": format_day(week["date"][0]), "last": format_day(week["date"][-1])}
    if has_regions(week):
        quotable = rows[rows["flag"].isin(QUOTABLE) & rows["log_score"].notna()]
        explained = quotable.groupby("region")["days_outside"].min() <= 1
        message = phrase(
            "From {first} to {last}, R as on a reference date explains all days, or all but one, "
            "in {explained:,} of the {regions:,} regions that have an R worth quoting.",
            explained=explained.sum(),
            regions=len(explained),
            **days,
        )
        return Verdict(bool(explained.size and explained.all()), message, rows)

    if week["log_score"].isnull().all():
        message = phrase("From {first} to {last} there are no counts, or no R, to compare.", **days)
        return Verdict(False, message, rows)
    best = week.isel(reference=int(np.nanargmax(week["log_score"])))
    own = {name: week[f"week_{name}"] for name in (*SUMMARIES, "flag")}
    values = {"day": format_day(best["reference"]), "r": _quote(best)}
    outside = [format_day(day) for day in best["date"].values[best["outside"].values]]
    message = paragraph(
        phrase("From {first} to {last}, R was {r}.", r=_quote(own), **days),
        phrase("On {day}, the reference that fits better, it was {r}.", **values)
        if week.sizes["reference"] > 1
        else phrase("On {day} it was {r}.", **values),
        plural(
            "Under that R, {number} day lies outside the 95% predictive interval: {days}.",
            "Under that R, {number} days lie outside the 95% predictive interval: {days}.",
            len(outside),
            days=listed(outside),
        )
        if outside
        else phrase("Under that R, no day lies outside the 95% predictive interval."),
    )
    return Verdict(len(outside) <= min(1, int(week["cases"].count()) - 1), message, rows)


def _quote(day: Mapping[Any, xr.DataArray]) -> str:
    flag = day["flag"].item()
    return (
        phrase("not known ({reason})", reason=FLAGS[flag])
        if flag not in QUOTABLE
        else interval(day)
    )
