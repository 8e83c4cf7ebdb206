"""The ratio of outcomes to cases, under the counts that it comes from."""

from collections.abc import Sequence

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.ticker import FuncFormatter, MaxNLocator

from tombana.data.days import format_day
from tombana.data.regions import named, one_region
from tombana.diagnostics.summaries.severity import share
from tombana.inference.severity.estimate import require_severity
from tombana.plots import style
from tombana.plots.translating import translating
from tombana.translation import phrase
from tombana.wording import capital, counted

_LOG_ABOVE = 20  # where the ratio varies this many times over, the axis is logarithmic


@translating
def plot_severity(result: xr.Dataset, *, ax: Sequence[Axes] | None = None) -> list[Axes]:
    """Draw the cases, the outcomes, and their ratio: naive, corrected, and in the moving window.

    Examples
    --------
    >>> import tombana as tb
    >>> cases = tb.load_example("ebola1976")
    >>> deaths = tb.load_example("ebola1976", count_column="deaths")
    >>> axes = tb.plot_severity(tb.severity(cases, deaths, tb.Delay.gamma(8, 5.2), name="deaths"))
    """
    result = one_region(require_severity(result, "plot_severity"), "plot_severity")
    axes = style.panels(ax, 3, height=6.2, sharex=True, height_ratios=[1, 1, 3])
    days, name = result["date"].to_numpy(), style.literal(result.attrs["outcome"])
    for panel, key, label in zip(axes, ("cases", "outcomes"), ("cases", name), strict=False):
        _draw_counts(panel, result[key], label, result.attrs["first_day"])
    _draw_ratios(axes[2], result)
    axes[2].set_ylabel(phrase("Ratio of {name} to cases", name=name))
    style.date_axis(axes[2], days)
    style.legend(axes[2])
    ratio = share(float(result["median"][-1])) or phrase("not yet known")
    finding = phrase(
        "Up to {day} the ratio of {name} to cases is {ratio}",
        day=format_day(days[-1]),
        name=result.attrs["outcome"],
        ratio=ratio,
    )
    style.title(axes[0], named(result, finding))
    return axes


def _draw_counts(ax: Axes, totals: xr.DataArray, label: str, first_day: str) -> None:
    """A slice may skip days, and its first total may hold those before it."""
    days = totals["date"].to_numpy()
    gaps = np.diff(days) / (np.timedelta64(1, "D") if days.dtype.kind == "M" else 1)
    first = totals[0] if format_day(days[0]) == first_day else np.nan
    style.count_bars(ax, days, np.append(first, np.diff(totals) / gaps))
    style.count_axis(ax, capital(label))
    ax.yaxis.set_major_locator(MaxNLocator(3, integer=True))


def _draw_ratios(ax: Axes, result: xr.Dataset) -> None:
    days, window = result["date"].to_numpy(), counted(result.attrs["window"], "day")
    for prefix, colour, label in (
        ("window_", style.ORANGE, phrase("Corrected, last {window}", window=window)),
        ("", style.BLUE, phrase("Corrected, to date")),
    ):
        style.band(ax, days, result[f"{prefix}q025"], result[f"{prefix}q975"], colour=colour)
        ax.plot(days, result[f"{prefix}median"], color=colour, label=label)
    ax.plot(
        days, result["naive"], "--", color=style.INK, linewidth=1, label=phrase("Naive, to date")
    )
    # The first days' intervals span nearly everything, and must not set the scale.
    medians, highs = (
        result[[key, f"window_{key}"]].to_dataarray().values for key in ("median", "q975")
    )
    sure = highs < 2 * medians
    if sure.any() and medians[sure].max() > _LOG_ABOVE * medians[sure].min():
        ax.set(yscale="log", ylim=(medians[sure].min() / 2, min(1.2 * highs[sure].max(), 1.05)))
    elif np.isfinite(highs).any():
        top = max(highs[sure].max(initial=0), np.nanmedian(highs))
        ax.set_ylim(0, min(1.2 * top, 1.03))
    ax.yaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{100 * value:g}%"))
