"""Lay the changes out by date and delay, and label them."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from tombana.arrays import FloatArray, IntArray
from tombana.data.triangles.reports import Reports
from tombana.data.triangles.timing import Timing
from tombana.data.triangles.triangle import last_delay, trimmed
from tombana.errors import InputError
from tombana.translation import phrase
from tombana.wording import setting

# 400 MB: room for 400 regions over 1,000 days, with delays of four months.
MAX_CELLS = 50_000_000


def to_triangle(
    changes: Reports,
    layers: Sequence[str],
    timing: Timing,
    editions: IntArray,
    last: int,
    attrs: Mapping[str, Any],
) -> xr.Dataset:
    """The triangle whose dates run to `last`, from changes that are on the clock."""
    period, regions = timing.period, len(changes.names)
    first = int(changes.day.min(initial=last))
    row, delay = (changes.day - first) // period, (changes.report - changes.day) // period
    is_late = delay > last_delay(attrs)
    shape = regions, (last - first) // period + 1, int(delay[~is_late].max(initial=0)) + 1
    width = int(delay.max(initial=0)) + 1
    late, late_cells = pd.factorize(row[is_late] * width + delay[is_late], sort=True)
    _require_room(shape, len(late_cells), changes.names)

    def sums(slots: IntArray, values: FloatArray, shape: tuple[int, ...]) -> FloatArray:
        return (
            np.bincount(slots, values, int(np.prod(shape))).astype(float, copy=False).reshape(shape)
        )

    def labels(days: Any) -> Any:
        days = np.asarray(days, dtype=np.int64)
        return (
            days.astype("datetime64[D]").astype("datetime64[ns]")
            if changes.calendar.dated
            else days
        )

    dates = first + period * np.arange(shape[1])
    to_come = dates[:, None] + period * np.arange(shape[2]) > timing.now
    slots = ((changes.region * shape[1] + row) * shape[2] + delay)[~is_late]
    late_slots = changes.region[is_late] * len(late_cells) + late
    variables: dict[str, Any] = {}
    for name, counts in zip(layers, np.nan_to_num(changes.counts), strict=True):
        cells = sums(slots, counts[~is_late], shape)
        cells[:, to_come] = np.nan
        listed = sums(late_slots, counts[is_late], (regions, len(late_cells)))
        variables[name] = ("region", "date", "delay"), cells
        variables[f"late_{name}"] = ("region", "late"), listed
    late_dates = dates[late_cells // width]
    coords = {
        "region": np.array(changes.names, dtype=object),
        "date": labels(dates),
        "delay": period * np.arange(shape[2]),
        "edition": labels(editions),
        "late_date": ("late", labels(late_dates)),
        "late_report": ("late", labels(late_dates + period * (late_cells % width))),
        "as_of": labels(timing.as_of),
    }
    triangle = trimmed(xr.Dataset(variables, coords, attrs))
    return triangle if regions > 1 else triangle.isel(region=0, drop=changes.names == [""])


def _require_room(shape: tuple[int, int, int], late: int, names: list[str]) -> None:
    regions, dates, delays = shape
    if (cells := regions * (dates * delays + late)) > MAX_CELLS:
        raise InputError(
            phrase(
                "the triangle would have {cells:,} cells ({regions:,} regions, {dates:,} dates, "
                "{delays:,} delays), and the limit is {max_cells:,}; choose a part with {region}, "
                "{start} or {max_delay}",
                cells=cells,
                regions=regions,
                dates=dates,
                delays=delays,
                max_cells=MAX_CELLS,
                region=setting("region"),
                start=setting("start"),
                max_delay=setting("max_delay"),
            ),
            asks=({"region": names} if regions > 1 else {}) | {"start": [], "max_delay": []},
        )
