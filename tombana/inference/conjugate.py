"""The Gamma posterior of R over a window, on plain arrays."""

import numpy as np
from scipy.special import gammaincc, gammaincinv

from tombana.arrays import FloatArray
from tombana.inference.rt_table import QUANTILES
from tombana.models.gamma_prior import GammaPrior, prior_scale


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
        **{name: gammaincinv(distinct, q)[position] / rate for name, q in QUANTILES.items()},
        "p_growing": gammaincc(shape, rate),
    }
