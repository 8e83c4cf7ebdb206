"""The dates of a side file's rows."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from tombana.data.cells import words
from tombana.data.cells.timeline import holds_dates, read_days
from tombana.data.notes import Notes
from tombana.data.table import Column, Table, headers
from tombana.errors import InputError
from tombana.translation import phrase


def date_column(columns: Sequence[Column]) -> Column:
    """The only one that holds dates, or else day numbers."""
    dated = [each for each in columns if holds_dates(each)]
    dated = dated or [each for each in columns if (words.DAY | words.DATE).covers(each.name)]
    if len(dated) != 1:
        raise InputError(
            phrase(
                "{number} of the columns {columns} hold dates; give one",
                number=len(dated),
                columns=headers(columns),
            )
        )
    return dated[0]


def days_of(table: Table, column: Column, day_first: bool | None, notes: Notes) -> pd.Index:
    """Each row's date or day number. A row without one is refused, unless it is blank."""
    days, calendar = read_days(column, day_first, notes)
    numbers = np.array(days, dtype=float)[column.codes]
    if (bad := np.isnan(numbers) & ~column.where(words.is_missing)).any():
        raise InputError(
            phrase("{place} is not a date", place=table.place(int(bad.argmax()), column))
        )
    return pd.to_datetime(numbers, unit="D").as_unit("ns") if calendar.dated else pd.Index(numbers)
