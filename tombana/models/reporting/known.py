"""What a user knows of the reporting: settings, and numbers that go with each day's count."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from tombana.arrays import FloatArray
from tombana.data.read import CasesLike, as_cases
from tombana.data.testing import with_tests
from tombana.errors import InputError
from tombana.models.delays.delay import Delay, require_delay
from tombana.models.reporting.calendars import Holidays
from tombana.translation import phrase
from tombana.wording import setting


@dataclass(frozen=True)
class Reporting:
    """What a user has said of the reports. What is None is learnt from the counts.

    Attributes
    ----------
    weekday
        Seven factors, Monday first.
    complete
        Whether the last counts are all in.
    """

    weekday: FloatArray | None
    holidays: Holidays
    complete: bool | None


def checked_complete(complete: object, cases: xr.DataArray) -> bool | None:
    """True, False or None. Counts that say how much of each day is in leave nothing to settle."""
    if complete is None:
        return None
    if not isinstance(complete, int | np.bool_ | np.integer) or complete not in (0, 1):
        raise InputError(f"{setting('complete')} is {complete!r}; give True, False or None")
    if "reported_share" in cases.coords:
        raise InputError(
            phrase(
                "report dates or a reporting delay already say how much of each day is in; leave "
                "out {setting}",
                setting=setting("complete", bool(complete)),
            )
        )
    return bool(complete)


def known_counts(
    cases: CasesLike, reporting_delay: Delay | None = None, tests: Any = None
) -> xr.DataArray:
    """Checked counts, with the coordinates ``reported_share`` and ``tests`` where known."""
    require_delay(reporting_delay, phrase("the reporting delay"))
    cases = with_tests(as_cases(cases), tests)
    for name in ("reported_share", "reported_share_sd"):
        values = coordinate(cases, name, 1)[cases.notnull().to_numpy()]
        if not (np.isfinite(values) & (values >= 0)).all():
            raise InputError(f'the coordinate "{name}" must be 0 or more on each day with a count')
    if reporting_delay is None:
        return cases
    if "reported_share" in cases.coords:
        raise InputError(
            phrase(
                "these counts already say how much of each day is reported; leave out {setting}",
                setting=setting("reporting_delay"),
            )
        )
    days, so_far = cases.sizes["date"], reporting_delay.weights.cumsum()
    if reporting_delay.mean >= days:
        raise InputError(
            phrase(
                "the reporting delay, of {mean:g} days on average, is longer than the series of "
                "{days}; check that it is in days, or give a longer series",
                mean=reporting_delay.mean,
                days=days,
            )
        )
    share = np.append(so_far[:-1], np.ones(days))[:days][::-1]
    return cases.assign_coords(reported_share=("date", share))


def coordinate(cases: xr.DataArray, name: str, otherwise: float) -> FloatArray:
    """A coordinate's values, in the shape of the counts."""
    if name not in cases.coords:
        return np.full(cases.shape, float(otherwise))
    return np.array(cases[name].variable.set_dims(dict(cases.sizes)).data, dtype=float)


def log_tests(cases: xr.DataArray) -> tuple[FloatArray, FloatArray]:
    """The log of one series' tests over those of its last week, and the sd of that.

    The tests' own weekday pattern is left to the counts'. A day without a number lies between
    its neighbours, and is the less sure the further it is from them.
    """
    days, tests = np.arange(cases.size), coordinate(cases, "tests", np.nan)
    if (known := np.flatnonzero(tests > 0)).size < 2:
        return np.zeros(days.size), np.zeros(days.size)
    logs = pd.Series(np.log(tests[known]), known).reindex(days)
    excess = logs - logs.rolling(7, center=True).mean()
    logs -= excess.groupby(days % 7).transform("median").fillna(0)
    values = logs.to_numpy()[known]
    filled = np.interp(days, known, values)
    pace = np.mean(np.diff(values) ** 2 / np.diff(known))
    after = np.searchsorted(known, days).clip(1, known.size - 1)
    away = np.minimum(abs(known[after] - days), abs(known[after - 1] - days))
    return filled - filled[-7:].mean(), np.sqrt(pace * away)
