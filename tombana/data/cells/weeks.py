"""Numbered weeks, and which calendar they follow: ISO's from Monday, or MMWR's from Sunday."""

import re
from collections.abc import Sequence

import numpy as np

from tombana.arrays import IntArray
from tombana.data.cells import words
from tombana.data.cells.column import Column
from tombana.data.cells.dates import Written, week_start
from tombana.data.notes import Notes
from tombana.translation import phrase
from tombana.wording import setting

_NAMES = {
    "iso": phrase("ISO weeks, Monday to Sunday"),
    "mmwr": phrase("US epidemiological weeks, Sunday to Saturday"),
}
_SAYS = {"iso": words.Vocabulary(r"iso\w*"), "mmwr": words.Vocabulary(r"mmwr\w* cdc")}
_ISO_FORM = re.compile(r"\d{4}-?w\d|\bkw|woche", re.IGNORECASE)
# Where more of the weeks than this have no row, one more at New Year says nothing.
_RARE_GAPS = 0.1
# 1 January 1970 was a Thursday, so a day's number plus this is its place in the week, modulo 7.
_OFFSETS = {"iso": 3, "mmwr": 4}
# In both calendars, a week belongs to the year of its fourth day.
_MIDWEEK = 3


def read_weeks(
    column: Column, written: Sequence[Written | None], given: str | None, notes: Notes
) -> list[int | None]:
    """The first day of each numbered week, or None for what is no week."""
    weeks = [w.parts if w and w.form in ("week", "epiweek") else None for w in written]
    starts = {
        name: [week_start(week[0], week[1], name == "mmwr") if week else None for week in weeks]
        for name in _NAMES
    }
    if given:
        return starts[given]
    header = column.name
    usual = calendar_of_header(header)
    usual = usual or ("mmwr" if any(w and w.form == "epiweek" for w in written) else "iso")
    other = "iso" if usual == "mmwr" else "mmwr"
    chosen, reason = usual, ""
    # 2020-W11 is ISO's own notation, and a Kalenderwoche is an ISO week.
    settled = usual == "iso" and bool(_ISO_FORM.search(f"{header} {column.sample()[0]}"))
    # The two calendars have their 53rd weeks in different years.
    if not _SAYS[usual].within(header):
        unreal = {name: days.count(None) for name, days in starts.items()}
        gaps = {name: _share_absent(days) for name, days in starts.items()}
        settled |= unreal[usual] != unreal[other] or gaps[usual] < min(gaps[other], _RARE_GAPS)
        if unreal[other] < unreal[usual]:
            chosen, reason = other, phrase("only they have that week 53")
        elif unreal[other] == unreal[usual] and gaps[other] < min(gaps[usual], _RARE_GAPS):
            chosen, reason = other, phrase("they then have no gap at New Year")
    instead = setting("week_calendar", usual if chosen == other else other)
    calendar = _NAMES[chosen]
    if reason:
        notes.decisions.append(
            phrase(
                "weeks are {calendar}, as {reason} ({instead} if not)",
                calendar=calendar,
                reason=reason,
                instead=instead,
            )
        )
    elif settled or _SAYS[usual].within(header):
        notes.decisions.append(
            phrase("weeks are {calendar} ({instead} if not)", calendar=calendar, instead=instead)
        )
    else:
        notes.repairs.append(
            phrase(
                "assumed that weeks are {calendar}, as nothing in the file says; for {other}, "
                "give {instead}",
                calendar=calendar,
                other=_NAMES[other],
                instead=instead,
            )
        )
    return starts[chosen]


def calendar_of_header(header: str) -> str | None:
    """The calendar that a header names, or hints at as "epiweek" does."""
    if _SAYS["iso"].within(header):
        return "iso"
    return "mmwr" if words.SUNDAY_WEEKS.within(header) else None


def place_in_week(days: IntArray, calendar: str) -> tuple[IntArray, IntArray]:
    """The number of each day's week, and the day's place in it from 0 to 6."""
    place = (days + _OFFSETS[calendar]) % 7
    midweek = (days - place + _MIDWEEK).astype("datetime64[D]")
    return (midweek - midweek.astype("datetime64[Y]")).astype(np.int64) // 7 + 1, place


def _share_absent(starts: Sequence[int | None]) -> float:
    days = {day for day in starts if day is not None}
    return 1 - len(days) / ((max(days) - min(days)) // 7 + 1) if days else 1.0
