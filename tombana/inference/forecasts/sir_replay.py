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
from tombana.models.sir.equations import Parameters, Setting, Structure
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

    structure: Structure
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

    def draws(self, setting: Setting) -> Iterator[tuple[Parameters, FloatArray]]:
        """The parameters of each of those draws, and its λ on each of the setting's steps."""
        stacked = self.stacked()
        for values in zip(*stacked.values(), strict=True):
            draw = dict(zip(stacked, values, strict=True))
            yield draw, equations.spreading_by_day(self.structure, draw, setting)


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
        structure=_structure(group_of(trace)),
        posterior=group_of(trace),
        counts=reported.reindex(every_day),
        population=float(constants["population"].item()),
        lead=int(constants["lead"].item()),
        attrs=dict(as_datatree(trace).attrs),
    )


def _structure(posterior: xr.Dataset) -> Structure:
    return Structure(
        variant="seir" if "incubation_period" in posterior else "sir",
        changes=posterior.sizes.get("change", 0),
        weekly="weekend_factor" in posterior,
        likelihood="negative_binomial" if "overdispersion" in posterior else "student_t",
    )


def expected_counts(
    fit: SirFit, setting: Setting, rate_share: FloatArray | float = 1.0
) -> tuple[FloatArray, FloatArray]:
    """By draw and day, before and after the weekly pattern. λ is multiplied by `rate_share`."""
    reports = [
        equations.expected_reports(fit.structure, draw, setting, rate_share * spreading)
        for draw, spreading in fit.draws(setting)
    ]
    trend, expected = np.moveaxis(np.array(reports), 1, 0)
    return trend, expected


def with_noise(
    fit: SirFit, trend: FloatArray, expected: FloatArray, seed: int | None
) -> FloatArray:
    """Counts as the likelihood scatters them: whole, and never negative."""
    rng = np.random.default_rng(seed)
    parameters = {name: values[:, np.newaxis] for name, values in fit.stacked().items()}
    _, scatter = equations.count_distribution(fit.structure, parameters, trend, expected)
    if fit.structure.likelihood == "negative_binomial":
        size = scatter["alpha"]
        mean = expected * rng.gamma(size, 1 / size, expected.shape)
        return np.asarray(rng.poisson(np.minimum(mean, _LARGEST_POISSON_MEAN)), dtype=float)
    counts: FloatArray = expected + scatter["sigma"] * rng.standard_t(scatter["nu"], expected.shape)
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
        equations.run_fitted(*equations.epidemic(fit.structure, draw, setting, spreading))
        for draw, spreading in fit.draws(setting)
    )
    return np.array([course[equations.SUSCEPTIBLE, 1:] for course in courses]) / fit.population


def growth_by_day(fit: SirFit, shares: FloatArray, steps: slice = slice(None)) -> FloatArray:
    """The daily growth on the chosen simulated days, given each draw's susceptible `shares`."""
    growth = []
    for (draw, spreading), share in zip(fit.draws(fit.setting()), shares, strict=True):
        rates, recovery = (spreading * share)[steps], draw["recovery_rate"]
        incubation = equations.incubation_weights(fit.structure, draw)
        growth.append(equations.growth_rates(rates, recovery, incubation))
    return np.array(growth)
