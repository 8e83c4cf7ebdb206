"""Counts in words."""

import pandas as pd
import xarray as xr

from tombana.data.days import format_day
from tombana.data.labelled import with_standard_dims
from tombana.data.regions import has_regions
from tombana.verdict import Verdict

_DAYS_SHOWN = 10


def summarize_counts(cases: xr.DataArray) -> Verdict:
    """Their total and span, with the last days or each region's totals. Missing days fail it."""
    cases = with_standard_dims(cases if "date" in cases.dims else cases.expand_dims("date"))
    cases = cases.sortby("date").reset_coords(drop=True)
    days, regions = cases.indexes["date"], ""
    if has_regions(cases):
        regions = f" in {cases.sizes['region']:,} regions"
        last_week = cases.tail(date=7).sum("date", min_count=1)
        totals = {"cases": cases.sum("date").to_series(), "last 7 days": last_week.to_series()}
        table = pd.DataFrame(totals).sort_values("cases", ascending=False, kind="stable")
    else:
        table = cases.tail(date=_DAYS_SHOWN).to_dataframe("cases")
    message = (
        f"{float(cases.sum()):,.0f} cases{regions} over {len(days):,} days, "
        f"from {format_day(days[0])} to {format_day(days[-1])}."
    )
    return Verdict(bool(cases.notnull().all()), message, table)
