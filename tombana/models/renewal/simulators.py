"""Simulated outbreaks, whose true R is known."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import ArrayLike

from tombana.arrays import FloatArray
from tombana.data.days import DayLike, parse_day
from tombana.errors import InputError, require_positive, require_whole
from tombana.models.delays.delay import Delay, require_delay
from tombana.models.delays.fits_as_arguments import takes_fits
from tombana.models.delays.serial_interval import SerialInterval, require_serial_interval
from tombana.models.renewal.equation import next_infectiousness
from tombana.models.renewal.offspring import checked_superspreading, draw_infectiousness
from tombana.models.reporting.weekday import checked_factors, weekday_of
from tombana.models.signals.lineup import checked_signals
from tombana.models.signals.signal import Signal
from tombana.models.signals.simulated import simulated_signal
from tombana.provenance import chosen_seed, record
from tombana.translation import phrase

MOST_CASES = 1e12  # expected on one day: past any epidemic, and short of any overflow
_LARGEST_SHAPE = 1e30  # of a Gamma, which cannot take infinity
_MOST_ARRIVALS = 100_000_000


@takes_fits
def simulate_outbreak(
    r: ArrayLike,
    si: SerialInterval,
    *,
    initial: ArrayLike = 20,
    delay: Delay | None = None,
    dispersion: float | None = None,
    superspreading: float | None = None,
    weekday: ArrayLike | None = None,
    signals: Sequence[Signal] | None = None,
    start: DayLike | None = None,
    seed: int | None = None,
) -> xr.DataArray:
    """Simulate daily cases from the renewal equation, with mean R(t)·Λ(t)·weekday(t).

    Parameters
    ----------
    r
        The true R, one value a day. Its length is the outbreak's.
    si
        The serial interval.
    initial
        The cases on the first day, or a list for the first few days. R is not used on those.
    delay
        From infection to report. With it, `r` and `initial` are the infections', which are
        Poisson, and `dispersion` and `weekday` act on the reports alone.
    dispersion
        The negative binomial's k: variance = mean + mean²/k, so smaller is noisier. Without it
        the counts are Poisson.
    superspreading
        The dispersion k of the number of cases that one case causes. Each case then has its own
        infectiousness, on all the days of its serial interval.
    weekday
        Seven reporting factors, Monday first, which are scaled to a mean of 1. They change what
        is reported, and not what is transmitted.
    signals
        Other series to simulate from the same infections, each as a `Signal` that needs no values,
        such as ``Signal(delay=delay, name="deaths", ratio=0.01)``.
    start
        The first date. Without it the days are numbered from 1, and day 1 is a Monday.
    seed
        Makes the outbreak repeatable.

    Returns
    -------
    xarray.DataArray
        Cases over ``date``, with the coordinate ``true_rt``, and ``true_infections`` if delayed.
        Each signal is a coordinate of its name, with its ``true_<name>_ratio``.

    Examples
    --------
    >>> si = SerialInterval.gamma(mean=4, sd=2)
    >>> cases = simulate_outbreak([1.5] * 30 + [0.8] * 30, si, start="2024-01-01", seed=1)
    >>> cases.sizes["date"], float(cases.true_rt[-1])
    (60, 0.8)
    """
    require_serial_interval(si)
    require_delay(delay)
    r, first = _checked_series("r", r), _checked_series("initial", initial).round()
    if r.size <= first.size:
        raise InputError(
            phrase(
                "r has {days} value(s), and initial already fills {filled} day(s); give one R for "
                "each day, such as [1.2] * 60",
                days=r.size,
                filled=first.size,
            )
        )
    if dispersion is not None and dispersion != np.inf:
        dispersion = require_positive(phrase("the dispersion"), dispersion)
    k = checked_superspreading(superspreading)
    pattern = np.ones(7) if weekday is None else checked_factors(weekday)
    days = _calendar(start, r.size)
    seed = chosen_seed(seed)
    later = slice(first.size, None)
    factors = pattern[weekday_of(days)]
    rng = np.random.default_rng(seed)
    size = np.inf if dispersion is None else dispersion
    noise = (size, factors[later]) if delay is None else (np.inf, np.ones(r[later].size))
    sources = draw_infectiousness(first, k, rng)
    counts = np.concatenate([first, draw_cases(sources, r[later], si.weights, *noise, rng, k)])
    if (too_many := np.flatnonzero(counts > MOST_CASES / 10)).size:
        raise InputError(
            phrase(
                "the outbreak passes {most:,.0f} cases a day on day {day}; give a lower R or fewer "
                "days",
                most=MOST_CASES / 10,
                day=too_many[0] + 1,
            )
        )
    coords = {"date": days, "true_rt": ("date", r)}
    infections = xr.DataArray(counts, {"date": days}, "date")
    if delay is not None:
        coords["true_infections"] = ("date", counts)
        counts = draw_noisy(np.convolve(counts, delay.weights)[: r.size] * factors, size, rng)
    for signal in checked_signals(signals, simulated=True):
        if signal.name in ("cases", *coords):
            raise InputError(
                phrase("{what} has a name that the result needs; give another", what=signal.what)
            )
        values, ratio = simulated_signal(signal, infections, rng)
        coords |= {signal.name: ("date", values), f"true_{signal.name}_ratio": ("date", ratio)}
    attrs = record(
        "cases",
        {"source": phrase("a simulated outbreak"), "decisions": [], "repairs": []},
        dispersion=dispersion,
        superspreading=k,
        weekday=None if weekday is None else pattern.tolist(),
        seed=seed,
        **si.settings,
        **(delay.settings if delay else {}),
    )
    return xr.DataArray(counts, coords, "date", "cases", attrs)


def draw_cases(
    history: FloatArray,
    r: FloatArray,
    weights: FloatArray,
    dispersion: FloatArray | float,
    factors: FloatArray,
    rng: np.random.Generator,
    k: float | None = None,
) -> FloatArray:
    """Carry the renewal equation on from `history`, for each path of R (days on the last axis).

    `history` holds cases without their weekday pattern. The result holds reported cases, with
    the pattern of `factors`. Each of the three may be one for all paths, or one for each. With
    superspreading of dispersion `k`, `history` holds what each day's cases are worth as sources.
    """
    history = history[..., -weights.size :]
    past = history.shape[-1]
    sources = np.empty((*r.shape[:-1], past + r.shape[-1]))
    sources[..., :past] = history
    reported = np.empty(r.shape)
    size = np.minimum(dispersion, _LARGEST_SHAPE)
    for day, factor in enumerate(factors.T):
        today = past + day
        mean = r[..., day] * next_infectiousness(sources[..., :today], weights)
        mean = np.minimum(mean * rng.gamma(size, 1 / size, np.shape(mean)), MOST_CASES)
        reported[..., day] = rng.poisson(mean * factor)
        # Cases that a quiet weekday leaves out still transmit; a busy one's surplus does not.
        unseen = rng.poisson(mean * (1 - factor).clip(0)) if (factor < 1).any() else 0
        cases = (reported[..., day] + unseen) / factor.clip(1)
        sources[..., today] = draw_infectiousness(cases, k, rng)
    return reported


def draw_noisy(
    mean: FloatArray, dispersion: FloatArray | float, rng: np.random.Generator
) -> FloatArray:
    """Negative binomial counts, which are Poisson if the `dispersion` is infinite."""
    size = np.minimum(dispersion, _LARGEST_SHAPE)
    rate = np.minimum(mean * rng.gamma(size, 1 / size, mean.shape), MOST_CASES)
    return np.asarray(rng.poisson(rate), dtype=float)


def simulate_arrivals(
    rate: float, *, arrivals: int = 100, runs: int = 1, seed: int | None = None
) -> xr.DataArray:
    """Simulate cases that arrive in continuous time, with independent exponential gaps.

    This is the process behind the renewal model's likelihood, with rate = R·Λ. The i-th arrival
    is Gamma(i, rate), and the count in a span of t days is Poisson(rate·t).

    Parameters
    ----------
    rate
        Expected cases a day.
    arrivals, runs
        The number of cases in each run, and of independent runs.
    seed
        Makes the runs repeatable.

    Returns
    -------
    xarray.DataArray
        Times in days, over ``run`` and ``arrival`` (numbered from 1).

    Examples
    --------
    >>> times = simulate_arrivals(3.0, arrivals=30, runs=2000, seed=1)
    >>> round(float((times <= 2).sum("arrival").mean()))
    6
    """
    rate = require_positive(phrase("the rate"), rate)
    arrivals = require_whole(phrase("the number of arrivals"), arrivals, most=_MOST_ARRIVALS)
    runs = require_whole(phrase("the number of runs"), runs, most=_MOST_ARRIVALS // arrivals)
    seed = chosen_seed(seed)
    times = np.random.default_rng(seed).exponential(1 / rate, (runs, arrivals)).cumsum(axis=-1)
    coords = {"run": np.arange(runs), "arrival": np.arange(1, arrivals + 1)}
    attrs = record("arrivals", {}, rate=rate, seed=seed)
    return xr.DataArray(times, coords, ("run", "arrival"), "time", attrs)


def _calendar(start: DayLike | None, days: int) -> pd.Index:
    if start is None:
        return pd.Index(np.arange(1, days + 1))
    return pd.date_range(parse_day(pd.DatetimeIndex([]), start, "start"), periods=days, unit="ns")


def _checked_series(name: str, values: ArrayLike) -> FloatArray:
    try:
        series = np.array(values, dtype=float, ndmin=1)
    except (TypeError, ValueError):
        raise InputError(f"{name} must hold only numbers, one for each day") from None
    if series.ndim != 1 or not series.size:
        raise InputError(f"{name} has the shape {series.shape}; give one number for each day")
    if (bad := np.flatnonzero(~np.isfinite(series) | (series < 0))).size:
        raise InputError(
            phrase(
                "{name!s} is {value:g} on day {day}; give a number of 0 or more",
                name=name,
                value=series[bad[0]],
                day=bad[0] + 1,
            )
        )
    return series
