"""Reports and editions whose year is mistyped. As the latest, they would settle every count."""

import numpy as np
import pandas as pd

from tombana.arrays import BoolArray
from tombana.data.notes import Notes, some_of
from tombana.data.triangles.reports import Reports
from tombana.translation import phrase
from tombana.wording import counted, setting

# A mistyped year moves a report by 365 days, so by more than this. Few reports have one.
_HALF_A_YEAR, _FEW = 180, 3


def stray_reports(reports: Reports, notes: Notes) -> BoolArray:
    """The rows of a few last reports that follow a long silence."""
    days = np.unique(reports.report)
    gaps = np.diff(days)
    usual = np.quantile(gaps, 0.5, method="lower") if gaps.size else 0
    silent = np.flatnonzero(gaps > max(_HALF_A_YEAR, 2 * usual))
    # The strays are few, and fewer than the days before them.
    last = silent[len(gaps) - silent <= np.minimum(_FEW, silent)]
    if not last.size:
        return np.zeros(len(reports.report), dtype=bool)
    stray, show = reports.report > days[last[0]], reports.calendar.show
    notes.repairs.append(
        phrase(
            "left out {cases} reported from {first}, long after the others, which end on {last} "
            "(a later {as_of} takes them in)",
            cases=reports.cases(stray),
            first=show(days[last[0] + 1]),
            last=show(days[last[0]]),
            as_of=setting("as_of"),
        )
    )
    return np.asarray(stray)


def misdated_editions(reports: Reports, notes: Notes) -> BoolArray:
    """The rows of editions that are out of step with their own newest dates.

    One that is dated too early foretells its counts. One that is dated too late has lost the
    newest dates of the edition before it.
    """
    filled = ~np.isnan(reports.counts[0])
    newest = pd.Series(reports.day[filled]).groupby(reports.report[filled]).max()
    ages = newest.index.to_series() - newest
    early = ages < min(ages.median(), 0) - _HALF_A_YEAR
    late = (ages[~early].diff() > _HALF_A_YEAR) & (newest[~early].diff() < 0)
    days = sorted([*early.index[early], *late.index[late]])
    if days:
        notes.repairs.append(
            phrase(
                "left out {editions} whose year does not fit its dates ({days}); correct the year",
                editions=counted(len(days), "edition"),
                days=some_of(reports.calendar.show, days, 3),
            )
        )
    return np.isin(reports.report, days)
