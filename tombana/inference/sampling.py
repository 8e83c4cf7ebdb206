"""Draw from a PyMC model's posterior."""

from __future__ import annotations

from typing import TYPE_CHECKING, Literal

import numpy as np

from tombana import provenance
from tombana.inference.compat import Trace, as_datatree, as_native, low_rank_option
from tombana.models.blueprint import blueprint_of
from tombana.models.compat import quiet

if TYPE_CHECKING:
    import pymc as pm


def sample(
    model: pm.Model,
    *,
    draws: int = 1000,
    tune: int = 1000,
    chains: int = 4,
    seed: int | None = None,
    sampler: Literal["nutpie", "pymc"] = "nutpie",
    target_accept: float | None = None,
    max_draws: int | None = None,
    log_likelihood: bool = True,
    progress: bool = True,
) -> Trace:
    """Draw from a model's posterior with NUTS."""
    blueprint = blueprint_of(model)
    seed = int(np.random.default_rng().integers(2**31)) if seed is None else seed
    accept = target_accept or blueprint.target_accept
    sizes = {"draws": draws, "tune": tune, "chains": chains, "target_accept": accept}
    with quiet():
        import nutpie
        import pymc as pm

        if sampler == "pymc":
            trace = pm.sample(
                model=model, random_seed=seed, nuts_sampler="pymc", progressbar=False, cores=1,
                compute_convergence_checks=False, **sizes,
            )  # fmt: skip
        else:
            options = low_rank_option() if blueprint.correlated else {}
            trace = nutpie.sample(
                nutpie.compile_pymc_model(model), seed=seed, save_warmup=False,
                progress_bar=progress, **sizes, **options,
            )  # fmt: skip
        if log_likelihood:
            pm.compute_log_likelihood(trace, model=model, progressbar=False)
    tree = as_datatree(trace)
    posterior = tree["posterior"].to_dataset()
    tree["posterior"] = posterior[[name for name in posterior if not name.endswith("__")]]
    tree["sample_stats"] = (
        tree["sample_stats"].to_dataset().drop_vars("divergence_message", errors="ignore")
    )
    settings = provenance.record("trace", {}, seed=seed, sampler=sampler, **sizes)
    tree.attrs = settings | blueprint.attrs | {"versions": settings["versions"]}
    return as_native(tree)
