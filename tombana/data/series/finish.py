"""The last steps for any matrix: cut it to the days asked for, repair it, and say what is in it."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from tombana.arrays import BoolArray, FloatArray
from tombana.data import limits
from tombana.data.bad_cells import Fault, objection
from tombana.data.layout.dates.days import day_limits
from tombana.data.notes import Notes
from tombana.data.options import Options
from tombana.data.refusals import NoCasesError, blamed
from tombana.data.series.matrix import NOT_INTERPOLATED, CountMatrix, after_last
from tombana.data.series.negatives import beyond_the_start, repair_negatives
from tombana.data.series.schedule import WEEK, weekly_batches
from tombana.data.series.summed import add_regions
from tombana.errors import InputError
from tombana.translation import phrase
from tombana.wording import counted, setting


def finish(matrix: CountMatrix, options: Options, cumulative: bool, notes: Notes) -> CountMatrix:
    """Apply `end`, `total`, `negatives` and `start`, in that order, and drop failed regions.

    So a correction after the end is not yet known, and one near the start can reach behind it.
    """
    matrix = _reach_end(matrix, day_limits(matrix.calendar, options)[1], notes)
    first, stop = _wanted_days(matrix, options)
    matrix = matrix.days(0, stop)
    wanted = np.arange(stop) >= first
    if options.negatives == "redistribute":
        matrix = _without_early_corrections(matrix, wanted, notes)
    _reject_impossible(matrix, wanted, options, cumulative, notes)
    matrix = _without_failed(matrix, notes)
    if options.total:
        matrix = add_regions(matrix, notes)
    matrix = _repair(matrix, wanted, options.negatives, notes).days(first, stop)
    if not (matrix.counts > 0).any():
        if notes.failures:
            require_survivors(list(notes.failures), notes)
        raise NoCasesError(
            phrase(
                "there are no cases from {first} to {last}; check the counts, and any "
                "{count_column}, {start} or {end}",
                first=matrix.show(0),
                last=matrix.show(stop - first - 1),
                count_column=setting("count_column"),
                start=setting("start"),
                end=setting("end"),
            ),
            asks={"count_column": []}
            | {key: [] for key in ("start", "end") if getattr(options, key) is not None},
        )
    known = np.flatnonzero(~np.isnan(matrix.counts).all(axis=0))
    matrix = matrix.days(int(known[0]), int(known[-1]) + 1)
    _report_gaps(matrix, notes)
    if matrix.imported is None:
        return matrix
    return _bound_imported(matrix, np.nan_to_num(matrix.imported), notes)


def require_survivors(names: Sequence[str], notes: Notes) -> None:
    """Raise the first region's fault, if every one of these regions has failed."""
    if all(name in notes.failures for name in names):
        name = next(name for name in notes.failures if name in names)
        cause = notes.failures[name]
        alike = len({str(notes.failures[other]) for other in names}) == 1
        raise cause if alike or str(cause).startswith("row ") else blamed(name, cause)


def report_trailing_blanks(matrix: CountMatrix, has_row: BoolArray, notes: Notes) -> None:
    """Mention the last rows, if they are blank in every region: `finish` will drop them."""
    known = np.asarray(~np.isnan(matrix.counts).all(axis=0))
    if known.any() and (blank := np.flatnonzero(after_last(known) & has_row.any(axis=0))).size:
        notes.decisions.append(
            phrase(
                "dropped {days} at the end, from {day}",
                days=counted(len(blank), "blank day"),
                day=matrix.show(blank[0]),
            )
        )


def _reach_end(matrix: CountMatrix, end: float, notes: Notes) -> CountMatrix:
    """Go on to an `end` after the last count, if the days without a row had no cases."""
    known = np.flatnonzero(~np.isnan(matrix.counts).all(axis=0))
    if not len(known) or not 0 < (days := end - matrix.first_day - known[-1]) < np.inf:
        return matrix
    last, asked = matrix.show(known[-1]), matrix.calendar.show(int(end))
    reached = last if matrix.calendar.dated else matrix.first_day + int(known[-1])
    fits = known[-1] + days < min(limits.MAX_DAYS, limits.MAX_GRID / len(matrix.names))
    if matrix.omits_zeros and known[-1] + 1 == matrix.counts.shape[1] and fits:
        notes.repairs.append(
            phrase(
                "counted no cases on the {days} after the last row ({last}), up to {end} "
                "({asked}), as only days with cases have rows",
                days=counted(days, "day"),
                last=last,
                end=setting("end"),
                asked=asked,
            )
        )
        return matrix.with_zeros(int(days))
    notes.repairs.append(
        phrase(
            "the counts stop on {last}, before {end} ({asked}); give {earlier_end}, or if there "
            "were no new cases since, add rows that say so",
            last=last,
            end=setting("end"),
            asked=asked,
            earlier_end=setting("end", reached),
        )
    )
    return matrix


def _wanted_days(matrix: CountMatrix, options: Options) -> tuple[int, int]:
    known = np.flatnonzero(~np.isnan(matrix.counts).all(axis=0))
    if not len(known):
        raise InputError(
            phrase(
                "there are no cases, as no day has a count; fill in the counts, or name another "
                "column with {count_column}",
                count_column=setting("count_column"),
            ),
            asks={"count_column": []},
        )
    start, end = (day - matrix.first_day for day in day_limits(matrix.calendar, options))
    first, last = int(max(start, known[0])), int(min(end, known[-1]))
    if first > last:
        span = {"first": matrix.show(known[0]), "last": matrix.show(known[-1])}
        if start > known[-1]:
            raise InputError(
                phrase(
                    "the counts run from {first} to {last}; choose a {start} within them",
                    start=setting("start"),
                    **span,
                ),
                asks={"start": []},
            )
        raise InputError(
            phrase(
                "the counts run from {first} to {last}; choose an {end} within them",
                end=setting("end"),
                **span,
            ),
            asks={"end": []},
        )
    return first, last + 1


def _without_failed(matrix: CountMatrix, notes: Notes) -> CountMatrix:
    require_survivors(matrix.names, notes)
    return matrix.series([i for i, name in enumerate(matrix.names) if name not in notes.failures])


def _without_early_corrections(matrix: CountMatrix, wanted: BoolArray, notes: Notes) -> CountMatrix:
    """A count that takes back more than the file holds says nothing of its own day."""
    marked = beyond_the_start(matrix.counts, wanted)
    if not marked.any():
        return matrix
    if matrix.delay is not None:
        # The days that share one report go together.
        report = np.arange(marked.shape[1]) + matrix.delay.clip(0)
        for row in np.flatnonzero(marked.any(axis=1)):
            marked[row] = np.isin(report[row], report[row, marked[row]])
    notes.repairs.append(
        phrase(
            "took the count as missing on {days}, where it takes back more than all earlier cases "
            "({count:,.0f}), as a correction to days before the file or a code for unknown would "
            "({negatives})",
            days=matrix.describe(marked),
            count=np.nansum(matrix.counts[marked]),
            negatives=setting("negatives"),
        )
    )
    return replace(matrix, counts=np.where(marked, np.nan, matrix.counts))


def _reject_impossible(
    matrix: CountMatrix, wanted: BoolArray, options: Options, cumulative: bool, notes: Notes
) -> None:
    counts, imported = matrix.counts, matrix.imported

    def count_on(row: int, day: int) -> str:
        return phrase(
            "the count for {day} is {count:,.0f}", day=matrix.show(day), count=counts[row, day]
        )

    def too_many(row: int, parts: FloatArray, day: int) -> Fault:
        return Fault(
            phrase(
                "{count}, of which {imported:,.0f} cannot be imported",
                count=count_on(row, day),
                imported=parts[day],
            ),
            phrase('give counts that include the imported cases, or head their column "local"'),
        )

    if options.negatives == "error":
        for row in np.flatnonzero((falls := (counts < 0) & wanted).any(axis=1)).tolist():
            cause = phrase(
                "{count}, below zero; correct it, or give {redistribute} or {zero}",
                count=count_on(row, int(falls[row].argmax())),
                redistribute=setting("negatives", "redistribute"),
                zero=setting("negatives", "zero"),
            )
            asks = {"negatives": ["redistribute", "zero"]}
            notes.failures.setdefault(matrix.names[row], InputError(cause, asks=asks))
    if imported is None or cumulative:
        return
    bad = ((imported > counts.clip(0)) | ((imported < 0) & (counts >= 0))) & wanted
    for row in np.flatnonzero(bad.any(axis=1)).tolist():
        days, fault = np.flatnonzero(bad[row]).tolist(), partial(too_many, row, imported[row])
        if refusal := objection(days, int((counts[row] >= 0).sum()), fault, options, notes):
            notes.failures.setdefault(matrix.names[row], refusal)
        imported[row, days] = 0


def _repair(matrix: CountMatrix, wanted: BoolArray, negatives: str, notes: Notes) -> CountMatrix:
    falls = (matrix.counts < 0) & wanted
    if not falls.any():
        return matrix
    cases, days = counted(-matrix.counts[falls].sum(), "case"), matrix.describe(falls)
    if negatives == "keep":
        notes.decisions.append(
            phrase("kept {cases} of downward corrections on {days}", cases=cases, days=days)
        )
        return matrix
    reported = np.where(wanted, matrix.counts, matrix.counts.clip(0))
    counts = repair_negatives(reported, negatives)
    if negatives == "zero":
        notes.repairs.append(
            phrase(
                "ignored {cases} of downward corrections on {days}, so the total is that much too "
                "high",
                cases=cases,
                days=days,
            )
        )
    elif excess := np.nansum(counts) - np.nansum(reported):
        notes.repairs.append(
            phrase(
                "took {cases} of downward corrections on {days} from the preceding days, but for "
                "{excess:,.0f} that those days do not hold ({negatives})",
                cases=cases,
                days=days,
                excess=excess,
                negatives=setting("negatives"),
            )
        )
    else:
        notes.repairs.append(
            phrase(
                "took {cases} of downward corrections on {days} from the preceding days "
                "({negatives})",
                cases=cases,
                days=days,
                negatives=setting("negatives"),
            )
        )
    return replace(matrix, counts=counts, reported=reported)


def _report_gaps(matrix: CountMatrix, notes: Notes) -> None:
    missing = np.isnan(matrix.counts)
    ended = after_last(~missing)
    if (missing & ~ended).any():
        notes.decisions.append(
            phrase("the count is missing on {days}", days=matrix.describe(missing & ~ended))
        )
    if ended.any():
        notes.decisions.append(
            phrase(
                "reports stop early, so the count is missing on {days}", days=matrix.describe(ended)
            )
        )
    if matrix.delay is not None and (shared := matrix.delay != NOT_INTERPOLATED).any():
        notes.repairs.append(
            phrase(
                "interpolated {days} from reports that each cover several days, keeping every "
                "reported sum",
                days=matrix.describe(shared),
            )
        )
    if matrix.counts.shape[1] > 3 * WEEK and (batches := weekly_batches(matrix.counts)).any():
        notes.decisions.append(
            phrase(
                "cases come once a week with zeros between, on {days}; the zeros were kept",
                days=matrix.describe(batches),
            )
        )


def _bound_imported(matrix: CountMatrix, imported: FloatArray, notes: Notes) -> CountMatrix:
    """Repairs, and totals that were revised, can leave a day more imported cases than cases."""
    bounded = imported.clip(0, np.nan_to_num(matrix.counts).clip(0))
    if (changed := (bounded != imported) & ~np.isnan(matrix.counts)).any():
        notes.repairs.append(
            phrase(
                "kept the imported cases between zero and the day's count on {days}",
                days=matrix.describe(changed),
            )
        )
    return replace(matrix, imported=bounded)
