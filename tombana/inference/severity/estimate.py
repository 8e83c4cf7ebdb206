"""The fatality or admission ratio, to date and in a moving window."""

from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np
import xarray as xr

from tombana.data.days import DayLike, format_day
from tombana.data.read import CasesLike
from tombana.data.regions import each_region, warn_of_left_out, with_failures
from tombana.errors import InputError, require_positive, require_whole, warn
from tombana.inference.severity.posterior import LEVELS, Tally, tally
from tombana.models.delays.delay import Delay
from tombana.models.delays.fits_as_arguments import takes_fits
from tombana.models.severity.pairing import paired
from tombana.models.severity.terms import LEAST_KNOWN, severity_terms
from tombana.provenance import record
from tombana.results import require_result
from tombana.runtime.workers import Workers
from tombana.translation import phrase
from tombana.wording import counted, setting, some

WINDOW = 28
COLUMNS = (
    "cases",
    "outcomes",
    "naive",
    *LEVELS,
    "known",
    "outcomes_used",
    "timing_q025",
    "timing_q975",
    *(f"window_{name}" for name in LEVELS),
    "flag",
)
EARLY, TOO_SOON, OUTRUN = "earlier_cases", "too_soon", "outrun"
_BEYOND_CHANCE = 3.0  # sds by which outcomes may outnumber the cases that are due


@takes_fits
def severity(
    cases: CasesLike,
    deaths: CasesLike,
    delay: Delay,
    *,
    name: str | None = None,
    window: int = WINDOW,
    since: DayLike | None = None,
    delay_spread: Sequence[float] | None = None,
) -> xr.Dataset:
    """The share of cases that die, or are admitted, corrected for the outcomes still to come.

    The outcomes are divided by the cases whose outcome is known: the cases convolved with the
    delay. The posterior is a Beta. Its interval is widened where the weeks scatter more than chance
    allows, where the delay is uncertain, and where cases were not reported.

    Parameters
    ----------
    cases
        Daily or weekly counts, for one region or many.
    deaths
        Counts of the outcome, which may be any other, such as admissions. Days and regions are
        paired with those of the cases by name. A plain array needs one value for each day.
    delay
        From a case's date to its outcome's, or what `fit_delay` returned.
    name
        What sentences and figures call the outcomes, in the plural. By default their own name.
    window
        The days of outcomes behind the ratio through time.
    since
        The first day whose outcomes count. Earlier cases still lead to some of them.
    delay_spread
        The standard errors of the delay's mean and sd, in days. A fitted delay brings its own.

    Returns
    -------
    xarray.Dataset
        Over ``date``, from all days up to it: ``cases``, ``outcomes`` and their ratio ``naive``;
        the corrected ratio's ``median``, ``q025`` and ``q975``; the cases whose outcome is
        ``known``, and the ``outcomes_used``. ``timing_q025`` and ``timing_q975`` also allow for
        chance in when outcomes fall, which matters for a high ratio. ``window_median``,
        ``window_q025`` and ``window_q975`` are from the `window` that ends on the day. ``flag``
        says why a day has no estimate, or one to doubt.

    References
    ----------
    Nishiura et al. 2009, as in the R package cfr.

    Examples
    --------
    >>> import tombana as tb
    >>> cases = tb.load_example("ebola1976", end="1976-09-23")
    >>> deaths = tb.load_example("ebola1976", count_column="deaths")
    >>> today = tb.severity(cases, deaths, tb.Delay.gamma(8, 5.2)).isel(date=-1)
    >>> round(float(today.naive), 2), round(float(today["median"]), 2)
    (0.47, 0.94)
    """
    window = require_whole(setting("window"), window)
    both = paired(cases, deaths, delay, name, since)
    spread = _checked_spread(delay_spread)
    moved = (
        [delay.scaled(mean=delay.mean + spread[0]), delay.scaled(sd=delay.sd + spread[1])]
        if spread
        else []
    )
    work = partial(_one_region, delay=delay, others=moved, window=window)
    found, failures = each_region(work, both, Workers(1, None, None, False), phrase("Severity"))
    repairs = [*both.attrs["repairs"], *_report_early(found, both.attrs["outcome"])]
    attrs = record(
        "severity",
        with_failures({**both.attrs, "repairs": repairs}, failures),
        outcome=both.attrs["outcome"],
        window=window,
        first_day=format_day(found.indexes["date"][0]),
        **delay.settings,
        delay_spread=spread,
    )
    warn_of_left_out(failures)
    return found.assign_attrs(attrs)


def require_severity(result: object, needed_by: str) -> xr.Dataset:
    """A result of `severity`, or a slice of one."""
    return require_result(result, "severity", needed_by, COLUMNS, ["date"], "outcome")


def _checked_spread(spread: Any) -> list[float] | None:
    if spread is None:
        return None
    flag = setting("delay_spread")
    if np.shape(spread) != (2,):
        raise InputError(f"{flag} takes two numbers: the standard errors of the mean and the sd")
    return [require_positive(flag, each, or_zero=True) for each in spread]


def _one_region(both: xr.Dataset, delay: Delay, others: list[Delay], window: int) -> xr.Dataset:
    terms, wanted = severity_terms(both, delay), both["wanted"].to_numpy()
    to_date, recent = (tally(terms, delay, others, days) for days in (None, window))
    cases, outcomes = (np.nancumsum(both[key].to_numpy() * wanted) for key in ("cases", "outcomes"))
    timed = to_date.quantiles(timing=True)
    too_soon = to_date.known < LEAST_KNOWN
    flags = {
        EARLY: too_soon & np.logical_or.accumulate(terms.early),
        TOO_SOON: too_soon,
        OUTRUN: _outrun(to_date),
    }
    columns = {
        "cases": cases,
        "outcomes": outcomes,
        "naive": outcomes / np.where(cases > 0, cases, np.nan),
        **to_date.quantiles(timing=False),
        "known": to_date.known,
        "outcomes_used": to_date.outcomes,
        **{f"timing_{name}": timed[name] for name in ("q025", "q975")},
        **{f"window_{name}": each for name, each in recent.quantiles(timing=True).items()},
        "flag": np.select(list(flags.values()), list(flags), "").astype(object),
    }
    variables = {name: ("date", values[wanted]) for name, values in columns.items()}
    return xr.Dataset(variables, {"date": both.indexes["date"][wanted]})


def _outrun(sums: Tally) -> Any:
    """Whether there are more outcomes than if every case had one."""
    return sums.outcomes - sums.known > _BEYOND_CHANCE * np.sqrt(sums.timing + sums.doubt + 1)


def _report_early(found: xr.Dataset, name: str) -> list[str]:
    early = (found["flag"] == EARLY).sum("date")
    if not early.any():
        return []
    days = counted(int(early.max()), "day")
    told = (
        phrase(
            "the first {name} in {regions} come too soon to be those of the counted cases, as if "
            "the outbreak was already under way; the ratio leaves out the first {days} or fewer",
            name=name,
            days=days,
            regions=some(early["region"].values[early > 0], 3),
        )
        if early.ndim
        else phrase(
            "the first {name} come too soon to be those of the counted cases, as if the outbreak "
            "was already under way; the ratio leaves out the first {days}",
            name=name,
            days=days,
        )
    )
    warn(told)
    return [told]
