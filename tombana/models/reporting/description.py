"""What each of one region's reports covers, and what may have happened to it."""

from dataclasses import dataclass

import numpy as np
import xarray as xr

from tombana.arrays import BoolArray, FloatArray, IntArray
from tombana.errors import InputError
from tombana.models.reporting import unfinished
from tombana.models.reporting.calendars import DEPTH_PRIOR
from tombana.models.reporting.effects import Effect
from tombana.models.reporting.known import Reporting, coordinate, log_tests
from tombana.models.reporting.reports import Reports, sort_reports, without_gaps
from tombana.models.reporting.weekday import weekday_of
from tombana.translation import phrase, plural

_WEEKDAY_SD = 0.25  # of the log of a weekday's factor, about the pattern of the weeks around it
_ELASTICITY = (0.6, 0.3)  # twice the tests find about half as many cases again
_LONGEST_REPORT = 92  # days; a total of more than a quarter says nothing of any day's R
_LEAST_SHARE = 0.02  # of a day's count: what is in before that is too erratic to scale up


@dataclass(frozen=True)
class Description:
    """One region's reports, each of which is one observation of a sum of days.

    Attributes
    ----------
    counts, first, last
        Each report's local cases, and its first and last day. The first may be before day 0.
    by_lag
        Over (report, days before its last): the exposure of each day that it covers.
    doubt
        The sd of the log of each report's mean that is its own, as on a holiday.
    outlying
        The reports that look like backlogs at first sight. The model has the last word.
    effects
        By name, what else may have moved the reports. Their prior means are in the exposure.
    late
        The rival delays by which the last reports may be unfinished.
    depth
        The prior mean of the factor on the holidays' dips.
    exposure
        What each day's cases are multiplied by: its weekday, holiday, tests and share reported.
    share, silent
        The share of each day that is known to be in, and the last days whose report is overdue.
    levels, imported
        Each day's local cases without the exposure, gaps filled; and its imported ones.
    first_case, first_in_doubt
        The first day of the first report with cases; and the first report's date, if it is not
        known which days it covers.
    factors, arrived, shown
        For each day: its weekday factor; the share that is in under each of the `late` delays;
        and the share of its cases that the reports speak for.
    censored
        None for counts. For measurements, the samples that lay below the limit of detection,
        which then stands in `counts`.
    """

    counts: FloatArray
    first: IntArray
    last: IntArray
    by_lag: FloatArray
    doubt: FloatArray
    outlying: BoolArray
    effects: dict[str, Effect]
    late: Effect
    depth: float
    exposure: FloatArray
    share: FloatArray
    silent: BoolArray
    levels: FloatArray
    imported: FloatArray
    first_case: int
    first_in_doubt: int | None
    factors: FloatArray
    arrived: FloatArray
    shown: FloatArray
    censored: BoolArray | None = None

    @property
    def lengths(self) -> FloatArray:
        """The days in each report."""
        return np.asarray((self.by_lag > 0).sum(axis=1).clip(1), dtype=float)

    @property
    def room(self) -> FloatArray:
        """Over (`late` delay, shape): few shapes that span what those delays do to the reports."""
        late = np.asarray(self.late.on_reports) * np.any(self.late.chances)
        _, sizes, shapes = np.linalg.svd(late, full_matrices=False)
        return np.asarray(shapes[sizes > sizes[0] / 20].T / len(shapes.T) ** 0.5)


def shown_by(known: IntArray, share: FloatArray) -> FloatArray:
    """The share of each day that reports of the `known` days speak for.

    Gaps of up to a week between reports count as shown: the days around them tell as much.
    """
    days = np.arange(share.size)
    after = np.searchsorted(known, days).clip(max=known.size - 1)
    bridged = (days <= known[-1]) & (known[after] - np.append(-1, known)[after] <= 8)
    bridged[known] = True
    return np.asarray(np.interp(days, known, share[known].clip(max=1)) * bridged)


def describe(cases: xr.DataArray, reporting: Reporting) -> Description:
    """Work out one region's reports, from counts that `known_counts` has checked."""
    counts, days = cases.to_numpy(), cases.indexes["date"]
    if not (counts > 0).any():
        raise InputError(phrase("no cases"))
    chance = unfinished.prior_chance(cases, reporting.complete)
    silent = np.arange(counts.size, 0, -1) <= (unfinished.silent_days(counts) if chance else 0)
    share = coordinate(cases, "reported_share", 1)
    share = np.where(silent | ~(share >= _LEAST_SHARE), np.nan, share)
    imported = np.nan_to_num(coordinate(cases, "imported", 0))
    (dips, dips_sd), (tests, tests_sd) = reporting.holidays.dips(days), log_tests(cases)
    # Within a week's total, the days after a holiday make up for much of its dip.
    depth = DEPTH_PRIOR[0] * (1 - coordinate(cases, "interpolated", 0).mean())
    usual = share * np.exp(depth * dips + _ELASTICITY[0] * tests)
    # Weekdays and backlogs are judged on counts from which all else that is known is taken out.
    evened = cases.copy(data=counts / usual).assign_coords(imported=("date", imported / usual))
    reports = sort_reports(evened, reporting.weekday, finished=reporting.complete is True)
    periods, exposure = reports.periods, np.nan_to_num(reports.factors * usual)

    used = (periods.last - periods.first < _LONGEST_REPORT) & (periods.total(exposure) > 0)
    first, guessed = periods.first.copy(), np.zeros(used.size)
    if (alike := periods.later_like_the_first()).size:
        used[0] &= used.sum() <= 4  # with more reports, a guess at its period is not worth making
        first[0] = min(periods.last[0] + 1 - int(np.median(periods.lengths[alike])), 0)
        guessed[0] = _WEEKDAY_SD
    _require_reports(int(used.sum()), (counts / share)[periods.report >= 0])
    covered = periods.last[used, None] - np.arange((periods.last - first)[used].max() + 1)
    counted_in = np.where(periods.report >= 0, exposure, 0)
    by_lag = np.where(covered < 0, 1, counted_in[covered.clip(0)]) * (covered >= first[used, None])
    parts = by_lag / by_lag.sum(axis=1, keepdims=True)

    def mean(daily: FloatArray) -> FloatArray:
        """Over each report's days. `daily` has the days first."""
        return np.asarray(np.einsum("rl,rl...->r...", parts, daily[covered.clip(0)]))

    effects = {
        "weekday": Effect.of_reports(mean(_weekdays(cases, reporting)), sd=_WEEKDAY_SD),
        "holidays": Effect.of_reports(mean(dips), sd=DEPTH_PRIOR[1]),
        "tests": Effect.of_reports(mean(tests), sd=_ELASTICITY[1]),
        "share": Effect.of_reports(mean(np.nan_to_num(coordinate(cases, "reported_share_sd", 0)))),
    }
    own = ((parts * dips_sd[covered.clip(0)]) ** 2).sum(axis=1) + guessed[used] ** 2
    arrived = _arrived(counts.size, reports)
    known = np.isin(periods.spread(periods.last.astype(float)), periods.last[used])
    return Description(
        counts=periods.total(counts - imported)[used],
        first=first[used],
        last=periods.last[used],
        by_lag=by_lag,
        doubt=np.sqrt(own + mean(_ELASTICITY[0] * tests_sd) ** 2),
        outlying=reports.outlying[used],
        effects={name: effect for name, effect in effects.items() if effect.mean.size},
        late=unfinished.late_reports(np.log(mean(arrived)), chance),
        depth=depth,
        exposure=exposure,
        share=share,
        silent=silent,
        levels=without_gaps(reports.levels, reports.series.local),
        imported=np.where(np.isnan(counts), np.nan, imported / share),
        first_case=int(first[(periods.total(counts) > 0).argmax()]),
        first_in_doubt=int(periods.last[0]) if alike.size else None,
        factors=reports.factors,
        arrived=arrived,
        shown=shown_by(np.flatnonzero(known), share),
    )


def _weekdays(cases: xr.DataArray, reporting: Reporting) -> FloatArray:
    """Over (day, weekday): a column for each, which add up to nothing over a week."""
    columns = (weekday_of(cases.indexes["date"])[:, None] == np.arange(7)) - 1 / 7
    learnt = (coordinate(cases, "interpolated", 0) == 0) & (reporting.weekday is None)
    return np.asarray(columns * learnt[:, None])


def _arrived(days: int, reports: Reports) -> FloatArray:
    """The delays run up to the last report, whatever empty days follow it."""
    end = int(reports.periods.last[-1]) + 1
    return np.pad(unfinished.arrived(end), [(0, days - end), (0, 0)], mode="edge")


def _require_reports(used: int, counts: FloatArray) -> None:
    if used < 2 or not (counts > 0).any():
        raise InputError(
            plural(
                "too few reports: there is {number} finished one, and a trend needs at least 2; "
                "give a longer series",
                "too few reports: there are {number:,} finished ones, and a trend needs at least "
                "2; give a longer series",
                used,
            )
            if (counts > 0).any()
            else plural(
                "too few reports: there is {number} finished one, with no cases, and a trend needs "
                "at least 2; give a longer series",
                "too few reports: there are {number:,} finished ones, with no cases, and a trend "
                "needs at least 2; give a longer series",
                used,
            )
        )
