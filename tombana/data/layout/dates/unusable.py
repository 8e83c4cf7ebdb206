"""Rows whose dates cannot be used: mistyped, far from the others, or too long a period."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from tombana.arrays import IntArray
from tombana.data import limits
from tombana.data.bad_cells import Fault, objection
from tombana.data.cells.timeline import Calendar
from tombana.data.layout.dates.days import FEW_SLIPS, day_limits, not_a_date
from tombana.data.layout.region_column import rows_asked_for
from tombana.data.notes import Notes, quote, some_rows
from tombana.data.options import Options
from tombana.data.table import Table
from tombana.errors import InputError
from tombana.translation import phrase
from tombana.wording import counted, setting

# The range of datetime64[ns], in days since 1970, less room for a week at either end.
_EARLIEST, _LATEST = -106_700, 106_700
# A mistyped year moves a date by 365 days. Half of that is a silence, unless reports are sparse.
_STRAY_GAP_DAYS, _STRAY_GAP_STEPS = 180, 30
# In a long file, one date in so many may be a slip.
_DATES_PER_SLIP = 100


def without_long_periods(
    table: Table, calendar: Calendar, options: Options, notes: Notes
) -> tuple[Table, Calendar]:
    """Leave out the rows that cover too many days to be shared out among them."""
    if not table.get("period") or not (long := table.lengths > limits.LONGEST_REPORT).any():
        return table, calendar
    asked = rows_asked_for(table, table, options.regions)
    rows, longest = np.unique(table.rows[long & asked]), limits.LONGEST_REPORT
    if long[asked].all():
        raise InputError(
            phrase(
                "each row covers more than {longest} days ({at}); give counts by day, week or "
                "month",
                longest=longest,
                at=some_rows(rows),
            )
        )
    if rows.size:
        notes.repairs.append(
            phrase(
                "left out {rows} of more than {longest} days ({at})",
                rows=counted((long & asked).sum(), "row"),
                longest=longest,
                at=some_rows(rows),
            )
        )
    return table.take(~long), replace(calendar, partial=bool(rows.size))


def without_bad_dates(
    table: Table,
    misdated: Table,
    written: Table,
    calendar: Calendar,
    options: Options,
    notes: Notes,
) -> tuple[Table, Calendar]:
    """Refuse the bad dates of the regions asked for, all at once, or leave out their rows.

    `misdated` has the rows whose dates could not be read, and `written` the cells as they were.
    """
    if np.ptp(table["date"].values) >= limits.MAX_DAYS:
        table = table.take(rows_asked_for(table, table, options.regions))
    days, codes = np.array(table["date"].values), table["date"].codes
    start, end = day_limits(calendar, options)
    low, high = _main_stretch(days)
    # Naming a far date as the start or end vouches for it; naming a nearer one leaves it out.
    low = start if start < low and start in days else low
    high = end if end > high and end in days else high
    stray = (days < low) | (days > high)

    def place(position: int) -> str:
        found = np.flatnonzero(written.rows == table.rows[position])
        if len(found) == 1:
            return written.place(int(found[0]), written["date"])
        return phrase(
            "row {row}: {cell}",
            row=table.rows[position],
            cell=quote(calendar.show(days[codes[position]])),
        )

    def fault(position: int) -> Fault:
        if position < 0:
            return not_a_date(misdated, position, options)
        if backward[position]:
            return Fault(
                phrase("{place} gives no period", place=place(position)),
                phrase("correct its first and last day"),
            )
        limit = setting("start" if days[codes[position]] < low else "end")
        return Fault(
            phrase(
                "{place} is far from the other dates ({first} to {last})",
                place=place(position),
                first=calendar.show(int(low)),
                last=calendar.show(int(high)),
            ),
            phrase("correct it, or if it is right give it as {limit}", limit=limit),
        )

    _refuse_out_of_range(np.where(stray, days[~stray][0], days), codes, calendar, place)
    backward = table.lengths == 0 if table.get("period") else np.zeros(len(table), dtype=bool)
    if not (len(misdated) or stray.any() or backward.any()):
        return table, calendar
    unusable, asked = stray[codes] | backward, rows_asked_for(table, table, options.regions)
    own = np.flatnonzero(unusable & asked & ((days >= start) & (days <= end))[codes])
    unread = np.flatnonzero(rows_asked_for(misdated, table, options.regions))
    if bad := [*(unread - len(misdated)).tolist(), *own.tolist()]:
        if refusal := objection(bad, int(asked.sum()) + len(unread), fault, options, notes):
            far = days[codes[own[~backward[own]]]]
            beyond = {"start": np.sort(far[far < low]), "end": np.sort(far[far > high])[::-1]}
            refusal.asks |= {key: [calendar.show(d[0])] for key, d in beyond.items() if d.size}
            raise refusal
        calendar = replace(calendar, partial=True)
    return table.take(~unusable), calendar


def _main_stretch(days: IntArray) -> tuple[float, float]:
    """The first and last day, leaving out the few that lie beyond a long silence."""
    distinct = np.unique(days)
    gaps = np.diff(distinct)
    if len(gaps) < 2:
        return distinct[0], distinct[-1]
    silence = max(_STRAY_GAP_DAYS, _STRAY_GAP_STEPS * np.quantile(gaps, 0.5, method="lower"))
    groups = np.split(distinct, np.flatnonzero(gaps > silence) + 1)
    few = min(max(FEW_SLIPS, len(distinct) // _DATES_PER_SLIP), max(map(len, groups)) - 1)
    main = [group for group in groups if len(group) > few]
    return main[0][0], main[-1][-1]


def _refuse_out_of_range(
    days: IntArray, codes: IntArray, calendar: Calendar, place: Callable[[int], str]
) -> None:
    if calendar.dated and (outside := (days < _EARLIEST) | (days > _LATEST)).any():
        first = place(int(outside[codes].argmax()))
        raise InputError(
            phrase("{place} is outside the years 1678 to 2261; correct it", place=first)
        )
    if np.ptp(days) >= limits.MAX_DAYS:
        raise InputError(
            phrase(
                "the dates span more than {limit:,} days, which is the limit, from {first} to "
                "{last}; correct the wrong one",
                limit=limits.MAX_DAYS,
                first=place(int(days[codes].argmin())),
                last=place(int(days[codes].argmax())),
            )
        )
