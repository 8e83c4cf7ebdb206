"""Whether counts are as regular as the window estimate assumes: Poisson, with no weekly pattern."""

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import ArrayLike
from scipy.special import chdtrc, fdtrc

from tombana.arrays import BoolArray, FloatArray, IntArray
from tombana.inference.methods import method_of
from tombana.inference.rt_method import RtMethod
from tombana.inference.rt_table import require_every_day, require_rt
from tombana.models.renewal.equation import trailing_sum
from tombana.models.reporting.weekday import weekday_of
from tombana.translation import phrase
from tombana.verdict import Verdict
from tombana.wording import capital, names_flags, paragraph, sentence, setting

LEVEL = 0.01  # of each of the two tests, shared among the regions
_LEAST_DAYS = 10
_LEAST_CASES = 3  # in three days, for them to say anything about noise
LEAST_RATIO = 1.5  # of variances; below it, intervals are too narrow by less than a quarter
_LEAST_SWING = 0.1  # between the highest and the lowest weekday factor
_LEAST_REVERSAL = 1.65  # standard errors by which steps must turn back more than Poisson's do
_FASTEST = 0.15  # the most that log R is believed to move in a day, day after day
_JUMP = 9  # times the typical square of a step: a jump in R, or a lone backlog
_MEDIAN_SQUARE = 0.455  # of a standard normal
_OVERLAP = 1.94  # days for each independent square: second differences share their counts


def check_noise(estimate: xr.Dataset) -> Verdict:
    """Test the counts behind a window estimate for overdispersion and for a weekday pattern.

    Both tests compare each day's cases/Λ with its neighbours'. A trend in R cancels, and a jump
    in R does not turn back the next day as noise does, so neither is mistaken for noise.

    Parameters
    ----------
    estimate
        An estimate of R, for one region or many. The test is of its counts, whatever its method.

    Returns
    -------
    Verdict
        It passes if every region is consistent with Poisson counts, or has too few to tell. Its
        table has a row for each region: the ``days`` tested; ``variance_ratio``, to the Poisson
        variance, and ``p_dispersion``; ``weekday_swing``, the range of the weekday factors, and
        ``p_weekday``; ``too_narrow_by``, the factor that intervals lack; and ``passed``.

    Examples
    --------
    >>> from tombana import SerialInterval, estimate_rt, simulate_outbreak
    >>> si = SerialInterval.gamma(mean=4, sd=2)
    >>> noisy = simulate_outbreak([1.1] * 90, si, initial=1000, dispersion=10, seed=1)
    >>> check_noise(estimate_rt(noisy, si)).passed
    False
    """
    estimate = require_rt(estimate, "check_noise")
    require_every_day(estimate, "check_noise")
    ratio, force, usable = _daily_ratios(estimate)
    weekday = weekday_of(estimate.indexes["date"])
    level = LEVEL / len(ratio)
    # Days without cases or sources give 0/0, and are left out wherever that comes up.
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        factors, p_weekday = _weekday_test(ratio, force, usable, weekday)
        swing = np.ptp(factors, axis=-1)
        patterned = (p_weekday < level) & (swing > _LEAST_SWING)
        daily = np.where(patterned[:, None], factors[:, weekday], 1.0)
        days, variance, could_be_r, p_dispersion = _dispersion_test(
            ratio / daily, force * daily, usable & (daily > 0)
        )
    noisy = (p_dispersion < level) & (variance > LEAST_RATIO) & ~could_be_r
    columns = {
        "days": days,
        "variance_ratio": variance,
        "p_dispersion": p_dispersion,
        "weekday_swing": swing,
        "p_weekday": p_weekday,
        "too_narrow_by": np.where(noisy | patterned, np.sqrt(np.fmax(variance, 1)), 1.0),
        "passed": ~(noisy | patterned),
    }
    names = np.atleast_1d(estimate.coords.get("region", "all"))
    table = pd.DataFrame(columns, pd.Index(names, name="region"))
    message = _message(table, noisy, patterned, method_of(estimate))
    return Verdict(bool(table["passed"].all()), message, table)


def _daily_ratios(estimate: xr.Dataset) -> tuple[FloatArray, FloatArray, BoolArray]:
    """Local cases/Λ and Λ over (region, date), both zero on the days that are not usable."""
    direct = estimate["r_direct"].transpose(..., "date")
    usable = direct.notnull() & ~estimate["flag"].isin(["no_sources", "incomplete"])
    if "interpolated" in estimate.coords:
        usable = usable & ~estimate["interpolated"].astype(bool)
    ratio, force = (
        np.atleast_2d(np.where(usable, values.transpose(*direct.dims), 0.0))
        for values in (direct, estimate["infectiousness"])
    )
    return ratio, force, np.atleast_2d(usable.to_numpy())


def _weekday_test(
    ratio: FloatArray, force: FloatArray, usable: BoolArray, weekday: IntArray
) -> tuple[FloatArray, FloatArray]:
    """The seven factors, and the p-value of an F test on residuals from the centred week."""
    counts = (ratio * force)[:, 3:-3]
    week_cases, week_force, week_days = (
        trailing_sum(values, 7)[:, 6:] for values in (ratio * force, force, usable.astype(float))
    )
    tested = usable[:, 3:-3] & (week_days >= 5) & (week_cases >= _LEAST_CASES)
    expected = np.where(tested, force[:, 3:-3] * week_cases / week_force, 0.0)
    residual = np.where(tested, (counts - expected) / np.sqrt(expected), 0.0)
    # Noise beyond Poisson's grows with the counts; unscaled, one peak would decide the test.
    excess = np.maximum(_typical_square(residual**2, tested) - 1, 0)
    usual = expected.sum(axis=-1, keepdims=True) / tested.sum(axis=-1, keepdims=True)
    weight = np.nan_to_num(1 / (1 + excess * expected / usual))
    residual *= np.sqrt(weight)
    on_weekday = (weekday[3:-3, None] == np.arange(7)).astype(float)
    factors = (counts * weight * tested) @ on_weekday / ((expected * weight) @ on_weekday)
    # One backlog would hide years of a pattern, and a few jumps in R could pass for one.
    for day in range(7):
        squares, same = residual[:, day::7] ** 2, tested[:, day::7]
        same &= squares < _JUMP * _typical_square(squares, same)
    residual *= tested
    number = tested @ on_weekday
    between = np.nansum((residual @ on_weekday) ** 2 / number, axis=-1)
    spare = tested.sum(axis=-1) - (number > 0).sum(axis=-1)
    # The centred week takes up a seventh of the noise, and none of the pattern.
    within = ((residual**2).sum(axis=-1) - between) / spare * 7 / 6
    poisson = (weight * tested).sum(axis=-1) / tested.sum(axis=-1)
    p_value = fdtrc(6, spare, between / 6 / np.maximum(within, poisson))
    return np.nan_to_num(factors, nan=1.0), np.where(spare >= 7, p_value, np.nan)


def _dispersion_test(
    ratio: FloatArray, force: FloatArray, usable: BoolArray
) -> tuple[IntArray, FloatArray, BoolArray, FloatArray]:
    """Days tested, the variance over Poisson's, whether R could cause that, and its p-value.

    The variance comes from second differences. A walk in R could cause it if its steps would
    be of a believable size, and each undoes the one before no more than Poisson noise does.
    """
    before, now, after = (np.s_[:, :-2], np.s_[:, 1:-1], np.s_[:, 2:])
    counts = ratio * force
    total = counts[before] + counts[now] + counts[after]
    tested = usable[before] & usable[now] & usable[after] & (total > _LEAST_CASES - 0.5)
    r = total / (force[before] + force[now] + force[after])
    rise, next_rise = ratio[now] - ratio[before], ratio[after] - ratio[now]
    steps = [
        step**2 / (r * (1 / force[now] + 1 / force[other]))
        for step, other in ((rise, before), (next_rise, after))
    ]
    tested &= np.maximum(*steps) < _JUMP * _typical_square(steps[0], tested)
    days = tested.sum(axis=-1)
    enough = np.where(days >= _LEAST_DAYS, days, np.nan)

    def mean(values: FloatArray) -> FloatArray:
        average: FloatArray = values.sum(axis=-1, where=tested) / enough
        return average

    bend = (next_rise - rise) ** 2 / (r * (1 / force[before] + 4 / force[now] + 1 / force[after]))
    # This has a mean of 1 for Poisson counts, and Bartlett's formula gives its error.
    undone = -2 * np.sign(rise * next_rise) * np.sqrt(steps[0] * steps[1])
    reversal = (mean(undone) - 1) / np.sqrt((mean(steps[0] + steps[1]) ** 2 + 3) / enough)
    freedom = enough / _OVERLAP
    step = np.sqrt(mean(((next_rise - rise) / r) ** 2) * (1 - 1 / mean(bend)) / 2)
    could_be_r = ~(reversal > _LEAST_REVERSAL) & ~(step > _FASTEST)
    return days, mean(bend), could_be_r, chdtrc(freedom, freedom * mean(bend))


def _typical_square(squares: FloatArray, tested: BoolArray) -> FloatArray:
    """A robust mean of each row's tested squares, and at least Poisson's 1, as a column."""
    ranked = np.sort(np.where(tested, squares, np.inf), axis=-1)
    ranked = np.pad(ranked, [(0, 0), (0, 1)], constant_values=np.inf)
    median = np.take_along_axis(ranked, tested.sum(axis=-1, keepdims=True) // 2, axis=-1)
    return np.where(np.isfinite(median), np.maximum(median / _MEDIAN_SQUARE, 1), 1.0)


def in_regions(marked: ArrayLike, finding: str) -> str:
    """A finding, after the number of regions that it holds in, if there are several."""
    if (size := np.size(marked)) == 1:
        return finding
    return phrase(
        "in {some:,} of {total:,} regions {finding}",
        some=int(np.sum(marked)),
        total=size,
        finding=finding,
    )


def _message(table: pd.DataFrame, noisy: BoolArray, patterned: BoolArray, method: RtMethod) -> str:
    failed = table[~table["passed"]]
    if failed.empty:
        if table[["p_dispersion", "p_weekday"]].isna().all(axis=None):
            return phrase(
                "There are too few daily counts to tell whether they are noisier than Poisson."
            )
        if (table["p_dispersion"] < LEVEL / len(table)).any():
            return phrase(
                "The counts vary more than Poisson noise explains, but no more than a changing R "
                "could, and show no weekday pattern."
            )
        return phrase("The counts are consistent with Poisson noise, and show no weekday pattern.")
    fault = {
        (True, False): phrase("the counts are noisier than Poisson"),
        (False, True): phrase("the counts follow the day of the week"),
        (True, True): phrase("the counts are noisier than Poisson and follow the day of the week"),
    }[bool(noisy.any()), bool(patterned.any())]
    fault = in_regions(~table["passed"], fault)
    if not method.poisson:
        allowed = phrase(
            "The {method!s} estimate allows for this; a window would not.", method=method.name
        )
        return paragraph(sentence(fault), allowed)
    factor = failed["too_narrow_by"].median()
    if factor**2 <= LEAST_RATIO:
        effect = phrase(
            "{finding}, so the window's intervals are too narrow to cover the weekly swing that "
            "this puts into R."
        )
    elif len(table) > 1:
        effect = phrase(
            "{finding}, so the window's intervals are too narrow, by a factor of typically {times}."
        )
    else:
        effect = phrase(
            "{finding}, so the window's intervals are too narrow, by a factor of about {times}."
        )
    return paragraph(
        phrase(effect, finding=capital(fault), times=f"{factor:.{0 if factor >= 3 else 1}f}"),
        phrase(
            "{mend} allows for this.",
            mend=setting("method", "smooth") if names_flags() else "smooth_rt",
        ),
    )
