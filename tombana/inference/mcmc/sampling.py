"""Draw from a PyMC model's posterior."""

from __future__ import annotations

import sys
from typing import TYPE_CHECKING, Literal

import numpy as np
import xarray as xr

from tombana import provenance
from tombana.errors import InputError, require_choice, require_positive, require_whole, warn
from tombana.models.blueprint import blueprint_of, fixed_variables
from tombana.models.quiet import mend_observed, quiet
from tombana.provenance import chosen_seed
from tombana.runtime.traces import Trace, as_native
from tombana.translation import listed, phrase
from tombana.wording import SEMICOLON

if TYPE_CHECKING:
    import pymc as pm

DRAWS, MAX_DRAWS = 1_000, 16_000
_DATA = ("constant_data", "observed_data")
_LIBRARIES = ("pymc", "pytensor", "nutpie", "numba", "arviz_stats")


def sample(
    model: pm.Model,
    *,
    draws: int = DRAWS,
    tune: int = 1000,
    chains: int = 4,
    seed: int | None = None,
    sampler: Literal["nutpie", "pymc"] = "nutpie",
    target_accept: float | None = None,
    max_draws: int = MAX_DRAWS,
    log_likelihood: bool = True,
    progress: bool = True,
) -> Trace:
    """Draw from a model's posterior with NUTS, and go on until the chains have converged.

    The draws are doubled until every R-hat is at most 1.01 and every effective sample size is at
    least 400. If `max_draws` comes first, or R-hat is still above 1.2 at 2,000 draws, it stops
    with a warning. A model is compiled once for its structure: other data, populations and prior
    values reuse the machine code, in later processes too.

    Parameters
    ----------
    model
        Any PyMC model whose free variables are continuous. For `sir_model` and `seir_model`,
        extended or not, the starts are found by optimisation and the mass matrix has low rank.
    draws, tune
        For each chain: the least number of draws to keep, and those to adapt on beforehand.
    chains
        They start apart, and run side by side.
    seed
        The same seed gives the same draws. Without one, the attrs record the one that was made.
    sampler
        ``"nutpie"``, or ``"pymc"`` for PyMC's own, slower NUTS.
    target_accept
        The acceptance rate to adapt the step size to. Without one it starts at the model's own,
        and rises to 0.95 if the chains stick, or up to 0.99 while over 1% of the draws diverge.
    max_draws
        The most draws to keep for each chain. Give the same as `draws` for a fixed length.
    log_likelihood
        Whether to keep each observation's log likelihood, which `compare` needs.
    progress
        Whether to show a bar, on standard error.

    Returns
    -------
    arviz.InferenceData or xarray.DataTree
        Whichever the installed ArviZ takes. An SIR or SEIR trace also has draws of the ``prior``.
        A renewal model's keeps its daily ``counts``, and goes wherever an estimate of R does.

    Examples
    --------
    >>> import tombana as tb
    >>> model = tb.sir_model(tb.load_example("madagascar2020"), weekly=False)
    >>> trace = tb.sample(model, seed=1)
    >>> tb.diagnose(trace).passed
    True
    """
    require_choice(phrase("the sampler"), sampler, ("nutpie", "pymc"))
    seed, blueprint = chosen_seed(seed), blueprint_of(model)
    with quiet():
        from tombana.inference.mcmc.fitting import Plan, fit

        _require_continuous(model)
        mend_observed(model)
        plan = Plan(
            sampler=sampler,
            chains=require_whole(phrase("the number of chains"), chains, most=64),
            draws=require_whole(phrase("the number of draws"), draws),
            tune=require_whole(phrase("the number of tuning draws"), tune, least=10),
            max_draws=require_whole("max_draws", max_draws),
            target_accept=_acceptance(target_accept, blueprint.target_accept),
            may_raise_accept=target_accept is None,
            correlated=blueprint.correlated,
            low_rank=blueprint.correlated or blueprint.low_rank,
            start_below=blueprint.start_below,
            log_likelihood=log_likelihood,
            progress=progress,
        )
        result = fit(model, plan, np.random.default_rng(seed))
    groups = _each_count_once(_with_fixed(result.groups, model))
    if blueprint.counts is not None:
        groups["counts"] = blueprint.counts.drop_attrs().to_dataset(name="cases")
    tree = xr.DataTree.from_dict(groups)
    drawn = result.groups["posterior"].sizes["draw"]
    faults = result.mixing.faults()
    made = provenance.record(
        "trace",
        {},
        seed=seed,
        sampler=sampler,
        chains=plan.chains,
        draws=drawn,
        tune=plan.tune,
        target_accept=result.target_accept,
        converged=not faults,
        missed_peak=result.missed_peak,
    )
    made["versions"] |= {name: sys.modules[name].__version__ for name in _LIBRARIES}
    tree.attrs = made | blueprint.attrs | {key: made[key] for key in made if key != "kind"}
    if faults:
        warn(
            phrase(
                "NOT CONVERGED after {drawn:,} draws a chain: {faults}. Do not rely on these "
                "results.",
                drawn=drawn,
                faults=listed(faults, SEMICOLON),
            )
        )
    return as_native(tree)


def _with_fixed(groups: dict[str, xr.Dataset], model: pm.Model) -> dict[str, xr.Dataset]:
    """A parameter that PyMC has fixed stays among the draws, as one that `priors` fixes does."""
    groups = dict(groups)
    for name in fixed_variables(model):
        (values,) = (groups[each][name] for each in _DATA if name in groups.get(each, ()))
        for each in {"posterior", "prior"} & set(groups):
            draws = {dim: groups[each][dim] for dim in ("chain", "draw")}
            groups[each] = groups[each].assign({name: values.expand_dims(draws).copy()})
    return groups


def _each_count_once(groups: dict[str, xr.Dataset]) -> dict[str, xr.Dataset]:
    """Windows overlap. For LOO, a day's count is scored by the one window that ends on it."""
    lags = groups.get("constant_data", xr.Dataset()).get("observation_lag")
    if lags is None or "log_likelihood" not in groups:
        return groups
    return groups | {"log_likelihood": groups["log_likelihood"].isel(observation=lags.data == 0)}


def _acceptance(given: float | None, default: float) -> float:
    accept = default if given is None else require_positive("target_accept", given)
    if accept >= 1:
        raise InputError(f"target_accept is {accept:g}; give a share below 1, such as 0.9")
    return accept


def _require_continuous(model: pm.Model) -> None:
    if not hasattr(model, "free_RVs"):
        raise InputError(
            f"the model is of type {type(model).__name__}; give a pm.Model, such as sir_model or "
            "renewal_model returns"
        )
    if not model.free_RVs:
        raise InputError("the model has no free parameter; give at least one a distribution")
    for variable in model.free_RVs:
        if variable.dtype != "float64":
            raise InputError(
                f"{variable.name} is of type {variable.dtype}, and NUTS moves only in float64; "
                "use pm.sample for this model"
            )
