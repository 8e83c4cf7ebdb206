"""Any method's estimate, fitted again for each mix of its settings."""

import itertools
import math
import warnings
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from tombana.diagnostics.sensitivity.study_settings import (
    SETTINGS,
    StudySettings,
    alternatives,
    study_settings,
)
from tombana.errors import InputError, TombanaWarning
from tombana.inference.rt_method import RtMethod
from tombana.inference.rt_table import QUOTABLE, SUMMARIES, quotable
from tombana.models.delays.delay import Delay
from tombana.models.delays.serial_interval import SerialInterval
from tombana.models.renewal.gamma_prior import GammaPrior
from tombana.translation import phrase
from tombana.wording import setting

MOST_FITS = 2_000  # a few minutes' work


def refit_settings(
    method: RtMethod,
    given: Mapping[str, Any],
    own: Mapping[str, Any],
    si: SerialInterval,
    days: pd.Index,
) -> StudySettings:
    """Those of the `given` that this method has, and those of its `own` that vary."""
    names = ["prior_shape", "prior_scale"] * method.takes("prior")
    names += ["window"] * method.takes("window") + ["si_mean", "si_sd"]
    names += ["start"] * (given["start"] is not None)
    names += ["delay_mean", "delay_sd"] * ("delay" in own)
    for name, value in given.items():
        if value is not None and name not in names:
            raise InputError(
                phrase(
                    "the {method!s} method has no {setting} to vary; leave out {keyword}",
                    method=method.name,
                    setting=SETTINGS[name],
                    keyword=setting(name),
                )
            )
    varied = {name: each for name, value in own.items() if (each := alternatives(name, value))}
    settings = study_settings(
        {name: given[name] for name in names}, si, days, own.get("delay"), varied
    )
    if method.name == "case" and given["window"] is None and "window" not in settings.varied:
        return settings.without("window")  # its usual window is not the window method's
    return settings


def refit_study(
    method: RtMethod,
    cases: xr.DataArray,
    si: SerialInterval,
    own: Mapping[str, Any],
    settings: StudySettings,
    days: pd.Index | None,
    all_days: bool,
) -> xr.Dataset:
    """On all `days` or on their last; without any, on the last that every mix can quote.

    Each fit sees all the counts, since a day's infections are reported on later ones.
    """
    sizes = [len(values) for values in settings.values.values()]
    if (fits := math.prod(sizes) * cases.sizes.get("region", 1)) > MOST_FITS:
        raise InputError(
            phrase(
                "this study needs {fits:,} fits, and the limit is {most:,}; give shorter lists or "
                "fewer regions",
                fits=fits,
                most=MOST_FITS,
            )
        )
    mixes = itertools.product(*settings.values.values())
    with warnings.catch_warnings(action="ignore", category=TombanaWarning):  # flags say the same
        each = [_fit(method, cases, si, {**own, **settings.meant(mix)}) for mix in mixes]
    variables = {
        name: (
            (*settings.values, *cases.dims),
            np.reshape([one[name].to_numpy() for one in each], (*sizes, *cases.shape)),
        )
        for name in (*SUMMARIES, "flag")
    }
    labels = {name: cases[name].values for name in ("region", "date") if name in cases.coords}
    study = xr.Dataset(variables, settings.labels | labels)
    if days is not None:
        return study.sel(date=days if all_days else days[-1:])
    sound = study["flag"].isin(QUOTABLE).all(list(settings.values))
    spoken = np.flatnonzero(np.atleast_2d(sound).any(axis=0))
    return study.isel(date=[spoken[-1] if spoken.size else -1])


def _fit(
    method: RtMethod, cases: xr.DataArray, si: SerialInterval, mix: dict[str, Any]
) -> xr.Dataset:
    if (moments := (mix.pop("si_mean"), mix.pop("si_sd"))) != (si.mean, si.sd):
        si = si.scaled(*moments)
    delay: Delay | None = mix.get("delay")
    if delay is not None:
        moments = mix.pop("delay_mean"), mix.pop("delay_sd")
        delay = delay if moments == (delay.mean, delay.sd) else delay.scaled(*moments)
        mix["delay"] = replace(delay, spread=None)
    if "prior_shape" in mix:
        mix["prior"] = GammaPrior(mix.pop("prior_shape"), mix.pop("prior_scale"))
    later = cases.sel(date=slice(mix.pop("start", None), None))
    # The study varies the interval and the delay itself, so a fit's own uncertainty is left out.
    estimate = method.estimator(later, replace(si, spread=None), **mix)
    allowed_for = quotable(estimate) & (estimate["flag"] == "incomplete")
    estimate = estimate.assign(flag=estimate["flag"].where(~allowed_for, ""))
    return estimate[[*SUMMARIES, "flag"]].reindex(
        date=cases["date"], fill_value={"flag": "too_early"}
    )
