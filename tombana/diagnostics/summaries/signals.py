"""Several signals in words: where they part, and how many infections a given ratio implies."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
import xarray as xr
from scipy.special import ndtri

from tombana.arrays import FloatArray
from tombana.data.days import format_day
from tombana.data.regions import by_region, has_regions, with_regions
from tombana.models.signals.settings import SignalSettings
from tombana.translation import listed, month_of, phrase, plural
from tombana.wording import AND, about, capital, paragraph, span

_WORTH_SAYING = np.log(1.25)  # a smaller change in a ratio moves R by a few hundredths at most
_RECENT_DAYS = 56
_MOST_LINES = 4
_MOSTLY = 0.75  # of a change, from which the fit is said to lay it on one signal
_FACTORS = {
    2: phrase("{ratio} doubled {when}."),
    3: phrase("{ratio} tripled {when}."),
    1 / 2: phrase("{ratio} halved {when}."),
    1 / 3: phrase("{ratio} fell to a third {when}."),
}
_ENDS = ("median", "q025", "q975")
OF_ALL_INFECTIONS = [
    f"{name}_{end}" for name in ("all_infections", "share_reported") for end in _ENDS
]


@dataclass(frozen=True)
class Parting:
    """A change in the first signal relative to another, between two of an estimate's days.

    `change` is in the log, and `own` is the share of it that the fit lays on the other's ratio.
    """

    region: str
    signal: str
    start: object
    end: object
    change: float
    own: float


def partings(estimate: xr.Dataset) -> list[Parting]:
    """For each region and signal: the largest clear change, and any later one of recent weeks."""
    found = []
    for region, one in by_region(estimate).items():
        seen = one["signal_values"].notnull().to_numpy()
        relative, low, high = (np.log(one[f"relative_{end}"].to_numpy()) for end in _ENDS)
        ratios, days = np.log(one["ratio_median"].to_numpy()), one.indexes["date"]
        sds = (high - low) / (2 * ndtri(0.975))
        for number, name in list(enumerate(one.indexes["signal"]))[1:]:
            both = [np.flatnonzero(each) for each in seen[[0, number]]]
            if np.isnan(relative[number]).all() or not min(each.size for each in both):
                continue
            first, last = max(each[0] for each in both), min(each[-1] for each in both)
            while span := _largest_change(-relative[number], sds[number], first, last):
                a, b, change = span
                own = (ratios[number, b] - ratios[number, a]) / np.diff(relative[number, [a, b]])
                found.append(Parting(region, name, days[a], days[b], change, float(own[0])))
                first = max(b, last - _RECENT_DAYS) if first < last - _RECENT_DAYS else last
    return sorted(found, key=lambda each: -abs(each.change))


def _largest_change(
    logs: FloatArray, sds: FloatArray, first: int, last: int
) -> tuple[int, int, float] | None:
    """The days between which most of it came about, and its size; or None if it is not clear."""
    if last <= first:
        return None
    own = logs[first : last + 1]
    a, b = first + np.sort([own.argmin(), own.argmax()])
    change = float(logs[b] - logs[a])
    if abs(change) < max(_WORTH_SAYING, ndtri(0.995) * np.hypot(sds[a], sds[b])):
        return None
    done = (logs[a : b + 1] - logs[a]) / change
    end = int((done >= 0.9).argmax())
    return int(a + np.flatnonzero(done[:end] <= 0.2)[-1]), int(a + end), change


def signal_table(estimate: xr.Dataset) -> pd.DataFrame:
    """``date,[region,]signal,value``, and each one's fit and ratios with their intervals."""
    names = [f"{name}_{end}" for name in ("fitted", "ratio", "relative") for end in _ENDS]
    own = estimate[["signal_values", *names, "signal_set_aside"]].reset_coords(drop=True)
    rows = own.to_dataframe(with_regions(estimate, "signal", "date")).reset_index()
    rows.insert(0, "date", rows.pop("date"))
    return rows.rename(columns={"signal_values": "value", "signal_set_aside": "set_aside"})


def signals_in_words(estimate: xr.Dataset) -> list[str]:
    """What the signals say of one another, and of all infections; nothing if there are none."""
    given = SignalSettings.all_of(estimate.attrs)
    if not given or estimate.sizes.get("signal") != len(given):
        return []
    named = {each.name: each for each in given}
    found = partings(estimate.transpose(..., "signal", "date"))
    lines, told = [], set()
    for each in found[:_MOST_LINES]:
        meaning = _meaning(each, given[0], len(given))
        said = _change(each, given[0], named[each.signal])
        said += "" if (each.region, meaning) in told else f" {meaning}"
        lines.append(about(each.region, said) if has_regions(estimate) else said)
        told.add((each.region, meaning))
    if more := found[_MOST_LINES:]:
        others = listed(dict.fromkeys(each.signal for each in more))
        lines.append(
            plural(
                "There is {number:,} smaller change, against {others}.",
                "There are {number:,} smaller changes, against {others}.",
                len(more),
                others=others,
            )
        )
    if not found and len(given) > 1:
        *names, last = named
        every = listed([listed(names), last], AND)
        lines.append(phrase("The signals agree: no change is clear among {names}.", names=every))
    return lines + _all_infections(estimate, given)


def _change(found: Parting, first: SignalSettings, other: SignalSettings) -> str:
    if other.counts and other.name.endswith("s") and not other.name.endswith("ss"):
        ratio = phrase("{first} per {other}", first=first.name, other=other.name[:-1])
    else:
        ratio = phrase("{first} relative to {other}", first=first.name, other=other.name)
    factor, values = np.exp(found.change), {"ratio": capital(ratio), "when": _when(found)}
    for near, said in _FACTORS.items():
        if abs(np.log(factor / near)) < 0.1:
            return phrase(said, **values)
    if factor > 2:
        times = f"{factor:.{0 if factor >= 10 else 1}f}"
        return phrase("{ratio} rose {times}-fold {when}.", times=times, **values)
    if factor > 1:
        return phrase("{ratio} rose by {share:.0%} {when}.", share=min(factor - 1, 0.99), **values)
    return phrase("{ratio} fell by {share:.0%} {when}.", share=min(1 - factor, 0.99), **values)


def _meaning(found: Parting, first: SignalSettings, signals: int) -> str:
    if _MOSTLY > found.own > 1 - _MOSTLY:
        return phrase("It is not clear which of the two changed, so R is less sure then.")
    if found.own >= _MOSTLY and signals > 2:
        return phrase(
            "The other signals contradict {name}, so R rests on them then.", name=found.signal
        )
    moved = found.signal if found.own >= _MOSTLY else first.name
    return phrase("That is taken for a change in {name} per infection, and not in R.", name=moved)


def _when(found: Parting) -> str:
    start, end = format_day(found.start), format_day(found.end)
    if isinstance(found.start, pd.Timestamp) and start[:7] == end[:7]:
        return phrase("in {month}", month=month_of(found.start))
    return phrase("between {start} and {end}", start=start, end=end)


def _all_infections(estimate: xr.Dataset, given: tuple[SignalSettings, ...]) -> list[str]:
    if "all_infections_median" not in estimate:
        return []
    anchor = next(each for each in given if each.ratio)
    shown = estimate.where(estimate["flag"] != "little_evidence")
    totals = [float(shown[f"all_infections_{end}"].sum()) for end in _ENDS]
    if not totals[0]:
        return []
    last = shown["all_infections_median"].dropna("date", how="all").indexes["date"][-1]
    middle, low, high = (float(f"{total:.3g}") for total in totals)
    said = [
        phrase(
            "At the given ratio of {name}, there were about {median:,.0f} infections ({span}) up "
            "to {day}.",
            name=anchor.name,
            median=middle,
            span=span(low, high),
            day=format_day(last),
        )
    ]
    if "share_reported_median" in estimate and not has_regions(estimate):
        name = next(each.name for each in given if each.counts and not each.ratio)
        share = [float(estimate[f"share_reported_{end}"].sel(date=last)) for end in _ENDS]
        median, least, most = (f"{100 * each:.{2 if each < 0.995 else 3}g}%" for each in share)
        said.append(
            phrase(
                "By then {median} of infections ({low} to {high}) were counted among {name}.",
                median=median,
                low=least,
                high=most,
                name=name,
            )
        )
        if share[1] > 1:
            said.append(phrase("That is more than all of them, so the given ratio is too high."))
    return [paragraph(*said)]
