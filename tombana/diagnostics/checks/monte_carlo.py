"""How far a summary of draws may stray from its exact value by chance."""

import numpy as np
from scipy.special import ndtri

from tombana.arrays import FloatArray
from tombana.translation import phrase

FALSE_ALARM_RATE = 0.002
LEAST_ESS = 100


def limit_for(tests: int) -> float:
    """The Monte Carlo errors that right draws exceed in any of `tests` only as a false alarm."""
    return float(-ndtri(FALSE_ALARM_RATE / 2 / tests))


def too_few(ess: float) -> str:
    """The message of a check whose draws have only this effective size."""
    return phrase(
        "Check failed: the draws are too few to judge, with an effective size of {ess:.0f} where "
        "{least} are needed. Draw more.",
        ess=ess,
        least=LEAST_ESS,
    )


def effective_size(values: FloatArray) -> FloatArray:
    """ArviZ's effective size for a mean, never credited above the number of draws."""
    from arviz_stats.base import array_stats

    with np.errstate(invalid="ignore", divide="ignore"):
        ess = array_stats.ess(values, chain_axis=1, draw_axis=2, method="mean")
    return np.asarray(ess, dtype=float).clip(max=values[0].size)
