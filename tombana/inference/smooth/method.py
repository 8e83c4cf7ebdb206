"""The smooth estimate's row in the table of methods."""

from typing import Any

import xarray as xr

from tombana.inference.rt_method import RtMethod
from tombana.inference.rt_table import counts_of
from tombana.inference.smooth.estimate import smooth_rt
from tombana.inference.smooth.paths import RECENT_DAYS, smooth_paths
from tombana.models.delays.serial_interval import SerialInterval
from tombana.models.renewal.smooth_model import smooth_model


def _settings_of(estimate: xr.Dataset) -> dict[str, Any]:
    return {name: estimate.attrs.get(name) for name in ("smoothness", "dispersion", "weekday")}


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


METHOD = RtMethod(
    "smooth",
    smooth_rt,
    _settings_of,
    _assumptions,
    _twin,
    smooth_paths,
    outlook="keeps drifting",
    memory=lambda _: RECENT_DAYS,
)
