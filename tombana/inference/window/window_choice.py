"""Choose the window that best predicts each next day (Parag and Donnelly 2020)."""

from collections.abc import Sequence

import numpy as np
from scipy.special import betaln

from tombana.arrays import FloatArray
from tombana.inference.window.conjugate import gamma_posterior
from tombana.models.renewal.equation import RenewalData
from tombana.models.renewal.gamma_prior import GammaPrior

CANDIDATES = range(2, 10)


def prediction_errors(data: RenewalData, windows: Sequence[int], prior: GammaPrior) -> FloatArray:
    """−Σ log P(I(t+1) | the window ending at t) for each window, in one series.

    All are scored on the same days. A window that would leave no such day scores NaN.
    """
    days = {w: data.has_estimate(w)[:-1] & data.observed[1:] for w in windows}
    usable = [window for window in windows if days[window].any()]
    errors = dict.fromkeys(windows, np.nan)
    for window in usable:
        scored = days[max(usable)]
        cases, sources = (total[:-1][scored] for total in data.window_sums(window))
        shape, rate = gamma_posterior(cases, sources, prior)
        count, force = data.local[1:][scored], data.infectiousness[1:][scored]
        errors[window] = -log_predictive(count, force, shape, rate).sum()
    return np.array(list(errors.values()))


def log_predictive(
    count: FloatArray, force: FloatArray, shape: FloatArray | float, rate: FloatArray | float
) -> FloatArray:
    """Log P(count) for Poisson(R·Λ) with R ~ Gamma(shape, rate): a negative binomial."""
    ways = -np.log(shape + count) - betaln(shape, count + 1)
    log_odds = np.log(force) - np.log(rate)
    log_p: FloatArray = ways + count * log_odds - (shape + count) * np.logaddexp(0, log_odds)
    return log_p
