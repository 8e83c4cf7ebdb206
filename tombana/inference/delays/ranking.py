"""Leave-one-out scores for pairs, of which many are alike."""

import warnings
from collections.abc import Mapping

import numpy as np
import xarray as xr
from scipy.special import logsumexp

from tombana.arrays import FloatArray
from tombana.models.delays.pairs_model import Likelihood

# Smoothing matters only for pairs that sway the fit. Among more different pairs than this, the
# rest have importance ratios so even that their plain mean is the same.
_MOST_SMOOTHED = 300
_ROWS_AT_ONCE = 2_000


def leave_one_out(
    likelihood: Likelihood, windows: FloatArray, rows: int
) -> tuple[FloatArray, FloatArray]:
    """The elpd of one pair of each row, and whether its Pareto k is too high.

    `windows` is over (chain, draw, window).
    """
    from arviz_stats import loo

    elpd, sway, doubtful = np.zeros((3, rows))
    for first in range(0, rows, _ROWS_AT_ONCE):
        part = slice(first, first + _ROWS_AT_ONCE)
        values = likelihood.of_pairs(windows, part)
        elpd[part] = -logsumexp(-values, axis=(0, 1), b=1 / values[..., 0].size)
        sway[part] = values.std(axis=(0, 1))
    chosen = np.argsort(-sway)[:_MOST_SMOOTHED]
    # A pair that had only its own day in which to be seen is certain, and has no tail to smooth.
    if (chosen := chosen[sway[chosen] > 1e-9]).size:
        group = xr.Dataset(
            {"pairs": (("chain", "draw", "row"), likelihood.of_pairs(windows, chosen))}
        )
        tree = xr.DataTree.from_dict({"log_likelihood": group})
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Estimated shape parameter")  # the summary says it
            score = loo(tree, pointwise=True, reff=1.0)
        elpd[chosen], doubtful[chosen] = score.elpd_i, score.pareto_k > score.good_k
    return elpd, doubtful


def ranked(scores: Mapping[str, tuple[FloatArray, FloatArray]], counts: FloatArray) -> xr.Dataset:
    """The families, best first, with the columns of `compare`."""
    order = sorted(scores, key=lambda family: -scores[family][0] @ counts)
    elpd, doubtful = np.array([scores[family] for family in order]).swapaxes(0, 1)
    behind = elpd[0] - elpd
    deviations = behind - (behind @ counts / counts.sum())[:, None]
    columns = {
        "elpd": elpd @ counts,
        "behind": behind @ counts,
        "behind_se": np.sqrt(deviations**2 @ counts),
        "high_pareto_k": (doubtful @ counts).astype(int),
    }
    return xr.Dataset({name: ("family", each) for name, each in columns.items()}, {"family": order})
