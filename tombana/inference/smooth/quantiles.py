"""Means and quantiles of R from its posterior on a grid, to well within one cell."""

import numpy as np
from numpy.typing import NDArray
from scipy.special import ndtr, ndtri

from tombana.arrays import FloatArray
from tombana.inference.rt_table import QUANTILES
from tombana.inference.smooth.forward_backward import grid_of
from tombana.models.renewal.random_walk import BOUND

_CELLS_AT_ONCE = 200_000
_NEAR_BOUND = 0.4  # in log R, so a factor of 1.5


def grid_summaries(posterior: NDArray[np.float32]) -> dict[str, FloatArray]:
    """The `SUMMARIES` of each row, and under ``at_bound`` its mass beside the grid's ends."""
    pieces = np.array_split(posterior, min(len(posterior), 1 + posterior.size // _CELLS_AT_ONCE))
    parts = [_summaries(piece.astype(float)) for piece in pieces]
    return {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}


def _summaries(mass: FloatArray) -> dict[str, FloatArray]:
    mass /= mass.sum(axis=-1, keepdims=True)
    log_r = grid_of(mass.shape[-1])
    r = np.exp(log_r)
    mean = mass @ r
    below = _distribution(mass)
    return {
        "r_mean": mean,
        "r_sd": np.sqrt(np.maximum(mass @ r**2 - mean**2, 0)),
        **{name: np.exp(_quantile(below, q)) for name, q in QUANTILES.items()},
        "p_growing": 1 - below[:, mass.shape[-1] // 2],
        "at_bound": mass[:, np.abs(log_r) > BOUND - _NEAR_BOUND].sum(axis=-1),
    }


def _distribution(mass: FloatArray) -> FloatArray:
    """The probability below each edge of the cells."""
    below = np.zeros((len(mass), mass.shape[-1] + 1))
    np.cumsum(mass, axis=-1, out=below[:, 1:])
    # The masses are densities at the cells' centres; this is the midpoint rule's leading error.
    below[:, 1:-1] += np.diff(mass) / 24
    return np.maximum.accumulate(below.clip(0, 1), axis=-1)


def _quantile(below: FloatArray, q: float) -> FloatArray:
    """Interpolate on the probit scale, where a normal distribution is a straight line."""
    rows, edge = np.arange(len(below)), (below >= q).argmax(axis=-1)
    low, high = ndtri(below[rows, [edge - 1, edge]].clip(ndtr(-4), ndtr(4)))
    cells = edge - 1 + (ndtri(q) - low) / (high - low)
    log_r: FloatArray = cells * (2 * BOUND / (below.shape[-1] - 1)) - BOUND
    return log_r
