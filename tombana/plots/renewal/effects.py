"""The effects of covariates on R, and the course without each."""

from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.ticker import PercentFormatter

from tombana.data.regions import one_region, region_name
from tombana.diagnostics.summaries.covariates import effect_table
from tombana.errors import InputError
from tombana.inference.rt_table import require_rt
from tombana.plots import style
from tombana.plots.translating import translating
from tombana.translation import listed, phrase


@translating
def plot_effects(estimate: xr.Dataset, *, ax: Any = None) -> list[Axes]:
    """Draw each covariate's change in R, and R and the infections with and without it.

    The course without it takes the association for a cause, and assumes that nothing else would
    have changed, not even immunity. Bands are 95% intervals.

    Parameters
    ----------
    estimate
        One region's, from `infection_rt` with `covariates`.
    ax
        Three Axes.

    Examples
    --------
    >>> import tombana as tb
    >>> si = tb.SerialInterval.gamma(4, 2)
    >>> cases = tb.simulate_outbreak([1.3] * 30 + [0.8] * 30, si, initial=200, seed=1)
    >>> axes = tb.plot_effects(tb.infection_rt(cases, si, covariates={"masks": "day 31"}))
    """
    estimate = one_region(require_rt(estimate, "plot_effects"), "plot_effects")
    if "effect_median" not in estimate:
        raise InputError(phrase("this estimate has no effects; give infection_rt its `covariates`"))
    if "covariate" not in estimate.dims:
        estimate = estimate.set_coords("covariate").expand_dims("covariate")
    number = estimate.sizes["covariate"]
    heights = [0.4 + 0.3 * number, 2.2, 2.2]
    axes = style.panels(ax, 3, height=sum(heights) + 1.6, height_ratios=heights)
    _draw_changes(axes[0], estimate)
    style.title(axes[0], region_name(estimate) or estimate.attrs.get("title", ""))
    for panel, name in zip(axes[1:], ("r", "infections"), strict=True):
        _draw_courses(panel, estimate, name)
        style.date_axis(panel, estimate["date"])
    axes[1].axhline(1, color=style.INK, linewidth=0.9, linestyle="--")
    axes[1].set(ylabel=phrase("Reproduction number R"), ylim=(0, 1.3 * _highest(estimate, "r")))
    style.legend(axes[1], columns=3)
    axes[2].set(yscale="log", ylim=(None, 3 * _highest(estimate, "infections")))
    style.count_axis(axes[2], phrase("Infections a day (log scale)"))
    axes[2].minorticks_off()
    return axes


def _draw_changes(ax: Axes, estimate: xr.Dataset) -> None:
    table = effect_table(estimate)
    names = [
        style.literal(name if values.isin([0, 1]).all() else listed([name, f"+{step:g}"]))
        for name, step, values in zip(
            table.index, table["step"], estimate["covariates"], strict=True
        )
    ]
    colours = np.resize(style.COLOURS[1:], len(names))
    ax.hlines(names, table["change_q025"], table["change_q975"], color=colours, linewidth=2)
    ax.scatter(table["change_median"], names, color=colours, zorder=3)
    ax.axvline(0, color=style.INK, linewidth=0.9, linestyle="--")
    ax.xaxis.set_major_formatter(PercentFormatter(1, decimals=0))
    ax.set(xlabel=phrase("Change in R"), ylim=(len(names) - 0.5, -0.5))
    ax.grid(False)


def _draw_courses(ax: Axes, estimate: xr.Dataset, name: str) -> None:
    courses = [(estimate, name, style.BLUE, phrase("As estimated"))]
    colours = np.resize(style.COLOURS[1:], estimate.sizes["covariate"])
    for covariate, colour in zip(estimate.indexes["covariate"], colours, strict=True):
        label = phrase("Without {name!s}", name=style.literal(covariate))
        courses.append((estimate.sel(covariate=covariate), f"{name}_without", colour, label))
    for place, (one, stem, colour, label) in enumerate(courses):
        line: dict[str, Any] = {"color": colour, "label": label, "zorder": 3 if place else 4}
        ax.plot(one["date"], one[f"{stem}_median"], "--" if place else "-", **line)
        style.band(ax, one["date"], one[f"{stem}_q025"], one[f"{stem}_q975"], colour=colour)


def _highest(estimate: xr.Dataset, name: str) -> float:
    return max(float(estimate[f"{stem}_median"].max()) for stem in (name, f"{name}_without"))
