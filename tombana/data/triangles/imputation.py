"""Dates for the cases that have only a report date.

Onset dates are filled in late, so the cases that lack one are mostly recent, and leaving them out
would make any epidemic seem to shrink. They are given the delays of the cases reported with them.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from tombana.arrays import FloatArray
from tombana.data.notes import Notes
from tombana.data.triangles.reports import Reports
from tombana.data.triangles.timing import Timing
from tombana.data.triangles.triangle import LONGEST_DELAY
from tombana.translation import phrase
from tombana.wording import counted

# The delays of earlier reports, whose weight halves in 7 reports, count as so many of the day's.
_EARLIER_CASES, _HALF_LIFE = 10, 7
_GOLDEN = (5**0.5 - 1) / 2
# If so many reports' undated counts all equal the sum of their other rows, they are subtotals.
_SUBTOTALS = 5


def with_imputed(dated: Reports, undated: Reports, timing: Timing, notes: Notes) -> Reports:
    """All the reports, on the clock. A new last layer has the cases whose date was imputed."""
    undated = replace(undated, report=timing.step_end(undated.report))
    if _are_subtotals(dated, undated):
        notes.repairs.append(
            phrase("left out the rows without a date, as each is its report's total")
        )
        return replace(dated, counts=np.vstack([dated.counts, 0 * dated.counts[:1]]))
    # Local and imported cases are shared out apart, so that no date has more imported than all.
    apart = np.nan_to_num(undated.counts)
    apart[0] -= apart[1:].sum(axis=0)
    parts = [(dated.region, dated.day, dated.report, np.vstack([dated.counts, 0 * dated.day]))]
    for day, shares in _delays_by_report(dated, undated, timing.period):
        own = undated.report == day
        cases = np.array([np.bincount(undated.region[own], c[own], len(shares)) for c in apart])
        # The rounding differs from day to day, so that rare delays get their turn.
        so_far = cases[..., None] * shares.cumsum(axis=1).round(9) + (day * _GOLDEN) % 1
        placed = np.diff(np.floor(so_far), prepend=0)
        placed = np.array([placed.sum(axis=0), *placed[1:], placed.sum(axis=0)])
        region, delay = np.nonzero(placed.any(axis=0))
        parts.append(
            (region, day - timing.period * delay, 0 * delay + day, placed[:, region, delay])
        )
    region, days, report, counts = (np.concatenate(p, axis=-1) for p in zip(*parts, strict=True))
    if imputed := counts[-1].sum():
        notes.repairs.append(
            phrase(
                "gave {cases} without a date the delays of the others that were reported at the "
                "time",
                cases=counted(imputed, "case"),
            )
        )
    if lost := np.nansum(undated.counts[0]) - imputed:
        notes.repairs.append(
            phrase(
                "left out {cases} without a date, reported before any case with one",
                cases=counted(lost, "case"),
            )
        )
    return replace(dated, region=region, day=days, report=report, counts=counts)


def _delays_by_report(
    dated: Reports, undated: Reports, period: int
) -> Iterator[tuple[int, FloatArray]]:
    """Each day with undated cases, and the shares over (region, delay) known by then."""
    shape, order = (len(dated.names), LONGEST_DELAY + 1), np.argsort(dated.report, kind="stable")
    delays = ((dated.report - dated.day) // period).clip(max=LONGEST_DELAY)
    slots, counts = (dated.region * shape[1] + delays)[order], dated.counts[0, order]
    counts, wanted = np.nan_to_num(counts).clip(0), set(undated.report.tolist())
    days = np.union1d(dated.report, undated.report)
    edges = np.append(np.searchsorted(dated.report[order], days), len(order))
    earlier = np.zeros(shape)
    for day, start, end in zip(days.tolist(), edges[:-1], edges[1:], strict=True):
        today = np.bincount(slots[start:end], counts[start:end], earlier.size).reshape(shape)
        earlier = earlier * 0.5 ** (1 / _HALF_LIFE) + today
        if day in wanted:
            usual = np.where(earlier.any(axis=1, keepdims=True), earlier, earlier.sum(axis=0))
            yield day, _shares(today + _EARLIER_CASES * _shares(usual))


def _shares(counts: FloatArray) -> FloatArray:
    return np.asarray(counts / counts.sum(axis=1, keepdims=True).clip(1e-300))


def _are_subtotals(dated: Reports, undated: Reports) -> bool:
    rest, own = (pd.Series(each.counts[0]).groupby(each.report).sum() for each in (dated, undated))
    return bool((own > 1).sum() >= _SUBTOTALS and (rest.reindex(own.index) == own).all())
