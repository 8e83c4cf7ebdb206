"""R's posterior when the serial interval is uncertain: a mixture of the exact ones."""

import warnings

import numpy as np
from scipy.special import gammainc, gammaincc, ndtr, ndtri

from tombana.arrays import FloatArray, IntArray
from tombana.errors import InputError, TombanaWarning, require_positive
from tombana.inference.rt_table import QUANTILES
from tombana.inference.window.conjugate import gamma_summaries
from tombana.models.delays.serial_interval import SerialInterval

# Two Fibonacci numbers make a lattice that covers a square evenly, with no seed and no noise.
_POINTS, _STRIDE = 233, 144
_REACH = 2  # spreads, on either side


def plausible_intervals(si: SerialInterval, spread: tuple[float, float]) -> list[SerialInterval]:
    """Equally likely intervals, whose means and sds are normal around those of `si`."""
    if si.method == "weights":
        raise InputError("a spread needs a Gamma serial interval; give a mean and sd, not weights")
    if np.shape(spread) != (2,):
        raise InputError(
            f"the serial interval's spread is {spread}; give two numbers of days: "
            "the standard errors of its mean and of its sd"
        )
    of_mean = require_positive("the spread of the serial interval's mean", spread[0], or_zero=True)
    of_sd = require_positive("the spread of the serial interval's sd", spread[1], or_zero=True)
    index = np.arange(_POINTS)
    means = si.mean + _cut_normal((index + 0.5) / _POINTS, of_mean, room=si.mean - 1)
    sds = si.sd + _cut_normal((index * _STRIDE % _POINTS + 0.5) / _POINTS, of_sd, room=si.sd)
    with warnings.catch_warnings():
        # `si` has had its warning, if whole days shift its mean.
        warnings.simplefilter("ignore", TombanaWarning)
        return [SerialInterval.gamma(m, s, si.method) for m, s in zip(means, sds, strict=True)]


def _cut_normal(levels: FloatArray, sd: float, room: float) -> FloatArray:
    """Quantiles of Normal(0, sd), cut evenly on both sides so that its centre stays."""
    tail = ndtr(-min(_REACH, room / sd)) if sd else 0.0
    return np.asarray(sd * ndtri(tail + levels * (1 - 2 * tail)))


def mixture_summaries(shape: FloatArray, rate: FloatArray) -> dict[str, FloatArray]:
    """Summaries of even mixtures of Gammas, from arrays of (component, day)."""
    parts = gamma_summaries(shape, rate)
    mean = parts["r_mean"].mean(axis=0)
    variance = (parts["r_sd"] ** 2 + (parts["r_mean"] - mean) ** 2).mean(axis=0)
    return {
        "r_mean": mean,
        "r_sd": np.sqrt(variance),
        **{name: _quantile(shape, rate, q, parts[name]) for name, q in QUANTILES.items()},
        "p_growing": gammaincc(shape, rate).mean(axis=0),
    }


def _quantile(shape: FloatArray, rate: FloatArray, level: float, parts: FloatArray) -> FloatArray:
    """The mixture's quantile lies between the least and the greatest of its parts' quantiles."""
    from scipy.optimize.elementwise import find_root

    def excess(r: FloatArray, day: IntArray) -> FloatArray:
        return np.asarray(gammainc(shape[:, day], rate[:, day] * r).mean(axis=0) - level)

    low, high = parts.min(axis=0), parts.max(axis=0)
    days = np.flatnonzero(high > low * (1 + 1e-9))
    found = find_root(excess, (low[days], high[days]), args=(days,), tolerances={"xrtol": 1e-10})
    low[days] = found.x
    return np.asarray(low)
