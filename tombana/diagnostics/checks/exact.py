"""Test a sampled posterior of R, or of a severity ratio, against the exact one."""

from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from scipy.special import betaincinv, gammaincc, ndtri

from tombana.arrays import FloatArray
from tombana.data.days import format_day
from tombana.data.regions import one_region
from tombana.diagnostics.checks.monte_carlo import LEAST_ESS, effective_size, limit_for, too_few
from tombana.diagnostics.checks.variants import check_variants
from tombana.errors import InputError
from tombana.inference.rt_table import QUANTILES, require_rt
from tombana.inference.severity.estimate import require_severity
from tombana.inference.severity.posterior import exact_shapes
from tombana.runtime.traces import as_datatree, group_of
from tombana.translation import phrase
from tombana.verdict import Verdict

_TAILS = ("r_q05", "r_q95")
_STATISTICS = {
    "z_mean": "mean",
    "z_sd": "sd",
    "z_q05": phrase("5% quantile"),
    "z_q95": phrase("95% quantile"),
}
_WINDOWS_KEPT = 3

# What an approximate method may be off by, in posterior sds. Half of one moves a 95% interval's
# coverage to 92%, and an sd that is a quarter too small moves it to 88%.
APPROXIMATE_METHODS = ("infections",)
TOLERANCE = {"r_mean": 0.5, "r_sd": 0.25, "r_q05": 0.75, "r_q95": 0.75}


def check_exact(trace: Any, exact: xr.Dataset) -> Verdict:
    """Test whether the draws of R are draws from its exact posterior.

    In each window the draws' mean, sd, and 5% and 95% quantiles are compared with the exact
    values, each in units of its own Monte Carlo error. One threshold serves all of these
    z-scores, set so that a correct sampler fails about once in 500 runs, however many windows
    there are. Draws with an effective size under 100 are too few to pass.

    `infection_rt` is an approximation, so only what lies beyond a tolerance counts: half a
    posterior sd in the mean, a quarter of one in the sd, and three quarters in the quantiles.

    Parameters
    ----------
    trace
        What `sample` or `pm.sample` returned for a `renewal_model`, `smooth_model` or
        `infection_model`.
    exact
        What `estimate_rt`, `smooth_rt` or `infection_rt` returned, for the same counts and
        settings. For the trace of a `variant_model` it is what `variant_advantage` returned, and
        the table is by variant. For that of a `severity_model` it is what `severity` returned,
        whose posterior is tested as it is before anything widens it.

    Returns
    -------
    Verdict
        With ``.passed``, ``.message`` and a ``.table`` by window. `plot_check` draws it.

    Examples
    --------
    >>> import tombana as tb
    >>> cases, si = tb.load_example("flu1918"), tb.SerialInterval.gamma(2.6, 1.5)
    >>> trace = tb.sample(tb.renewal_model(cases, si), seed=1, progress=False)
    >>> tb.check_exact(trace, tb.estimate_rt(cases, si)).passed
    True
    """
    if (kind := getattr(exact, "attrs", {}).get("kind")) == "variants":
        return check_variants(trace, exact)
    if kind == "severity":
        exact, lacking = _exact_ratio(exact), "the ratio; sample a severity_model"
        draws, exact = _aligned(trace, exact, "ratio", lacking)
    else:
        exact, lacking = _exact_r(exact), "R; sample a renewal_model or a smooth_model"
        draws, exact = _aligned(trace, exact, "reproduction_number", lacking)
    approximate = exact.attrs.get("method") in APPROXIMATE_METHODS
    table = _compare(draws.to_numpy(), _tolerated(draws, exact) if approximate else exact)
    table = table.assign(exact_mean=exact["r_mean"].values, exact_sd=exact["r_sd"].values)
    threshold = limit_for(len(table) * len(_STATISTICS))
    error = table[list(_STATISTICS)].abs().fillna(np.inf).max(axis=1)
    table["passed"] = (error <= threshold) & (table["ess"] >= LEAST_ESS)

    spaced = np.linspace(0, len(table) - 1, _WINDOWS_KEPT).round().astype(int)
    if (worst := int(error.argmax())) not in spaced:
        spaced[np.abs(spaced - worst).argmin()] = worst
    kept = draws.isel(date=np.unique(spaced)).reset_coords(drop=True)
    details = xr.Dataset({"draws": kept}, attrs={"threshold": threshold})
    details = details.assign(
        exact[["r_mean", "r_sd", *QUANTILES]].reset_coords(drop=True).sel(date=kept["date"])
    )
    details.attrs["method"] = exact.attrs.get("method", "window")
    message = _message(table, threshold, approximate)
    return Verdict(bool(table["passed"].all()), message, table, details=details)


def _tolerated(draws: xr.DataArray, estimate: xr.Dataset) -> xr.Dataset:
    """An approximate estimate, with each summary moved towards the draws' within `TOLERANCE`."""
    flat, sd = draws.to_numpy().reshape(len(draws), -1), estimate["r_sd"].to_numpy()
    sampled = {"r_mean": flat.mean(axis=1), "r_sd": flat.std(axis=1)}
    sampled |= {name: np.quantile(flat, QUANTILES[name], axis=1) for name in _TAILS}
    return estimate.assign(
        {
            name: estimate[name] + np.clip(sampled[name] - estimate[name], -most * sd, most * sd)
            for name, most in TOLERANCE.items()
        }
    )


def _exact_r(exact: xr.Dataset) -> xr.Dataset:
    exact = one_region(require_rt(exact, "check_exact, after the trace,"), "check_exact")
    if "si_spread" in exact.attrs:
        raise InputError(
            phrase("the sampled model has one serial interval; check without its spread")
        )
    return exact


def _exact_ratio(result: xr.Dataset) -> xr.Dataset:
    """The Beta posterior of `severity`, under the names that an estimate of R has."""
    result = one_region(require_severity(result, "check_exact, after the trace,"), "check_exact")
    result = result.isel(date=result["median"].notnull().to_numpy())
    a, b = exact_shapes(result["outcomes_used"].to_numpy(), result["known"].to_numpy())
    columns = {
        "r_mean": a / (a + b),
        "r_sd": np.sqrt(a * b / (a + b + 1)) / (a + b),
        "shape": np.minimum(a, b),  # of the Gamma that has much the same tails
        **{name: betaincinv(a, b, level) for name, level in QUANTILES.items()},
    }
    variables = {name: ("date", values) for name, values in columns.items()}
    return xr.Dataset(variables, {"date": result.indexes["date"]}, {"method": "severity"})


def _aligned(
    trace: Any, exact: xr.Dataset, variable: str, lacking: str
) -> tuple[xr.DataArray, xr.Dataset]:
    tree = as_datatree(trace)
    if "posterior" not in tree.children or variable not in tree["posterior"].data_vars:
        raise InputError(f"the trace has no draws of {lacking}")
    draws = group_of(tree)[variable]
    exact = exact.isel(date=exact["r_mean"].notnull().values)
    days = exact.indexes["date"]
    sampled = draws.indexes.get("date", pd.Index([]))
    if not days.isin(sampled).any():
        raise InputError(
            "the trace and the exact result have no day in common; make both from the same counts"
        )
    exact = exact.isel(date=days.isin(sampled))
    return draws.sel(date=exact["date"].values).transpose("date", "chain", "draw"), exact


def _compare(draws: FloatArray, exact: xr.Dataset) -> pd.DataFrame:
    """The table of z-scores, from draws over (date, chain, draw)."""
    mean, sd = exact["r_mean"].values, exact["r_sd"].values
    standard = (draws - mean[:, None, None]) / sd[:, None, None]
    shape = exact["shape"].values if "shape" in exact else (mean / sd) ** 2
    skew, square_variance, square_skew = _gamma_moments(shape)
    tests = {
        "z_mean": _z_average(standard, np.ones_like(mean), skew),
        "z_sd": _z_average(standard**2 - 1, square_variance, square_skew),
    }
    for name in _TAILS:
        below = draws <= exact[name].values[:, None, None]
        tests[name.replace("r_", "z_")] = _z_quantile(below.astype(float), QUANTILES[name])
    columns = {
        "exact_mean": mean,
        "sampled_mean": draws.mean(axis=(1, 2)),
        "exact_sd": sd,
        "sampled_sd": draws.std(axis=(1, 2)),
        **{name: z for name, (z, _) in tests.items()},
        "ess": np.min([ess for _, ess in tests.values()], axis=0),
    }
    return pd.DataFrame(columns, index=exact.indexes["date"])


def _gamma_moments(shape: FloatArray) -> tuple[FloatArray, FloatArray, FloatArray]:
    """For a standardised Gamma x: its skewness, and the variance and skewness of x²."""
    fourth, sixth = 3 + 6 / shape, 15 + 130 / shape + 120 / shape**2
    return 2 / np.sqrt(shape), fourth - 1, (sixth - 3 * fourth + 2) / (fourth - 1) ** 1.5


def _z_average(
    errors: FloatArray, variance: FloatArray, skew: FloatArray
) -> tuple[FloatArray, FloatArray]:
    """Z-score and ESS of the average of errors that should average zero.

    With few cases R is so skewed that even an average of thousands of draws is not normal in its
    far tail. The average is therefore judged as a shifted Gamma with the right skewness. Where the
    draws vary more than a Gamma's would, as the smooth posterior's do, their own variance counts.
    """
    ess = effective_size(errors)
    variance = np.maximum(variance, errors.var(axis=(1, 2)))
    plain = errors.mean(axis=(1, 2)) * np.sqrt(ess / variance)
    shape = 4 * ess / skew**2
    upper = -ndtri(gammaincc(shape, np.maximum(shape + plain * np.sqrt(shape), 0)))
    # A long right tail makes the left one short, and there the plain score is the cautious one.
    return np.where((plain > 0) & np.isfinite(upper), upper, plain), ess


def _z_quantile(below: FloatArray, level: float) -> tuple[FloatArray, FloatArray]:
    """Z-score and ESS from the share of draws under the exact quantile, which is binomial."""
    ess, share = effective_size(below), below.mean(axis=(1, 2))
    # The arcsine gives a share the same variance whatever its true value.
    return 2 * np.sqrt(ess) * (np.arcsin(np.sqrt(level)) - np.arcsin(np.sqrt(share))), ess


def _message(table: pd.DataFrame, threshold: float, approximate: bool) -> str:
    errors = table[list(_STATISTICS)].abs().fillna(np.inf)
    day, statistic = errors.stack().idxmax()
    worst = errors.loc[day, statistic]
    size = phrase(
        "{worst:.1f} Monte Carlo errors, against a limit of {limit:.1f}",
        worst=worst,
        limit=threshold,
    )
    target = phrase("the exact posterior")
    if approximate:
        gap = ((table["sampled_mean"] - table["exact_mean"]) / table["exact_sd"]).abs().max()
        target, allowed = phrase("the approximation"), TOLERANCE["r_mean"]
        size = phrase(
            "{worst:.1f} Monte Carlo errors beyond its tolerance, against a limit of {limit:.1f}; "
            "the means are up to {gap:.2f} sds apart, of {allowed:g}",
            worst=worst,
            limit=threshold,
            gap=gap,
            allowed=allowed,
        )
    if table["passed"].all():
        return phrase(
            "Check passed: the samples match {target} on all {number:,} days. The largest gap is "
            "{size}.",
            target=target,
            number=len(table),
            size=size,
        )
    if worst <= threshold:
        return too_few(table["ess"].min())
    differing = int((errors.max(axis=1) > threshold).sum())
    return phrase(
        "Check failed: the samples differ from {target} on {differing:,} of {number:,} days. The "
        "worst is the {statistic} on {day}, off by {size}.",
        target=target,
        differing=differing,
        number=len(table),
        statistic=_STATISTICS[statistic],
        day=format_day(day),
        size=size,
    )
