"""Sampled posteriors over the exact ones."""

from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from scipy.special import gammainc

from tombana.data.days import format_day
from tombana.diagnostics.checks.exact import APPROXIMATE_METHODS
from tombana.errors import InputError
from tombana.plots import style
from tombana.plots.translating import translating
from tombana.translation import phrase
from tombana.verdict import Verdict

_MARKS = {
    "z_mean": (phrase("Mean"), "o"),
    "z_sd": (phrase("Sd"), "s"),
    "z_q05": ("5%", "v"),
    "z_q95": ("95%", "^"),
}


@translating
def plot_check(check: Verdict, *, ax: Any = None) -> list[Axes]:
    """Draw histograms of the draws over the exact densities, and every window's errors.

    The histograms are of up to three days, the worst among them. Below, each error is in units
    of its Monte Carlo error, and should stay between the dashed limits.

    Parameters
    ----------
    check
        From `check_exact`.
    ax
        One Axes for each histogram (``check.details.sizes["date"]``), and one for the errors.
    """
    if not (isinstance(check, Verdict) and "threshold" in check.details.attrs):
        raise InputError("plot_check takes the result of check_exact")
    days = check.details.sizes["date"]
    axes = style.panels(ax, 2, days, count=days + 1, height=5.6)
    for index, panel in enumerate(axes[:-1]):
        _draw_posterior(panel, check.details.isel(date=index))
    axes[0].set_ylabel(phrase("Density"))
    if ax is None:
        axes[-1].set_subplotspec(axes[-1].get_gridspec()[1, :])  # type: ignore[index]
        style.figure_legend(axes[:1])
    _draw_errors(axes[-1], check)
    return axes


def _draw_posterior(ax: Axes, day: xr.Dataset) -> None:
    draws = day["draws"].values.ravel()
    low, high = np.quantile(draws, [0.001, 0.999])
    edges = np.linspace(min(low, float(day["r_q025"])), max(high, float(day["r_q975"])), 41)
    heights = np.histogram(draws, edges)[0] / draws.size / np.diff(edges)
    ax.stairs(heights, edges, fill=True, color=style.SKY, label=phrase("Sampled"))
    if day.attrs["method"] == "window":
        shape = float(day["r_mean"] / day["r_sd"]) ** 2
        # The mean density in each bin: at R = 0 the density itself can be infinite.
        exact = np.diff(gammainc(shape, edges * shape / float(day["r_mean"]))) / np.diff(edges)
        ax.plot(
            (edges[1:] + edges[:-1]) / 2,
            exact,
            color=style.INK,
            linewidth=1.3,
            label=phrase("Exact"),
        )
    else:
        quantiles = [float(day[name]) for name in ("r_q05", "r_median", "r_q95")]
        ax.vlines(
            quantiles,
            0,
            heights.max(),
            color=style.INK,
            linewidth=1.3,
            label=phrase("Approximate 5%, median and 95%")
            if _is_approximate(day)
            else phrase("Exact 5%, median and 95%"),
        )
        ax.plot(
            np.quantile(draws, [0.05, 0.5, 0.95]),
            [heights.max() / 2] * 3,
            "o",
            color=style.RED,
            markersize=4,
            label=phrase("The same, sampled"),
        )
    quantity = "Ratio" if day.attrs["method"] == "severity" else "R"
    ax.set_xlabel(phrase("{quantity} on {day}", quantity=quantity, day=format_day(day["date"])))
    ax.locator_params(nbins=4)


def _draw_errors(ax: Axes, check: Verdict) -> None:
    table, limit = check.table, check.details.attrs["threshold"]
    size = 3.5 if len(table) < 200 else 1.8
    for (column, (label, marker)), colour in zip(_MARKS.items(), style.COLOURS, strict=False):
        ax.plot(
            table.index,
            table[column],
            marker,
            color=colour,
            markersize=size,
            alpha=0.8,
            label=label,
        )
    ax.axhline(
        limit,
        color=style.INK,
        linestyle="--",
        linewidth=0.9,
        label=phrase("Limit, ±{limit:.1f}", limit=limit),
    )
    ax.axhline(-limit, color=style.INK, linestyle="--", linewidth=0.9)
    ax.set_ylabel(phrase("Gap, in Monte Carlo errors"))
    style.date_axis(ax, table.index)
    style.legend(ax, markerscale=4 / size)
    gap = phrase("Sampled minus exact")
    if _is_approximate(check.details):
        gap = phrase("Sampled minus approximate, beyond its tolerance")
    style.title(
        ax,
        phrase("{gap}: the check passed", gap=gap)
        if check
        else phrase("{gap}: the check failed", gap=gap),
    )


def _is_approximate(details: xr.Dataset) -> bool:
    return details.attrs["method"] in APPROXIMATE_METHODS
