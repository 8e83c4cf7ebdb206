"""The rows of a long table as numbers: a region, a date, a report date and a count in each."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from tombana.arrays import BoolArray, FloatArray, IntArray
from tombana.data.cells.timeline import Calendar
from tombana.data.layout.rows.records import Records
from tombana.data.layout.rows.repeats import combine
from tombana.data.layout.rows.strata import sort_strata
from tombana.data.layout.rows.tiers import settle_tiers
from tombana.data.layout.rows.total_regions import regions_to_read
from tombana.data.layout.shapes import EACH_ROW
from tombana.data.notes import Notes, quote, some_rows
from tombana.data.options import Options
from tombana.data.series.finish import require_survivors
from tombana.data.triangles.dating import REPORT, days_of
from tombana.errors import InputError
from tombana.translation import phrase
from tombana.wording import counted


@dataclass(frozen=True, eq=False)
class Reports:
    """One count a row.

    Attributes
    ----------
    region
        Positions in `names`. A table without regions has the one name ``""``.
    counts
        Over (layer, row): the cases, and then the imported ones if there are any. A blank is NaN.
    """

    calendar: Calendar
    names: list[str]
    region: IntArray
    day: IntArray
    report: IntArray
    counts: FloatArray

    @classmethod
    def of(cls, records: Records) -> Self:
        """The numbers in records that have their reports' days."""
        day, report = (days_of(records.table, role).astype(np.int64) for role in ("date", REPORT))
        layers = [layer for layer in (records.count, records.imported) if layer is not None]
        return cls(records.calendar, records.names, records.region, day, report, np.array(layers))

    def take(self, rows: BoolArray) -> Self:
        """The reports at these rows."""
        region, day, report = self.region[rows], self.day[rows], self.report[rows]
        return replace(self, region=region, day=day, report=report, counts=self.counts[:, rows])

    def of_regions(self, chosen: list[int]) -> Self:
        """The reports of these regions, numbered in this order."""
        position = np.full(len(self.names), -1)
        position[chosen] = np.arange(len(chosen))
        renamed = replace(self, names=[self.names[i] for i in chosen], region=position[self.region])
        return renamed.take(renamed.region >= 0)

    def added_up(self) -> Self:
        """The reports as those of one region."""
        return replace(self, names=[""], region=np.zeros_like(self.region))

    def cases(self, rows: BoolArray) -> str:
        """How many cases these rows add or take back, for a message."""
        return counted(np.nansum(np.abs(self.counts[0, rows])), "case")


def sort_out(records: Records, options: Options, notes: Notes) -> tuple[Records, list[int]]:
    """The rows that can be added up, and the regions to read.

    The reader's steps look for strata and totals among the rows of one `day`. Here that numbers
    the pairs of a date and a report date.
    """
    records = _with_a_report_date(records, notes)
    cells = combine(*(_ranks(days_of(records.table, role)) for role in ("date", REPORT)))
    records = replace(records, day=cells)
    if counted_rows := not is_line_list(records, options):
        records = sort_strata(settle_tiers(records, options, notes), options, notes)
    chosen = regions_to_read(records, options, counted_rows, notes)
    names = [records.names[region] for region in chosen]
    require_survivors(names, notes)
    notes.failures = {name: notes.failures[name] for name in names if name in notes.failures}
    if options.total and notes.failures:
        raise next(iter(notes.failures.values()))
    return records, [region for region in chosen if records.names[region] not in notes.failures]


def is_line_list(records: Records, options: Options) -> bool:
    """Whether each row is one case, though perhaps with a column of ones to say so."""
    ones = options.line_list is None and bool((records.count == 1).all())
    return ones or records.table["count"].name == EACH_ROW


def _with_a_report_date(records: Records, notes: Notes) -> Records:
    table = records.table
    blank = np.isnan(days_of(table, REPORT))
    if blank.all():
        raise InputError(
            phrase(
                "column {column} is blank; fill in the report dates",
                column=quote(table[REPORT].name),
            )
        )
    if (held := blank & (np.nan_to_num(records.count) != 0)).any():
        notes.repairs.append(
            phrase(
                "left out {cases} without a report date ({at})",
                cases=counted(records.count[held].sum(), "case"),
                at=some_rows(table.rows[held]),
            )
        )
    return records.take(~blank)


def _ranks(days: FloatArray) -> IntArray:
    return np.asarray(days - days.min(), dtype=np.int64)
