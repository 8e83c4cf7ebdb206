"""The estimate by date of infection's row in the table of methods."""

from typing import Any

import xarray as xr

from tombana.data.regions import has_regions
from tombana.errors import InputError
from tombana.inference.infections.estimate import OWN_COLUMNS, infection_rt
from tombana.inference.infections.fit import Fit, fit_region
from tombana.inference.infections.noise import OPENING, STEPS, TRANSMISSION
from tombana.inference.infections.paths import infection_paths
from tombana.inference.infections.summaries import daily_summaries
from tombana.inference.rt_method import RtMethod
from tombana.inference.rt_table import SUMMARIES, counts_of
from tombana.models.delays.delay import Delay
from tombana.models.delays.serial_interval import SerialInterval
from tombana.models.renewal.infections.assumptions import infection_settings
from tombana.models.renewal.infections.coordinates import LearntNoise
from tombana.models.renewal.infections.model import model_at
from tombana.wording import setting

_FIXED = ("smoothness", "dispersion", "weekday")
_MEMORY = 56  # days: earlier counts move the last infections, and the noise, very little


def _settings_of(estimate: xr.Dataset) -> dict[str, Any]:
    """A reporting delay is not among them: the estimate's counts carry the shares that it gave."""
    attrs = estimate.attrs
    return {
        "delay": Delay.from_settings(attrs),
        **{name: attrs.get(name) for name in (*_FIXED, "si_spread", "delay_spread")},
        **({"pool": True} if attrs.get("pool") and has_regions(estimate) else {}),
    }


def _assumptions(result: xr.Dataset) -> list[str]:
    attrs = result.attrs
    said = ["No delay was given, so R is by the date of the counts."]
    if "delay_mean" in attrs:
        said = [f"R is by date of infection, {_days(attrs, 'delay')} before that of the counts."]
    if "delay_spread" in attrs:
        of_mean, of_sd = attrs["delay_spread"]
        said += [f"That delay's mean is uncertain by {of_mean:g} days, and its sd by {of_sd:g}."]
    if "reporting_delay_mean" in attrs:
        said += [f"A case is reported {_days(attrs, 'reporting_delay')} after its date."]
    if attrs.get("pool"):
        said += ["Regions share a trend, and each departs from it as far as its counts show."]
    return [
        *said,
        "R drifts from day to day; its pace, the noise and weekdays are learnt from the counts.",
        *attrs.get("adjustments", []),
    ]


def _days(attrs: dict[Any, Any], name: str) -> str:
    return f"{attrs[f'{name}_mean']:.3g} ± {attrs[f'{name}_sd']:.3g} days"


def _twin(estimate: xr.Dataset) -> tuple[Any, xr.Dataset]:
    """The approximation is for one noise, so both hold it at what was learnt."""
    attrs = estimate.attrs
    if attrs.get("pool"):
        raise InputError(f"the sampled model has one region; check without {setting('pool', True)}")
    if "delay_spread" in attrs:
        raise InputError(
            f"the sampled model has one delay; check without {setting('delay_spread')}, "
            "or for a fitted delay with a spread of 0,0"
        )
    cases, si = counts_of(estimate), SerialInterval.from_settings(attrs)
    settings = infection_settings(Delay.from_settings(attrs), *map(attrs.get, _FIXED))
    fit = fit_region(cases, si, settings)
    noise, problem = fit.best.noise, fit.best.point.problem
    learnt = LearntNoise(
        smoothness=noise.smoothness,
        steps=noise.by_day(STEPS) ** 0.5,
        sizes=noise.sizes(problem),
        extra=noise.by_day(TRANSMISSION) + noise.by_day(OPENING) * fit.terms.opening,
    )
    found = daily_summaries(Fit([fit.best], fit.weights[:1] / fit.weights[0]))
    at_that_noise = estimate.assign({name: ("date", found[name]) for name in SUMMARIES})
    return model_at(learnt, fit.terms, cases, si, settings), at_that_noise


METHOD = RtMethod(
    "infections",
    infection_rt,
    _settings_of,
    _assumptions,
    _twin,
    infection_paths,
    outlook="keeps drifting",
    memory=lambda _: _MEMORY,
    columns=OWN_COLUMNS,
)
