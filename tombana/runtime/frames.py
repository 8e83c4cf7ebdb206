"""A DataFrame as a Dataset that netCDF can hold, and back."""

import datetime
import json
from collections.abc import Callable
from decimal import Decimal
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from tombana.errors import InputError

_CELLS = "tombana_cells"
# A subclass stands before its parent.
_AS_TEXT: dict[str, tuple[type, Callable[[str], Any]]] = {
    "NA": (type(pd.NA), lambda _: pd.NA),
    "NaT": (type(pd.NaT), lambda _: pd.NaT),
    "Timestamp": (pd.Timestamp, pd.Timestamp),
    "datetime": (datetime.datetime, datetime.datetime.fromisoformat),
    "date": (datetime.date, datetime.date.fromisoformat),
    "time": (datetime.time, datetime.time.fromisoformat),
    "Timedelta": (pd.Timedelta, pd.Timedelta),
    "Decimal": (Decimal, Decimal),
}


def as_rows(frame: pd.DataFrame) -> xr.Dataset:
    """Columns are numbered, because netCDF refuses many a heading, such as "I/Λ"."""
    flat = frame.reset_index(names=[f"index {level}" for level in range(frame.index.nlevels)])
    columns = {f"column_{i}": _column(flat.iloc[:, i]) for i in range(flat.shape[1])}
    names = {"index": list(frame.index.names), "columns": list(frame.columns)}
    return xr.Dataset(columns, attrs={**names, "frame_attrs": frame.attrs})


def from_rows(rows: xr.Dataset) -> pd.DataFrame:
    """The frame that `as_rows` was given."""
    index, columns = rows.attrs["index"], rows.attrs["columns"]
    places = range(len(index) + len(columns))
    flat = pd.DataFrame({i: _values(rows[f"column_{i}"]) for i in places})
    frame = flat.set_index(list(range(len(index)))).rename_axis(index).set_axis(columns, axis=1)
    frame.attrs = rows.attrs["frame_attrs"]
    return frame


def _column(column: "pd.Series[Any]") -> xr.Variable:
    """NetCDF has no dates without a time, no missing text, and no mixed columns: those are JSON."""
    values = column.to_numpy()
    if values.dtype.kind != "O" or all(isinstance(each, str) for each in values):
        return xr.Variable("row", values)
    try:
        cells = [json.dumps(each, default=_tagged) for each in values]
    except TypeError as error:
        raise InputError(
            f'column "{column.name}" holds {error}, which cannot be saved; make it text or numbers'
        ) from None
    return xr.Variable("row", np.array(cells, dtype=object), {_CELLS: "json"})


def _tagged(value: object) -> object:
    for name, (kind, _) in _AS_TEXT.items():
        if isinstance(value, kind):
            return {_CELLS: [name, str(value)]}
    if isinstance(value, np.bool_ | np.number):
        return value.item()
    raise TypeError(f"a {type(value).__name__}")


def _values(column: xr.DataArray) -> Any:
    if _CELLS not in column.attrs:
        return column.values
    return pd.Series(
        [json.loads(each, object_hook=_untagged) for each in column.values], dtype=object
    ).infer_objects()


def _untagged(cell: dict[str, Any]) -> Any:
    return _AS_TEXT[cell[_CELLS][0]][1](cell[_CELLS][1]) if _CELLS in cell else cell
