"""How often counts were reported: daily, weekly, or first one and then the other.

Throughout, `days` are the distinct days that have a report, in order.
"""

import numpy as np

from tombana.arrays import BoolArray, FloatArray, IntArray
from tombana.data.cells import words
from tombana.data.cells.timeline import Calendar
from tombana.data.notes import Notes, quote
from tombana.errors import InputError
from tombana.wording import setting

WEEK = 7

_MONDAY = 4
_LONGEST_WEEK = 9


def reporting_period(days: IntArray, header: str, calendar: Calendar) -> int:
    """The days that each row covers, where all rows keep one rhythm, and otherwise 1."""
    if calendar.weekly:
        return WEEK
    gaps = np.diff(days)
    if not len(gaps):
        return 1
    step = int(np.gcd.reduce(gaps))
    # A few sparse cases can fall on every second day by chance, but hardly on every seventh.
    needed = 1 if words.WEEK.within(header) else 2 if step % WEEK == 0 else 6
    on_step = (gaps == step).sum()
    return step if step <= 2 * WEEK and on_step >= max(needed, len(gaps) / 2) else 1


def days_to_period_end(
    days: IntArray, header: str, calendar: Calendar, period: int, notes: Notes
) -> int:
    """How far after its date a row's period ends. Only a header can say that a date starts it."""
    if calendar.weekly:
        return WEEK - 1
    gaps = np.diff(days)
    if period == 1 and not (len(gaps) and np.median(gaps) == WEEK):
        return 0
    length = WEEK if period == 1 else period
    is_monday_week = words.WEEK.within(header) and calendar.dated and days[0] % WEEK == _MONDAY
    starts = not words.END.within(header) and (words.START.within(header) or is_monday_week)
    edge, other = ("first", "week_end") if starts else ("last", "week_start")
    notes.decisions.append(
        f"each date is the {edge} of the {length} days that its row covers "
        f"(head the column {quote(other)} if not)"
    )
    return length - 1 if starts else 0


def refuse_monthly(days: IntArray, calendar: Calendar) -> None:
    """Counts by month would pass for one day of cases and thirty of none."""
    gaps = np.diff(days)
    if len(gaps) >= 2 and gaps.min() >= 28 and np.median(gaps) <= 31:
        raise InputError(
            f"the dates are a month apart, from {calendar.show(days.min())}, which is too coarse; "
            "give daily or weekly counts, or check "
            f"{setting('day_first', True)} and {setting('day_first', False)}"
        )


def weekly_stretches(days: IntArray, counts: FloatArray) -> IntArray:
    """The days covered by each of a series' reports: 1, or more where reporting went weekly.

    A stretch of long gaps is weekly if it has gaps of about a week in a row, and more cases
    than the scattered ones of a fading outbreak.
    """
    gaps = np.diff(days)
    covered = np.ones(len(days), dtype=np.int64)
    for first, stop in _runs(gaps >= 4):
        in_a_row = np.diff(_runs(np.abs(gaps[first:stop] - WEEK) <= 1)).max(initial=0)
        typical = np.median(counts[first + 1 : stop + 1])
        if (in_a_row >= 2 and typical >= 10) or (in_a_row >= 4 and typical >= 3):
            long = gaps[first:stop]
            covered[first + 1 : stop + 1] = np.where(long <= _LONGEST_WEEK, long, WEEK)
            if first == 0:
                covered[0] = WEEK
    return covered


def weekly_batches(counts: FloatArray) -> BoolArray:
    """Which days of series by days end a third week in a row of six zeros and one large count."""
    batch = counts[:, WEEK - 1 :] >= 10
    for back in range(1, WEEK):
        batch &= counts[:, WEEK - 1 - back : -back] == 0
    marked = np.zeros(counts.shape, dtype=bool)
    marked[:, 3 * WEEK - 1 :] = batch[:, 2 * WEEK :] & batch[:, WEEK:-WEEK] & batch[:, : -2 * WEEK]
    return marked


def _runs(marked: BoolArray) -> IntArray:
    """The first and one-past-last position of each run of marks."""
    return np.flatnonzero(np.diff(marked, prepend=False, append=False)).reshape(-1, 2)
