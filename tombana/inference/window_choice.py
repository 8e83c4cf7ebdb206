"""Choose the window that best predicts each next day (Parag and Donnelly 2020)."""

from collections.abc import Sequence

import numpy as np
from scipy.special import betaln

from tombana.arrays import FloatArray
from tombana.inference.conjugate import gamma_posterior
from tombana.models.gamma_prior import GammaPrior
from tombana.models.renewal import RenewalData, trailing_sum

CANDIDATES = range(2, 10)


def prediction_errors(data: RenewalData, windows: Sequence[int], prior: GammaPrior) -> FloatArray:
    """−Σ log P(I(t+1) | the window ending at t), for each window on the last axis.

    All windows are scored on the same days. A series with no such day scores NaN.
    """
    scored = data.has_estimate(max(windows))[..., :-1] & data.observed[..., 1:]
    count, force = data.local[..., 1:][scored], data.infectiousness[..., 1:][scored]
    errors = np.zeros((len(windows), *scored.shape))
    for error, window in zip(errors, windows, strict=True):
        sums = (trailing_sum(x, window)[..., :-1][scored] for x in (data.local, data.sources))
        shape, rate = gamma_posterior(*sums, prior)
        error[scored] = -log_predictive(count, force, shape, rate)
    return np.moveaxis(np.where(scored.any(axis=-1), errors.sum(axis=-1), np.nan), 0, -1)


def log_predictive(
    count: FloatArray, force: FloatArray, shape: FloatArray | float, rate: FloatArray | float
) -> FloatArray:
    """Log P(count) for Poisson(R·Λ) with R ~ Gamma(shape, rate): a negative binomial."""
    ways = -np.log(shape + count) - betaln(shape, count + 1)
    log_odds = np.log(force) - np.log(rate)
    log_p: FloatArray = ways + count * log_odds - (shape + count) * np.logaddexp(0, log_odds)
    return log_p
