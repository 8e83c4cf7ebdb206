"""Run a fitted SIR or SEIR model again from its draws, over the fitted days and beyond them."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from tombana.arrays import FloatArray
from tombana.errors import InputError
from tombana.models.reporting.weekday import weekday_of
from tombana.models.sir import equations
from tombana.models.sir.change_points import day_labels, day_offsets
from tombana.models.sir.equations import Parameters, Setting
from tombana.models.sir.recursion import SUSCEPTIBLE, growth_rates, run_fitted
from tombana.provenance import record
from tombana.runtime.traces import Trace, as_datatree, group_of

MOST_DRAWS = 2000
"""Enough for a 95% band. A longer trace is thinned evenly."""

_REQUIRED = {"spreading_rate", "recovery_rate", "reporting_delay", "initial_infected"}
_LARGEST_POISSON_MEAN = 1e18


@dataclass(frozen=True)
class SirFit:
    """The trace of a `sir_model` or `seir_model`, from `sample` or from ``pm.sample``.

    Attributes
    ----------
    posterior
        Over chain and draw.
    counts
        For every day from the first count to the last; NaN where none was reported.
    """

    posterior: xr.Dataset
    counts: "pd.Series[float]"
    population: float
    lead: int
    attrs: dict[Any, Any]

    def dates(self, offsets: Any) -> pd.Index:
        """The dates, or day numbers, that lie `offsets` whole days after the first count."""
        return day_labels(self.counts.index[0], offsets)

    def setting(self, days_ahead: int = 0) -> Setting:
        """All fitted days, the missing ones too, and `days_ahead` more."""
        days = np.arange(len(self.counts) + days_ahead, dtype=float)
        steps = np.arange(-self.lead, len(days), dtype=float)
        weekdays = weekday_of(self.dates(days)).astype(float)
        return Setting(self.population, float(self.lead), steps, days, weekdays)

    def lags(self) -> FloatArray:
        """The days from infection to report, in every draw."""
        lags = self.posterior["reporting_delay"] + self.posterior.get("incubation_period", 0)
        return lags.transpose("chain", "draw").to_numpy().ravel()

    def stacked(self) -> dict[str, FloatArray]:
        """Each parameter's draws along the first axis, at most `MOST_DRAWS` of them."""
        total = self.posterior.sizes["chain"] * self.posterior.sizes["draw"]
        chosen = np.linspace(0, total - 1, min(total, MOST_DRAWS)).round().astype(int)
        return {
            str(name): values.to_numpy().reshape(total, *values.shape[2:])[chosen]
            for name, values in self.posterior.transpose("chain", "draw", ...).items()
            if "date" not in values.dims and "draw" in values.dims
        }

    def draws(self) -> Iterator[Parameters]:
        """The parameters of each of those draws."""
        stacked = self.stacked()
        for values in zip(*stacked.values(), strict=True):
            yield dict(zip(stacked, values, strict=True))


def change_days(draws: xr.Dataset) -> FloatArray:
    """Every draw of each change's day, with the shape (change, draw). There may be no change."""
    if "change_day" not in draws:
        return np.empty((0, 1))
    days = draws["change_day"].transpose("change", "chain", "draw").to_numpy()
    return days.reshape(len(days), -1)


def is_sir_trace(trace: Trace) -> bool:
    """Whether the trace comes from `sir_model` or `seir_model`."""
    return _REQUIRED.issubset(group_of(trace).data_vars)


def read_fit(trace: Trace) -> SirFit:
    """Take what is needed from a trace's own groups, so that any sampler's trace will do."""
    if not is_sir_trace(trace):
        raise InputError(
            "this trace is not of an SIR or SEIR model; give one of sir_model or seir_model"
        )
    constants = group_of(trace, "constant_data")
    reported = group_of(trace, "observed_data")["cases"].to_series().astype(float)
    every_day = day_labels(reported.index[0], np.arange(day_offsets(reported.index)[-1] + 1))
    return SirFit(
        posterior=group_of(trace),
        counts=reported.reindex(every_day),
        population=float(constants["population"].item()),
        lead=int(constants["lead"].item()),
        attrs=dict(as_datatree(trace).attrs),
    )


def expected_counts(
    fit: SirFit, setting: Setting, rate_share: FloatArray | float = 1.0
) -> tuple[FloatArray, FloatArray]:
    """By draw and day, before and after the weekly pattern. λ is multiplied by `rate_share`."""
    reports = [
        equations.expected_reports(
            draw, setting, rate_share * equations.spreading_by_day(draw, setting)
        )
        for draw in fit.draws()
    ]
    trend, expected = np.moveaxis(np.array(reports), 1, 0)
    return trend, expected


def with_noise(
    fit: SirFit, trend: FloatArray, expected: FloatArray, seed: int | None
) -> FloatArray:
    """Counts as the likelihood scatters them: whole, and never negative."""
    rng = np.random.default_rng(seed)
    parameters = {name: values[:, np.newaxis] for name, values in fit.stacked().items()}
    if "overdispersion" in parameters:
        size = equations.negative_binomial_size(parameters)
        mean = expected * rng.gamma(size, 1 / size, expected.shape)
        return np.asarray(rng.poisson(np.minimum(mean, _LARGEST_POISSON_MEAN)), dtype=float)
    noise = rng.standard_t(equations.STUDENT_T_DEGREES, expected.shape)
    counts: FloatArray = expected + equations.student_t_scale(parameters, trend) * noise
    return np.maximum(counts, 0).round()


def replicate_counts(trace: Trace, *, seed: int | None = None) -> xr.DataArray:
    """Counts that the fitted model could have given, over ``draw`` and ``date``.

    Every day from the first count to the last is there. The coordinate ``observed`` holds the real
    counts, with NaN on missing days.
    """
    fit = read_fit(trace)
    counts = with_noise(fit, *expected_counts(fit, fit.setting()), seed)
    coords = {"date": fit.counts.index, "observed": ("date", fit.counts.to_numpy())}
    attrs = record("replicates", fit.attrs, seed=seed)
    return xr.DataArray(counts, coords, ("draw", "date"), "cases", attrs)


def susceptible_shares(fit: SirFit) -> FloatArray:
    """S/N at the end of each simulated day, the lead included, for each draw."""
    setting = fit.setting()
    courses = (
        run_fitted(
            *equations.recursion_arguments(draw, setting, equations.spreading_by_day(draw, setting))
        )
        for draw in fit.draws()
    )
    return np.array([course[SUSCEPTIBLE, 1:] for course in courses]) / fit.population


def growth_by_day(fit: SirFit, shares: FloatArray, steps: slice = slice(None)) -> FloatArray:
    """The daily growth on the chosen simulated days, given each draw's susceptible `shares`."""
    setting = fit.setting()
    return np.array(
        [
            growth_rates(
                (equations.spreading_by_day(draw, setting) * share)[steps],
                draw["recovery_rate"],
                equations.incubation_weights(draw),
            )
            for draw, share in zip(fit.draws(), shares, strict=True)
        ]
    )
