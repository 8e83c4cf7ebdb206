"""A reporting triangle, and a nowcast, in words."""

import numpy as np
import pandas as pd
import xarray as xr

from tombana.data.days import format_day
from tombana.data.regions import by_region, has_regions, named, with_regions
from tombana.data.triangles.triangle import reported, require_triangle
from tombana.diagnostics.summaries.counts import extent
from tombana.inference.nowcast.nowcast import NOTABLE, require_nowcast
from tombana.translation import listed, phrase
from tombana.verdict import Verdict
from tombana.wording import SEMICOLON, counted, sentence, some, span

_QUOTED = {"q025": 0.025, "median": 0.5, "q975": 0.975}
_DATES_SHOWN = 10
# With this share of its cases in, a date's count hardly misleads.
_NEARLY_ALL = 0.9
# A change in reporting is told if it is this likely, and went on within so many dates of the last.
_LIKELY, _LATELY = 0.9, 21


def summarize_triangle(triangle: xr.Dataset) -> Verdict:
    """What was read, with a row a region. It passes if no count is below zero."""
    triangle = require_triangle(triangle, "summarize")
    rows = {}
    for name, series in by_region(triangle).items():
        changes = np.append(series["cases"], series["late_cases"])
        rows[name] = {
            "cases": reported(series).sum(),
            "taken_back": abs(changes[changes < 0].sum()),
        }
    table = pd.DataFrame.from_dict(rows, orient="index").rename_axis("region")
    dates = triangle.sizes["date"]
    length = counted(dates, "day") if triangle.attrs["period"] == 1 else counted(dates, "week")
    message = phrase(
        "{counts}, as known on {day}.",
        counts=extent(triangle, table["cases"].sum(), length),
        day=format_day(triangle["as_of"]),
    )
    if taken := table["taken_back"].sum():
        message += " " + phrase("Revisions took back {cases}.", cases=counted(taken, "case"))
    passed = bool((reported(triangle) >= 0).all())
    return Verdict(passed, named(triangle, message), table.sort_values("cases", ascending=False))


def summarize_nowcast(nowcast: xr.Dataset) -> Verdict:
    """How complete the last days are. It passes if nine in ten of the last date's cases are in."""
    now = require_nowcast(nowcast, "summarize")
    if now.sizes.get("region") == 1:
        now = now.isel(region=0)
    passed = bool((now["reported_share"].isel(date=-1) >= _NEARLY_ALL).all())
    if not has_regions(now):
        table = _rows(now.tail(date=_DATES_SHOWN), "cases", "reported", "date")
        message = " ".join([_completeness(now), _delay(now), *_changes(now)])
        return Verdict(passed, named(now, message), table)
    if not _has_last_week(now):
        now = now.assign(
            last_week=now["cases"].isel(date=-1), last_week_reported=now["reported"].isel(date=-1)
        )
    table = _rows(now, "last_week", "last_week_reported").assign(median_delay=now["median_delay"])
    share = table["reported"].sum() / max(table["median"].sum(), 1)
    message = phrase(
        "As of {day}, about {share:.0%} of the cases of {period} are reported, in {regions}. The "
        "largest come first.",
        day=now.attrs["as_of"],
        share=share,
        period=_last_days(now),
        regions=counted(len(table), "region"),
    )
    if changed := [name for name, each in by_region(now).items() if _changes(each)]:
        message += " " + phrase(
            "The rate of reporting has lately changed in {regions}; a region's own summary says "
            "when, and by how much.",
            regions=some(changed),
        )
    return Verdict(passed, message, table.sort_values("median", ascending=False, kind="stable"))


def _rows(now: xr.Dataset, eventual: str, so_far: str, *dims: str) -> pd.DataFrame:
    columns = {
        name: now[eventual].sel(quantile=level, drop=True) for name, level in _QUOTED.items()
    }
    table = xr.Dataset({"reported": now[so_far], **columns}).reset_coords(drop=True)
    rows = table.to_dataframe(with_regions(now, *dims))
    return rows.assign(reported_share=(rows["reported"] / rows["median"]).where(rows["median"] > 0))


def _has_last_week(now: xr.Dataset) -> bool:
    """Whether `last_week` is the sum to speak of: none other was asked for, and no date cut off."""
    is_last = format_day(now.indexes["date"][-1]) == now.attrs["last_date"]
    return bool(is_last and now.attrs["sum_days"] == now.attrs["period"])


def _last_days(now: xr.Dataset) -> str:
    days = max(now.attrs["period"], 7) if _has_last_week(now) else now.attrs["sum_days"]
    last = format_day(now.indexes["date"][-1])
    return last if days == 1 else phrase("the {days} days to {last}", days=days, last=last)


def _completeness(now: xr.Dataset) -> str:
    so_far, eventual = now["reported"][-1], now["cases"][-1]
    if _has_last_week(now):
        so_far, eventual = now["last_week_reported"], now["last_week"]
    low, median, high = eventual.sel(quantile=list(_QUOTED.values())).to_numpy()
    values = {"day": now.attrs["as_of"], "period": _last_days(now), "count": float(so_far)}
    so_far_said = phrase("As of {day}, the count for {period} is {count:,.0f}.", **values)
    values = {"median": median, "interval": span(low, high)}
    if median > so_far:
        expected = phrase(
            "Expect {median:,.0f} in the end (95% interval {interval}), so about {share:.0%} are "
            "in.",
            share=float(so_far) / median,
            **values,
        )
    else:
        expected = phrase("Expect {median:,.0f} in the end (95% interval {interval}).", **values)
    return f"{so_far_said} {expected}"


def _delay(now: xr.Dataset) -> str:
    median, shares = float(now["median_delay"]), now["delay_share"].to_series().dropna()
    if np.isnan(median):
        return phrase("The median delay is probably longer than any that could be seen so far.")
    delay = counted(median, "day")
    if now.attrs["period"] > 1:
        delay = phrase("{days} after its week's end", days=delay)
    nearly_all = shares.index[shares >= _NEARLY_ALL]
    if not len(nearly_all):
        return phrase("The median delay of a report is {delay}.", delay=delay)
    return phrase(
        "The median delay of a report is {delay}, and 9 cases in 10 are in within {days}.",
        delay=delay,
        days=counted(nearly_all[0], "day"),
    )


def _changes(now: xr.Dataset) -> list[str]:
    """A sentence for each of the last two spells of slower or faster reporting."""
    if "reporting_rate" not in now:  # as in results saved by 0.2
        return []
    logs, chances = np.log(now["reporting_rate"].to_series()), now["p_rate_changed"].to_series()
    way = np.sign(logs).where(logs.abs() > np.log(NOTABLE), 0)
    told = []
    for _, spell in logs.groupby((way != way.shift()).cumsum()):
        if chances[spell.index].max() > _LIKELY and spell.index[-1] in logs.index[-_LATELY:]:
            # Where the day of a change is in doubt, its rate is spread over the days before.
            spell = spell[(spell.abs() > spell.abs().median() / 2).cummax()]
            told.append(_spell(now, spell, ongoing=spell.index[-1] == logs.last_valid_index()))
    return told[-2:]


def _spell(now: xr.Dataset, logs: pd.Series, ongoing: bool) -> str:
    rate, (first, last) = np.exp(logs.median()), map(format_day, logs.index[[0, -1]])
    if slower := rate < 1:
        how = phrase("about {share:.0%} of the usual rate", share=round(rate, 1) or rate)
    else:
        how = phrase("about {times:.1f} times the usual rate", times=rate)
    if not ongoing or len(logs) == 1:
        when = (
            phrase("on {day}", day=first)
            if first == last
            else phrase("from {first} to {last}", first=first, last=last)
        )
        if slower:
            return phrase("Reporting was slow {when}, at {rate}.", when=when, rate=how)
        return phrase("Reporting was fast {when}, at {rate}.", when=when, rate=how)
    if slower:
        said = phrase(
            "Reporting slowed around {day}, and has since run at {rate}", day=first, rate=how
        )
    else:
        said = phrase(
            "Reporting sped up around {day}, and has since run at {rate}", day=first, rate=how
        )
    before, after = float(now["usual_median_delay"]), float(now["median_delay"])
    if format_day(logs.index[-1]) == now.attrs["last_date"] and abs(after - before) > 0:
        earlier = phrase("the median delay was {days} before", days=counted(before, "day"))
        said = listed([said, earlier], SEMICOLON)
    return sentence(said)
