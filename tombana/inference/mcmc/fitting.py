"""Find starts, sample until the chains have converged, and label the draws."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pymc as pm
import xarray as xr
from pymc.backends.arviz import find_constants, find_observations

from tombana.arrays import FloatArray
from tombana.inference.mcmc.chains import Chains, Run, run_nutpie, run_pymc
from tombana.inference.mcmc.density import Density
from tombana.inference.mcmc.mixing import (
    LEAST_ESS,
    Mixing,
    by_element,
    element_names,
    measure_mixing,
)
from tombana.inference.mcmc.peaks import Peak
from tombana.inference.mcmc.starts import (
    WORTH_A_CHAIN,
    draw_candidates,
    plain_starts,
    searched_starts,
)
from tombana.inference.mcmc.straightening import straightened
from tombana.inference.mcmc.weighing import Settled, weigh_peaks
from tombana.runtime.progress import progress_bar
from tombana.runtime.traces import labels_of
from tombana.translation import phrase

_RUNNERS = {"nutpie": run_nutpie, "pymc": run_pymc}
_MORE_CAREFUL = (0.95, 0.99)  # acceptance rates to try in turn against divergences
_LONG, _FAR_APART = 2_000, 1.2  # draws a chain, and R-hat
_MOST_RERUNS = 3
_LEAST_EFFICIENCY = 0.1  # effective draws for each draw
_WORTH_TELLING = 0.01  # a peak's weight, as a multiple of the highest one's


@dataclass(frozen=True)
class Plan:
    """What `sample` was asked for, checked. Draws are for each chain."""

    sampler: str
    chains: int
    draws: int
    tune: int
    max_draws: int
    target_accept: float
    may_raise_accept: bool
    correlated: bool
    low_rank: bool
    start_below: Mapping[str, float]
    log_likelihood: bool
    progress: bool


@dataclass(frozen=True)
class Fit:
    """The groups of a trace, and what is known of how it was sampled."""

    groups: dict[str, xr.Dataset]
    mixing: Mixing
    target_accept: float
    missed_peak: dict[str, Any] | None


def fit(model: pm.Model, plan: Plan, rng: np.random.Generator) -> Fit:
    """Sample `model`. Every random step draws on `rng`."""
    candidates = draw_candidates(model, rng, from_prior=plan.correlated)
    with progress_bar(phrase("Compiling, once for this kind of model"), None, plan.progress):
        sampled, density, points = straightened(model, candidates)
    peaks: list[Peak] = []
    if plan.correlated:
        starts, peaks = searched_starts(density, points, plan.chains, rng, plan.start_below)
    else:
        starts = plain_starts(density, points, plan.chains, best=plan.low_rank)
    seeds = rng.integers(2**31, size=plan.chains)
    run = Run(starts, seeds, plan.draws, plan.tune, plan.target_accept, plan.low_rank)
    chains, left = _run(sampled, density, plan, run, phrase("Sampling"))
    while True:
        peaks += left
        posterior = _draws_of(model, density, chains.points)
        mixing = measure_mixing(posterior, chains.stats)
        if _stuck(mixing):
            break
        drawn = chains.points.shape[1]
        run = replace(run, starts=chains.points[:, -1], seeds=rng.integers(2**31, size=plan.chains))
        if (accept := _more_careful(plan, run, mixing)) is not None:
            # Divergent or stuck draws may be biased, so they are dropped, not added to.
            run = replace(run, draws=drawn, target_accept=accept)
            chains, left = _run(sampled, density, plan, run, phrase("Sampling with shorter steps"))
        elif mixing.needs_more_draws and drawn < plan.max_draws:
            run = replace(run, draws=min(drawn, plan.max_draws - drawn))
            more, left = _run(sampled, density, plan, run, phrase("Drawing more"))
            chains = chains.then(more)
        else:
            break
    stats = chains.stats
    if mixing.faults() and (settled := _weighed(density, plan, run, chains)):
        stats = _with_peaks(stats, settled)
        mixing = measure_mixing(posterior, stats)
    groups = {"posterior": posterior, "sample_stats": stats, **_data_of(model)}
    if plan.log_likelihood and model.observed_RVs:
        groups["log_likelihood"] = _draws_of(model, density, chains.points, model.observed_RVs)
    if candidates.from_prior:
        groups["prior"] = _draws_of(model, density, points[np.newaxis])
    return Fit(groups, mixing, run.target_accept, _missed_peak(model, density, peaks, posterior))


def _missed_peak(
    model: pm.Model, density: Density, peaks: list[Peak], posterior: xr.Dataset
) -> dict[str, Any] | None:
    """The weightiest peak that lies beyond all draws, with the values that set it apart."""
    for peak in sorted(peaks, key=lambda peak: -peak.weight):
        if peak.weight < _WORTH_TELLING:
            break
        apart = {}
        for name, there in _draws_of(
            model, density, peak.point[None, None], model.free_RVs
        ).items():
            elements = element_names(there), by_element(there), by_element(posterior[name])
            for element, value, draws in zip(*elements, strict=True):
                if not draws.min() <= value.item() <= draws.max():
                    apart[element] = value.item()
        if apart:
            return {"share": peak.weight / (1 + peak.weight), "values": apart}
    return None


def _run(
    model: pm.Model, density: Density, plan: Plan, run: Run, label: str
) -> tuple[Chains, list[Peak]]:
    """Sample, and run strays again. Also gives the lesser peaks that they were taken from.

    Tuning can throw a chain into an artefact of the model, or onto a peak too slight for a chain.
    """
    chains, left = _run_once(model, density, plan, run, label), []
    for attempt in range(1, _MOST_RERUNS + 1):
        strayed, starts = np.zeros(plan.chains, dtype=bool), run.starts
        for name, values in density.values(chains.points[:, ::10], plan.start_below).items():
            strayed |= (values > plan.start_below[name]).reshape(plan.chains, -1).mean(1) > 0.9
        if not strayed.any() and (settled := _weighed(density, plan, run, chains)):
            strayed = settled.shares < WORTH_A_CHAIN * np.nanmax(settled.shares)
            left += [peak for peak in settled.peaks if peak.weight < WORTH_A_CHAIN]
            main = np.concatenate(chains.points[settled.places == 0])
            starts = main[np.linspace(0, len(main) - 1, plan.chains).astype(int)]
        if strayed.all() or not strayed.any():
            break
        again = replace(run, starts=starts[strayed], seeds=run.seeds[strayed] + attempt)
        chains = chains.replacing(strayed, _run_once(model, density, plan, again, label))
        # The new chains come last. Each goes back to the place of the chain that it continues.
        order = np.argsort(np.argsort(strayed, kind="stable"))
        stats = chains.stats.isel(chain=order).assign_coords(chain=np.arange(plan.chains))
        chains = Chains(chains.points[order], stats)
    return chains, left


def _weighed(density: Density, plan: Plan, run: Run, chains: Chains) -> Settled | None:
    rng = np.random.default_rng(run.seeds)
    return weigh_peaks(density, chains.points, rng) if plan.correlated else None


def _with_peaks(stats: xr.Dataset, settled: Settled) -> xr.Dataset:
    """Among the sampler's statistics, these follow their chains through slicing and saving."""
    by_chain = {"peak": settled.places + 1, "peak_share": settled.shares}
    return stats.assign(
        {
            name: (("chain", "draw"), np.repeat(values[:, np.newaxis], stats.sizes["draw"], 1))
            for name, values in by_chain.items()
        }
    )


def _run_once(model: pm.Model, density: Density, plan: Plan, run: Run, label: str) -> Chains:
    with progress_bar(label, len(run.starts) * (run.tune + run.draws), plan.progress) as report:
        return _RUNNERS[plan.sampler](model, density, run, report)


def _stuck(mixing: Mixing) -> bool:
    """Whether the chains sit at different peaks, after more work than could be expected to help."""
    laboured = mixing.draws >= _LONG * mixing.chains or mixing.deepest_trees > mixing.draws / 10
    return laboured and mixing.chains > 1 and mixing.r_hat > _FAR_APART


def _more_careful(plan: Plan, run: Run, mixing: Mixing) -> float | None:
    """A higher acceptance rate, if long steps diverge or stick in the bends of a narrow ridge."""
    sticks = (
        plan.correlated
        and mixing.draws < plan.chains * plan.max_draws
        and mixing.ess.min() < min(LEAST_ESS, _LEAST_EFFICIENCY * mixing.draws)
    )
    rates = _MORE_CAREFUL if mixing.diverges else _MORE_CAREFUL[:1] if sticks else ()
    higher = (accept for accept in rates if accept > run.target_accept)
    return next(higher, None) if plan.may_raise_accept else None


def _draws_of(
    model: pm.Model, density: Density, points: FloatArray, variables: list[Any] | None = None
) -> xr.Dataset:
    names = [each.name for each in variables or [*model.free_RVs, *model.deterministics]]
    draws = _labelled(model, density.values(points, names), leading=("chain", "draw"))
    return draws.assign_coords(chain=np.arange(points.shape[0]), draw=np.arange(points.shape[1]))


def _data_of(model: pm.Model) -> dict[str, xr.Dataset]:
    found = {"observed_data": find_observations(model), "constant_data": find_constants(model)}
    return {group: _labelled(model, values) for group, values in found.items() if values}


def _labelled(
    model: pm.Model, arrays: Mapping[str, Any], leading: tuple[str, ...] = ()
) -> xr.Dataset:
    variables = {}
    for name, values in arrays.items():
        # The log likelihood of a multivariate variable lacks its last dims.
        given = dict(enumerate(model.named_vars_to_dims.get(name, ())))
        axes = range(np.ndim(values) - len(leading))
        dims = [given.get(axis) or f"{name}_dim_{axis}" for axis in axes]
        variables[name] = ((*leading, *dims), values)
    labelled = xr.Dataset(variables)
    return labelled.assign_coords(
        {
            dim: range(size) if (labels := labels_of(model, str(dim))) is None else labels
            for dim, size in labelled.sizes.items()
            if dim not in leading
        }
    )
