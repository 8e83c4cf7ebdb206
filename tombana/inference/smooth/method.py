"""The smooth estimate's row in the table of methods."""

from typing import Any

import xarray as xr

from tombana.inference.rt_method import RtMethod
from tombana.inference.rt_table import counts_of
from tombana.inference.smooth.estimate import smooth_rt
from tombana.models.delays.serial_interval import SerialInterval
from tombana.models.renewal.smooth_model import smooth_model
from tombana.translation import phrase


def _settings_of(estimate: xr.Dataset) -> dict[str, Any]:
    names = ("smoothness", "dispersion", "weekday", "si_spread", "complete")
    return {name: estimate.attrs[name] for name in names if name in estimate.attrs}


def _assumptions(result: xr.Dataset) -> list[str]:
    return [
        phrase(
            "R drifts from day to day; its pace, the noise and weekdays are learnt from the counts."
        ),
        *result.attrs.get("adjustments", []),
    ]


def _twin(estimate: xr.Dataset) -> tuple[Any, xr.Dataset]:
    """The grid is exact for one smoothness and dispersion, so both are held at what was learnt."""
    cases, si = counts_of(estimate), SerialInterval.from_settings(estimate.attrs)
    learnt = {name: float(estimate[name].mean()) for name in ("smoothness", "dispersion")}
    fixed: dict[str, Any] = _settings_of(estimate) | learnt
    held = smooth_rt(cases, si, **fixed)
    fixed.pop("complete", None)
    return smooth_model(cases.where(held["flag"] != "incomplete"), si, **fixed), held


METHOD = RtMethod(
    "smooth",
    smooth_rt,
    _settings_of,
    _assumptions,
    _twin,
    outlook=phrase("keeps drifting"),
    memory=lambda _: 8 * 7,
)
