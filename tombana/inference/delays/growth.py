"""How fast first events were growing within each one's bounds, as all of them together show."""

from dataclasses import replace
from numbers import Real

import numpy as np
from scipy.special import softmax

from tombana.arrays import FloatArray
from tombana.data.pairs.read import Pairs
from tombana.errors import InputError
from tombana.models.delays.daily_weights import LONGEST, censored_weights
from tombana.models.delays.pairs_model import Likelihood
from tombana.translation import phrase
from tombana.wording import setting

_FASTEST = 1.0  # a day: a doubling in 17 hours
# The prior on the daily growth rate: 95% of epidemics double no faster than in 3.5 days, and a
# month is enough for one to turn.
_USUAL_RATE, _MEMORY_DAYS = 0.1, 80
_KNOT_DAYS, _MOST_KNOTS = 7, 150
_ROUNDING = 0.005  # a day, so that windows which are alike are still computed once


def with_growth(pairs: Pairs, rate: float | None) -> Pairs:
    """The pairs with the `rate` that was given; or else with their own, if they have a calendar."""
    if rate is not None and not (isinstance(rate, Real) and abs(rate) <= _FASTEST):
        raise InputError(
            phrase(
                "{setting} is {rate}; give a rate per day from {lowest:g} to {highest:g}, such as "
                "0.1 for a doubling in a week",
                setting=setting("growth_rate"),
                rate=rate,
                lowest=-_FASTEST,
                highest=_FASTEST,
            )
        )
    wide = pairs.bounds[:, 1] > 1
    if rate is not None or pairs.starts is None:
        return replace(pairs, growth=np.where(wide, rate or 0.0, 0.0))
    seen = np.ones(int((pairs.starts + pairs.bounds[:, 1]).max()))
    # Recent first events are few partly because their pairs have not all been seen.
    for _ in range(2 * np.isfinite(pairs.last)):
        rough = replace(pairs, growth=wide * _rates(pairs, pairs.starts, seen))
        within = _rough_weights(rough).cumsum()
        seen = within[(int(pairs.last) - np.arange(seen.size)).clip(0, LONGEST - 1)]
    return replace(pairs, growth=wide * _rates(pairs, pairs.starts, seen))


def mean_growth(pairs: Pairs) -> float:
    """The mean rate within the bounds that are wider than a day."""
    wide = pairs.counts * (pairs.bounds[:, 1] > 1)
    return float((wide * pairs.growth).sum() / max(wide.sum(), 1))


def _rates(pairs: Pairs, starts: FloatArray, seen: FloatArray) -> FloatArray:
    """Each window's mean slope of the log density of first events, which is a smooth curve."""
    from scipy.optimize import minimize

    spans = np.array([starts, starts + pairs.bounds[:, 1]]).astype(int)
    (first, stop), row = np.unique(spans, axis=1, return_inverse=True)
    counts = np.bincount(row, pairs.counts)
    step = max(_KNOT_DAYS, seen.size / _MOST_KNOTS)
    knots = np.arange(0, seen.size, step)
    prior = _USUAL_RATE**2 * np.exp(-abs(knots - knots[:, None]) / _MEMORY_DAYS)
    curves = (np.arange(seen.size + 1)[:, None] - knots).clip(0, step) @ np.linalg.cholesky(prior)
    by_day = (curves[:-1] + curves[1:]) / 2

    def misfit(factors: FloatArray) -> tuple[float, FloatArray]:
        density = softmax(by_day @ factors + np.log(seen + 1e-12))
        below = np.append(0, density.cumsum())
        chance = below[stop] - below[first] + 1e-14
        opened, closed = (np.bincount(at, counts / chance, below.size) for at in (first, stop))
        excess = density * ((opened - closed).cumsum()[:-1] - counts.sum())
        return factors @ factors / 2 - counts @ np.log(chance), factors - excess @ by_day

    curve = curves @ minimize(misfit, np.zeros(knots.size), jac=True, method="L-BFGS-B").x
    rates = ((curve[stop] - curve[first]) / (stop - first)).clip(-_FASTEST, _FASTEST)
    return np.asarray((rates / _ROUNDING).round()[row] * _ROUNDING)


def _rough_weights(pairs: Pairs) -> FloatArray:
    """Of the likeliest Gamma, which a weak prior keeps near the plain mean."""
    from scipy.optimize import minimize

    likelihood = Likelihood(pairs)
    start = np.log([max(np.average(pairs.delays, weights=pairs.counts), 0.5), 0.6])

    def misfit(logs: FloatArray) -> float:
        fit = likelihood.of_windows("gamma", *np.exp(logs)) @ likelihood.powers
        return float(((logs - start) ** 2).sum() / 2 - fit)

    mean, variation = np.exp(minimize(misfit, start, method="Nelder-Mead").x)
    return censored_weights("gamma", mean, mean * variation, 0, LONGEST - 1)
