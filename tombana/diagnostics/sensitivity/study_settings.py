"""The settings of a sensitivity study: checked, completed with defaults, and bounded in size."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from tombana.data.days import format_day, locate
from tombana.errors import InputError, require_positive, require_whole
from tombana.models.delays.delay import Delay
from tombana.models.delays.serial_interval import SerialInterval
from tombana.models.renewal.equation import DEFAULT_WINDOW
from tombana.models.renewal.gamma_prior import DEFAULT_PRIOR, GammaPrior
from tombana.models.signals.signal import Signal
from tombana.translation import phrase

SETTINGS = {
    "prior_shape": phrase("prior shape"),
    "prior_scale": phrase("prior scale"),
    "window": phrase("window"),
    "si_mean": phrase("serial interval mean"),
    "si_sd": phrase("serial interval sd"),
    "start": phrase("start date"),
    "delay_mean": phrase("delay mean"),
    "delay_sd": phrase("delay sd"),
    "smoothness": phrase("smoothness"),
    "dispersion": "dispersion",
    "superspreading": phrase("superspreading"),
    "weekday": phrase("weekly pattern"),
    "holidays": phrase("choice of holidays"),
    "tests": phrase("use of tests"),
    "complete": phrase("completeness"),
    "covariates": phrase("choice of covariates"),
    "signals": phrase("choice of signals"),
    "pool": phrase("pooling"),
    "reporting_delay": phrase("reporting delay"),
    "si_spread": phrase("serial interval's spread"),
    "delay_spread": phrase("delay's spread"),
}
WINDOW_SETTINGS, LISTED_SETTINGS = tuple(SETTINGS)[:6], tuple(SETTINGS)[:8]
_MADE_OF_LISTS = ("weekday", "holidays", "tests", "signals", "si_spread", "delay_spread")
MOST_CELLS = 5_000_000
MOST_PASSES = 100_000  # through a series: one for each window, interval, start and region


@dataclass(frozen=True)
class StudySettings:
    """The values of every setting, the names of those that vary, and each one's usual value.

    A method's own settings have labels for values, and `meanings` gives what each stands for.
    """

    values: dict[str, list[Any]]
    varied: list[str]
    usual: dict[str, Any]
    meanings: dict[str, dict[Any, Any]] = field(default_factory=dict)

    @property
    def labels(self) -> dict[str, list[Any]]:
        """The coordinates. Each has one type, so scales that include "matched" all become text."""
        return {
            name: [_text(value) for value in values] if "matched" in values else values
            for name, values in self.values.items()
        }

    def meant(self, mix: Sequence[Any]) -> dict[str, Any]:
        """The settings by name, from one value of each."""
        named = zip(self.values, mix, strict=True)
        return {name: self.meanings.get(name, {}).get(value, value) for name, value in named}

    def without(self, name: str) -> "StudySettings":
        """With one that does not vary left to the method."""
        values, usual = (
            {k: v for k, v in each.items() if k != name} for each in (self.values, self.usual)
        )
        return replace(self, values=values, usual=usual)

    def require_size(self, regions: int, days: int) -> None:
        """Refuse a study that would exhaust a laptop's memory or its user's patience."""
        sizes = [len(values) for values in self.values.values()]
        cells, passes = math.prod(sizes) * regions * days, math.prod(sizes[2:]) * regions
        if cells > MOST_CELLS:
            raise InputError(
                phrase(
                    "this study has {cells:,} cells, and the limit is {most:,}; give shorter "
                    "lists, fewer regions or a single date",
                    cells=cells,
                    most=MOST_CELLS,
                )
            )
        if passes > MOST_PASSES:
            raise InputError(
                phrase(
                    "this study has {passes:,} mixes of window, serial interval, start and "
                    "region, and the limit is {most:,}; give shorter lists or fewer regions",
                    passes=passes,
                    most=MOST_PASSES,
                )
            )


def study_settings(
    given: Mapping[str, Any],
    si: SerialInterval,
    days: pd.Index,
    delay: Delay | None = None,
    own: Mapping[str, dict[Any, Any]] | None = None,
) -> StudySettings:
    """The settings that `given` names; None leaves one as usual. `days` end at the study's date."""
    names, own = list(given), own or {}
    given = {name: value for name, value in given.items() if value is not None}
    if si.method == "weights" and {"si_mean", "si_sd"} & set(given):
        raise InputError(
            phrase(
                "a serial interval given as weights has no mean or sd to vary; give a Gamma "
                "serial interval"
            )
        )
    if {"si_mean", "si_sd"} & set(given):
        si.scaled()  # which refuses one that changes
    usual = {
        **DEFAULT_PRIOR.settings,
        "window": DEFAULT_WINDOW,
        "si_mean": si.mean,
        "si_sd": si.sd,
        "start": days[0],
    }
    ranges = _usual_ranges(si, days)
    if delay is not None:
        usual |= {"delay_mean": delay.mean, "delay_sd": delay.sd}
        ranges |= {"delay_mean": _around(delay.mean, 0.2), "delay_sd": _around(delay.sd, 0.25)}
        ranges.pop("si_sd", None)  # each mix is a fit, and this moves R least
    if not own and not any(map(_is_list, given.values())):
        given = {name: ranges[name] for name in names if name in ranges} | given
    checks = _checks(days)
    values = {name: [usual[name]] for name in names}
    values |= {name: _values(name, listed, checks[name]) for name, listed in given.items()}
    varied = [name for name in names if _is_list(given.get(name))]
    values |= {name: list(each) for name, each in own.items()}
    usual = {name: usual[name] for name in names} | {name: values[name][0] for name in own}
    return StudySettings(values, [*varied, *own], usual, dict(own))


def alternatives(name: str, given: Any) -> dict[Any, Any]:
    """The values of one of a method's own settings by their labels; or none, if it has only one.

    A list of plain numbers or dates is one value, for the settings that are made of such lists.
    """
    if isinstance(given, Mapping) and name not in ("covariates", "delay"):
        labels, values = list(map(str, given)), list(given.values())
    elif isinstance(given, list | tuple | np.ndarray) and name != "delay":
        values = list(given)
        if name in _MADE_OF_LISTS and all(map(_is_element, values)):
            return {}
        numbers = all(isinstance(each, Real) and not isinstance(each, bool) for each in values)
        labels = values if numbers else [_text(each, place) for place, each in enumerate(values)]
    else:
        return {}
    return dict(zip(_values(name, labels, lambda label: label), values, strict=True))


def _is_element(value: Any) -> bool:
    """Whether it is a number, a date or a signal, and no country, switch or list."""
    if isinstance(value, str):
        return value[:1].isdigit()
    return not isinstance(value, bool | list | tuple | None) and not np.ndim(value)


def _text(value: Any, place: int = 0) -> str:
    if isinstance(value, Real) and not isinstance(value, bool):
        return f"{value:.15g}"
    if isinstance(value, Mapping | pd.DataFrame):
        return ", ".join(map(str, value))
    if isinstance(value, list | tuple) and all(isinstance(each, Signal) for each in value):
        return ", ".join(each.name for each in value) or "none"
    if isinstance(value, Delay):
        return f"{value.mean:.3g} ± {value.sd:.3g}"
    plain = value is None or isinstance(value, str | bool)
    return {None: "default"}.get(value, str(value)) if plain else f"choice {place + 1}"


def settings_of(study: xr.Dataset) -> list[str]:
    """The settings that a study has, varied or held."""
    return [name for name in SETTINGS if name in study.coords]


def _around(value: float, share: float) -> list[float]:
    ends = (float(f"{value * factor:.4g}") for factor in (1 - share, 1 + share))
    return sorted({value, *ends})


def _usual_ranges(si: SerialInterval, days: pd.Index) -> dict[str, list[Any]]:
    """About as far as analysts and published serial intervals differ."""
    ranges: dict[str, list[Any]] = {
        "prior_shape": [0.1, 1, 5],
        "prior_scale": [0.1, 1, 5],
        "window": [days_ for days_ in (2, 4, 7, 9, 14) if days_ < max(3, len(days))],
    }
    if si.method != "weights" and not si.earlier:
        shorter = max(0.8 * si.mean, (1 + si.mean) / 2)
        ranges["si_mean"] = [float(f"{shorter:.4g}"), si.mean, float(f"{1.2 * si.mean:.4g}")]
        ranges["si_sd"] = _around(si.sd, 0.25)
    # A later start must leave the longest window three serial intervals of history.
    latest = len(days) - 1 - max(ranges["window"]) - math.ceil(3 * si.mean)
    if latest > 0:
        ranges["start"] = [days[position] for position in sorted({0, latest // 2, latest})]
    return ranges


def _checks(days: pd.Index) -> dict[str, Callable[[Any], Any]]:
    return {
        "prior_shape": lambda shape: GammaPrior(shape=shape).shape,
        "prior_scale": lambda scale: GammaPrior(scale=scale).scale,
        "window": partial(require_whole, phrase("the window")),
        "si_mean": partial(require_positive, phrase("the serial interval's mean")),
        "si_sd": partial(require_positive, phrase("the serial interval's sd")),
        "delay_mean": partial(require_positive, phrase("the delay's mean"), or_zero=True),
        "delay_sd": partial(require_positive, phrase("the delay's sd"), or_zero=True),
        "start": lambda day: days[locate(days, day, phrase("the start"))],
    }


def _is_list(value: object) -> bool:
    return np.ndim(np.asarray(value, dtype=object)) > 0


def _values(name: str, given: Any, check: Callable[[Any], Any]) -> list[Any]:
    listed = getattr(given, "values", given) if _is_list(given) else [given]
    values = [check(value) for value in listed]
    if not values:
        raise InputError(
            phrase(
                "the list for {name!s} is empty; give at least one value, or leave it out",
                name=name,
            )
        )
    if len(set(values)) < len(values):
        twice = pd.Series(values)[pd.Series(values).duplicated()].iloc[0]
        raise InputError(
            phrase(
                "the list for {name!s} has {twice} twice; give each once",
                name=name,
                twice=show_value(name, twice),
            )
        )
    return values


def show_value(name: str, value: Any) -> str:
    """A setting's value, for people."""
    if name == "start":
        return format_day(value)
    value = np.asarray(value).item()
    return value if isinstance(value, str) else f"{value:.4g}"
