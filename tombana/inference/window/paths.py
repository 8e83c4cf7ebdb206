"""Simulated futures of one series, under the window estimate's assumptions."""

import numpy as np
import xarray as xr

from tombana.models.delays.serial_interval import SerialInterval
from tombana.models.renewal.equation import fill_missing
from tombana.models.renewal.simulators import Paths, draw_cases


def window_paths(
    estimate: xr.Dataset, si: SerialInterval, shape: tuple[int, int], rng: np.random.Generator
) -> Paths:
    """Hold R at a draw from the last window's Gamma posterior, and add Poisson noise."""
    mean, sd = float(estimate["r_mean"][-1]), float(estimate["r_sd"][-1])
    r = np.broadcast_to(rng.gamma((mean / sd) ** 2, sd**2 / mean, (shape[0], 1)), shape)
    history = fill_missing(estimate["cases"].to_numpy())
    return Paths(draw_cases(history, r, si.weights, np.inf, np.ones(shape[1]), rng), r)
