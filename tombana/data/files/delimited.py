"""CSV and its relatives: cells parted by commas, semicolons, tabs, bars or spaces."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterator
from itertools import islice

import numpy as np

from tombana.data import limits
from tombana.data.cells.column import trim
from tombana.data.files.header import TOP_ROWS, build_table, split_header
from tombana.data.notes import Notes
from tombana.data.table import Column, Table, columns_of
from tombana.errors import InputError
from tombana.translation import phrase

# On a tie the earlier wins, since commas also stand inside numbers and names.
_DELIMITERS = "\t;|,"
# Arrow pays for its import only on a large file, and has a cost for each column.
_ARROW_FROM_BYTES = 2_000_000
_ARROW_MOST_COLUMNS = 200
# Rows are held as Python strings only so many at a time.
_CHUNK_ROWS = 100_000
# The delimiter is sought in the start of the file, and within the csv module's limit on a cell.
_HEAD_BYTES, _LINE_LENGTH = 1_000_000, 20_000
# A row of data has a day and a count, which a remark's second line need not.
_DIGITS_IN_A_ROW = 2


def read_delimited(content: bytes, notes: Notes) -> Table:
    """The table in UTF-8 text."""
    limits.require_within(_count_lines(content), limits.MAX_ROWS, phrase("rows"))
    content = _without_padding(content)
    delimiter = _find_delimiter(content)
    top = list(islice(_rows(content, delimiter), TOP_ROWS))
    limits.require_within(max(map(len, top), default=0), limits.MAX_COLUMNS, phrase("columns"))
    names, start = split_header(top, notes)
    columns = None
    if len(content) > _ARROW_FROM_BYTES and _is_plain(content, top[:start], names, delimiter):
        columns = _read_with_arrow(content, delimiter, start, len(names))
    columns = columns or _read_with_python(content, delimiter, start, len(names))
    table = build_table(names, columns, start + 1, delimiter)
    _refuse_swallowed_rows(table, delimiter, len(names))
    return table


def _count_lines(content: bytes) -> int:
    """As ``content.count``, but NumPy compares many bytes at once."""
    octets = np.frombuffer(content, dtype=np.uint8)
    starts = range(0, len(octets), _HEAD_BYTES)
    return sum(int(np.count_nonzero(octets[i : i + _HEAD_BYTES] == ord("\n"))) for i in starts)


def _rows(content: bytes, delimiter: str) -> Iterator[list[str]]:
    text = io.TextIOWrapper(io.BytesIO(content), encoding="utf-8", newline="")
    lines = (line.strip() for line in text) if delimiter == " " else text
    rows_read = 0
    try:
        for row in csv.reader(lines, delimiter=delimiter, skipinitialspace=True):
            rows_read += 1
            yield row
    except csv.Error:
        raise InputError(
            phrase(
                "row {row} has a cell that never ends; look for an unclosed quote",
                row=rows_read + 1,
            )
        ) from None


def _without_padding(content: bytes) -> bytes:
    """Drop tabs that only line up the cells, as after each comma of ``date,<tab>cases``."""
    lines = [line.strip() for line in content[:_HEAD_BYTES].splitlines()[:TOP_ROWS]]
    tabbed = [line[:_LINE_LENGTH] for line in lines if b"\t" in line]
    for mark in (b",", b";", b"|") if tabbed else ():
        padded = re.compile(rb"(?:(?<![ \t])[ \t]+)?%s[ \t]*" % re.escape(mark))
        if sum(b"\t" not in padded.sub(mark, line) for line in tabbed) * 2 > len(tabbed):
            return padded.sub(lambda m: m[0].strip() if b"\t" in m[0] else m[0], content)
    return content


def _find_delimiter(content: bytes) -> str:
    """The delimiter that gives the most rows the same number of cells."""
    lines = content[:_HEAD_BYTES].decode(errors="ignore").splitlines()[:TOP_ROWS]
    lines = [line[:_LINE_LENGTH].strip(" ") for line in lines if line.strip()]

    def widths(delimiter: str) -> list[int]:
        return [
            len(next(csv.reader([line], delimiter=delimiter, skipinitialspace=True)))
            for line in lines
        ]

    def agreement(delimiter: str) -> int:
        return max(Counter(width for width in widths(delimiter) if width > 1).values(), default=0)

    best = max(_DELIMITERS, key=agreement)
    if agreement(best) * 2 > len(lines) or not lines:
        return best
    # Spaces also stand inside a lone column of dates, so they must part the header too.
    return " " if agreement(" ") == len(lines) and not lines[0][0].isdigit() else best


def _is_plain(content: bytes, above: list[list[str]], names: list[str], delimiter: str) -> bool:
    """Whether Arrow would part the text just as Python's csv module does."""
    return (
        delimiter != " "
        and len(names) <= _ARROW_MOST_COLUMNS
        and not any("\n" in cell for row in above for cell in row)
        and (b'"' not in content or f'{delimiter} "'.encode() not in content)
    )


def _read_with_arrow(content: bytes, delimiter: str, start: int, width: int) -> list[Column] | None:
    """Read a large file fast. None if its rows are uneven, which Arrow cannot take."""
    import pyarrow as pa
    import pyarrow.csv

    names = [str(place) for place in range(width)]
    try:
        table = pyarrow.csv.read_csv(
            pa.BufferReader(content),
            pyarrow.csv.ReadOptions(column_names=names, skip_rows=start, block_size=1 << 22),
            pyarrow.csv.ParseOptions(
                delimiter=delimiter, ignore_empty_lines=False, newlines_in_values=b'"' in content
            ),
            pyarrow.csv.ConvertOptions(
                column_types=dict.fromkeys(names, pa.dictionary(pa.int32(), pa.string())),
                check_utf8=False,
            ),
        )
    except pa.ArrowInvalid:
        return None
    if not table.num_rows:
        return None
    columns = []
    for cells in table.unify_dictionaries().columns:
        codes = np.concatenate([chunk.indices.to_numpy() for chunk in cells.chunks], dtype=np.int64)
        columns.append(Column.merged("", codes, map(trim, cells.chunk(0).dictionary.to_pylist())))
    return columns


def _read_with_python(content: bytes, delimiter: str, start: int, width: int) -> list[Column]:
    rows = islice(_rows(content, delimiter), start, None)
    chunks, cells = [], 0
    while chunk := list(islice(rows, _CHUNK_ROWS)):
        cells += len(chunk) * width
        limits.require_within(cells, limits.MAX_BYTES // 2, phrase("cells"))
        # Whatever lies beyond the header matters only in that it is there.
        for row in chunk:
            if len(row) > width + 1:
                row[width:] = ["".join(row[width:])]
        chunks.append(columns_of(chunk, width + 1))
    if len(chunks) <= 1:
        return chunks[0] if chunks else columns_of([], width)
    return [Column.joined("", parts) for parts in zip(*chunks, strict=True)]


def _refuse_swallowed_rows(table: Table, delimiter: str, width: int) -> None:
    """A stray quote makes one cell of the rows after it, and their counts would be lost."""

    def holds_rows(cell: str) -> bool:
        lines = cell.split("\n")[1:] if "\n" in cell else []
        return any(line.count(delimiter) == width - 1 and line[:1] != " " for line in lines) and (
            all(any(letter.isdigit() for letter in line) for line in lines[:-1] if line.strip())
            and sum(letter.isdigit() for letter in lines[0]) >= _DIGITS_IN_A_ROW
        )

    for column in table.columns:
        if any("\n" in cell for cell in column.values) and (bad := column.where(holds_rows)).any():
            raise InputError(
                phrase(
                    "{place} runs over several rows; close or remove its quote",
                    place=table.place(int(np.argmax(bad)), column),
                )
            )
