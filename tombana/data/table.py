"""Cells in columns, whatever file or frame they came from."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from itertools import zip_longest
from typing import Any, Self

import numpy as np

from tombana.arrays import BoolArray, IntArray
from tombana.data.cells import words
from tombana.data.cells.column import Column, Role
from tombana.data.cells.numerals import is_numeric
from tombana.data.cells.timeline import holds_dates, names_time, tells_time
from tombana.data.cells.words import name_key
from tombana.data.notes import Notes, as_text, quote, some_of
from tombana.errors import InputError
from tombana.translation import phrase
from tombana.wording import setting

__all__ = [
    "TWO_ROWS",
    "Column",
    "Opened",
    "Role",
    "Table",
    "columns_of",
    "conditions",
    "headers",
    "names_of",
]

# Parts the two cells of a header that is written over two rows.
TWO_ROWS = " – "


def _may_count(column: Column) -> bool:
    timed = holds_dates(column) or names_time(column.name)
    labels = (words.PLACE | words.CODE | words.YEAR).covers(column.name)
    return is_numeric(column) and not (timed or labels or words.RATE.within(column.name))


def _may_place(column: Column) -> bool:
    return not holds_dates(column) and (words.PLACE.within(column.name) or not is_numeric(column))


# For each keyword, which columns it could name, and the words of the likeliest.
_SUITED: dict[str, tuple[Callable[[Column], bool], words.Vocabulary]] = {
    "date_column": (tells_time, words.DATE),
    "report_date_column": (tells_time, words.REPORT | words.EDITION),
    "count_column": (_may_count, words.CASES),
    "imported_column": (_may_count, words.IMPORTED),
    "tests_column": (_may_count, words.TESTS),
    "region_column": (_may_place, words.PLACE),
}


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

    @property
    def days(self) -> IntArray:
        """The day of each row, once the dates are whole numbers."""
        return np.array(self["date"].values, dtype=np.int64)[self["date"].codes]

    @property
    def lengths(self) -> IntArray:
        """The days that each row covers, where the rows state it."""
        return np.array(self["period"].values, dtype=np.int64)[self["period"].codes]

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

    def named(self, name: str) -> Column | None:
        """The first spare column with this header, whatever its case or accents, if any."""
        return next((each for each in self.spare if name_key(each.name) == name_key(name)), None)

    def candidates(self, keyword: str) -> list[str]:
        """The spare columns that a keyword such as "count_column" could name, likeliest first."""
        suits, meaning = _SUITED[keyword]
        found = sorted(filter(suits, self.spare), key=lambda c: not meaning.within(c.name))
        return names_of(found)

    @contextmanager
    def offering_columns(self) -> Iterator[None]:
        """Fill in the candidates where a step that sees no columns asks for one."""
        try:
            yield
        except InputError as error:
            for keyword in [key for key in _SUITED if error.asks.get(key) == []]:
                if offered := self.candidates(keyword):
                    error.asks[keyword] = offered
                else:
                    del error.asks[keyword]
            raise

    def chosen(self, name: object, keyword: str) -> Column:
        """The column that the user named in one of the reader's keywords."""
        try:
            return self.find(name, setting(keyword))
        except InputError as error:
            offered = self.candidates(keyword) if keyword in _SUITED else []
            raise InputError(*error.args, asks={keyword: offered}) from None

    def find(self, name: object, option: str) -> Column:
        """The column that the user named in `option`, whatever its case or accents."""
        spare, text = self.spare, as_text(name)
        found = [column for column in spare if column.name == text]
        found = found or [column for column in spare if name_key(column.name) == name_key(text)]
        if len(found) > 1:
            raise InputError(
                phrase(
                    "{option}: several columns are named {text}; rename them",
                    option=option,
                    text=quote(text),
                )
            )
        if not found:
            raise InputError(
                phrase(
                    "{option} is {text}, but there is no such column to use; choose from {columns}",
                    option=option,
                    text=quote(text),
                    columns=headers(spare, 30),
                )
            )
        return found[0]

    def place(self, position: int, column: Column) -> str:
        """A cell and where it is, to begin a message: ``row 4: "x" in column "cases"``."""
        stacked = self.origin is not None and column.role == "count"
        header = self.origin.cell(position) if self.origin and stacked else column.name
        return phrase(
            "row {row}: {cell} in column {column}",
            row=self.rows[position],
            cell=quote(column.cell(position)),
            column=quote(header),
        )


@dataclass(frozen=True)
class Opened:
    """A source that has been looked into already. A download or a pipe can be read only once."""

    name: str
    table: Table
    notes: Notes

    def resume(self, notes: Notes) -> tuple[str, Table]:
        """Its name and its cells. What there was to tell so far is added to `notes`."""
        notes.decisions += self.notes.decisions
        notes.repairs += self.notes.repairs
        return self.name, self.table


def columns_of(rows: Sequence[Sequence[Any]], width: int) -> list[Column]:
    """Nameless columns from rows of cells. Short rows are padded with blanks."""
    cells = list(zip_longest(*rows, fillvalue=""))
    cells += [("",) * len(rows)] * (width - len(cells))
    return [Column.of("", np.fromiter(column, dtype=object)) for column in cells]


def names_of(columns: Iterable[Column]) -> list[str]:
    """The names of columns, as a keyword takes them."""
    return list(dict.fromkeys(column.name for column in columns))


def conditions(column: Column, first: Iterable[object] = ()) -> list[str]:
    """Each value of a column as the flag for `where` takes it, "age=all", beginning with these."""
    texts = dict.fromkeys(map(as_text, [*first, *column.values]))
    return [f"{column.name}={text}" for text in texts]


def headers(columns: Iterable[Column], most: int = 8) -> str:
    """The names of columns, for a message."""
    return some_of(quote, (column.name for column in columns), most) or phrase("(none)")
