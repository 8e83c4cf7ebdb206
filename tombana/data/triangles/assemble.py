"""From records with a report date to the triangle."""

from dataclasses import dataclass

import numpy as np
import xarray as xr

from tombana.arrays import IntArray
from tombana.data import limits
from tombana.data.cells import words
from tombana.data.days import DayLike
from tombana.data.layout.dates.days import day_limits
from tombana.data.layout.rows.records import Records
from tombana.data.layout.rows.repeats import settle_repeats
from tombana.data.notes import Notes, quote, some_rows
from tombana.data.options import Options
from tombana.data.series.schedule import WEEK, are_monthly
from tombana.data.triangles import editions
from tombana.data.triangles.dating import REPORT
from tombana.data.triangles.grid import to_triangle
from tombana.data.triangles.imputation import with_imputed
from tombana.data.triangles.reports import Reports, is_line_list, sort_out
from tombana.data.triangles.strays import misdated_editions, stray_reports
from tombana.data.triangles.timing import Timing, find_timing, on_the_clock
from tombana.data.triangles.undated import NO_DAY
from tombana.errors import InputError, require_whole
from tombana.translation import phrase
from tombana.wording import counted, setting

# After a week with fewer cases an outbreak may have ended. After more, the file was cut short.
_FADED = 30


@dataclass(frozen=True)
class Settings:
    """The keywords that `read_triangle` adds to `read_cases`; and whether the data gave delays."""

    as_of: DayLike | None
    max_delay: int | None
    editions: bool | None
    by_delay: bool = False

    def __post_init__(self) -> None:
        if self.max_delay is not None:
            days = require_whole(setting("max_delay"), self.max_delay, 1, limits.MAX_DAYS)
            object.__setattr__(self, "max_delay", days)
        if not isinstance(self.editions, bool | np.bool_ | None):
            raise InputError(
                f"{setting('editions')} is {quote(self.editions)}; give True, False or None"
            )


def assemble(records: Records, settings: Settings, options: Options, notes: Notes) -> xr.Dataset:
    """The triangle of the chosen regions. What the whole file shows is settled first."""
    table, calendar = records.table, records.calendar
    records, chosen = sort_out(records, options, notes)
    line_list = is_line_list(records, options)
    records, stacked = _usable(records, line_list, settings, options, notes)
    reports = Reports.of(records)
    filled = ~np.isnan(reports.counts[0])
    if stacked and not settings.by_delay:
        reports = editions.without_stale(
            reports.take(np.isin(reports.report, reports.report[filled])), notes
        )
        days = np.unique(reports.report)
    else:
        # A table that is wide by delay may have zeros, and not blanks, where reports are to come.
        days = np.unique(reports.report[filled & (reports.counts[0] != 0)])
        reports = reports.take(reports.report <= days.max(initial=reports.report.min()))
        _report_blanks(reports, notes)
    if not len(days):
        raise InputError(
            phrase(
                "there are no cases; check the counts, and any {count_column}",
                count_column=setting("count_column"),
            ),
            asks={"count_column": table.candidates("count_column")},
        )
    headers = table["date"].name, "" if settings.by_delay else table[REPORT].name
    as_of = None if settings.as_of is None else calendar.day_of(settings.as_of, "as_of")
    undated, reports = reports.take(reports.day == NO_DAY), reports.take(reports.day != NO_DAY)
    timing = find_timing(reports, headers, days, as_of, notes)
    last = _last_date(reports, timing, notes)
    steps = np.unique(timing.step_end(days))
    reports, undated = reports.of_regions(chosen), undated.of_regions(chosen)
    if stacked:
        header = table["count"].name
        reports = editions.to_changes(
            reports, header, False if line_list else options.cumulative, settings.by_delay, notes
        )
    if not stacked or settings.by_delay:
        steps = np.arange(steps[0], timing.now + 1, timing.period)
    if options.total:
        notes.decisions.append(
            phrase("added up {regions}", regions=counted(len(reports.names), "region"))
        )
        reports, undated = reports.added_up(), undated.added_up()
    changes = on_the_clock(reports, timing, notes)
    layers = ["cases", "imported"][: len(changes.counts)]
    if undated.day.size:
        changes, layers = with_imputed(changes, undated, timing, notes), [*layers, "imputed"]
    changes, last = _chosen(changes, timing, last, options)
    attrs = {"kind": "triangle", "period": timing.period, "negatives": options.negatives}
    if settings.max_delay is not None:
        changes = _in_time(changes, settings.max_delay, steps, notes)
        attrs["max_delay"] = settings.max_delay
    return to_triangle(changes, layers, timing, steps, last, attrs)


def _usable(
    records: Records, line_list: bool, settings: Settings, options: Options, notes: Notes
) -> tuple[Records, bool]:
    """The records without strays and repeats, and whether they are editions."""
    if settings.as_of is None:
        records = records.take(~stray_reports(Reports.of(records), notes))
    dated = records.take(records.table.days != NO_DAY)
    stacked = _are_editions(dated, settings, options, notes)
    if stacked and not settings.by_delay:
        _report_undated(records, notes)
        records = dated.take(~misdated_editions(Reports.of(dated), notes))
    if records.table.get("period") or (not line_list and are_monthly(dated.distinct_days())):
        raise InputError(
            phrase(
                "the dates are a month apart or cover periods of several lengths, which is too "
                "coarse to show delays; give daily or weekly counts"
            )
        )
    if not line_list:
        repeats = editions.without_repeats if stacked else _added_or_dropped
        records = repeats(records, notes)
    return records, stacked


def _are_editions(records: Records, settings: Settings, options: Options, notes: Notes) -> bool:
    if settings.editions is not None:
        return bool(settings.editions)
    reports, said = Reports.of(records), words.EDITION.within(records.table[REPORT].name)
    if len(records.table[REPORT].values) < 2 or (is_line_list(records, options) and not said):
        return False
    return editions.are_editions(reports, said, notes)


def _added_or_dropped(records: Records, notes: Notes) -> Records:
    return settle_repeats(records, False, notes)


def _report_undated(records: Records, notes: Notes) -> None:
    """An edition does not say when its undated cases were reported."""
    rows = records.table.rows[(records.table.days == NO_DAY) & (np.nan_to_num(records.count) != 0)]
    if rows.size:
        notes.repairs.append(
            phrase(
                "left out {rows} of editions without a date ({at})",
                rows=counted(rows.size, "row"),
                at=some_rows(rows),
            )
        )


def _report_blanks(reports: Reports, notes: Notes) -> None:
    if blanks := int(np.isnan(reports.counts[0]).sum()):
        notes.repairs.append(
            phrase("took {counts} as no change", counts=counted(blanks, "blank count"))
        )


def _last_date(reports: Reports, timing: Timing, notes: Notes) -> int:
    """The dates run to `as_of`, unless the reports go on long after the last of them."""
    filled = reports.take(~np.isnan(reports.counts[0]))
    steps, days = timing.step_end(filled.report), filled.day + timing.shift
    last = int(days.max())
    if (filled.counts[0] == 0).any():
        # A table that lists its zeros shows how soon a date gets its row.
        wait = (steps - days).min()
    elif filled.counts[0, days > last - WEEK].sum() < _FADED:
        return timing.now
    else:
        wait = np.median(steps - days) + WEEK
    if steps.max() - last <= max(wait, 0):
        return timing.now
    notes.decisions.append(
        phrase("the dates end on {day}, before the reports do", day=reports.calendar.show(last))
    )
    return last


def _chosen(changes: Reports, timing: Timing, last: int, options: Options) -> tuple[Reports, int]:
    """The changes from `start` to `end`, and the last date."""
    start, end = day_limits(changes.calendar, options)
    if end < last:
        last += int(end - last) // timing.period * timing.period
    held = np.nan_to_num(changes.counts).any(axis=0)
    return changes.take(held & (changes.day >= start) & (changes.day <= last)), last


def _in_time(changes: Reports, max_delay: int, steps: IntArray, notes: Notes) -> Reports:
    """The first edition stays whole, since it does not say when its older cases came."""
    too_late = (changes.report - changes.day > max_delay) & (changes.report > steps[0])
    if too_late.any():
        notes.repairs.append(
            phrase(
                "left out {cases} reported or revised after more than {days} ({max_delay})",
                cases=changes.cases(too_late),
                days=counted(max_delay, "day"),
                max_delay=setting("max_delay"),
            )
        )
    return changes.take(~too_late)
