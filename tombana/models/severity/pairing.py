"""Cases and their outcomes on the same days and regions, checked."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from tombana.data.days import DayLike, format_day, parse_day
from tombana.data.read import CasesLike, as_cases, read_cases
from tombana.data.refusals import NoCasesError
from tombana.data.regions import by_region, has_regions
from tombana.data.side_files import blaming
from tombana.errors import InputError, warn
from tombana.models.delays.delay import Delay, require_delay
from tombana.models.signals.signal import Signal
from tombana.translation import phrase
from tombana.wording import counted, some


def paired(
    cases: CasesLike, outcomes: CasesLike, delay: Delay, name: str | None, since: DayLike | None
) -> xr.Dataset:
    """``cases`` and ``outcomes`` up to the last day with both, and which days are ``wanted``.

    The attrs are those of the cases, with the outcomes' repairs and their name, ``outcome``.
    """
    if delay is None:
        raise InputError("give the delay from a case to its outcome, as Delay.gamma(mean, sd)")
    require_delay(delay)
    given, cases, name = cases, as_cases(cases), name or _name_of(outcomes)
    plain = isinstance(given, list | tuple | np.ndarray)
    outcomes = _labelled(outcomes, given if plain else cases, name)
    with blaming(phrase("the {name}", name=name)):
        outcomes = zeros_allowed(partial(_read, outcomes, name), cases, name)
    # A signal pairs regions and days, but is never made from counts that are all zero.
    signal = Signal(cases, name=name).with_values(outcomes)
    both = cases.reset_coords(
        [key for key in cases.coords if key not in ("date", "region")], drop=True
    ).to_dataset()
    both["outcomes"] = cases.dims, signal.on(cases).to_numpy()
    days, known = both.indexes["date"], both["outcomes"].notnull()
    last = days[(known.any("region") if has_regions(both) else known).to_numpy()][-1]
    first = days[0] if since is None else parse_day(days, since, phrase("the first day"))
    if first > last:
        raise InputError(
            phrase(
                "the cases and {name} end on {last}, before {first}; choose an earlier first day",
                name=name,
                last=format_day(last),
                first=format_day(first),
            )
        )
    both = both.assign(wanted=("date", days >= first)).sel(date=slice(None, last))
    told = outcomes.attrs.get("repairs", [])
    repairs = [
        *cases.attrs.get("repairs", []),
        *(phrase("in the {name}, {text}", name=name, text=each) for each in told),
    ]
    repairs += _report_gaps(both.isel(date=both["wanted"].to_numpy()), name)
    return both.assign_attrs({**cases.attrs, "repairs": repairs, "outcome": name})


def zeros_allowed(read: Callable[[], xr.DataArray], cases: xr.DataArray, name: str) -> xr.DataArray:
    """The outcomes that `read` gives; or if there has been none, 0 on each day of the cases."""
    try:
        return read()
    except NoCasesError:
        pass
    warn(
        phrase(
            "there are no {name} in the counts; each day of the cases is taken to have had none",
            name=name,
        )
    )
    return 0 * cases.drop_attrs()


def _read(outcomes: Any, name: str) -> xr.DataArray:
    if isinstance(outcomes, pd.DataFrame) and name in outcomes:
        return read_cases(outcomes, count_column=name)
    return as_cases(outcomes)


def _labelled(outcomes: Any, like: Any, name: str) -> Any:
    """Outcomes without dates, on those of the cases. Where neither has any, both count from 1."""
    undated = isinstance(outcomes, pd.Series) and isinstance(outcomes.index, pd.RangeIndex)
    if not (undated or isinstance(outcomes, list | tuple | np.ndarray)):
        return outcomes
    if np.shape(outcomes) != np.shape(like):
        sizes = (" by ".join(map(str, np.shape(each))) for each in (outcomes, like))
        raise InputError(
            "the {} have {} values and no dates, and the cases {}; give one for each day, or a "
            "Series by date".format(name, *sizes)
        )
    if not isinstance(like, xr.DataArray):
        return outcomes
    return like.reset_coords(drop=True).drop_attrs().copy(data=np.asarray(outcomes))


def _name_of(outcomes: Any) -> str:
    """Whatever `read_cases` has read is named "cases", which says nothing."""
    if isinstance(outcomes, pd.DataFrame):
        return "deaths" if "deaths" in outcomes else "outcomes"
    own = getattr(outcomes, "attrs", {}).get("counted")
    if isinstance(outcomes, pd.Series | xr.DataArray):
        own = own or outcomes.name
    return own if isinstance(own, str) and own.strip() not in ("", "cases") else phrase("outcomes")


def _report_gaps(both: xr.Dataset, name: str) -> list[str]:
    """Warn of the days that lack one of the two counts, between a region's first and last cases."""
    has = both["cases"].notnull()
    begun = has.cumsum("date")
    within = (
        (begun > 0) & (has | (begun < has.sum("date"))) & both["outcomes"].notnull().any("date")
    )
    mends = {
        "cases": ("cases", phrase("they are interpolated, and the interval is wider")),
        "outcomes": (
            name,
            phrase("the ratio leaves out those days. If there were none, give zeros"),
        ),
    }
    told = []
    for key, (what, mend) in mends.items():
        if (missing := both[key].isnull() & within).any():
            days = missing.any("region") if has_regions(missing) else missing
            places = [region for region, each in by_region(missing).items() if each.any()]
            first = format_day(both.indexes["date"][days.to_numpy()][0])
            values = {
                "what": what,
                "days": counted(int(days.sum()), "day"),
                "first": first,
                "mend": mend,
            }
            told.append(
                phrase(
                    "the {what} are missing on {days} in {places}, the first being {first}; {mend}",
                    places=some(places, 3),
                    **values,
                )
                if has_regions(missing)
                else phrase(
                    "the {what} are missing on {days}, the first being {first}; {mend}", **values
                )
            )
            warn(told[-1])
    return told
