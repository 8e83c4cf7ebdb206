"""Turn files, frames and arrays into daily counts."""

import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import ArrayLike

from tombana.data.days import DayLike, parse_day
from tombana.data.repairs import redistribute
from tombana.errors import InputError, warn

CasesLike: TypeAlias = xr.DataArray | pd.Series | pd.DataFrame | ArrayLike | os.PathLike[str]


def read_cases(
    source: CasesLike,
    *,
    date_column: str | None = None,
    count_column: str | None = None,
    region_column: str | None = None,
    imported_column: str | None = None,
    sheet: str | int | None = None,
    region: str | Sequence[str] | None = None,
    where: Mapping[str, str | Sequence[str]] | None = None,
    cumulative: bool | None = None,
    day_first: bool | None = None,
    start: DayLike | None = None,
    end: DayLike | None = None,
    negatives: str = "redistribute",
    encoding: str | None = None,
    decimal: str | None = None,
) -> xr.DataArray:
    """Read daily counts."""
    name = "the counts"
    data: Any = source
    if isinstance(source, str | os.PathLike):
        name, data = Path(source).name, pd.read_csv(source)
    imported = None
    if isinstance(data, pd.DataFrame):
        frame = data.set_index(date_column or data.columns[0]) if data.shape[1] > 1 else data
        if not pd.api.types.is_integer_dtype(frame.index):
            frame.index = pd.to_datetime(frame.index, utc=True).tz_localize(None)
        if "region" in frame:
            wide = frame.pivot_table(count_column or "cases", frame.index, "region", "sum")
            wide = wide.asfreq("D").fillna(0)
            data = wide[region] if isinstance(region, str) else wide
        else:
            data, imported = frame[count_column or frame.columns[0]], frame.get("imported")
    if isinstance(data, xr.DataArray):
        data = data.to_pandas().T
    if not isinstance(data, pd.Series | pd.DataFrame):
        values = np.asarray(data, dtype=float)
        data = pd.Series(values) if values.ndim == 1 else pd.DataFrame(values.T).rename(columns=str)
        cumulative = bool(cumulative)
    if isinstance(data.index, pd.DatetimeIndex):
        data = data.asfreq("D", fill_value=0)
        data.index = data.index.as_unit("ns")
    elif len(data) and data.index[0] == 0:
        data = data.set_axis(data.index + 1)
    if cumulative is None:
        cumulative = bool(data.ndim == 1 and len(data) > 14 and (data.diff() < 0).mean() < 0.01)
    if cumulative:
        data = data.diff().fillna(data) if data.iloc[0] < 10 else data.diff().iloc[1:]
    first, last = (None if v is None else parse_day(data.index, v, "the day") for v in (start, end))
    data = data.loc[first:last]
    counts = data.to_numpy(dtype=float).T
    dims = ("region", "date")[-counts.ndim :]
    coords: dict[str, Any] = {"date": data.index.to_numpy()}
    repairs = []
    if counts.ndim == 2:
        coords["region"] = list(data.columns)
    if imported is not None:
        coords["imported"] = (dims, imported.loc[first:last].to_numpy(dtype=float))
    if (counts < 0).any() and negatives != "keep":
        coords["reported"], counts = (dims, counts), redistribute(counts)
        repairs.append("downward corrections were taken from the preceding days")
        warn(repairs[-1])
    if not np.nansum(counts) > 0:
        raise InputError("there are no cases; check the counts")
    attrs = {"source": name, "decisions": [], "repairs": repairs}
    return xr.DataArray(counts, coords, dims, "cases", attrs)


def as_cases(cases: CasesLike) -> xr.DataArray:
    """The counts that a model was given, checked and labelled."""
    return cases if isinstance(cases, xr.DataArray) else read_cases(cases)
