"""Cells in columns, whatever file or frame they came from.

A column keeps each distinct value once, with a code for each row. Millions of rows hold only
thousands of distinct dates, names and counts, so the careful parsing is done once for each.
"""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from itertools import chain, zip_longest
from typing import Any, Literal, Self, TypeAlias

import numpy as np
import pandas as pd

from tombana.arrays import BoolArray, IntArray
from tombana.data.cells.words import is_missing, name_key
from tombana.data.notes import as_text, quote
from tombana.errors import InputError
from tombana.wording import some

Role: TypeAlias = Literal["date", "count", "region", "imported"]

_SAMPLE = 40


@dataclass(frozen=True, eq=False)
class Column:
    """A named column. Row ``i`` holds ``values[codes[i]]``, and a blank cell is ``""``."""

    name: str
    codes: IntArray
    values: list[Any]
    role: Role | None = None

    @classmethod
    def of(cls, name: str, cells: Any) -> Self:
        """Make a column from a pandas or NumPy array of cells."""
        codes, values = pd.factorize(cells)
        blank = [""] if (codes < 0).any() else []
        codes = np.where(codes < 0, len(values), codes) if blank else codes
        return cls.merged(name, codes, map(trim, values.tolist() + blank))

    @classmethod
    def coded(cls, name: str, codes: IntArray, values: Iterable[Any]) -> Self:
        """Make a column from codes into `values`, which may be untrimmed, repeated or unused."""
        return cls.merged(name, codes, map(trim, values))._without_unused()

    @classmethod
    def joined(cls, name: str, parts: Sequence["Column"]) -> Self:
        """Put columns end to end."""
        offsets = np.cumsum([0, *(len(part.values) for part in parts)])
        codes = [part.codes + offset for part, offset in zip(parts, offsets, strict=False)]
        return cls.merged(name, np.concatenate(codes), chain(*(part.values for part in parts)))

    @classmethod
    def merged(cls, name: str, codes: IntArray, values: Iterable[Any]) -> Self:
        """Make a column from codes into `values`, which may be repeated but are all used."""
        new_codes, distinct = pd.factorize(np.fromiter(values, dtype=object))
        repeated = len(distinct) < len(new_codes)
        return cls(name, new_codes[codes] if repeated else codes, distinct.tolist())

    def take(self, rows: BoolArray | IntArray) -> Self:
        """The column at these rows."""
        if rows.dtype == bool and rows.all():
            return self
        return replace(self, codes=self.codes[rows])._without_unused()

    def where(self, test: Callable[[Any], object]) -> BoolArray:
        """For each row, whether its cell passes the test."""
        return np.array([bool(test(value)) for value in self.values], dtype=bool)[self.codes]

    def cell(self, position: int) -> Any:
        """The value in one row."""
        return self.values[self.codes[position]]

    def sample(self) -> list[Any]:
        """Some filled cells from all over the column, enough to tell what it holds."""
        codes = self.codes[:: max(1, len(self.codes) // _SAMPLE)]
        cells = [self.values[code] for code in codes if not is_missing(self.values[code])]
        if len(cells) * 4 >= len(codes):
            return cells
        return [value for value in self.values[:_SAMPLE] if not is_missing(value)]

    def _without_unused(self) -> Self:
        used = np.bincount(self.codes, minlength=len(self.values)) > 0
        if used.all():
            return self
        values = [self.values[code] for code in np.flatnonzero(used)]
        return replace(self, codes=(np.cumsum(used) - 1)[self.codes], values=values)


@dataclass(frozen=True, eq=False)
class Table:
    """Columns of equal length.

    Attributes
    ----------
    rows
        The number that each row has in its file, for messages.
    delimiter
        What parted the cells of a text file. It hints at the decimal mark.
    overlong
        The numbers of the rows that had more cells than the header.
    origin
        Where counts from many columns were stacked into one, the header that each stood under.
    """

    columns: list[Column]
    rows: IntArray
    delimiter: str | None = None
    overlong: IntArray | None = None
    origin: Column | None = None

    def __len__(self) -> int:
        return len(self.rows)

    @property
    def spare(self) -> list[Column]:
        """The columns that have no role yet."""
        return [column for column in self.columns if column.role is None]

    def get(self, role: Role) -> Column | None:
        """The column that has this role, if any."""
        return next((column for column in self.columns if column.role == role), None)

    def __getitem__(self, role: Role) -> Column:
        return {column.role: column for column in self.columns}[role]

    def assign(self, role: Role, column: Column, instead_of: Sequence[Column] = ()) -> Self:
        """Give `column` a role, and drop the columns that it was made from."""
        kept = [other for other in self.columns if other is not column and other not in instead_of]
        return replace(self, columns=[*kept, replace(column, role=role)])

    def take(self, rows: BoolArray | IntArray) -> Self:
        """The table at these rows."""
        if rows.dtype == bool and rows.all():
            return self
        return replace(
            self,
            columns=[column.take(rows) for column in self.columns],
            rows=self.rows[rows],
            origin=self.origin.take(rows) if self.origin else None,
        )

    def find(self, name: object, option: str) -> Column:
        """The column that the user named in `option`, whatever its case or accents."""
        spare, text = self.spare, as_text(name)
        found = [column for column in spare if column.name == text]
        found = found or [column for column in spare if name_key(column.name) == name_key(text)]
        if len(found) > 1:
            raise InputError(f"{option}: several columns are named {quote(text)}; rename them")
        if not found:
            raise InputError(
                f"{option} is {quote(text)}, but there is no such column to use; "
                f"choose from {headers(spare, 30)}"
            )
        return found[0]

    def place(self, position: int, column: Column) -> str:
        """A cell and where it is, to begin a message: ``row 4: "x" in column "cases"``."""
        stacked = self.origin is not None and column.role == "count"
        header = self.origin.cell(position) if self.origin and stacked else column.name
        return (
            f"row {self.rows[position]}: {quote(column.cell(position))} in column {quote(header)}"
        )


def columns_of(rows: Sequence[Sequence[Any]], width: int) -> list[Column]:
    """Nameless columns from rows of cells. Short rows are padded with blanks."""
    cells = list(zip_longest(*rows, fillvalue=""))
    cells += [("",) * len(rows)] * (width - len(cells))
    return [Column.of("", np.fromiter(column, dtype=object)) for column in cells]


def headers(columns: Iterable[Column], most: int = 8) -> str:
    """The names of columns, for a message."""
    return some((quote(column.name) for column in columns), most) or "(none)"


def trim(value: Any) -> Any:
    """A cell without stray spaces, or the marks with which spreadsheets force text."""
    if not isinstance(value, str):
        return "" if value is None or value is pd.NA or value != value else value
    if value.isalnum():
        return value
    text = value.strip().strip("\ufeff\u200b\u200e\u200f\x1a").strip()
    if text.startswith('="') and text.endswith('"'):
        return text[2:-1]
    return text[1:].removesuffix("'") if text[:1] == "'" and text[1:2].isdigit() else text
