"""Bring every shape of table to one: a date, a count and perhaps a region in each row."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from tombana.data import limits
from tombana.data.cells import words
from tombana.data.cells.dates import MONTHS, looks_like_a_date, scan
from tombana.data.cells.months import holds_months, names_a_month
from tombana.data.cells.numerals import is_number, is_numeric
from tombana.data.cells.timeline import Calendar, holds_dates, names_time, without_unit
from tombana.data.layout.counts.across import under_heading
from tombana.data.layout.counts.column import find_counts, find_imported
from tombana.data.layout.dates.column import assign_date, join_parts
from tombana.data.layout.dates.days import date_the_rows, no_dates, report_undated
from tombana.data.layout.dates.meaning import note_dating
from tombana.data.layout.dates.periods import doubt_day_numbers, read_bounds, read_months
from tombana.data.layout.dates.unusable import without_bad_dates, without_long_periods
from tombana.data.layout.region_column import assign_region, likest_first, match, suggest
from tombana.data.layout.rows.total_rows import choosing
from tombana.data.layout.stacked import latest_edition, only_the_counted_target, with_editions
from tombana.data.notes import Notes, as_text, quote
from tombana.data.options import Options
from tombana.data.table import Column, Role, Table, conditions, headers
from tombana.errors import InputError
from tombana.translation import phrase
from tombana.wording import counted, setting

EACH_ROW = "one case a row"
# One or two numbers among the headers may be codes, and not days.
_DAYS_ACROSS = 3
# A case's status has few values. A column with more holds names or remarks.
_MOST_STATUSES = 20


def arrange(table: Table, options: Options, notes: Notes) -> tuple[Table, Calendar]:
    """The table in long form, with its roles assigned and its dates as whole numbers."""
    if not len(table) or all(column.values == [""] for column in table.columns):
        raise InputError(phrase("the table is empty, with no rows of data; add a row for each day"))
    table = _assign_named(choose_rows(table, options.where), options)
    # A triangle keeps all its editions, and has given their column its role.
    of_triangle = table.get("report") is not None
    table = table if of_triangle else with_editions(table, options, notes)
    if dates := _dates_across(table, options):
        table = _stack_dates(table, dates, notes)
    else:
        table = assign_date(table, options, notes)
    written = table
    table = read_months(table, options, notes)
    table, calendar, undated, misdated = date_the_rows(table, options, notes)
    if len(misdated) > len(table):
        raise no_dates(misdated, 0, options)
    if not calendar.dated:
        doubt_day_numbers(table, calendar, notes)
    if not table.get("imported") and (imported := find_imported(table)):
        notes.decisions.append(
            phrase(
                "imported cases are in {column} ({imported_column})",
                column=quote(imported.name),
                imported_column=setting("imported_column"),
            )
        )
        table = table.assign("imported", imported)
    if not table.get("count"):
        table = _assign_counts(table, options, notes)
    is_line_list = table["count"].name == EACH_ROW
    table = table if is_line_list else only_the_counted_target(table, options, notes)
    report_undated(undated, None if is_line_list else table["count"].name, len(table), notes)
    notes.facts |= note_dating(table, calendar, is_line_list, options)
    if not table.get("region"):
        table = assign_region(table, options.regions, not is_line_list, notes)
    if calendar.dated and not (calendar.weekly or is_line_list):
        table = read_bounds(table, options, notes)
    table, calendar = without_long_periods(table, calendar, options, notes)
    table, calendar = without_bad_dates(table, misdated, written, calendar, options, notes)
    if table.get("report") and not (of_triangle or is_line_list):
        table = latest_edition(table, notes)
    return table, calendar


def choose_rows(table: Table, where: dict[str, list[str]]) -> Table:
    """The rows that have one of the wanted values in each column named."""
    for name, wanted in where.items():
        column = table.chosen(name, "where")
        texts = [as_text(value) for value in column.values]
        for value in wanted:
            if not match(value, texts):
                raise InputError(
                    phrase(
                        "{where}: no row has {value} in column {column}; {mend}",
                        where=setting("where"),
                        value=quote(value),
                        column=quote(column.name),
                        mend=suggest(value, texts),
                    ),
                    asks={"where": conditions(column, likest_first(value, texts))},
                )
        if not wanted:
            raise InputError(
                phrase(
                    "{where} names no value for column {name}; give one",
                    where=setting("where"),
                    name=quote(name),
                ),
                asks={"where": conditions(column)},
            )
        table = table.take(np.isin(column.codes, [i for v in wanted for i in match(v, texts)]))
    return table


def _assign_named(table: Table, options: Options) -> Table:
    named: dict[Role, str | None] = {
        "count": options.count_column,
        "region": options.region_column,
        "imported": options.imported_column,
        "tests": None if options.without_tests else options.tests_column,
    }
    if options.count_column is not None and under_heading(table, options.count_column):
        del named["count"]
    for role, name in named.items():
        if name is not None and not table.get(role):
            table = table.assign(role, table.chosen(name, f"{role}_column"))
    return table


def _dates_across(table: Table, options: Options) -> list[Column]:
    """The columns that are headed by dates or day numbers, if the table is laid out so."""
    if table.get("count") or options.count_column is not None:
        return []
    if options.date_column is not None or options.line_list:
        return []
    dated = [column for column in table.spare if scan(column.name)]
    if len(dated) >= 2:
        # A mistyped date among them must be reported, not passed over as some other column.
        return [c for c in table.spare if c in dated or looks_like_a_date(c.name)]
    months = [column for column in table.spare if names_a_month(column.name)]
    months = months or [column for column in table.spare if words.fold(column.name) in MONTHS]
    months = months if len(months) >= _DAYS_ACROSS else []
    numbered = months or [column for column in table.spare if is_number(without_unit(column.name))]
    others = [column for column in table.columns if column not in numbered]
    # In "state/week", the second word heads the row of numbers and not the column below it.
    timed = [
        c
        for c in others
        if names_time(c.name) and (is_numeric(c) or (words.DATE | words.WEEK).covers(c.name))
    ]
    if timed or any(holds_dates(column) or holds_months(column) for column in others):
        return []
    labelled = not all(map(is_numeric, others)) or any(words.YEAR.covers(c.name) for c in others)
    if len(numbered) < _DAYS_ACROSS or not (labelled or names_time(numbered[0].name)):
        return []
    if not labelled and len(table) > 1:
        raise InputError(
            phrase("days or weeks run across the top; add a column that names each row")
        )
    return numbered


def _stack_dates(table: Table, dates: list[Column], notes: Notes) -> Table:
    notes.decisions.append(
        phrase("dates run across the top, in {columns}", columns=counted(len(dates), "column"))
    )
    names = [column.name for column in dates]
    has_counts = np.zeros(len(table), dtype=bool)
    for column in dates:
        if has_counts.all():
            break
        has_counts |= column.where(is_number)
    if not has_counts.any():
        raise InputError(phrase("no row has a count under the dates; fill them in"))
    if not has_counts.all():
        notes.decisions.append(
            phrase("skipped {rows} with no counts", rows=counted((~has_counts).sum(), "row"))
        )
    weekly = (words.WEEK | words.Vocabulary("w s")).within(names[0])
    weekly |= is_number(names[0]) and words.WEEK.within(table.columns[0].name)
    table = stack(table, dates, "date", "weeks" if weekly else "dates", names)
    years = [column for column in table.spare if words.YEAR.covers(column.name)]
    if years and (weekly or words.fold(names[0]) in MONTHS) and not scan(names[0], weekly):
        date = table["date"]
        numbers = replace(date, values=list(map(without_unit, date.values)))
        table = table.assign("date", join_parts([years[0], numbers]), [years[0], date])
    return table.take(np.tile(has_counts, len(dates)))


def _assign_counts(table: Table, options: Options, notes: Notes) -> Table:
    if options.count_column is not None:
        found = under_heading(table, options.count_column)
    else:
        found = {} if options.line_list else find_counts(table, options, notes)
    columns, names = list(found), list(found.values())
    if not columns:
        if not options.line_list:
            notes.decisions.append(
                phrase(
                    "no column holds counts, so each row is one case ({count_column})",
                    count_column=setting("count_column"),
                )
            )
        _refuse_non_cases(table, options)
        return table.assign("count", Column(EACH_ROW, np.zeros(len(table), dtype=np.int64), [1]))
    if names == [""]:
        return table.assign("count", columns[0])
    notes.decisions.append(
        phrase(
            "each of the columns {columns} is a region ({count_column} takes one alone)",
            columns=headers(columns, 4),
            count_column=setting("count_column"),
        )
    )
    if repeated := [name for name, uses in Counter(map(words.name_key, names)).items() if uses > 1]:
        raise InputError(
            phrase(
                "several columns are headed {value}; give each its own header, in one row",
                value=quote(repeated[0]),
            )
        )
    if table.get("imported"):
        raise InputError(
            phrase("one column of imported cases cannot serve several regions; delete it")
        )
    return stack(table, columns, "region", "regions across the top", names)


def stack(
    table: Table, columns: Sequence[Column], role: Role, name: str, labels: Sequence[str]
) -> Table:
    """Put `columns` end to end as the counts, with their headers as a new column."""
    limits.require_within(len(columns) * len(table), limits.MAX_GRID, phrase("counts"))
    stacked = set(columns)
    rest = replace(table, columns=[column for column in table.columns if column not in stacked])
    place = np.repeat(np.arange(len(columns)), len(table))
    long = rest.take(np.tile(np.arange(len(table)), len(columns)))
    long = replace(long, origin=Column.coded("", place, [column.name for column in columns]))
    # What all the headers say, as in cum_cases_north and cum_cases_south, describes the counts.
    shared = " ".join(
        word
        for word in words.words(columns[0].name)
        if all(word in words.words(c.name) for c in columns)
    )
    counts = Column.joined(
        shared if (words.CASES | words.CUMULATIVE).within(shared) else "", columns
    )
    return long.assign(role, Column.coded(name, place, labels)).assign("count", counts)


def _refuse_non_cases(table: Table, options: Options) -> None:
    """Line lists often keep the people who turned out not to be cases."""
    chosen = {words.name_key(name) for name in options.where}
    for column in table.spare:
        if len(column.values) > _MOST_STATUSES or words.name_key(column.name) in chosen:
            continue
        for text in map(as_text, column.values):
            if words.NOT_A_CASE.covers(text) or words.name_key(text) in ("notacase", "noncase"):
                others = sorted(column.values, key=lambda v: not words.CASES.within(as_text(v)))
                raise InputError(
                    phrase(
                        "some rows have {text} in column {column}, and may not be cases; choose "
                        "the rows to count with {choice}",
                        text=quote(text),
                        column=quote(column.name),
                        choice=choosing(column, "..."),
                    ),
                    asks={"where": conditions(column, (v for v in others if v != text))},
                )
