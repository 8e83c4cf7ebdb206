"""The days that each row covers: those that it states, its month, or the file's rhythm."""

from dataclasses import replace

import numpy as np
import pandas as pd

from tombana.arrays import BoolArray
from tombana.data.cells import words
from tombana.data.cells.months import whole_months
from tombana.data.layout.rows.records import Records
from tombana.data.layout.rows.repeats import settle_overlaps
from tombana.data.notes import Notes
from tombana.data.options import Options
from tombana.data.series import schedule
from tombana.data.table import Column
from tombana.errors import InputError
from tombana.translation import phrase
from tombana.wording import setting

# Among other regions' days, one or two may be the first of a month by chance.
_LEAST_MONTHS = 3


def date_by_period_end(
    records: Records, totals: bool, listed: bool, options: Options, notes: Notes
) -> tuple[Records, int]:
    """The records on the last day that each covers, and the usual number of days in one."""
    table, calendar = records.table, records.calendar
    if table.get("period"):
        return records if totals else settle_overlaps(records, notes), int(np.median(table.lengths))
    monthly = None if totals else _monthly_rows(records, listed, options)
    days = records.distinct_days() if monthly is None else np.unique(records.day[~monthly])
    period, shift, header = 1, 0, table["date"].name
    if len(days):
        period = schedule.reporting_period(days, header, calendar)
        if options.period and not totals and (options.period, period) != ("week", 7):
            flag = setting("period", options.period)
            raise InputError(
                phrase(
                    "{flag} was given, but the rows are not that far apart; leave it out", flag=flag
                ),
                asks={"period": [None]},
            )
        if not (totals or listed) and schedule.are_monthly(days):
            told = phrase(
                "the dates are a month apart, from {day}; give each row's first and last date",
                day=calendar.show(days[0]),
            )
            if not (calendar.dated and _one_a_month(records)):
                raise InputError(told)
            raise InputError(
                phrase(
                    "{mend}, or if each covers the month of its date, {month}",
                    mend=told,
                    month=setting("period", "month"),
                ),
                asks={"period": ["month"]},
            )
        shift = schedule.days_to_period_end(days, header, calendar, period, notes, totals)
    if monthly is None:
        return (replace(records, day=records.day + shift) if shift else records), period
    notes.decisions.append(phrase("where the dates are a month apart, each row covers its month"))
    ends, lengths = whole_months(records.day)
    table = table.assign("period", Column.of("", np.where(monthly, lengths, period)))
    return replace(records, table=table, day=np.where(monthly, ends, records.day + shift)), period


def _monthly_rows(records: Records, listed: bool, options: Options) -> BoolArray | None:
    """The rows of the regions whose dates are all first days of months, or all last days."""
    days = records.distinct_days()
    if options.period == "month" and records.calendar.dated and _one_a_month(records):
        return np.ones(len(records.day), dtype=bool)
    crowded = np.bincount(records.part).min() > np.ptp(days) / 28 + 1
    if listed or crowded or records.calendar.weekly or not records.calendar.dated:
        return None
    ends, lengths = whole_months(records.day)
    opens = (ends - lengths + 1 == records.day) & (not words.END.within(records.table["date"].name))
    rows = pd.DataFrame({"opens": opens, "closes": ends == records.day, "day": records.day})
    regions = rows.groupby(records.region).agg({"opens": "all", "closes": "all", "day": "nunique"})
    enough = regions["day"] >= np.clip(len(days), 2, _LEAST_MONTHS)
    monthly = np.isin(records.region, regions.index[regions.iloc[:, :2].any(axis=1) & enough])
    steps = np.diff(np.unique(ends[monthly].astype("datetime64[D]").astype("datetime64[M]")))
    if len(steps) > 1 and (step := np.gcd.reduce(steps.astype(np.int64))) > 1:
        raise InputError(
            phrase(
                "the dates are {step} months apart; give counts by day, week or month", step=step
            )
        )
    return monthly if monthly.any() else None


def _one_a_month(records: Records) -> bool:
    return bool(np.diff(whole_months(records.distinct_days())[0]).all())
