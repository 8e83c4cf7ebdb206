"""One signal's values, with the fit."""

from typing import Any

import xarray as xr
from matplotlib.axes import Axes
from matplotlib.ticker import FuncFormatter, LogLocator, NullFormatter

from tombana.models.signals.settings import SignalSettings
from tombana.plots import style
from tombana.translation import phrase
from tombana.wording import capital


def draw_signal(ax: Axes, one: xr.Dataset, own: SignalSettings) -> None:
    """Counts as bars, or samples as dots on a log scale, with the fit and its 95% interval."""
    days, values = one["date"], one["signal_values"]
    if own.counts:
        style.count_bars(ax, days, values)
        style.count_axis(ax, phrase("A day"))
    else:
        below = values <= one.get("signal_limit", 0)
        ax.plot(days, values.where(~below), ".", color=style.INK, markersize=3)
        if below.any():
            marks: dict[str, Any] = {"color": style.INK, "markersize": 4, "fillstyle": "none"}
            ax.plot(days, values.where(below), "v", label=phrase("Below the limit"), **marks)
        log_axis(ax)
    if (odd := one["signal_set_aside"]).any():
        ax.plot(
            days, values.where(odd), "x", color=style.RED, markersize=5, label=phrase("Set aside")
        )
    ax.plot(days, one["fitted_median"], color=style.GREEN, linewidth=1.3)
    ax.autoscale_view()
    ax.set_ylim(ax.get_ylim())  # a band far from any value may run off the panel
    style.band(ax, days, one["fitted_q025"], one["fitted_q975"], colour=style.GREEN)
    style.title(ax, phrase("{name}, with the fit", name=capital(own.name)), size=10)
    if ax.get_legend_handles_labels()[0]:
        ax.legend(frameon=False, fontsize=8, handletextpad=0.1, borderaxespad=0)


def log_axis(ax: Axes) -> None:
    """A log scale, with plain numbers at its ticks."""
    ax.set_yscale("log")
    low, high = ax.get_ylim()
    steps = (1,) if high > 100 * low else (1, 2, 5) if high > 6 * low else (1, 1.5, 2, 3, 5, 7)
    ax.yaxis.set_major_locator(LogLocator(subs=steps))
    ax.yaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:,.5g}"))
    ax.yaxis.set_minor_formatter(NullFormatter())
