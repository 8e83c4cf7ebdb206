"""The renewal equation: today's cases are R times the infectiousness of earlier ones."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from tombana.arrays import BoolArray, FloatArray, IntArray
from tombana.data.days import format_day
from tombana.errors import InputError, require_whole, warn
from tombana.models.delays.serial_interval import SerialInterval, require_serial_interval
from tombana.translation import phrase, plural
from tombana.wording import counted

DEFAULT_WINDOW = 7  # days
_FILL_DAYS = 7


def infectiousness(counts: FloatArray, weights: FloatArray) -> FloatArray:
    """Λ(t) = Σₖ w(k)·I(t − k), for every day of `counts`."""
    days = counts.shape[-1]
    # Direct sums, not an FFT: a day without sources must come out as exactly zero.
    rows = [np.convolve(row, weights[:days])[:days] for row in counts.reshape(-1, days)]
    return np.reshape(rows, counts.shape)


def infectiousness_on(days: pd.Index, counts: FloatArray, si: SerialInterval) -> FloatArray:
    """Λ on each of `days`, by the serial interval that holds on it."""
    parts = [infectiousness(counts, weights)[..., span] for span, weights in si.spans(days)]
    return parts[0] if len(parts) == 1 else np.concatenate(parts, axis=-1)


def next_infectiousness(counts: FloatArray, weights: FloatArray) -> FloatArray:
    """Λ on the day after the last of `counts`: one step of a simulation or a forecast."""
    reach = min(counts.shape[-1], weights.size - 1)
    # The copy runs forwards, as the fast product needs.
    return counts[..., counts.shape[-1] - reach :] @ weights[reach:0:-1].copy()


def trailing_sum(values: FloatArray, window: int) -> FloatArray:
    """The sum over the `window` days that end on each day."""
    # Differences of a running total would lose the small sums that follow a large wave.
    total = values.copy()
    for lag in range(1, min(window, values.shape[-1])):
        total[..., lag:] += values[..., :-lag]
    return total


def fill_missing(counts: FloatArray) -> FloatArray:
    """Stand the mean of the last 7 reported days in for each missing one.

    Only earlier days are used, so that later data never move an earlier estimate.
    """
    filled = counts.reshape(-1, counts.shape[-1]).copy()
    for row in filled:
        missing = np.isnan(row)
        if missing.any():
            reported = np.concatenate([[0.0], row[~missing]])
            span = np.clip(np.arange(reported.size), 1, _FILL_DAYS)
            row[missing] = (trailing_sum(reported, _FILL_DAYS) / span)[np.cumsum(~missing)[missing]]
    return filled.reshape(counts.shape)


@dataclass(frozen=True)
class RenewalData:
    """What every renewal estimate starts from. Each array has the shape of the counts.

    Attributes
    ----------
    local
        The cases that earlier ones caused. Zero on days that are not `observed`.
    infectiousness
        Λ, from all cases, the imported ones too.
    observed
        Whether the day has a term in the likelihood. It has none if its count is missing, or if
        Λ = 0: cases on such a day can only have come from outside.
    age
        Days since the first case; negative before it, and throughout if there is none.
    mean_interval
        The mean serial interval, in days.
    """

    local: FloatArray
    infectiousness: FloatArray
    observed: BoolArray
    age: IntArray
    mean_interval: float

    @property
    def sources(self) -> FloatArray:
        """Λ on the observed days, and zero on the others."""
        return np.where(self.observed, self.infectiousness, 0.0)

    def window_sums(self, window: int) -> tuple[FloatArray, FloatArray]:
        """ΣI and ΣΛ over the window that ends on each day; NaN where there is no estimate."""
        blank = np.where(self.has_estimate(window), 0.0, np.nan)
        return trailing_sum(self.local, window) + blank, trailing_sum(self.sources, window) + blank

    def __getitem__(self, rows: Any) -> RenewalData:
        arrays = (self.local, self.infectiousness, self.observed, self.age)
        local, force, observed, age = (each[rows] for each in arrays)
        return RenewalData(local, force, observed, age, self.mean_interval)

    def has_estimate(self, window: int = 1) -> BoolArray:
        """Whether a mean serial interval, and a full window, have passed since the first case."""
        return self.age >= max(self.mean_interval, window)


def renewal_data(cases: xr.DataArray, si: SerialInterval) -> RenewalData:
    """Work out Λ and the local cases, from counts that `as_cases` has checked."""
    require_serial_interval(si, may_change=True)
    counts = cases.to_numpy()
    force = infectiousness_on(cases.indexes["date"], fill_missing(counts), si)
    observed = ~np.isnan(counts) & (force > 0)
    days = counts.shape[-1]
    first = np.where((counts > 0).any(axis=-1), (counts > 0).argmax(axis=-1), days)
    age = np.arange(days) - first[..., None]
    mean = si.on(cases.indexes["date"][0]).mean
    return RenewalData(np.where(observed, _local(cases), 0.0), force, observed, age, mean)


def report_unsourced(cases: xr.DataArray, data: RenewalData) -> list[str]:
    """The repairs to the counts, with a new one if cases after the first day had no source."""
    repairs = list(cases.attrs.get("repairs", []))
    local = _local(cases)
    unsourced = (data.age > 0) & (data.infectiousness == 0) & (local > 0)
    if unsourced.any():
        first = cases.indexes["date"][np.nonzero(unsourced)[-1].min()]
        repairs.append(
            plural(
                "{number:,.0f} case, on {day}, came when no earlier case was still infectious, and "
                "counts as imported.",
                "{number:,.0f} cases, from {day} on, came when no earlier case was still "
                "infectious, and count as imported.",
                round(local[unsourced].sum()),
                day=format_day(first),
            )
        )
        warn(repairs[-1])
    return repairs


def _local(cases: xr.DataArray) -> FloatArray:
    imported = np.nan_to_num(cases["imported"].to_numpy()) if "imported" in cases.coords else 0
    return np.asarray(cases.to_numpy() - imported)


def require_estimate(cases: xr.DataArray, data: RenewalData, window: object = 1) -> int:
    """Refuse a series in which no day could have an estimate, and return the window."""
    window = require_whole(phrase("the window"), window)
    if data.has_estimate(window).any():
        return window
    days = int(data.age.max()) + 1
    if days <= 0:
        raise InputError(phrase("there are no cases on these days; choose dates that hold some"))
    first = format_day(cases.indexes["date"][-days])
    span = phrase(
        "the series has {days} from its first case ({first})",
        days=counted(days, "day"),
        first=first,
    )
    if data.has_estimate().any():
        raise InputError(
            phrase(
                "a window of {window} days is too long: {span}, and that day is in no window; give "
                "a window of {most} or less",
                window=window,
                span=span,
                most=days - 1,
            )
        )
    needed = max(int(np.ceil(data.mean_interval)), window) + 1
    raise InputError(
        phrase(
            "too short for an estimate: {span}; with a mean serial interval of {mean:g} days, give "
            "at least {needed}",
            span=span,
            mean=data.mean_interval,
            needed=needed,
        )
    )
