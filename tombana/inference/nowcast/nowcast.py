"""Each date's eventual count, from the reports so far."""

from functools import partial

import numpy as np
import xarray as xr
from numpy.lib.stride_tricks import sliding_window_view
from scipy.special import ndtr

from tombana.arrays import FloatArray
from tombana.data.days import format_day
from tombana.data.regions import each_region, with_failures
from tombana.data.triangles.triangle import last_delay, require_triangle
from tombana.errors import InputError, require_whole, warn
from tombana.inference.nowcast.outlook import outlook_of, whole_of
from tombana.inference.nowcast.regions import Whole
from tombana.models.reporting.calendars import Holidays, HolidaysLike
from tombana.provenance import chosen_seed, record
from tombana.results import require_result
from tombana.runtime.workers import Workers
from tombana.translation import phrase, plural
from tombana.wording import counted, some

# The levels that the nowcast hubs ask for, by the names of their columns.
LEVELS = {
    "q025": 0.025, "q10": 0.1, "q25": 0.25, "median": 0.5, "q75": 0.75, "q90": 0.9, "q975": 0.975,
}  # fmt: skip
DRAWS = 1_000
# The factor on the rate of reporting that is worth telling.
NOTABLE = 1.25

_DRAWS_RANGE = (100, 100_000)


def nowcast(
    triangle: xr.Dataset,
    *,
    sum_days: int | None = None,
    holidays: HolidaysLike = None,
    draws: int = DRAWS,
    seed: int | None = None,
    progress: bool = False,
) -> xr.Dataset:
    """Estimate the count that each date will have once its reports are all in.

    A count is taken to grow as those of the last weeks did from the same delay and weekday, and
    by more or less where its reports have been slowed or hurried. The spread comes from past
    errors and from the doubt about such changes. Regions learn the delay from one another.

    Parameters
    ----------
    triangle
        From `read_triangle`, for one region or many.
    sum_days
        Give the sums over this many days, each under its last date.
    holidays
        Days on which reporting may dip, as for `infection_rt`. Without it, 24 December to
        2 January. A dip on any other day is seen too, but takes more cases to show.
    draws
        The number of joint draws of all dates.
    seed
        Makes the nowcast repeatable.
    progress
        Whether to show a bar over the regions.

    Returns
    -------
    xarray.Dataset
        Over date: the count ``reported`` so far, the quantiles of the eventual ``cases``, and the
        ``reported_share`` of their median. ``last_week`` and ``last_week_reported`` are the same
        for the last seven days together. ``delay_share``, over `delay` in days, is the share of a
        date's cases that is in by then, and ``median_delay`` is where that reaches a half.
        ``usual_median_delay`` is what it was before any recent change. ``reporting_rate``, for
        the last dates, is how fast waiting cases were reported then, as a multiple of the usual
        rate; ``p_rate_changed`` is the chance that it was off by more than a fifth.

    Examples
    --------
    >>> import tombana as tb
    >>> triangle = tb.load_example("simulated2024", triangle=True, as_of="2024-03-10")
    >>> today = tb.nowcast(triangle, seed=1).isel(date=-1)
    >>> bool(today.cases.sel(quantile=0.5) > today.reported)
    True
    """
    triangle = require_triangle(triangle, "nowcast")
    period, dates = triangle.attrs["period"], triangle.sizes["date"]
    days = (
        period if sum_days is None else require_whole(phrase("the number of days to sum"), sum_days)
    )
    if days % period or days > period * dates:
        told = {"days": counted(days, "day"), "most": period * dates}
        raise InputError(
            phrase(
                "these counts have no sums over {days}; give a multiple of {period}, at most "
                "{most:,}",
                period=period,
                **told,
            )
            if period > 1
            else phrase("these counts have no sums over {days}; give at most {most:,}", **told)
        )
    draws, seed = (
        require_whole(phrase("the number of draws"), draws, *_DRAWS_RANGE),
        chosen_seed(seed),
    )
    calendar = Holidays.of(holidays)
    whole = whole_of(triangle, calendar)
    work = partial(
        _one_region, holidays=calendar, whole=whole, steps=days // period, draws=draws, seed=seed
    )
    result, failures = each_region(work, triangle, Workers(progress=progress), phrase("Nowcasting"))
    if failures:
        warn(
            plural(
                "{number} of {total} regions is left out: {names}.",
                "{number} of {total} regions are left out: {names}.",
                len(failures),
                total=triangle.sizes["region"],
                names=some(failures),
            )
        )
    attrs = record(
        "nowcast", with_failures(triangle.attrs, failures), as_of=format_day(triangle["as_of"]),
        last_date=format_day(triangle["date"][-1]), period=period, sum_days=days,
        max_delay=triangle.attrs.get("max_delay"), holidays=calendar.attr, draws=draws, seed=seed,
    )  # fmt: skip
    return result.assign_attrs(attrs)


def require_nowcast(result: object, needed_by: str) -> xr.Dataset:
    """A nowcast, or some of its regions or dates."""
    variables = ("cases", "reported", "reported_share", "last_week", "delay_share", "median_delay")
    now = require_result(
        result, "nowcast", needed_by, variables, ("date", "quantile", "delay"), "as_of"
    )
    if lost := [f"{level:g}" for level in LEVELS.values() if level not in now.indexes["quantile"]]:
        raise InputError(f"{needed_by} needs the quantiles {some(lost)}; keep them all")
    return now.transpose(..., "quantile")


def _one_region(
    triangle: xr.Dataset, holidays: Holidays, whole: Whole | None, steps: int, draws: int, seed: int
) -> xr.Dataset:
    outlook, period = outlook_of(triangle, holidays, whole), triangle.attrs["period"]
    drawn = outlook.draw(draws, np.random.default_rng(seed))
    settled = outlook.counts.clip(0)
    settled[len(settled) - drawn.shape[1] :] = 0
    reported = sliding_window_view(outlook.counts, steps).sum(axis=-1)
    cases = _quantiles_of_sums(settled, drawn, steps)
    week = min(max(7 // period, 1), len(settled))
    last_week = settled[-week:].sum() + _quantiles(drawn[:, -week:].sum(axis=1))
    median = cases[:, len(LEVELS) // 2]
    shares = np.full(last_delay(triangle.attrs) + 1, np.nan)
    shares[: len(outlook.delay_shares)] = outlook.delay_shares
    log_rate, rate_sd = outlook.log_rates[:, steps - 1 :]
    variables = {
        "reported": ("date", reported),
        "cases": (("date", "quantile"), cases),
        "reported_share": (
            "date",
            np.divide(reported, median, np.ones_like(median), where=median > 0),
        ),
        "last_week_reported": ((), outlook.counts[-week:].sum()),
        "last_week": ("quantile", last_week),
        "delay_share": ("delay", shares),
        "median_delay": ((), period * _median_delay(outlook.delay_shares)),
        "usual_median_delay": ((), period * _median_delay(outlook.usual_shares)),
        "reporting_rate": ("date", np.exp(log_rate)),
        "p_rate_changed": ("date", ndtr((np.abs(log_rate) - np.log(NOTABLE)) / rate_sd)),
    }
    coords = {
        "date": triangle["date"].to_numpy()[steps - 1 :],
        "quantile": list(LEVELS.values()),
        "delay": period * np.arange(len(shares)),
    }
    return xr.Dataset(variables, coords)


def _median_delay(shares: FloatArray) -> float:
    return float((shares >= 0.5).argmax()) if (shares >= 0.5).any() else np.nan


def _quantiles_of_sums(settled: FloatArray, drawn: FloatArray, steps: int) -> FloatArray:
    """Over (date, level). Only the last dates are `drawn`, and `settled` has zeros for those."""
    totals = drawn.cumsum(axis=1)
    totals[:, steps:] -= totals[:, :-steps].copy()
    sums = np.zeros((len(settled), len(LEVELS)))
    sums[len(settled) - drawn.shape[1] :] = _quantiles(totals).T
    sums[steps - 1 :] += sliding_window_view(settled, steps).sum(axis=-1)[:, None]
    return sums[steps - 1 :]


def _quantiles(drawn: FloatArray) -> FloatArray:
    """Across draws. Each is a count that some draw reached."""
    ranks = np.ceil(len(drawn) * np.array(list(LEVELS.values()))).astype(int) - 1
    return np.asarray(np.sort(drawn, axis=0)[ranks])
