"""Daily counts as plain arrays, and their last steps: the cut to size, and the labels."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
import xarray as xr

from tombana.arrays import BoolArray, FloatArray
from tombana.data.cells.timeline import Calendar
from tombana.translation import listed, phrase
from tombana.wording import counted, some

NOT_INTERPOLATED = -1


@dataclass(frozen=True, eq=False)
class CountMatrix:
    """Arrays of series by days.

    Attributes
    ----------
    names
        The region of each series, or ``""`` where there are no regions.
    delay
        For an interpolated day, the days until the report that it is a share of.
    reported
        The counts before downward corrections were repaired.
    omits_zeros
        Only days with cases have rows, so days after the last row had none.
    """

    names: list[str]
    calendar: Calendar
    first_day: int
    counts: FloatArray
    imported: FloatArray | None = None
    delay: FloatArray | None = None
    reported: FloatArray | None = None
    omits_zeros: bool = False

    def series(self, chosen: list[int]) -> Self:
        """The matrix with only these series."""
        if chosen == list(range(len(self.names))):
            return self
        return replace(self._map(lambda a: a[chosen]), names=[self.names[i] for i in chosen])

    def days(self, first: int, stop: int) -> Self:
        """The matrix at these positions."""
        return replace(self._map(lambda a: a[:, first:stop]), first_day=self.first_day + first)

    def with_zeros(self, days: int) -> Self:
        """The matrix with more days at its end. They have no cases, unless reports had stopped."""
        more = np.repeat(0 * self.counts[:, -1:], days, axis=1)
        longer = self._map(lambda a: np.hstack([a, more]))
        if longer.delay is not None:
            longer.delay[:, -days:] = NOT_INTERPOLATED
        return longer

    def show(self, position: int | np.integer) -> str:
        """The day at a position, for a message."""
        return self.calendar.show(self.first_day + position)

    def describe(self, marked: BoolArray) -> str:
        """How many days are marked, and where: "3 days (2020-03-09, ...)"."""
        days = np.flatnonzero(marked.any(axis=0))
        when = phrase(
            "within {first} to {last}", first=self.show(days[0]), last=self.show(days[-1])
        )
        when = listed(map(self.show, days)) if len(days) <= 3 else when
        number = counted(marked.sum(), "day")
        if len(self.names) == 1:
            return phrase("{days} ({when})", days=number, when=when)
        regions = dict.fromkeys(self.names[i] for i in np.flatnonzero(marked.any(axis=1)))
        return phrase(
            "{days} ({when}; in {regions})", days=number, when=when, regions=some(regions, 3)
        )

    def label(self, attrs: dict[str, Any]) -> xr.DataArray:
        """The counts as `read_cases` returns them."""
        dims = ("region", "date")
        coords: dict[str, Any] = {
            "region": np.array(self.names, dtype=object),
            "date": self.calendar.index(self.first_day, self.counts.shape[1]),
        }
        if self.imported is not None:
            coords["imported"] = dims, self.imported
        if self.delay is not None and (interpolated := self.delay != NOT_INTERPOLATED).any():
            coords["interpolated"] = dims, interpolated
            coords["report_delay"] = dims, self.delay.clip(0).astype(np.int16)
        if self.reported is not None:
            coords["reported"] = dims, self.reported
        # Adding zero also turns the -0.0 of rounding into 0.0.
        cases = xr.DataArray(self.counts + 0.0, coords, dims, "cases", attrs)
        if len(self.names) > 1:
            return cases
        return cases.isel(region=0, drop=self.names == [""])

    def _map(self, change: Callable[[FloatArray], FloatArray]) -> Self:
        arrays = {name: getattr(self, name) for name in ("counts", "imported", "delay", "reported")}
        changed: dict[str, Any] = {k: change(a) for k, a in arrays.items() if a is not None}
        return replace(self, **changed)


def before_first(marked: BoolArray) -> BoolArray:
    """The days before the first marked one, along the last axis."""
    first = np.where(marked.any(axis=-1), marked.argmax(axis=-1), marked.shape[-1])
    return np.asarray(np.arange(marked.shape[-1]) < first[..., None])


def after_last(marked: BoolArray) -> BoolArray:
    """The days after the last marked one, along the last axis."""
    return before_first(marked[..., ::-1])[..., ::-1]
