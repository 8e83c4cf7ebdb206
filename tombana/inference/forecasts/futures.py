"""One region's simulated futures, as forecasts and backtests both take them."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import xarray as xr

from tombana.arrays import FloatArray
from tombana.inference.forecasts.pooled import combine
from tombana.inference.forecasts.turnover import deplete, level_off
from tombana.inference.rt_method import RtMethod
from tombana.models.delays.serial_interval import SerialInterval
from tombana.models.renewal.equation import fill_missing, trailing_sum

_DAYS_BEFORE = 6  # the most that a week which ends after the counts can hold of them


@dataclass(frozen=True)
class Futures:
    """Simulated futures, over (path, day).

    Attributes
    ----------
    cases, r
        Reported cases and R on the days ahead.
    kept
        The share of cases that the assumed levelling-off leaves.
    before
        The six days before: as reported, or their eventual counts if those are still arriving.
    """

    cases: FloatArray
    r: FloatArray
    kept: FloatArray
    before: FloatArray

    @property
    def seven_days(self) -> FloatArray:
        """The total of the week that ends on each day ahead."""
        return trailing_sum(np.hstack([self.before, self.cases]), 7)[:, -self.cases.shape[1] :]


def futures(
    method: RtMethod,
    cases: xr.DataArray,
    si: SerialInterval,
    shape: tuple[int, int],
    rng: np.random.Generator,
    settings: Mapping[str, Any],
    *,
    population: float | None = None,
    pooled: FloatArray | None = None,
) -> Futures:
    """A method's paths, levelled off, joined with the `pooled` weeks, and held to the population.

    A method's `paths` may open with extra days: the eventual counts of the last days of `cases`.
    """
    paths, horizon = shape
    days = horizon if pooled is None else 7 * len(pooled)
    drawn = method.paths(cases, si, (paths, days), rng, **settings)
    arriving, counts = drawn.cases[:, :-days], drawn.cases[:, -days:]
    settled = cases.to_numpy()[: cases.size - arriving.shape[1]]
    history = np.append(fill_missing(cases.to_numpy())[: settled.size], np.median(arriving, axis=0))

    if _is_silence(cases, settled.size):
        counts = counts.copy()
        counts[:, (counts.sum(axis=0) > 0).argmax()] += arriving.sum(axis=1)
        arriving = np.zeros(arriving.shape)

    turned = level_off(history, counts, si.weights, rng)
    counts, r = turned.cases, drawn.r[:, -days:] * turned.brake
    if pooled is not None:
        counts = combine(counts, pooled, history.size // 7, rng)
    if population is not None:
        depleted = deplete(history, counts, si.weights, rng, population)
        counts, r = depleted.cases, r * depleted.brake
    known = np.pad(settled, (_DAYS_BEFORE, 0), constant_values=np.nan)[-_DAYS_BEFORE:]
    before = np.hstack([np.tile(known, (paths, 1)), arriving])[:, -_DAYS_BEFORE:]
    return Futures(counts[:, :horizon], r[:, :horizon], turned.kept[:, :horizon], before)


def _is_silence(cases: xr.DataArray, settled: int) -> bool:
    """Whether the unfinished days are ones without a report, whose cases the next will bring."""
    by_report = "reported_share" not in cases.coords and cases.attrs.get("dated_by") != "event"
    return by_report and not (cases.to_numpy()[settled:] > 0).any()
