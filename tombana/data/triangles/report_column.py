"""Find the column that says when each row was reported: by a date, or by a delay."""

from dataclasses import replace

import numpy as np

from tombana.data.cells import words
from tombana.data.cells.numerals import is_numeric
from tombana.data.cells.timeline import holds_dates, names_time
from tombana.data.layout.dates.column import events_first
from tombana.data.layout.dates.meaning import days_in
from tombana.data.notes import Notes, quote
from tombana.data.options import Options
from tombana.data.table import Column, Table, headers, names_of
from tombana.errors import InputError
from tombana.translation import phrase
from tombana.wording import setting

DELAY = words.Vocabulary(r"delays? lag delai retard retraso atraso demora \w*verzug ritardo")
_REPORT = words.EDITION | words.REPORT
# Of two columns of dates, the reports' is the later in all rows but the mistyped ones.
_NEARLY_ALWAYS = 0.9


def find_report_column(
    table: Table, name: str | None, options: Options, notes: Notes
) -> Column | None:
    """The column of report dates or of delays, if there is one."""
    option = setting("report_date_column")
    event = _named_date(table, options)
    if name is not None:
        if (column := table.chosen(name, "report_date_column")) is event:
            raise InputError(
                phrase(
                    "{option} and {date_column} name one column; give two",
                    option=option,
                    date_column=setting("date_column"),
                ),
                asks={
                    "report_date_column": [
                        each
                        for each in table.candidates("report_date_column")
                        if each != column.name
                    ]
                },
            )
        return column
    spare = [column for column in table.spare if column is not event]
    dated = [c for c in spare if holds_dates(c) or _numbers_days(c)]
    named = [column for column in dated if _REPORT.within(column.name)]
    delays = [column for column in spare if holds_delays(column)]
    if event is None and len(dated) < 2:
        # A lone column of dates dates the cases, unless those run across the top.
        dated = named = named if any(map(_is_headed_by_a_date, spare)) else []
    if event is not None:
        named = [column for column in named if _extends(column, event)] or named
    found = [column for column in named if words.EDITION.within(column.name)] or named
    if len(found) != 1:
        found = _later([event, *dated] if event else dated, options) or found or delays
    if len(found) > 1 or (not found and len(dated) > 2):
        asks = {"report_date_column": names_of([*found, *dated])}
        if event is None:
            asks = {"date_column": events_first(dated)} | asks
        raise InputError(
            phrase(
                "the columns {columns} could each date the cases or their reports; choose with "
                "{date_column} and {option}",
                columns=headers(dated or found),
                date_column=setting("date_column"),
                option=option,
            ),
            asks=asks,
        )
    if not found or found[0] is event:
        return None
    notes.decisions.append(
        phrase(
            "delays are in column {column} ({option})", column=quote(found[0].name), option=option
        )
        if holds_delays(found[0])
        else phrase(
            "report dates are in column {column} ({option})",
            column=quote(found[0].name),
            option=option,
        )
    )
    return found[0]


def with_paired_date(table: Table, report: Column, options: Options, notes: Notes) -> Options:
    """Among several columns of dates, "onset_report_date" points to "onset_date"."""
    dated = [column for column in table.spare if column is not report and holds_dates(column)]
    paired = [column for column in dated if _extends(report, column)]
    if options.date_column is not None or len(dated) < 2 or len(paired) != 1:
        return options
    notes.decisions.append(
        phrase(
            "dates are in column {column} ({date_column})",
            column=quote(paired[0].name),
            date_column=setting("date_column"),
        )
    )
    return replace(options, date_column=paired[0].name)


def holds_delays(column: Column) -> bool:
    """Whether a column gives the time from each date to its report."""
    return DELAY.within(column.name) and is_numeric(column)


def _numbers_days(column: Column) -> bool:
    """Whether its header promises days, and it has day numbers, serial dates or only blanks."""
    if names_time(column.name):
        return is_numeric(column) or not column.sample()
    return words.EDITION.within(column.name) and holds_dates(replace(column, name="date"))


def _named_date(table: Table, options: Options) -> Column | None:
    name = options.date_column
    return None if name is None else table.chosen(name, "date_column")


def _is_headed_by_a_date(column: Column) -> bool:
    return holds_dates(Column.of("", np.array([column.name], dtype=object)))


def _extends(longer: Column, shorter: Column) -> bool:
    return set(words.words(shorter.name)) < set(words.words(longer.name))


def _later(columns: list[Column], options: Options) -> list[Column]:
    """Of two columns, the one that follows the other, and not as a week's end follows its start."""
    if len(columns) != 2 or not all(map(holds_dates, columns)):
        return []
    first, second = (days_in(column, options.day_first) for column in columns)
    lags = (second - first)[~np.isnan(second - first)]
    if len(np.unique(lags)) < 2:
        return []
    shares = (lags <= 0).mean(), (lags >= 0).mean()
    return [columns[int(np.argmax(shares))]] if max(shares) >= _NEARLY_ALWAYS else []
