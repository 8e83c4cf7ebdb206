"""A week's counts against those expected from earlier values of R."""

import numpy as np
import xarray as xr
from matplotlib.axes import Axes

from tombana.data.days import format_day
from tombana.data.regions import one_region
from tombana.diagnostics.checks.week import require_week
from tombana.plots import style
from tombana.plots.translating import translating


@translating
def plot_week(week: xr.Dataset, *, ax: Axes | None = None) -> Axes:
    """Draw box plots of the expected cases under each reference date's R, with the counts.

    A box holds 50% of R·Λ, and its whiskers 90%. The pale bar behind it is the 95% interval for
    the count itself, which adds Poisson noise.

    Examples
    --------
    >>> import tombana as tb
    >>> cases, si = tb.load_example("sars2003"), tb.SerialInterval.gamma(8.4, 3.8)
    >>> ax = tb.plot_week(tb.evaluate_week(cases, si, week=50, reference=[35, 49]))
    """
    week = one_region(require_week(week, "plot_week"), "plot_week")
    (ax,) = style.panels(ax)
    count = week.sizes["reference"]
    step, days = 0.8 / count, np.arange(week.sizes["date"], dtype=float)
    for index in range(count):
        held, colour = week.isel(reference=index), style.COLOURS[index % len(style.COLOURS)]
        at = days + (index - (count - 1) / 2) * step
        low, high = held["predicted_low"].values, held["predicted_high"].values
        ax.bar(
            at,
            high - low,
            0.9 * step,
            low,
            color=colour,
            alpha=0.12,
            label=None if index else "95% of counts",
        )
        label = f"R of {format_day(held['reference'])}: {float(held['r_median']):.2f}"
        style.boxes(
            ax, at, list(held["expected"].values.T), width=0.6 * step, colour=colour, label=label
        )
    ax.plot(days, week["cases"], "o", color=style.INK, label="Reported", zorder=3)
    dates = week.indexes["date"]
    ax.set_xticks(
        days,
        [day.strftime("%a\n%d %b") if dates.dtype.kind == "M" else f"Day {day}" for day in dates],
    )
    ax.use_sticky_edges = False
    ax.set_ylim(bottom=0)
    style.count_axis(ax)
    style.legend(ax, columns=4)
    return ax
