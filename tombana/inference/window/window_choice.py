"""Choose the window that best predicts each next day (Parag and Donnelly 2020)."""

from collections.abc import Sequence

import numpy as np
import xarray as xr
from scipy.special import betaln

from tombana.arrays import FloatArray, IntArray
from tombana.errors import InputError, require_whole
from tombana.inference.window.conjugate import gamma_posterior
from tombana.models.renewal.equation import RenewalData, require_estimate
from tombana.models.renewal.gamma_prior import GammaPrior
from tombana.translation import phrase

CANDIDATES = range(2, 10)


def choose_windows(
    cases: xr.DataArray, data: RenewalData, window: object, prior: GammaPrior
) -> tuple[IntArray, list[int], FloatArray]:
    """Each region's window; then the candidates, and each region's errors with them."""
    candidates = _candidates(window)
    require_estimate(cases, data, candidates[0])
    scores = np.zeros((*data.local.shape[:-1], len(candidates)))
    if len(candidates) > 1:
        for region in np.ndindex(scores.shape[:-1]):
            scores[region] = prediction_errors(data[region], candidates, prior)
    best = np.nan_to_num(scores, nan=np.inf).argmin(axis=-1)
    return np.asarray(np.take(candidates, best)), candidates, scores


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


def _candidates(window: object) -> list[int]:
    if isinstance(window, str):
        if window != "auto":
            raise InputError(
                phrase(
                    'the window is "{window!s}"; give a number of days, or "auto"', window=window
                )
            )
        return list(CANDIDATES)
    windows = np.ravel(np.asarray(window, dtype=object))
    if not windows.size:
        raise InputError('the list of windows is empty; give a number of days, or "auto"')
    return sorted({require_whole(phrase("the window"), each) for each in windows})
