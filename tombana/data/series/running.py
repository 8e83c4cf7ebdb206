"""Tell running totals from daily counts, by the header and by how the values move."""

from collections.abc import Iterable
from itertools import pairwise

import numpy as np

from tombana.arrays import FloatArray
from tombana.data.cells import words
from tombana.data.layout.counts.kinds import OBSERVATION
from tombana.data.layout.counts.relations import agree
from tombana.data.notes import Notes, quote
from tombana.errors import InputError
from tombana.translation import phrase
from tombana.wording import setting

# The largest series say the most, and more of them would only cost time.
_SERIES_TO_JUDGE = 200
# Daily counts wobble by Poisson noise, and by about this share of their level besides.
_DAILY_WOBBLE = 0.1
# Where daily counts would fall five times, the chance that they never do is below 1%.
_TELLING_FALLS = 5
# Falls as a share of all moves. Level daily counts fall in half, and totals only when corrected.
_RARELY = 0.04  # corrections, however rough the series
_NOW_AND_THEN = 0.1  # too many for corrections, in a series that ends far below its peak
SELDOM = 0.2  # still corrections, where something else points to totals
_MOST_CORRECTIONS = 0.25  # the most that pass for corrections on the values alone
_OFTEN = 0.35  # near enough to half to doubt a header that says "cumulative"
# Daily counts may fall well short of the expected number of times, since that is a rough figure.
_SHARE_OF_EXPECTED = 0.3
# One or two falls, rises or matches can be slips or chance.
_PATTERN = 3
# Corrections take back little of a total, whereas daily counts sink after a wave.
_NEAR_PEAK = 0.8
# Rounding alone bends a rising curve down by one case, and totals that level off end in zeros.
_ROUNDING_BEND, _LAST_STEPS = 1, 5
# Daily counts bend by at least their Poisson noise, whose median size is 0.67 of its SD.
_SMOOTH = 0.45


def are_totals(
    values: FloatArray, header: str, notes: Notes, siblings: Iterable[tuple[str, FloatArray]] = ()
) -> bool:
    """Whether series by days, NaN where nothing was reported, are running totals.

    All series are judged together, so that the large ones speak for those too small to tell.
    `siblings` are other named columns, one of which may hold the same cases in the other form.
    """
    largest = np.argsort(-np.fmax.reduce(values, axis=1))[:_SERIES_TO_JUDGE]
    series = [row[~np.isnan(row)] for row in values[largest]]
    verdict, reason = _judge([row for row in series if len(row)], header)
    if not (_says_new(header) or words.CUMULATIVE.within(header)):
        verdict, reason = _ask_siblings(values, siblings) or (verdict, reason)
    if verdict is None:
        likelier = not (words.CUMULATIVE.within(header) or OBSERVATION.covers(header))
        what = phrase("column {column}", column=quote(header)) if header else phrase("the counts")
        raise InputError(
            phrase(
                "{what} could be daily counts or running totals, as {reason}; give {daily} or "
                "{cumulative}",
                what=what,
                reason=reason,
                daily=setting("cumulative", False),
                cumulative=setting("cumulative", True),
            ),
            asks={"cumulative": [likelier, not likelier]},
        )
    notes.decisions.append(kind_of_counts(verdict, reason))
    return verdict


def kind_of_counts(totals: bool, reason: str) -> str:
    """The decision on whether the counts are running totals."""
    other = setting("cumulative", not totals)
    if totals:
        return phrase(
            "the counts are running totals, as {reason} ({other} if not)",
            reason=reason,
            other=other,
        )
    return phrase(
        "the counts are new cases, as {reason} ({other} if not)", reason=reason, other=other
    )


def _says_new(header: str) -> bool:
    """Whether a header speaks of new cases or deaths, and not of New York's."""
    things = words.CASES | words.OTHER_MEASURE
    if (words.NEW | things | words.NUMBER | words.TOTAL | words.FILLER).covers(header):
        return words.NEW.within(header)
    pairs = pairwise(words.words(header))
    return any(words.NEW.covers(one) and things.covers(other) for one, other in pairs)


def _ask_siblings(
    values: FloatArray, siblings: Iterable[tuple[str, FloatArray]]
) -> tuple[bool, str] | None:
    for name, other in siblings:
        if agree(np.diff(other), values[:, 1:]):
            return False, phrase("column {column} has their running totals", column=quote(name))
        if agree(np.diff(values), other[:, 1:]):
            return True, phrase("column {column} has their daily rises", column=quote(name))
    return None


def _judge(series: list[FloatArray], header: str) -> tuple[bool | None, str]:
    levels = np.concatenate([[], *(row[:-1] for row in series)])
    steps = np.concatenate([[], *map(np.diff, series)])
    rises, falls = int((steps > 0).sum()), int((steps < 0).sum())
    moves = rises + falls
    if words.CUMULATIVE.within(header):
        if falls >= _TELLING_FALLS and falls > _OFTEN * moves:
            return None, phrase("the header says totals but the values often fall")
        return True, phrase("the header says so")
    if _says_new(header):
        return False, phrase("the header says so")
    if not rises:
        return False, phrase("they never rise")
    if OBSERVATION.covers(header):
        return (
            (False, phrase("forecast hubs head new cases so"))
            if falls
            else (None, phrase("they never fall"))
        )
    if words.TOTAL.within(header) and falls <= SELDOM * moves and _end_near_their_peak(series):
        return True, phrase('the header says "total" and they seldom or never fall')
    expected = _falls_if_daily(levels, steps)
    if falls > _SHARE_OF_EXPECTED * expected and (falls > SELDOM * moves or falls >= _PATTERN):
        return False, phrase("they rise and fall")
    how = (
        phrase("they fall only {falls:,} of {steps:,} times", falls=falls, steps=len(steps))
        if falls
        else phrase("they never fall")
    )
    if (
        expected >= _TELLING_FALLS
        and rises >= _PATTERN
        and _move_like_totals(series, falls / moves)
    ):
        return True, how
    if falls >= _PATTERN and not _end_near_their_peak(series) and falls > _NOW_AND_THEN * moves:
        return False, phrase("they rise and fall")
    return None, how


def _falls_if_daily(levels: FloatArray, steps: FloatArray) -> float:
    """How often daily counts with this trend would fall by chance."""
    levels, steps = levels[levels > 0], steps[levels > 0]
    noise = np.sqrt(2 * (levels + (_DAILY_WOBBLE * levels) ** 2))
    # The logistic curve with slope 1.7 is within 0.01 of the normal distribution function.
    return float((1 / (1 + np.exp(1.7 * (steps / noise).clip(0, 20)))).sum())


def _end_near_their_peak(series: list[FloatArray]) -> bool:
    def near(row: FloatArray) -> tuple[float, float]:
        # In a long series, a few of the highest values may be mistyped, or the last one.
        slips = min(len(row) // (2 * _TELLING_FALLS + 1), _PATTERN)
        return row[-1 - bool(slips) :].max(), np.sort(row)[-1 - slips]

    last, peak = np.sum(list(map(near, series)), axis=0)
    return bool(last >= _NEAR_PEAK * peak)


def _move_like_totals(series: list[FloatArray], share_of_falls: float) -> bool:
    """Whether the steps could be counts, and any falls could be corrections."""
    bends = np.concatenate([np.diff(row, n=2) for row in series])
    levels = np.concatenate([row[1:-1] for row in series])
    # The steps of totals go up and down. Those of a growth curve from a formula only go up.
    last_steps = np.concatenate(list(map(np.diff, series)))[-_LAST_STEPS:]
    if not (bends < -_ROUNDING_BEND).any() and not (last_steps == 0).any():
        return False
    if not _end_near_their_peak(series) or share_of_falls > _MOST_CORRECTIONS:
        return False
    # A second difference of Poisson counts has 1 + 4 + 1 times their variance.
    roughness = np.abs(bends[levels > 0]) / np.sqrt(6 * levels[levels > 0])
    return share_of_falls <= _RARELY or bool(np.median(roughness) < _SMOOTH)
