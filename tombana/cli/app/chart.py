"""The chart of the counts that were read."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import xarray as xr

from tombana.cli.output import without_windows
from tombana.translation import phrase
from tombana.wording import named_counts

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# Inches, and ticks of the dates: for a desktop, and for a phone.
_SHAPES = ((8.0, 2.7, 8), (3.8, 2.4, 4))


def charts_of(counts: xr.DataArray, attrs: Mapping[Any, Any], summed: bool) -> tuple[bytes, bytes]:
    """A wide PNG and a narrow one of one series, which may be the sum of the regions."""
    without_windows()
    from tombana.plots.images import render
    from tombana.plots.translating import translating

    if attrs.get("period") == 7:
        label = phrase("Cases a week, all regions") if summed else phrase("Cases a week")
    else:
        label = phrase("Cases a day, all regions") if summed else phrase("Cases a day")
    label = named_counts(label, attrs)
    wide, narrow = (render(translating(_drawn)(counts, label, *shape)) for shape in _SHAPES)
    return wide, narrow


def _drawn(counts: xr.DataArray, label: str, width: float, height: float, ticks: int) -> "Axes":
    from tombana.plots import style

    (ax,) = style.panels(None)
    ax.figure.set_size_inches(width, height)  # type: ignore[union-attr]
    days = counts["date"].to_numpy()
    style.count_bars(ax, days, counts.to_numpy(), style.BLUE)
    style.date_axis(ax, days, ticks)
    style.count_axis(ax, "")
    ax.margins(x=0.01)
    style.title(ax, label, size=10)
    return ax
