"""Measurements as a table of samples: checked, turned into loads, and one to a site and day."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from tombana.data.cells.words import name_key
from tombana.data.days import format_day, parse_day
from tombana.data.notes import quote
from tombana.errors import InputError, warn
from tombana.translation import phrase
from tombana.wording import counted, some

KEYS = ("region", "site", "date", "report_date")
OF_SAMPLES = ("site", "flow", "limit")


def long_table(values: Any) -> pd.DataFrame | None:
    """With a column ``value``, and any `KEYS`, ``flow`` and ``limit``; None for any other shape."""
    if isinstance(values, xr.DataArray):
        labelled = values.reset_coords(drop=True).to_series()
        values = labelled if "date" in values.indexes else values.to_numpy()
    if isinstance(values, list | tuple | np.ndarray) and np.ndim(values) == 1:
        values = pd.Series(values)
    if isinstance(values, pd.Series):
        values = values.to_frame("value")
    if not isinstance(values, pd.DataFrame):
        return None
    table = values.rename(columns=key).rename_axis(list(map(key, values.index.names)))
    if "date" not in (*table.columns, *table.index.names) and table.index.nlevels == 1:
        table = table if isinstance(table.index, pd.RangeIndex) else table.rename_axis("date")
    table = table.reset_index([name for name in table.index.names if name is not None])
    others = [name for name in table.columns if name not in (*KEYS, *OF_SAMPLES)]
    return table.rename(columns={others[0]: "value"}) if len(others) == 1 else None


def key(name: Any) -> Any:
    """A header as it is, or in lower case if it is one of ours."""
    return str(name).lower() if str(name).lower() in (*KEYS, *OF_SAMPLES) else name


def are_measurements(table: pd.DataFrame | None) -> bool:
    """Whether it holds fractions, or anything else that only samples have."""
    if table is None:
        return False
    fractions = pd.to_numeric(table["value"], errors="coerce") % 1 > 0
    return bool(fractions.any()) or any(name in table for name in OF_SAMPLES)


def with_columns(table: pd.DataFrame, columns: Mapping[str, Any], values: Any) -> pd.DataFrame:
    """With each of `columns`: one value, or one for each of the `values` that the table is of."""
    for name, column in columns.items():
        labelled = isinstance(column, pd.Series) and isinstance(values, pd.Series | pd.DataFrame)
        if labelled and not column.index.equals(values.index):
            if column.index.has_duplicates or not values.index.isin(column.index).any():
                raise InputError(f"`{name}` has other labels than the values; give it the same")
            column = column.reindex(values.index)
        if isinstance(column, xr.DataArray) and isinstance(values, xr.DataArray):
            column = column.reindex_like(values).broadcast_like(values).to_numpy().ravel()
        if np.ndim(column) and np.shape(column) != (len(table),):
            raise InputError(
                f"`{name}` has {counted(np.size(column), 'value')}, and the signal "
                f"{len(table):,}; give one for each, or one for all"
            )
        table = table.assign(**{name: np.asarray(column) if np.ndim(column) else column})
    return table


def checked_samples(table: pd.DataFrame, what: str) -> pd.DataFrame:
    """The `KEYS`, ``value`` and ``limit``, as loads if there are flows. Each repair is told."""
    table = table.reset_index(drop=True)
    table = table.assign(date=table.get("date", table.index + 1))
    table = table.assign(limit=table.get("limit", np.nan))
    table = table[table["value"].notna()]
    for name in {"date", "report_date"} & set(table):
        table = table.assign(**{name: _days(table[name], what)})
    for name in {"value", "flow", "limit"} & set(table):
        table = table.assign(**{name: _amounts(table, name, what)})
    table = table.assign(**{name: _labels(table, name, what) for name in ("region", "site")})
    if not (table["value"] > 0).any():
        raise InputError(
            phrase("{what} has no value above zero; check the column, or leave it out", what=what)
        )
    table = _with_limits(table, what)
    if "flow" in table:
        table = _as_loads(table, what)
    return _one_a_day(table, what)


def _days(labels: "pd.Series[Any]", what: str) -> "pd.Series[Any]":
    calendar = pd.Index([1]) if pd.api.types.is_numeric_dtype(labels) else pd.DatetimeIndex([])
    days = {
        label: parse_day(calendar, label, phrase("a date of {what}", what=what))
        for label in labels.unique()
    }
    return labels.map(days)


def _labels(table: pd.DataFrame, name: str, what: str) -> Any:
    if name in table and (blank := table[name].isna()).any():
        told = {"what": what, "place": _place(table, blank)}
        raise InputError(
            phrase("{what} has no region {place}; fill it in", **told)
            if name == "region"
            else phrase("{what} has no site {place}; fill it in", **told)
        )
    if name not in table:
        return ""
    labels = table[name].astype(str)
    spelt = labels.groupby(labels.map({each: name_key(each) for each in labels.unique()}))
    return spelt.transform("first")  # "Nord" and "NORD." are one place


def _amounts(table: pd.DataFrame, name: str, what: str) -> "pd.Series[float]":
    numbers = pd.to_numeric(table[name], errors="coerce").astype(float)
    if name == "flow":
        what = phrase("the flow of {what}", what=what)
    elif name == "limit":
        what = phrase("the limit of {what}", what=what)
    if (bad := ~np.isfinite(numbers) & table[name].notna()).any():
        raise InputError(
            phrase(
                "{what} is {cell} {place}, which is not a number; for a sample below the limit of "
                "detection give 0, and the limit",
                what=what,
                cell=quote(table[name][bad].iloc[0]),
                place=_place(table, bad),
            )
        )
    if (bad := numbers < 0).any():
        raise InputError(
            phrase(
                "{what} is {value:g} {place}, and a measurement cannot be negative; give the "
                "values themselves, and not their logs or their changes",
                what=what,
                value=numbers[bad].iloc[0],
                place=_place(table, bad),
            )
        )
    return numbers


def _place(table: pd.DataFrame, marked: "pd.Series[bool]") -> str:
    row = table[marked].iloc[0]
    names = [row[name] for name in ("region", "site") if name in row and pd.notna(row[name])]
    place = phrase("on {day}", day=format_day(row["date"]))
    for name in filter(None, names):
        place = phrase("{place} in {name}", place=place, name=quote(name))
    return place


def _with_limits(table: pd.DataFrame, what: str) -> pd.DataFrame:
    """A value at or below its limit is moved up to it. A zero has to have one."""
    limit, found = table["limit"].where(table["limit"] > 0), table["value"].replace(0, np.nan)
    if (unbounded := found.isna() & limit.isna()).any():
        least = found.groupby([table["region"], table["site"]]).transform("min")
        limit = limit.mask(unbounded, least.fillna(found.min()))
        warn(
            phrase(
                "{what} has {zeros} and no limit of detection, the first {place}; each is taken to "
                "lie below the least value that was found",
                what=what,
                zeros=counted(unbounded.sum(), "zero"),
                place=_place(table, unbounded),
            )
        )
    return table.assign(value=np.fmax(table["value"], limit), limit=limit)


def _as_loads(table: pd.DataFrame, what: str) -> pd.DataFrame:
    flow = table["flow"].replace(0, np.nan)
    usual = flow.groupby([table["region"], table["site"]]).transform("median")
    if (none := usual.isna()).any():
        raise InputError(
            phrase(
                "{what} has no flow {place}, or on any other day; give it",
                what=what,
                place=_place(table, none),
            )
        )
    if (unknown := flow.isna()).any():
        warn(
            phrase(
                "{what} has no flow for {samples}, the first {place}; the median flow is used",
                what=what,
                samples=counted(unknown.sum(), "sample"),
                place=_place(table, unknown),
            )
        )
    flow = flow.fillna(usual)
    return table.assign(value=table["value"] * flow, limit=table["limit"] * flow)


def _one_a_day(table: pd.DataFrame, what: str) -> pd.DataFrame:
    keys = [name for name in KEYS if name in table]
    table = table[[*keys, "value", "limit"]].drop_duplicates()
    if not (again := table.duplicated(keys)).any():
        return table.sort_values(keys, ignore_index=True)
    days = some(map(format_day, table["date"][again].drop_duplicates()), 3)
    warn(
        phrase(
            "{what} has several values on {days}; their geometric mean is used. If they come from "
            "different sites, name the sites",
            what=what,
            days=days,
        )
    )
    logs = table.assign(value=np.log(table["value"]), limit=np.log(table["limit"]))
    means = logs.groupby(keys)[["value", "limit"]].mean()
    return pd.DataFrame(np.exp(means)).reset_index()
