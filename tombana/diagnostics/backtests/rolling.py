"""One region's forecasts, and nowcasts, from each origin in turn."""

import warnings
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import xarray as xr

from tombana.arrays import FloatArray, IntArray
from tombana.data.regions import has_regions, region_name
from tombana.data.repairs import as_known_on
from tombana.diagnostics.backtests import baselines
from tombana.diagnostics.backtests.editions import (
    PAST_WEEKS,
    edition_at,
    final_counts,
    nowcast_weeks,
)
from tombana.diagnostics.backtests.origins import days_needed, first_case
from tombana.diagnostics.backtests.scores import NOWCASTERS
from tombana.errors import InputError, TombanaWarning
from tombana.inference.forecasts.forecast import LEVELS, PATHS, weekly_quantiles
from tombana.inference.forecasts.futures import futures
from tombana.inference.forecasts.learnt import Learnt, Sources
from tombana.inference.forecasts.recent import (
    RECENT_DAYS,
    by_infections,
    from_recent_days,
    leaves_out_last_days,
)
from tombana.inference.methods import method_named
from tombana.inference.nowcast.so_far import counts_so_far
from tombana.models.delays.serial_interval import SerialInterval
from tombana.models.renewal.covariates import varying
from tombana.models.renewal.equation import fill_missing
from tombana.runtime.progress import track
from tombana.runtime.workers import Workers
from tombana.translation import phrase

BASELINES = {"carry_forward": baselines.carry_forward, "quadratic": baselines.quadratic}


@dataclass(frozen=True)
class Plan:
    """What is done for every region.

    Attributes
    ----------
    origins
        Positions among the daily counts.
    learnt
        For each origin, by region: what the regression foretold, where there is one.
    fitted
        The signals that join each fit.
    """

    si: SerialInterval
    origins: IntArray
    method: str
    settings: dict[str, Any]
    weeks: int
    seed: int
    turn: bool
    populations: dict[str, float]
    learnt: list[dict[str, Learnt]]
    fitted: Sources


def roll_counts(cases: xr.DataArray, plan: Plan, progress: bool) -> xr.Dataset:
    """Each model's quantiles at each origin, and what was then reported."""
    predicted = _blank(plan)
    for row, origin in track(
        enumerate(plan.origins), plan.origins.size, phrase("Backtesting"), progress
    ):
        known = as_known_on(cases, int(origin))
        so_far = fill_missing(known.to_numpy())[first_case(known) :]
        predicted[:, row] = _forecasts(known, so_far, plan, row)
    result = _labelled(predicted, cases, plan)
    if np.isnan(predicted).all():
        needed = days_needed(plan.si, 7 * plan.weeks)
        raise InputError(
            phrase(
                "no origin has the {needed} days from the first case that it needs", needed=needed
            )
        )
    if np.isnan(predicted[0, ..., 0] + result["observed"].to_numpy()).all():
        raise InputError(
            phrase("no forecast is followed by a week without missing days to score it on")
        )
    return result


def roll_triangle(triangle: xr.Dataset, plan: Plan, progress: bool) -> xr.Dataset:
    """The same from each origin's own edition, with its nowcast. Baselines start from that."""
    final, predicted = final_counts(triangle), _blank(plan)
    nowcasts = np.full((len(NOWCASTERS), plan.origins.size, len(PAST_WEEKS), LEVELS.size), np.nan)
    for row, origin in track(
        enumerate(plan.origins), plan.origins.size, phrase("Backtesting"), progress
    ):
        if (known := edition_at(triangle, final.indexes["date"][origin])) is not None:
            nowcasts[:, row], expected = nowcast_weeks(known, plan.seed)
            predicted[:, row] = _forecasts(counts_so_far(known), expected, plan, row)
    if np.isnan(nowcasts).all():
        raise InputError(phrase("no case had been reported at any origin"))
    return (
        _labelled(predicted, final, plan)
        .assign(
            nowcast=(("nowcaster", "origin", "past_week", "quantile"), nowcasts),
            eventual=(("origin", "past_week"), _weeks(final, plan.origins, np.array(PAST_WEEKS))),
        )
        .assign_coords(nowcaster=list(NOWCASTERS), past_week=list(PAST_WEEKS))
    )


def _blank(plan: Plan) -> FloatArray:
    return np.full((1 + len(BASELINES), plan.origins.size, plan.weeks, LEVELS.size), np.nan)


def _forecasts(known: xr.DataArray, so_far: FloatArray, plan: Plan, row: int) -> FloatArray:
    """Over (model, week, level), or NaN if `so_far` is too short."""
    if so_far.size < days_needed(plan.si, 7 * plan.weeks):
        return np.array(np.nan)
    name, shape = region_name(known), (PATHS, 7 * plan.weeks)
    estimator = partial(_estimate, plan=plan)
    whole = method_named(plan.method).poisson  # a window is quick, and may be chosen from all days
    with warnings.catch_warnings(action="ignore", category=TombanaWarning):  # long since settled
        estimate = estimator(known) if whole else from_recent_days(estimator, known, 0)
    if leaves_out_last_days(estimate):
        estimate = by_infections(estimate.tail(date=RECENT_DAYS), Workers())
    if estimate["r_mean"][-1].isnull():
        return np.array(np.nan)
    drawn = futures(
        estimate, shape, np.random.default_rng(plan.seed), turn=plan.turn,
        population=plan.populations.get(name),
        learnt=plan.learnt[row].get(name),
    )  # fmt: skip
    simple = [baseline(so_far, plan.weeks, LEVELS) for baseline in BASELINES.values()]
    return np.array([weekly_quantiles(drawn.cases), *simple])


def _estimate(known: xr.DataArray, plan: Plan) -> xr.Dataset:
    """A covariate takes part once it has changed, and its later values are not known."""
    settings = dict(plan.settings)
    if (covariates := settings.get("covariates")) is not None:
        own = (
            covariates.sel(region=known["region"], drop=True)
            if has_regions(covariates)
            else covariates
        )
        settings["covariates"] = varying(own, known.indexes["date"])
    estimator = partial(method_named(plan.method).estimator, known, plan.si, **settings)
    day = known.attrs.get("as_of", known.indexes["date"][-1])
    if signals := plan.fitted.known_on(day, known).signals:
        with suppress(InputError):  # at an early origin they may have too few values
            return estimator(signals=signals)
    return estimator()


def _weeks(cases: xr.DataArray, origins: IntArray, weeks: IntArray) -> FloatArray:
    """Over (origin, week): the totals of the weeks that end so many weeks after each origin."""
    room = 7 * (int(np.abs(weeks).max()) + 1)
    counts = np.pad(cases.to_numpy(), room, constant_values=np.nan)
    days = room + origins[:, None, None] + 7 * weeks[:, None] - np.arange(7)
    return np.asarray(counts[days].sum(axis=-1))


def _labelled(predicted: FloatArray, cases: xr.DataArray, plan: Plan) -> xr.Dataset:
    weeks = np.arange(1, plan.weeks + 1)
    variables = {
        "predicted": (("model", "origin", "week", "quantile"), predicted),
        "observed": (("origin", "week"), _weeks(cases, plan.origins, weeks)),
    }
    coords = {
        "model": [plan.method, *BASELINES],
        "origin": cases["date"].to_numpy()[plan.origins],
        "week": weeks,
        "quantile": LEVELS,
    }
    return xr.Dataset(variables, coords)
