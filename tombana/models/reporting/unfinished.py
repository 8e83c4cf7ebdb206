"""Last days that fall away as counts do while their reports are still arriving.

Without report dates this can only be suspected. The last weeks' log counts are taken as a bending
trend, a weekday pattern and noise, with or without one more thing at the end. Unfinished counts
fall ever faster, and fastest on the last day. A drop in transmission is steepest where it begins,
a wave's peak leaves a steady fall, and a holiday is one day alone.
The explanations are weighed by their marginal likelihoods.
"""

from itertools import product

import numpy as np
import xarray as xr
from scipy.special import logsumexp

from tombana.arrays import BoolArray, FloatArray, IntArray
from tombana.models.reporting.batches import batched_days

_DAYS = 42  # six of each weekday
_LEAST_DAYS = 10  # with a count: fewer show no trend to fall away from
_MOST_FLAGGED = 21  # beyond three weeks, late reports bend the trend less than R itself does
_COMPLETE = 0.97  # of the eventual count: the rest moves R by about 1%

# The share that is in, by each delay from a case's date to its report: so much on the day itself,
# and the rest by a Weibull distribution with one of these scales, long-tailed or peaked.
_SAME_DAY, _SCALES, _SHAPES = (0.05, 0.15, 0.3, 0.45), (1, 1.6, 2.5, 4, 6.5, 10), (0.5, 0.9, 1.6)
_DELAYS = np.array(list(product(_SAME_DAY, _SCALES, _SHAPES)))
_AGO = np.arange(_DAYS)[::-1]
_SHARES = 1 - (1 - _DELAYS[:, :1]) * np.exp(-((_AGO / _DELAYS[:, 1:2]) ** _DELAYS[:, 2:]))

# What complete counts do, on the log scale. The chances, and the odds below, were chosen on German
# hospitalisations as first published, against JHU's series and simulated lockdowns.
_LEVEL_SD, _GROWTH_SD = 3.0, 0.15  # wide enough for any epidemic
_BEND_SD = 0.008  # a day's change in the growth rate: R moves by about 0.1 in a week
_DIP_SD, _DIP_CHANCE = 1.0, 0.02  # of a lone odd day, such as a holiday
_DROP_SD, _DROP_CHANCE = 0.5, 0.3  # of a jump in R within the last two weeks
_DROP_DAYS = np.arange(3, 15)  # a more recent one cannot be told from unfinished counts
_DROP_PACE = 0.2  # a jump in log R changes the growth rate by about this share of it
_TURN_SD, _TURN_CHANCE = 0.1, 0.1  # of a wave's peak: a change in the growth rate, with no jump
_TURN_DAYS = np.arange(5, 25, 2)
_MOST_LAST = 0.75  # of the count a week before; weekends off, week after week, stay above it
_LEAST_NOISE, _USUAL_NOISE = 0.03, 0.2  # beyond Poisson's; the second, if too few days tell
_MEDIAN_GAP = 0.954  # the median of |a − b|, for independent standard normals
_ODD = 3  # sds, beyond which an earlier day is no guide to the trend

# The evidence that is asked for. The first keeps false alarms on complete national series to a
# few in a hundred. Counts by date of onset, or from a line list, are unfinished as often as not.
_LEAST_ODDS, _EVEN_ODDS = 4.0, 1.0

_LONGEST_SILENCE = 28  # days; after that, zeros are taken at their word
_HABIT_DAYS = 56  # in which a like silence would show a habit
_LEAST_OWED = 20  # cases that a silence must lack, which chance would not


def unfinished_days(
    cases: xr.DataArray, batched: BoolArray | None = None, *, possibly: bool = False
) -> BoolArray:
    """Whether each day is among last days whose counts are probably, or `possibly`, arriving.

    `batched` is the counts' `batched_days`, for a caller that has them.
    """
    counts = np.atleast_2d(cases.to_numpy())
    daily = ~np.atleast_2d(batched_days(cases) if batched is None else batched)[:, -1]
    odds = _EVEN_ODDS if possibly or cases.attrs.get("dated_by") == "event" else _LEAST_ODDS
    days = np.zeros(len(counts), dtype=np.int64)
    for row, series in enumerate(counts):
        known = series[: np.flatnonzero(~np.isnan(series)).max(initial=0) + 1]
        found = _silence(known) or (_falling_away(known, odds) if daily[row] else 0)
        days[row] = found and found + series.size - known.size
    last: IntArray = np.arange(counts.shape[-1])[::-1]
    return (last < days[:, None]).reshape(cases.shape)


def _silence(counts: FloatArray) -> int:
    """The zeros that end a busy series, if they last over twice as long as any of late."""
    reports = np.flatnonzero(counts[-_HABIT_DAYS - _LONGEST_SILENCE :] > 0)
    if not reports.size:
        return 0
    silent = min(counts.size, _HABIT_DAYS + _LONGEST_SILENCE) - 1 - int(reports[-1])
    longest = int(np.diff(reports).max(initial=1)) - 1
    if not 2 * longest < silent <= _LONGEST_SILENCE:
        return 0
    # The quietest recent report sets the pace, so that an outbreak's natural end is no silence.
    week = counts[: counts.size - silent][-7:]
    pace = week[week > 0].min()
    return silent if pace / (longest + 1) * min(silent, 7) >= _LEAST_OWED else 0


def _falling_away(counts: FloatArray, least_odds: float) -> int:
    """How many last days are unfinished: none, unless that is the far better explanation."""
    recent = counts[-_DAYS:]
    recent = recent[int((recent > 0).argmax()) :]
    known = ~np.isnan(recent)
    if known.sum() < _LEAST_DAYS or not recent[-14:-3][known[-14:-3]].any():
        return 0
    if recent[-1] >= _MOST_LAST * recent[-8] and least_odds > _EVEN_ODDS:
        return 0
    logs, ago = np.log(recent + 0.5), _AGO[-recent.size :][known]
    covariance = _covariance(logs, recent)[np.ix_(known, known)]
    level = np.nanmean(recent[-14:-3])
    shortfalls = np.log((level * _SHARES[:, -recent.size :][:, known] + 0.5) / (level + 0.5))
    since = _DROP_DAYS[:, None] - ago
    drops = _DROP_SD * (since > 0) * (1 + _DROP_PACE * since)
    turns = _TURN_SD * np.maximum(_TURN_DAYS[:, None] - ago, 0)
    changes = np.vstack([_DIP_SD * (ago == 0), drops, turns])
    shapes = np.vstack([shortfalls, changes])
    weighted = np.linalg.solve(covariance, shapes.T).T
    fit, size = weighted @ (logs[known] - np.log(level + 0.5)), (weighted * shapes).sum(axis=1)

    # Log likelihood ratios against a plain trend. A dip, a drop or a turn may be of any size.
    late = (fit - size / 2)[: len(_SHARES)]
    other = (fit**2 / (1 + size) / 2 - np.log1p(size) / 2)[len(_SHARES) :]
    chances = [1, _DIP_CHANCE, *[_DROP_CHANCE / _DROP_DAYS.size] * _DROP_DAYS.size]
    chances += [_TURN_CHANCE / _TURN_DAYS.size] * _TURN_DAYS.size
    if logsumexp(late, b=1 / late.size) - logsumexp([0, *other], b=chances) < np.log(least_odds):
        return 0
    shares = np.exp(late - logsumexp(late)) @ _SHARES
    return min(int((shares < _COMPLETE).sum()), _MOST_FLAGGED, recent.size - 1)


def _covariance(logs: FloatArray, counts: FloatArray) -> FloatArray:
    """Of complete log counts, with the noise and the weekday pattern that earlier days show."""
    days = np.arange(logs.size)
    # Each day against its neighbours leaves the pattern and the noise; against the week before,
    # the noise alone.
    excess = logs - np.pad(np.convolve(logs, np.ones(7) / 7, "valid"), 3, constant_values=np.nan)
    excess[-7:] = np.nan
    gaps = np.abs(excess[7:] - excess[:-7])
    noise = pattern = _USUAL_NOISE**2
    if np.isfinite(gaps).sum() >= 7:
        poisson = np.nanmedian(1 / (counts + 0.5))
        noise = max((np.nanmedian(gaps) / _MEDIAN_GAP) ** 2 - poisson, _LEAST_NOISE**2)
        pattern = max(float(np.nanmean(excess[7:] * excess[:-7])), _LEAST_NOISE**2)
    bends = np.maximum(days[:, None] - days, 0) * _BEND_SD
    covariance = _LEVEL_SD**2 + _GROWTH_SD**2 * np.outer(days, days) + bends @ bends.T
    covariance += pattern * (days[:, None] % 7 == days % 7)
    variance = noise + 1 / (np.nan_to_num(counts) + 0.5)
    known = np.flatnonzero(~np.isnan(logs[:-7]))
    precision = np.linalg.inv((covariance + np.diag(variance))[np.ix_(known, known)])
    left_out = precision @ (logs[known] - np.nanmean(logs)) / precision.diagonal()
    variance[known] += np.where(left_out**2 * precision.diagonal() > _ODD**2, left_out**2, 0)
    return np.asarray(covariance + np.diag(variance))
