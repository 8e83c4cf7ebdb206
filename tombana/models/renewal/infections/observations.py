"""Which of one region's reports the model of infections learns from, and what each covers."""

from dataclasses import dataclass

import numpy as np
import xarray as xr

from tombana.arrays import BoolArray, FloatArray, IntArray
from tombana.errors import InputError
from tombana.models.renewal.infections.counts import coordinate
from tombana.models.reporting.reports import Reports, sort_reports, without_gaps
from tombana.models.reporting.unfinished import unfinished_days
from tombana.models.reporting.weekday import latest_factors
from tombana.wording import counted

LEAST_REPORTS = 2  # a level and a trend
_ENOUGH_REPORTS = 4  # to do without a first one whose period is in doubt
_GUESSED_PERIOD_SD = 0.25  # of the log of such a period, if it cannot be done without
_LONGEST_REPORT = 92  # days; a total of more than a quarter says nothing of any day's R
_LEAST_SHARE = 0.02  # of a day's count: what is in before that is too erratic to scale up
_SETTLED_SHARE = 0.9  # below which an odd count is more likely early or late than a backlog
_LONG_GAP = 7  # days without a report, beyond which those beside it no longer speak for it


@dataclass(frozen=True)
class Observations:
    """The reports that are used, each one observation of a sum of days.

    Attributes
    ----------
    counts, first, last
        Each report's local cases, and its first and last day. The first may be before day 0.
    by_lag
        Over (report, days before its last): the exposure of each day that it covers.
    doubt, share_sd
        Sds of the log of each report's mean: its own, and one that all reports share.
    exposure
        Each day's weekday factor times the share of it that is reported so far.
    levels, imported
        Each day's local cases without that exposure, gaps filled; and its imported ones.
    shown
        The share of each day's cases that the reports speak for.
    incomplete
        The last days, which were left out because they look unfinished.
    first_case, first_in_doubt
        The first day of the first report with cases; and the first report's date, if it is not
        known which days it covers.
    """

    counts: FloatArray
    first: IntArray
    last: IntArray
    by_lag: FloatArray
    doubt: FloatArray
    share_sd: FloatArray
    exposure: FloatArray
    levels: FloatArray
    imported: FloatArray
    shown: FloatArray
    incomplete: BoolArray
    first_case: int
    first_in_doubt: int | None
    reports: Reports

    @property
    def lengths(self) -> FloatArray:
        """The days in each report."""
        return np.asarray((self.by_lag > 0).sum(axis=1).clip(1), dtype=float)

    def latest_factors(self, weekday: IntArray) -> FloatArray:
        """The seven weekday factors of the last weeks. A day off has one, as if it reported."""
        return latest_factors(self.reports.factors, weekday, int(self.last[-1]) + 1)


def observations(cases: xr.DataArray, weekday: FloatArray | None = None) -> Observations:
    """Sort one region's counts into observations. `weekday` is as for `sort_reports`."""
    counts, share = cases.to_numpy(), coordinate(cases, "reported_share", 1)
    if not (counts > 0).any():
        raise InputError("no cases")
    unknown = "reported_share" not in cases.coords
    incomplete = unfinished_days(cases) if unknown else np.zeros(counts.size, dtype=bool)
    share = np.where(incomplete | ~(share >= _LEAST_SHARE), np.nan, share)
    imported = np.nan_to_num(coordinate(cases, "imported", 0))
    # Weekdays and backlogs are judged on counts that are scaled up to their eventual size.
    eventual = cases.copy(data=counts / share).assign_coords(imported=("date", imported / share))
    reports = sort_reports(eventual, weekday)
    periods, exposure = reports.periods, np.nan_to_num(reports.factors * share)

    used = ~reports.outlying | (share[periods.last] < _SETTLED_SHARE)
    used &= (periods.last - periods.first < _LONGEST_REPORT) & (periods.total(exposure) > 0)
    first, doubt = periods.first.copy(), np.zeros(used.size)
    if (alike := periods.later_like_the_first()).size:
        used[0] &= used.sum() <= _ENOUGH_REPORTS
        first[0] = min(periods.last[0] + 1 - int(np.median(periods.lengths[alike])), 0)
        doubt[0] = _GUESSED_PERIOD_SD
    totals = periods.total(counts - imported)
    _require_reports(int(used.sum()), (counts / share)[periods.report >= 0])

    days = periods.last[used, None] - np.arange((periods.last - first)[used].max() + 1)
    counted_in = np.where(periods.report >= 0, exposure, 0)
    by_lag = np.where(days < 0, 1, counted_in[days.clip(0)]) * (days >= first[used, None])
    share_sd = np.nan_to_num(coordinate(cases, "reported_share_sd", 0))
    spoken_for = periods.spread(used.astype(float)) == 1
    return Observations(
        counts=totals[used],
        first=first[used],
        last=periods.last[used],
        by_lag=by_lag,
        doubt=doubt[used],
        share_sd=periods.total(share_sd * exposure)[used] / periods.total(exposure)[used],
        exposure=exposure,
        levels=without_gaps(reports.levels, reports.series.local),
        imported=np.where(np.isnan(counts), np.nan, imported / share),
        shown=_shown(spoken_for, share),
        incomplete=incomplete,
        first_case=int(first[(periods.total(counts) > 0).argmax()]),
        first_in_doubt=int(periods.last[0]) if alike.size else None,
        reports=reports,
    )


def _require_reports(used: int, counts: FloatArray) -> None:
    if used < LEAST_REPORTS or not (counts > 0).any():
        raise InputError(
            f"too few reports: there {'is' if used == 1 else 'are'} {counted(used, 'finished one')}"
            f"{'' if (counts > 0).any() else ', with no cases'}, and a trend needs at least "
            f"{LEAST_REPORTS}; give a longer series"
        )


def _shown(spoken_for: BoolArray, share: FloatArray) -> FloatArray:
    """Short gaps between reports count as shown, since the days around them tell as much."""
    known = np.flatnonzero(spoken_for)
    days = np.arange(share.size)
    after = np.searchsorted(known, days).clip(max=known.size - 1)
    gap = known[after] - np.append(-1, known)[after] - 1
    bridged = (days <= known[-1]) & ((gap <= _LONG_GAP) | spoken_for)
    return np.asarray(np.interp(days, known, share[known].clip(max=1)) * bridged)
