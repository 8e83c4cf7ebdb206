"""Simulated futures of one series, from the infections that are already under way."""

from typing import Any

import numpy as np
import xarray as xr

from tombana.arrays import FloatArray
from tombana.inference.infections.fit import Draws, fit_region
from tombana.models.delays.serial_interval import SerialInterval
from tombana.models.renewal.equation import next_infectiousness
from tombana.models.renewal.infection_assumptions import MOMENTUM, infection_settings, step_rule
from tombana.models.renewal.simulators import Paths, draw_noisy
from tombana.models.reporting.weekday import weekday_of


def infection_paths(
    cases: xr.DataArray,
    si: SerialInterval,
    shape: tuple[int, int],
    rng: np.random.Generator,
    **settings: Any,
) -> Paths:
    """Let R walk on and infections follow; then add the delay, weekdays and noise.

    Spreads are left out: any interval or delay must fit the counts, and gives much the same ones.
    """
    paths, horizon = shape
    given = {name: settings.get(name) for name in ("delay", "smoothness", "dispersion", "weekday")}
    fit = fit_region(cases, si, infection_settings(**given))
    terms = fit.terms
    # Days off at the end are still owed, and arrive with the next report.
    owed = int(terms.seen.reports.days_off[::-1].argmin())
    drawn = fit.draw(max(terms.seeds, terms.delay.size) + owed, paths, rng)
    past = drawn.infections.shape[1]
    r = np.exp(_walk_on(drawn, horizon, rng))
    infections = np.pad(drawn.infections, [(0, 0), (0, horizon)])
    for today in range(past, past + horizon):
        mean = r[:, today - past] * next_infectiousness(infections[:, :today], terms.interval)
        infections[:, today] = draw_noisy(mean, drawn.transmission_noise**-2, rng)

    lags = np.arange(past - owed, past + horizon) - np.arange(past + horizon)[:, None]
    expected = infections @ np.append(terms.delay, 0)[lags.clip(-1, terms.delay.size)]
    weekdays = weekday_of(cases.indexes["date"])
    ahead = (weekdays[-1] + 1 + np.arange(-owed, horizon)) % 7
    factors = terms.seen.latest_factors(weekdays)[ahead]
    counts = draw_noisy(expected * factors, drawn.dispersion[:, None], rng)
    closed = terms.seen.closed_weekdays(weekdays)[ahead] | (np.arange(ahead.size) < owed)
    reported = np.maximum.accumulate(np.where(closed, 0, counts.cumsum(axis=1)), axis=1)
    return Paths(np.diff(reported, prepend=0)[:, owed:], r)


def _walk_on(drawn: Draws, days: int, rng: np.random.Generator) -> FloatArray:
    last, earlier = step_rule(drawn.smoothness)
    walk = [drawn.log_r[:, -2], drawn.log_r[:, -1]]
    for _ in range(days):
        step = rng.normal(0, (1 - MOMENTUM) * drawn.smoothness)
        walk.append(last * walk[-1] + earlier * walk[-2] + step)
    return np.stack(walk[2:], axis=-1)
