"""The model of infections in PyMC: the sampled twin of `infection_rt`."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from tombana.arrays import FloatArray, IntArray
from tombana.data.read import CasesLike
from tombana.data.regions import one_region
from tombana.data.triangles.triangle import is_triangle
from tombana.errors import InputError
from tombana.models.blueprint import Blueprint, attach
from tombana.models.delays.delay import Delay
from tombana.models.delays.fits_as_arguments import takes_fits
from tombana.models.delays.serial_interval import SerialInterval
from tombana.models.priors import Prior, PriorLike, add_prior, choose_priors, describe_priors
from tombana.models.quiet import quiet
from tombana.models.renewal import infection_assumptions as assumed
from tombana.models.renewal.infection_assumptions import InfectionSettings, infection_settings
from tombana.models.renewal.infection_counts import counts_with_shares
from tombana.models.renewal.infection_observations import observations
from tombana.models.renewal.infection_terms import (
    InfectionTerms,
    infection_terms,
    require_within_reach,
)
from tombana.provenance import record

if TYPE_CHECKING:
    import pymc as pm

_MEMORY = 12  # days, after which under a thousandth of a step is still kept
_PRIORS = {
    "smoothness": assumed.SMOOTHNESS_PRIOR,
    "dispersion": assumed.DISPERSION_PRIOR,
    "transmission_noise": assumed.TRANSMISSION_NOISE_PRIOR,
    "opening_noise": assumed.OPENING_NOISE_PRIOR,
}


@dataclass(frozen=True)
class LearntNoise:
    """The model's noise, as numbers or as random variables.

    Attributes
    ----------
    smoothness, steps
        The usual scale of a step in log R, and each day's own.
    sizes
        The negative binomial's k, for each report.
    extra
        Each day's variance of infections beyond Poisson's, over their mean squared.
    """

    smoothness: Any
    steps: Any
    sizes: Any
    extra: Any


@takes_fits
def infection_model(
    cases: CasesLike,
    si: SerialInterval,
    *,
    delay: Delay | None = None,
    reporting_delay: Delay | None = None,
    smoothness: float | None = None,
    dispersion: float | None = None,
    weekday: ArrayLike | None = None,
    priors: Mapping[str, PriorLike] | None = None,
) -> pm.Model:
    """A PyMC model in which infections follow the renewal equation, and are reported late.

    It shares its input with `infection_rt`, and none of that approximation's arithmetic. Each
    noise is the same on every day here, where `infection_rt` lets it vary.

    Parameters
    ----------
    cases
        The counts of one region. For a triangle, give the ``cases`` of its `infection_rt`.
    si, delay, reporting_delay, smoothness, dispersion, weekday
        As for `infection_rt`. Weekday factors are worked out beforehand, and not sampled.
    priors
        Replacements for the log-normal priors of ``smoothness``, ``dispersion``,
        ``transmission_noise`` (the sd of log infections beyond Poisson's) and ``opening_noise``
        (more of that, until a serial interval after the first case).

    Returns
    -------
    pymc.Model
        With ``reproduction_number`` and ``infections`` over ``date``, and ``cases`` over
        ``report``, the last day of each report that is used.

    Examples
    --------
    >>> import tombana as tb
    >>> cases, si = tb.load_example("flu1918"), tb.SerialInterval.gamma(2.6, 1.5)
    >>> model = tb.infection_model(cases, si, delay=tb.Delay.gamma(2, 1))
    >>> model.observed_RVs
    [cases]
    """
    if is_triangle(cases):
        raise InputError(
            "infection_model takes counts, and this is a triangle; give it "
            "infection_rt(triangle, si).cases, which carry the nowcast's shares"
        )
    cases = one_region(counts_with_shares(cases, reporting_delay), "infection_model")
    settings = infection_settings(delay, smoothness, dispersion, weekday)
    require_within_reach(cases, si, delay)
    chosen = _priors(settings, priors)
    terms = infection_terms(observations(cases, settings.fixed.weekday), si, delay)

    def noise() -> LearntNoise:
        step, size, transmission, opening = (add_prior(name, chosen[name]) for name in _PRIORS)
        return LearntNoise(
            smoothness=step,
            steps=step * np.ones(terms.days),
            sizes=1 / (1 / (size * terms.seen.lengths) + terms.seen.doubt**2),
            extra=transmission**2 + opening**2 * terms.opening,
        )

    return _build(noise, terms, cases, {**_attrs(si, settings), "priors": describe_priors(chosen)})


def model_at(
    noise: LearntNoise,
    terms: InfectionTerms,
    cases: xr.DataArray,
    si: SerialInterval,
    settings: InfectionSettings,
) -> pm.Model:
    """The same model, with its noise held at given values."""

    def as_data() -> LearntNoise:
        import pymc as pm

        return LearntNoise(**{name: pm.Data(name, value) for name, value in vars(noise).items()})

    return _build(as_data, terms, cases, _attrs(si, settings))


def _attrs(si: SerialInterval, settings: InfectionSettings) -> dict[str, Any]:
    return {**settings.attrs, **si.settings}


def _priors(settings: InfectionSettings, priors: Mapping[str, PriorLike] | None) -> dict[str, Any]:
    defaults = {name: Prior("LogNormal", median=m, log_sd=s) for name, (m, s) in _PRIORS.items()}
    chosen = choose_priors(defaults, priors)
    for name in ("smoothness", "dispersion"):
        if (fixed := getattr(settings.fixed, name)) is not None:
            if name in (priors or {}):
                raise InputError(f"the {name} is both fixed and given a prior; leave one out")
            chosen[name] = fixed
    return chosen


def _build(
    make_noise: Callable[[], LearntNoise],
    terms: InfectionTerms,
    cases: xr.DataArray,
    described: dict[str, Any],
) -> pm.Model:
    dates, shown = cases.indexes["date"], terms.lead - terms.seeds
    coords = {
        "date": dates,
        "report": dates[terms.seen.last],
        "day": np.arange(-shown, dates.size),  # from the first count's
    }
    with quiet():
        import pymc as pm

        with pm.Model(coords=coords) as model:
            noise = make_noise()
            log_r = _log_r(noise, terms)
            local = _local_infections(log_r, noise, terms)
            pm.Deterministic("reproduction_number", pm.math.exp(log_r[shown:]), dims="date")
            everyone = (local + terms.imported)[terms.lead :]
            pm.Deterministic("infections", everyone, dims="date")
            expected = _sums(local, terms.ends, terms.kernel)
            if terms.seen.share_sd.any():
                expected *= pm.math.exp(pm.Normal("share_error") * terms.seen.share_sd)
            counts = terms.seen.counts.round().astype(np.int64)
            pm.NegativeBinomial(
                "cases", mu=expected, alpha=noise.sizes, observed=counts, dims="report"
            )
    attrs = record("trace", cases.attrs, model="infections", **described)
    attach(model, Blueprint(attrs, correlated=True, target_accept=0.9))
    return model


def _log_r(noise: LearntNoise, terms: InfectionTerms) -> Any:
    """The walk of `step_rule`, built up from standard normals: late counts pin down no one day."""
    import pymc as pm
    import pytensor.tensor as pt

    days, momentum = np.arange(terms.days - terms.seeds), assumed.MOMENTUM
    news = pm.Normal("news", dims="day")
    # The first step stands for all that came before it.
    scale = np.select([days == 0, days == 1], [0, (1 - momentum**2) ** -0.5], 1) * (1 - momentum)
    kept = np.array([momentum**lag for lag in range(_MEMORY)])
    steps = _sums(news * scale * noise.steps[terms.seeds :], days, kept)
    faded = assumed.kept_share(noise.smoothness) ** days.astype(float)
    return faded * (assumed.USUAL_LOG_R * news[0] + pt.cumsum(steps / faded))


def _local_infections(log_r: Any, noise: LearntNoise, terms: InfectionTerms) -> Any:
    """Seeds that grow steadily; then log-normal infections, whose mean is R × Λ."""
    import pymc as pm

    guess, seeds = terms.rough_guess(), terms.seeds
    # The seeds' level is that of their Λ, which the counts can tell apart from their growth.
    level = pm.Normal("seed_level", guess[0], assumed.FIRST_LEVEL_SD)
    growth = pm.Normal("seed_growth", 0, assumed.FIRST_GROWTH_SD)
    logs = guess[seeds:] + pm.Flat("log_infections_off_guess", dims="day")
    shape = pm.math.exp(-growth * np.arange(seeds + 1))
    first = (shape / (shape[: terms.interval.size] * terms.interval).sum())[:0:-1]
    local = pm.math.concatenate([first * pm.math.exp(level), pm.math.exp(logs)])
    force = _sums(local + terms.imported, np.arange(seeds, terms.days), terms.interval)
    expected = pm.math.exp(log_r) * (force + assumed.BACKGROUND)
    variance = pm.math.log(1 + 1 / expected + noise.extra[seeds:])
    scatter = pm.Normal.dist(pm.math.log(expected) - variance / 2, pm.math.sqrt(variance))
    pm.Potential("renewal", pm.logp(scatter, logs).sum())
    return local


def _sums(values: Any, ends: IntArray, by_lag: FloatArray) -> Any:
    """For each end, the weighted sum of the values on the days up to it."""
    days = ends[:, None] - np.arange(by_lag.shape[-1])
    return (values[days.clip(0).ravel()].reshape(days.shape) * (by_lag * (days >= 0))).sum(axis=1)
