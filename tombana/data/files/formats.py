"""Tell a file's format from its content, and read it as a table."""

import io
import json
import re
from typing import Any

import pandas as pd

from tombana.data import limits
from tombana.data.files.decoding import to_utf8
from tombana.data.files.delimited import read_delimited
from tombana.data.files.frames import frame_of, read_frame, read_series
from tombana.data.files.header import TOP_ROWS, build_table, split_header
from tombana.data.files.workbooks import read_workbook
from tombana.data.notes import Notes, printable, quote, some_of
from tombana.data.options import Options
from tombana.data.table import Table, columns_of
from tombana.errors import InputError
from tombana.translation import phrase
from tombana.wording import setting

WORKBOOK_MARKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
_JSON = re.compile(rb'\s*(?:\{\s*["}]|\[\s*(?:[\[\]{"\d-]|null))')
_MARKUP = re.compile(rb"\s*(?:<(?:!doctype|html|\?xml|head|table)|%PDF)", re.IGNORECASE)
# Seconds since 1970 have had nine digits since 1973. A date like 20200309 has eight.
_EPOCH_DIGITS = 9
# Records are sought inside a few wrappers, and not through a whole document.
_WRAPPER_DEPTH = 3


def read_table(content: bytes, options: Options, notes: Notes) -> Table:
    """The table in a file's bytes."""
    if content.startswith(WORKBOOK_MARKS):
        return read_workbook(content, options.sheet, notes)
    if options.sheet is not None:
        raise InputError(
            phrase(
                "{sheet} was given, but the file is not a workbook; leave it out",
                sheet=setting("sheet"),
            ),
            asks={"sheet": [None]},
        )
    if content.startswith(b"PAR1"):
        return read_frame(_read_parquet(content))
    if _MARKUP.match(content):
        raise InputError(
            phrase(
                "this is a web page or a document, not a table; give the data file that it links to"
            )
        )
    text = to_utf8(content, options.encoding, notes)
    return _read_json(text, notes) if _JSON.match(text) else read_delimited(text, notes)


def _read_parquet(content: bytes) -> pd.DataFrame:
    import pyarrow.parquet

    try:
        file = pyarrow.parquet.ParquetFile(io.BytesIO(content))
        limits.require_within(file.metadata.num_rows, limits.MAX_ROWS, phrase("rows"))
        groups = map(file.metadata.row_group, range(file.metadata.num_row_groups))
        limits.require_within(
            sum(g.total_byte_size for g in groups), limits.MAX_BYTES, phrase("bytes")
        )
        table = file.read(use_threads=False)
        table.validate(full=True)
        return table.to_pandas()
    except InputError:
        raise
    except Exception as error:  # Damage surfaces from Arrow, Thrift, JSON and pandas alike.
        raise InputError(
            phrase(
                "the Parquet file is damaged ({cause!s}); get a fresh copy",
                cause=printable(str(error))[:100],
            )
        ) from None


def _read_json(text: bytes, notes: Notes) -> Table:
    data = _parse_json(text)
    if isinstance(data, dict) and {"columns", "data"} <= data.keys():
        data = _rows_of_split_frame(data)
    elif isinstance(data, dict) and (lists := _record_lists(data)):
        if len(lists) > 1:
            raise InputError(
                phrase(
                    "the JSON holds several lists of records ({lists}); keep one",
                    lists=some_of(quote, lists),
                )
            )
        (data,) = lists.values()
    if not data:
        raise InputError(phrase("the JSON is empty; give records with a date and a count in each"))
    if isinstance(data, list) and all(isinstance(row, list) for row in data):
        rows = [[str(c) if isinstance(c, list | dict) else c for c in row] for row in data]
        names, start = split_header(rows[:TOP_ROWS], notes)
        return build_table(names, columns_of(rows[start:], len(names)), start + 1)
    frame = frame_of(data)
    if isinstance(data, dict) and not isinstance(frame.index, pd.RangeIndex):
        frame = frame.rename_axis("date" if _is_epoch(frame.index) else None)
    return read_series(frame) if isinstance(frame, pd.Series) else read_frame(frame)


def _is_epoch(keys: pd.Index) -> bool:
    """Whether the keys are times, as pandas writes a DatetimeIndex."""
    return all(str(key).isdecimal() and len(str(key)) >= _EPOCH_DIGITS for key in keys)


def _parse_json(text: bytes) -> Any:
    try:
        try:
            return json.loads(text, strict=False)
        except json.JSONDecodeError as error:
            if error.msg != "Extra data":
                raise
            records = (line for line in text.splitlines() if line.strip())
            return json.loads(b"[" + b",\n".join(records) + b"]")
    except (ValueError, RecursionError) as error:
        raise InputError(
            phrase("the JSON cannot be read ({cause!s}); mend it there", cause=error)
        ) from None


def _rows_of_split_frame(data: dict[str, Any]) -> Any:
    names, rows, index = data["columns"], data["data"], data.get("index")
    if not all(isinstance(part, list) for part in (names, rows)):
        return rows
    if not all(isinstance(row, list) for row in rows):
        return rows
    if isinstance(index, list) and index != list(range(len(rows))):
        names, rows = ["date", *names], [[i, *row] for i, row in zip(index, rows, strict=False)]
    return [names, *rows]


def _record_lists(data: dict[str, Any], depth: int = _WRAPPER_DEPTH) -> dict[str, list[Any]]:
    """The lists of records inside a wrapper such as ``{"meta": ..., "data": [...]}``."""
    found: dict[str, list[Any]] = {}
    for key, value in data.items():
        if key in ("fields", "schema", "meta", "metadata", "links"):
            continue
        if isinstance(value, list) and value and all(isinstance(v, dict) for v in value):
            found[key] = value
        elif isinstance(value, dict) and depth:
            found |= {f"{key}.{k}": v for k, v in _record_lists(value, depth - 1).items()}
    return found
