"""The smooth estimate's row in the table of methods."""

from typing import Any

import numpy as np
import xarray as xr

from tombana.inference.doubts import past_unfinished_days
from tombana.inference.rt_method import RtMethod
from tombana.inference.rt_table import counts_of
from tombana.inference.smooth.estimate import SPREAD_POINTS, smooth_rt
from tombana.inference.smooth.paths import RECENT_DAYS, smooth_paths
from tombana.models.delays.plausible import plausible_intervals
from tombana.models.delays.serial_interval import SerialInterval
from tombana.models.renewal.simulators import Paths
from tombana.models.renewal.smooth_model import smooth_model


def _settings_of(estimate: xr.Dataset) -> dict[str, Any]:
    names = ("smoothness", "dispersion", "weekday", "si_spread")
    return {name: estimate.attrs[name] for name in names if name in estimate.attrs}


def _assumptions(result: xr.Dataset) -> list[str]:
    return [
        "R drifts from day to day; its pace, the noise and weekdays are learnt from the counts.",
        *result.attrs.get("adjustments", []),
    ]


def _twin(estimate: xr.Dataset) -> tuple[Any, xr.Dataset]:
    """The grid is exact for one smoothness and dispersion, so both are held at what was learnt."""
    cases, si = counts_of(estimate), SerialInterval.from_settings(estimate.attrs)
    learnt = {name: float(estimate[name].mean()) for name in ("smoothness", "dispersion")}
    fixed: dict[str, Any] = _settings_of(estimate) | learnt
    return smooth_model(cases, si, **fixed), smooth_rt(cases, si, **fixed)


def _paths(
    cases: xr.DataArray,
    si: SerialInterval,
    shape: tuple[int, int],
    rng: np.random.Generator,
    si_spread: tuple[float, float] | None = None,
    **fixed: Any,
) -> Paths:
    """With a spread, the paths are shared evenly among the plausible intervals."""
    intervals = [si] if si_spread is None else plausible_intervals(si, si_spread, SPREAD_POINTS)
    shares = np.array_split(np.arange(shape[0]), len(intervals))
    drawn = [
        smooth_paths(cases, interval, (share.size, shape[1]), rng, **fixed)
        for interval, share in zip(intervals, shares, strict=True)
    ]
    return Paths(np.vstack([each.cases for each in drawn]), np.vstack([each.r for each in drawn]))


METHOD = RtMethod(
    "smooth",
    smooth_rt,
    _settings_of,
    _assumptions,
    _twin,
    past_unfinished_days(_paths),
    outlook="keeps drifting",
    memory=lambda _: RECENT_DAYS,
)
