"""Run a fitted SIR or SEIR model again from its draws, over the fitted days and beyond them."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, replace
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
_SLICED = (
    "the trace has been cut along {}, but each day of the epidemic follows from all before it; "
    "give the whole trace, or fewer of its chains or draws, and slice the result"
)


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

    def parameters(self) -> Iterator[Parameters]:
        """The parameters of each of those draws."""
        stacked = self.stacked()
        for values in zip(*stacked.values(), strict=True):
            yield dict(zip(stacked, values, strict=True))

    def draws(self, setting: Setting) -> Iterator[tuple[Parameters, FloatArray]]:
        """Each draw's parameters, and its λ on each of the setting's steps."""
        for draw in self.parameters():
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
    posterior, attrs = draws_of(trace), dict(as_datatree(trace).attrs)
    # One selected date would leave its expected count looking like a parameter.
    if "date" in posterior.coords and "date" not in posterior.dims:
        raise InputError(_SLICED.format("date"))
    if not posterior.sizes["chain"] * posterior.sizes["draw"]:
        raise InputError("the trace has no draws left; keep at least one chain and one draw")
    structure = _structure(posterior, attrs)
    _require_whole(posterior, structure)
    constants, observed = group_of(trace, "constant_data"), group_of(trace, "observed_data")
    if structure.variant == "sir" and "stepped_by_reports" not in constants:
        structure = replace(structure, interpolated=True)
    days = observed.indexes.get("date", pd.Index([]))
    if days.empty or not days.is_monotonic_increasing:
        raise InputError(_SLICED.format("date"))
    every_day = day_labels(days[0], np.arange(day_offsets(days)[-1] + 1))
    fit = SirFit(
        structure=structure,
        posterior=posterior,
        counts=observed["cases"].to_series().astype(float).reindex(every_day),
        population=float(constants["population"].item()),
        lead=int(constants["lead"].item()),
        attrs=attrs,
    )
    if not (attrs["fitted_days"] == len(days) if "fitted_days" in attrs else _replays(fit)):
        raise InputError(_SLICED.format("date" if "fitted_days" in attrs else "date or change"))
    return fit


def draws_of(trace: Trace, group: str = "posterior") -> xr.Dataset:
    """A group over chain and draw, also where a single chain or draw has been selected."""
    draws = group_of(trace, group)
    for dim in ("draw", "chain"):
        if dim not in draws.dims:
            if dim not in draws.coords or draws[dim].ndim:
                raise InputError(
                    f'the trace has no dimension "{dim}"; give it neither stacked nor averaged'
                )
            draws = draws.expand_dims(dim)
    return draws


def _structure(posterior: xr.Dataset, attrs: Mapping[Any, Any]) -> Structure:
    if attrs.get("model") in equations.PUBLISHED:
        changes = len(attrs["change_points"])
        return Structure(attrs["model"], changes, attrs["weekly"], attrs["likelihood"])
    # pm.sample records nothing of the model, so its variables have to tell.
    return Structure(
        variant="seir" if "incubation_period" in posterior else "sir",
        changes=posterior["change"].size if "change" in posterior.coords else 0,
        weekly="weekend_factor" in posterior,
        likelihood="negative_binomial" if "overdispersion" in posterior else "student_t",
    )


def _require_whole(posterior: xr.Dataset, structure: Structure) -> None:
    for dim, labels in structure.coords.items():
        if list(posterior.indexes.get(dim, [])) != list(labels):
            raise InputError(_SLICED.format(dim))
    needed = {
        "change_day": structure.changes,
        "change_duration": structure.changes,
        "incubation_period": structure.variant == "seir",
        "initial_exposures": structure.variant == "seir",
        "weekend_factor": structure.weekly,
        "weekend_phase": structure.weekly,
        "noise_scale": structure.likelihood == "student_t",
        "overdispersion": structure.likelihood == "negative_binomial",
    }
    if missing := [name for name, used in needed.items() if used and name not in posterior]:
        raise InputError(f"the trace has lost {', '.join(missing)}; give it with all its variables")


def _replays(fit: SirFit) -> bool:
    """Whether the first draw, run again, gives the expected counts that the trace holds."""
    first = fit.posterior.isel(chain=[0], draw=[0])
    if "expected_cases" not in first:
        return True
    held = first["expected_cases"][0, 0].to_series().reindex(fit.counts.index).to_numpy()
    _, (again,) = expected_counts(replace(fit, posterior=first), fit.setting())
    return bool((np.isclose(again, held) | np.isnan(held)).all())


def expected_counts(
    fit: SirFit, setting: Setting, rate_share: Callable[[FloatArray], FloatArray] | None = None
) -> tuple[FloatArray, FloatArray]:
    """By draw and day, before and after the weekly pattern. `rate_share` of the days scales λ."""
    reports = [
        equations.expected_reports(fit.structure, draw, setting, rate_share)
        for draw in fit.parameters()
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
