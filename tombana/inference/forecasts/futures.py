"""One region's simulated futures, as forecasts and backtests both take them."""

from dataclasses import dataclass, field, replace

import numpy as np
import xarray as xr

from tombana.arrays import FloatArray
from tombana.data.days import days_after
from tombana.errors import InputError
from tombana.inference.forecasts.chains import Chains
from tombana.inference.forecasts.draws import draws_of, effects_ahead
from tombana.inference.forecasts.last_days import LastDays
from tombana.inference.forecasts.learnt import Learnt, combine
from tombana.inference.forecasts.projection import project
from tombana.inference.forecasts.recent import RECENT_DAYS
from tombana.inference.forecasts.signals import drifted, in_step
from tombana.inference.forecasts.turnover import deplete, fading, level_off
from tombana.inference.methods import method_of
from tombana.models.delays.daily_weights import without_tail
from tombana.models.delays.delay import Delay
from tombana.models.delays.serial_interval import SerialInterval
from tombana.models.renewal.equation import fill_missing, trailing_sum
from tombana.models.reporting.calendars import Holidays
from tombana.models.reporting.weekday import weekday_of
from tombana.translation import phrase

_FAR_FROM_NONE = 30  # cases in the last week of every path, after which none dies out
_FEW_PATHS = 400  # show a small chance well enough, where no path has ended in an empty week
_UNHEARD = 0.002  # of a serial interval or a delay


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
        The seven days before: as reported, or their eventual counts if those are still arriving.
    infections
        Up to the last day ahead, where other signals need them.
    """

    cases: FloatArray
    r: FloatArray
    kept: FloatArray
    before: FloatArray
    infections: FloatArray = field(default_factory=lambda: np.zeros(0))

    @property
    def seven_days(self) -> FloatArray:
        """The total of the week that ends on each day ahead."""
        return trailing_sum(np.hstack([self.before, self.cases]), 7)[:, -self.cases.shape[1] :]


def futures(
    estimate: xr.Dataset,
    shape: tuple[int, int],
    rng: np.random.Generator,
    *,
    turn: bool = True,
    population: float | None = None,
    learnt: Learnt | None = None,
) -> Futures:
    """One region's projection, levelled off, joined with what was `learnt`, and held to size."""
    if not (method := method_of(estimate)).outlook:
        raise InputError(
            phrase("the {method!s} method offers no forecast; choose another", method=method.name)
        )
    paths, horizon = shape
    si = SerialInterval.from_settings(estimate.attrs).on(estimate.indexes["date"][-1])
    days = horizon if learnt is None else 7 * learnt.weight.size
    chained = "superspreading" in estimate.attrs
    last, free, r, infections = _projected(estimate, si, (paths, days), turn, chained, rng)
    history = fill_missing(estimate["cases"].to_numpy())
    history[history.size - last.shape[1] :] = np.nan_to_num(np.median(last, axis=0))
    counts, kept = free, np.ones(free.shape)
    if turn:
        turned = level_off(history, counts, si.weights, rng)
        counts, r, kept = turned.cases, r * turned.brake, turned.kept
    if learnt is not None:
        counts, kept = combine(counts, learnt, rng), kept ** (1 - learnt.weight.repeat(7))
    if population is not None:
        depleted = deplete(history, counts, si.weights, rng, population)
        counts, r = depleted.cases, r * depleted.brake
    known = np.pad(estimate["cases"].to_numpy(), (7, 0), constant_values=np.nan)
    before = np.hstack([np.tile(known[: known.size - last.shape[1]][-7:], (paths, 1)), last])
    drawn = Futures(counts[:, :horizon], r[:, :horizon], kept[:, :horizon], before[:, -7:])
    if "signal_values" not in estimate:
        return drawn
    infections = in_step(infections, free, counts, round(estimate.attrs.get("delay_mean", 0)))
    return replace(drawn, infections=infections[:, : infections.shape[1] - days + horizon])


def dying_out(
    estimate: xr.Dataset, drawn: Futures, turn: bool, rng: np.random.Generator
) -> FloatArray:
    """For each day of these futures, the chance that no case comes after it."""
    paths, horizon = drawn.cases.shape
    if (fewest := drawn.cases[:, -7:].sum(axis=1).min()) > _FAR_FROM_NONE:
        return np.zeros(horizon)
    if fewest:
        paths = min(paths, _FEW_PATHS)
    si = SerialInterval.from_settings(estimate.attrs).on(estimate.indexes["date"][-1])
    delay = Delay.from_settings(estimate.attrs)
    spans = [si.weights, *([delay.weights] if delay else [])]
    # A silence this long leaves next to nothing to come.
    days = horizon + sum(without_tail(each, _UNHEARD).size for each in spans)
    counts = _projected(estimate, si, (paths, days), turn, True, rng)[1]
    more = np.logical_or.accumulate(counts[:, ::-1] > 0, axis=1)[:, ::-1]
    return np.asarray(1 - more[:, 1 : horizon + 1].mean(axis=0))


def _projected(
    estimate: xr.Dataset,
    si: SerialInterval,
    shape: tuple[int, int],
    turn: bool,
    chained: bool,
    rng: np.random.Generator,
) -> tuple[FloatArray, FloatArray, FloatArray, FloatArray]:
    """What the last, unsettled days will come to; the cases and R ahead; and the infections."""
    estimate = estimate.tail(date=RECENT_DAYS)
    (paths, days), last = shape, LastDays.of(estimate, shape[1])
    back = last.reported.size
    # A method without infections starts from its last settled day, and walks on from there.
    walked = 0 if "infections_median" in estimate else back
    present = estimate.head(date=estimate.sizes["date"] - walked) if walked else estimate
    drawn = draws_of(present, si, back, paths, rng)
    factors = _factors(estimate, back, days, paths, rng)
    factors[:, :back] *= last.to_simulate
    if "signal_drift" in estimate:
        factors[:, back:] *= drifted(estimate, 0, shape, rng)
    course = present["r_median"].to_numpy()[present["flag"].to_numpy() != "unknown_history"]
    faded = fading(course, si.mean) if turn and drawn.smoothness else 0
    effects: FloatArray | float = 0
    if "covariates_ahead" in estimate:
        effects = effects_ahead(estimate, paths, rng).take(np.arange(days), axis=1, mode="clip")
    chains = (
        Chains.of(estimate, drawn, si.weights, drawn.delay)
        if chained and drawn.delay is not None
        else None
    )
    counts, r, infections = project(
        drawn, si.weights, factors, walked + days, faded, rng, effects, chains
    )
    return *last.settle(counts, factors[0, back:] > 0), r[:, -days:], infections


def _factors(
    estimate: xr.Dataset, back: int, days: int, paths: int, rng: np.random.Generator
) -> FloatArray:
    """Over (path, day): the weekdays and holidays of the last `back` days, and of those ahead."""
    dates = estimate.indexes["date"]
    dates = dates[len(dates) - back :].append(days_after(dates, days))
    factors = np.ones((paths, len(dates)))
    if "weekday_factor" in estimate:
        factors *= estimate["weekday_factor"].to_numpy()[weekday_of(dates)]
    if "holiday_depth" in estimate:
        mean, sd = Holidays.of(estimate.attrs.get("holidays")).dips(dates)
        # Without a calendar the days are only in doubt: an agency may dip later, or not at all.
        depth = float(estimate["holiday_depth"]) * ("holidays" in estimate.attrs)
        own = sd[sd > 0] * rng.standard_normal((paths, np.count_nonzero(sd)))
        factors[:, sd > 0] *= np.exp(depth * mean[sd > 0] + own - sd[sd > 0] ** 2 / 2)
    return factors
