"""What a method of estimating R offers to the commands, forecasts, backtests and summaries."""

import inspect
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import xarray as xr

from tombana.models.delays.serial_interval import SerialInterval
from tombana.runtime.workers import Workers


@dataclass(frozen=True)
class RtMethod:
    """One row of the table in `inference.methods`.

    Attributes
    ----------
    estimator
        The public function, of the counts, the serial interval and keyword settings.
    settings_of
        The settings with which one region's estimate was made.
    assumptions
        What a result rests on, in sentences.
    twin
        From one region's estimate: a PyMC model, and the result that its draws must match. For
        a method that averages over several models, those are of the likeliest one.
    outlook
        What a forecast assumes, to follow "R"; or nothing, if the method offers none.
    memory
        How many of an estimate's last days a forecast rests on.
    poisson
        Whether the intervals hold only for Poisson counts, which `check_noise` tests.
    columns
        The variables that follow the usual ones in its CSV.
    """

    name: str
    estimator: Callable[..., xr.Dataset]
    settings_of: Callable[[xr.Dataset], dict[str, Any]]
    assumptions: Callable[[xr.Dataset], list[str]]
    twin: Callable[[xr.Dataset], tuple[Any, xr.Dataset]]
    outlook: str
    memory: Callable[[xr.Dataset], int]
    poisson: bool = False
    columns: tuple[str, ...] = ()

    def takes(self, keyword: str) -> bool:
        """Whether the estimator has this setting."""
        return keyword in inspect.signature(self.estimator).parameters

    def estimate(
        self, cases: xr.DataArray, si: SerialInterval, workers: Workers, **settings: Any
    ) -> xr.Dataset:
        """R by day. A vectorised method has no use for `workers`."""
        running = {name: value for name, value in vars(workers).items() if self.takes(name)}
        return self.estimator(cases, si, **settings, **running)
