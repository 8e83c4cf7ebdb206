"""Which columns hold a pair's two events, and which name a case and its infector."""

import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from tombana.data.cells import words
from tombana.data.cells.numerals import is_numeric, numbers_in
from tombana.data.cells.timeline import holds_dates, names_time
from tombana.data.layout.dates.column import counts_up
from tombana.data.notes import Notes, as_text, quote
from tombana.data.table import Column, Table, headers
from tombana.errors import InputError
from tombana.translation import phrase
from tombana.wording import setting

EPIESTIM = ["el", "er", "sl", "sr"]

_EXPONENT = re.compile(r"\d(\.\d+)?e\+\d+")
_INFECTOR = words.Vocabulary(
    r"infect(or|eur|ador)\w* infectedby source index primary parent contaminat\w* fuente quelle"
)
_ONSET = words.Vocabulary(r"\w*onset\w* sympt\w* sintom\w* erkrank\w* debut inicio soritr\w*")
_LOWER = words.Vocabulary("start begin earliest first left lower min from l")
_UPPER = words.Vocabulary("end latest last right upper max to until r")
_HOW_MANY = words.Vocabulary("counts? n freq frequency cases pairs number of anzahl nombre")


@dataclass(frozen=True)
class Named:
    """The columns that the user named."""

    from_column: str | Sequence[str] | None = None
    to_column: str | Sequence[str] | None = None
    infector_column: str | None = None
    id_column: str | None = None
    count_column: str | None = None


@dataclass(frozen=True)
class Layout:
    """Each event's one column, or its two bounds. With `link`, the first is the infector's.

    `link` is the column of infectors, and the one that names the cases. `ordered` is False where
    only the dates can tell which event is the first.
    """

    first: list[Column]
    second: list[Column]
    link: tuple[Column, Column] | None = None
    ordered: bool = True


def find_layout(table: Table, named: Named, notes: Notes) -> Layout:
    """The columns of the events, as they were named or else as the table shows."""
    first, second = (_find(table, getattr(named, key), key) for key in ("from_column", "to_column"))
    if len(first) == 1 and _names_infectors(first[0]) and (link := _link(table, first[0], named)):
        return _line_list(table, link, [], second, notes)
    if named.infector_column is not None:
        return _line_list(table, _named_link(table, named), first, second, notes)
    if first and second and first != second:
        return Layout(first, second)
    by_name = {words.name_key(column.name): column for column in table.columns}
    if not (first or second) and by_name.keys() >= set(EPIESTIM):
        bounds = [by_name[name] for name in EPIESTIM]
        return Layout(bounds[:2], bounds[2:])
    return _detected(table, named, first, second, notes)


def find_link(table: Table, named: Named) -> tuple[Column, Column] | None:
    """The column of infectors and the one that names the cases, if the table is a line list."""
    if named.infector_column is not None:
        return _named_link(table, named)
    links = (_link(table, column, named) for column in filter(_names_infectors, table.columns))
    return next(filter(None, links), None)


def find_onsets(
    table: Table, link: tuple[Column, Column], named: Named, notes: Notes
) -> list[Column]:
    """A line list's column of onsets, or their two bounds; or nothing, if it has no days."""
    onsets = _find(table, named.to_column, "date_column")
    if not onsets and all(event[0] in link for event in _events(table)):
        return []
    return _line_list(table, link, [], onsets, notes, "date_column").second


def find_counts(table: Table, layout: Layout, named: Named, notes: Notes) -> Column | None:
    """The column that says how many pairs a row stands for, if there is one."""
    if named.count_column is not None:
        return table.chosen(named.count_column, "count_column")
    for column in [] if layout.link else table.columns:
        if column not in layout.first + layout.second and _counts_pairs(column):
            notes.decisions.append(
                phrase(
                    "column {column} says how many pairs each row stands for ({count_column})",
                    column=quote(column.name),
                    count_column=setting("count_column"),
                )
            )
            return column
    return None


def case_key(cell: object) -> str:
    """What two spellings of a case's name share: a workbook's 11.0 is 11, and A7 is a7."""
    text = unicodedata.normalize("NFKC", as_text(cell)).casefold()
    return as_text(float(text)) if _EXPONENT.fullmatch(text) else text.removesuffix(".0")


def _detected(
    table: Table, named: Named, first: list[Column], second: list[Column], notes: Notes
) -> Layout:
    events = _events(table)
    sources = [event for event in events if _INFECTOR.within(event[0].name)]
    for column in [] if sources and len(events) > 1 else filter(_names_infectors, table.columns):
        if link := _link(table, column, named):
            return _line_list(table, link, first, second, notes)
    if len(events) == 2 and not (first or second):
        earlier, later = sorted(events, key=lambda event: event not in sources)
        return Layout(earlier, later, ordered=len(sources) == 1)
    others = [event for event in events if event != (first or second)]
    if first != second and len(events) == 2 and len(others) == 1:
        return Layout(first or others[0], second or others[0])
    raise InputError(
        phrase(
            "it is not clear which of {columns} hold the two events; name them with {from_column} "
            "and {to_column}, or in a line list name the infectors with {infector_column}",
            columns=headers(table.columns, 30),
            from_column=setting("from_column"),
            to_column=setting("to_column"),
            infector_column=setting("infector_column"),
        )
    )


def _find(table: Table, names: str | Sequence[str] | None, keyword: str) -> list[Column]:
    if names is None:
        return []
    if isinstance(names, str) and all(column.name != names for column in table.columns):
        names = [part.strip() for part in names.split(",")]
    given = list(names) if isinstance(names, list | tuple) else [names]
    if len(given) not in (1, 2):
        raise InputError(
            phrase(
                "{option} names {number} columns; give one, or two: the earliest and the latest "
                "that the event can have been",
                option=setting(keyword),
                number=len(given),
            )
        )
    return [table.chosen(name, keyword) for name in given]


def _events(table: Table) -> list[list[Column]]:
    """The columns of days, with each two that bound one event put together."""
    dated = [column for column in table.columns if holds_dates(column)]
    numeric = [c for c in table.columns if is_numeric(c) and not _counts_pairs(c)]
    timed = [c for c in numeric if names_time(c.name) or _ONSET.within(c.name)]
    others = [c for c in table.columns if c not in numeric and not _counts_pairs(c)]
    columns = dated or (numeric if len(numeric) == 2 and not others else timed)
    events: list[list[Column]] = []
    for column in sorted(columns, key=lambda column: _UPPER.within(column.name)):
        stem = _UPPER.removed_from(column.name)
        lowers = [e for e in events if len(e) == 1 and _LOWER.removed_from(e[0].name) == stem]
        if len(columns) > 2 and _UPPER.within(column.name) and lowers:
            lowers[0].append(column)
        else:
            events.append([column])
    return events


def _names_infectors(column: Column) -> bool:
    timed = holds_dates(column) or names_time(column.name) or _ONSET.within(column.name)
    infected_by = words.words(column.name)[-1:] == ("by",) and words.CASES.within(column.name)
    return (_INFECTOR.within(column.name) or infected_by) and not timed


def _named_link(table: Table, named: Named) -> tuple[Column, Column]:
    infectors = table.chosen(named.infector_column, "infector_column")
    if not (link := _link(table, infectors, named)):
        raise InputError(
            phrase(
                "no other column holds the cases that {column} names; name the one that does with "
                "{id_column}",
                column=quote(infectors.name),
                id_column=setting("id_column"),
            )
        )
    return link


def _link(table: Table, infectors: Column, named: Named) -> tuple[Column, Column] | None:
    """The infectors, with the column in which each case has its own name and they have theirs."""
    if named.id_column is not None:
        return infectors, table.chosen(named.id_column, "id_column")
    wanted = {case_key(cell) for cell in infectors.values if not words.is_missing(cell)}
    found = {
        column: len(wanted & set(map(case_key, column.values)))
        for column in table.columns
        if column is not infectors and 2 * len(column.values) > len(table)
    }
    found = {c: known for c, known in found.items() if known and not names_time(c.name)}
    naming = words.CODE | words.PERSON | words.Vocabulary("name nom infectee")
    keys = [column for column in found if naming.within(column.name)]
    keys = keys or [column for column in found if 2 * found[column] > len(wanted)]
    best = [column for column in keys if found[column] == max(map(found.__getitem__, keys))]
    if len(best) > 1:
        raise InputError(
            phrase(
                "the columns {columns} could each name the cases; choose one with {id_column}",
                columns=headers(best),
                id_column=setting("id_column"),
            )
        )
    return (infectors, best[0]) if best else None


def _line_list(
    table: Table,
    link: tuple[Column, Column],
    first: list[Column],
    second: list[Column],
    notes: Notes,
    keyword: str = "to_column",
) -> Layout:
    notes.decisions.append(
        phrase(
            "column {column} names each case's infector, as in {other} ({infector_column}, "
            "{id_column})",
            column=quote(link[0].name),
            other=quote(link[1].name),
            infector_column=setting("infector_column"),
            id_column=setting("id_column"),
        )
    )
    if not (first or second):
        events = [event for event in _events(table) if event[0] not in link]
        events = [event for event in events if _ONSET.within(event[0].name)] or events
        if len(events) != 1:
            raise InputError(
                phrase(
                    "it is not clear which of {columns} holds the onsets; name it with {option}",
                    columns=headers(table.columns, 30),
                    option=setting(keyword),
                )
            )
        second = events[0]
    return Layout(first or second, second or first, link)


def _counts_pairs(column: Column) -> bool:
    if not (_HOW_MANY.covers(column.name) and is_numeric(column)) or counts_up(column):
        return False
    numbers = numbers_in(column)
    # Numbers that all differ and only rise name the rows.
    return not (np.diff(numbers[~np.isnan(numbers)]) > 0).all()
