"""Run NUTS from given starts, by nutpie or by PyMC."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from threading import Lock
from typing import Any

import numpy as np
import nutpie
import pymc as pm
import xarray as xr

from tombana.arrays import BoolArray, FloatArray, IntArray
from tombana.errors import warn
from tombana.inference.mcmc.compiling.machine_code import BoundMachineCode
from tombana.inference.mcmc.density import Density
from tombana.inference.mcmc.nutpie_releases import (
    Counted,
    calling_machine_code,
    calling_python,
    low_rank_option,
)
from tombana.runtime.traces import group_of
from tombana.translation import phrase

_POLL_SECONDS = 0.1

Report = Callable[[int], None]
"""Is told how many draws, those for tuning included, all chains have made so far."""


@dataclass(frozen=True)
class Run:
    """One stretch of sampling, with a start and a seed for each chain."""

    starts: FloatArray
    seeds: IntArray
    draws: int
    tune: int
    target_accept: float
    low_rank: bool


@dataclass(frozen=True)
class Chains:
    """Unconstrained draws, of shape (chain, draw, parameter), and the sampler's record of them."""

    points: FloatArray
    stats: xr.Dataset

    def replacing(self, chosen: BoolArray, others: "Chains") -> "Chains":
        """These chains without the `chosen` ones, and then the `others`."""
        stats = xr.concat([self.stats.isel(chain=~chosen), others.stats], "chain")
        stats = stats.assign_coords(chain=np.arange(len(chosen)))
        return Chains(np.concatenate([self.points[~chosen], others.points]), stats)

    def then(self, later: "Chains") -> "Chains":
        """These chains, each followed by its continuation."""
        stats = xr.concat([self.stats, later.stats], "draw")
        stats = stats.assign_coords(draw=np.arange(stats.sizes["draw"]))
        return Chains(np.concatenate([self.points, later.points], axis=1), stats)


def run_nutpie(model: pm.Model, density: Density, run: Run, report: Report) -> Chains:
    """Have nutpie call the machine code directly or, failing that, by way of Python."""
    if isinstance(density.bound, BoundMachineCode):
        try:
            chains = _run_chains(partial(calling_machine_code, density.bound), run, report)
            _require_same_density(density, chains)
        except (AttributeError, ImportError, TypeError, ValueError) as error:
            warn(
                phrase(
                    "nutpie {version!s} does not take machine code as expected ({kind!s}: "
                    "{error!s}). Sampling goes on through its public interface, more slowly.",
                    version=nutpie.__version__,
                    kind=type(error).__name__,
                    error=error,
                )
            )
        else:
            return chains
    return _run_chains(partial(calling_python, density.bound, Lock()), run, report)


def _run_chains(prepare: Callable[[FloatArray], Counted], run: Run, report: Report) -> Chains:
    """Each chain is a sampler of its own, because nutpie cannot be given a start for each."""
    models, counters = zip(*map(prepare, run.starts), strict=True)
    options = {"draws": run.draws, "tune": run.tune, "target_accept": run.target_accept}
    options |= {"chains": 1, "blocking": False, "progress_bar": False, "save_warmup": False}
    adaptation = low_rank_option() if run.low_rank else {}
    running = []
    try:
        for model, seed in zip(models, run.seeds, strict=True):
            running.append(nutpie.sample(model, seed=int(seed), **options, **adaptation))
        traces = [_wait_for(chain, counters, report) for chain in running]
    except BaseException:
        for chain in running:
            with suppress(ValueError):  # it had finished
                chain.cancel()
        raise
    points = np.concatenate([group_of(trace)["point"].to_numpy() for trace in traces])
    stats = xr.concat([_plain(group_of(trace, "sample_stats")) for trace in traces], "chain")
    return Chains(points, stats.assign_coords(chain=np.arange(len(traces))))


def _require_same_density(density: Density, chains: Chains) -> None:
    """A change in how nutpie calls the code, or takes its draws, would show nowhere else."""
    ours = [density(point)[0] for point in chains.points[:, -1]]
    if not np.allclose(chains.stats["logp"][:, -1], ours):
        raise ValueError("its log densities are not those of its draws")


def run_pymc(model: pm.Model, density: Density, run: Run, report: Report) -> Chains:
    """PyMC's own NUTS, on PyMC's own compilation of the model."""
    made = iter(range(1, len(run.starts) * (run.tune + run.draws) + 1))
    trace = pm.sample(
        model=model,
        draws=run.draws,
        tune=run.tune,
        chains=len(run.starts),
        cores=1,  # its worker processes cannot be started from within ours
        nuts_sampler="pymc",
        init="adapt_diag",
        initvals=[density.unpack(start) for start in run.starts],
        target_accept=run.target_accept,
        random_seed=np.random.default_rng(run.seeds),
        progressbar=False,
        callback=lambda **_: report(next(made)),
        compute_convergence_checks=False,
        idata_kwargs={"include_transformed": True},
    )
    if next(made, None) is not None:
        raise KeyboardInterrupt  # PyMC swallows it, and returns the draws made so far
    draws = [group_of(trace)[each.name].to_numpy() for each in model.value_vars]
    points = np.concatenate([each.reshape(*each.shape[:2], -1) for each in draws], axis=-1)
    return Chains(points, _plain(group_of(trace, "sample_stats")))


def _wait_for(chain: Any, counters: Sequence[IntArray], report: Report) -> Any:
    while True:
        try:
            return chain.wait(timeout=_POLL_SECONDS)
        except TimeoutError:
            report(sum(int(counter[0]) for counter in counters))


def _plain(stats: xr.Dataset) -> xr.Dataset:
    """The numbers that a sampler keeps for each draw, without its messages and its timings."""
    names = [
        name
        for name, values in stats.items()
        if values.dims == ("chain", "draw")
        and values.dtype.kind in "biuf"
        and not str(name).startswith(("perf_", "process_"))
    ]
    return stats[names].drop_attrs()
