"""What the dates around it say about a date of which little is reported yet.

The log of the eventual count, x, is a Gaussian process: a smooth trend, weekdays and noise. The
log odds of a case being still to come, ρ, have the ladder's mean and spread. A date's count so
far is Poisson, with the log mean μ = x − log(1 + exp ρ), and the cases to come have μ + ρ. The
posterior is taken as Gaussian, with the Poisson means matched in expectation, not at the mode,
which keeps the upper tail in hand over a run of zeros.
"""

import numpy as np

from tombana.arrays import FloatArray

# The trend's sd, and the days over which it may turn: from a point source to an endemic disease.
_TREND_SD, _TURNS = 1.5, (10, 30, 90)
# Wide on purpose: the trend is to steady small counts, and not to overrule large ones.
_NOISE_SD, _WEEKDAY_SD, _LEVEL_SD = 0.3, 0.3, 2.0
_STEPS = 6


def to_come(
    counts: FloatArray, odds: FloatArray, covariance: FloatArray, period: int
) -> tuple[FloatArray, FloatArray]:
    """The mean and covariance of the log of the expected cases to come.

    Parameters
    ----------
    counts
        Each date's count so far.
    odds, covariance
        Of ρ, by the ladder alone.
    """
    level = np.log((counts.sum() + 0.5) / _share(odds).sum())
    kernels = _kernels(len(counts), period)
    kernel, rho = kernels[len(kernels) // 2], odds
    # To start, each count leans on its neighbours'.
    near = np.exp(-np.abs(np.subtract.outer(*[np.arange(len(counts))] * 2)) / 2)
    rate = (counts + 1) / (_share(odds) + (near @ _share(odds)) / (near @ counts + 0.1))
    mean, variance = np.log(rate * _share(odds)), np.zeros(len(counts))
    for step in range(_STEPS):
        expected = np.exp(mean + np.minimum(variance, 4) / 2)
        seen, noise = mean + np.minimum(counts / expected - 1, 2), np.diag(1 / expected)
        slope = 1 - _share(rho)
        start = level + np.log(_share(rho)) - slope * (odds - rho)
        with_odds = -slope[:, None] * covariance
        from_odds = -with_odds * slope
        if step == _STEPS // 2:
            kernel = max(kernels, key=lambda k: _evidence(k + from_odds + noise, seen - start))
        prior = kernel + from_odds
        inverse = np.linalg.inv(prior + noise)
        pull = inverse @ (seen - start)
        mean, rho = start + prior @ pull, odds + with_odds.T @ pull
        variance = (variance + np.diag(prior) - (prior @ inverse * prior).sum(axis=1)) / 2
    with_counts = prior + with_odds.T
    whole = prior + with_odds + with_odds.T + covariance
    return mean + rho, whole - with_counts @ inverse @ with_counts.T


def _share(odds: FloatArray) -> FloatArray:
    return np.asarray(1 / (1 + np.exp(odds)))


def _kernels(dates: int, period: int) -> list[FloatArray]:
    apart = period * np.abs(np.subtract.outer(*[np.arange(dates)] * 2))
    steady = _LEVEL_SD**2 + _WEEKDAY_SD**2 * (apart % 7 == 0) + _NOISE_SD**2 * (apart == 0)
    kernels = []
    for turn in _TURNS:
        scaled = np.sqrt(3) * apart / (turn * np.sqrt(period))
        matern = (1 + scaled) * np.exp(-scaled)
        kernels.append(steady + _TREND_SD**2 * matern)
    return kernels


def _evidence(covariance: FloatArray, residuals: FloatArray) -> float:
    misfit = residuals @ np.linalg.solve(covariance, residuals)
    return -float(misfit + np.linalg.slogdet(covariance)[1]) / 2
