"""The window estimate's row in the table of methods."""

from typing import Any

import xarray as xr

from tombana.inference.rt_method import RtMethod
from tombana.inference.rt_table import counts_of
from tombana.inference.window.estimate import estimate_rt
from tombana.models.delays.serial_interval import SerialInterval
from tombana.models.renewal.gamma_prior import GammaPrior
from tombana.models.renewal.window_model import renewal_model
from tombana.translation import phrase
from tombana.wording import counted


def _settings_of(estimate: xr.Dataset) -> dict[str, Any]:
    attrs = estimate.attrs
    given = {name: attrs[name] for name in ("si_spread", "complete") if name in attrs}
    prior = GammaPrior(attrs["prior_shape"], attrs["prior_scale"])
    return {"window": _longest_window(estimate), "prior": prior, **given}


def _longest_window(estimate: xr.Dataset) -> int:
    return int(
        estimate["window"].max() if "window" in estimate.coords else estimate.attrs["window"]
    )


def _assumptions(result: xr.Dataset) -> list[str]:
    days, scale = result.attrs["window"], result.attrs["prior_scale"]
    length = phrase("each region's own window") if days == "auto" else counted(days, "day")
    shape = result.attrs["prior_shape"]
    lines = [
        phrase(
            "Counts are Poisson, and R is constant over {length}, chosen as it best predicts each "
            "next day.",
            length=length,
        )
        if "window_score" in result
        else phrase("Counts are Poisson, and R is constant over {length}.", length=length),
        phrase(
            "Prior on R: Gamma with shape {shape:g} and scale matched to the data, which uses them "
            "twice.",
            shape=shape,
        )
        if scale == "matched"
        else phrase(
            "Prior on R: Gamma with shape {shape:g} and scale {scale:g}.", shape=shape, scale=scale
        ),
    ]
    if result.attrs["kind"] == "rt" and result["cases"].isnull().any():
        lines.append(
            phrase("A missing day infects others as the mean of the 7 days before it would.")
        )
    return lines


def _twin(estimate: xr.Dataset) -> tuple[Any, xr.Dataset]:
    si = SerialInterval.from_settings(estimate.attrs)
    given = _settings_of(estimate)
    model = renewal_model(counts_of(estimate), si, window=given["window"], prior=given["prior"])
    return model, estimate


METHOD = RtMethod(
    "window",
    estimate_rt,
    _settings_of,
    _assumptions,
    _twin,
    outlook=phrase("stays where it is"),
    memory=_longest_window,
    poisson=True,
)
