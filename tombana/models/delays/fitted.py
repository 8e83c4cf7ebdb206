"""A fitted delay in the few numbers that an estimate of R needs, in memory and in a file."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
import xarray as xr

from tombana.arrays import FloatArray
from tombana.errors import InputError
from tombana.models.delays.daily_weights import LONGEST, censored_weights, without_tail
from tombana.results import require_result

COLUMNS = ("family", "mean", "sd", "mean_se", "sd_se")
_NEGLIGIBLE_TAIL = 1e-6


@dataclass(frozen=True)
class Fitted:
    """A family with its mean and sd, and their standard errors, in days."""

    family: str
    mean: float
    sd: float
    spread: tuple[float, float]

    @classmethod
    def of(cls, fit: object) -> "Fitted":
        """The first family of what `fit_delay` returned, which is its best."""
        best = require_fit(fit, "an estimate of R").isel(family=0)
        draws = best["draws"].sel(parameter=["mean", "sd"]).transpose("parameter", "draw")
        low, middle, high = np.quantile(draws, [0.025, 0.5, 0.975], axis=1).round(4).tolist()
        # From the 95% interval: a few far draws can make a posterior's sd meaningless.
        of_mean, of_sd = (round((b - a) / 3.92, 4) for a, b in zip(low, high, strict=True))
        return cls(str(best["family"].item()), middle[0], middle[1], (of_mean, of_sd))

    def weights(self) -> FloatArray:
        """The chance that two dates are 0, 1, 2, ... days apart."""
        weights = censored_weights(self.family, self.mean, self.sd, 0, LONGEST - 1)
        return without_tail(weights, _NEGLIGIBLE_TAIL)

    def table(self) -> pd.DataFrame:
        """The rows of the file: ``day,weight``, and then the fit that they come from."""
        weights = self.weights()
        fit = dict(zip(COLUMNS, (self.family, self.mean, self.sd, *self.spread), strict=True))
        return pd.DataFrame({"day": np.arange(len(weights)), "weight": weights, **fit})


def require_fit(fit: object, needed_by: str) -> xr.Dataset:
    """A result of `fit_delay`, or a slice with draws of the mean and the sd."""
    needed = ["draws", "behind", "converged", "observed", "expected"]
    result = require_result(fit, "delay_fit", needed_by, needed, ["family", "parameter"])
    if result.sizes.get("draw", 1) < 2 or not {"mean", "sd"} <= set(result.indexes["parameter"]):
        raise InputError(f"{needed_by} needs the draws of the mean and the sd; keep them all")
    return result
