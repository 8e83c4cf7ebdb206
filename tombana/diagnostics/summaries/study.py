"""Read a sensitivity study: which settings move R, and whether the conclusion survives them."""

import numpy as np
import pandas as pd
import xarray as xr

from tombana.data.days import format_day
from tombana.data.regions import by_region, has_regions, one_region
from tombana.diagnostics.sensitivity.study_settings import SETTINGS, show_value
from tombana.diagnostics.summaries.estimate import SURE, percent
from tombana.errors import InputError
from tombana.inference.rt_table import FLAGS, QUOTABLE
from tombana.results import require_result
from tombana.translation import phrase, plural
from tombana.verdict import Verdict


def varied(study: xr.Dataset) -> list[str]:
    """The settings that are dimensions of the study."""
    require_result(study, "sensitivity", "this", ("r_mean", "p_growing", "flag", "si_mean"))
    return [name for name in SETTINGS if name in study.dims]


def on_last_day(study: xr.Dataset) -> xr.Dataset:
    """A study of one region, on its last date."""
    varied(study)
    dated = require_result(study, "sensitivity", "this", dims=["date"])
    return one_region(dated, phrase("a figure of a study")).isel(date=-1)


def around_usual(study: xr.Dataset, *free: str) -> xr.Dataset:
    """The study with all settings but the `free` ones held nearest to their usual values."""
    last = on_last_day(study)
    names = varied(study)
    if missing := [name for name in free if name not in names]:
        raise InputError(
            phrase(
                "this study does not vary {name!s}; give sensitivity a list for it", name=missing[0]
            )
        )
    distance = xr.where(last["r_mean"].isnull(), np.inf, 0.0)
    for name in names:
        distance = distance + _distance(last[name], study.attrs["usual"].get(name))
    nearest = np.unravel_index(
        distance.transpose(*names).values.argmin(), [last.sizes[n] for n in names]
    )
    return study.isel(
        {name: at for name, at in zip(names, nearest, strict=True) if name not in free}
    )


def _distance(values: xr.DataArray, usual: float | str | None) -> xr.DataArray:
    if usual is None:  # the start: the earliest is the usual one
        steps = values.values.argsort().argsort()
    elif isinstance(usual, str) or not 0 < usual < np.inf:
        steps = values.values != usual
    else:
        numbers = pd.to_numeric(values.values, errors="coerce")
        steps = np.nan_to_num(np.abs(np.log(numbers / usual)), nan=1e3)
    return xr.DataArray(steps, dims=values.dims)


def summarize_study(study: xr.Dataset) -> Verdict:
    """Rank the settings, and pass if R is surely on the same side of 1 under all of them."""
    if has_regions(study):
        return _summarize_regions(study)
    last = on_last_day(study)
    day = format_day(last["date"])
    if last["r_mean"].isnull().all():
        return Verdict(False, phrase("There is no estimate on {day}.", day=day), pd.DataFrame())
    table = _ranked(last)
    survives, finding = _finding(last)
    mixes = int(last["r_mean"].count())
    between = phrase(
        "On {day} R is between {low:.2f} and {high:.2f} over {mixes} of the settings.",
        day=day,
        low=float(last["r_mean"].min()),
        high=float(last["r_mean"].max()),
        mixes=plural("{number:,} mix", "{number:,} mixes", mixes),
    )
    message = f"{between} {finding}"
    if len(table):
        first = table.iloc[0]
        message += " " + phrase(
            "The {setting} moves it most on its own, from {low:.2f} to {high:.2f}.",
            setting=SETTINGS[first.name],
            low=first["r_low"],
            high=first["r_high"],
        )
    return Verdict(survives, message, table)


def _ranked(last: xr.Dataset) -> pd.DataFrame:
    """How far each setting moves R with the others as usual, and at most, whatever they are."""
    rows = {}
    for name in varied(last):
        line = around_usual(last, name)["r_mean"].to_series()
        low, high = line.idxmin(), line.idxmax()
        rows[name] = {
            "moves_r": line[high] - line[low],
            "r_low": line[low],
            "low_at": show_value(name, low),
            "r_high": line[high],
            "high_at": show_value(name, high),
            "at_most": float((last["r_mean"].max(name) - last["r_mean"].min(name)).max()),
        }
    table = pd.DataFrame.from_dict(rows, "index").rename_axis("setting")
    return table.sort_values("moves_r", ascending=False, kind="stable") if rows else table


def _finding(last: xr.Dataset) -> tuple[bool, str]:
    chance = last["p_growing"].values[last["p_growing"].notnull().values]
    least, most = percent(chance.min()), percent(chance.max())
    odds = phrase("the chance that R is above 1 is {chance}", chance=least)
    if least != most:
        odds = phrase(
            "the chance that R is above 1 runs from {least} to {most}", least=least, most=most
        )
    for flag in (flag for flag in FLAGS if flag not in (*QUOTABLE, "too_early")):
        if flagged := int((last["flag"] == flag).sum()):
            return False, phrase(
                "No conclusion survives them all. In {flagged:,} of them: {reason}.",
                flagged=flagged,
                reason=FLAGS[flag],
            )
    if (chance >= SURE).all():
        return True, phrase('"Growing" survives them all: {odds}.', odds=odds)
    if (chance <= 1 - SURE).all():
        return True, phrase('"Shrinking" survives them all: {odds}.', odds=odds)
    return False, phrase('Neither "growing" nor "shrinking" survives them all: {odds}.', odds=odds)


def _summarize_regions(study: xr.Dataset) -> Verdict:
    rows = {}
    for name, one in by_region(study).items():
        last = on_last_day(one)
        verdict = summarize_study(last)
        trend = "growing" if last["p_growing"].mean() > 0.5 else "shrinking"
        rows[name] = {
            "r_low": float(last["r_mean"].min()),
            "r_high": float(last["r_mean"].max()),
            "survives": trend if verdict.passed else phrase("neither"),
            "moved_most_by": next(iter(verdict.table.index), ""),
        }
    table = pd.DataFrame.from_dict(rows, "index").rename_axis("region")
    count = table["survives"].value_counts()
    message = phrase(
        '"Growing" survives all settings in {growing:,} of {regions:,} regions, "shrinking" in '
        "{shrinking:,}, and neither in {neither:,}.",
        growing=count.get("growing", 0),
        regions=len(table),
        shrinking=count.get("shrinking", 0),
        neither=count.get("neither", 0),
    )
    return Verdict("neither" not in count, message, table.sort_values("r_low", ascending=False))
