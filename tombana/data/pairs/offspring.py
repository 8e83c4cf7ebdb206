"""How many cases each case caused: from counts of them, or from a line list of infectors."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from tombana.arrays import BoolArray, FloatArray, IntArray
from tombana.data.cells import words
from tombana.data.cells.numerals import is_numeric, read_numbers
from tombana.data.days import DayLike
from tombana.data.layout.dates.column import counts_up
from tombana.data.layout.shapes import choose_rows
from tombana.data.notes import Notes, quote, some_of, some_rows
from tombana.data.options import Options
from tombana.data.pairs.bounds import read_bounds, rows_of_data
from tombana.data.pairs.columns import Layout, Named, case_key, find_link, find_onsets
from tombana.data.pairs.read import open_table
from tombana.data.table import Column, Table, headers
from tombana.errors import InputError
from tombana.translation import phrase, plural
from tombana.wording import counted, setting

_OFFSPRING = words.Vocabulary(r"offspring secondar\w* secondaires? infectees descendants?")
_FREQUENCY = words.Vocabulary("counts? n freq frequenc[ye] effectifs? cases number nombre of")


@dataclass(frozen=True)
class Offspring:
    """Groups of cases that are alike.

    Attributes
    ----------
    offspring, cases
        How many cases each one in a group has caused so far, and how many are in the group.
    followed
        The days for which they were followed; infinite if that is not known.
    intervals
        Over (link, 2): the days from an infector to its case, and for which it was followed.
    attrs
        The account of the reading.
    """

    offspring: FloatArray
    cases: FloatArray
    followed: FloatArray
    intervals: FloatArray
    attrs: dict[str, Any]


def read_offspring(
    source: Any, named: Named, offspring_column: str | None, options: Options, as_of: DayLike | None
) -> Offspring:
    """The offspring in a source. `fit_offspring` explains the settings."""
    notes = Notes()
    if not isinstance(source, str) and not isinstance(source, dict) and _is_flat(source):
        source = pd.DataFrame({"offspring": np.asarray(source)})
    name, table = open_table(source, options, notes, "cases")
    kept = rows_of_data(table, notes)
    if not kept.any():
        raise InputError(phrase("there are no cases to fit; give a row for each"))
    chosen = kept & np.isin(table.rows, choose_rows(table, options.where).rows)
    link = None if offspring_column is not None else find_link(table, named)
    if link:
        *found, facts = _from_line_list(table, link, named, kept, chosen, options, as_of, notes)
    elif as_of is not None:
        raise InputError(
            phrase(
                "counts of offspring have no dates; give a line list, or leave out {as_of}",
                as_of=setting("as_of"),
            )
        )
    else:
        offspring, cases = _from_counts(table, named, offspring_column, chosen, notes)
        found, facts = [offspring, cases, np.full(cases.size, np.inf), np.zeros((0, 2))], {}
    rows = pd.DataFrame({"offspring": found[0], "cases": found[1], "followed": found[2]})
    groups = rows.groupby(["offspring", "followed"], as_index=False).sum().astype(float)
    attrs = {"source": name, "decisions": notes.decisions, "repairs": notes.repairs, **facts}
    offspring, cases, followed = (groups[column].to_numpy() for column in rows)
    return Offspring(offspring, cases, followed, found[3], attrs)


def _is_flat(source: Any) -> bool:
    listed = isinstance(source, list | tuple) and all(map(np.isscalar, source))
    return listed or getattr(source, "ndim", None) == 1


def _from_counts(
    table: Table, named: Named, name: str | None, rows: BoolArray, notes: Notes
) -> tuple[FloatArray, FloatArray]:
    found = [column for column in table.columns if _OFFSPRING.within(column.name)]
    if name is not None:
        found = [table.chosen(name, "offspring_column")]
    elif len(table.columns) == 1:
        found = table.columns
    if len(found) != 1:
        raise InputError(
            phrase(
                "it is not clear which of {columns} holds each case's number of offspring; name "
                "it with {offspring_column}, or in a line list name the infectors with "
                "{infector_column} and the cases with {id_column}",
                columns=headers(table.columns, 30),
                offspring_column=setting("offspring_column"),
                infector_column=setting("infector_column"),
                id_column=setting("id_column"),
            )
        )
    others = [column for column in table.columns if column is not found[0]]
    weights = [
        c for c in others if _FREQUENCY.covers(c.name) and not (is_numeric(c) and counts_up(c))
    ]
    if named.count_column is not None:
        weights = [table.chosen(named.count_column, "count_column")]
    offspring = _whole(table, found[0], rows, notes)
    cases = _whole(table, weights[0], rows, notes) if weights else np.ones(offspring.size)
    if weights:
        notes.decisions.append(
            phrase("column {column} says how many cases a row holds", column=quote(weights[0].name))
        )
        if np.unique(offspring).size < offspring.size:
            notes.repairs.append(
                phrase(
                    "added up rows with the same number of offspring; if they are of different "
                    "outbreaks, choose one with {where}",
                    where=setting("where"),
                )
            )
    if (blank := np.isnan(offspring + cases)).any():
        notes.repairs.append(
            phrase(
                "left out {rows} with a blank ({at})",
                rows=counted(blank.sum(), "row"),
                at=some_rows(table.rows[rows][blank]),
            )
        )
    return offspring[~blank], cases[~blank]


def _whole(table: Table, column: Column, rows: BoolArray, notes: Notes) -> FloatArray:
    used = table.take(rows)
    column = used.columns[table.columns.index(column)]
    numbers = read_numbers(column, None, table.delimiter, notes)[column.codes]
    whole = np.isfinite(numbers) & (numbers >= 0) & (numbers == numbers.round())
    if (bad := ~whole & ~column.where(words.is_missing)).any():
        raise InputError(
            phrase(
                "{place} is no number of cases; give a whole number of 0 or more",
                place=used.place(int(bad.argmax()), column),
            )
        )
    return np.asarray(numbers)


def _from_line_list(
    table: Table,
    link: tuple[Column, Column],
    named: Named,
    kept: BoolArray,
    chosen: BoolArray,
    options: Options,
    as_of: DayLike | None,
    notes: Notes,
) -> tuple[FloatArray, FloatArray, FloatArray, FloatArray, dict[str, Any]]:
    """`chosen` cases' offspring may be in any `kept` row."""
    onsets = find_onsets(table, link, named, notes)
    days, last = np.full(len(table), np.nan), np.inf
    facts: dict[str, Any] = {}
    if onsets:
        bounds, calendar = read_bounds(table, Layout(onsets, onsets), kept, options, notes)
        days = np.where(kept, (bounds[:, 0] + bounds[:, 1] - 1) / 2, np.nan)
        last_case = int(np.nanmax(bounds[kept, 0]))
        last = np.nanmax(bounds[kept, 1]) - 1 if as_of is None else calendar.day_of(as_of, "as_of")
        if last < last_case:
            raise InputError(
                phrase(
                    "{as_of} is {day}, before the last case, on {last}; give the day that the "
                    "list was taken",
                    as_of=setting("as_of"),
                    day=calendar.show(int(last)),
                    last=calendar.show(last_case),
                )
            )
        facts = {"as_of" if as_of is not None else "last_case": calendar.show(int(last))}
    elif as_of is not None:
        raise InputError(
            phrase(
                "the line list has no dates; add them, or leave out {as_of}", as_of=setting("as_of")
            )
        )
    parents, kept = _parents(table, link, kept, days, notes)
    linked, chosen = kept & (parents >= 0), chosen & kept
    followed = (last - days).clip(0)
    if onsets and (undated := chosen & np.isnan(days)).any():
        notes.repairs.append(
            phrase(
                "took {cases} without a date to have had all their offspring ({at})",
                cases=counted(undated.sum(), "case"),
                at=some_rows(table.rows[undated]),
            )
        )
    followed = np.nan_to_num(followed, nan=np.inf)
    offspring = np.bincount(parents[linked], minlength=len(table))[chosen].astype(float)
    intervals = np.column_stack([days - days[parents], followed[parents]])[linked]
    facts |= {"unlinked": int((chosen & ~linked).sum())}
    return offspring, np.ones(offspring.size), followed[chosen], intervals, facts


def _parents(
    table: Table, link: tuple[Column, Column], kept: BoolArray, days: FloatArray, notes: Notes
) -> tuple[IntArray, BoolArray]:
    """The row of each case's infector, or −1; and the rows that are not repeats."""
    infectors, cases = link
    names, sources = (np.array([*map(case_key, c.values)])[c.codes] for c in (cases, infectors))
    has_name = kept & ~cases.where(words.is_missing)
    rows = pd.DataFrame({"name": names, "source": sources, "day": days})[has_name]
    if (repeats := rows.index[rows.duplicated()]).size:
        notes.repairs.append(
            phrase(
                "left out {rows} ({at})",
                rows=counted(repeats.size, "repeated row"),
                at=some_rows(table.rows[repeats]),
            )
        )
    rows, kept = rows.drop(repeats), kept & ~np.isin(np.arange(len(table)), repeats)
    if (twice := rows.index[rows.duplicated("name")]).size:
        raise InputError(
            phrase(
                "{place} is in an earlier row too, with another date or infector; give each case "
                "one row",
                place=table.place(twice[0], cases),
            )
        )
    parents = pd.Series(rows.index, rows["name"]).reindex(sources, fill_value=-1).to_numpy()
    parents = np.where(kept, parents, -1)
    strangers = kept & (parents < 0) & ~infectors.where(words.is_missing) & (sources != "0")
    if strangers.any():
        notes.repairs.append(
            phrase(
                "took {cases} whose infector is not in column {column} to have none ({at})",
                cases=counted(strangers.sum(), "case"),
                column=quote(cases.name),
                at=some_rows(table.rows[strangers]),
            )
        )
    _refuse_circles(table, cases, parents)
    return parents, kept


def _refuse_circles(table: Table, cases: Column, parents: IntArray) -> None:
    # After more steps than there are cases, a line of infectors that has not ended is in a circle.
    ancestors = np.append(parents, -1)
    for _ in range(parents.size.bit_length()):
        ancestors = ancestors[ancestors]
    if (ancestors < 0).all():
        return
    circle = [int(ancestors.max())]
    while parents[circle[-1]] != circle[0]:
        circle.append(int(parents[circle[-1]]))
    raise InputError(
        plural(
            "row {rows}: {names} infects itself, in a circle; correct an infector, or leave it "
            "blank",
            "row {rows}: {names} infect one another, in a circle; correct an infector, or leave "
            "it blank",
            len(circle),
            rows=some_of(str, table.rows[sorted(circle)]),
            names=some_of(quote, map(cases.cell, sorted(circle))),
        )
    )
