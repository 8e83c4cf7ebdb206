"""R and k from the number of cases that each case caused."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import xarray as xr
from scipy.special import softmax

from tombana.arrays import FloatArray
from tombana.data.days import DayLike
from tombana.data.options import Options, as_conditions
from tombana.data.pairs.columns import Named
from tombana.data.pairs.offspring import Offspring, read_offspring
from tombana.data.pairs.read import FEWEST
from tombana.errors import InputError, warn
from tombana.models.delays.daily_weights import censored_weights
from tombana.models.delays.fits_as_arguments import takes_fits
from tombana.models.delays.pairs_model import PRIORS
from tombana.models.delays.serial_interval import SerialInterval, require_serial_interval
from tombana.models.renewal.offspring import LEAST_K, epidemic_chance, log_chance, share_behind
from tombana.provenance import record
from tombana.results import require_result
from tombana.translation import phrase, plural
from tombana.wording import counted, setting

PARAMETERS = ("r", "k", "share_80", "p_epidemic")
MOST_K = 1000.0  # which is Poisson, for any R that a disease has

_QUANTILES = {"median": 0.5, "q025": 0.025, "q975": 0.975}
# Log-normal priors on R and on k, whose 95% are 0.05 to 19, and 0.026 to 9.5.
_PRIOR_MEDIANS, _PRIOR_LOG_SD = np.array([1.0, 0.5]), 1.5
_LOG_BOUNDS = np.log([[1e-3, 1e3], [LEAST_K, MOST_K]])
_POINTS = 121
_NEGLIGIBLE = 1e-7  # of the highest density


@takes_fits
def fit_offspring(
    cases: Any,
    si: SerialInterval | None = None,
    *,
    as_of: DayLike | None = None,
    offspring_column: str | None = None,
    count_column: str | None = None,
    infector_column: str | None = None,
    id_column: str | None = None,
    date_column: str | None = None,
    where: Mapping[str, str | Sequence[str]] | None = None,
    sheet: str | int | None = None,
    day_first: bool | None = None,
    encoding: str | None = None,
) -> xr.Dataset:
    """Estimate R, and how unevenly cases spread, from who infected whom.

    Each case's offspring are negative binomial, with mean R and dispersion k. The smaller k is,
    the fewer cases do most of the spreading. The posterior is worked out on a grid, so nothing is
    random.

    Parameters
    ----------
    cases
        Each case's number of offspring, zeros included; a file or a DataFrame of such numbers; or
        a line list that names each case's infector.
    si
        The serial interval, which says what share of its offspring a recent case has had time
        for. Without it, a Gamma is fitted to the line list's own pairs.
    as_of
        The day that the line list was taken. Without it, the day of its last case.
    offspring_column, count_column
        In a table of numbers: the offspring, and how many cases had that many.
    infector_column, id_column, date_column
        In a line list: who infected each case, the cases' own names, and their onsets.
    where, sheet, day_first, encoding
        As for `read_cases`. The offspring of the cases that `where` chooses may be in any row.

    Returns
    -------
    xarray.Dataset
        ``maximum`` (at the highest likelihood), ``median``, ``q025`` and ``q975`` of each
        ``parameter``: ``r``; ``k``; ``share_80``, the share of cases behind 80% of the spread; and
        ``p_epidemic``, the chance that one case starts an epidemic. ``observed`` and ``expected``
        count the cases with each number of ``offspring``. Give it as any `superspreading`.

    Examples
    --------
    >>> fit = fit_offspring([0] * 30 + [1] * 5 + [2, 2, 3, 7, 11])
    >>> fit["maximum"].sel(parameter=["r", "k"]).values.round(2)
    array([0.75, 0.17])
    """
    if si is not None:
        require_serial_interval(si)
    named = Named(None, date_column, infector_column, id_column, count_column)
    options = Options(
        where=as_conditions(where), sheet=sheet, day_first=day_first, encoding=encoding
    )
    data = read_offspring(cases, named, offspring_column, options, as_of)
    for repair in data.attrs["repairs"]:
        warn(repair)
    if (total := int(data.cases.sum())) < 2 or not data.cases @ data.offspring:
        raise InputError(
            phrase(
                "there are {cases}, and none has caused another; R and k need at least two, and "
                "one link between cases",
                cases=counted(total, "case"),
            )
            if total > 1
            else plural(
                "there is {number} case; R and k need at least two, and one link between cases",
                "there are {number} cases; R and k need at least two, and one link between cases",
                total,
            )
        )
    share, interval = _share_so_far(data, si)
    best, (r, k, weights) = _maximum(data, share), _posterior(data, share)
    levels = list(_QUANTILES.values())
    quantiles = np.array([_quantiles(each, weights, levels) for each in _parameters(r, k)])
    numbers = np.arange(int(data.offspring.max()) + 1)
    expected = np.exp(log_chance(numbers[:, None], best[0] * share, best[1])) @ data.cases
    variables = {
        "maximum": ("parameter", np.array(_parameters(*best))),
        **{name: ("parameter", each) for name, each in zip(_QUANTILES, quantiles.T, strict=True)},
        "observed": ("offspring", np.bincount(data.offspring.astype(int), data.cases)),
        "expected": ("offspring", expected),
    }
    attrs = record(
        "fit_offspring",
        data.attrs,
        **{key: data.attrs.get(key) for key in ("as_of", "last_case", "unlinked")},
        **interval,
        cases=total,
        to_come=float(1 - share @ data.cases / total),
    )
    return xr.Dataset(variables, {"parameter": list(PARAMETERS), "offspring": numbers}, attrs)


def require_offspring(fit: object, needed_by: str) -> xr.Dataset:
    """A whole result of `fit_offspring`."""
    variables = ["maximum", *_QUANTILES, "observed", "expected"]
    found = require_result(fit, "fit_offspring", needed_by, variables, ["parameter", "offspring"])
    if found.sizes["parameter"] < len(PARAMETERS) or "cases" not in found.attrs:
        raise InputError(f"{needed_by} needs all the parameters and attrs; give the fit whole")
    return found


def _share_so_far(data: Offspring, si: SerialInterval | None) -> tuple[FloatArray, dict[str, Any]]:
    """The share of its offspring that each group has had time for, and the interval's attrs."""
    if np.isinf(data.followed).all():
        return np.ones(data.cases.size), {}
    if si is not None:
        weights, attrs = si.weights, si.settings
    else:
        pairs = data.intervals[data.intervals[:, 0] >= 0]
        if len(pairs) < FEWEST:
            warn(
                phrase(
                    "With {pairs} and no {setting}, recent cases are taken to have had all their "
                    "offspring. If they have not, R is too low.",
                    pairs=counted(len(pairs), "dated pair"),
                    setting=setting("si"),
                )
            )
            return np.ones(data.cases.size), {}
        weights, attrs = _own_interval(pairs.round().astype(int))
    days = np.minimum(data.followed, weights.size - 1).round().astype(int)
    # A case whose offspring came sooner than the interval allows has had time for those.
    return np.maximum(weights.cumsum()[days], (data.offspring > 0) * 1e-3), attrs


def _own_interval(pairs: np.ndarray) -> tuple[FloatArray, dict[str, Any]]:
    """The likeliest Gamma under `fit_delay`'s priors, given that each pair was seen in time."""
    from scipy.optimize import minimize

    centre = np.log([prior.settings["median"] for prior in PRIORS.values()])
    spread = np.array([prior.settings["log_sd"] for prior in PRIORS.values()])

    def weights(logs: FloatArray) -> FloatArray:
        return censored_weights("gamma", np.exp(logs[0]), np.exp(logs.sum()), 0, pairs.max())

    def misfit(logs: FloatArray) -> float:
        each = weights(logs)
        seen = np.log(each[pairs[:, 0]] + 1e-200) - np.log(each.cumsum()[pairs[:, 1]] + 1e-100)
        return float((((logs - centre) / spread) ** 2).sum() / 2 - seen.sum())

    start = [np.log(pairs[:, 0].mean() + 0.5), centre[1]]
    logs = minimize(misfit, start, method="Nelder-Mead").x
    mean, sd = np.exp([logs[0], logs.sum()]).tolist()
    return weights(logs), {"si_mean": mean, "si_sd": sd, "si_method": "gamma", "si_fitted": True}


def _log_likelihood(data: Offspring, share: FloatArray, r: Any, k: Any) -> Any:
    groups, group = np.unique([data.offspring, share.round(4)], axis=1, return_inverse=True)
    sizes = np.bincount(group, data.cases)
    return sum(n * log_chance(a, r * f, k) for (a, f), n in zip(groups.T, sizes, strict=True))


def _maximum(data: Offspring, share: FloatArray) -> FloatArray:
    """R and k at the highest likelihood, by ever finer grids around the best point."""
    bounds = _LOG_BOUNDS
    for _ in range(12):
        logs = np.linspace(bounds[:, 0], bounds[:, 1], 21).T
        values = _log_likelihood(data, share, np.exp(logs[0])[:, None], np.exp(logs[1]))
        best = logs[[0, 1], np.unravel_index(values.argmax(), values.shape)]
        around = best[:, None] + np.diff(bounds) * [-0.2, 0.2]
        bounds = around.clip(_LOG_BOUNDS[:, :1], _LOG_BOUNDS[:, 1:])
    return np.asarray(np.exp(best))


def _posterior(data: Offspring, share: FloatArray) -> tuple[FloatArray, FloatArray, FloatArray]:
    """The values of R and k on a grid that just holds the posterior, and their weights."""
    bounds = _LOG_BOUNDS
    for _ in range(3):
        logs = np.linspace(bounds[:, 0], bounds[:, 1], _POINTS).T
        prior = -(((logs - np.log(_PRIOR_MEDIANS)[:, None]) / _PRIOR_LOG_SD) ** 2) / 2
        r, k = np.exp(logs[0])[:, None], np.exp(logs[1])
        weights = softmax(_log_likelihood(data, share, r, k) + prior[0][:, None] + prior[1])
        held = np.nonzero(weights > _NEGLIGIBLE * weights.max())
        ends = np.array([[each.min() - 1, each.max() + 1] for each in held]).clip(0, _POINTS - 1)
        bounds = np.take_along_axis(logs, ends, axis=1)
    return r[held[0], 0], k[held[1]], weights[held]


def _parameters(r: Any, k: Any) -> list[FloatArray]:
    return [r, k, share_behind(0.8, r, k), epidemic_chance(r, k)]


def _quantiles(values: FloatArray, weights: FloatArray, levels: list[float]) -> FloatArray:
    distinct, which = np.unique(values, return_inverse=True)
    mass = np.bincount(which, weights) / weights.sum()
    return np.interp(levels, mass.cumsum() - mass / 2, distinct)
