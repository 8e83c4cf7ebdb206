"""The days from which a backtest looks ahead, as positions among the daily counts."""

import numpy as np
import pandas as pd
import xarray as xr

from tombana.arrays import IntArray
from tombana.data.days import DayLike, format_day, locate
from tombana.data.triangles.triangle import day_numbers
from tombana.diagnostics.backtests import baselines
from tombana.errors import InputError
from tombana.models.delays.serial_interval import SerialInterval
from tombana.translation import phrase

_LEAST_ERRORS = 7  # days of past errors behind a baseline's spread


def forecast_origins(
    cases: xr.DataArray,
    si: SerialInterval,
    horizon: int,
    first: DayLike | None,
    last: DayLike | None,
    every: int,
) -> IntArray:
    """From when the baselines have enough days, to one horizon before the end."""
    days, needed = cases.indexes["date"], days_needed(si, horizon)
    earliest, latest = first_case(cases) + needed - 1, len(days) - 1 - 7
    if earliest > len(days) - 1 - horizon:
        raise InputError(
            phrase(
                "too short for a backtest: the series has {days} days from its first case; a "
                "horizon of {horizon} days needs {needed}",
                days=len(days) - first_case(cases),
                horizon=horizon,
                needed=needed + horizon,
            )
        )
    needs = phrase("{needed} days from the first case, and a week after it", needed=needed)
    return _spaced(days, (earliest, latest, len(days) - 1 - horizon), needs, first, last, every)


def triangle_origins(
    triangle: xr.Dataset,
    final: xr.DataArray,
    first: DayLike | None,
    last: DayLike | None,
    every: int,
) -> IntArray:
    """From the second edition and week, to the last day whose count is `final`."""
    days, period = final.indexes["date"], triangle.attrs["period"]
    if every % period:
        raise InputError(
            phrase(
                "origins are {every} days apart, but the counts are weekly; give 7, 14, ...",
                every=every,
            )
        )
    second = day_numbers(triangle["edition"])[:2].max() - day_numbers(days)[0]
    earliest = max(int(second), 13)
    latest = int(np.flatnonzero(np.atleast_2d(final.notnull()).any(axis=0)).max(initial=-1))
    if earliest > latest:
        raise InputError(
            phrase(
                "too short for a backtest: no date after the second edition and the second week "
                "has nearly all its reports in yet"
            )
        )
    needs = phrase("two editions and two weeks, and a count that is all but final")
    origins = _spaced(days, (earliest, latest, latest), needs, first, last, every)
    origins -= (origins + 1) % period
    return origins


def days_needed(si: SerialInterval, horizon: int) -> int:
    """How many days from the first case a forecast and its baselines need."""
    return max(baselines.FIT_DAYS + horizon + _LEAST_ERRORS, int(si.mean) + 2)


def first_case(cases: xr.DataArray) -> int:
    """Its position, in whichever region; past the end if there is none."""
    any_case = (np.atleast_2d(cases.to_numpy()) > 0).any(axis=0)
    return int(np.append(any_case, True).argmax())


def _spaced(
    days: pd.Index,
    bounds: tuple[int, int, int],
    needs: str,
    first: DayLike | None,
    last: DayLike | None,
    every: int,
) -> IntArray:
    """Counted on from the first origin if one is given, and else back from the last.

    `bounds` are the earliest and the latest that can be had, and the usual last one.
    """
    earliest, latest, usual = bounds

    def position(value: DayLike | None, name: str, default: int) -> int:
        found = default if value is None else locate(days, value, name)
        if not earliest <= found <= latest:
            raise InputError(
                phrase(
                    "{name} is {day}, but an origin needs {needs}; choose from {first} to {last}",
                    name=name,
                    day=format_day(days[found]),
                    needs=needs,
                    first=format_day(days[earliest]),
                    last=format_day(days[latest]),
                )
            )
        return found

    start = position(first, phrase("the first origin"), earliest)
    stop = position(last, phrase("the last origin"), max(start, usual))
    if start > stop:
        raise InputError(
            phrase(
                "the first origin, {first}, is after the last, {last}; swap them",
                first=format_day(days[start]),
                last=format_day(days[stop]),
            )
        )
    if first is None:
        start += (stop - start) % every
    return np.arange(start, stop + 1, every)
