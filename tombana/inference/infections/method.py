"""The estimate by date of infection's row in the table of methods."""

from typing import Any

import xarray as xr

from tombana.data.regions import has_regions
from tombana.errors import InputError
from tombana.inference.infections.estimate import OWN_COLUMNS, infection_rt
from tombana.inference.infections.fit import Fit, fit_region
from tombana.inference.infections.inputs import checked_input
from tombana.inference.infections.summaries import daily_summaries
from tombana.inference.infections.twin import model_at
from tombana.inference.rt_method import RtMethod
from tombana.inference.rt_table import SUMMARIES, counts_of
from tombana.models.delays.delay import Delay
from tombana.models.delays.serial_interval import SerialInterval
from tombana.models.renewal.covariates import standardised, varying
from tombana.models.renewal.infections.assumptions import infection_settings
from tombana.models.reporting.calendars import Holidays
from tombana.models.signals.lineup import signals_of
from tombana.models.signals.settings import SignalSettings
from tombana.translation import listed, phrase, plural
from tombana.wording import setting

_GIVEN = ("smoothness", "dispersion", "weekday", "holidays", "complete", "superspreading")


def _settings_of(estimate: xr.Dataset) -> dict[str, Any]:
    """Tests and a reporting delay are not among them: the estimate's counts carry both."""
    attrs = estimate.attrs
    return {
        "delay": Delay.from_settings(attrs),
        **{name: attrs.get(name) for name in (*_GIVEN, "si_spread", "delay_spread")},
        "covariates": varying(estimate.get("covariates"), estimate.indexes["date"]),
        **({"signals": signals} if (signals := signals_of(estimate)) else {}),
        **({"pool": True} if attrs.get("pool") and has_regions(estimate) else {}),
    }


def _assumptions(result: xr.Dataset) -> list[str]:
    attrs = result.attrs
    said = [phrase("No delay was given, so R is by the date of the counts.")]
    if "delay_mean" in attrs:
        said = [
            phrase(
                "R is by date of infection, {delay} before that of the counts.",
                delay=_days(attrs, "delay"),
            )
        ]
    said += _of_signals(SignalSettings.all_of(attrs))
    if "delay_spread" in attrs:
        of_mean, of_sd = attrs["delay_spread"]
        said += [
            phrase(
                "That delay's mean is uncertain by {of_mean:g} days, and its sd by {of_sd:g}.",
                of_mean=of_mean,
                of_sd=of_sd,
            )
        ]
    if "reporting_delay_mean" in attrs:
        said += [
            phrase(
                "A case is reported {delay} after its date.", delay=_days(attrs, "reporting_delay")
            )
        ]
    if "superspreading" in attrs:
        said += [
            phrase("Cases differ in infectiousness, with k = {k:.3g}.", k=attrs["superspreading"])
        ]
    if "tests" in result.coords:
        said += [phrase("More tests find more cases, though not in proportion; R allows for that.")]
    if isinstance(holidays := attrs.get("holidays", "none"), list):
        said += [
            plural(
                "Reporting may dip on {number:,} given holiday.",
                "Reporting may dip on {number:,} given holidays.",
                len(holidays),
            )
        ]
    elif holidays != "none":
        said += [phrase("Reporting may dip on the holidays of {country!s}.", country=holidays)]
    elif "holidays" not in attrs and "holiday_depth" in result and _over_new_year(result):
        said += [phrase("Reporting may dip from 24 December to 2 January.")]
    if attrs.get("pool"):
        said += [
            phrase("Regions share a trend, and each departs from it as far as its counts show.")
        ]
    return [
        *said,
        phrase(
            "R drifts from day to day. The counts show how fast, and their noise and weekly "
            "pattern."
        ),
        *attrs.get("adjustments", []),
    ]


def _of_signals(signals: tuple[SignalSettings, ...]) -> list[str]:
    said = []
    if later := [
        phrase(
            "{name} by {mean:.3g} ± {sd:.3g} days", name=s.name, mean=s.delay.mean, sd=s.delay.sd
        )
        for s in signals[1:]
        if s.delay
    ]:
        said += [phrase("Other signals follow infection: {delays}.", delays=listed(later))]
        said += [
            phrase(
                "Each signal's ratio to infections may drift. A drift that all share looks like R."
            )
        ]
    for each in signals:
        if each.ratio:
            low, high = (f"{end:.3g}" for end in each.ratio)
            ends = low if low == high else phrase("{low} to {high}", low=low, high=high)
            said += [
                phrase(
                    "The ratio of {name} to infections is {ratio} on every day.",
                    name=each.name,
                    ratio=ends,
                )
            ]
    return said


def _over_new_year(result: xr.Dataset) -> bool:
    return bool(Holidays().dips(result.indexes["date"])[1].any())


def _days(attrs: dict[Any, Any], name: str) -> str:
    return phrase("{mean:.3g} ± {sd:.3g} days", mean=attrs[f"{name}_mean"], sd=attrs[f"{name}_sd"])


def _twin(estimate: xr.Dataset) -> tuple[Any, xr.Dataset]:
    """The approximation is for one noise and one account of the last days, so both hold those."""
    attrs = estimate.attrs
    if attrs.get("pool"):
        raise InputError(
            phrase(
                "the sampled model has one region; check without {setting}",
                setting=setting("pool", True),
            )
        )
    if "delay_spread" in attrs:
        raise InputError(
            phrase(
                "the sampled model has one delay; check without {setting}, or for a fitted delay "
                "with a spread of 0,0",
                setting=setting("delay_spread"),
            )
        )
    cases, si = counts_of(estimate), SerialInterval.from_settings(attrs)
    given = _settings_of(estimate)
    settings = infection_settings(given["delay"], *map(attrs.get, _GIVEN))
    whole, settings = checked_input(
        cases, si, settings, None, None, given["complete"], given.get("signals")
    )
    if (covariates := given["covariates"]) is not None:
        whole["standardised"] = covariates.dims, standardised(covariates.to_numpy())[0]
    fit = fit_region(whole, si, settings)
    found = daily_summaries(Fit.of(fit.best))
    at_that_noise = estimate.assign({name: ("date", found[name]) for name in SUMMARIES})
    model = model_at(fit, cases, si, settings)
    return model, at_that_noise


METHOD = RtMethod(
    "infections",
    infection_rt,
    _settings_of,
    _assumptions,
    _twin,
    outlook=phrase("keeps drifting"),
    memory=lambda _: 8 * 7,
    columns=OWN_COLUMNS,
)
