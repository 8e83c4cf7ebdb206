"""From records to a matrix with a count for every region and day."""

from dataclasses import replace

import numpy as np
import pandas as pd

from tombana.arrays import BoolArray, FloatArray, IntArray
from tombana.data import limits
from tombana.data.cells import words
from tombana.data.cells.numerals import numbers_in
from tombana.data.layout.rows.records import Records
from tombana.data.layout.rows.renamed import settle_renaming
from tombana.data.layout.rows.repeats import has_repeats, settle_repeats
from tombana.data.layout.rows.strata import sort_strata
from tombana.data.layout.rows.tiers import settle_tiers
from tombana.data.layout.rows.total_regions import regions_to_read
from tombana.data.layout.shapes import EACH_ROW
from tombana.data.notes import Notes, quote
from tombana.data.options import Options
from tombana.data.series.finish import report_trailing_blanks, require_survivors
from tombana.data.series.from_counts import Lengths, fill_days, fill_line_list
from tombana.data.series.from_totals import add_parts, difference, without_slips
from tombana.data.series.matrix import CountMatrix
from tombana.data.series.periods import date_by_period_end
from tombana.data.series.running import SELDOM, are_totals, kind_of_counts
from tombana.data.totals import differences
from tombana.errors import InputError
from tombana.translation import phrase

# Each column compared with the counts costs a whole matrix.
_SIBLINGS = 8
# Where numbering starts again: after the first day of week 52 or 53, or after a month's last day.
_LAST_WEEKS, _LAST_DAYS = (52 * 7 - 6, 53 * 7 - 6), (28, 31)
# Shuffled rows step up half the time, and may go from 28 to 1 by chance.
_MOSTLY_RISING = 0.6
_INCIDENT = words.NEW | words.Vocabulary("inc")


def assemble(records: Records, options: Options, notes: Notes) -> tuple[CountMatrix, bool]:
    """The daily counts of the chosen regions, and whether they came from running totals.

    What the file as a whole shows is settled first, so that a region reads the same alone as
    among the others.
    """
    one_case_a_row = records.table["count"].name == EACH_ROW or (
        options.line_list is None and _only_ones(records)
    )
    if not one_case_a_row:
        records = sort_strata(settle_tiers(records, options, notes), options, notes)
        _refuse_restarts(records)
    chosen = regions_to_read(records, options, not one_case_a_row, notes)
    require_survivors(names := [records.names[region] for region in chosen], notes)
    cumulative = not one_case_a_row and _is_cumulative(records, options, notes)
    omits_zeros = not (one_case_a_row or cumulative) and _omits_zeros(records)
    if options.lists_zeros and not (one_case_a_row or omits_zeros or records.listed):
        records = replace(records, calendar=replace(records.calendar, partial=True))
    records, period = date_by_period_end(records, cumulative, one_case_a_row, options, notes)
    records, chosen = settle_renaming(records, chosen, options, notes)
    last_day = int(records.day.max())
    require_survivors(names, notes)
    records = _keep_regions(records, chosen, notes)
    if one_case_a_row:
        reports, has_row = _place(records, records.region, records.names, last_day)
        return fill_line_list(reports, _lengths(records, reports, has_row, period)), False
    records = settle_repeats(records, cumulative, notes)
    if cumulative:
        return _from_totals(records, period, last_day, options, notes), True
    reports, has_row = _place(records, records.region, records.names, last_day)
    report_trailing_blanks(reports, has_row, notes)
    lengths = _lengths(records, reports, has_row, period)
    return fill_days(reports, has_row, lengths, omits_zeros or records.listed, notes), False


def _only_ones(records: Records) -> bool:
    """Whether the count column only marks each row as one case."""
    return bool((records.count == 1).all()) and has_repeats(records.slots(records.region)[0])


def _lengths(records: Records, reports: CountMatrix, has_row: BoolArray, period: int) -> Lengths:
    """For regions by days, how many days the row that ends there covers, or 0 without a row."""
    lengths = has_row * np.int8(period)
    if records.table.get("period"):
        lengths[records.region, records.day - reports.first_day] = records.table.lengths
    return lengths


def _refuse_restarts(records: Records) -> None:
    """Weeks of the year and days of the month start again at 1, which day numbers never do."""
    if records.calendar.dated:
        return
    order = np.argsort(records.part, kind="stable")
    day, is_next_row = records.day[order], np.diff(records.part[order]) == 0
    low, high = _LAST_WEEKS if records.calendar.weekly else _LAST_DAYS
    restarts = is_next_row & (day[1:] == 1) & (day[:-1] >= low) & (day.max() <= high)
    if restarts.any() and (np.diff(day)[is_next_row] > 0).mean() > _MOSTLY_RISING:
        raise InputError(
            phrase(
                "row {row}: the numbers in column {column} start again at 1; give whole dates or "
                "weeks, like 2020-03-09 or 2020-W11",
                row=records.table.rows[order[restarts.argmax() + 1]],
                column=quote(records.table["date"].name),
            )
        )


def _is_cumulative(records: Records, options: Options, notes: Notes) -> bool:
    if options.cumulative is not None:
        return bool(options.cumulative)
    target = notes.facts.get("target", "")
    if (totals := words.CUMULATIVE.within(target)) or _INCIDENT.within(target):
        notes.decisions.append(kind_of_counts(totals, phrase("the target says so")))
        return totals
    slots, shape = records.slots(records.part)

    def by_day(values: FloatArray) -> FloatArray:
        matrix = np.full(shape, np.nan)
        matrix.ravel()[slots] = values
        return matrix

    related = words.CASES | words.NEW | words.CUMULATIVE | words.TOTAL
    beside = [column for column in records.table.spare if related.within(column.name)]
    siblings = ((column.name, by_day(numbers_in(column))) for column in beside[:_SIBLINGS])
    return are_totals(by_day(records.count), records.table["count"].name, notes, siblings)


def _omits_zeros(records: Records) -> bool:
    """Whether the file has rows only for days with cases: it skips days, and has 1s but no 0."""
    if (records.count == 0).any() or not (records.count == 1).any():
        return False
    days = pd.Series(records.day).groupby(records.region).agg(["min", "max", "nunique"])
    dates = records.distinct_days()
    spanned = np.searchsorted(dates, days["max"]) - np.searchsorted(dates, days["min"]) + 1
    return bool((days["nunique"] < spanned).any())


def _keep_regions(records: Records, chosen: list[int], notes: Notes) -> Records:
    """The records of the chosen regions that have not failed, numbered in the order chosen."""
    names = [records.names[region] for region in chosen]
    notes.failures = {name: notes.failures[name] for name in names if name in notes.failures}
    sound = [region for region in chosen if records.names[region] not in notes.failures]
    if sound == list(range(len(records.names))):
        return records
    position = np.full(len(records.names), -1)
    position[sound] = np.arange(len(sound))
    records = records.take(position[records.region] >= 0)
    region = position[records.region]
    part, _ = pd.factorize(records.part)
    return replace(records, names=[records.names[i] for i in sound], region=region, part=part)


def _from_totals(
    records: Records, period: int, last_day: int, options: Options, notes: Notes
) -> CountMatrix:
    owner = np.zeros(records.part.max() + 1, dtype=np.int64)
    owner[records.part] = records.region
    has_parts = len(owner) > len(records.names)
    series = records.part if has_parts else records.region
    names = [records.names[region] for region in owner] if has_parts else records.names
    reports, has_row = _place(records, series, names, last_day)
    report_trailing_blanks(reports, has_row, notes)
    reports = without_slips(reports, options, notes)
    if reports.imported is not None:
        imported = np.where(np.isnan(reports.counts), np.nan, reports.imported)
        steps = differences(imported)
        header = records.table["imported"].name
        is_daily = words.NEW.within(header) or (steps < 0).sum() > SELDOM * (steps > 0).sum()
        notes.decisions.append(
            phrase("the imported cases are new cases")
            if is_daily
            else phrase("the imported cases are running totals too")
        )
        reports = replace(reports, imported=imported if is_daily else steps)
    matrix = difference(reports, period, notes)
    return add_parts(matrix, owner, records.names, has_row, notes) if has_parts else matrix


def _place(
    records: Records, series: IntArray, names: list[str], last_day: int
) -> tuple[CountMatrix, BoolArray]:
    """The sums of the records by series and day, and which days have a row at all."""
    # Room before the first row for the longest period that it could cover.
    lead = limits.LONGEST_REPORT if records.table.get("period") else limits.LONGEST_RHYTHM
    first_day = int(records.day.min()) - lead
    shape = len(names), last_day - first_day + 1
    slots = series * shape[1]
    slots += records.day
    slots -= first_day

    def total(values: FloatArray) -> FloatArray:
        return np.asarray(np.bincount(slots, values, shape[0] * shape[1]), float).reshape(shape)

    has_row = np.zeros(shape, dtype=bool)
    has_row.ravel()[slots] = True
    counts = total(_without_blank_parts(records))
    counts[~has_row] = np.nan
    imported = None if records.imported is None else total(records.imported)
    return CountMatrix(names, records.calendar, first_day, counts, imported), has_row


def _without_blank_parts(records: Records) -> FloatArray:
    """One blank part makes a day's sum unknown, unless that part is blank on every day."""
    blank = np.isnan(records.count)
    if not blank.any():
        return records.count
    part_is_used = np.bincount(records.part, ~blank) > 0
    region_is_used = np.bincount(records.region, ~blank) > 0
    return np.where(~part_is_used[records.part] & region_is_used[records.region], 0, records.count)
