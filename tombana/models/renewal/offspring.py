"""The number of cases that one case causes: negative binomial, with mean R and dispersion k.

Each case has its own infectiousness, a Gamma of mean 1 and shape k, which acts on all the days of
its serial interval (Lloyd-Smith et al. 2005).
"""

import math

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike
from scipy.special import betainc, gammaln, nbdtrik, xlogy

from tombana.arrays import FloatArray
from tombana.errors import InputError, require_positive
from tombana.results import require_result
from tombana.translation import phrase
from tombana.wording import setting

LEAST_K = 0.01  # a tenth of the smallest that is published; below it Gamma draws are all but 0
_HALVINGS = 50


def checked_superspreading(value: object) -> float | None:
    """A user's k, or the median of what `fit_offspring` returned. None is Poisson's."""
    if isinstance(value, xr.Dataset):
        fit = require_result(value, "fit_offspring", "superspreading", ["median"])
        value = fit["median"].sel(parameter="k")
    value = value.item() if isinstance(value, xr.DataArray) and value.size == 1 else value
    if value is None or (isinstance(value, float) and value == math.inf):
        return None
    name = f"k ({setting('superspreading')})"
    if (k := require_positive(name, value)) < LEAST_K:
        raise InputError(
            phrase(
                "{name} is {k:g}, far below that of any known disease; give {least} or more",
                name=name,
                k=k,
                least=LEAST_K,
            )
        )
    return k


def draw_infectiousness(cases: FloatArray, k: float | None, rng: np.random.Generator) -> FloatArray:
    """How many average cases each group of `cases` is worth as a source."""
    return cases if k is None else np.asarray(rng.gamma(k * cases, 1 / k))


def log_chance(offspring: ArrayLike, mean: ArrayLike, k: ArrayLike) -> FloatArray:
    """Of so many `offspring`."""
    n, mean, k = map(np.asarray, (offspring, mean, k))
    ways = gammaln(n + k) - gammaln(k) - gammaln(n + 1)
    return np.asarray(ways + xlogy(n, mean / (mean + k)) - k * np.log1p(mean / k))


def share_behind(spread: float, r: ArrayLike, k: ArrayLike) -> FloatArray:
    """The smallest share of cases that causes this share of the `spread` (Endo et al. 2020).

    Examples
    --------
    >>> round(float(share_behind(0.8, r=2, k=0.5)), 3)
    0.264
    """
    r, k = np.asarray(r), np.asarray(k)
    p = k / (k + r)
    # Weighted by their offspring, cases have one more than a negative binomial of size k + 1.
    edge = np.ceil(nbdtrik(1 - spread, k + 1, p)).clip(1e-9) + 1
    edge = np.where(p ** (k + 1) >= 1 - spread, 1, edge.round())
    from_those_above = 1 - betainc(k + 1, edge, p)
    return np.asarray(1 - betainc(k, edge + 1, p) + (spread - from_those_above) * r / edge)


def epidemic_chance(r: ArrayLike, k: ArrayLike) -> FloatArray:
    """The chance that the chains of infection from one case never die out.

    Examples
    --------
    >>> round(float(epidemic_chance(r=1.5, k=0.5)), 4)
    0.2324
    """
    r, k = np.broadcast_arrays(r, k)
    low, high = np.zeros(r.shape), np.ones(r.shape)
    for _ in range(_HALVINGS):
        middle = (low + high) / 2
        above = -np.expm1(-k * np.log1p(r * middle / k)) > middle
        low, high = np.where(above, middle, low), np.where(above, high, middle)
    return np.where(r > 1, low, 0.0)
