"""Whether counts simulated from a fitted model look like the real ones."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
import xarray as xr

from tombana.arrays import FloatArray, IntArray
from tombana.errors import InputError
from tombana.models.quiet import quiet
from tombana.provenance import chosen_seed
from tombana.runtime.traces import Trace, as_datatree, as_native, group_of, labels_of, posterior_of
from tombana.translation import listed, phrase
from tombana.verdict import Verdict
from tombana.wording import AND, paragraph

if TYPE_CHECKING:
    import pymc as pm

LEVEL = 0.005  # of each statistic
_QUANTILES = [0.05, 0.25, 0.5, 0.75, 0.95]
_DRAWS_A_CHAIN = 500
_FAULTS = {
    "scatter": phrase("are noisier than the model's"),
    "runs": phrase("stay above or below the fit for days on end"),
    "weekday": phrase("follow the day of the week"),
    "largest": phrase("include a day far from the fit"),
    "zeros": phrase("hold too many zeros"),
}


def check_predictive(
    trace: Trace, model: pm.Model, *, seed: int | None = None, observed: str | None = None
) -> Verdict:
    """Simulate the counts from the posterior, and test whether the real ones stand out.

    Five statistics of the standardised residuals are compared: their scatter, their runs (the
    correlation of one day with the next), their weekday pattern, the largest of them, and the
    number of zero counts. The data are used to fit and to test, so a pass is weak evidence and a
    failure is strong.

    Parameters
    ----------
    trace, model
        What `sample` returned, and the model that it was given: a builder's, or your own. Counts
        of several regions are tested by their total on each day.
    seed
        Makes the simulation repeatable.
    observed
        The name of the counts to test. Without it, ``"cases"``, or the only ones observed.

    Returns
    -------
    Verdict
        It fails if under 0.5% of simulations reach the real counts' value of some statistic.
        `plot_predictive` draws it.

    Examples
    --------
    >>> import tombana as tb
    >>> model = tb.renewal_model([50, 150] * 20, tb.SerialInterval.gamma(4, 2))
    >>> tb.check_predictive(tb.sample(model, seed=1, progress=False), model, seed=1).passed
    False
    """
    seed = chosen_seed(seed)
    days, counts, simulated = _replicate(trace, model, _observed_name(model, observed), seed)
    offsets = (days - days[0]).days if isinstance(days, pd.DatetimeIndex) else days - days[0]
    bands = np.quantile(simulated, _QUANTILES, axis=0)
    statistics = _statistics(np.vstack([counts, simulated]), bands, np.asarray(offsets))
    table = pd.DataFrame(
        [
            (values[0], *np.quantile(values[1:], [0.05, 0.95]), np.mean(values[1:] >= values[0]))
            for values in statistics.values()
        ],
        pd.Index(statistics, name="statistic"),
        ["observed", "simulated_q05", "simulated_q95", "p_value"],
    )
    table["passed"] = table["p_value"] >= LEVEL
    low, high = np.quantile(simulated, [0.025, 0.975], axis=0)
    details = xr.Dataset(
        {
            "cases": ("date", counts),
            "simulated": (("quantile", "date"), bands),
            "simulated_low": ("date", low),
            "simulated_high": ("date", high),
        },
        {"date": days.values, "quantile": _QUANTILES},
        {"seed": seed},
    )
    inside = np.mean((low <= counts) & (counts <= high))
    return Verdict(bool(table["passed"].all()), _message(table, inside), table, details=details)


def _observed_name(model: pm.Model, given: str | None) -> str:
    names = list(dict.fromkeys(each.name for each in getattr(model, "observed_RVs", [])))
    name = given or (names[0] if len(names) == 1 else "cases")
    if name not in names:
        mend = f'choose from {", ".join(names)}, as in observed="{names[0]}"' if names else ""
        raise InputError(f'the model observes no "{name}"; {mend or "give one with counts"}')
    return str(name)


def _replicate(
    trace: Trace, model: pm.Model, name: str, seed: int
) -> tuple[pd.Index, FloatArray, FloatArray]:
    """The observed days, their counts, and simulated counts over (draw, day)."""
    posterior = posterior_of(trace, model)
    thinned = posterior.thin(draw=max(1, posterior.sizes["draw"] // _DRAWS_A_CHAIN))
    # PyMC draws a parameter from its prior again if it cannot see that its data are unchanged.
    groups = as_datatree(trace).children
    data = {name: group_of(trace, name) for name in groups if name == "constant_data"}
    # PyMC cannot compare the trace's dates with a coordinate that it was given as a DataArray.
    for dim, labels in model.coords.items():
        if labels and isinstance(labels[0], xr.DataArray):
            model.coords[dim] = tuple(labels_of(model, dim))  # type: ignore[arg-type]
    with quiet():
        import pymc as pm

        drawn = pm.sample_posterior_predictive(
            as_native(xr.DataTree.from_dict({"posterior": thinned, **data})),
            model=model,
            var_names=[name],
            random_seed=seed,
            progressbar=False,
        )
    counts = group_of(drawn, "observed_data")[name]
    simulated = group_of(drawn, "posterior_predictive")[name].values.reshape(-1, counts.size)
    days, once = _days_of(counts, model), np.ones(counts.size, dtype=bool)
    if "observation_lag" in model.named_vars and "observation" in counts.dims:
        # Windows overlap, so each day is taken from the one that ends on it.
        once = model["observation_lag"].get_value() == 0
        days = posterior.indexes["date"][model["observation_window"].get_value()]
    # A Student-t likelihood draws negative and fractional counts.
    every = np.vstack([counts.values.ravel(), np.maximum(simulated.round(), 0)])
    totals = pd.DataFrame(every[:, once].T).groupby(days[once]).sum()
    if len(totals) < 3:
        raise InputError(
            phrase(
                "the model observes {number} days; a check of its fit needs 3 or more",
                number=len(totals),
            )
        )
    return totals.index, totals[0].to_numpy(float), totals.to_numpy(float).T[1:]


def _days_of(counts: xr.DataArray, model: pm.Model) -> pd.Index:
    """The day of each count: its date if that is known, and else its place along the last axis."""
    if (place := model.named_vars.get(f"{counts.name}_day")) is not None:  # from `blocks.observe`
        labels, places = labels_of(model, "date"), place.get_value()
        return pd.Index(places if labels is None else labels[places])
    counts = counts if counts.ndim else counts.expand_dims("day")
    dim = "date" if "date" in counts.dims else counts.dims[-1]
    if counts[dim].dtype.kind not in "Miu":
        counts = counts.drop_vars([dim])
    return pd.Index(counts[dim].broadcast_like(counts).transpose(*counts.dims).values.ravel())


def _statistics(counts: FloatArray, bands: FloatArray, offsets: IntArray) -> dict[str, FloatArray]:
    """Each statistic for each row of counts. Larger is always worse."""
    residual = (counts - bands[2]) / np.maximum((bands[-1] - bands[0]) / 3.29, 0.5)
    centred = residual - residual.mean(axis=1, keepdims=True)
    total = np.maximum((centred**2).sum(axis=1), 1e-12)
    on_weekday = offsets[:, None] % 7 == np.unique(offsets % 7)
    return {
        "scatter": np.abs(residual).mean(axis=1),
        "runs": (centred[:, 1:] * centred[:, :-1])[:, np.diff(offsets) == 1].sum(axis=1) / total,
        "weekday": ((centred @ on_weekday) ** 2 / on_weekday.sum(axis=0)).sum(axis=1) / total,
        "largest": np.abs(residual).max(axis=1),
        "zeros": (counts == 0).sum(axis=1).astype(float),
    }


def _message(table: pd.DataFrame, inside: float) -> str:
    coverage = phrase(
        "{inside:.0%} of the counts lie in their 95% predictive interval.", inside=inside
    )
    faults = [_FAULTS[name] for name in table.index[~table["passed"]]]
    if not faults:
        return paragraph(phrase("The real counts do not stand out from the model's."), coverage)
    all_of = listed(filter(None, [listed(faults[:-1]), faults[-1]]), AND)
    return paragraph(
        phrase("The model does not fit: the real counts {faults}.", faults=all_of), coverage
    )
