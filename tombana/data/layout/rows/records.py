"""The rows of a long table as numbers, with the regions that cannot be used marked as failed."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
import pandas as pd

from tombana.arrays import BoolArray, FloatArray, IntArray
from tombana.data import limits
from tombana.data.bad_cells import Fault, objection
from tombana.data.cells import words
from tombana.data.cells.numerals import is_numeric, numbers_in, read_numbers
from tombana.data.cells.timeline import Calendar
from tombana.data.layout.counts.kinds import is_rate
from tombana.data.layout.region_column import likest_first, match, name_regions, suggest
from tombana.data.notes import Notes, as_text, quote
from tombana.data.options import Options
from tombana.data.table import Column, Table
from tombana.errors import InputError
from tombana.translation import phrase
from tombana.wording import counted, names_controls, names_flags, setting

_YES = words.IMPORTED | words.Vocabulary("yes y true oui si sim ja eny")
_NO = words.LOCAL | words.Vocabulary("no n false non nao nein tsia")
# A spreadsheet's arithmetic can leave a whole number slightly off.
_ROUNDING = 1e-6
_DASHES = frozenset({"-", "--", "–", "—"})
# A total may itself be mistyped.
_NEARLY_ALL = 0.75


@dataclass(frozen=True, eq=False)
class Records:
    """One count a row. A blank count is NaN.

    Attributes
    ----------
    region
        Positions in `names`. A table without regions has the one name ``""``.
    part
        Tells apart the rows of a region and day: its ages, sexes or provinces.
    listed
        The rows are single reports, so a day without one had no cases.
    """

    table: Table
    calendar: Calendar
    names: list[str]
    day: IntArray
    region: IntArray
    part: IntArray
    count: FloatArray
    imported: FloatArray | None
    listed: bool = False

    def take(self, rows: BoolArray) -> Self:
        """The records at these rows."""
        if rows.all():
            return self
        return replace(
            self,
            table=self.table.take(rows),
            day=self.day[rows],
            region=self.region[rows],
            part=self.part[rows],
            count=self.count[rows],
            imported=None if self.imported is None else self.imported[rows],
        )

    def slots(self, series: IntArray) -> tuple[IntArray, tuple[int, int]]:
        """Each row's flat position in a matrix of `series` by days, and that matrix's shape."""
        first = self.day.min()
        shape = int(series.max()) + 1, int(self.day.max() - first) + 1
        limits.require_within(shape[0] * shape[1], limits.MAX_GRID, phrase("series times days"))
        slots = series * shape[1]
        slots += self.day
        slots -= first
        return slots, shape

    def sums(self, series: IntArray, values: FloatArray | BoolArray) -> FloatArray:
        """A number for each row, added up in a matrix of `series` by days."""
        slots, shape = self.slots(series)
        return np.bincount(slots, values, shape[0] * shape[1]).reshape(shape).astype(float)

    def distinct_days(self) -> IntArray:
        """The days that have a row, in order."""
        return np.unique(self.table["date"].values)

    def reject(self, rows: BoolArray, cause: Callable[[int], InputError], notes: Notes) -> None:
        """Mark the regions of these rows as failed, each for the cause at its first such row."""
        positions = np.flatnonzero(rows)
        _, firsts = np.unique(self.region[positions], return_index=True)
        for position in np.sort(positions[firsts]):
            notes.failures.setdefault(self.names[self.region[position]], cause(int(position)))


def to_records(table: Table, calendar: Calendar, options: Options, notes: Notes) -> Records:
    """Read the counts of a table that `arrange` has put in long form."""
    column, imported_column = table["count"], table.get("imported")
    region, names = np.zeros(len(table), dtype=np.int64), [""]
    if table.get("region"):
        region, names = name_regions(table, notes)
        if any(map(words.is_error, names)):
            _report_errors(table, table["region"], notes)
    if is_rate(column.name):
        raise InputError(
            phrase(
                "column {column} is a rate, not a count; multiply it by the population to get "
                "whole cases, or name another with {count_column}",
                column=quote(column.name),
                count_column=setting("count_column"),
            ),
            asks={"count_column": table.candidates("count_column")},
        )
    records = Records(table, calendar, names, table.days, region, region, np.empty(0), None)
    count = _whole_counts(records, column, options, notes)
    if imported_column is None:
        return replace(records, count=count)
    imported = _imported_counts(records, imported_column, count, options, notes)
    if words.LOCAL.within(column.name):
        notes.decisions.append(
            phrase(
                "cases are the sum of {column} and {other}",
                column=quote(column.name),
                other=quote(imported_column.name),
            )
        )
        count = count + imported
    return replace(records, count=count, imported=imported)


def choose_regions(names: Sequence[str], wanted: Sequence[str]) -> list[int]:
    """The positions of the regions asked for, in the order asked; all of them if none was."""
    if wanted and list(names) == [""]:
        raise InputError(
            phrase(
                "{region} is {name}, but no column names regions; name one with {region_column}, "
                "or leave out {region}",
                region=setting("region"),
                name=quote(wanted[0]),
                region_column=setting("region_column"),
            ),
            asks={"region_column": [], "region": [None]},
        )
    for name in wanted:
        if not match(name, names):
            raise InputError(
                phrase(
                    "{region}: there is no {name}; {mend}",
                    region=setting("region"),
                    name=quote(name),
                    mend=suggest(name, names),
                ),
                asks={"region": likest_first(name, names)},
            )
    chosen = dict.fromkeys(match(name, names)[0] for name in wanted)
    return list(chosen or range(len(names)))


def count_for(day: str, value: str) -> str:
    """A count that has no cell, to begin a message."""
    return phrase("the count for {day}, {value},", day=day, value=value)


def count_fault(place: str, number: float) -> Fault:
    """Why the value at a place is not a count, and the mend. NaN stands for text."""
    if np.isnan(number):
        return Fault(
            phrase("{place} is not a number", place=place),
            phrase("correct it, or leave the cell blank if the count is unknown"),
        )
    if abs(number) > limits.MAX_COUNT:
        return Fault(
            phrase("{place} is too large to be a count of cases", place=place), phrase("correct it")
        )
    mend = phrase(
        "a rate per 100,000 or an average is not a count, so give the cases themselves, or round "
        "them"
    )
    if not names_controls():  # a page takes no signals
        mend = phrase(
            "{mend}. Give measurements, as of wastewater, as {signals}, with {alone}",
            mend=mend,
            signals=setting("signals"),
            alone=setting("count_column", "none")
            if names_flags()
            else phrase("None for the cases"),
        )
    return Fault(phrase("{place} is not a whole number", place=place), mend)


def are_not_counts(numbers: FloatArray) -> BoolArray:
    """Which numbers are fractions or absurdly large. NaN is only missing."""
    bounded = numbers.clip(-2 * limits.MAX_COUNT, 2 * limits.MAX_COUNT)
    fractional = np.abs(bounded - bounded.round()) > _ROUNDING
    return np.asarray(fractional | (np.abs(bounded) > limits.MAX_COUNT))


def _whole_counts(records: Records, column: Column, options: Options, notes: Notes) -> FloatArray:
    table = records.table
    numbers = read_numbers(column, options.decimal, table.delimiter, notes)
    bad = are_not_counts(numbers)
    texts = {code: column.values[code] for code in np.flatnonzero(np.isnan(numbers))}
    for code, cell in texts.items():
        bad[code] = not (words.is_missing(cell) or words.is_error(cell))
    if any(map(words.is_error, texts.values())):
        _report_errors(table, column, notes)

    def cause(position: int) -> Fault:
        return count_fault(table.place(position, column), numbers[column.codes[position]])

    if bad.any():
        rows, sizes = np.flatnonzero(bad[column.codes]), np.bincount(records.region)
        for region, own in pd.Series(rows).groupby(records.region[rows], sort=False):
            if refusal := objection(own.tolist(), sizes[region], cause, options, notes):
                if column.role == "count" and not refusal.asks:
                    refusal.asks = {"count_column": []}
                notes.failures.setdefault(records.names[region], refusal)
    counts = np.where(bad, np.nan, numbers.round())[column.codes]
    if column.role == "count" and _DASHES.intersection(texts.values()):
        return _settle_dashes(records, counts, notes)
    return counts


def _settle_dashes(records: Records, counts: FloatArray, notes: Notes) -> FloatArray:
    """A dash is zero where the file's own totals, in a row or in a column, add up so."""
    table, dashes = records.table, records.table["count"].where(_DASHES.__contains__)
    filled = np.nan_to_num(counts)
    is_total = np.array([words.EVERYONE.covers(name) for name in records.names])[records.region]
    excess = [pd.Series(np.where(is_total, -filled, filled)).groupby(records.day).transform("sum")]
    excess = excess if is_total.any() else []
    for column in table.spare if table.origin else []:
        if words.TOTAL.covers(column.name):
            excess.append(
                pd.Series(filled).groupby(table.rows).transform("sum") - numbers_in(column)
            )
    if any((each[dashes] == 0).mean() >= _NEARLY_ALL for each in excess):
        notes.repairs.append(
            phrase(
                "took {cells} with a dash as zero, as the totals show",
                cells=counted(dashes.sum(), "cell"),
            )
        )
        return np.where(dashes, 0, counts)
    if not (counts == 0).any():
        notes.repairs.append(
            phrase(
                "took {cells} with a dash as missing; write 0 if it means none",
                cells=counted(dashes.sum(), "cell"),
            )
        )
    return counts


def _report_errors(table: Table, column: Column, notes: Notes) -> None:
    broken = column.where(words.is_error)
    errors = counted(broken.sum(), "spreadsheet error")
    place = table.place(int(broken.argmax()), column)
    notes.repairs.append(
        phrase(
            "took {errors} for a region's name ({place}); mend the formula",
            errors=errors,
            place=place,
        )
        if column.role == "region"
        else phrase(
            "took {errors} as missing ({place}); mend the formula", errors=errors, place=place
        )
    )


def _imported_counts(
    records: Records, column: Column, count: FloatArray, options: Options, notes: Notes
) -> FloatArray:
    """The imported cases of each row, from a number, or from a yes or no about the whole row."""
    texts = map(as_text, column.values)
    answers = [int(_YES.covers(text)) if (_YES | _NO).covers(text) else text for text in texts]
    if is_numeric(column) or not (0 in answers or 1 in answers):
        return np.nan_to_num(_whole_counts(records, column, options, notes))
    flags = _whole_counts(records, replace(column, values=answers), options, notes)
    return np.where(flags == 1, count, 0.0)
