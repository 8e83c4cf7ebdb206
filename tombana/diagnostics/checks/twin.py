"""Sample an estimate's PyMC twin, and test the two against each other."""

import warnings
from dataclasses import replace
from functools import partial
from os import PathLike

import pandas as pd
import xarray as xr

from tombana.data.regions import by_region, failed_names, has_regions, with_failures
from tombana.diagnostics.checks.convergence import diagnose
from tombana.diagnostics.checks.exact import APPROXIMATE_METHODS, check_exact
from tombana.errors import InputError, TombanaWarning
from tombana.inference.mcmc.sampling import sample
from tombana.inference.methods import method_of
from tombana.inference.rt_table import QUANTILES, counts_of, require_history, require_rt
from tombana.models.delays.serial_interval import SerialInterval
from tombana.runtime.traces import Trace
from tombana.runtime.workers import Workers
from tombana.translation import phrase
from tombana.verdict import Verdict
from tombana.wording import setting


def check_estimate(
    estimate: xr.Dataset,
    *,
    seed: int | None = None,
    jobs: int = 1,
    scheduler: str | None = None,
    store: str | PathLike[str] | None = None,
    progress: bool = True,
) -> Verdict:
    """Build an estimate's PyMC twin, sample it, and test the draws against the estimate.

    This is ``tombana rt --check``. It is the estimate's own numbers that are tested. A smooth
    estimate, or one by date of infection, is an average over several noises and explanations: its
    twin is sampled at the likeliest, and what the averaging adds is allowed for. One by date of
    infection is tested within the tolerance that `check_exact` states.

    Parameters
    ----------
    estimate
        An estimate of R, for one region or many.
    seed
        Makes the draws repeatable.
    jobs, scheduler
        Processes, or the address of a Dask scheduler, to share the regions among.
    store
        A folder in which each finished region is kept, so that a rerun does only the rest.

    Returns
    -------
    Verdict
        For one series, that of `check_exact`. For regions, the table has them all, and
        ``.details.attrs["failed_regions"]`` says which did not pass, and why.

    Examples
    --------
    >>> import tombana as tb
    >>> cases, si = tb.load_example("flu1918", end=30), tb.SerialInterval.gamma(2.6, 1.5)
    >>> tb.check_estimate(tb.estimate_rt(cases, si), seed=1).passed
    True
    """
    return check_and_trace(estimate, seed, Workers(jobs, scheduler, store, progress))[0]


def check_and_trace(
    estimate: xr.Dataset, seed: int | None, workers: Workers
) -> tuple[Verdict, Trace | None]:
    """`check_estimate`, with the trace of a lone series."""
    estimate = require_rt(estimate, "check_estimate")
    require_history(estimate, estimate.sizes["date"], "check_estimate")
    if "si_spread" in estimate.attrs:
        raise InputError(
            phrase(
                "the sampled model has one serial interval; check without {si_spread}, or for a "
                "fitted interval with a spread of 0,0",
                si_spread=setting("si_spread"),
            )
        )
    if not has_regions(estimate):
        return _sample_and_check(estimate, seed, workers.progress)
    failed = failed_names(estimate.attrs)
    regions = {name: one for name, one in by_region(estimate).items() if name not in failed}
    outcome = workers.run(partial(_check_region, seed=seed), regions, phrase("Checking regions"))
    outcome.require_any(phrase("no region can be checked"))
    faults = {name: check.message for name, check in outcome.done.items() if not check}
    table = pd.concat({name: check.table for name, check in outcome.done.items()}, names=["region"])
    approximate = estimate.attrs["method"] in APPROXIMATE_METHODS
    target = phrase("the approximation") if approximate else phrase("the exact posterior")
    message = phrase(
        "The samples match {target} in {matched:,} of {regions:,} regions.",
        target=target,
        matched=len(outcome.done) - len(faults),
        regions=len(regions),
    )
    details = xr.Dataset(attrs=with_failures({}, faults | outcome.failed))
    return Verdict(not details.attrs, message, table.swaplevel(), details=details), None


def _check_region(estimate: xr.Dataset, seed: int | None) -> Verdict:
    return _sample_and_check(estimate, seed, progress=False)[0]


def _as_published(estimate: xr.Dataset, held: xr.Dataset) -> xr.Dataset:
    """The estimate's own numbers, less what averaging over noises and explanations adds to them.

    The twin is sampled with those `held`, so only that part is worked out again.
    """
    if held is estimate:
        return estimate
    method, si = method_of(estimate), SerialInterval.from_settings(estimate.attrs)
    with warnings.catch_warnings(action="ignore", category=TombanaWarning):
        averaged = method.estimator(counts_of(estimate), si, **method.settings_of(estimate))
    names = ["r_mean", "r_sd", *QUANTILES]
    return held.assign({name: estimate[name] * (held[name] / averaged[name]) for name in names})


def _sample_and_check(
    estimate: xr.Dataset, seed: int | None, progress: bool
) -> tuple[Verdict, Trace]:
    model, exact = method_of(estimate).twin(estimate)
    trace = sample(model, seed=seed, log_likelihood=False, progress=progress)
    check = check_exact(trace, _as_published(estimate, exact))
    return replace(check, message=f"{check.message}\n{diagnose(trace).message}"), trace
