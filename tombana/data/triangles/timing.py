"""When the dates end, and when the reports could come: by day or by week, up to `as_of`."""

from dataclasses import dataclass, replace

import numpy as np

from tombana.arrays import IntArray
from tombana.data.cells import words
from tombana.data.notes import Notes
from tombana.data.series import schedule
from tombana.data.triangles.reports import Reports
from tombana.data.triangles.triangle import LONGEST_DELAY
from tombana.errors import InputError
from tombana.translation import phrase
from tombana.wording import counted, setting


@dataclass(frozen=True)
class Timing:
    """The triangle's clock, in days.

    Attributes
    ----------
    period
        The days that a date covers.
    shift, report_shift
        From a date as it is written, and from a report's, to the last day that it covers.
    now
        The last day or week that had ended on `as_of`.
    anchor
        The last day of the latest step of reports. Weekly steps are counted back from it.
    """

    period: int
    shift: int
    report_shift: int
    as_of: int
    now: int
    anchor: int

    def step_end(self, reports: IntArray) -> IntArray:
        """For reports' days as they are written, the date in whose step they came."""
        return self.now - (self.anchor - reports - self.report_shift) // self.period * self.period


def find_timing(
    reports: Reports, headers: tuple[str, str], days: IntArray, as_of: int | None, notes: Notes
) -> Timing:
    """From the `headers` of the dates and of the reports, and the `days` that brought reports."""
    calendar, dates = reports.calendar, np.unique(reports.day)
    _refuse_silence(reports, days, as_of, notes)
    period = schedule.reporting_period(dates, headers[0], calendar)
    shift = schedule.days_to_period_end(dates, headers[0], calendar, period, notes)
    if period == 1 and shift:
        raise InputError(
            phrase("the dates are weeks, but not all 7 days apart; correct the odd ones")
        )
    rhythmic = period > 1 and not (np.diff(days) % period).any()
    # Reports that are themselves dated by week, or by a delay, are labelled as the dates are.
    by_week = words.WEEK.within(headers[1]) or not headers[1]
    report_shift = shift if rhythmic and by_week and (days[0] - dates[0]) % period == 0 else 0
    today = anchor = int(days[-1]) if as_of is None else as_of
    if rhythmic:
        anchor += report_shift - (today - days[-1]) % period
    now = anchor - (anchor - dates[0] - shift) % period
    if anchor > today and as_of is not None:
        notes.decisions.append(
            phrase(
                "reports are by week, so {as_of} takes in its whole week, to {day}",
                as_of=setting("as_of"),
                day=calendar.show(anchor),
            )
        )
    today = max(anchor, today) if today < now + period else anchor
    return Timing(period, shift, report_shift, int(today), int(now), int(anchor))


def on_the_clock(reports: Reports, timing: Timing, notes: Notes) -> Reports:
    """Date each row by its period's end, and each report by the end of its step."""
    day, report = reports.day + timing.shift, timing.step_end(reports.report)
    held = np.nan_to_num(reports.counts[0]) != 0
    early = held & (reports.report + timing.report_shift <= day - timing.period)
    unfinished = day > timing.now
    if (moved := early & ~unfinished).any():
        first = reports.calendar.show(reports.day[moved][0])
        notes.repairs.append(
            phrase(
                "took {cases} reported before their date as reported on it (the first is dated "
                "{first})",
                cases=reports.cases(moved),
                first=first,
            )
        )
    if (future := early & unfinished).any():
        notes.repairs.append(
            phrase(
                "left out {cases} reported before their date, which is after {day}",
                cases=reports.cases(future),
                day=reports.calendar.show(timing.as_of),
            )
        )
    if (begun := held & unfinished & ~early).any():
        notes.repairs.append(
            phrase("left out {cases} of a week that had not ended", cases=reports.cases(begun))
        )
    return replace(reports, day=day, report=np.maximum(report, day)).take(~unfinished)


def _refuse_silence(reports: Reports, days: IntArray, as_of: int | None, notes: Notes) -> None:
    show = reports.calendar.show
    if len(days) < 2:
        told = phrase(
            "there is one edition alone, of {day}, which cannot show how counts grow; give several",
            day=show(days[0]),
        )
        if as_of is None:
            raise InputError(told)
        raise InputError(
            phrase("{mend}, or a later {as_of}", mend=told, as_of=setting("as_of")),
            asks={"as_of": []},
        )
    usual = int(np.diff(days[:-1]).max(initial=1))
    silence = 0 if as_of is None else as_of - days[-1]
    if silence > max(LONGEST_DELAY, usual):
        raise InputError(
            phrase(
                "{as_of} is {days} after the last report, of {day}; choose a day nearer to it",
                as_of=setting("as_of"),
                days=counted(silence, "day"),
                day=show(days[-1]),
            ),
            asks={"as_of": [show(days[-1])]},
        )
    if silence > max(usual, days[-1] - days[-2]):
        notes.repairs.append(
            phrase(
                "took it that no report came in the {days} after {day}; if the data end there, "
                "leave out {as_of}",
                days=counted(silence, "day"),
                day=show(days[-1]),
                as_of=setting("as_of"),
            )
        )
