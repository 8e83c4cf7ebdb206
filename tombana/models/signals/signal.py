"""A series that follows infections, with what is known of how it does."""

from __future__ import annotations

import copy
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import ArrayLike

from tombana.data.cells import words
from tombana.data.days import DayLike, format_day, parse_day
from tombana.data.layout.region_column import match
from tombana.data.notes import quote
from tombana.data.read import as_cases, read_cases
from tombana.data.regions import by_region, has_regions, region_name
from tombana.data.series.matrix import after_last
from tombana.data.triangles.read import read_triangle
from tombana.data.triangles.triangle import is_triangle, known_on, reported
from tombana.errors import InputError, require_positive
from tombana.models.delays.delay import Delay, require_delay
from tombana.models.reporting.known import checked_complete, coordinate, known_counts
from tombana.models.signals import samples
from tombana.models.signals.files import in_words, values_in
from tombana.translation import phrase
from tombana.wording import counted, some

_LOGS = words.Vocabulary("log ln lg")
_OWN_KEYWORDS = ("name", "counts", "ratio", "drift", "noise", "reporting_delay", "complete")


class Signal:
    """A series that follows infections after a delay, such as admissions, deaths or wastewater.

    Its ratio to infections may drift. Counts have their own weekdays, holidays and unfinished
    days. Measurements are log-normal, and each stands for the day of its date.

    Parameters
    ----------
    values
        Counts, in any form that `read_cases` takes, or a triangle. Or measurements: a Series,
        DataFrame or DataArray by ``date``, and by ``region``, ``site`` or ``report_date`` if they
        have those. A plain array must have one value for each day of the cases. For
        `simulate_outbreak` there need be none.
    delay
        From infection to the date of the values; for wastewater, the share of a person's load
        that is shed on each day. A forecast can use a signal without one.
    name
        What sentences and figures call it, in the plural. By default the name of the `values`.
    counts
        Whether the values are counts. By default whole numbers are, and others are measurements.
    ratio
        The signal for one infection, such as an infection fatality ratio of 0.007; or the two
        ends of a 95% interval for it. Given for one signal, it sets the number of all infections,
        and is taken to hold on every day. `simulate_outbreak` also takes one for each day.
    drift
        The sd of a week's change in the log of the ratio. By default it is learnt, and 0 fixes it.
    noise
        The sd of the log of a day's value, beyond Poisson's for counts. By default it is learnt.
    site, flow, limit
        For measurements, one value or one for each: where the sample was taken; the flow that
        turns a concentration into a load; and the limit of detection, at or below which a value
        says only that. A DataFrame may have columns of these names instead.
    reporting_delay, complete
        For counts, as for `infection_rt`.

    Examples
    --------
    >>> import pandas as pd
    >>> from tombana import Delay, Signal
    >>> days = pd.date_range("2024-01-01", periods=3, freq="3D")
    >>> Signal(pd.Series([410.5, 0, 388.2], days), Delay.gamma(6, 4), name="wastewater", limit=50)
    Signal('wastewater', measurements, delay=Delay(mean=6.0, sd=4.0, family='gamma'))
    """

    __module__ = "tombana"  # so that its pickles outlast a move of this file

    def __init__(
        self,
        values: Any = None,
        delay: Delay | xr.Dataset | None = None,
        *,
        name: str | None = None,
        counts: bool | None = None,
        ratio: ArrayLike | None = None,
        drift: float | None = None,
        noise: float | None = None,
        site: Any = None,
        flow: Any = None,
        limit: Any = None,
        reporting_delay: Delay | None = None,
        complete: bool | None = None,
    ) -> None:
        self.name = _name_of(values) if name is None else str(name).strip()
        if not self.name:
            raise InputError('a signal needs a name; give one, as in name="admissions"')
        what = self.what
        self.delay = Delay.from_fit(delay) if isinstance(delay, xr.Dataset) else delay
        require_delay(self.delay, f"the delay of {what}")
        self.ratio = _checked_ratio(ratio, what)
        if drift is not None:
            drift = require_positive(f"the drift of {what}", drift, or_zero=True)
        self.noise = None if noise is None else require_positive(f"the noise of {what}", noise)
        self.drift, self.complete = drift, None
        of_samples = {"site": site, "flow": flow, "limit": limit}
        of_samples = {key: each for key, each in of_samples.items() if each is not None}
        table = samples.long_table(values)
        self.is_dated = table is None or "date" in table
        self.is_counts = not (of_samples or samples.are_measurements(table))
        self.is_counts = self.is_counts if counts is None else bool(counts)
        if foreign := list(of_samples) if self.is_counts else _given(reporting_delay, complete):
            kind = "counts" if self.is_counts else "measurements"
            raise InputError(f"{what} holds {kind}, which have no `{foreign[0]}`; leave it out")
        self.values: Any
        if values is None:
            self.values = None
        elif self.is_counts:
            self.values, self.complete = _counts(values, reporting_delay, complete, what)
        elif table is None:
            raise InputError(
                f"the measurements of {what} are not one column of values; give a Series by date, "
                'or a DataFrame with "date", the values, and any "region" and "site"'
            )
        elif _LOGS.within(self.name):
            raise InputError(
                phrase(
                    "{what} seems by its name to hold logs; give the values themselves, or rename "
                    "it",
                    what=what,
                )
            )
        else:
            table = samples.with_columns(table, of_samples, values)
            self.values = samples.checked_samples(table, what)

    @classmethod
    def from_file(
        cls,
        source: Any,
        column: str,
        delay: Delay | xr.Dataset | None = None,
        *,
        site_column: str | None = None,
        flow_column: str | None = None,
        limit_column: str | None = None,
        **keywords: Any,
    ) -> Signal:
        r"""A column of a file, or the rows of one ``target`` in a forecast hub's, as ``--signal``.

        Other `keywords` are those of `Signal` and of `read_cases` or `read_triangle`. Among
        measurements, a cell such as "<50" is a sample below that limit of detection.

        Examples
        --------
        >>> import io
        >>> text = "date;charge\n01/03/2024;410,5\n14/03/2024;<50"
        >>> Signal.from_file(io.StringIO(text), "charge").values["limit"].tolist()
        [nan, 50.0]
        """
        own = {key: keywords.pop(key) for key in _OWN_KEYWORDS if key in keywords}
        named = {"site": site_column, "flow": flow_column, "limit": limit_column}
        of_samples = {key: name for key, name in named.items() if name is not None}
        counts = own.pop("counts", False if of_samples else None)
        values, counts = values_in(source, column, counts, of_samples, [], keywords)
        return cls(values, delay, counts=counts, **{"name": in_words(column), **own})

    def __repr__(self) -> str:
        kind = "counts" if self.is_counts else "measurements"
        return f"Signal({self.name!r}, {kind}, delay={self.delay!r})"

    @property
    def what(self) -> str:
        """How a message names it."""
        return phrase("the signal {name}", name=quote(self.name))

    def with_values(self, values: Any) -> Signal:
        """The same signal with other values, in the form of its own."""
        other = copy.copy(self)
        other.values = values
        return other

    def with_delay(self, delay: Delay | None) -> Signal:
        """The same signal with another delay."""
        other = copy.copy(self)
        other.delay = delay
        return other

    def known_on(self, day: DayLike) -> Signal:
        """The signal as it stood on an earlier day."""
        values = self.values
        if is_triangle(values):
            return self.with_values(known_on(values, day))
        if not self.is_dated:  # its days are those of the cases, which are cut with it
            raise InputError(f"{self.what} has no dates; give it as a Series by date")
        if self.is_counts:
            return self.with_values(
                _reported_by(values, parse_day(self.days, day, phrase("the day")))
            )
        known = values.get("report_date", values["date"])
        return self.with_values(values[known <= parse_day(self.days, day, phrase("the day"))])

    @property
    def days(self) -> pd.Index:
        """Those that it has, in order."""
        if self.is_counts:
            return pd.Index(self.values.indexes["date"])
        return pd.Index(self.values["date"].unique()).sort_values()

    def daily(self, cases: xr.DataArray) -> xr.DataArray:
        """On the regions and days of `cases`, with NaN where unknown. Sites are averaged."""
        values = self.on(cases)
        if "site" in values.dims:
            logs: Any = np.log(values)
            level = logs.mean("date")
            values = np.exp((logs - level).mean("site") + level.mean("site"))
        return cases.reset_coords(drop=True).copy(data=values.to_numpy()).rename(self.name)

    def on(self, cases: xr.DataArray) -> xr.DataArray:
        """Over ([region,] [site,] date), as `cases` has them. Regions are paired by name.

        Counts keep their coordinates. Measurements have ``limit``, and each region's sites stand
        in the order of their names.
        """
        if isinstance(self.values, xr.DataArray) and _alike(self.values, cases):
            return _reported_by(self.values, cases.indexes["date"][-1])
        days, regions = cases.indexes["date"], list(by_region(cases))
        own = self._by_region()
        if not self.is_dated:
            if own.sizes["date"] > len(days) or (self.is_counts and own.sizes["date"] < len(days)):
                raise InputError(
                    f"{self.what} has {counted(own.sizes['date'], 'value')} and no dates, and the "
                    f"counts {counted(len(days), 'day')}; give it as a Series by date"
                )
            own = own.assign_coords(date=days[own["date"].to_numpy() - 1])
        places = self._places(own.indexes["region"].tolist(), regions)
        own = own.isel(region=np.array(places).clip(0)).assign_coords(region=regions)
        own = own.where(xr.DataArray(np.array(places) >= 0, dims="region"))
        if own.indexes["date"].inferred_type == days.inferred_type:
            own = _reported_by(own, days[-1]).reindex(date=days)
        if not (own.indexes["date"].equals(days) and own.notnull().any()):
            raise InputError(
                phrase(
                    "{what} shares no day with the counts: {own}, against {theirs}; check its "
                    "dates",
                    what=self.what,
                    own=_span(self.days),
                    theirs=_span(days),
                )
            )
        return own if has_regions(cases) else own.isel(region=0, drop=True)

    def _by_region(self) -> xr.DataArray:
        values = self.values
        if is_triangle(values):
            values = _so_far(values)
        if self.is_counts:
            if not has_regions(values):
                name = region_name(values)
                values = values.drop_vars("region", errors="ignore").expand_dims(region=[name])
            return values  # type: ignore[no-any-return]
        keys = ["region", "site", "date"]
        latest = values.drop_duplicates(keys, keep="last")
        places = latest.groupby("region")["site"].transform(lambda s: pd.factorize(s, True)[0])
        dense = latest.assign(site=places).set_index(keys)[["value", "limit"]].to_xarray()
        return dense.set_coords("limit")["value"]  # type: ignore[no-any-return]

    def _places(self, own: Sequence[str], regions: Sequence[str]) -> list[int]:
        """Of each of the counts' regions among the signal's, or −1."""
        if len(own) == len(regions) == 1 and "" in (own[0], regions[0]):
            return [0]
        places = [(match(name, [str(each) for each in own]) or [-1])[0] for name in regions]
        if max(places) < 0:
            named = [
                some(map(quote, each), 3) if any(each) else phrase("no region")
                for each in (own, regions)
            ]
            raise InputError(
                phrase(
                    "{what} shares no region with the counts: it names {own}, and they name "
                    "{theirs}; give both for the same regions",
                    what=self.what,
                    own=named[0],
                    theirs=named[1],
                )
            )
        return places


# Doctest would pass over a class that names another module as its own.
__test__ = {"Signal": Signal}


def _alike(values: xr.DataArray, cases: xr.DataArray) -> bool:
    """Whether they have the same days and regions already."""
    if values.dims != cases.dims or region_name(values) != region_name(cases):
        return False
    return all(values.indexes[dim].equals(cases.indexes[dim]) for dim in cases.dims)


def _name_of(values: Any) -> str:
    if isinstance(values, pd.DataFrame):
        others = [c for c in values if samples.key(c) not in (*samples.KEYS, *samples.OF_SAMPLES)]
        return str(others[0]) if len(others) == 1 else ""
    attrs = values.attrs if isinstance(values, xr.DataArray | xr.Dataset) else {}
    return str(attrs.get("counted") or getattr(values, "name", None) or "")


def _given(reporting_delay: object, complete: object) -> list[str]:
    given = {"reporting_delay": reporting_delay, "complete": complete}
    return [name for name, each in given.items() if each is not None]


def _checked_ratio(ratio: Any, what: str) -> tuple[float, ...] | None:
    if ratio is None:
        return None
    ends = list(ratio) if np.ndim(ratio) else [ratio, ratio]
    ends = [require_positive(phrase("the ratio of {what}", what=what), each) for each in ends]
    if len(ends) < 2 or (len(ends) == 2 and ends[0] > ends[1]):
        raise InputError(
            phrase(
                "the ratio of {what} is {ratio!s}; give one number, or a low and a high",
                what=what,
                ratio=ratio,
            )
        )
    return tuple(ends)


def _counts(
    values: Any, reporting_delay: Delay | None, complete: bool | None, what: str
) -> tuple[Any, bool | None]:
    try:
        if isinstance(values, pd.DataFrame) and (column := _name_of(values)):
            read = read_triangle if "report_date" in map(samples.key, values) else read_cases
            values = read(values, count_column=column)
        if not is_triangle(values):
            counts = known_counts(as_cases(values), reporting_delay, False)
            return counts, checked_complete(complete, counts)
        if given := _given(reporting_delay, complete):
            raise InputError(f"report dates say how much is in; leave out `{given[0]}`")
    except InputError as error:
        raise InputError(phrase("in {what}, {text}", what=what, text=str(error))) from None
    return values, None


def _reported_by(values: xr.DataArray, day: Any) -> xr.DataArray:
    """Up to a day, without the shares of a total that came after it."""
    values = values.sel(date=slice(None, day))
    if "report_delay" not in values.coords:
        return values
    days = values.indexes["date"]
    left = (day - days).days if isinstance(days, pd.DatetimeIndex) else day - days
    return values.where(~(coordinate(values, "report_delay", 0) > np.asarray(left)))


def _so_far(triangle: xr.Dataset) -> xr.DataArray:
    """What has been reported, with a week's count shared among its days."""
    period, ends = triangle.attrs["period"], triangle.indexes["date"]
    step = pd.Timedelta(days=1) if isinstance(ends, pd.DatetimeIndex) else 1
    days = ends.repeat(period) - step * np.tile(np.arange(period)[::-1], len(ends))
    values = reported(triangle).clip(0).repeat(period, axis=-1) / period
    values[..., after_last(np.asarray(np.atleast_2d(values).any(axis=0)))] = (
        np.nan
    )  # nothing is in yet
    names = {"region": triangle["region"].variable} if "region" in triangle.coords else {}
    return xr.DataArray(values, {**names, "date": days}, triangle["cases"].dims[:-1])


def _span(days: pd.Index) -> str:
    return (
        phrase("{first} to {last}", first=format_day(days[0]), last=format_day(days[-1]))
        if len(days)
        else phrase("no day")
    )
