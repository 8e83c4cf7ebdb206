"""Find the column that dates the rows, or make one from its parts."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from tombana.data.cells import words
from tombana.data.cells.dates import looks_like_a_date, scan
from tombana.data.cells.months import holds_months
from tombana.data.cells.numerals import is_number, is_numeric, numbers_in, plain_text, to_number
from tombana.data.cells.timeline import holds_dates, names_time, read_days
from tombana.data.layout.dates.meaning import days_in
from tombana.data.layout.dates.periods import FROM, UNTIL, holds_years
from tombana.data.notes import Notes, quote
from tombana.data.options import Options
from tombana.data.table import Column, Table, headers, names_of
from tombana.errors import InputError
from tombana.translation import phrase
from tombana.wording import setting

_PART_FILLER = words.FILLER | words.SUNDAY_WEEKS | words.Vocabulary("iso number calendar")
_NO_PART = words.CODE | words.PERSON | words.AGE
_NO_DAY_NUMBER = _NO_PART | words.CASES | words.YEAR | words.MONTH
# Parts of dates fill this share of the days that they span, as other small numbers would not.
_FULL = 0.9
# Two numbers in sequence can be chance.
_SHORTEST_RUN = 3
# Without a header to go by, serial dates must lie in 1982 to 2064, and be weekly or closer.
_LIKELY_SERIALS, _WIDEST_STEP = (30_000, 60_000), 7


def assign_date(table: Table, options: Options, notes: Notes) -> Table:
    """Give one column the role "date". Its cells stay as they were written."""
    named = None
    if options.date_column is not None:
        named = table.chosen(options.date_column, "date_column")
    if named is not None and holds_dates(named):
        return table.assign("date", named)
    dated = [] if named else [column for column in table.spare if holds_dates(column)]
    if dated:
        column, parts = _choose(dated, options.day_first), dated
    elif (parts := _calendar_parts(table)) and (named is None or named in parts):
        column = join_parts(parts)
    elif numbered := named or _numbered(table):
        column, parts = numbered, []
    else:
        return _number_the_rows(table, notes)
    if named is None:
        notes.decisions.append(
            phrase(
                "dates are in column {column} ({date_column})",
                column=quote(column.name),
                date_column=setting("date_column"),
            )
        )
    return table.assign("date", column, instead_of=() if dated else parts)


def counts_up(column: Column) -> bool:
    """Whether a column numbers its rows: each value is one more than the last."""
    if len(column.codes) < _SHORTEST_RUN or not all(
        map(is_number, column.sample()[:_SHORTEST_RUN])
    ):
        return False
    numbers = numbers_in(column)
    steps = np.diff(numbers[~np.isnan(numbers)])
    return len(steps) + 1 >= _SHORTEST_RUN and bool((steps == 1).all())


def events_first(dated: list[Column]) -> list[str]:
    """The names of columns of dates, beginning with the likeliest to date the cases."""
    other = words.REPORT | words.Vocabulary("exposure")
    return names_of(
        sorted(dated, key=lambda c: (not words.EVENT.within(c.name), other.within(c.name)))
    )


def _choose(dated: list[Column], day_first: bool | None) -> Column:
    """One of several columns of dates, where they agree or only one can be meant."""
    for suits in (_varies, _has_days, _is_plainly_named):
        dated = [column for column in dated if suits(column)] or dated
    if len(dated) == 1 or all(_agree(dated[0], other, day_first) for other in dated[1:]):
        return dated[0]
    if ending := _period_end(dated, day_first):
        return ending
    starts = [column for column in dated if (words.START | FROM).within(column.name)]
    ends = [column for column in dated if UNTIL.within(column.name)]
    if len(dated) == 2 and len(starts) == len(ends) == 1:
        return ends[0]
    raise InputError(
        phrase(
            "the columns {columns} all hold dates; choose one with {date_column}",
            columns=headers(dated),
            date_column=setting("date_column"),
        ),
        asks={"date_column": events_first(dated)},
    )


def _period_end(dated: list[Column], day_first: bool | None) -> Column | None:
    """Of two columns that bound each row's period, the later."""
    if len(dated) != 2:
        return None
    first, second = (days_in(column, day_first) for column in dated)
    known = ~np.isnan(first + second)
    lags, steps = np.unique((second - first)[known]), np.diff(np.unique(first[known]))
    if len(lags) != 1 or not len(steps) or abs(lags[0]) != steps.min() - 1:
        return None
    return dated[int(lags[0] > 0)]


def _varies(column: Column) -> bool:
    return len(set(column.sample())) > 1


def _has_days(column: Column) -> bool:
    found = (scan(cell, weekly=True) for cell in column.sample())
    return not any(each and each.form in ("week", "epiweek") for each in found)


def _is_plainly_named(column: Column) -> bool:
    return words.fold(column.name) in ("date", "datum", "fecha", "data", "daty")


def _agree(one: Column, other: Column, day_first: bool | None) -> bool:
    days = [read_days(column, day_first, Notes())[0] for column in (one, other)]
    first, second = (np.array(each, dtype=float) for each in days)
    return np.array_equal(first[one.codes], second[other.codes], equal_nan=True)


def _calendar_parts(table: Table) -> list[Column]:
    """The columns of year, month and perhaps day, or of year and week, if the date is split so."""

    def part(vocabulary: words.Vocabulary, also: words.Vocabulary = _PART_FILLER) -> Column | None:
        fitting = (c for c in table.spare if (vocabulary | also | _PART_FILLER).covers(c.name))
        return next((c for c in fitting if vocabulary.within(c.name)), None)

    year, month, day, week = map(part, (words.YEAR, words.MONTH, words.DAY, words.WEEK))
    if month:
        # Beside a month, "date" and "day of month" are its days too.
        day = day or part(words.DATE, words.MONTH)
    if year and month and day:
        return [year, month, day]
    if year and week:
        return [year, week]
    if month and holds_months(month):
        return [month, day] if day and not (numbers_in(day) > 31).any() else []
    if parts := _parts_by_value(table):
        return parts
    if year and month:
        return [year, month]
    if month and day and not counts_up(day):
        raise InputError(
            phrase(
                "the columns {columns} have no year; add a column for it",
                columns=headers([month, day]),
            )
        )
    return []


def _parts_by_value(table: Table) -> list[Column]:
    """Three columns in a row, under any headers, that are seen to give one day after another."""
    spare = [c for c in table.spare if not (_NO_PART | words.PLACE | words.CASES).within(c.name)]
    for place in (place for place, column in enumerate(spare) if holds_years(column)):
        for parts in (spare[place : place + 3], spare[max(place - 2, 0) : place + 1][::-1]):
            days = np.unique(days_in(join_parts(parts), None)) if len(parts) == 3 else np.empty(0)
            days = days[~np.isnan(days)]
            if len(days) > _SHORTEST_RUN and len(days) > _FULL * np.ptp(days):
                return parts
    return []


def join_parts(parts: Sequence[Column]) -> Column:
    """One column of the cells side by side, as in "2020 3 9"."""
    codes, combinations = pd.MultiIndex.from_arrays([part.codes for part in parts]).factorize()
    texts = []
    for combination in combinations:
        cells = [plain_text(c.values[code]) for c, code in zip(parts, combination, strict=True)]
        texts.append("" if all(map(words.is_missing, cells)) else " ".join(cells).strip())
    return Column.coded(" + ".join(part.name for part in parts), codes, texts)


def _numbered(table: Table) -> Column | None:
    """The column of day, week or month numbers. Failing that, one whose header promises dates."""
    named = [column for column in table.spare if names_time(column.name)]
    numeric = [column for column in named if is_numeric(column)]
    for vocabulary in (words.DAY, words.DATE):
        plain = [column for column in numeric if (vocabulary | words.FILLER).covers(column.name)]
        numeric = plain or numeric
    if len(numeric) > 1:
        raise InputError(
            phrase(
                "the columns {columns} could all number the days; choose one with {date_column}",
                columns=headers(numeric),
                date_column=setting("date_column"),
            ),
            asks={"date_column": names_of(numeric)},
        )
    if numeric or named:
        return (numeric or named)[0]
    if len(table.columns) < 2 or not table.spare:
        return None
    if months := [c for c in table.spare if holds_months(c) and not words.CASES.within(c.name)]:
        return min(months, key=is_numeric)
    if serials := [column for column in table.spare if _holds_serials(column)]:
        return serials[0] if len(serials) == 1 else _choose(serials, None)
    first = table.spare[0]
    return first if counts_up(first) and not _NO_DAY_NUMBER.within(first.name) else None


def _holds_serials(column: Column) -> bool:
    """Whether a column crowds among a spreadsheet's serial dates, as no count would."""
    numbers = np.array([to_number(cell) for cell in column.values if is_number(cell)])
    low, high = _LIKELY_SERIALS
    if len(numbers) < _SHORTEST_RUN or not ((numbers > low) & (numbers < high)).all():
        return False
    return bool(np.ptp(numbers) <= _WIDEST_STEP * len(numbers))


def _number_the_rows(table: Table, notes: Notes) -> Table:
    """Take the rows as days 1, 2, ..., if no column could be a date that was not understood."""
    for column in table.spare:
        periodic = (words.YEAR | words.MONTH).covers(column.name)
        if periodic or not (is_numeric(column) or words.CASES.covers(column.name)):
            numbered = [c for c in table.spare if any(map(looks_like_a_date, c.sample()))]
            offered = [
                c for c in numbered if not (words.CASES | words.OTHER_MEASURE).within(c.name)
            ]
            raise InputError(
                phrase(
                    "no column holds days or weeks, among {columns}; write dates like 2020-03-09, "
                    "and name their column with {date_column}",
                    columns=headers(table.columns),
                    date_column=setting("date_column"),
                ),
                asks={"date_column": names_of(offered)} if offered else {},
            )
    if len(table) == 1 and len(table.columns) > 1:
        raise InputError(
            phrase("there is one row and no date; put each day's count in a row of its own")
        )
    notes.decisions.append(phrase("there are no dates, so the rows are days 1, 2, ..."))
    numbers = np.arange(len(table))
    return table.assign("date", Column("day", numbers, (numbers + 1).tolist()))
