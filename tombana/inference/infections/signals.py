"""What a fit says of each signal: its mean, its ratio to infections, and how many those are."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import xarray as xr

from tombana.arrays import BoolArray, FloatArray
from tombana.data.notes import quote
from tombana.data.regions import has_regions
from tombana.errors import InputError, warn
from tombana.inference.infections.fit import Fit
from tombana.inference.infections.summaries import SCORES
from tombana.inference.rt_table import days_in_words
from tombana.models.renewal.infections.terms import InfectionTerms, label, lagged
from tombana.models.reporting.weekday import RECENT_DAYS
from tombana.models.signals.settings import SignalSettings
from tombana.translation import phrase
from tombana.wording import some

_BY_SIGNAL = ("fitted", "ratio", "relative")


def expected_of(terms: InfectionTerms, state: Mapping[str, FloatArray], signal: int) -> FloatArray:
    """What infections lead to on each day, before weekdays and shares, in units of `exposure`."""
    infections = np.exp(state["infections"]) + terms.imported
    later = np.convolve(infections, terms.signals[signal].delay)[: terms.days]
    return np.asarray(later * np.exp(state.get(label("ratio", signal), 0.0)))[terms.lead :]


def signal_summaries(fit: Fit, given: Sequence[SignalSettings], odd: BoolArray) -> dict[str, Any]:
    """One region's, over ``signal`` as they were `given`. One that it lacks is NaN."""
    terms, noise = fit.terms, fit.best.noise
    used = [each.own.name for each in terms.signals]
    places = [used.index(each.name) if each.name in used else -1 for each in given]

    def as_given(values: Any, last: str = "date") -> Any:
        values = np.array(values, dtype=float)
        values = np.concatenate([values, np.full((1, *values.shape[1:]), np.nan)])[places]
        return ("signal", last)[: values.ndim], values

    anchor = next((n for n, each in enumerate(terms.signals) if each.own.ratio), None)
    found = {"signal_set_aside": as_given(odd)}
    for name, (mean, variance) in _log_moments(fit, anchor).items():
        for end, score in SCORES.items():
            values = np.exp(mean + score * variance**0.5)
            found[f"{name}_{end}"] = as_given(values) if name in _BY_SIGNAL else ("date", values[0])
    recent = {name: noise.by_day(name)[-RECENT_DAYS:].mean() for name in noise.names}
    drifts = [7 * sum(recent[name] * each[name] for name in each) for each in terms.drifts] or [0]
    noises = [recent[label("noise", number)] for number in range(len(used))]
    given_drifts = [each.own.given_drift or 0 for each in terms.signals]
    found["signal_drift"] = as_given(np.sqrt(drifts) + given_drifts)
    found["signal_weekday_factor"] = as_given(
        list(map(fit.weekday_factors, range(len(used)))), "weekday"
    )
    found["signal_noise"] = as_given(np.sqrt(noises))
    return found


def _log_moments(fit: Fit, anchor: int | None) -> dict[str, tuple[FloatArray, FloatArray]]:
    """The mean and the variance of each log, over (signal, day)."""
    terms, signals = fit.terms, range(len(fit.terms.signals))
    ones, local = np.ones((terms.days, 1)), fit.best.point.local
    # A sample's exposure is its unit, and a report's is a pattern that is left out.
    units = np.log([1.0 if s.own.counts else s.seen.exposure[0] for s in terms.signals])[:, None]
    states = [
        {name: each[part] for name, each in fit.means.items()} for part in range(fit.weights.size)
    ]

    def ratio(number: int, sign: float = 1.0) -> dict[str, FloatArray]:
        return {label("ratio", number): sign * ones} if terms.ratios else {}

    def over(number: int, other: int) -> dict[str, FloatArray]:
        return {} if number == other else ratio(number) | ratio(other, -1)

    def fitted(number: int) -> dict[str, FloatArray]:
        delay = terms.signals[number].delay
        parts = delay * lagged(local, delay.size)
        whole = np.convolve(local + terms.imported, delay)[: terms.days, None]
        return {"infections": parts / whole.clip(np.finfo(float).tiny), **ratio(number)}

    def moments(parts: FloatArray, sums: list[Any]) -> tuple[FloatArray, FloatArray]:
        """From the value in each part of the mixture, and the slopes on the latent series."""
        mean = np.tensordot(fit.weights, parts, 1)
        between = np.tensordot(fit.weights, (parts - mean) ** 2, 1)
        return mean, between + fit.best.gaussian.variance_of(sums)[:, terms.lead :]

    logs = [[each.get(label("ratio", n), 0 * ones[:, 0]) for n in signals] for each in states]
    ratios = np.array(logs)[..., terms.lead :] + units
    means = np.log([[expected_of(terms, each, n) for n in signals] for each in states]) + units
    found = {
        "fitted": moments(means, [fitted(n) for n in signals]),
        "ratio": moments(ratios, [ratio(n) for n in signals]),
        "relative": moments(ratios - ratios[:, :1], [over(n, 0) for n in signals]),
    }
    if anchor is None:
        return found | {"all_infections": (np.full((1, len(terms.dates)), np.nan),) * 2}
    low, high = np.log(terms.signals[anchor].own.ratio or ())
    doubt, each = (
        ((high - low) / (2 * SCORES["q975"])) ** 2,
        ratios[:, [anchor]] - (low + high) / 2,
    )
    infections = np.log(np.exp(fit.means["infections"]) + terms.imported)[:, None, terms.lead :]
    scaled = {
        "ratio": moments(ratios - each, [over(n, anchor) for n in signals]),
        "all_infections": moments(infections + each, [{"infections": ones, **ratio(anchor)}]),
    }
    return found | {name: (mean, own + doubt) for name, (mean, own) in scaled.items()}


def with_signals(
    table: xr.Dataset, whole: xr.Dataset, found: xr.Dataset, given: Sequence[SignalSettings]
) -> xr.Dataset:
    """An estimate with the signals that it was given, and each region's `signal_summaries`."""
    both = {**whole.variables, **found.variables}
    own = {str(name): each for name, each in both.items() if "signal" in each.dims}
    own["signal_set_aside"] = own["signal_set_aside"].copy(data=own["signal_set_aside"].data == 1)
    if anchors := [number for number, each in enumerate(given) if each.ratio]:
        known = own["fitted_median"].isel(signal=anchors[0]).notnull()
        counts = [number for number, each in enumerate(given) if each.counts and not each.ratio]
        for end in SCORES:
            own[f"ratio_{end}"] = own[f"ratio_{end}"].where(known)
            own[f"all_infections_{end}"] = both[f"all_infections_{end}"]
            if counts:
                own[f"share_reported_{end}"] = own[f"ratio_{end}"].isel(signal=counts[0])
    table = table.assign(own)
    told = [*_left_out(table, given), *_set_aside(table, given)]
    return table.assign_attrs(adjustments=[*table.attrs["adjustments"], *told])


def _set_aside(table: xr.Dataset, given: Sequence[SignalSettings]) -> list[str]:
    """Sentences on the odd values of the signals that do not stand for the counts."""
    odd = np.moveaxis(table["signal_set_aside"].to_numpy(), -2, 0)
    return [
        phrase(
            "A lone high or low value of {name} was set aside on {days}.",
            name=own.name,
            days=days_in_words(table["cases"], days),
        )
        for own, days in list(zip(given, odd, strict=True))[int(given[0].counts) :]
        if days.any()
    ]


def _left_out(table: xr.Dataset, given: Sequence[SignalSettings]) -> list[str]:
    """Sentences on the signals that some regions lack. If none is of any use, that is refused."""
    fitted = np.isfinite(table["fitted_median"].to_numpy()).any(axis=-1).reshape(-1, len(given))
    if len(given) > 1 and not fitted[:, 1:].any():
        raise InputError(
            phrase(
                "the signal {name} has too few values above zero on the days of the counts; check "
                "it, or leave it out",
                name=quote(given[1].name),
            )
        )
    notes = []
    for own, lacking in zip(given, ~fitted.T & fitted.any(axis=1), strict=True):
        if lacking.any():
            regions = table.indexes["region"][lacking] if has_regions(table) else []
            notes.append(
                phrase(
                    "There are too few values of {name} in {regions} to use.",
                    name=own.name,
                    regions=some(map(str, regions)),
                )
                if has_regions(table)
                else phrase("There are too few values of {name} to use.", name=own.name)
            )
            warn(notes[-1])
    return notes
