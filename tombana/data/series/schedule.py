"""How often counts were reported: daily, weekly, or first one and then the other.

Throughout, `days` are the distinct days that have a report, in order.
"""

import numpy as np

from tombana.arrays import BoolArray, FloatArray, IntArray
from tombana.data.cells import words
from tombana.data.cells.timeline import Calendar
from tombana.data.limits import LONGEST_RHYTHM
from tombana.data.notes import Notes
from tombana.errors import InputError
from tombana.translation import phrase
from tombana.wording import setting

WEEK = 7

# Day 0, 1 January 1970, was a Thursday.
_MONDAY = 4
# A weekly report may come two days late. After a longer gap, one is taken to be missing.
_LONGEST_WEEK = 9
_SHORTEST_MONTH, _LONGEST_MONTH = 28, 31
# A few sparse cases can fall on every second day by chance, but hardly on every seventh.
_WEEKLY_GAPS, _OTHER_GAPS = 2, 6
# Longer than from Friday to Monday.
_LONG_GAP = 4
# So many cases would hardly fall on one day of a week by chance.
_LARGE_COUNT = 10
# Weeks in a row, and their typical count: smaller counts need a longer run to rule out chance.
_WEEKLY_EVIDENCE = (2, _LARGE_COUNT), (4, 3)


def reporting_period(days: IntArray, header: str, calendar: Calendar) -> int:
    """The days that each row covers, where all rows keep one rhythm, and otherwise 1."""
    if calendar.weekly:
        return WEEK
    gaps = np.diff(days)
    if not len(gaps):
        return 1
    step = int(np.gcd.reduce(gaps))
    needed = _WEEKLY_GAPS if step % WEEK == 0 else _OTHER_GAPS
    needed = 1 if words.WEEK.within(header) or calendar.edge else needed
    on_step = (gaps == step).sum()
    return step if step <= LONGEST_RHYTHM and on_step >= max(needed, len(gaps) / 2) else 1


def days_to_period_end(
    days: IntArray, header: str, calendar: Calendar, period: int, notes: Notes, totals: bool = False
) -> int:
    """How far after its date a row's period ends. Running `totals` stand on their own day."""
    if calendar.weekly:
        return WEEK - 1
    gaps = np.diff(days)
    if period == 1 and not (len(gaps) and np.median(gaps) == WEEK):
        if calendar.edge == "start":
            raise InputError(
                phrase(
                    "{start} was given, but the dates are not a week apart; leave it out",
                    start=setting("week_dates", "start"),
                ),
                asks={"week_dates": [None]},
            )
        return 0
    length = WEEK if period == 1 else period
    is_monday_week = words.WEEK.within(header) and calendar.dated and days[0] % WEEK == _MONDAY
    says_end = words.END.within(header)
    says_start = not says_end and (words.START.within(header) or is_monday_week)
    starts = calendar.edge == "start" if calendar.edge else says_start
    told = (
        phrase("each date is the first of the {length} days that its row covers", length=length)
        if starts
        else phrase("each date is the last of the {length} days that its row covers", length=length)
    )
    other = setting("week_dates", "end" if starts else "start")
    if calendar.edge_reason:
        notes.decisions.append(
            phrase(
                "{choice}, as {reason} ({other} if not)",
                choice=told,
                reason=calendar.edge_reason,
                other=other,
            )
        )
    elif calendar.edge or says_start or says_end or totals or not calendar.dated:
        notes.decisions.append(phrase("{choice} ({other} if not)", choice=told, other=other))
    else:
        notes.repairs.append(
            phrase(
                "assumed that {choice}, as nothing in the file says ({other} if not)",
                choice=told,
                other=other,
            )
        )
    return length - 1 if starts else 0


def are_monthly(days: IntArray) -> bool:
    """Whether dates are a month apart. They would pass for one day of cases and thirty of none."""
    gaps = np.diff(days)
    return bool(
        len(gaps) >= 2 and gaps.min() >= _SHORTEST_MONTH and np.median(gaps) <= _LONGEST_MONTH
    )


def weekly_stretches(days: IntArray, counts: FloatArray) -> IntArray:
    """The days covered by each of a series' reports: 1, or more where reporting went weekly.

    A stretch of long gaps is weekly if it has gaps of about a week in a row, and more cases
    than the scattered ones of a fading outbreak.
    """
    gaps = np.diff(days)
    covered = np.ones(len(days), dtype=np.int64)
    for first, stop in _runs(gaps >= _LONG_GAP):
        in_a_row = np.diff(_runs(np.abs(gaps[first:stop] - WEEK) <= 1)).max(initial=0)
        typical = np.median(counts[first + 1 : stop + 1])
        if any(in_a_row >= weeks and typical >= cases for weeks, cases in _WEEKLY_EVIDENCE):
            long = gaps[first:stop]
            covered[first + 1 : stop + 1] = np.where(long <= _LONGEST_WEEK, long, WEEK)
            if first == 0:
                covered[0] = WEEK
    return covered


def weekly_batches(counts: FloatArray) -> BoolArray:
    """Which days of series by days end a third week in a row of six zeros and one large count."""
    batch = counts[:, WEEK - 1 :] >= _LARGE_COUNT
    for back in range(1, WEEK):
        batch &= counts[:, WEEK - 1 - back : -back] == 0
    marked = np.zeros(counts.shape, dtype=bool)
    marked[:, 3 * WEEK - 1 :] = batch[:, 2 * WEEK :] & batch[:, WEEK:-WEEK] & batch[:, : -2 * WEEK]
    return marked


def _runs(marked: BoolArray) -> IntArray:
    """The first and one-past-last position of each run of marks."""
    return np.flatnonzero(np.diff(marked, prepend=False, append=False)).reshape(-1, 2)
