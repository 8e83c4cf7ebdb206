"""Waves turn over: simulated futures lose the cases that a mounting wave would prevent.

A prevented case also takes away all those that it would have caused. Thinning a path in this way
gives the renewal equation with a lower R, whichever method drew the path.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass

import numpy as np
import xarray as xr

from tombana.arrays import FloatArray
from tombana.data.regions import by_region
from tombana.data.side_files import populations_of
from tombana.errors import InputError, require_positive
from tombana.models.renewal.equation import next_infectiousness, trailing_sum
from tombana.translation import phrase
from tombana.wording import setting, some

# The cases beyond the usual pace that leave R as it is, in weeks of that pace. The counts do not
# foretell this room, so each path draws its own. Chosen on the backtest's tuning countries.
_USUAL_ROOM = 3.0
_ROOM_LOG_SD = 1.0  # 95% of waves have from a seventh to seven times as much
_USUAL_DAYS = 112  # a pace that these days kept up can return without turning the wave
_LEAST_ROOM = 300  # cases; fewer use up no town's susceptible people

# The share of log R that is lost in a generation, as immunity and behaviour answer a trend.
# Chosen on the European hub and FluSight 2023/24, which each gain 3% over a share of 0.15.
# An R that has not moved shows no such answer, and carries on.
_FADING = 0.25
_STEADY = 0.025  # the sd of the fitted log R at which half of that applies

Brake = Callable[[FloatArray, int], FloatArray]  # of each path's cases so far, and the day


@dataclass(frozen=True)
class Thinned:
    """Over (path, day): the `cases` left, the share `kept`, and the `brake` that multiplied R."""

    cases: FloatArray
    kept: FloatArray
    brake: FloatArray


def fading(r: FloatArray, mean_interval: float) -> float:
    """The share of log R that a day takes away, after R has run this course."""
    moved = np.log(r[r > 0]).var() if (r > 0).any() else 0
    return float(-np.expm1(-_FADING / mean_interval * moved / (moved + _STEADY**2)))


def level_off(
    history: FloatArray, cases: FloatArray, weights: FloatArray, rng: np.random.Generator
) -> Thinned:
    """Once the cases beyond the usual pace exceed a path's room, divide R by excess / room.

    The estimate of R already holds what that pace costs in immunity and caution, so a steady or
    falling path is left alone.
    """
    pace = max(history[-7:].mean(), history[-_USUAL_DAYS:].mean())
    room = max(7 * _USUAL_ROOM * pace, _LEAST_ROOM) * rng.lognormal(0, _ROOM_LOG_SD, len(cases))

    def brake(total: FloatArray, day: int) -> FloatArray:
        return np.asarray(room / np.maximum(total - pace * day, room))

    return _thin(history, cases, weights, rng, brake)


def deplete(
    history: FloatArray,
    cases: FloatArray,
    weights: FloatArray,
    rng: np.random.Generator,
    population: float,
) -> Thinned:
    """Multiply R by the share that is left of those who had not yet been a case."""
    left = np.floor(max(population - history.sum(), 0))
    return _thin(history, cases, weights, rng, lambda total, _: 1 - total / max(left, 1), left)


def _thin(
    history: FloatArray,
    cases: FloatArray,
    weights: FloatArray,
    rng: np.random.Generator,
    brake_on: Brake,
    most: float = np.inf,
) -> Thinned:
    paths, horizon = cases.shape
    past = np.tile(history[-weights.size - 7 :], (paths, 1))
    # Earlier days count by their weekly sums, so that weekdays and lumps have no say.
    free = trailing_sum(np.hstack([past, cases]), 7)
    held, total = free.copy(), np.zeros(paths)
    left, kept, brake = np.empty((3, paths, horizon))
    for day in range(horizon):
        today = past.shape[1] + day
        force, held_force = (next_infectiousness(each[:, :today], weights) for each in (free, held))
        sources = np.divide(held_force, force, out=np.ones(paths), where=force > 0)
        brake[:, day] = brake_on(total, day)
        kept[:, day] = np.minimum(brake[:, day] * sources, 1)
        held[:, today] *= kept[:, day]
        drawn = rng.binomial(cases[:, day].round().astype(np.int64), kept[:, day])
        left[:, day] = np.minimum(drawn, most - total)
        total += left[:, day]
    return Thinned(left, kept, brake)


def populations_by_region(
    population: float | Mapping[str, float] | None, cases: xr.DataArray
) -> dict[str, float]:
    """Each region's population by its name, from a lone series' number or a mapping."""
    if population is None:
        return {}
    regions = by_region(cases)
    if hasattr(population, "items"):
        found = populations_of(list(regions), population.items())
    elif len(regions) == 1:
        found = dict.fromkeys(regions, require_positive(phrase("the population"), population))
    else:
        raise InputError(
            phrase(
                "the counts hold {number} regions, and each needs its own population; give "
                "{setting} for each",
                number=len(regions),
                setting=setting("population", {next(iter(regions)): "N"}),
            )
        )
    if missing := [name or phrase("these counts") for name in regions if name not in found]:
        raise InputError(
            phrase(
                "{setting} gives none for {names}; add it",
                setting=setting("population"),
                names=some(missing),
            )
        )
    for name, series in regions.items():
        if found[name] < (so_far := float(series.sum())):
            raise InputError(
                phrase(
                    "{whose} is {size:,.0f}, below the {so_far:,.0f} cases so far; give the number "
                    "of people, not of thousands, or start the counts with this wave",
                    whose=phrase("the population of {name!s}", name=name)
                    if name
                    else phrase("the population"),
                    size=found[name],
                    so_far=so_far,
                )
            )
    return found
