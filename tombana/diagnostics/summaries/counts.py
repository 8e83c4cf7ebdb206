"""Counts in words."""

import pandas as pd
import xarray as xr

from tombana.data.days import format_day
from tombana.data.labelled import with_standard_dims
from tombana.data.regions import has_regions
from tombana.translation import phrase
from tombana.verdict import Verdict
from tombana.wording import counted, sentence

_DAYS_SHOWN = 10


def summarize_counts(cases: xr.DataArray) -> Verdict:
    """Their total and span, with the last days or each region's totals. Missing days fail it."""
    cases = with_standard_dims(cases if "date" in cases.dims else cases.expand_dims("date"))
    cases = cases.sortby("date").reset_coords(drop=True)
    days = cases.indexes["date"]
    if has_regions(cases):
        last_week = cases.tail(date=7).sum("date", min_count=1)
        totals = {
            "cases": cases.sum("date").to_series(),
            phrase("last 7 days"): last_week.to_series(),
        }
        table = pd.DataFrame(totals).sort_values("cases", ascending=False, kind="stable")
    else:
        table = cases.tail(date=_DAYS_SHOWN).to_dataframe("cases")
    message = extent(cases, float(cases.sum()), counted(len(days), "day"))
    return Verdict(bool(cases.notnull().all()), sentence(message), table)


def extent(counts: xr.DataArray | xr.Dataset, total: float, length: str) -> str:
    """How many cases there are, where and when, with no full stop."""
    first, last = map(format_day, counts.indexes["date"][[0, -1]])
    values = {"cases": counted(total, "case"), "length": length, "first": first, "last": last}
    if not has_regions(counts):
        return phrase("{cases} over {length}, from {first} to {last}", **values)
    regions = counted(counts.sizes["region"], "region")
    return phrase(
        "{cases} in {regions} over {length}, from {first} to {last}", regions=regions, **values
    )
