"""How far a posterior leans on its prior and on its likelihood, without a refit."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
import xarray as xr
from scipy.special import xlogy

from tombana.arrays import FloatArray
from tombana.data.days import format_day
from tombana.errors import InputError, require_positive
from tombana.inference.mcmc.parameters import is_series
from tombana.models.blueprint import blueprint_of
from tombana.models.quiet import mend_observed, quiet
from tombana.runtime.traces import Trace, as_native, group_of, posterior_of
from tombana.translation import phrase
from tombana.verdict import Verdict
from tombana.wording import some

if TYPE_CHECKING:
    import pymc as pm

THRESHOLD = 0.05  # Kallioinen et al.'s, from which a sensitivity is worth a look
_NUDGES = (0.99, 1.01)
_READINGS = ("the prior decides", "prior and data both pull")
_NAMED = 4


def power_scale(trace: Trace, model: pm.Model, *, powers: Sequence[float] = (0.8, 1.25)) -> Verdict:
    """Raise the prior, and then the likelihood, to a power, and see how far the posterior moves.

    ArviZ reweights the draws by importance sampling (Kallioinen et al. 2024), so nothing is
    fitted again. The windows of a `renewal_model` are separate analyses, and each is reweighted
    by its own terms. The steps of a walk in `infection_model` or `blocks.random_walk` are scaled
    through the prior of their size, as those authors advise for hierarchical models: hundreds of
    standard normal terms would add only Monte Carlo error.

    Parameters
    ----------
    trace, model
        What `sample` returned, and the model that it was given.
    powers
        At which to give the posterior's mean and sd. Far from 1, reweighting is not reliable.

    Returns
    -------
    Verdict
        It passes if no parameter's sensitivity to the prior reaches 0.05. ``.table`` has both
        sensitivities by parameter; ``.details`` has the reweighted ``mean`` and ``sd``.

    Examples
    --------
    >>> import tombana as tb
    >>> cases, si = tb.load_example("flu1918", end=20), tb.SerialInterval.gamma(2.6, 1.5)
    >>> model = tb.renewal_model(cases, si)
    >>> tb.power_scale(tb.sample(model, seed=1, progress=False), model).passed
    True
    """
    powers = [require_positive("a power", power) for power in np.ravel(powers)]
    if not powers:
        raise InputError("the list of powers is empty; give at least one, or leave it out")
    mend_observed(model)
    if blueprint_of(model).attrs.get("model") == "renewal" and len(model.basic_RVs) == 2:
        labels, draws, densities = _by_window(trace, model)
    else:
        labels, draws, densities = _jointly(trace, model)

    from arviz_stats.base import array_stats

    sensitivities, moments = {}, []
    for component, density in densities.items():
        low, high, *scaled = (_weights(density, power, draws) for power in (*_NUDGES, *powers))
        sensitivities[component] = array_stats.power_scale_sense(draws, low, high, *_NUDGES)
        moments.append([_moments(draws, weights) for weights in scaled])
    table = pd.DataFrame(sensitivities, pd.Index(labels, name="parameter"))
    leans, informed = table["prior"] >= THRESHOLD, table["likelihood"] >= THRESHOLD
    table["reading"] = np.select([leans & ~informed, leans], _READINGS, "")
    dims = ("component", "power", "parameter")
    details = xr.Dataset(
        {name: (dims, np.array(moments)[:, :, index]) for index, name in enumerate(("mean", "sd"))},
        {"component": list(densities), "power": powers, "parameter": labels},
    )
    return Verdict(not leans.any(), _message(table), table, details=details)


def _log_densities(trace: Trace, model: pm.Model) -> tuple[xr.Dataset, xr.Dataset]:
    """Each term of the log prior and of the log likelihood, at each draw."""
    likelihood = group_of(trace, "log_likelihood")
    posterior = posterior_of(trace, model)
    with quiet():
        import pymc as pm

        draws = as_native(xr.DataTree.from_dict({"posterior": posterior}))
        prior = pm.stats.compute_log_prior(draws, model=model, progressbar=False)
    return group_of(prior, "log_prior"), likelihood


def _by_window(
    trace: Trace, model: pm.Model
) -> tuple[list[str], FloatArray, dict[str, FloatArray]]:
    prior, _ = _log_densities(trace, model)
    draws = group_of(trace)["reproduction_number"].transpose("date", ...)
    sums = np.zeros(draws.shape)
    # The trace keeps each count's term in one window only. These differ from them by a constant.
    names = ("observation_window", "counts", "infectiousness")
    window, counts, force = (model[name].get_value() for name in names)
    r = draws.to_numpy()[window]
    np.add.at(sums, window, xlogy(counts[:, None, None], r) - force[:, None, None] * r)
    labels = [phrase("R on {day}", day=format_day(day)) for day in draws.indexes["date"]]
    own_prior = np.moveaxis(prior["reproduction_number"].values, -1, 0)
    return labels, draws.values, {"prior": own_prior, "likelihood": sums}


def _jointly(trace: Trace, model: pm.Model) -> tuple[list[str], FloatArray, dict[str, FloatArray]]:
    prior, likelihood = _log_densities(trace, model)
    own = blueprint_of(model).top_level
    steps = [name for name in prior if str(prior[name].dims[-1]).endswith("_wave")]
    priors = {
        name: prior[name][..., own[str(name)]] if name in own else prior[name]
        for name in prior
        if name not in steps
    }
    totals = [
        sum(terms.values.reshape(*terms.shape[:2], -1).sum(axis=-1) for terms in group.values())
        for group in (priors, likelihood)
    ]
    labels, draws = [], []
    for name, values in group_of(trace).items():
        # What is given for every day follows from the parameters, unless it is R itself.
        if is_series(values) and name != "reproduction_number":
            continue
        for place in np.ndindex(values.shape[2:]):
            each = values[(..., *place)]
            if np.ptp(each.values) > 0:
                index = ", ".join(
                    _label(each[dim]) for dim in values.dims[2:] if dim in each.coords
                )
                labels.append(f"{name}[{index or place}]" if place else str(name))
                draws.append(each.values)
    densities = {"prior": np.asarray(totals[0])[None], "likelihood": np.asarray(totals[1])[None]}
    return labels, np.array(draws), densities


def _label(coordinate: xr.DataArray) -> str:
    return format_day(coordinate) if coordinate.name == "date" else str(coordinate.item())


def _weights(density: FloatArray, power: float, draws: FloatArray) -> FloatArray:
    """Pareto-smoothed importance weights, over (parameter, chain, draw)."""
    from arviz_stats.base import array_stats

    logs = np.zeros(density.shape)
    # A window without observations has a constant likelihood, which no power changes.
    varies = (np.ptp(density, axis=(1, 2)) > 0) & (power != 1)
    if varies.any():
        logs[varies] = array_stats.power_scale_lw(density[varies], alpha=power, axis=(1, 2))
    weights = np.exp(logs - logs.max(axis=(1, 2), keepdims=True))
    return np.broadcast_to(weights / weights.sum(axis=(1, 2), keepdims=True), draws.shape)


def _moments(draws: FloatArray, weights: FloatArray) -> tuple[FloatArray, FloatArray]:
    mean = (weights * draws).sum(axis=(1, 2), keepdims=True)
    return mean.ravel(), np.sqrt((weights * (draws - mean) ** 2).sum(axis=(1, 2)))


def _message(table: pd.DataFrame) -> str:
    def named(reading: str) -> str:
        names = table[table["reading"] == reading].sort_values("prior", ascending=False).index
        return some(names, _NAMED)

    decides, both = map(named, _READINGS)
    sentences = [
        decides and phrase("The prior, and hardly the data, decides {decides}.", decides=decides),
        both
        and phrase(
            "Both the prior and the data move {both}: see whether they disagree.", both=both
        ),
    ]
    return " ".join(filter(None, sentences)) or phrase(
        "A stronger or weaker prior moves no parameter much."
    )
