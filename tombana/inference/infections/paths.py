"""Simulated futures of one series, from the infections that are already under way."""

from typing import Any

import numpy as np
import xarray as xr

from tombana.arrays import FloatArray
from tombana.inference.doubts import days_to_replace
from tombana.inference.infections.fit import Draws, fit_region
from tombana.models.delays.serial_interval import SerialInterval
from tombana.models.renewal.equation import next_infectiousness
from tombana.models.renewal.infections.assumptions import BACKGROUND, MOMENTUM, infection_settings
from tombana.models.renewal.infections.counts import coordinate
from tombana.models.renewal.random_walk import STEP_DEGREES, reflect
from tombana.models.renewal.simulators import Paths, draw_noisy
from tombana.models.reporting.reports import sort_reports
from tombana.models.reporting.timetable import held_until_open, open_days
from tombana.models.reporting.weekday import weekday_of

RECENT_DAYS = 182  # that are fitted: 26 weekly reports show the noise, and older ones mislead

# The share of log R that is lost in a generation, as immunity and behaviour answer a trend.
# Chosen on German influenza. An R that has not moved shows no such answer, and carries on.
_FADING = 0.15
_STEADY = 0.02  # the sd of the fitted log R at which half of that applies
# Infections behind each one that is counted. Were there only one, a few admissions a week would
# die out by chance, as they do not. On German influenza any number from 10 up scored alike.
_PER_COUNT = 10
_DIP, _BUSY = 0.5, 50  # a share of the two days before, and the cases from which it is no chance
_ARRIVING_DAYS = 28  # beyond which what is still to come is too little to matter


def infection_paths(
    cases: xr.DataArray,
    si: SerialInterval,
    shape: tuple[int, int],
    rng: np.random.Generator,
    **settings: Any,
) -> Paths:
    """Let R walk on and infections follow; then add the delay, weekdays and noise.

    If the last counts are still arriving, the cases open with what those days will come to.
    Spreads are left out: any interval or delay must fit the counts, and gives much the same ones.
    """
    paths, horizon = shape
    given = {name: settings.get(name) for name in ("delay", "smoothness", "dispersion", "weekday")}
    cases = _without_long_doubt(cases[_first_needed(cases.to_numpy()) :])
    assumed = infection_settings(**given)
    fit = fit_region(_without_last_dip(cases, assumed.fixed.weekday), si, assumed)
    terms, seen = fit.terms, fit.terms.seen
    share = coordinate(cases, "reported_share", 1)
    unfinished = (seen.incomplete | ~(share >= 1))[-_ARRIVING_DAYS:]
    arriving = int(np.logical_or.accumulate(unfinished).sum())
    # Days off at the end are still owed, and arrive with the next report.
    owed = 0 if arriving else int(seen.reports.days_off[::-1].argmin())
    back = arriving + owed

    drawn = fit.draw(max(terms.seeds, terms.delay.size) + back, paths, rng)
    moved = fit.best.mean.r[terms.lead :].var()
    kept = np.exp(-_FADING / si.mean * moved / (moved + _STEADY**2))
    r = np.exp(_walk_on(drawn, kept, horizon, rng))
    infections = _infections(drawn, r, terms.interval, rng)
    days = np.arange(infections.shape[1])
    lags = days[-back - horizon :] - days[:, None]
    weekdays = weekday_of(cases.indexes["date"])
    factors = seen.latest_factors(weekdays)[(weekdays[-1] + 1 + np.arange(-back, horizon)) % 7]
    expected = infections @ np.append(terms.delay, 0)[lags.clip(-1, terms.delay.size)] * factors

    dispersion, last = drawn.dispersion[:, None], slice(cases.size - arriving, None)
    counts = draw_noisy(expected[:, arriving:], dispersion, rng)
    is_open = np.append(np.zeros(owed, dtype=bool), open_days(seen.reports, horizon))
    so_far = np.where(seen.incomplete, np.nan, share)[last]
    eventual = _eventual(cases.to_numpy()[last], so_far, expected[:, :arriving], dispersion, rng)
    return Paths(np.hstack([eventual, held_until_open(counts, is_open)[:, owed:]]), r)


def _first_needed(counts: FloatArray) -> int:
    """Where the recent days start. They are counted back from the last case."""
    return max(int(np.flatnonzero(counts > 0).max(initial=0)) + 1 - RECENT_DAYS, 0)


def _without_long_doubt(cases: xr.DataArray) -> xr.DataArray:
    """The counts, marked as finished unless a forecast must replace the last of them."""
    if "reported_share" in cases.coords or days_to_replace(cases):
        return cases
    return cases.assign_coords(reported_share=("date", np.ones(cases.size)))


def _without_last_dip(cases: xr.DataArray, weekday: FloatArray | None) -> xr.DataArray:
    """The counts without a last day that falls so far that a holiday is likelier than a turn."""
    if not (coordinate(cases, "reported_share", 0)[-1] >= 1 and cases[-1] > 0):
        return cases
    levels = sort_reports(cases, weekday).levels
    before = levels[-3:-1].min()
    if before >= _BUSY and levels[-1] < _DIP * before:
        return cases.copy(data=np.append(cases[:-1], np.nan))
    return cases


def _walk_on(drawn: Draws, kept: float, days: int, rng: np.random.Generator) -> FloatArray:
    """The model's walk in log R, with heavy tails for jumps to come. A day keeps only `kept`."""
    log_r, smoothness = drawn.log_r[:, -1], drawn.smoothness
    step = log_r - drawn.log_r[:, -2]
    walk = np.empty((log_r.size, days))
    for day in range(days):
        new = smoothness * rng.standard_t(STEP_DEGREES, log_r.size)
        step = MOMENTUM * step + (1 - MOMENTUM) * new
        walk[:, day] = log_r = reflect(kept * log_r + step)
    return walk


def _infections(
    drawn: Draws, r: FloatArray, interval: FloatArray, rng: np.random.Generator
) -> FloatArray:
    """The drawn infections, and those that follow them."""
    past = drawn.infections.shape[1]
    infections = np.pad(drawn.infections, [(0, 0), (0, r.shape[1])])
    for day in range(r.shape[1]):
        force = next_infectiousness(infections[:, : past + day], interval) + BACKGROUND
        new = draw_noisy(_PER_COUNT * r[:, day] * force, drawn.transmission_noise**-2, rng)
        infections[:, past + day] = new / _PER_COUNT
    return infections


def _eventual(
    reported: FloatArray,
    share: FloatArray,
    expected: FloatArray,
    dispersion: FloatArray,
    rng: np.random.Generator,
) -> FloatArray:
    """What unfinished days will come to. `share` is NaN where it is not known how much is in."""
    known = np.isfinite(share + reported)
    rest = draw_noisy(expected * np.where(known, 1 - share, 1).clip(0), dispersion, rng)
    return np.where(known, reported + rest, np.fmax(reported, rest))
