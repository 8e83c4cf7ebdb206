"""Pair the simulators' settings by their labels, never by their positions."""

from collections.abc import Mapping
from typing import Any

import pandas as pd
import xarray as xr

from tombana.data.days import format_day, parse_day
from tombana.errors import InputError
from tombana.models.sir.change_points import day_labels

_DATES, _DAY_NUMBERS = pd.DatetimeIndex([]), pd.RangeIndex(0)


def from_series(series: "pd.Series[float]", daily: bool) -> Any:
    """A Series over ``date``, or over its index's name, by default ``region``.

    One that has only pandas' own row numbers is a plain list or, if it can be `daily`, one by day.
    """
    index, values = series.index, series.to_numpy()
    if index.nlevels > 1:
        raise InputError("a Series has an index of several levels; give series.to_xarray()")
    if index.name is None and index.equals(pd.RangeIndex(len(index))):
        return xr.DataArray(values, dims="date") if daily else values
    numbers = index.dtype.kind in "iu"
    by_day = (daily and index.name in (None, "day")) if numbers else _days(index) is not None
    return xr.DataArray(values, [("date" if by_day else index.name or "region", index.to_numpy())])


def aligned(settings: Mapping[str, xr.DataArray]) -> dict[str, xr.DataArray]:
    """The settings, with each shared dimension in the order of the first that labels it."""
    result = dict(settings)
    for dim in {dim: None for values in settings.values() for dim in values.dims}:
        names = [name for name, values in settings.items() if dim in values.dims]
        first = next((name for name in names if dim in settings[name].indexes), names[0])
        size, labels = settings[first].sizes[dim], settings[first].indexes.get(dim)
        for name in names:
            own = settings[name].indexes.get(dim)
            if own is not None and not own.equals(labels):
                _require_same_labels(str(dim), {first: labels, name: own})
                result[name] = result[name].isel({dim: own.get_indexer(labels)})
            elif settings[name].sizes[dim] != size:
                raise InputError(
                    f"{first} has {size} values over {dim}, but {name} has "
                    f"{settings[name].sizes[dim]}; give both the same number"
                )
    return result


def on_days(
    rates: Mapping[str, xr.DataArray], dates: pd.Index, start_given: bool
) -> dict[str, xr.DataArray]:
    """Each rate that is labelled by day, on the days after the first of `dates`."""
    days = {name: days_of(name, each) for name, each in rates.items() if "date" in each.indexes}
    if not start_given and (dated := [each for each in days.values() if _is_dated(each)]):
        dates = day_labels(min(each.min() for each in dated), range(-1, len(dates) - 1))
    result = dict(rates)
    for name, labels in days.items():
        if labels.equals(pd.RangeIndex(len(dates) - 1)) and (_is_dated(dates) or dates[0] == 0):
            places = labels.to_numpy()  # mere row numbers
        elif ((places := labels.get_indexer(dates[1:])) < 0).any():
            raise InputError(
                f"{name} has no value for {format_day(dates[1:][places < 0][0])}; give one for "
                f"each day after the start, from {format_day(dates[1])} to "
                f"{format_day(dates[-1])}, or change the start or the number of days"
            )
        result[name] = rates[name].isel(date=places).drop_vars("date")
    return result


def on_second_day(
    first: Mapping[str, xr.DataArray], second: Mapping[str, xr.DataArray]
) -> dict[str, xr.DataArray]:
    """All counts aligned. Those of `first` may be dated one day before those of `second`."""
    counts = {**first, **second}
    days = {name: days_of(name, each) for name, each in counts.items() if "date" in each.indexes}
    later = next((set(days[name]) for name in second if name in days), None)
    for name, labels in days.items():
        following = labels + (pd.Timedelta(days=1) if _is_dated(labels) else 1)
        moved = name in first and set(following) == later
        counts[name] = counts[name].assign_coords(date=following if moved else labels)
    return aligned(counts)


def days_of(name: str, values: xr.DataArray) -> pd.Index:
    """The labels over ``date``, as dates or as day numbers."""
    if (days := _days(values.indexes["date"])) is None:
        raise InputError(f"the dates of {name} are not understood; give dates, or day numbers")
    if days.has_duplicates:
        twice = format_day(days[days.duplicated()][0])
        raise InputError(f"{name} has {twice} twice; give each day once")
    return days


def _days(labels: pd.Index) -> pd.Index | None:
    kind = _DAY_NUMBERS if labels.dtype.kind in "iuf" else _DATES
    if isinstance(labels, pd.PeriodIndex):
        labels = labels.to_timestamp()
    try:
        return pd.Index([parse_day(kind, label, "a label") for label in labels])
    except InputError:
        return None


def _is_dated(days: pd.Index) -> bool:
    return isinstance(days, pd.DatetimeIndex)


def _require_same_labels(dim: str, pair: Mapping[str, pd.Index]) -> None:
    def shown(label: object) -> str:
        return format_day(label) if dim == "date" else f'the {dim} "{label}"'

    for name, other in zip(pair, reversed(list(pair)), strict=True):
        labels = pair[name]
        if len(twice := labels[labels.duplicated()]):
            raise InputError(f"{name} has {shown(twice[0])} twice; give each once")
        if len(extra := labels[~labels.isin(pair[other])]):
            raise InputError(
                f"{name} has {shown(extra[0])}, but {other} does not; give both the same labels"
            )
