"""A week's counts against those expected from earlier values of R."""

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.dates import DateFormatter, date2num

from tombana.data.days import format_day
from tombana.data.regions import one_region
from tombana.diagnostics.checks.week import require_week
from tombana.plots import style
from tombana.plots.translating import translating
from tombana.translation import phrase
from tombana.wording import capital


@translating
def plot_week(week: xr.Dataset, *, ax: Axes | None = None) -> Axes:
    """Draw box plots of the expected cases under each reference date's R, with the counts.

    A box holds 50% of R·Λ, and its whiskers 95%. The pale bar behind it is the 95% interval for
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
    step, dates = 0.8 / count, week.indexes["date"]
    days = date2num(dates) if dates.dtype.kind == "M" else np.arange(len(dates), dtype=float)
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
            label=None if index else phrase("95% of counts"),
        )
        label = phrase(
            "R of {day}: {r:.2f}", day=format_day(held["reference"]), r=float(held["r_median"])
        )
        box = list(held["expected"].values.T)
        if "expected_low" in held:  # which results saved by 0.2 lack
            box[0], box[-1] = held["expected_low"].values, held["expected_high"].values
        style.boxes(ax, at, box, width=0.6 * step, colour=colour, label=label)
    ax.plot(days, week["cases"], "o", color=style.INK, label=phrase("Reported"), zorder=3)
    if dates.dtype.kind == "M":
        ax.set_xticks(days)
        ax.xaxis.set_major_formatter(DateFormatter("%a\n%d %b"))
    else:
        ax.set_xticks(days, [capital(format_day(day)) for day in dates])
    ax.use_sticky_edges = False
    ax.set_ylim(bottom=0)
    style.count_axis(ax)
    style.legend(ax, columns=4)
    return ax
