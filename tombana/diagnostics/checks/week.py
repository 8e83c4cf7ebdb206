"""Hold R at its value on a reference date, and see whether it explains a week's counts."""

from collections.abc import Sequence
from typing import Any, Literal

import numpy as np
import pandas as pd
import xarray as xr
from scipy.special import gammaincinv, nbdtrik

from tombana.arrays import FloatArray
from tombana.data.days import DayLike, format_day, locate
from tombana.data.read import CasesLike, as_cases
from tombana.data.regions import failures_where, with_failures
from tombana.errors import InputError, warn
from tombana.inference.rt_table import SUMMARIES, flag_days
from tombana.inference.window.conjugate import gamma_posterior, gamma_summaries
from tombana.inference.window.estimate import estimate_rt
from tombana.inference.window.window_choice import log_predictive
from tombana.models.delays.fits_as_arguments import takes_fits
from tombana.models.delays.serial_interval import SerialInterval
from tombana.models.renewal.equation import DEFAULT_WINDOW, RenewalData, renewal_data
from tombana.models.renewal.gamma_prior import DEFAULT_PRIOR, GammaPrior
from tombana.results import require_result
from tombana.translation import listed, phrase
from tombana.wording import AND

_DAYS = 7
_BOX = [0.05, 0.25, 0.5, 0.75, 0.95]


@takes_fits
def evaluate_week(
    cases: CasesLike,
    si: SerialInterval,
    *,
    week: DayLike | None = None,
    reference: DayLike | Sequence[DayLike] | None = None,
    window: int | Literal["auto"] = DEFAULT_WINDOW,
    prior: GammaPrior = DEFAULT_PRIOR,
) -> xr.Dataset:
    """Compare a week's counts with those expected had R stayed as on each reference date.

    The expected count is R·Λ(t), with Λ from the counts that did occur: this asks whether R has
    changed, and is no forecast. `summarize` gives the answer in words, and `plot_week` draws it.

    Parameters
    ----------
    cases, si, window, prior
        As for `estimate_rt`.
    week
        The first of the seven days. By default they are the last seven.
    reference
        One or more dates. By default, the day before the week.

    Returns
    -------
    xarray.Dataset
        By ``reference``: the ``r_*`` variables, ``flag`` and ``log_score`` (higher fits better).
        By ``reference`` and ``date``: ``expected`` (by ``quantile``, and its 95% interval from
        ``expected_low`` to ``expected_high``), the 95% predictive interval from ``predicted_low``
        to ``predicted_high``, and whether the local ``cases`` lie ``outside`` it.
        The week's own R is in ``week_r_mean`` and so on.

    Examples
    --------
    >>> import tombana as tb
    >>> cases, si = tb.load_example("sars2003"), tb.SerialInterval.gamma(8.4, 3.8)
    >>> week = tb.evaluate_week(cases, si, week=50, reference=[35, 49])
    >>> int(week.log_score.idxmax())
    49
    """
    cases = as_cases(cases)
    days = cases.indexes["date"]
    first = _first_day(days, week)
    references = _references(days, reference, first)
    estimate = estimate_rt(cases, si, window=window, prior=prior)
    held = estimate[[*SUMMARIES, "flag"]].isel(date=references).rename(date="reference")
    held = held.drop_vars([name for name in held.coords if name not in ("reference", "region")])
    data = renewal_data(cases, si)[..., first : first + _DAYS]
    counted_days = xr.DataArray(data.observed, dims=cases.dims).sum("date")
    failures = _without_a_test(held, counted_days)

    regions = cases.dims[:-1]
    shape = ((held["r_mean"] / held["r_sd"]) ** 2).values[..., None]
    rate = shape / held["r_mean"].values[..., None]
    counts = np.where(data.observed, data.local, np.nan)
    count, force = counts[..., None, :], data.infectiousness[..., None, :]
    low, high = (_predictive_quantile(level, force, shape, rate) for level in (0.025, 0.975))
    with np.errstate(divide="ignore", invalid="ignore"):
        scores = log_predictive(count, force, shape, rate)
    daily = (*regions, "reference", "date")
    result = held.assign_coords(date=days[first : first + _DAYS], quantile=_BOX).assign(
        cases=(cases.dims, counts),
        expected=(
            (*daily, "quantile"),
            gammaincinv(shape[..., None], _BOX) * (force / rate)[..., None],
        ),
        expected_low=(daily, gammaincinv(shape, 0.025) * force / rate),
        expected_high=(daily, gammaincinv(shape, 0.975) * force / rate),
        predicted_low=(daily, low),
        predicted_high=(daily, high),
        outside=(daily, (count < low) | (count > high)),
        log_score=(
            daily[:-1],
            np.nansum(scores, axis=-1) + np.where(np.isnan(scores).all(axis=-1), np.nan, 0),
        ),
    )
    result.update({f"week_{name}": (regions, own) for name, own in _own_r(data, prior).items()})
    return result.assign_attrs(with_failures({**estimate.attrs, "kind": "week"}, failures))


def require_week(result: object, needed_by: str) -> xr.Dataset:
    """A week's evaluation, or some of its regions and references."""
    variables = ("cases", "expected", "outside", "log_score", "flag", "week_flag")
    week = require_result(result, "week", needed_by, variables, ("date", "quantile"))
    if week.sizes["date"] != _DAYS or week.sizes["quantile"] != len(_BOX):
        raise InputError(
            phrase(
                "{needed_by} needs the week with all its days and quantiles", needed_by=needed_by
            )
        )
    if "reference" not in week.dims:
        held = [name for name in week if name != "cases" and not str(name).startswith("week_")]
        week = week[held].expand_dims("reference").assign(week.drop_vars([*held, "reference"]))
    return week.transpose(..., "reference", "date", "quantile")


def _first_day(days: pd.Index, week: DayLike | None) -> int:
    if len(days) <= _DAYS:
        raise InputError(
            phrase(
                "the series has {number} days; a week needs 7, and more before them",
                number=len(days),
            )
        )
    first = (
        len(days) - _DAYS if week is None else locate(days, week, phrase("the week's first day"))
    )
    if first + _DAYS > len(days):
        raise InputError(
            phrase(
                "the week from {first} runs past the counts; start it on {last} or before",
                first=format_day(days[first]),
                last=format_day(days[-_DAYS]),
            )
        )
    return first


def _references(days: pd.Index, reference: Any, first: int) -> list[int]:
    if reference is None:
        return [max(first - 1, 0)]
    given = reference if np.ndim(reference) else [reference]
    positions = sorted({locate(days, day, phrase("the reference date")) for day in given})
    if not positions:
        raise InputError(
            phrase("the list of reference dates is empty; give at least one, or leave it out")
        )
    if late := [format_day(days[position]) for position in positions if position >= first]:
        warn(
            phrase(
                "The R of {days} rests on counts from the week or after it, which flatters its "
                "fit.",
                days=listed(late, AND),
            )
        )
    return positions


def _without_a_test(held: xr.Dataset, counted_days: xr.DataArray) -> dict[str, str]:
    """Each region that lacks R on a reference date, or counts to test it on. Not all may."""
    unknown = held["r_mean"].isnull()
    lacking = unknown.any("reference") | (counted_days == 0)

    def cause(row: int) -> str:
        early = held["reference"].values[np.atleast_2d(unknown)[row]]
        if early.size:
            return phrase(
                "the reference date {day} is too soon after the first case for an estimate; give "
                "a later one, or a shorter window",
                day=format_day(early[0]),
            )
        return phrase(
            "no day of the week has a count, and earlier cases to explain it; give another week"
        )

    if lacking.all():
        raise InputError(cause(0))
    return failures_where(lacking, cause)


def _predictive_quantile(
    level: float, force: FloatArray, shape: FloatArray, rate: FloatArray
) -> FloatArray:
    """Of Poisson(R·Λ) with R ~ Gamma(shape, rate)."""
    success = rate / (rate + force)
    return np.where(success**shape >= level, 0, np.ceil(nbdtrik(level, shape, success)))


def _own_r(week: RenewalData, prior: GammaPrior) -> dict[str, Any]:
    cases, sources = (total[..., -1:] for total in week.window_sums(_DAYS))
    shape, rate = gamma_posterior(cases, sources, prior)
    flag = flag_days(~np.isnan(shape), cases, sources, cv=shape**-0.5)
    own = {**gamma_summaries(shape, rate), "flag": flag}
    return {name: values[..., 0] for name, values in own.items()}
