"""What the dates mean, as the columns beside them show: an end of a week, an event or a report."""

from dataclasses import replace
from typing import Any

import numpy as np

from tombana.arrays import FloatArray, IntArray
from tombana.data.cells import words
from tombana.data.cells.dates import scan
from tombana.data.cells.numerals import is_number, to_number
from tombana.data.cells.timeline import Calendar, holds_dates, read_days, without_unit
from tombana.data.cells.weeks import calendar_of_header, place_in_week
from tombana.data.notes import Notes, quote
from tombana.data.options import WEEK_CALENDARS, Options
from tombana.data.table import Column, Table
from tombana.errors import InputError
from tombana.translation import phrase

# A rule between two columns holds if it does in this share of rows. The rest are slips.
_NEARLY_ALL = 0.9
# These dates follow an onset too, but no report waits for them.
_LATER_EVENT = (
    words.EVENT | words.END | words.Vocabulary(r"outcome discharg\w* recover\w* isolat\w*")
)
_EDGES = {0: "start", 6: "end"}
# A column of week numbers has at most a few spellings of each week that the dates cover.
_SPELLINGS = 3

_OUTCOMES = {
    "deaths": words.Vocabulary(
        r"\w*deaths? dead died deceased fatalit\w* deces decedes? deceduti morts? mortes morti "
        r"muert\w* fallecid\w* defunc\w* obitos? tode\w* tote \w*storben\w* maty avlidna"
    ),
    "admissions": words.Vocabulary(r"admi(ts|ssions?|tted) hospitali[sz]ations? ingresos"),
}


def settle_week_edge(table: Table, calendar: Calendar, options: Options) -> tuple[Table, Calendar]:
    """Learn which end of its week a date names, from a second date or a week's number beside it.

    Columns that only number the weeks are dropped, so that nothing takes them for counts.
    """
    distinct = np.unique(table["date"].values)
    step = np.median(np.diff(distinct)) if len(distinct) > 1 else 1
    found: dict[str, str] = {}
    if calendar.dated and not calendar.weekly and step >= 7:
        days, numbering = table.days, []
        for column in table.spare:
            lags = days_in(column, options.day_first) - days
            for edge, lag in (("start", step - 1), ("end", 1 - step)):
                if (lags == lag).mean() >= _NEARLY_ALL:
                    found[edge] = phrase(
                        "column {column} has the other end", column=quote(column.name)
                    )
            if len(column.values) > _SPELLINGS * len(distinct):
                continue
            if edges := _edges_by_number(column, days, options.week_calendar):
                numbering.append(column)
            if len(edges) == 1:
                found.setdefault(
                    edges[0],
                    phrase("column {column} numbers the weeks so", column=quote(column.name)),
                )
        counts = words.CASES | words.NUMBER
        dropped = [c for c in numbering if words.WEEK.within(c.name) or not counts.within(c.name)]
        table = replace(table, columns=[c for c in table.columns if c not in dropped])
    if options.week_dates:
        return table, replace(calendar, edge=options.week_dates)
    if len(found) != 1 or words.END.within(table["date"].name):
        return table, calendar
    ((edge, reason),) = found.items()
    return table, replace(calendar, edge=edge, edge_reason=reason)


def note_dating(
    table: Table, calendar: Calendar, line_list: bool, options: Options
) -> dict[str, Any]:
    """The attrs `counted`, `line_list`, `dated_by`, `date_header` and `report_date_column`."""
    header, counted = table["date"].name, table["count"].name
    nouns = [noun for noun, said in _OUTCOMES.items() if said.within(counted) and not line_list]
    facts: dict[str, Any] = {"counted": nouns[0]} if nouns else {}
    facts |= {"line_list": 1} if line_list else {}  # netCDF has no booleans
    # As in newCasesBySpecimenDate, beside a plain "date".
    says = f"{header} {counted}" if not line_list and words.DATE.within(counted) else header
    if words.REPORT.within(says):
        return facts | {"date_header": "report"}
    if words.EVENT.within(says) or _starts_symptoms(says):
        facts["dated_by"] = "event"
    elif line_list:
        facts |= {"dated_by": "event", "date_header": "unclear"}
    if calendar.dated and (reports := _report_dates(table, options.day_first)):
        facts["report_date_column"] = reports.name
    return facts


def days_in(column: Column, day_first: bool | None) -> FloatArray:
    """The day in each row, or NaN: in all rows, if the column does not hold dates in one way."""
    if holds_dates(column):
        try:
            return np.array(read_days(column, day_first, Notes())[0], dtype=float)[column.codes]
        except InputError:
            pass
    return np.full(len(column.codes), np.nan)


def _starts_symptoms(header: str) -> bool:
    """Whether a header speaks of the start of an illness, as "date de début des signes" does."""
    return words.START.within(header) and words.Vocabulary("signes maladie doenca").within(header)


def _edges_by_number(column: Column, days: IntArray, given: str | None) -> list[str]:
    """The ends of their weeks that the days are, if the column holds the numbers of those weeks."""

    def number(cell: object) -> float:
        plain = to_number(cell if is_number(cell) else without_unit(cell))
        written = scan(cell if np.isnan(plain) else plain, weekly=True)
        return written.parts[1] if written and written.form in ("week", "epiweek") else plain

    numbers = np.array([number(cell) for cell in column.values])[column.codes]
    filled, edges = ~np.isnan(numbers), {}
    if filled.sum() * 2 <= len(days):
        return []
    for name in [given] if given else WEEK_CALENDARS:
        week, place = place_in_week(days, name)
        for position, edge in _EDGES.items():
            if ((week == numbers) & (place == position))[filled].mean() >= _NEARLY_ALL:
                edges[name] = edge
    # In some years a Sunday ends an ISO week and starts the US week of the same number.
    named = edges.get(calendar_of_header(column.name) or "")
    return [named] if named else list(edges.values())


def _report_dates(table: Table, day_first: bool | None) -> Column | None:
    """The column whose dates follow the rows' own by a delay that varies."""
    found = []
    for column in table.spare:
        named = words.REPORT.within(column.name)
        if len(column.values) < 2 or (_LATER_EVENT.within(column.name) and not named):
            continue
        if not holds_dates(column):
            continue
        lags = days_in(column, day_first) - table.days
        lags = lags[~np.isnan(lags)]
        if len(lags) * 2 > len(table) and (lags >= 0).mean() >= _NEARLY_ALL and np.ptp(lags) > 0:
            shared = set(words.words(column.name)) & set(words.words(table["date"].name))
            found.append(((named, len(shared)), column))
    return max(found, key=lambda each: each[0])[1] if found else None
