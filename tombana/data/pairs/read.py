"""Turn a file or a frame into pairs of events, and account for every row that is not one."""

import os
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from typing import IO, Any, TypeAlias

import numpy as np
import pandas as pd

from tombana.arrays import BoolArray, FloatArray, IntArray
from tombana.data import limits
from tombana.data.cells import words
from tombana.data.cells.numerals import read_numbers
from tombana.data.cells.timeline import Calendar
from tombana.data.days import DayLike
from tombana.data.files.formats import read_table
from tombana.data.files.frames import frame_of, read_frame
from tombana.data.files.sources import fetch
from tombana.data.layout.shapes import choose_rows
from tombana.data.notes import Notes, quote, some_rows
from tombana.data.options import Options
from tombana.data.pairs.bounds import read_bounds, rows_of_data
from tombana.data.pairs.columns import EPIESTIM, Layout, Named, case_key, find_counts, find_layout
from tombana.data.table import Column, Table, headers
from tombana.errors import InputError, require_whole
from tombana.translation import listed, phrase, plural
from tombana.wording import AND, counted, setting

PairsLike: TypeAlias = (
    pd.DataFrame | dict[str, Any] | Sequence[Any] | FloatArray | str | os.PathLike[str] | IO[Any]
)

# With fewer, a mean and an sd would be the prior's.
FEWEST = 5
# A mistyped year moves a date by 365 days. Half of that is a slip, unless delays are long.
_STRAY_DAYS, _STRAY_TIMES = 180, 10
# Times are taken to the hour, and one that is given exactly to the hour around it.
_HOURS = 24


@dataclass(frozen=True)
class Pairs:
    """The different pairs that were seen.

    Attributes
    ----------
    bounds
        In each row: when the first event can have begun and ended, when the second can have,
        and the time by which the second had to happen to be seen at all, which may be infinite.
        All are in days from the first of them.
    counts
        How many pairs each row stands for.
    days_left
        How many first events came 0, 1, 2, ... days before the last event in the data.
    attrs
        The account of the reading.
    starts, last
        Where dated bounds on a first event are wider than a day: the day on which each row's
        begin, and the last on which a second event could be seen, both from the earliest start.
    growth
        The daily rate at which first events grow within each row's bounds.
    """

    bounds: FloatArray
    counts: FloatArray
    days_left: FloatArray
    attrs: dict[str, Any]
    starts: FloatArray | None = None
    last: float = np.inf
    growth: FloatArray | float = 0.0

    @property
    def delays(self) -> FloatArray:
        """From the middle of each first event's bounds to the middle of the second's."""
        return _delays(self.bounds)


def read_pairs(
    source: PairsLike,
    named: Named,
    options: Options,
    as_of: DayLike | None = None,
    max_delay: int | None = None,
) -> Pairs:
    """The pairs in a source. `fit_delay` explains the settings."""
    notes = Notes()
    name, table = open_table(source, options, notes)
    kept = rows_of_data(table, notes)
    if not kept.any():
        _require_enough(0, [])
    layout = find_layout(table, named, notes)
    bounds, calendar = read_bounds(table, layout, kept, options, notes)
    if not layout.ordered and (_delays(bounds) < 0).sum() > (_delays(bounds) > 0).sum():
        bounds = bounds[:, [2, 3, 0, 1]]
        layout = replace(layout, first=layout.second, second=layout.first)
    events = {"first": headers(layout.first), "second": headers(layout.second)}
    between = (
        phrase("from the infector's {first} to {second}", **events)
        if layout.link
        else phrase("from {first} to {second}", **events)
    )
    if None in (named.from_column, named.to_column):
        notes.decisions.append(
            phrase(
                "the delay runs {between} ({from_column}, {to_column})",
                between=between,
                from_column=setting("from_column"),
                to_column=setting("to_column"),
            )
        )
    counts = _counts(table, find_counts(table, layout, named, notes), kept, notes)
    counts *= np.isin(table.rows, choose_rows(table, options.where).rows)
    rows = _Rows(table, counts, notes)
    if layout.link:
        bounds[:, :2] = bounds[_infectors(rows, layout.link, bounds, kept), :2]
    rows.leave_out(
        np.isnan(bounds).any(axis=1),
        lambda n: plural(
            "left out {number:,} pair that lacks a date",
            "left out {number:,} pairs that lack a date",
            n,
        ),
    )
    last = _limit(rows, bounds, calendar, as_of, max_delay)
    backwards = _backwards(rows, bounds, layout)
    _require_enough(int(counts.sum()), rows.left_out)
    if not (_delays(bounds)[counts > 0] > 0).any():
        raise InputError(
            phrase(
                "there is no delay to fit {between}: in every pair both fall together; choose "
                "other columns",
                between=between,
            )
        )
    if max_delay is None:
        _refuse_strays(rows, bounds, layout)
    attrs = {
        "source": name,
        "decisions": list(dict.fromkeys(notes.decisions)),
        "repairs": notes.repairs,
        "between": between,
        "pairs": int(counts.sum()),
        "backwards": backwards,
        "as_of": None if as_of is None else calendar.show(calendar.day_of(as_of, "as_of")),
        "max_delay": max_delay,
    }
    bounds, counts = np.column_stack([bounds, last])[counts > 0], counts[counts > 0]
    # Day numbers may count from each pair's own start, and then say nothing of growth.
    if not (calendar.dated and (bounds[:, 1] - bounds[:, 0] > 1).any()):
        return _distinct(bounds, counts, attrs)
    first = bounds[:, 0].min()
    pairs = _distinct(bounds, counts, attrs, bounds[:, 0] - first)
    return pairs if as_of is None else replace(pairs, last=calendar.day_of(as_of, "as_of") - first)


@dataclass(frozen=True)
class _Rows:
    """A table with the number of pairs that each row still stands for."""

    table: Table
    counts: FloatArray
    notes: Notes
    left_out: list[str] = field(default_factory=list)

    def leave_out(
        self, rows: BoolArray | np.bool_, say: Callable[[int], str], explanation: str = ""
    ) -> int:
        rows = rows & (self.counts > 0)
        if number := int(self.counts[rows].sum()):
            self.left_out.append(say(number))
            told = phrase(
                "{repair} ({at})", repair=say(number), at=some_rows(self.table.rows[rows])
            )
            self.notes.repairs.append(listed([told, explanation], ". ") if explanation else told)
        self.counts[rows] = 0
        return number


def open_table(
    source: Any, options: Options, notes: Notes, rows: str = "pairs"
) -> tuple[str, Table]:
    """The name of a source and its cells. `rows` says what its rows are, for messages."""
    if isinstance(source, str | os.PathLike) or hasattr(type(source), "read"):
        name, content = fetch(source)
        return name, read_table(content, options, notes)
    frame = frame_of(source) if isinstance(source, dict | list | tuple | np.ndarray) else source
    if not isinstance(frame, pd.DataFrame):
        raise InputError(
            f"the {rows} are of type {type(source).__name__}; give a file or a DataFrame"
            + " with a column for each of the two events" * (rows == "pairs")
        )
    if frame.columns.equals(pd.RangeIndex(4)):
        frame = frame.set_axis([name.upper() for name in EPIESTIM], axis=1)
    numbered = frame.index.name is None and pd.api.types.is_integer_dtype(frame.index)
    name = phrase("pairs given in Python") if rows == "pairs" else phrase("cases given in Python")
    return name, read_frame(frame.reset_index(drop=True) if numbered else frame)


def _counts(table: Table, column: Column | None, kept: BoolArray, notes: Notes) -> FloatArray:
    if column is None:
        return kept.astype(float)
    counts = np.where(kept, read_numbers(column, None, table.delimiter, notes)[column.codes], 0)
    if (bad := ~((counts >= 0) & (counts == counts.round()) & np.isfinite(counts))).any():
        raise InputError(
            phrase(
                "{place} is no number of pairs; give a whole number of 0 or more",
                place=table.place(int(bad.argmax()), column),
            )
        )
    return counts


def _infectors(
    rows: _Rows, link: tuple[Column, Column], bounds: FloatArray, kept: BoolArray
) -> IntArray:
    """The row of each row's infector. Rows that have none are left out."""
    infectors, cases = link
    names, sources = (np.array([*map(case_key, c.values)])[c.codes] for c in (cases, infectors))
    listed = pd.DataFrame(bounds[:, :2], names).assign(row=np.arange(len(names)))
    listed = listed[kept & ~cases.where(words.is_missing)]
    listed = listed[~listed.reset_index().duplicated(["index", 0, 1]).to_numpy()]
    if listed.index.has_duplicates:
        row = int(listed["row"][listed.index.duplicated()].iloc[0])
        raise InputError(
            phrase(
                "{place} is in an earlier row too, with another date; give each case one row",
                place=rows.table.place(row, cases),
            )
        )
    found = listed["row"].reindex(sources, fill_value=-1).to_numpy()
    nobody = infectors.where(words.is_missing) | ((sources == "0") & (found < 0))
    if roots := int(rows.counts[nobody].sum()):
        rows.notes.decisions.append(
            phrase("no infector is named for {cases}", cases=counted(roots, "case"))
        )
    rows.counts[nobody] = 0
    rows.leave_out(
        found < 0,
        lambda n: phrase(
            "left out {pairs} whose infector is not in column {column}",
            pairs=counted(n, "pair"),
            column=quote(cases.name),
        ),
    )
    rows.leave_out(
        names == sources,
        lambda n: phrase(
            "left out {pairs} in which a case is its own infector", pairs=counted(n, "pair")
        ),
    )
    repeated = pd.MultiIndex.from_arrays([names, sources]).duplicated()
    rows.leave_out(
        repeated & ~cases.where(words.is_missing),
        lambda n: phrase("left out {pairs} already listed", pairs=counted(n, "pair")),
    )
    return np.asarray(found)


def _limit(
    rows: _Rows, bounds: FloatArray, calendar: Calendar, as_of: Any, max_delay: int | None
) -> FloatArray:
    """The time by which each second event had to happen. Those that did not are left out."""
    last = np.full(len(bounds), np.inf)
    if as_of is not None:
        day = calendar.day_of(as_of, "as_of")
        last[:] = day + 1
        rows.leave_out(
            (bounds[:, ::2] > day + 1 - 1e-9).any(axis=1),
            lambda n: phrase(
                "left out {pairs} after {day}", pairs=counted(n, "pair"), day=calendar.show(day)
            ),
        )
    if max_delay is not None:
        longest = bounds[:, 1] + require_whole(setting("max_delay"), max_delay)
        rows.leave_out(
            bounds[:, 2] >= longest,
            lambda n: phrase(
                "left out {pairs} over {days} apart",
                pairs=counted(n, "pair"),
                days=counted(max_delay, "day"),
            ),
        )
        last = np.fmin(last, longest)
    bounds[:, 1::2] = np.minimum(bounds[:, 1::2], last[:, None])
    return last


def _backwards(rows: _Rows, bounds: FloatArray, layout: Layout) -> int:
    """Leave out, and explain, the pairs whose second event surely came first."""
    backwards = (bounds[:, 3] <= bounds[:, 0]) & (bounds[:, 2] < bounds[:, 1])
    number, total = rows.counts[backwards].sum(), rows.counts.sum()
    if 2 * number > total:
        pairs, second = counted(total, "pair"), headers(layout.second[:1])
        raise InputError(
            phrase(
                "in {number:,.0f} of {pairs} {second} comes before that of the infector; check "
                "who infected whom",
                number=number,
                pairs=pairs,
                second=second,
            )
            if layout.link
            else phrase(
                "in {number:,.0f} of {pairs} {second} comes before {first}; swap the two events",
                number=number,
                pairs=pairs,
                second=second,
                first=headers(layout.first[:1]),
            )
        )
    if not number:
        return 0
    delays = np.nan_to_num(_delays(bounds))
    mean, without = (np.average(delays, weights=rows.counts * w) for w in (1, ~backwards))

    def say(number: int) -> str:
        pairs = counted(number, "pair")
        if layout.link:
            return phrase("left out {pairs} in which the infectee fell ill first", pairs=pairs)
        return phrase("left out {pairs} in which the second event came first", pairs=pairs)

    explanation = phrase(
        "Infection before symptoms can do that to a serial interval, and so can a wrong date. No "
        "family fitted here goes below zero, so the fit describes the other pairs: their plain "
        "mean is {without:.3g} days, against {mean:.3g} with these",
        without=without,
        mean=mean,
    )
    return rows.leave_out(backwards, say, explanation)


def _require_enough(pairs: int, left_out: list[str]) -> None:
    if pairs < FEWEST:
        told = plural("there is {number} pair to fit", "there are {number} pairs to fit", pairs)
        if left_out:
            told = phrase("{pairs}, having {repairs}", pairs=told, repairs=listed(left_out, AND))
        raise InputError(phrase("{pairs}; give at least {least}", pairs=told, least=FEWEST))


def _refuse_strays(rows: _Rows, bounds: FloatArray, layout: Layout) -> None:
    delays = np.where(rows.counts > 0, _delays(bounds), np.nan)
    usual = np.nanquantile(delays, 0.75)
    if (stray := delays > max(_STRAY_DAYS, _STRAY_TIMES * usual)).any():
        row = int(stray.argmax())
        raise InputError(
            phrase(
                "{place} is {delay:,.0f} days after the first event, where most are within "
                "{usual:,.0f}; correct the wrong date, or say how long a delay can be with "
                "{max_delay}",
                place=rows.table.place(row, layout.second[0]),
                delay=delays[row],
                usual=usual,
                max_delay=setting("max_delay"),
            )
        )


def _delays(bounds: FloatArray) -> FloatArray:
    return (bounds[:, 2] + bounds[:, 3] - bounds[:, 0] - bounds[:, 1]) / 2


def _distinct(
    bounds: FloatArray, counts: FloatArray, attrs: dict[str, Any], starts: FloatArray | None = None
) -> Pairs:
    hours = (bounds * _HOURS).round()
    exact = hours[:, 0:4:2] == hours[:, 1:4:2]
    hours[:, :4] += np.repeat(exact, 2, axis=1) * [-0.5, 0.5, -0.5, 0.5]
    rows = pd.DataFrame((hours - hours[:, :1]) / _HOURS)
    rows = rows.assign(start=0.0 if starts is None else starts, pairs=counts)
    sums = rows.groupby([*range(5), "start"])["pairs"].sum()
    distinct = sums.index.to_frame().to_numpy()
    left = (bounds[:, 3].max() - (bounds[:, 0] + bounds[:, 1] + 1) / 2).clip(0, limits.MAX_DAYS)
    days_left = np.bincount(left.round().astype(int), counts).astype(float)
    starts = None if starts is None else distinct[:, 5]
    return Pairs(distinct[:, :5], sums.to_numpy(), days_left, attrs, starts)
