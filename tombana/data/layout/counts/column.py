"""Find what is counted: one column, a column for each region, or the rows themselves."""

from collections import defaultdict
from typing import Any

from tombana.data.cells import words
from tombana.data.cells.numerals import is_number, is_numeric, to_number
from tombana.data.cells.timeline import holds_dates
from tombana.data.layout.counts.across import regions_across
from tombana.data.layout.counts.identifiers import FULL, Identifiers, find_identifiers
from tombana.data.layout.counts.kinds import BARE, Kinds, is_bare, is_rate, merit, sort_columns
from tombana.data.layout.counts.relations import (
    MANY_REPEATS,
    crossing,
    labels_of,
    running_totals,
    sum_of_others,
    without_copies,
)
from tombana.data.layout.region_column import is_place
from tombana.data.notes import Notes, quote
from tombana.data.options import Options
from tombana.data.table import Column, Table, headers, names_of
from tombana.errors import InputError
from tombana.translation import phrase
from tombana.wording import setting

# More repeated rows than this are no slips or late additions in a table of counts.
_LIST_REPEATS = 0.25
# The code of an age group recurs on many rows, and one person's age in years on few.
_ROWS_PER_LEVEL = 10


def find_imported(table: Table) -> Column | None:
    """The one column whose header says that it holds the imported cases."""
    named = [c for c in table.spare if words.IMPORTED.within(c.name) and not is_rate(c.name)]
    named = [column for column in named if (words.IMPORTED | BARE).covers(column.name)]
    return named[0] if len(named) == 1 else None


def find_counts(table: Table, options: Options, notes: Notes) -> dict[Column, str]:
    """The columns of counts: one, several with their regions' names, or none in a line list."""
    kinds = sort_columns(table)
    if identifiers := find_identifiers(table, kinds):
        kinds = _as_labels(kinds, identifiers.keys + identifiers.references)
        if identifiers.keys and not identifiers.shape.is_grid(FULL):
            # In a list of people, "confirmed" holds yes or no.
            texts = [c for c in kinds["cases"] if not any(map(is_number, c.values))]
            kinds = _as_labels(kinds, texts)
    named = kinds["cases"] or kinds["positive"] or kinds["number"]
    may_be_list = options.line_list is None
    of_people = identifiers is not None and identifiers.of_people
    if may_be_list and of_people and not any(is_bare(c.name) and is_numeric(c) for c in named):
        return {}
    has_regions = table.get("region") is not None or any(map(is_place, table.spare))
    if not has_regions and (across := regions_across(table, kinds, options)):
        if ignored := [c for c in table.spare if c not in across]:
            # A word such as "Test" in a place's name makes its cases look like another measure.
            doubtful = any(words.CASES.within(c.name) for c in kinds["other"])
            told = notes.repairs if doubtful else notes.decisions
            told.append(
                phrase("took the columns {columns} not to be regions", columns=headers(ignored))
            )
        return across
    if may_be_list and not named and _is_line_list(table, kinds, identifiers):
        return {}
    candidates = _best(table, named or kinds["unknown"])
    if len(candidates) != 1:
        raise _undecided(table, candidates, kinds, may_be_list)
    (column,) = candidates
    if may_be_list and _may_describe_a_case(table, column, kinds, identifiers):
        raise InputError(
            phrase(
                "dates repeat, and column {column} may or may not be a count; name it with "
                "{count_column}, or if each row is one case, give {line_list}",
                column=quote(column.name),
                count_column=setting("count_column"),
                line_list=setting("line_list", True),
            ),
            asks={"count_column": [column.name], "line_list": [True]},
        )
    others = [c for c in kinds["cases"] + kinds["positive"] + kinds["number"] if c is not column]
    notes.decisions.append(
        phrase(
            "counts are in column {column}, not {others} ({count_column})",
            column=quote(column.name),
            others=headers(others, 3),
            count_column=setting("count_column"),
        )
        if others
        else phrase(
            "counts are in column {column} ({count_column})",
            column=quote(column.name),
            count_column=setting("count_column"),
        )
    )
    return {column: ""}


def _as_labels(kinds: Kinds, columns: list[Column]) -> Kinds:
    moved: Kinds = defaultdict(list)
    for kind, members in kinds.items():
        for column in members:
            moved["label" if column in columns else kind].append(column)
    return moved


def _may_describe_a_case(
    table: Table, column: Column, kinds: Kinds, identifiers: Identifiers | None
) -> bool:
    """Whether a column of numbers could as well be something about each person in a line list."""
    unknown = column in kinds["unknown"]
    if unknown and _has_repeats(table, table.spare, [column]):
        return True
    if not is_numeric(column):
        return False
    has_ages = any(words.AGE.covers(c.name) and is_numeric(c) for c in kinds["label"])
    numbering = words.PERSON.within(column.name) and len(column.values) == len(table)
    suspect = not is_bare(column.name) or numbering or (has_ages and column in kinds["number"])
    if suspect and len(column.values) > 2 and _mostly_repeats(table):
        return True
    if identifiers is None:
        return False
    if column in identifiers.doubtful:
        return True
    if identifiers.of_people:
        return any(to_number(value) > 1 for value in column.values)
    if (
        not (identifiers.keys or identifiers.doubtful)
        or is_bare(column.name)
        or identifiers.shape.is_grid(FULL)
    ):
        return False
    return unknown or has_ages or identifiers.shape.repeats > MANY_REPEATS


def _mostly_repeats(table: Table) -> bool:
    """Whether no column that could be a stratum tells apart the many rows of a date."""
    if len(set(table["date"].values)) > (1 - _LIST_REPEATS) * len(table):
        return False
    few = max(len(table) / _ROWS_PER_LEVEL, _ROWS_PER_LEVEL)
    coded = [c for c in table.spare if len(c.values) <= few or holds_dates(c)]
    coded = [c for c in coded if not words.CASES.within(c.name) or not is_numeric(c)]
    named = [c for c in labels_of(table) if not (words.AGE.within(c.name) and is_numeric(c))]
    return crossing(table, list(dict.fromkeys(named + coded))).repeats > _LIST_REPEATS


def _is_line_list(table: Table, kinds: Kinds, identifiers: Identifiers | None) -> bool:
    """Whether each row is one case: nothing is counted, and rows repeat or describe people."""
    names = [column.name for column in kinds["label"]]
    if any(words.PERSON.within(name) and not words.DESCRIPTION.within(name) for name in names):
        return True
    measures = kinds["other"] + kinds["rate"]
    if kinds["unknown"] or any(to_number(v) > 1 for column in measures for v in column.values):
        return False
    if measures and not any(_is_personal(column) for column in kinds["label"]):
        return _has_repeats(table, table.spare, measures)
    describes_people = any((words.AGE | words.SEX).within(n) or n.lower() == "id" for n in names)
    if identifiers and identifiers.keys and not identifiers.shape.is_grid(FULL):
        return True
    return describes_people or _has_repeats(table, list(filter(is_place, table.spare)), [])


def _is_personal(column: Column) -> bool:
    """Whether a column holds what only one person has: an age in years, or an identifier."""
    return (words.AGE.within(column.name) and is_numeric(column)) or column.name.lower() == "id"


def _has_repeats(table: Table, labels: list[Column], but: list[Column]) -> bool:
    """Whether many rows share their date, region and text labels with an earlier row."""
    columns = [c for c in labels if c not in but and (is_place(c) or not is_numeric(c))]
    columns = [c for c in columns if len(c.values) < len(table)]
    return crossing(table, [*columns, *filter(None, [table.get("region")])]).repeats > MANY_REPEATS


def _best(table: Table, columns: list[Column]) -> list[Column]:
    """The likeliest columns of cases. A copy or a running total of one is no other choice."""
    in_part = all(words.CASES.within(c.name) and not is_bare(c.name) for c in columns)
    if in_part and (whole := sum_of_others(columns)):
        return [whole]
    best = max((merit(column.name) for column in columns), default=None)
    things = {BARE.removed_from(c.name) for c in columns if merit(c.name) == best}

    def is_rival(header: str) -> bool:
        """Between counts of different things "new" decides nothing: it may be part of a name."""
        other_thing = BARE.removed_from(header) not in things
        return merit(header) == best or (other_thing and merit(f"{header} new") == best)

    columns = without_copies([column for column in columns if is_rival(column.name)])
    totals = running_totals(table, columns)
    return [column for column in columns if column not in totals] or columns


def _undecided(
    table: Table, candidates: list[Column], kinds: Kinds, may_be_list: bool
) -> InputError:
    whole = sum_of_others(candidates)
    offered = names_of(sorted(candidates, key=lambda c: c is not whole))
    offered = list(dict.fromkeys(offered + table.candidates("count_column")))
    asks: dict[str, list[Any]] = {"count_column": offered} if offered else {}
    if not candidates and kinds["rate"]:
        return InputError(
            phrase(
                "column {column} is a rate, not a count, and no other holds cases; multiply it by "
                "the population to get whole cases",
                column=quote(kinds["rate"][0].name),
            )
        )
    if not candidates:
        told = phrase(
            "no column holds counts of cases, among {columns}; name one with {count_column}",
            columns=headers(table.columns),
            count_column=setting("count_column"),
        )
    elif table.get("region") or any(map(is_place, table.spare)):
        told = phrase(
            "the columns {columns} could each hold the cases; choose one with {count_column}",
            columns=headers(candidates),
            count_column=setting("count_column"),
        )
    else:
        told = phrase(
            "the columns {columns} could each hold the cases; name those that are regions with "
            "{region}, or choose one with {count_column}",
            columns=headers(candidates),
            region=setting("region"),
            count_column=setting("count_column"),
        )
        asks |= {"region": names_of(candidates)} if candidates[0] in kinds["unknown"] else {}
    if may_be_list and not crossing(table, labels_of(table)).is_grid(FULL):
        told = phrase(
            "{mends}, or if each row is one case, give {line_list}",
            mends=told,
            line_list=setting("line_list", True),
        )
        asks["line_list"] = [True]
    return InputError(told, asks=asks)
