"""Totals that stand beside their parts, known by their name or by their counts."""

from collections.abc import Iterable

import numpy as np
import pandas as pd

from tombana.arrays import BoolArray, FloatArray, IntArray
from tombana.data.cells import words
from tombana.data.layout.rows.records import Records
from tombana.data.notes import Notes, as_text, excerpt, quote, some_of
from tombana.data.table import Column, conditions
from tombana.errors import InputError
from tombana.translation import phrase
from tombana.wording import setting

_TOTAL_LABEL = (
    words.EVERYONE
    | words.AGE
    | words.FILLER
    | words.Vocabulary(
        "sexe?s? genders? grand regions? groups? cases antal fall geschlechter los las"
    )
)
# Cases of unknown age or place make a total a little larger than its parts, and hardly ever
# smaller. It may be larger by more if one day in five matches exactly, which is seldom chance.
_EXCESS, _DAYS_BELOW = 0.02, 0.02
_EXCESS_WITH_MATCHES, _DAYS_PER_MATCH = 0.1, 5
# Exact matches on this share of days settle it, whatever corrections did to the rest.
MOSTLY_EXACT = 0.8
# With less, one part can equal the others by chance.
LEAST_DAYS, LEAST_CASES = 2, 10


def without_named_total(records: Records, column: Column, notes: Notes) -> BoolArray:
    """In each region, the rows called "total" if they cover every day, and otherwise the rest."""
    labels = [value for value in column.values if names_a_total(as_text(value))]
    if not labels:
        return np.ones(len(records.day), dtype=bool)
    is_total = column.where(lambda cell: cell in labels)
    known, (slots, _) = ~np.isnan(records.count), records.slots(records.region)
    has_total = np.bincount(slots, is_total & known) > 0
    lacking = np.bincount(records.region, known & ~has_total[slots]) > 0
    notes.decisions.append(
        phrase(
            "the rows with {condition} are totals, and were not added to their parts ({where})",
            condition=condition_for(column, labels[0]),
            where=setting("where"),
        )
    )
    return np.asarray(is_total != lacking[records.region])


def reject_unnamed_total(records: Records, column: Column, notes: Notes) -> None:
    """Fail the regions in which one level of a column is, by its counts, the sum of the rest."""
    largest, is_total = _sums_the_others(records, records.region, column.codes)
    # A code that is the total in most regions is so in the rest, where counts are too few to tell.
    if is_total.sum() * 2 > len(is_total):
        largest[:], is_total[:] = np.bincount(largest[is_total]).argmax(), True

    def cause(position: int) -> InputError:
        total = column.values[largest[records.region[position]]]
        return InputError(
            phrase(
                "the rows with {condition} seem to be the total of the others, which would count "
                "cases twice; read them alone with {choice}, or name each part with {where}",
                condition=condition_for(column, total),
                choice=choosing(column, total),
                where=setting("where"),
            ),
            asks={"where": conditions(column, [total])},
        )

    records.reject(is_total[records.region], cause, notes)


def names_a_total(text: str) -> bool:
    """Whether a label is like "Total" or "All ages", and not like "National Capital"."""
    return words.EVERYONE.within(text) and _TOTAL_LABEL.covers(text)


def condition_for(column: Column, value: object) -> str:
    """The rows that hold this value, as a message describes them: ``"age=all"``."""
    return quote(f"{column.name}={as_text(value)}")


def choosing(column: Column, value: object) -> str:
    """The setting that reads only the rows that hold this value."""
    return setting("where", {excerpt(column.name): excerpt(value)})


def cannot_add(column: Column, likeliest: Iterable[object] = ()) -> InputError:
    """The refusal of a column whose values are no parts of a whole."""
    return InputError(
        phrase(
            "column {column} lists things that cannot be added up ({values}); choose with {choice}",
            column=quote(column.name),
            values=some_of(quote, column.values),
            choice=choosing(column, "..."),
        ),
        asks={"where": conditions(column, likeliest)},
    )


def _sums_the_others(
    records: Records, group: IntArray, level: IntArray
) -> tuple[IntArray, BoolArray]:
    """Each group's largest level, and whether day by day it is the sum of the group's others."""
    count = np.nan_to_num(records.count)
    sums = pd.Series(count).groupby(group * (level.max() + 1) + level).sum().sort_values()
    owner, levels = np.divmod(sums.index.to_numpy(), level.max() + 1)
    largest = np.zeros(group.max() + 1, dtype=np.int64)
    largest[owner] = levels
    is_largest = level == largest[group]
    whole, rest = (records.sums(group, count * rows) for rows in (is_largest, ~is_largest))
    several_parts = np.bincount(owner[sums.to_numpy() > 0], minlength=len(largest)) > 2
    return largest, several_parts & is_about_the_sum(whole, rest)


def is_about_the_sum(whole: FloatArray, rest: FloatArray) -> BoolArray:
    """For series by days, whether each of `whole` is the total of parts that add up to `rest`."""
    days = ((whole != 0) | (rest != 0)).sum(axis=1)
    exact = ((whole == rest) & (whole != 0)).sum(axis=1)
    excess = np.where(exact >= days / _DAYS_PER_MATCH, _EXCESS_WITH_MATCHES, _EXCESS)
    slightly_above = ((whole < rest).sum(axis=1) <= _DAYS_BELOW * days) & (
        (whole - rest).sum(axis=1) <= excess * whole.sum(axis=1)
    )
    enough = (days >= LEAST_DAYS) & (whole.sum(axis=1) >= LEAST_CASES)
    return np.asarray(enough & (slightly_above | (exact >= MOSTLY_EXACT * days)))
