"""Simulated futures of one series, under the window estimate's assumptions."""

import numpy as np
import xarray as xr

from tombana.arrays import IntArray
from tombana.inference.window.conjugate import gamma_posterior
from tombana.inference.window.window_choice import choose_windows
from tombana.models.delays.plausible import plausible_intervals
from tombana.models.delays.serial_interval import SerialInterval
from tombana.models.renewal.equation import DEFAULT_WINDOW, fill_missing, renewal_data
from tombana.models.renewal.gamma_prior import DEFAULT_PRIOR, GammaPrior
from tombana.models.renewal.simulators import Paths, draw_cases


def window_paths(
    cases: xr.DataArray,
    si: SerialInterval,
    shape: tuple[int, int],
    rng: np.random.Generator,
    *,
    window: object = DEFAULT_WINDOW,
    prior: GammaPrior = DEFAULT_PRIOR,
    si_spread: tuple[float, float] | None = None,
) -> Paths:
    """Hold R at a draw from the last window's Gamma posterior, and add Poisson noise.

    With a spread, each path has one of the plausible intervals, both in its R and in its future.
    """
    paths, horizon = shape
    days = int(choose_windows(cases, renewal_data(cases, si), window, prior)[0])
    intervals = [si] if si_spread is None else plausible_intervals(si, si_spread)
    history, counts, r = fill_missing(cases.to_numpy()), np.empty(shape), np.empty(shape)
    for interval, rows in zip(intervals, _shared_out(paths, len(intervals)), strict=True):
        data = renewal_data(cases, interval)
        local, sources = (each[-days:].sum(keepdims=True) for each in (data.local, data.sources))
        size, rate = gamma_posterior(local, sources, prior)
        r[rows] = rng.gamma(size, 1 / rate, (rows.size, 1))
        counts[rows] = draw_cases(history, r[rows], interval.weights, np.inf, np.ones(horizon), rng)
    return Paths(counts, r)


def _shared_out(paths: int, among: int) -> list[IntArray]:
    """Each interval's paths. Where there are too few for all, those that get one lie evenly."""
    owner = np.arange(paths) * among // paths
    return [np.flatnonzero(owner == each) for each in range(among)]
