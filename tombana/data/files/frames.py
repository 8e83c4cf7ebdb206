"""pandas Series and DataFrames as tables."""

from typing import Any

import numpy as np
import pandas as pd

from tombana.data import limits
from tombana.data.cells.timeline import tells_time
from tombana.data.notes import as_text, printable
from tombana.data.table import Column, Table
from tombana.errors import InputError
from tombana.translation import phrase


def read_frame(frame: pd.DataFrame) -> Table:
    """The columns of a frame, after its index where that means something."""
    limits.require_within(len(frame), limits.MAX_ROWS, phrase("rows"))
    limits.require_within(frame.shape[1], limits.MAX_COLUMNS, phrase("columns"))
    columns = [_column(_header(name, place), c) for place, (name, c) in enumerate(frame.items())]
    index = frame.index
    if index.nlevels == 1 and index.name is None and pd.api.types.is_integer_dtype(index):
        dated = any(map(tells_time, columns))
        # pandas' own numbering is no calendar, nor is what remains of it beside a date column.
        levels = [] if dated or index.equals(pd.RangeIndex(len(index))) else [_column("day", index)]
    else:
        levels = [
            _column("row label" if name is None else _header(name, 0), index.get_level_values(i))
            for i, name in enumerate(index.names)
        ]
        # set_index(..., drop=False) leaves the same column twice.
        levels = [level for level in levels if level.name not in frame.columns.tolist()]
    return Table(levels + columns, np.arange(1, len(frame) + 1))


def read_series(series: pd.Series) -> Table:
    """The index of a Series, and its values as the counts."""
    name = "values" if series.name is None else _header(series.name, 0)
    table = read_frame(pd.DataFrame(index=series.index))
    return table.assign("count", _column(name, series))


def _header(name: object, place: int) -> str:
    parts = name if isinstance(name, tuple) else (name,)
    return printable(" ".join(map(as_text, parts))) or f"column {place + 1}"


def _column(name: str, cells: Any) -> Column:
    values = cells.array
    if isinstance(values, pd.arrays.NumpyExtensionArray):  # which pandas 2.2 will not factorize
        values = values.to_numpy()
    elif isinstance(cells.dtype, pd.PeriodDtype):
        name = "week start" if values.freqstr.startswith("W") else name
        values = values.start_time
    elif pd.api.types.is_timedelta64_dtype(cells.dtype):
        name, values = "day", np.floor(values / pd.Timedelta(days=1))
    try:
        return Column.of(name, values)
    except (TypeError, NotImplementedError):
        # Lists and dicts cannot be hashed. As text they are ignored, or refused with their row.
        return Column.of(name, np.array([str(cell) for cell in values], dtype=object))


def frame_of(data: Any) -> pd.DataFrame | pd.Series:
    """A frame from records, rows, a dict of columns, or a dict from days to counts."""
    try:
        if isinstance(data, dict):
            if all(pd.api.types.is_scalar(value) for value in data.values()):
                return pd.Series(data, dtype=object).rename_axis("date")
            return pd.DataFrame(data)
        if all(isinstance(record, dict) for record in data):
            # A nested field goes by its own key, without those of the objects around it.
            frame = pd.json_normalize(data, sep="\0")
            return frame.rename(columns=lambda name: str(name).rpartition("\0")[2])
        return pd.DataFrame(data)
    except (ValueError, TypeError, AttributeError) as error:
        raise InputError(
            phrase(
                'the data are not a table ({cause!s}); give records like {{"date": "2020-03-09", '
                '"cases": 12}}',
                cause=printable(str(error))[:100],
            )
        ) from None
