"""A smooth curve of the delay, which speaks where a triangle has few cases or none yet.

A young outbreak has not had time to show its long delays. What it does show is the share of a
date's cases known after d + 1 days that were known after d, which is F(d) / F(d + 1) whatever is
still to come. Log-logistic curves F are weighed by how well they foretell those shares.
"""

from dataclasses import dataclass

import numpy as np

from tombana.arrays import FloatArray, IntArray

# The median delay, in days, is log-normal beforehand: most systems take a day to three weeks.
_USUAL_MEDIAN, _MEDIAN_SPREAD = 5.0, 1.0
_MEDIANS = np.geomspace(0.3, 80, 24)
# From nearly all cases within twice the median, to one in six beyond five times it.
_SHAPES = np.array([1.0, 1.4, 2.0, 2.8, 4.0])
# No real delay has just this form, so the curve is never surer than so many cases would make it.
_MOST_EVIDENCE = 60


@dataclass(frozen=True)
class DelayCurve:
    """What the curves say, on average.

    Attributes
    ----------
    growth
        For each delay, the cases that the next step adds to one that is known.
    odds
        For each delay, the log odds of a case being still to come.
    tail, tail_variance
        The cases that come after the last delay, for each one known by then.
    """

    growth: FloatArray
    odds: FloatArray
    tail: float
    tail_variance: float


def fit_curve(
    known: FloatArray, added: FloatArray, gaps: IntArray, period: int, final: int, trust: float
) -> DelayCurve:
    """Weigh the curves.

    Parameters
    ----------
    known, added
        Over (gap, delay): the cases known at a delay, and those that the next edition added.
    gaps
        The steps from an edition to the next.
    period, final
        The days in a step, and the step after which nothing more is counted.
    trust
        From 0 to 1: how far the reports so far can stand for those to come.
    """
    medians, shapes = (each.reshape(-1, 1) for each in np.meshgrid(_MEDIANS, _SHAPES))
    delays = np.arange(known.shape[-1] + 1)
    # A date's cases have had half a step, on average, when its step ends.
    curves = 1 / (1 + (medians / (period * (np.arange(final + 1) + 0.5))) ** shapes)
    fit = np.zeros(len(curves))
    for gap, before, new in zip(gaps, known, added, strict=True):
        share = curves[:, delays[:-1]] / curves[:, np.minimum(delays[:-1] + gap, final)]
        fit += np.log(share) @ before + np.log1p(-share) @ new
    fit *= min(1, trust * _MOST_EVIDENCE / max(added.sum(), 1))
    fit -= (np.log(medians[:, 0] / max(_USUAL_MEDIAN, period)) / _MEDIAN_SPREAD) ** 2 / 2
    weights = np.exp(fit - fit.max())
    weights /= weights.sum()
    growth = curves[:, delays[1:]] / curves[:, delays[:-1]] - 1
    tails = curves[:, final] / curves[:, delays[-1]] - 1
    tail = float(weights @ tails)
    odds = weights @ np.log(curves[:, [final]] / curves[:, delays] - 1 + 1e-9)
    return DelayCurve(weights @ growth, odds, tail, float(weights @ (tails - tail) ** 2))
