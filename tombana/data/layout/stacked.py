"""Tables that stack several series in one column: by ``target``, and by ``as_of`` for editions.

Forecast hubs publish their counts so.
"""

from dataclasses import replace

import numpy as np
import pandas as pd

from tombana.arrays import IntArray
from tombana.data.cells import words
from tombana.data.cells.numerals import is_numeric, numbers_in
from tombana.data.cells.timeline import holds_dates, read_days, tells_time
from tombana.data.layout.counts.kinds import is_rate
from tombana.data.layout.rows.repeats import combine
from tombana.data.layout.rows.total_rows import cannot_add, condition_for
from tombana.data.notes import Notes, as_text, quote
from tombana.data.options import Options
from tombana.data.table import Column, Table
from tombana.errors import InputError
from tombana.translation import phrase
from tombana.wording import counted, setting

_SHARE = words.Vocabulary("prop perc")


def target_column(table: Table) -> Column | None:
    """The column that says what each row measures, if it is headed as the hubs head it."""
    named = [c for c in table.spare if words.name_key(c.name) == "target" and not is_numeric(c)]
    return named[0] if named else None


def targets_in(table: Table) -> list[str]:
    """What the table's column of targets lists, if it has one."""
    column = target_column(table)
    return [as_text(value) for value in column.values if value != ""] if column else []


def edition_column(table: Table) -> Column | None:
    """The column headed "as of", if another one dates the rows."""
    for column in table.spare:
        named = words.name_key(column.name) in ("asof", "asofdate", "dataasof")
        if named and holds_dates(replace(column, name="date")):
            return column if any(tells_time(c) for c in table.spare if c is not column) else None
    return None


def with_editions(table: Table, options: Options, notes: Notes) -> Table:
    """The rows known on `as_of`, with each one's edition as a day number in the role "report"."""
    column = edition_column(table)
    if column is None or words.name_key(column.name) == words.name_key(options.date_column or ""):
        if options.as_of is not None:
            raise InputError(
                phrase(
                    '{as_of} chooses an edition, but no column is headed "as_of"; give {end}, or '
                    "name the column with {report_date_column}",
                    as_of=setting("as_of"),
                    end=setting("end"),
                    report_date_column=setting("report_date_column"),
                ),
                asks={"as_of": [None]},
            )
        return table
    days, clock = read_days(replace(column, name=f"{column.name} date"), options.day_first, notes)
    numbers = np.array(days, dtype=float)
    if (unread := np.isnan(numbers)[column.codes]).any():
        # Notes below the table have no edition, and no date either.
        for other in (c for c in table.spare if c is not column and holds_dates(c)):
            dates = np.array(read_days(other, options.day_first, Notes())[0], dtype=float)
            if (bad := unread & ~np.isnan(dates)[other.codes]).any():
                raise InputError(
                    phrase(
                        "{place} is not a date; mend it",
                        place=table.place(int(bad.argmax()), column),
                    )
                )
    table = table.assign("report", Column(column.name, column.codes, numbers.tolist()), [column])
    if options.as_of is None:
        return table
    last = clock.day_of(options.as_of, "as_of")
    if last < np.nanmin(numbers):
        raise InputError(
            phrase(
                "{day} is before the first edition, of {first}; choose a later day",
                day=clock.show(last),
                first=clock.show(int(np.nanmin(numbers))),
            ),
            asks={"as_of": []},
        )
    return table.take(~(numbers > last)[column.codes])


def latest_edition(table: Table, notes: Notes) -> Table:
    """Each count from the last edition that gives it: an edition may list only what changed."""
    column = table["report"]
    edition = np.array(column.values)[column.codes]
    latest = pd.Series(edition).groupby(_cells(table)).transform("max").to_numpy()
    day = f"{pd.Timestamp(np.nanmax(edition), unit='D'):%Y-%m-%d}"
    if (older := edition < latest).any():
        notes.facts["edition"] = day
        notes.repairs.append(
            phrase(
                "read the counts as of {day}, the last of {editions} in column {column}",
                day=day,
                editions=counted(len(np.unique(edition)), "edition"),
                column=quote(column.name),
            )
        )
    return replace(table, columns=[c for c in table.columns if c is not column]).take(~older)


def _cells(table: Table) -> IntArray:
    """Numbers the dates of each series. A label that only changes between editions parts none."""
    cells = combine(table["date"].codes, *map(_labels, filter(None, [table.get("region")])))
    edition = table["report"].codes
    distinct = combine(cells, edition).max()
    strata = words.AGE | words.SEX | words.PLACE | words.CODE
    for column in table.spare:
        if distinct + 1 < len(table) and (strata.within(column.name) or not is_numeric(column)):
            finer = combine(cells, _labels(column))
            if (reached := combine(finer, edition).max()) > distinct:
                cells, distinct = finer, reached
    return cells


def _labels(column: Column) -> IntArray:
    """Codes that are alike for all spellings of a label."""
    keys = [words.name_key(as_text(value)) for value in column.values]
    return Column.merged("", column.codes, keys).codes


def only_the_counted_target(table: Table, options: Options, notes: Notes) -> Table:
    """Of several targets, the one that is a count, as shares and rates are not."""
    column = target_column(table)
    if column is None:
        return table
    if len(column.values) == 1:
        notes.facts["target"] = as_text(column.values[0])
        return table
    if any(words.name_key(name) == "target" for name in options.where):
        return table
    fractions = np.bincount(column.codes, numbers_in(table["count"]) % 1 > 0)
    filled = np.bincount(column.codes, numbers_in(table["count"]) > 0)
    texts = list(map(as_text, column.values))
    counts = [
        text
        for text, fractional, above_zero in zip(texts, fractions, filled, strict=True)
        if text and 2 * fractional <= above_zero and not (is_rate(text) or _SHARE.within(text))
    ]
    cases = [t for t in counts if words.CASES.within(t) and not words.OTHER_MEASURE.within(t)]
    if len(chosen := counts if len(counts) == 1 else cases) != 1:
        raise cannot_add(column, cases + counts)
    notes.decisions.append(
        phrase(
            "read only the rows with {condition} ({where})",
            condition=condition_for(column, chosen[0]),
            where=setting("where"),
        )
    )
    notes.facts["target"] = chosen[0]
    return table.take(column.where(lambda cell: as_text(cell) == chosen[0]))
