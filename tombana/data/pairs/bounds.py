"""Each event's cells as the stretch of time in which it happened."""

import re

import numpy as np

from tombana.arrays import BoolArray, FloatArray
from tombana.data.cells import words
from tombana.data.cells.dates import looks_like_a_date, scan
from tombana.data.cells.numerals import to_number
from tombana.data.cells.timeline import Calendar, read_days
from tombana.data.layout.dates.days import has_cells, refuse_overlong
from tombana.data.notes import Notes, as_text, quote
from tombana.data.options import Options
from tombana.data.pairs.columns import EPIESTIM, Layout
from tombana.data.table import Column, Table, headers
from tombana.errors import InputError
from tombana.translation import phrase
from tombana.wording import counted

# So many different dates fall on one weekday by chance once in 2,400 times.
_WEEKS_IN_A_ROW = 5


def rows_of_data(table: Table, notes: Notes) -> BoolArray:
    """For each row, whether it is more than a blank, a note, a total or a repeated header."""
    filled = sum(column.where(lambda cell: cell != "").astype(int) for column in table.columns)
    lead = table.columns[0]
    skipped = (filled == 1) & lead.where(lambda cell: _is_prose(as_text(cell)))
    skipped |= lead.where(lambda cell: cell == lead.name or _is_remark(as_text(cell)))
    if skipped.any():
        notes.decisions.append(
            phrase("skipped {rows} of notes or totals", rows=counted(skipped.sum(), "row"))
        )
    kept = has_cells(table) & ~skipped
    refuse_overlong(table.take(kept))
    return kept


def read_bounds(
    table: Table, layout: Layout, kept: BoolArray, options: Options, notes: Notes
) -> tuple[FloatArray, Calendar]:
    """For each row, when its first event can have begun and ended, and then its second.

    Day d runs from d to d + 1. A blank is NaN.
    """
    columns = list(dict.fromkeys(layout.first + layout.second))
    days, calendars = _read_columns(table, columns, kept, options, notes)
    if len({each.dated for each in calendars.values()}) > 1:
        raise InputError(
            phrase(
                "{columns} mix dates with day numbers; give one or the other",
                columns=headers(columns),
            )
        )
    calendar = calendars[columns[0]]
    for event in (layout.first, layout.second):
        if (wrong := days[event[0]] > days[event[-1]]).any():
            row = int(wrong.argmax())
            raise InputError(
                phrase(
                    "{place} is after {cell} in column {column}; give the earlier bound first",
                    place=table.place(row, event[0]),
                    cell=quote(event[-1].cell(row)),
                    column=quote(event[-1].name),
                )
            )
    ends = [layout.first[0], layout.first[-1], layout.second[0], layout.second[-1]]
    bounds = np.column_stack([days[column] for column in ends])
    if not calendar.dated and _are_moments(bounds, ends):
        notes.decisions.append(
            phrase("the numbers are moments, as in EpiEstim: from 3 to 4 is one day")
        )
        return bounds, calendar
    if len(layout.first + layout.second) > 2:
        notes.decisions.append(phrase("each event fell on or between the days of its bounds"))
    known = np.unique(bounds[~np.isnan(bounds)])
    weekly = calendar.dated and len(known) >= _WEEKS_IN_A_ROW and not (np.diff(known) % 7).any()
    if weekly and not calendar.weekly:
        notes.decisions.append(phrase("the dates all fall on one weekday, so each begins a week"))
    bounds[:, 1::2] += [7 if weekly or calendars[end].weekly else 1 for end in ends[1::2]]
    return bounds, calendar


def _read_columns(
    table: Table, columns: list[Column], kept: BoolArray, options: Options, notes: Notes
) -> tuple[dict[Column, FloatArray], dict[Column, Calendar]]:
    # Dates like 01/02/20 are read together, so that one column can settle another's order.
    unsettled = [c for c in columns if any((w := scan(v)) and w.form == "open" for v in c.values)]
    days, calendars = {}, {}
    for group in [[c] for c in columns if c not in unsettled] + [unsettled] * bool(unsettled):
        joined = Column.joined(group[0].name, [column.take(kept) for column in group])
        found, calendar = read_days(joined, options.day_first, notes)
        numbers = np.array(found, dtype=float)
        if not calendar.dated:
            numbers = np.where(np.isnan(numbers), list(map(_number, joined.values)), numbers)
        parts = numbers[joined.codes].reshape(len(group), -1)
        for column, part in zip(group, parts, strict=True):
            days[column], calendars[column] = np.full(len(table), np.nan), calendar
            days[column][kept] = part
            if (bad := kept & ~np.isfinite(days[column]) & ~column.where(words.is_missing)).any():
                raise InputError(
                    phrase(
                        "{place} is not a date; write a day like 2020-03-09, or leave it blank",
                        place=table.place(int(bad.argmax()), column),
                    )
                )
            if np.isnan(part).all():
                raise InputError(
                    phrase("column {column} is blank; choose another", column=quote(column.name))
                )
    return days, calendars


def _are_moments(bounds: FloatArray, ends: list[Column]) -> bool:
    """Whether numbers are points in time, and not the numbers of whole days."""
    if (bounds % 1 > 0).any() or [words.name_key(end.name) for end in ends] == EPIESTIM:
        return True
    # Bounds on whole days would be equal wherever the day is known.
    return not (bounds[:, ::2] == bounds[:, 1::2]).any()


def _number(cell: object) -> float:
    return to_number(cell.replace(",", ".") if isinstance(cell, str) else cell)


def _is_prose(text: str) -> bool:
    return " " in text and not (looks_like_a_date(text) or scan(text))


def _is_remark(text: str) -> bool:
    return bool(re.match(r"#+ |```", text)) or words.TOTAL.covers(text)
