"""The Gamma posterior of R over a window, on plain arrays."""

import numpy as np
from scipy.special import gammaincc, gammaincinv, ndtri

from tombana.arrays import FloatArray
from tombana.inference.rt_table import QUANTILES
from tombana.models.renewal.gamma_prior import GammaPrior, prior_scale

_LARGE_SHAPE = 1_000


def gamma_posterior(
    cases: FloatArray, sources: FloatArray, prior: GammaPrior
) -> tuple[FloatArray, FloatArray]:
    """Shape and rate of R's posterior, from a window's sums of cases and of infectiousness."""
    return update(cases, sources, prior.shape, prior_scale(prior, cases, sources))


def update(
    cases: FloatArray, sources: FloatArray, shape: FloatArray | float, scale: FloatArray
) -> tuple[FloatArray, FloatArray]:
    """The same for any number of priors at once, by their shapes and scales."""
    return shape + cases, 1 / scale + sources


def gamma_summaries(shape: FloatArray, rate: FloatArray) -> dict[str, FloatArray]:
    """Mean, sd, quantiles and P(R > 1) of Gamma distributions; NaN where the shape is NaN."""
    # A quantile is a slow function of the shape, divided by the rate, and whole counts make for
    # few distinct shapes.
    distinct, position = np.unique(shape, return_inverse=True)
    position = position.reshape(shape.shape)
    return {
        "r_mean": shape / rate,
        "r_sd": np.sqrt(shape) / rate,
        **{name: _quantile(distinct, q)[position] / rate for name, q in QUANTILES.items()},
        "p_growing": gammaincc(shape, rate),
    }


def _quantile(shape: FloatArray, level: float) -> FloatArray:
    """Of Gamma(shape, 1). For large shapes a Cornish-Fisher series is as exact, and far quicker."""
    z, root = ndtri(level), np.sqrt(np.maximum(shape, _LARGE_SHAPE))
    terms = [
        (12 * z**6 - 243 * z**4 - 923 * z**2 + 1472) / 204120,
        (9 * z**5 + 256 * z**3 - 433 * z) / 38880,
        -(3 * z**4 + 7 * z**2 - 16) / 810,
        (z**3 - 7 * z) / 36,
        (z**2 - 1) / 3,
    ]
    quantile: FloatArray = shape + z * root + np.polyval(terms, 1 / root)
    small = shape < _LARGE_SHAPE
    quantile[small] = gammaincinv(shape[small], level)
    return quantile
