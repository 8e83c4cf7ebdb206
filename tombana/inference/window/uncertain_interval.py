"""R's posterior when the serial interval is uncertain: a mixture of the exact ones."""

import numpy as np
from scipy.special import gammainc, gammaincc

from tombana.arrays import FloatArray, IntArray
from tombana.inference.rt_table import QUANTILES
from tombana.inference.window.conjugate import gamma_summaries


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
