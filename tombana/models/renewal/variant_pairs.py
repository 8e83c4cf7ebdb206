"""The days and regions on which a variant can be compared with the reference."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np
import xarray as xr

from tombana.arrays import BoolArray, FloatArray, IntArray
from tombana.data.days import DayLike, format_day, locate
from tombana.data.notes import quote
from tombana.data.variants.labels import position_of
from tombana.errors import InputError, warn
from tombana.models.delays.serial_interval import SerialInterval, require_serial_interval
from tombana.models.renewal.equation import RenewalData, renewal_data
from tombana.models.renewal.gamma_prior import GammaPrior
from tombana.translation import phrase
from tombana.wording import setting, some

Intervals: TypeAlias = SerialInterval | Mapping[str, SerialInterval]

# EpiEstim's prior on each day's R, with a mean of 1 and an sd of 5. There is one R for every
# day and region, so a firmer prior would add up, and pull on the advantage.
R_PRIOR = GammaPrior(0.04, 25.0)
# The advantage is log-normal around 1, so that it hardly matters which variant is the reference.
ADVANTAGE_LOG_SD = 1.0

_KNOWN_SOURCES = 0.95  # of the serial interval, which must have passed since the first case
_LEAST_SOURCES = 0.1  # a day; where there are fewer, a case has probably come from outside


@dataclass(frozen=True)
class Pair:
    """A variant beside the reference, with one entry for each day and region that compares them.

    Attributes
    ----------
    cases, reference_cases
        Local cases. They are never both zero, which would say nothing of the advantage.
    sources, reference_sources
        Λ, each by its own serial interval.
    region, day
        Positions in the counts.
    """

    cases: FloatArray
    sources: FloatArray
    reference_cases: FloatArray
    reference_sources: FloatArray
    region: IntArray
    day: IntArray

    def __getitem__(self, entries: Any) -> "Pair":
        return Pair(**{name: values[entries] for name, values in vars(self).items()})


def intervals_by_variant(cases: xr.DataArray, si: Intervals) -> dict[str, SerialInterval]:
    """Each variant's serial interval, in the order of the counts."""
    names = list(cases.indexes["variant"])
    if not isinstance(si, Mapping):
        require_serial_interval(si)
        return dict.fromkeys(names, si)
    given, spelled = list(si.values()), [str(name) for name in si]
    intervals = {}
    for name in names:
        try:
            intervals[name] = given[position_of(name, spelled, "si")]
        except InputError:
            raise InputError(
                phrase(
                    "{setting} has no serial interval for {name}; give one for each of {names}",
                    setting=setting("si"),
                    name=quote(name),
                    names=some(map(quote, names), 10),
                )
            ) from None
        require_serial_interval(intervals[name])
    return intervals


def pair_variants(
    cases: xr.DataArray, intervals: Mapping[str, SerialInterval], since: DayLike | None
) -> dict[str, Pair]:
    """Each variant that overlaps with the first, the reference. If none does, that is refused."""
    days = cases.indexes["date"]
    wanted = np.arange(len(days)) >= (0 if since is None else locate(days, since, setting("since")))
    reference, *others = intervals
    base, base_usable = _usable(cases.sel(variant=reference), intervals[reference])
    pairs, apart = {}, []
    for name in others:
        own, usable = _usable(cases.sel(variant=name), intervals[name])
        both = usable & base_usable & wanted
        # If one of the two has no case beside the other, the counts set no bound on their ratio.
        if own.local[both].any() and base.local[both].any():
            at = np.nonzero(both & (own.local + base.local > 0))
            sums = own.local[at], own.sources[at], base.local[at], base.sources[at]
            pairs[name] = Pair(*sums, *at)
        else:
            apart.append(name)
    if not pairs:
        spans = (_span(quote(name), cases.sel(variant=name)) for name in intervals)
        wait = max(map(_wait, intervals.values()))
        raise InputError(
            phrase(
                "no variant overlaps in time with the reference: {spans}; give counts in which "
                "both have cases in one region, over {wait} days after the first of each",
                spans=some(spans),
                wait=wait,
            )
            if since is None
            else phrase(
                "no variant overlaps in time with the reference from {day} on: {spans}; give "
                "counts in which both have cases in one region, over {wait} days after the first "
                "of each",
                day=format_day(days[wanted][0]),
                spans=some(spans),
                wait=wait,
            )
        )
    if apart:
        warn(
            phrase(
                "There is no estimate for {names}, for want of an overlap in time with {name}.",
                names=some(map(quote, apart)),
                name=quote(reference),
            )
        )
    return pairs


def _usable(cases: xr.DataArray, si: SerialInterval) -> tuple[RenewalData, BoolArray]:
    """The days with a count and with known sources. They are chosen by earlier counts alone."""
    data = renewal_data(cases, si)
    return data, data.observed & (data.age >= _wait(si)) & (data.infectiousness >= _LEAST_SOURCES)


def _wait(si: SerialInterval) -> int:
    return int(np.searchsorted(si.weights.cumsum(), _KNOWN_SOURCES))


def _span(name: str, cases: xr.DataArray) -> str:
    days = cases.indexes["date"][(cases > 0).any("region").to_numpy()]
    return (
        phrase(
            "{name} has cases from {first} to {last}",
            name=name,
            first=format_day(days[0]),
            last=format_day(days[-1]),
        )
        if len(days)
        else phrase("{name} has no cases", name=name)
    )
