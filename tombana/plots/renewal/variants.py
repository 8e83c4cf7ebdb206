"""Variants' advantages, under the shares of cases that they came from."""

from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.ticker import PercentFormatter

from tombana.data.regions import has_regions
from tombana.errors import InputError, warn
from tombana.inference.variants.advantage import LEVELS, require_advantage
from tombana.plots import style
from tombana.plots.translating import translating
from tombana.translation import phrase

_MOST_ROWS = 30  # of regions, beyond which their names could not be read
_REGIONAL = tuple(f"region_{name}" for name in LEVELS)
_NEEDED = (*LEVELS, *_REGIONAL, "exact_q025", "exact_q975", "cases", "share", "expected_share")


@translating
def plot_variants(advantage: xr.Dataset, *, ax: Any = None) -> list[Axes]:
    """Draw each variant's share of the cases above, and below them its advantage.

    The share is of the variant's and the reference's cases together, and its line is what one
    advantage for all days and regions expects. Below, the thick bar is the exact 95% interval,
    and a thin line beyond it the wider one. Each region's own exact interval follows.

    Parameters
    ----------
    advantage
        From `variant_advantage`.
    ax
        Two Axes.

    Examples
    --------
    >>> import pandas as pd, tombana as tb
    >>> counts = pd.DataFrame({"day": range(1, 31), "old": [50, 40] * 15, "new": [5, 9] * 15})
    >>> si = tb.SerialInterval.gamma(4, 2)
    >>> advantage = tb.variant_advantage(counts, si, reference="old", variant="new")
    >>> above, below = tb.plot_variants(advantage)
    """
    advantage = _drawable(require_advantage(advantage, "plot_variants", _NEEDED))
    regional = int(advantage["region_median"].count())
    by_region = has_regions(advantage) and regional <= _MOST_ROWS
    rows = advantage.sizes["variant"] + by_region * regional
    lower = 1 + 0.22 * rows
    above, below = style.panels(ax, 2, height=3.2 + lower, height_ratios=[2.6, lower - 0.4])
    labels: list[str] = []
    for name, colour in zip(advantage.indexes["variant"], style.COLOURS, strict=False):
        one, name = advantage.sel(variant=name), style.literal(name)
        above.plot(one["date"], one["share"], ".", color=colour, markersize=4, label=name)
        above.plot(one["date"], one["expected_share"], color=colour, linewidth=1.2, alpha=0.7)
        below.hlines(len(labels), one["q025"], one["q975"], color=colour, linewidth=1.6)
        below.hlines(len(labels), one["exact_q025"], one["exact_q975"], color=colour, linewidth=6)
        below.plot(one["median"], len(labels), "|", color=style.INK, markersize=12)
        labels.append(
            phrase("{name!s}, all regions", name=name) if advantage.attrs["regions"] > 1 else name
        )
        if by_region:
            labels += _draw_regions(below, one, len(labels), colour)
    reference = style.literal(advantage.attrs["reference"])
    above.plot([], [], color=style.GREY, linewidth=1.2, label=phrase("Expected"))
    above.yaxis.set_major_formatter(PercentFormatter(1))
    above.set_ylabel(phrase("Share, beside {reference!s}", reference=reference))
    style.date_axis(above, advantage["date"])
    style.legend(above)
    below.axvline(1, color=style.INK, linewidth=0.9, linestyle="--")
    below.set_yticks(range(rows), labels)
    below.set_ylim(rows - 0.4, -0.6)
    below.set_xlabel(
        phrase(
            "R as a multiple of {reference!s}'s, with 95% intervals (thick: the exact one)",
            reference=reference,
        )
    )
    return [above, below]


def _drawable(advantage: xr.Dataset) -> xr.Dataset:
    """The variants with an estimate, and no more of them than there are colours."""
    known = advantage.dropna("variant", subset=["median"])
    if not known.sizes["variant"]:
        raise InputError(phrase("none of these variants has an estimate; choose one that has"))
    if known.sizes["variant"] <= len(style.COLOURS):
        return known
    warn(
        phrase(
            "Of {number:,} variants, the {most} with most cases are drawn. Choose others with "
            ".sel(variant=[...]).",
            number=known.sizes["variant"],
            most=len(style.COLOURS),
        )
    )
    return known.sortby("cases", ascending=False).head(variant=len(style.COLOURS))


def _draw_regions(ax: Axes, one: xr.Dataset, first_row: int, colour: str) -> list[str]:
    regions = one[list(_REGIONAL)].dropna("region").sortby("region_median", ascending=False)
    median, low, high = (regions[name] for name in _REGIONAL)
    rows = first_row + np.arange(median.size)
    ax.hlines(rows, low, high, color=colour, linewidth=1, alpha=0.6)
    ax.plot(median, rows, "o", color=colour, markersize=3.5, alpha=0.8)
    return [style.literal(name)[:30] for name in regions.indexes["region"]]
