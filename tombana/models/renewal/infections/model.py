"""The model of infections in PyMC: the sampled twin of `infection_rt`."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import replace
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
from tombana.models.priors import (
    Prior,
    PriorLike,
    add_prior,
    choose_priors,
    describe_priors,
    upper_quantile,
)
from tombana.models.quiet import quiet
from tombana.models.renewal.infections import assumptions as assumed
from tombana.models.renewal.infections.assumptions import InfectionSettings, infection_settings
from tombana.models.renewal.infections.coordinates import Coordinates, LearntNoise, seed_days
from tombana.models.renewal.infections.counts import counts_with_shares
from tombana.models.renewal.infections.observations import observations
from tombana.models.renewal.infections.terms import (
    InfectionTerms,
    infection_terms,
    require_within_reach,
)
from tombana.provenance import record

if TYPE_CHECKING:
    import pymc as pm

_PRIORS = {
    "smoothness": assumed.SMOOTHNESS_PRIOR,
    "dispersion": assumed.DISPERSION_PRIOR,
    "transmission_noise": assumed.TRANSMISSION_NOISE_PRIOR,
    "opening_noise": assumed.OPENING_NOISE_PRIOR,
}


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
        ``report``, the last day of each report that is used. ``swings`` and ``waves`` are the
        coordinates that the sampler moves in.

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

    def noise_of(step: Any, size: Any, transmission: Any, opening: Any) -> LearntNoise:
        return LearntNoise(
            smoothness=step,
            steps=step * np.ones(terms.days),
            sizes=1 / (1 / (size * terms.seen.lengths) + terms.seen.doubt**2),
            extra=transmission**2 + opening**2 * terms.opening,
        )

    return _build(
        lambda: noise_of(*(add_prior(name, chosen[name]) for name in _PRIORS)),
        noise_of(*(upper_quantile(chosen[name], 0.5) for name in _PRIORS)),
        terms,
        cases,
        {**_attrs(si, settings), "priors": describe_priors(chosen)},
    )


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

        # A lone number would be compiled in, and each region would compile anew.
        return replace(noise, smoothness=pm.Data("smoothness", noise.smoothness))

    return _build(as_data, noise, terms, cases, _attrs(si, settings))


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
    usual: LearntNoise,
    terms: InfectionTerms,
    cases: xr.DataArray,
    described: dict[str, Any],
) -> pm.Model:
    dates, shown = cases.indexes["date"], terms.lead - terms.seeds
    days = terms.days - terms.seeds
    coords = {"date": dates, "report": dates[terms.seen.last]}
    on_steps = np.linalg.inv(np.vstack(_steps(np.eye(days), usual.smoothness)))
    walk = on_steps * _step_sds(usual, terms)
    coordinates = Coordinates(terms, usual, walk @ walk.T)
    with quiet():
        import pymc as pm

        with pm.Model(coords=coords | {"swing": range(days + 2), "wave": range(days)}) as model:
            noise = make_noise()
            log_r, local = _log_r_and_infections(coordinates, noise, terms)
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
    attach(model, Blueprint(attrs, correlated=False, target_accept=0.9))
    return model


def _log_r_and_infections(
    coordinates: Coordinates, noise: LearntNoise, terms: InfectionTerms
) -> tuple[Any, Any]:
    """Seeds that grow steadily; a walk in log R; and log-normal infections of mean R × Λ."""
    import pymc as pm
    import pytensor.tensor as pt

    seeds, logs, swing_sds = coordinates.course(pm.Flat("swings", dims="swing"), noise)
    level, growth = seeds[0], seeds[1]
    local = pt.exp(pt.concatenate([level + growth * seed_days(terms), logs]))
    later = np.arange(terms.seeds, terms.days)
    log_force = pt.log(_sums(local + terms.imported, later, terms.interval) + assumed.BACKGROUND)
    log_r, wave_sds = coordinates.log_r(pm.Flat("waves", dims="wave"), logs - log_force, noise)
    pm.Potential("jacobian", pt.log(swing_sds).sum() + pt.log(wave_sds).sum())

    def normal(name: str, value: Any, mean: Any, sd: Any) -> None:
        pm.Potential(name, pm.logp(pm.Normal.dist(mean, sd), value).sum())

    guess = pm.Data("first_guess", terms.rough_guess()[0])
    normal("seed_level", level, guess, assumed.FIRST_LEVEL_SD)
    normal("seed_growth", growth, 0, assumed.FIRST_GROWTH_SD)
    normal("walk", pt.concatenate(_steps(log_r, noise.smoothness)), 0, _step_sds(noise, terms))
    variance = pt.log1p(pt.exp(-log_r - log_force) + noise.extra[terms.seeds :])
    normal("renewal", logs, log_r + log_force - variance / 2, pt.sqrt(variance))
    return log_r, local


def _steps(log_r: Any, smoothness: Any) -> list[Any]:
    """What is new in the first day of the walk of `step_rule`, in its second, and in the rest."""
    last, earlier = assumed.step_rule(smoothness)
    second = log_r[1:2] - assumed.kept_share(smoothness) * log_r[:1]
    return [log_r[:1], second, log_r[2:] - last * log_r[1:-1] - earlier * log_r[:-2]]


def _step_sds(noise: LearntNoise, terms: InfectionTerms) -> Any:
    first = np.arange(terms.days - terms.seeds) == 0
    steps = noise.steps[terms.seeds :] * assumed.step_shares(first.size) ** 0.5
    return steps * ~first + assumed.USUAL_LOG_R * first


def _sums(values: Any, ends: IntArray, by_lag: FloatArray) -> Any:
    """For each end, the weighted sum of the values on the days up to it."""
    days = ends[:, None] - np.arange(by_lag.shape[-1])
    return (values[days.clip(0).ravel()].reshape(days.shape) * (by_lag * (days >= 0))).sum(axis=1)
