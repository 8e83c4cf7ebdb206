"""The sampled twin of `infection_rt`: its input, its priors, and the noise that it is given."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from tombana.arrays import FloatArray
from tombana.data.read import CasesLike
from tombana.data.regions import one_region
from tombana.inference.infections.equations import sizes_of
from tombana.inference.infections.fit import Fit
from tombana.inference.infections.inputs import checked_input, terms_of
from tombana.models.delays.delay import Delay
from tombana.models.delays.fits_as_arguments import takes_fits
from tombana.models.delays.serial_interval import SerialInterval
from tombana.models.priors import PriorLike, describe_priors
from tombana.models.renewal.covariates import (
    CovariatesLike,
    checked_covariates,
    covariate_effect,
    standardised,
)
from tombana.models.renewal.infections import assumptions as assumed
from tombana.models.renewal.infections.assumptions import InfectionSettings, infection_settings
from tombana.models.renewal.infections.terms import InfectionTerms, label
from tombana.models.renewal.random_walk import POISSON
from tombana.models.reporting.calendars import HolidaysLike
from tombana.models.reporting.flags import reporting_flags
from tombana.models.signals.settings import DRIFT_PRIOR, OWN_DRIFT_PRIOR
from tombana.models.signals.signal import Signal

if TYPE_CHECKING:
    import pymc as pm

    from tombana.models.renewal.infections.latent import LearntNoise


@takes_fits
def infection_model(
    cases: CasesLike | xr.Dataset | Signal | None,
    si: SerialInterval,
    *,
    delay: Delay | None = None,
    reporting_delay: Delay | None = None,
    smoothness: float | None = None,
    dispersion: float | None = None,
    superspreading: float | xr.Dataset | None = None,
    weekday: ArrayLike | None = None,
    holidays: HolidaysLike = None,
    tests: ArrayLike | bool | None = None,
    complete: bool | None = None,
    covariates: CovariatesLike = None,
    signals: Sequence[Signal] | None = None,
    priors: Mapping[str, PriorLike] | None = None,
) -> pm.Model:
    """A PyMC model in which infections follow the renewal equation, and are reported late.

    It shares its input with `infection_rt`, and none of that approximation's arithmetic. Each
    noise is the same on every day here, where `infection_rt` lets it vary. Nor does it weigh
    rival explanations: backlogs, and last days that are probably unfinished, are left out,
    and a lone spike among samples is taken as it stands.

    Parameters
    ----------
    cases
        The counts of one region, or its triangle.
    si, delay, reporting_delay, smoothness, dispersion, weekday, holidays, tests, complete
        As for `infection_rt`.
    superspreading
        The same. A day's infectiousness is log-normal here, with the variance that a Gamma has
        for as many cases as the counts suggest.
    covariates
        As for `infection_rt`. Each one's ``effect`` on log R is then among the variables.
    signals
        As for `infection_rt`. Each is observed under its name, and has a ``<name>_ratio``.
    priors
        Replacements for the log-normal priors of ``smoothness``, ``dispersion``,
        ``transmission_noise`` (the sd of log infections beyond Poisson's, at their mean level),
        ``opening_noise`` (more of that, until a serial interval after the first case) and
        ``disturbance`` (the sd of the passing factor on reports). With signals also ``drift``,
        and each one's ``<name>_noise`` and any ``<name>_drift``.

    Returns
    -------
    pymc.Model
        With ``reproduction_number`` and ``infections`` over ``date``, and ``cases`` over
        ``report``, the last day of each report that is used. Each follows from the one before, so
        `pm.do` on one moves the rest. Their chance comes from the standard normal
        ``innovations``, which the sampler moves as ``swings`` and ``waves``.

    Examples
    --------
    >>> import tombana as tb
    >>> cases, si = tb.load_example("flu1918"), tb.SerialInterval.gamma(2.6, 1.5)
    >>> model = tb.infection_model(cases, si, delay=tb.Delay.gamma(2, 1))
    >>> model.observed_RVs
    [cases]
    """
    from tombana.models.renewal.infections.latent import infectiousness_sds
    from tombana.models.renewal.infections.model import build_model

    settings = infection_settings(
        delay, smoothness, dispersion, weekday, holidays, None, superspreading
    )
    whole, settings = checked_input(cases, si, settings, reporting_delay, tests, complete, signals)
    whole = one_region(whole, "infection_model")
    cases = whole["cases"]
    if "reported_share" not in cases.coords and settings.signals[0].counts:
        unfinished = reporting_flags(cases, settings.reporting.complete)["incomplete"]
        whole = whole.assign(cases=cases.copy(data=np.where(unfinished, np.nan, cases)))
    terms = terms_of(whole, si, settings)
    chosen, effects, spans = _priors(settings, terms, priors), dict(terms.effects), None
    if covariates is not None:
        covariates = checked_covariates(covariates, cases)
        columns, ranges = standardised(covariates.to_numpy())
        effects["covariates"] = covariate_effect(columns)
        spans = xr.DataArray(ranges, {"covariate": covariates["covariate"].to_numpy()})

    def noise_of(data: Any, *values: Any) -> LearntNoise:
        return _noise(terms, data, dict(zip(chosen, values, strict=True)))

    described = {**settings.attrs, **si.settings, "priors": describe_priors(chosen)}
    sources = np.exp(terms.rough_guess()) + terms.imported
    log_sds = infectiousness_sds(sources, settings.superspreading)
    return build_model(cases, terms, effects, chosen, noise_of, described, spans, log_sds)


def model_at(fit: Fit, cases: xr.DataArray, si: SerialInterval, settings: InfectionSettings) -> Any:
    """The same model, at the noise and the account of the last days that a fit found likeliest."""
    from tombana.models.renewal.infections.latent import LearntNoise, infectiousness_sds
    from tombana.models.renewal.infections.model import build_model

    noise, point, terms = fit.best.noise, fit.best.point, fit.terms
    sizes, weights = [], fit.best.gaussian.weights[point.observations]
    for rows, own, ends in zip(point.rows[point.observations], weights, terms.ends, strict=True):
        means = rows.expected
        sizes.append(own[ends] ** 2 if means is None else sizes_of(own[ends], means[ends]))
    steps = [
        sum((noise.by_day(name) * share for name, share in shares.items()), _given_step(terms, n))
        for n, shares in enumerate(terms.drifts)
    ]
    learnt = {
        "smoothness": noise.sds["steps"],
        "steps": noise.by_day("steps")[terms.seeds :] ** 0.5,
        "sizes": np.concatenate(sizes),
        "superspreading": noise.sds["transmission"] ** 2 * terms.level,
        "extra": (np.expm1(noise.by_day("opening")) * terms.opening)[terms.seeds :],
        "passing": np.concatenate([noise.by_day("disturbance"), *steps]),
    }

    def noise_of(data: Any) -> LearntNoise:
        return LearntNoise(**{name: data(each) for name, each in learnt.items()})

    described = {**settings.attrs, **si.settings}
    log_sds = infectiousness_sds(point.local + terms.imported, settings.superspreading)
    return build_model(cases, terms, point.problem.effects, {}, noise_of, described, None, log_sds)


def _given_step(terms: InfectionTerms, signal: int) -> FloatArray:
    """The variance of each day's step in a ratio whose drift is given."""
    return np.full(terms.days, (terms.signals[signal].own.given_drift or 0) ** 2 / 7)


def _named(terms: InfectionTerms, own: str) -> str:
    """The variable for one of the fast fit's noises, such as "noise 1" or "drift"."""
    from tombana.models.renewal.infections.model import variable_name

    kind, _, number = own.partition(" ")
    return own if own == "drift" else f"{variable_name(terms.signals[int(number or 0)].own)}_{kind}"


def _noise(terms: InfectionTerms, data: Any, values: Mapping[str, Any]) -> LearntNoise:
    """From the value of each of the `_priors`, as numbers or as tensors."""
    import pytensor.tensor as pt

    from tombana.models.renewal.infections.latent import LearntNoise

    def summed(own: FloatArray, parts: Mapping[str, FloatArray]) -> Any:
        """One product, however many signals there are, which keeps the compilation short."""
        each = [1 / values[name] if name == "dispersion" else values[name] ** 2 for name in parts]
        return data(own) + data(np.column_stack([*parts.values()])) @ stack(each)

    stack = np.stack if data is np.asarray else pt.stack
    seen, of_reports = [each.seen for each in terms.signals], {}
    lengths = np.concatenate([each.lengths for each in seen])
    for number in range(len(seen)):
        name = _named(terms, label("noise", number))
        of_reports[name if name in values else "dispersion"] = (terms.signal_of == number) / lengths
    series = np.arange(1 + len(terms.ratios)).repeat(terms.days)
    of_days = {"disturbance": 1.0 * (series == 0)}
    for number, shares in enumerate(terms.drifts, 1):
        for name, share in ((_named(terms, name), share) for name, share in shares.items()):
            of_days[name] = of_days.get(name, 0) + share * (series == number)
    doubts = np.concatenate([each.doubt**2 + POISSON * each.outlying for each in seen])
    given = [np.zeros(terms.days), *(_given_step(terms, number) for number in terms.ratios)]
    return LearntNoise(
        smoothness=values["smoothness"],
        steps=values["smoothness"],
        sizes=1 / summed(doubts, of_reports),
        superspreading=values["transmission_noise"] ** 2 * data(terms.level),
        extra=values["opening_noise"] ** 2 * data(terms.opening[terms.seeds :]),
        passing=summed(np.concatenate(given), of_days),
    )


def _priors(
    settings: InfectionSettings, terms: InfectionTerms, priors: Mapping[str, PriorLike] | None
) -> dict[str, Any]:
    usual = {
        "smoothness": assumed.JUMPLESS_SMOOTHNESS_PRIOR,
        "dispersion": assumed.DISPERSION_PRIOR,
        "transmission_noise": assumed.transmission_prior(terms.level),
        "opening_noise": assumed.OPENING_NOISE_PRIOR,
        "disturbance": assumed.DISTURBANCE_PRIOR,
    }
    given: dict[str, float] = {}
    for number, each in enumerate(terms.signals):
        if number or each.own.noise or not each.own.counts:
            usual[name := _named(terms, label("noise", number))] = assumed.noise_prior(each.own)
            given |= {name: each.own.noise} if each.own.noise else {}
    if not terms.signals[0].own.counts:
        del usual["dispersion"]
    for name in (name for shares in terms.drifts for name in shares):
        usual[_named(terms, name)] = DRIFT_PRIOR if name == "drift" else OWN_DRIFT_PRIOR
    return settings.fixed.priors(usual, priors) | given
