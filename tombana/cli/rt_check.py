"""``tombana rt --check``: sample an estimate's PyMC twin, and test it against the exact result."""

from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import pandas as pd
import xarray as xr

from tombana.cli.options import Method, Output, Workers
from tombana.diagnostics.checks.convergence import diagnose
from tombana.diagnostics.checks.exact import check_exact
from tombana.inference.mcmc.sampling import sample
from tombana.inference.smooth.estimate import fixed_settings, smooth_rt
from tombana.models.delays.serial_interval import SerialInterval
from tombana.models.renewal.smooth_model import smooth_model
from tombana.models.renewal.window_model import renewal_model
from tombana.plots.checks.exact import plot_check
from tombana.runtime.traces import Trace
from tombana.runtime.workers import run_each
from tombana.verdict import Verdict


@dataclass(frozen=True)
class Checked:
    """The outcome of the checks, with the files that go under ``--out``."""

    passed: bool
    message: str
    failures: list[str]
    files: dict[str, Any]


def check_estimate(
    cases: xr.DataArray, si: SerialInterval, method: Method, output: Output, workers: Workers
) -> Checked:
    """Check one series, or each region of several."""
    if "region" not in cases.dims:
        check, trace = _sample_and_check(cases, si, method, workers.seed, progress=True)
        files = {
            "check.csv": check.table.reset_index(),
            "check.png": partial(plot_check, check),
            "trace.nc": trace,
        }
        return Checked(check.passed, check.message, [], files)

    outcome = run_each(
        partial(_check_region, si=si, method=method, seed=workers.seed),
        {name: cases.sel(region=name) for name in cases.indexes["region"]},
        jobs=workers.jobs,
        scheduler=workers.scheduler,
        store=output.store,
        label="Checking regions",
        progress=True,
    )
    failed = [f"{name}: {check.message}" for name, check in outcome.done.items() if not check]
    passed = len(outcome.done) - len(failed)
    tables = {name: check.table for name, check in outcome.done.items()}
    files = (
        {"check.csv": pd.concat(tables, names=["region"]).swaplevel().reset_index()}
        if tables
        else {}
    )
    message = (
        f"The samples match the exact posterior in {passed:,} of {cases.sizes['region']:,} regions."
    )
    return Checked(not failed, message, [*failed, *outcome.failures], files)


def _check_region(
    cases: xr.DataArray, si: SerialInterval, method: Method, seed: int | None
) -> Verdict:
    return _sample_and_check(cases, si, method, seed, progress=False)[0]


def _sample_and_check(
    cases: xr.DataArray, si: SerialInterval, method: Method, seed: int | None, progress: bool
) -> tuple[Verdict, Trace]:
    if method.method == "window":
        exact = method.estimate(cases, si)
        model = renewal_model(cases, si, **method.settings | {"window": exact.attrs["window"]})
    else:
        # The twin matches the grid for one smoothness, dispersion and weekday pattern.
        fixed = fixed_settings(smooth_rt(cases, si))
        exact, model = smooth_rt(cases, si, **fixed), smooth_model(cases, si, **fixed)
    trace = sample(model, seed=seed, log_likelihood=False, progress=progress)
    check, convergence = check_exact(trace, exact), diagnose(trace)
    message = f"{check.message}\n{convergence.message}"
    return replace(check, message=message), trace
