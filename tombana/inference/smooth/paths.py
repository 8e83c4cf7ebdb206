"""Simulated futures of one series, under the smooth estimate's assumptions."""

from typing import Any

import numpy as np
import xarray as xr

from tombana.arrays import FloatArray
from tombana.inference.smooth.averaging import Mixture, Search
from tombana.inference.smooth.forward_backward import grid_of
from tombana.models.delays.serial_interval import SerialInterval
from tombana.models.renewal.equation import renewal_data
from tombana.models.renewal.random_walk import (
    BOUND,
    STEP_DEGREES,
    checked_settings,
    reflect,
)
from tombana.models.renewal.simulators import Paths, draw_cases
from tombana.models.renewal.smooth_terms import smooth_terms
from tombana.models.reporting.periods import Series
from tombana.models.reporting.weekday import weekday_of

RECENT_DAYS = 56  # from which the noise is learnt again: last year's says little about next week
_USUAL_LOG_R = 0.4  # the sd that log R settles to; chosen on the backtest's tuning countries


def smooth_paths(
    cases: xr.DataArray,
    si: SerialInterval,
    shape: tuple[int, int],
    rng: np.random.Generator,
    **fixed: Any,
) -> Paths:
    """Let R walk on from its posterior, and add the recent noise and weekday pattern."""
    paths, horizon = shape
    settings = checked_settings(**fixed)
    reports = smooth_terms(cases, si, settings.weekday)
    first = int(renewal_data(cases, si).has_estimate().argmax())
    # Days after the last report are as unknown as the future, and are simulated with it.
    known = max(reports.settled, first + 1)
    unknown = cases.size - known
    recent = slice(max(first, known - RECENT_DAYS), known)
    search = Search(reports.counts[recent], reports.exposure[recent], settings)
    log_r, smoothness, dispersion = _draw_state(search.mixture(search.survey()[1]), paths, rng)
    r = np.exp(_walk_on(log_r, smoothness, unknown + horizon, rng))

    weekdays = weekday_of(cases.indexes["date"])
    ahead = (weekdays[known - 1] + 1 + np.arange(unknown + horizon)) % 7
    factors = reports.latest_factors(weekdays)[ahead]
    # The dispersion is a report's, and a total of n days is less noisy than each of them.
    dispersion = dispersion * _reports_a_day(cases, recent)
    drawn = draw_cases(reports.adjusted[:known], r, si.weights, dispersion, factors, rng)
    # What an unexpected day off held back arrives with the next report.
    owed = drawn[:, :unknown] @ reports.days_off[known:]
    drawn[:, unknown + (factors[unknown:] > 0).argmax()] += owed * factors[unknown:].any()
    return Paths(drawn[:, unknown:], r[:, unknown:])


def _reports_a_day(cases: xr.DataArray, recent: slice) -> float:
    """1 for daily counts, and 1/7 for those that were spread from weekly totals."""
    ends_one = ~Series.of(cases).awaited[recent]
    return max(int(ends_one.sum()), 1) / ends_one.size


def _draw_state(
    mixture: Mixture, paths: int, rng: np.random.Generator
) -> tuple[FloatArray, FloatArray, FloatArray]:
    """Joint draws of the last day's log R, the smoothness and the dispersion."""
    joint, walks = mixture.weights[:, None] * mixture.last_day, mixture.walks
    pair, cell = np.divmod(rng.choice(joint.size, paths, p=joint.ravel()), walks.points)
    log_r = grid_of(walks.points)[cell] + rng.uniform(-BOUND, BOUND, paths) / walks.points
    return log_r, walks.smoothness[pair], walks.dispersion[pair]


def _walk_on(
    log_r: FloatArray, smoothness: FloatArray, days: int, rng: np.random.Generator
) -> FloatArray:
    """The random walk, with a pull towards R = 1 that is as strong as the walk is restless.

    A steady R carries on. A volatile one is soon forgotten, where a free walk would compound its
    wildest steps into more cases than there are people.
    """
    kept = np.exp(-((smoothness / _USUAL_LOG_R) ** 2))
    walk = np.empty((log_r.size, days))
    for day in range(days):
        step = smoothness * rng.standard_t(STEP_DEGREES, log_r.size)
        walk[:, day] = log_r = reflect(kept * log_r + step)
    return walk
