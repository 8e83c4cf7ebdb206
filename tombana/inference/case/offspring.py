"""Share each day's cases among the earlier ones that could have caused them, on plain arrays."""

import numpy as np

from tombana.arrays import BoolArray, FloatArray
from tombana.models.renewal.equation import RenewalData, fill_missing, infectiousness, trailing_sum

# Half a case, Jeffreys's prior, leaves an interval to a window whose cases caused none.
_PRIOR_CASES = 0.5


class Cohorts:
    """The cases of the window that ends on each day, followed forward by the serial interval."""

    def __init__(self, counts: FloatArray, weights: FloatArray, window: int) -> None:
        self.counts, self.weights, self.window = fill_missing(counts), weights, window
        self.size = trailing_sum(self.counts, window)

    def total(self, per_source: FloatArray) -> FloatArray:
        """Σⱼ I(j)·Σₖ w(k)·x(j + k) over each window's days j, where x is 0 beyond the last day."""
        ahead = infectiousness(per_source[..., ::-1], self.weights)[..., ::-1]
        return trailing_sum(self.counts * ahead, self.window)

    def share_on(self, days: BoolArray) -> FloatArray:
        """How much of each cohort's infectiousness falls on these days."""
        if not days.any():
            return np.zeros(days.shape)
        return ratio(self.total(days.astype(float)), self.size)

    def share_to_come(self) -> FloatArray:
        """How much of each cohort's infectiousness falls after the last day."""
        days = self.counts.shape[-1]
        later = np.pad(self.weights[::-1].cumsum()[::-1][1:], (0, days))[:days][::-1]
        return ratio(trailing_sum(self.counts * later, self.window), self.size)

    def offspring(self, data: RenewalData, days: BoolArray | bool = True) -> FloatArray:
        """How many of the local cases on these days are put down to each cohort."""
        return self.total(ratio(data.local * days, data.infectiousness))


def offspring_and_parents(
    cohorts: Cohorts, data: RenewalData, missing: BoolArray
) -> tuple[FloatArray, FloatArray]:
    """The two sums whose ratio is the case reproduction number; NaN where a window has no case.

    Offspring on a missing day are unseen, so the parents count for that much less.
    """
    parents = cohorts.size
    if missing.any():
        seen, unseen = cohorts.share_on(~missing), cohorts.share_on(missing)
        parents = parents * np.where(unseen > 0, ratio(seen, seen + unseen), 1)
    blank = np.where(parents > 0, 0.0, np.nan)
    return cohorts.offspring(data) + blank, parents + blank


def gamma_of(offspring: FloatArray, parents: FloatArray) -> tuple[FloatArray, FloatArray]:
    """Shape and rate of R's distribution, for Poisson offspring."""
    shape = offspring + _PRIOR_CASES
    # Quantiles are slow, and are found once for each distinct shape. This rounding keeps the
    # mean, and moves the sd by under 0.03%.
    rounded = np.exp(np.log(shape).round(3))
    return rounded, parents * rounded / shape


def ratio(part: FloatArray, whole: FloatArray) -> FloatArray:
    """`part` / `whole`, and 0 where the whole is."""
    return np.asarray(np.divide(part, whole, out=np.zeros(whole.shape), where=whole > 0))
