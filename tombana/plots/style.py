"""The one look of all figures. It is set on each Axes, never globally."""

import warnings
from collections.abc import Sequence
from typing import Any

import matplotlib.dates as mdates
import matplotlib.pyplot as plt
import numpy as np
from matplotlib.axes import Axes
from matplotlib.font_manager import FontProperties
from matplotlib.textpath import text_to_path
from matplotlib.ticker import FuncFormatter, MaxNLocator, SymmetricalLogLocator
from numpy.typing import ArrayLike

from tombana.errors import InputError
from tombana.translation import made_of, phrase, translated

# Okabe and Ito's palette, which readers with any common colour blindness can tell apart.
BLUE, ORANGE, GREEN, RED, PURPLE, SKY = (
    "#0072B2",
    "#E69F00",
    "#009E73",
    "#D55E00",
    "#CC79A7",
    "#56B4E9",
)
INK, GREY = "#222222", "#9A9A9A"
COLOURS = (BLUE, ORANGE, GREEN, RED, PURPLE, SKY, INK, GREY)

WIDTH = 8.0  # inches
_AXIS_WIDTH, _KEY_WIDTH = 50, 33  # points: of the y axis's labels, and of a legend's mark and gaps
CASES_A_DAY = phrase("Cases a day")
_LINEAR_UP_TO = 4  # times the counts, beyond which a band would flatten them


def panels(
    ax: Axes | Sequence[Axes] | np.ndarray[Any, Any] | None,
    rows: int = 1,
    columns: int = 1,
    *,
    count: int | None = None,
    height: float = 4.0,
    **layout: Any,
) -> list[Axes]:
    """The Axes to draw on, in reading order: the user's, or those of a new figure.

    `count` is the number needed where the grid is not full. `layout` goes to `plt.subplots`.
    """
    count = count or rows * columns
    if ax is None:
        _, grid = plt.subplots(
            rows, columns, figsize=(WIDTH, height), layout="constrained", squeeze=False, **layout
        )
        for spare in grid.flat[count:]:
            spare.remove()
        axes = list(grid.flat[:count])
    else:
        axes = list(np.ravel(np.asarray(ax, dtype=object)))
        if len(axes) != count:
            raise InputError(f"this figure needs {count} Axes, and ax= holds {len(axes)}")
    for each in axes:
        each.spines[["top", "right"]].set_visible(False)
        each.grid(axis="y", color="#E8E8E8", linewidth=0.8)
        each.set_axisbelow(True)
        each.tick_params(labelsize=9)
    return axes


class _SpacedDates(mdates.AutoDateLocator):
    """Ticks start afresh each month, so the label of the 29th would run into that of the 1st."""

    def __call__(self) -> Any:
        ticks = np.asarray(super().__call__())  # type: ignore[no-untyped-call]
        gaps = np.diff(ticks)
        return ticks[np.append(gaps > np.median(gaps) / 2, True)] if gaps.size else ticks


def date_axis(ax: Axes, days: ArrayLike, ticks: int = 8) -> None:
    """Label the x axis with short dates, or with day numbers where there is no calendar."""
    if np.asarray(days).dtype.kind == "M":
        locator = _SpacedDates(minticks=max(2, ticks // 2), maxticks=ticks)  # type: ignore[no-untyped-call]
        ax.xaxis.set_major_locator(locator)
        years = ["", "%Y", "%Y", "%Y", "%Y", "%Y"]
        formats = ["%Y", "%b", "%d %b", "%H:%M", "%H:%M", "%S.%f"]
        zeros = ["", "%Y", "%d %b", "%d %b", "%H:%M", "%H:%M"]
        ax.xaxis.set_major_formatter(
            mdates.ConciseDateFormatter(
                locator, formats=formats, zero_formats=zeros, offset_formats=years
            )
        )
    else:
        ax.xaxis.set_major_locator(MaxNLocator(ticks, integer=True, steps=[1, 2, 5, 10]))
        ax.set_xlabel(phrase("Day"))


def count_axis(ax: Axes, label: str = CASES_A_DAY) -> None:
    """Label the y axis with counts, written out with thousands separators."""
    ax.yaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:,.10g}"))
    ax.set_ylabel(label)


def counts_up_to(ax: Axes, highest: float, usual: float, label: str = CASES_A_DAY) -> None:
    """A `count_axis` that reaches the `highest` band. Far beyond the `usual`, it is logarithmic."""
    usual = max(usual, 1)
    if highest > _LINEAR_UP_TO * usual:
        linear = 10 ** np.floor(np.log10(usual))
        ax.set_yscale("symlog", linthresh=linear, linscale=1)
        steps = (1, 2, 5) if highest < 100 * linear else (1,)
        ax.yaxis.set_major_locator(SymmetricalLogLocator(subs=steps, linthresh=linear, base=10))
        label += "\n" + phrase("(log scale)")
    else:
        ax.locator_params(axis="y", integer=True)
    ax.set_ylim(0, 1.06 * max(highest, usual))
    count_axis(ax, literal(label))


def band(
    ax: Axes,
    x: ArrayLike,
    low: ArrayLike,
    high: ArrayLike,
    *,
    inner: bool = False,
    colour: str = BLUE,
    faint: bool = False,
    **style: Any,
) -> None:
    """Shade an interval: lighter for the outer one, and lighter again where it is in doubt."""
    alpha = (0.4 if inner else 0.2) * (0.35 if faint else 1)
    ax.fill_between(x, low, high, color=colour, alpha=alpha, linewidth=0, **style)


def day_edges(days: ArrayLike) -> np.ndarray[Any, Any]:
    """Where each day begins on the x axis, and where the last one ends."""
    days = np.asarray(days)
    half: Any = np.timedelta64(12, "h") if days.dtype.kind == "M" else 0.5
    # Where days are skipped, as in weekly rows, each reaches back to the one before.
    step = days[1] - days[0] if days.size > 1 else 2 * half
    return np.append(days[0] - step + half, days + half)


def count_bars(
    ax: Axes, days: ArrayLike, counts: ArrayLike, colour: str = GREY, **style: Any
) -> None:
    """Daily counts as one filled outline, which stays sharp and quick over years of days."""
    heights = np.nan_to_num(np.asarray(counts, dtype=float))
    ax.fill_between(
        day_edges(days),
        np.append(heights, heights[-1]),
        step="post",
        color=colour,
        linewidth=0,
        **style,
    )
    ax.set_ylim(bottom=0, auto=None)


def boxes(
    ax: Axes,
    x: ArrayLike,
    quantiles: Sequence[ArrayLike],
    *,
    width: float = 0.7,
    offset: float = 0.0,
    colour: str = BLUE,
    faint: bool = False,
    label: str | None = None,
) -> None:
    """Box plots from five quantiles in rising order. Width and offset are in days."""
    low, lower, median, upper, high = (np.asarray(each) for each in quantiles)
    ax.xaxis.update_units(np.asarray(x))
    at = np.asarray(ax.convert_xunits(np.asarray(x)), dtype=float) + offset
    alpha = 0.35 if faint else 1
    ax.vlines(
        np.tile(at, 2),
        np.append(low, upper),
        np.append(lower, high),
        color=colour,
        linewidth=1,
        alpha=alpha,
    )
    bars = ax.bar(at, upper - lower, width, lower, color=colour, alpha=0.4 * alpha, label=label)
    for bar in bars:
        bar.sticky_edges.y[:] = []
    ax.hlines(median, at - width / 2, at + width / 2, color=colour, linewidth=1.6, alpha=alpha)


def figure_legend(axes: Sequence[Axes], columns: int = 5) -> None:
    """Put one legend for all of a new figure's panels above them."""
    entries: dict[str, Any] = {}
    for ax in axes:
        handles, labels = ax.get_legend_handles_labels()
        entries = dict(zip(labels, handles, strict=True)) | entries
    axes[0].figure.legend(
        entries.values(),
        entries,
        loc="outside upper left",
        ncols=_columns_that_fit(axes[0], list(entries), columns),
        frameon=False,
        fontsize=9,
        columnspacing=1.2,
        handlelength=1.6,
    )


def legend(ax: Axes, columns: int = 5, **style: Any) -> None:
    """Put the legend above the Axes, where it can cover no data."""
    ax.legend(
        loc="lower left",
        bbox_to_anchor=(0, 1),
        ncols=_columns_that_fit(ax, ax.get_legend_handles_labels()[1], columns),
        frameon=False,
        fontsize=9,
        borderaxespad=0.1,
        borderpad=0.1,
        columnspacing=1.2,
        handlelength=1.6,
        **style,
    )


def _columns_that_fit(ax: Axes, labels: Sequence[str], most: int) -> int:
    """As many as the figure has room for, once the labels are in the reader's language."""
    font, room = FontProperties(size=9), 72 * ax.figure.bbox.width / ax.figure.dpi - _AXIS_WIDTH
    # A letter that the font lacks is told of when the figure is drawn.
    with warnings.catch_warnings(action="ignore", category=UserWarning):
        widths = [
            text_to_path.get_text_width_height_descent(translated(each), font, False)[0]
            + _KEY_WIDTH
            for each in labels
        ]
    for columns in range(min(most, len(labels)), 1, -1):
        if sum(map(max, np.array_split(widths, columns))) <= room:
            return columns
    return 1


def title(ax: Axes, text: str, size: float = 11) -> None:
    """Set a title above any legend. Call it after `legend`."""
    key = ax.get_legend()
    rows = 0 if key is None else -(-len(key.get_texts()) // getattr(key, "_ncols", 1))
    ax.set_title(literal(text), loc="left", fontsize=size, pad=6 + 14 * rows, wrap=True)


def literal(text: object) -> str:
    """Text from a user's file, made safe from being read as a formula."""
    return made_of(lambda said: said.replace("$", r"\$"), str(text))
