"""Run NUTS from given starts, by nutpie or by PyMC."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from functools import cache
from typing import Any

import numba
import numpy as np
import nutpie
import pandas as pd
import pymc as pm
import xarray as xr

from tombana.arrays import BoolArray, FloatArray, IntArray
from tombana.inference.mcmc.density import Density
from tombana.inference.mcmc.nutpie_releases import low_rank_option, nutpie_model
from tombana.runtime.traces import group_of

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
    """Each chain is a sampler of its own, because nutpie cannot be given a start for each."""
    tables = [density.new_table() for _ in run.starts]
    options = {"draws": run.draws, "tune": run.tune, "target_accept": run.target_accept}
    options |= {"chains": 1, "blocking": False, "progress_bar": False, "save_warmup": False}
    adaptation = low_rank_option() if run.low_rank else {}
    running = []
    try:
        for start, table, seed in zip(run.starts, tables, run.seeds, strict=True):
            compiled = _for_nutpie(density, table, start)
            running.append(nutpie.sample(compiled, seed=int(seed), **options, **adaptation))
        traces = [_wait_for(chain, tables, report) for chain in running]
    except BaseException:
        for chain in running:
            with suppress(ValueError):  # it had finished
                chain.cancel()
        raise
    points = np.concatenate([group_of(trace)["point"].to_numpy() for trace in traces])
    stats = xr.concat([_plain(group_of(trace, "sample_stats")) for trace in traces], "chain")
    return Chains(points, stats.assign_coords(chain=np.arange(len(traces))))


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


def _wait_for(chain: Any, tables: list[IntArray], report: Report) -> Any:
    while True:
        try:
            return chain.wait(timeout=_POLL_SECONDS)
        except TimeoutError:
            report(sum(int(table[0]) for table in tables))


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


def _for_nutpie(density: Density, table: IntArray, start: FloatArray) -> Any:
    return nutpie_model(
        compiled_logp_func=density.code.density,
        compiled_expand_func=_keeper(),
        initial_point_func=lambda _: start.copy(),
        user_data=table,
        n_expanded=density.size,
        shape_info=(["point"], [slice(density.size)], [(density.size,)]),
        dims={},
        _n_dim=density.size,
        _shapes={"point": (density.size,)},
        _coords={"unconstrained_parameter": pd.RangeIndex(density.size)},
    )


@cache
def _keeper() -> Any:
    signature = "int64(uint64, uint64, CPointer(float64), CPointer(float64), CPointer(int64))"
    return numba.cfunc(signature, cache=True)(_keep_point)


def _keep_point(size: int, _: int, point: Any, kept: Any, table: Any) -> int:
    """Keep a draw as it is, and count it. Its variables are worked out later, tuning left out."""
    for place in range(size):
        kept[place] = point[place]
    table[0] += 1
    return 0
