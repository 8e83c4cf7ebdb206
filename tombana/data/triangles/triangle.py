"""A reporting triangle: what it holds, and what it held on an earlier day.

``cases``, over ([region,] date, delay), is the change in a date's count `delay` days later, and
NaN where that day is still to come. A week has the date of its last day. The few changes that
come after the last `delay` are listed in ``late_cases``, so that the size is linear in the dates.
``imported`` and ``imputed``, the cases among them that came without a date, are alike. ``edition``
lists the days on which reports could come, and ``as_of`` is the day on which all this was known.
"""

from collections.abc import Mapping
from typing import Any, TypeGuard

import numpy as np
import pandas as pd
import xarray as xr

from tombana.arrays import FloatArray, IntArray
from tombana.data.days import DayLike, format_day, parse_day
from tombana.errors import InputError
from tombana.results import require_result
from tombana.translation import phrase
from tombana.wording import setting

# In days or weeks, as the dates are. In German hospitalisations, which have the longest tail
# that we know of, one case in twenty comes after day 40 and hardly any after this.
LONGEST_DELAY = 120


def is_triangle(data: object) -> TypeGuard[xr.Dataset]:
    """Whether this came from `read_triangle`."""
    return isinstance(data, xr.Dataset) and data.attrs.get("kind") == "triangle"


def require_triangle(data: object, needed_by: str) -> xr.Dataset:
    """A triangle, or some of its regions, or a run of its dates."""
    if not is_triangle(data):
        raise InputError(f"{needed_by} needs report dates; give it the result of read_triangle")
    variables, dims = ("cases", "late_cases", "as_of"), ("date", "delay", "edition")
    triangle = require_result(data, "triangle", needed_by, variables, dims)
    period, delays = triangle.attrs["period"], triangle["delay"].to_numpy()
    if (np.diff(day_numbers(triangle["date"])) != period).any():
        raise InputError(f"{needed_by} needs a run of dates that skips none")
    if not np.array_equal(delays, np.arange(0, triangle.attrs["longest_delay"] + 1, period)):
        raise InputError(
            f"{needed_by} needs every delay; to leave out the long ones, "
            f"read the triangle with {setting('max_delay')}"
        )
    return triangle.transpose(..., "date", "delay", "late", "edition")


def day_numbers(days: Any) -> IntArray:
    """Dates as days since 1970. Day numbers stay as they are."""
    values = np.asarray(days.to_datetime64() if isinstance(days, pd.Timestamp) else days)
    return (values.astype("datetime64[D]") if values.dtype.kind == "M" else values).astype(np.int64)


def steps_to(triangle: xr.Dataset, days: Any) -> IntArray:
    """The whole days, or weeks, from a triangle's first date to these."""
    period: int = triangle.attrs["period"]
    return (day_numbers(days) - int(day_numbers(triangle["date"])[0])) // period


def reported(triangle: xr.Dataset, name: str = "cases") -> FloatArray:
    """Each date's count so far, over ([region,] date). Revisions can leave one below zero."""
    counts: FloatArray = np.nansum(triangle[name].to_numpy(), axis=-1)
    rows = steps_to(triangle, triangle["late_date"])
    inside = (rows >= 0) & (rows < counts.shape[-1])
    late = np.atleast_2d(triangle[f"late_{name}"].to_numpy())
    for series, changes in zip(np.atleast_2d(counts), late, strict=True):
        series += np.bincount(rows[inside], changes[inside], len(series))
    return counts


def known_on(triangle: xr.Dataset, day: DayLike) -> xr.Dataset:
    """The triangle as it stood on an earlier day. A weekly one goes back by whole weeks."""
    days, period = triangle.indexes["date"], triangle.attrs["period"]
    as_of, asked = day_numbers(triangle["as_of"]), parse_day(days, day, setting("as_of"))
    back = -(min(int(day_numbers(asked) - as_of), 0) // period) * period
    then = triangle["as_of"] - (np.timedelta64(back, "D") if days.dtype.kind == "M" else back)
    now = steps_to(triangle, then)
    known = triangle.isel(
        date=slice(max(now + 1, 0)),
        edition=steps_to(triangle, triangle["edition"]) <= now,
        late=steps_to(triangle, triangle["late_report"]) <= now,
    )
    steps = np.arange(known.sizes["date"])[:, None] + np.arange(known.sizes["delay"])
    come = xr.DataArray(steps <= now, dims=("date", "delay"))
    masked = {name: each.where(come) for name, each in known.items() if "delay" in each.dims}
    return trimmed(known.assign(masked).assign_coords(as_of=then.variable))


def trimmed(triangle: xr.Dataset) -> xr.Dataset:
    """Without the dates before the first case, and the delays after the longest."""
    changes = triangle["cases"].to_numpy()
    used = np.asarray(((changes > 0) | (changes < 0)).any(axis=tuple(range(changes.ndim - 2))))
    if not used.any():
        raise InputError(
            phrase(
                "no case had been reported by {day}; check the counts, and any {as_of}, {start} "
                "or {end}",
                day=format_day(triangle["as_of"]),
                as_of=setting("as_of"),
                start=setting("start"),
                end=setting("end"),
            )
        )
    late = steps_to(triangle, triangle["late_date"])
    first = max(late.min(initial=used.any(axis=1).argmax()), 0)
    kept = triangle.isel(
        date=slice(first, None), delay=slice(np.flatnonzero(used.any(axis=0))[-1] + 1)
    )
    return kept.assign_attrs(longest_delay=int(kept["delay"][-1]))


def last_delay(attrs: Mapping[Any, Any]) -> int:
    """The delay, in days or weeks as the dates are, after which a count is taken as final."""
    return int(attrs["max_delay"] // attrs["period"]) if "max_delay" in attrs else LONGEST_DELAY
