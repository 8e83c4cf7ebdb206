"""Test sampled advantages of variants against the exact posterior."""

from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from tombana.arrays import FloatArray
from tombana.diagnostics.checks.monte_carlo import LEAST_ESS, effective_size, limit_for, too_few
from tombana.errors import InputError
from tombana.inference.variants.advantage import require_advantage
from tombana.runtime.traces import as_datatree, group_of
from tombana.translation import phrase
from tombana.verdict import Verdict
from tombana.wording import counted

_STATISTICS = {
    "z_mean": "mean",
    "z_sd": "sd",
    "z_q025": phrase("2.5% quantile"),
    "z_q975": phrase("97.5% quantile"),
}
_EXACT = ("log_mean", "log_sd", "exact_q025", "exact_q975")


def check_variants(trace: Any, advantage: xr.Dataset) -> Verdict:
    """`check_exact` for a `variant_model`: the mean, sd and tails of each log advantage.

    It is the exact posterior that the draws must match, and never a widened interval.
    """
    draws, exact = _aligned(trace, advantage)
    table = _compare(np.log(draws), exact)
    threshold = limit_for(len(table) * len(_STATISTICS))
    errors = table[list(_STATISTICS)].abs().fillna(np.inf)
    table["passed"] = (errors.max(axis=1) <= threshold) & (table["ess"] >= LEAST_ESS)
    variant, statistic = errors.stack().idxmax()
    worst = errors.loc[variant, statistic]
    size = phrase(
        "{worst:.1f} Monte Carlo errors, against a limit of {limit:.1f}",
        worst=worst,
        limit=threshold,
    )
    if table["passed"].all():
        message = phrase(
            "Check passed: the samples match the exact posterior for {variants}. The largest gap "
            "is {size}.",
            variants=counted(len(table), "variant"),
            size=size,
        )
    elif worst <= threshold:
        message = too_few(table["ess"].min())
    else:
        message = phrase(
            "Check failed: the samples differ from the exact posterior. The worst is the "
            "{statistic} for {variant!s}, off by {size}.",
            statistic=_STATISTICS[statistic],
            variant=variant,
            size=size,
        )
    return Verdict(bool(table["passed"].all()), message, table)


def _aligned(trace: Any, advantage: xr.Dataset) -> tuple[FloatArray, xr.Dataset]:
    exact = require_advantage(advantage, "check_exact, after the trace,", _EXACT)
    tree = as_datatree(trace)
    if "posterior" not in tree.children or "advantage" not in tree["posterior"].data_vars:
        raise InputError("the trace has no draws of an advantage; sample a variant_model")
    draws = group_of(tree)["advantage"]
    draws = draws if "variant" in draws.dims else draws.expand_dims("variant")
    names = exact.indexes["variant"][exact["log_mean"].notnull().to_numpy()]
    names = names[names.isin(draws.indexes["variant"])]
    if names.empty:
        raise InputError(
            "the trace and the exact result have no variant in common; "
            "make both from the same counts and reference"
        )
    draws = draws.sel(variant=list(names)).transpose("variant", "chain", "draw")
    return draws.to_numpy(), exact.sel(variant=names)


def _compare(logs: FloatArray, exact: xr.Dataset) -> pd.DataFrame:
    """The table of z-scores, from draws of log ε over (variant, chain, draw)."""
    mean, sd, low, high = (exact[name].to_numpy()[:, None, None] for name in _EXACT)
    standard = (logs - mean) / sd
    columns = {
        "exact_log_mean": mean.ravel(),
        "sampled_log_mean": logs.mean(axis=(1, 2)),
        "exact_log_sd": sd.ravel(),
        "sampled_log_sd": logs.std(axis=(1, 2)),
    }
    sizes = []
    # The variances are a normal's, unless the draws' own are larger.
    for name, errors, variance in (("z_mean", standard, 1), ("z_sd", standard**2 - 1, 2)):
        sizes.append(effective_size(errors))
        spread = np.maximum(variance, errors.var(axis=(1, 2)))
        columns[name] = errors.mean(axis=(1, 2)) * np.sqrt(sizes[-1] / spread)
    for name, quantile, level in (("z_q025", low, 0.025), ("z_q975", high, 0.975)):
        below = (logs <= np.log(quantile)).astype(float)
        sizes.append(effective_size(below))
        # The arcsine gives a share the same variance whatever its true value.
        gap = np.arcsin(np.sqrt(level)) - np.arcsin(np.sqrt(below.mean(axis=(1, 2))))
        columns[name] = 2 * np.sqrt(sizes[-1]) * gap
    return pd.DataFrame(columns | {"ess": np.min(sizes, axis=0)}, index=exact.indexes["variant"])
