"""The settings of a sensitivity study: checked, completed with defaults, and bounded in size."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import partial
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

SETTINGS = {
    "prior_shape": "prior shape",
    "prior_scale": "prior scale",
    "window": "window",
    "si_mean": "serial interval mean",
    "si_sd": "serial interval sd",
    "start": "start date",
    "delay_mean": "delay mean",
    "delay_sd": "delay sd",
}
WINDOW_SETTINGS = tuple(SETTINGS)[:6]
MOST_CELLS = 5_000_000
MOST_PASSES = 100_000  # through a series: one for each window, interval, start and region


@dataclass(frozen=True)
class StudySettings:
    """The values of every setting, the names of those that vary, and each one's usual value."""

    values: dict[str, list[Any]]
    varied: list[str]
    usual: dict[str, Any]

    def require_size(self, regions: int, days: int) -> None:
        """Refuse a study that would exhaust a laptop's memory or its user's patience."""
        sizes = [len(values) for values in self.values.values()]
        cells, passes = math.prod(sizes) * regions * days, math.prod(sizes[2:]) * regions
        if cells > MOST_CELLS:
            raise InputError(
                f"this study has {cells:,} cells, and the limit is {MOST_CELLS:,}; "
                "give shorter lists, fewer regions or a single date"
            )
        if passes > MOST_PASSES:
            raise InputError(
                f"this study has {passes:,} mixes of window, serial interval, start and region, "
                f"and the limit is {MOST_PASSES:,}; give shorter lists or fewer regions"
            )


def study_settings(
    given: Mapping[str, Any], si: SerialInterval, days: pd.Index, delay: Delay | None = None
) -> StudySettings:
    """The settings that `given` names; None leaves one as usual. `days` end at the study's date."""
    names = list(given)
    given = {name: value for name, value in given.items() if value is not None}
    if si.method == "weights" and {"si_mean", "si_sd"} & set(given):
        raise InputError(
            "a serial interval given as weights has no mean or sd to vary; "
            "give a Gamma serial interval"
        )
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
    if not any(map(_is_list, given.values())):
        given = {name: ranges[name] for name in names if name in ranges} | given
    checks = _checks(days)
    values = {name: [usual[name]] for name in names}
    values |= {name: _values(name, listed, checks[name]) for name, listed in given.items()}
    varied = [name for name in names if _is_list(given.get(name))]
    return StudySettings(values, varied, {name: usual[name] for name in names})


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
    if si.method != "weights":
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
        "window": partial(require_whole, "the window"),
        "si_mean": partial(require_positive, "the serial interval's mean"),
        "si_sd": partial(require_positive, "the serial interval's sd"),
        "delay_mean": partial(require_positive, "the delay's mean", or_zero=True),
        "delay_sd": partial(require_positive, "the delay's sd", or_zero=True),
        "start": lambda day: days[locate(days, day, "the start")],
    }


def _is_list(value: object) -> bool:
    return np.ndim(np.asarray(value, dtype=object)) > 0


def _values(name: str, given: Any, check: Callable[[Any], Any]) -> list[Any]:
    listed = getattr(given, "values", given) if _is_list(given) else [given]
    values = [check(value) for value in listed]
    if not values:
        raise InputError(f"the list for {name} is empty; give at least one value, or leave it out")
    if len(set(values)) < len(values):
        twice = pd.Series(values)[pd.Series(values).duplicated()].iloc[0]
        raise InputError(f"the list for {name} has {show_value(name, twice)} twice; give each once")
    return values


def show_value(name: str, value: Any) -> str:
    """A setting's value, for people."""
    if name == "start":
        return format_day(value)
    value = np.asarray(value).item()
    return value if isinstance(value, str) else f"{value:.4g}"
