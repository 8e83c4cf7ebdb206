"""A forecast in words."""

from collections.abc import Iterator

import numpy as np
import xarray as xr

from tombana.data.days import format_day
from tombana.data.labelled import first_break
from tombana.data.regions import has_regions, with_regions
from tombana.diagnostics.summaries.phrases import default_interval, percent
from tombana.inference.forecasts.flags import DAY_FLAGS
from tombana.inference.forecasts.forecast import counts_by, quoted_levels, require_forecast
from tombana.inference.methods import method_of
from tombana.models.signals.settings import SignalSettings
from tombana.translation import listed, phrase
from tombana.verdict import Verdict
from tombana.wording import AND, counted, named_counts, paragraph, sentence, span

_COLUMNS = {"q05": 0.05, "median": 0.5, "q95": 0.95}


def summarize_forecast(forecast: xr.Dataset) -> Verdict:
    """The first week's cases, with a row a week; or a row a day if there is no whole week."""
    ahead = require_forecast(forecast, "summarize", list(_COLUMNS.values()))
    by = "week" if ahead.sizes["week"] else "day"
    counts = counts_by(largest_first(ahead), by)
    columns = {name: counts.sel(quantile=level, drop=True) for name, level in _COLUMNS.items()}
    columns["flag"] = flags_by(largest_first(ahead), by)
    if 0.025 in (ends := quoted_levels(ahead)):
        columns["q025"], columns["q975"] = (counts.sel(quantile=end, drop=True) for end in ends)
    table = xr.Dataset(columns).reset_coords(drop=True).to_dataframe(with_regions(ahead, "date"))
    if has_regions(ahead):
        origin = format_day(ahead.indexes["past"][-1])
        message = phrase(
            phrase("Cases to expect by week after {day}, the largest first.")
            if by == "week"
            else phrase("Cases to expect by day after {day}, the largest first."),
            day=origin,
        )
    else:
        message = paragraph(_conclusion(ahead, counts, by), dying_out(ahead))
    message = paragraph(
        named_counts(message, ahead.attrs), *_other_signals(ahead), learnt_from(ahead)
    )
    message += default_interval(ahead.attrs)
    lost = lost_meaning(ahead)
    sound = bool(ahead["flag"].isin(["", "few_cases"]).all()) and not lost
    return Verdict(sound, paragraph(message, lost), table)


def flags_by(ahead: xr.Dataset, by: str) -> xr.DataArray:
    """The flag of each row of `counts_by`: its last day's own, or else the estimate's."""
    days = counts_by(ahead, by)["date"].to_numpy()
    own = ahead["day_flag"].reindex(date=days, method="ffill", fill_value="")
    return own.where(own != "", ahead["flag"])


def largest_first(ahead: xr.Dataset) -> xr.Dataset:
    """The regions, if there are any, in the order of their forecasts."""
    size = ahead["cases"].sel(quantile=0.5).sum("date", skipna=False).to_numpy()
    return ahead.isel(region=np.argsort(-size, kind="stable")) if size.ndim else ahead


def _conclusion(ahead: xr.Dataset, counts: xr.DataArray, by: str) -> str:
    quoted = counts.isel(date=0 if by == "week" else -1)
    ends = quoted_levels(ahead)
    median, low, high = quoted.sel(quantile=[0.5, *ends]).to_numpy()
    if np.isnan(median):
        return phrase("There is no forecast: the last day has no estimate of R.")
    said = phrase(
        phrase("Expect about {cases} in the 7 days to {day} ({level:.0%} interval {span})")
        if by == "week"
        else phrase("Expect about {cases} on {day} ({level:.0%} interval {span})"),
        cases=counted(median, "case"),
        day=format_day(quoted["date"]),
        level=ends[1] - ends[0],
        span=span(low, high),
    )
    week = ahead["history"].tail(past=7)
    if by != "week" or week.count() < 7 or first_break(week.indexes["past"]) is not None:
        return sentence(said)
    return phrase(
        phrase("{forecast}, against {total:,.0f} so far in the last 7.")
        if ahead.attrs.get("still_arriving")
        else phrase("{forecast}, against {total:,.0f} in the last 7."),
        forecast=said,
        total=float(week.sum()),
    )


def _other_signals(ahead: xr.Dataset) -> Iterator[str]:
    """A sentence on each further signal of counts, in the last whole week of a lone series."""
    if has_regions(ahead) or "signal" not in ahead.dims or not ahead.sizes["week"]:
        return
    week = ahead["signal_weekly"].isel(week=-1)
    for own in SignalSettings.all_of(ahead.attrs)[1:]:
        if own.counts and own.name in week["signal"]:
            levels = [0.5, *quoted_levels(ahead)]
            median, low, high = week.sel(signal=own.name, quantile=levels).values
            if np.isfinite(median):
                yield phrase(
                    "Expect about {median:,.0f} {name} in the 7 days to {day} ({span}).",
                    median=median,
                    name=own.name,
                    day=format_day(week["week_end"]),
                    span=span(low, high),
                )


def learnt_from(ahead: xr.Dataset) -> str:
    """A sentence, if the forecast has drawn on the season or on signals."""
    sources = []
    if seasonal := int(np.sum(ahead.get("seasonal", 0))):
        season = phrase("the season, as the same weeks of earlier years show it")
        if seasonal < (regions := ahead.sizes.get("region", 1)):
            season = phrase(
                "{season} (in {some} of {regions} regions)",
                season=season,
                some=seasonal,
                regions=regions,
            )
        sources.append(season)
    if "signals" in ahead.attrs:
        sources.append(phrase("the recent {signals}", signals=signal_names(ahead)))
    if not sources:
        return ""
    return phrase("The forecast draws on {sources}.", sources=listed(sources, phrase(", and on ")))


def signal_names(result: xr.Dataset) -> str:
    """Those that a forecast or a backtest has learnt from."""
    return listed(np.atleast_1d(result.attrs["signals"]).tolist(), AND)


def dying_out(ahead: xr.Dataset) -> str:
    """A sentence, if one region's outbreak may end within its forecast."""
    if not (chance := float(ahead.get("p_died_out", [0])[-1])) >= 0.01:
        return ""
    day = format_day(ahead.indexes["date"][-1])
    return phrase(
        "The chance that the outbreak has died out by {day} is {chance}.",
        day=day,
        chance=percent(chance),
    )


def lost_meaning(ahead: xr.Dataset) -> str:
    """From which day the forecast is flagged, and why; or nothing."""
    flagged = ahead["day_flag"] != ""
    if not flagged.any():
        return ""
    first = int(flagged.any(with_regions(ahead)).to_numpy().argmax())
    day = format_day(ahead.indexes["date"][first])
    if has_regions(ahead):
        number = int(flagged.any("date").sum())
        return phrase(
            "Days are flagged in {regions}, from {day} at the earliest.",
            regions=counted(number, "region"),
            day=day,
        )
    why = DAY_FLAGS[ahead["day_flag"][first].item()]
    return phrase("From {day} the forecast is no guide: {why}.", day=day, why=why)


def outlook(ahead: xr.Dataset) -> list[str]:
    """What a forecast assumes of the days ahead, in sentences."""
    assumed = phrase("The forecast assumes that R {behaves} and that no cases are imported.")
    if ahead.attrs.get("turn", True):
        assumed = phrase(
            "The forecast assumes that R {behaves}, that a wave slows as it rises above its recent "
            "level, and that no cases are imported."
        )
    lines = [phrase(assumed, behaves=method_of(ahead).outlook)]
    if ahead.attrs.get("covariates"):
        lines.append(
            phrase(
                "The covariates follow the values given for the days ahead, and then stay as "
                "they last were."
            )
        )
    elif "covariates" in ahead.attrs:
        lines.append(phrase("The covariates stay as they last were."))
    if "population" in ahead.attrs:
        lines.append(
            phrase("R also falls as the population is used up, and nobody is a case twice.")
        )
    weight = np.asarray(ahead.get("regression_weight", 0))
    if weight.any():
        joined = (
            phrase(
                "It is joined with what all the regions' past weeks say of the next ones, which "
                "counts for {share} by its record on these counts."
            )
            if ahead.attrs.get("pool")
            else phrase(
                "It is joined with what the past weeks say of the next ones, which counts for "
                "{share} by its record on these counts."
            )
        )
        lines.append(phrase(joined, share=percent(weight[weight > 0].mean())))
    return lines
