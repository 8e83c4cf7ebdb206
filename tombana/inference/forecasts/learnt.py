"""The regression's forecast for each region, and its union with the region's simulated paths."""

from collections.abc import Container, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import xarray as xr

from tombana.arrays import FloatArray
from tombana.data.days import DayLike
from tombana.data.regions import by_region
from tombana.errors import InputError, warn
from tombana.inference.forecasts.quantiles import LEVELS
from tombana.inference.forecasts.regression import LEAST_EXAMPLES, Levels, regress
from tombana.inference.forecasts.season import FEWEST_WEEKS, has_other_years, shows_season
from tombana.inference.forecasts.weekly import STALEST_SIGNAL, Weeks, earlier
from tombana.inference.forecasts.weighing import weigh
from tombana.models.signals.lineup import checked_signals
from tombana.models.signals.signal import Signal
from tombana.translation import phrase
from tombana.wording import setting

_MOST_WEEKS_BEHIND = 2


@dataclass(frozen=True)
class Learnt:
    """What past weeks say of one region's coming ones.

    Attributes
    ----------
    quantiles
        Of the totals, over (week, level). NaN where there was too little to learn from.
    weight, width
        For each week: its weight beside the renewal forecast, and a factor on their joint width.
    seasonal, signals
        Whether the season was among its inputs, and the names of the signals that were.
    """

    quantiles: FloatArray
    weight: FloatArray
    width: FloatArray
    seasonal: bool = False
    signals: tuple[str, ...] = ()


@dataclass(frozen=True)
class Sources:
    """What a forecast may learn from: other regions, the same weeks of other years, and signals."""

    pool: bool = False
    season: bool = True
    signals: Sequence[Signal] = ()

    @classmethod
    def of(
        cls, cases: xr.DataArray | xr.Dataset, pool: bool, season: bool, signals: Any
    ) -> "Sources":
        """From a user's arguments."""
        if pool:
            require_pool(cases)
        return cls(bool(pool), bool(season), checked_signals(signals))

    def known_on(self, day: DayLike, cases: xr.DataArray) -> "Sources":
        """With the signals as they stood on a day, less any that then shared none with `cases`."""
        known = []
        for signal in self.signals:
            with suppress(InputError):
                (then := signal.known_on(day)).on(cases)
                known.append(then)
        return replace(self, signals=known)

    def warn_of_unused(self, used: Container[str]) -> None:
        """Name each signal that is not among those `used`."""
        for signal in self.signals:
            if signal.name not in used:
                warn(
                    phrase(
                        "The forecast has learnt nothing from {what}. That takes half a year of "
                        "counts beside it, or less with many pooled regions, and a value in their "
                        "last {days} days.",
                        what=signal.what,
                        days=STALEST_SIGNAL,
                    )
                )

    def may_tell(self, days: int) -> bool:
        """Whether there is anything to look for in so many days of counts."""
        return bool(self.pool or self.signals or (self.season and days >= 7 * FEWEST_WEEKS))

    def learn(self, cases: xr.DataArray, weeks: int) -> dict[str, Learnt]:
        """By region, for those that have anything to learn from."""
        if not self.may_tell(cases.sizes["date"]):
            return {}
        regions, past = list(by_region(cases)), Weeks.of(cases.transpose(..., "date"), self.signals)
        seen = np.flatnonzero(np.isfinite(past.counts).any(axis=1)).tolist()
        found: dict[int, Learnt] = {}
        for group in [seen] if self.pool and seen else [[each] for each in seen]:
            own = past.among(group).without_brief_signals(LEAST_EXAMPLES)
            # Many regions show how far the season tells, as they do for any other input.
            seasonal = self.season and (has_other_years if self.pool else shows_season)(own.history)
            if self.pool or seasonal or np.isfinite(own.signals[..., -1]).any():
                names = [each.name for each in self.signals]
                found |= dict(zip(group, _learn(own, weeks, seasonal, names), strict=True))
        return {regions[region]: each for region, each in found.items() if each.weight.any()}


def require_pool(cases: xr.DataArray | xr.Dataset) -> None:
    """Refuse to pool a lone series."""
    if cases.sizes.get("region", 1) < 2:
        raise InputError(
            phrase(
                "{setting} lets regions learn from one another, and there is only one; give "
                "several, or leave it out",
                setting=setting("pool", True),
            )
        )


def _learn(past: Weeks, weeks: int, seasonal: bool, signals: list[str]) -> list[Learnt]:
    """For regions that learn together. One whose last weeks are unknown starts from before them."""
    levels, regions = Levels.of(past), np.arange(len(past.counts))
    ready = np.isfinite(past.counts + earlier(past.counts) + earlier(past.counts, 2))
    behind = ready[:, ::-1].argmax(axis=1)
    able = ready.any(axis=1) & (behind <= _MOST_WEEKS_BEHIND)
    quantiles = np.full((regions.size, weeks, LEVELS.size), np.nan)
    weight, width = np.zeros((regions.size, weeks)), np.ones((regions.size, weeks))
    for lead in range(1, weeks + _MOST_WEEKS_BEHIND + 1):
        week = lead - behind - 1
        rows = np.flatnonzero(able & (week >= 0) & (week < weeks))
        if rows.size and (fitted := regress(levels, lead, seasonal)):
            quantiles[rows, week[rows]] = levels.totals(fitted.quantiles(-1 - behind))[rows]
            weight[rows, week[rows]], width[rows, week[rows]] = weigh(levels, fitted, lead)
    latest = past.signals[:, regions, -1 - behind]
    used = tuple(name for name, own in zip(signals, latest, strict=True) if np.isfinite(own).any())
    return [Learnt(*each, seasonal, used) for each in zip(quantiles, weight, width, strict=True)]


def combine(cases: FloatArray, learnt: Learnt, rng: np.random.Generator) -> FloatArray:
    """Move each path's weekly totals towards the regression's quantile of the same rank.

    `cases` is over (path, day), in whole weeks. The result's weekly quantiles are a weighted mean
    of the two forecasts', on the log scale. So a turn that both foresee is made once.
    """
    paths = len(cases)
    days = cases.reshape(paths, -1, 7)
    totals = days.sum(axis=-1)
    shift = np.zeros(totals.shape)
    for week in np.flatnonzero(learnt.weight):
        rank = (np.lexsort([rng.random(paths), totals[:, week]]).argsort() + 0.5) / paths
        own, other = np.log1p([totals[:, week], np.interp(rank, LEVELS, learnt.quantiles[week])])
        joint = own + learnt.weight[week] * (other - own)
        shift[:, week] = joint + (learnt.width[week] - 1) * (joint - np.median(joint)) - own
    wanted = ((totals + 1) * np.exp(shift) - 1).clip(0)
    # Added cases take the usual pattern, and not that of a path's few. The tilt avoids a step
    # between weeks.
    usual = days.mean(axis=0) + (totals.sum(axis=0) == 0)[:, None]
    usual /= usual.sum(axis=-1, keepdims=True)
    added = usual * (wanted - totals).clip(np.finfo(float).eps)[..., None]
    slope = np.gradient(np.pad(shift, ((0, 0), (1, 0))), axis=1)[:, 1:, None]
    pattern = (days + added) * np.exp(slope * np.arange(7) / 7)
    running = pattern.cumsum(axis=-1) * (wanted / pattern.sum(axis=-1))[..., None]
    whole = np.floor(running + rng.random((*totals.shape, 1)))
    return np.reshape(np.diff(whole, prepend=0), cases.shape)
