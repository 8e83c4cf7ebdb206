"""Find what is counted: one column, a column for each region, or the rows themselves."""

import re
from collections import defaultdict
from typing import Literal, TypeAlias

import numpy as np
import pandas as pd

from tombana.data.cells import words
from tombana.data.cells.numerals import is_numeric, numbers_in, to_number
from tombana.data.cells.timeline import holds_dates, names_time
from tombana.data.layout.date_column import counts_up
from tombana.data.layout.region_column import is_place
from tombana.data.notes import Notes, quote
from tombana.data.options import Options
from tombana.data.table import Column, Table, headers
from tombana.errors import InputError
from tombana.wording import setting

Kind: TypeAlias = Literal["cases", "number", "unknown", "imported", "rate", "other", "label"]

_MODIFIER = words.NEW | words.CUMULATIVE | words.TOTAL | words.NUMBER | words.FILLER | words.LOCAL
_BARE = words.CASES | _MODIFIER
_LABEL = words.PLACE | words.CODE | words.DESCRIPTION | words.YEAR | words.MONTH | words.SEX
_NUMBERING = words.PERSON | words.Vocabulary("n no nr num number numero")
_PER_HEAD = re.compile(r"\b(per|pour|por|pro|cada) (1|10+|cent)\b|\b100 (k|000|mil)\b")
_ROLLING = re.compile(r"\b(7|14|28|seven) (d|days?|j|jours|dias|tage?n?)\b")
# This many columns with unknown headers are more likely places than different measures.
_MANY_REGIONS = 5
# One or two columns about age describe a row. More are age groups, with counts under them.
_AGE_COLUMNS = 2
_LONGEST_PLACE_CODE = 3
# Numbered cases may skip a few numbers, where records were withdrawn.
_NUMBERING_SLACK = 1.2
# Over two weeks, daily counts go each way on a good share of days, and totals one way on most.
_DAYS_TO_JUDGE, _EACH_WAY, _ONE_WAY = 14, 0.2, 0.8
# Places may add up to well under their total, if some are not listed, but over it only by rounding.
_LEAST_OF_TOTAL, _MOST_OF_TOTAL = 0.5, 1.001
# A smaller share of repeated rows passes for slips in a table of counts.
_MANY_REPEATS = 0.05


def is_rate(header: str) -> bool:
    """Whether a header names a rate, such as cases per 100,000."""
    return words.RATE.within(header) or bool(_PER_HEAD.search(" ".join(words.words(header))))


def find_imported(table: Table) -> Column | None:
    """The one column whose header says that it holds the imported cases."""
    named = [c for c in table.spare if words.IMPORTED.within(c.name) and not is_rate(c.name)]
    named = [column for column in named if (words.IMPORTED | _BARE).covers(column.name)]
    return named[0] if len(named) == 1 else None


def find_counts(table: Table, options: Options, notes: Notes) -> list[Column]:
    """The columns of counts: one, several that are regions, or none in a line list."""
    kinds = _sort_columns(table)
    named, unknown = kinds["cases"], kinds["unknown"]
    has_regions = table.get("region") is not None or any(map(is_place, table.spare))
    if not has_regions and (across := _regions_across(kinds, options)):
        if ignored := [c for c in table.spare if c not in across]:
            notes.decisions.append(f"took the columns {headers(ignored)} not to be regions")
        return across
    if (
        options.line_list is None
        and not named
        and not kinds["number"]
        and _is_line_list(table, kinds)
    ):
        return []
    candidates = _best(named or kinds["number"] or unknown)
    if len(candidates) != 1:
        raise _undecided(table, candidates, kinds)
    if candidates == unknown and _has_repeats(table, table.spare, unknown):
        raise InputError(
            f"dates repeat, and column {quote(unknown[0].name)} may or may not be a count; name "
            f"it with {setting('count_column')}, or if each row is one case, delete it"
        )
    others = [column for column in named + kinds["number"] if column is not candidates[0]]
    instead = f", not {headers(others, 3)}" if others else ""
    notes.decisions.append(
        f"counts are in column {quote(candidates[0].name)}{instead} ({setting('count_column')})"
    )
    return candidates


def region_of_header(header: str) -> str:
    """The Guinea of ``Cases_Guinea``."""
    return words.name_key(_BARE.removed_from(header))


def _sort_columns(table: Table) -> dict[Kind, list[Column]]:
    dates_repeat = len(table["date"].values) < len(table)
    kinds = {column: _kind(column, dates_repeat) for column in table.spare}
    ages = [c for c in kinds if kinds[c] == "label" and words.AGE.within(c.name) and is_numeric(c)]
    if len(ages) > _AGE_COLUMNS:
        kinds |= dict.fromkeys(ages, "unknown")
    if list(kinds.values()).count("unknown") >= _MANY_REGIONS:
        # Among many regions, ID is Idaho and SE is Sergipe.
        short = (c for c in kinds if len(c.name) <= _LONGEST_PLACE_CODE)
        codes = (c for c in short if c.name.isupper() and is_numeric(c))
        kinds |= dict.fromkeys(codes, "unknown")
    by_kind: dict[Kind, list[Column]] = defaultdict(list)
    for column, kind in kinds.items():
        by_kind[kind].append(column)
    return by_kind


def _kind(column: Column, dates_repeat: bool) -> Kind:
    name, numeric = column.name, is_numeric(column)
    if _is_label(column, numeric, dates_repeat):
        return "label"
    # A header that can only mean the counts is believed, so that text under it is reported.
    if _BARE.covers(name) and not words.FILLER.covers(name):
        return "cases" if (words.CASES | words.LOCAL).within(name) else "number"
    if not numeric:
        return "label"
    if is_rate(name):
        return "rate"
    if words.OTHER_MEASURE.within(name) or _ROLLING.search(" ".join(words.words(name))):
        return "other"
    if words.IMPORTED.within(name):
        return "imported"
    return "cases" if words.CASES.within(name) else "unknown"


def _is_label(column: Column, numeric: bool, dates_repeat: bool) -> bool:
    """Whether a column describes or numbers its rows, and so counts nothing."""
    name = column.name
    if _LABEL.covers(name) or names_time(name) or holds_dates(column):
        return True
    if words.AGE.within(name) and not words.CASES.within(name):
        return True
    if words.CODE.within(name) and words.CODE.covers(words.words(name)[-1]):
        return True
    if name == "row label" or name.lower().startswith(("column ", "unnamed")):
        return counts_up(column)
    if not _NUMBERING.covers(name) or len(column.values) < len(column.codes):
        return False
    if not numeric:
        return True
    if not words.PERSON.within(name):
        return dates_repeat and counts_up(column)
    nearly_consecutive = np.ptp(numbers_in(column)) < _NUMBERING_SLACK * len(column.codes)
    return counts_up(column) or (dates_repeat and bool(nearly_consecutive))


def _regions_across(kinds: dict[Kind, list[Column]], options: Options) -> list[Column]:
    """The columns that are regions, if the table is laid out so."""
    named, unknown = kinds["cases"] + kinds["number"], kinds["unknown"]
    wanted = {words.name_key(name) for name in options.regions}
    if wanted & {words.name_key(column.name) for column in unknown}:
        return unknown + [column for column in named if _is_total(column)]
    if wanted & {region_of_header(column.name) for column in kinds["cases"]}:
        return kinds["cases"]
    if len(unknown) < 2 or any(_BARE.covers(c.name) and not _is_total(c) for c in named):
        return []
    totals = [column for column in named if _is_total(column)]
    if totals and not _holds_the_others(totals[0], unknown):
        return []
    if not totals and _are_measures(unknown, beside=kinds["other"] + kinds["rate"]):
        return []
    # A case word in a few of many headers is part of a name, as in Fall River.
    return unknown + named if len(unknown) > 2 * (len(named) - len(totals)) else []


def _are_measures(columns: list[Column], beside: list[Column]) -> bool:
    """Whether columns with unknown headers count different things, and not one in several places.

    Among few columns, deaths or tests beside them give that away. So does a running total beside
    daily counts, or a number that never changes beside ones that do.
    """
    if len(columns) >= _MANY_REGIONS:
        return False
    if beside:
        return True
    if len(columns[0].codes) < _DAYS_TO_JUDGE:
        return False
    steps = np.diff([numbers_in(column) for column in columns])
    rises, falls = (steps > 0).mean(axis=1), (steps < 0).mean(axis=1)
    daily = np.minimum(rises, falls) > _EACH_WAY
    running = (np.minimum(rises, falls) == 0) & (np.maximum(rises, falls) > _ONE_WAY)
    constant = [len(column.values) == 1 and to_number(column.values[0]) > 0 for column in columns]
    return bool(daily.any() and (running.any() or any(constant)))


def _is_total(column: Column) -> bool:
    return words.TOTAL.within(column.name) and _BARE.covers(column.name)


def _holds_the_others(total: Column, parts: list[Column]) -> bool:
    """Whether a column is about the sum of others, which are places and not sexes or ages."""
    if any((words.SEXES | words.AGE).within(c.name) or c.name[:1].isdigit() for c in parts):
        return False
    whole, *sums = (np.nansum(numbers_in(column)) for column in (total, *parts))
    return bool(_LEAST_OF_TOTAL * whole <= sum(sums) <= _MOST_OF_TOTAL * whole)


def _is_line_list(table: Table, kinds: dict[Kind, list[Column]]) -> bool:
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
    return describes_people or _has_repeats(table, list(filter(is_place, table.spare)), [])


def _is_personal(column: Column) -> bool:
    """Whether a column holds what only one person has: an age in years, or an identifier."""
    return (words.AGE.within(column.name) and is_numeric(column)) or column.name.lower() == "id"


def _has_repeats(table: Table, labels: list[Column], but: list[Column]) -> bool:
    """Whether many rows share their date, region and text labels with an earlier row."""
    columns = [c for c in labels if c not in but and (is_place(c) or not is_numeric(c))]
    columns = [c for c in columns if len(c.values) < len(table)]
    key = [np.array(table["date"].values)[table["date"].codes], *(c.codes for c in columns)]
    if region := table.get("region"):
        key.append(region.codes)
    return bool(pd.MultiIndex.from_arrays(key).duplicated().mean() > _MANY_REPEATS)


def _best(columns: list[Column]) -> list[Column]:
    """Prefer a header that says nothing but "cases", and new cases to running totals."""

    def merit(column: Column) -> tuple[bool, bool, bool, bool]:
        name = column.name
        return (
            _BARE.covers(name),
            not words.LOCAL.within(name),
            words.NEW.within(name),
            not (words.CUMULATIVE | words.TOTAL).within(name),
        )

    best = max(map(merit, columns), default=None)
    return [column for column in columns if merit(column) == best]


def _undecided(
    table: Table, candidates: list[Column], kinds: dict[Kind, list[Column]]
) -> InputError:
    if candidates:
        return InputError(
            f"the columns {headers(candidates)} could each hold the cases; "
            f"choose one with {setting('count_column')}"
        )
    if kinds["rate"]:
        return InputError(
            f"column {quote(kinds['rate'][0].name)} is a rate, not a count, and no other holds "
            "cases; multiply it by the population to get whole cases"
        )
    return InputError(
        f"no column holds counts of cases, among {headers(table.columns)}; "
        f"name one with {setting('count_column')}"
    )
