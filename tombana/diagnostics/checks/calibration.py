"""Simulation-based calibration (Talts et al. 2018), a test of model and sampler together.

Draw parameters from the prior, simulate counts from them, and fit those. If model and sampler are
right, the true value is as likely to take any rank among the posterior draws.
"""

import warnings
from collections.abc import Mapping
from dataclasses import dataclass
from functools import partial
from typing import Any, Literal

import numpy as np
import pandas as pd
import xarray as xr

from tombana.arrays import FloatArray
from tombana.errors import TombanaWarning, require_choice, require_whole
from tombana.inference.mcmc.mixing import by_element, element_names
from tombana.inference.mcmc.sampling import sample
from tombana.models.delays.serial_interval import SerialInterval
from tombana.models.quiet import quiet
from tombana.models.renewal.gamma_prior import GammaPrior
from tombana.models.renewal.simulators import simulate_outbreak
from tombana.provenance import chosen_seed, record
from tombana.runtime.traces import group_of
from tombana.runtime.workers import Workers
from tombana.translation import listed, phrase
from tombana.verdict import Verdict
from tombana.wording import SEMICOLON

FALSE_ALARMS = 0.01
RANKED_DRAWS = 99

_DRAWS = 500  # in each of two chains, thinned to RANKED_DRAWS so that they are near independent
_WEEKS = 4
_SIR_DAYS = 14
_SETTINGS: dict[str, dict[str, Any]] = {
    "renewal": {"si": SerialInterval.gamma(4, 2), "window": 7, "prior": GammaPrior(8, 0.15)},
    "sir": {"population": 83e6, "weekly": False, "priors": None},
}


@dataclass(frozen=True)
class _Run:
    counts: FloatArray
    truth: dict[str, float]  # by the names of the posterior's elements
    seed: int


def calibrate(
    model: Literal["renewal", "sir"] = "renewal",
    *,
    runs: int = 200,
    fit_with: Mapping[str, Any] | None = None,
    seed: int | None = None,
    jobs: int = 1,
    scheduler: str | None = None,
    progress: bool = True,
) -> Verdict:
    """Test a model and its sampler on outbreaks whose parameters are known.

    Parameters
    ----------
    model
        ``"renewal"``: after a week of 20 cases a day, four weeks, each with its own
        R ~ Gamma(8, scale 0.15); the serial interval is 4 ± 2 days. ``"sir"``: 14 days of the
        stationary model with its default priors, among 83 million people.
    runs
        How many outbreaks to simulate and fit. More of them find smaller errors.
    fit_with
        Arguments of `renewal_model` or `sir_model` for the fits alone, to see what a wrong
        assumption does: ``{"si": SerialInterval.gamma(6, 2)}``.
    seed, jobs, scheduler
        Repeatability; the number of processes, or the address of a Dask scheduler.

    Returns
    -------
    Verdict
        A right model fails at most 1% of the time. The table has, for each parameter, the mean
        rank as a share (0.5 if right), the coverage of the 50%, 90% and 95% intervals, and the
        p-values of tests for bias and for the wrong width. ``.details`` holds each ``rank``.

    Examples
    --------
    >>> calibrate("renewal", runs=10, seed=1).passed
    True
    """
    require_choice(phrase("the model"), model, _SETTINGS)
    runs, seed = require_whole(phrase("the number of runs"), runs, 10, 100_000), chosen_seed(seed)
    changed = dict(fit_with or {})
    for name in changed:
        require_choice("a name in fit_with", name, _SETTINGS[model])
    rng = np.random.default_rng(seed)
    simulated = _renewal_runs(runs, rng) if model == "renewal" else _sir_runs(runs, rng)
    outcome = Workers(jobs, scheduler, progress=progress).run(
        partial(_ranks, model, _SETTINGS[model] | changed),
        {f"run {number}": run for number, run in enumerate(simulated, start=1)},
        phrase("Calibrating"),
    )
    outcome.require_any(phrase("every fit failed"))
    ranks = pd.DataFrame(outcome.done.values()).rename_axis(index="run", columns="parameter")
    attrs = record("calibration", {}, model=model, ranked_draws=RANKED_DRAWS, seed=seed)
    return judge_ranks(xr.Dataset({"rank": ranks}, attrs=attrs), rng, outcome.failed)


def judge_ranks(
    ranks: xr.Dataset, rng: np.random.Generator, failures: Mapping[str, str]
) -> Verdict:
    """Test that each parameter's ranks are uniform, and so are their distances from the middle."""
    from scipy.stats import cramervonmises

    # The jitter makes uniform ranks exactly uniform on (0, 1), as the test assumes.
    shares = (ranks["rank"].to_pandas() + rng.random(ranks["rank"].shape)) / (RANKED_DRAWS + 1)
    distances = 2 * (shares - 0.5).abs()
    table = pd.DataFrame(
        {
            "mean_rank": shares.mean(),
            "coverage_50": (distances < 0.5).mean(),
            "coverage_90": (distances < 0.9).mean(),
            "p_bias": shares.apply(lambda each: cramervonmises(each, "uniform").pvalue),
            "p_width": distances.apply(lambda each: cramervonmises(each, "uniform").pvalue),
            "coverage_95": (distances < 0.95).mean(),
        }
    )
    threshold = FALSE_ALARMS / (2 * len(table))
    faults = [
        _fault(str(name), row, threshold)
        for name, row in table.iterrows()
        if min(row["p_bias"], row["p_width"]) < threshold
    ]
    if failures:
        run, cause = next(iter(failures.items()))
        faults.append(
            phrase(
                "{number} fits failed, the first being {run!s}: {cause}",
                number=len(failures),
                run=run,
                cause=cause,
            )
        )
    message = (
        phrase(
            "NOT CALIBRATED over {number:,} simulated outbreaks: {faults}.",
            number=len(shares),
            faults=listed(faults, SEMICOLON),
        )
        if faults
        else phrase(
            "Calibrated: over {number:,} simulated outbreaks the true values rank uniformly, and "
            "{share:.0%} lie within their 95% intervals.",
            number=len(shares),
            share=table["coverage_95"].mean(),
        )
    )
    return Verdict(not faults, message, table, details=ranks)


def _fault(name: str, row: "pd.Series[float]", threshold: float) -> str:
    if row["p_bias"] < threshold and row["mean_rank"] > 0.6:
        return phrase("{name!s} is estimated too low", name=name)
    if row["p_bias"] < threshold and row["mean_rank"] < 0.4:
        return phrase("{name!s} is estimated too high", name=name)
    if row["coverage_50"] < 0.5:
        return phrase("{name!s} has intervals that are too narrow", name=name)
    return phrase("{name!s} has intervals that are too wide", name=name)


def _renewal_runs(runs: int, rng: np.random.Generator) -> list[_Run]:
    """Only windows that match a week are ranked: over the others R is not constant."""
    si, week, prior = _SETTINGS["renewal"].values()
    simulated = []
    for _ in range(runs):
        r, seed = rng.gamma(prior.shape, prior.scale, _WEEKS), int(rng.integers(2**31))
        daily = np.repeat([1.0, *r], week)
        cases = simulate_outbreak(daily, si, initial=[20] * week, seed=seed)
        truth = {f"reproduction_number[{week * (i + 2)}]": each for i, each in enumerate(r)}
        simulated.append(_Run(cases.to_numpy(), truth, int(rng.integers(2**31))))
    return simulated


def _sir_runs(runs: int, rng: np.random.Generator) -> list[_Run]:
    """Outbreaks with a negative count are dropped. A choice by the data alone biases no rank."""
    with quiet():
        import pymc as pm

        from tombana.models.sir.builder import sir_model

        model = sir_model(np.ones(_SIR_DAYS), **_SETTINGS["sir"])
        names = {"first_spreading_rate": "spreading_rate[0]", "growth_rate": "growth_rate[0]"}
        names |= {each.name: each.name for each in model.free_RVs[1:]}
        variables = [model[name] for name in ("cases", *names)]
        draw = pm.compile([], variables, random_seed=int(rng.integers(2**31)), mode="FAST_COMPILE")
    simulated: list[_Run] = []
    while len(simulated) < runs:
        counts, *values = draw()
        counts = counts.round()
        if counts.min() >= 0 and 0 < counts.sum() < _SETTINGS["sir"]["population"]:
            truth = {name: each.item() for name, each in zip(names.values(), values, strict=True)}
            simulated.append(_Run(counts, truth, int(rng.integers(2**31))))
    return simulated


def _ranks(model: str, settings: Mapping[str, Any], run: _Run) -> dict[str, int]:
    from tombana.data.read import read_cases
    from tombana.models.renewal.window_model import renewal_model
    from tombana.models.sir.builder import sir_model

    build: Any = renewal_model if model == "renewal" else sir_model
    sizes: dict[str, Any] = {"chains": 2, "tune": _DRAWS, "draws": _DRAWS, "max_draws": _DRAWS}
    with warnings.catch_warnings():
        # These short chains are judged by their ranks, not by R-hat.
        warnings.simplefilter("ignore", TombanaWarning)
        built = build(read_cases(run.counts, cumulative=False), **settings)
        trace = sample(built, **sizes, seed=run.seed, log_likelihood=False, progress=False)
    kept = np.linspace(0, 2 * _DRAWS - 1, RANKED_DRAWS).round().astype(int)
    draws = {
        name: values.ravel()[kept]
        for variable in group_of(trace).values()
        for name, values in zip(element_names(variable), by_element(variable), strict=True)
    }
    return {name: int((draws[name] < value).sum()) for name, value in run.truth.items()}
