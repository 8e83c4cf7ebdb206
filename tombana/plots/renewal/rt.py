"""R by day, under the counts that it came from."""

import math
from typing import Any, Literal

import numpy as np
import xarray as xr
from matplotlib.axes import Axes

from tombana.arrays import BoolArray, FloatArray
from tombana.data.regions import has_regions, one_region, region_name
from tombana.diagnostics.summaries.estimate import percent, ranking
from tombana.errors import InputError, require_choice, warn
from tombana.inference.rt_table import quotable
from tombana.inference.sampled import as_estimate
from tombana.models.signals.settings import SignalSettings
from tombana.plots import style as look  # `style` is an argument here
from tombana.plots.renewal.signal_values import draw_signal
from tombana.plots.translating import translating
from tombana.runtime.traces import Trace, is_trace
from tombana.translation import phrase
from tombana.wording import named_counts

MOST_PANELS = 24
_COLUMNS = 4
_LINEAR_UP_TO = 4
_TICKS = (0, 1, 2, 5, 10, 20)


@translating
def plot_rt(
    estimate: xr.Dataset | Trace,
    other: xr.Dataset | Trace = None,
    *,
    style: Literal["bands", "boxes"] = "bands",
    direct: bool = False,
    ax: Any = None,
) -> Any:
    """Draw the counts above, and below them R with its 50% and 95% intervals.

    Flagged days are faint. Several regions get a small panel of R each, the most surely growing
    first. To draw some days only, pass ``estimate.sel(date=slice(first, last))``.

    Parameters
    ----------
    estimate
        From any method. That of `infection_rt` has its infections drawn over the counts.
        Or any trace with ``reproduction_number`` over ``date``.
    other
        A second estimate or trace, whose median and 95% interval are laid over the first's as
        lines: ``plot_rt(exact, trace)`` compares the conjugate R with the sampled one.
    style
        ``"boxes"`` draws a box plot for each day, which suits a few weeks.
    direct
        Also mark each day's cases divided by its infectiousness.
    ax
        Two Axes; or one, for R alone; or one for each region.

    Returns
    -------
    list of Axes, or the one Axes that was given

    Examples
    --------
    >>> import tombana as tb
    >>> exact = tb.estimate_rt(tb.load_example("sars2003"), tb.SerialInterval.gamma(8.4, 3.8))
    >>> above, below = tb.plot_rt(exact)
    """
    estimate = as_estimate(estimate, "plot_rt")
    require_choice(phrase("the style"), style, _STYLES)
    if other is not None:
        label = phrase("Sampled") if is_trace(other) else phrase("The other")
        estimate, other = (
            one_region(as_estimate(each, "plot_rt"), phrase("a figure of two estimates"))
            for each in (estimate, other)
        )
        if not estimate.indexes["date"].isin(other.indexes["date"]).any():
            raise InputError(phrase("the two estimates share no day; give two of the same counts"))
    if has_regions(estimate):
        return _small_multiples(estimate, style, direct, ax)
    alone = isinstance(ax, Axes)
    axes = look.panels(ax, 1 if alone else 2, height=5.2, sharex=True, height_ratios=[1, 2])
    if not alone:
        _draw_counts(axes[0], estimate)
    _draw_r(axes[-1], estimate, style, direct)
    if other is not None:
        _draw_over(axes[-1], other.reindex(date=estimate["date"]), label)
    squeezed = [] if axes[-1].get_yscale() == "linear" else [phrase("(log scale above 2)")]
    axes[-1].set_ylabel("\n".join([phrase("Reproduction number R"), *squeezed]))
    look.date_axis(axes[-1], estimate["date"])
    look.legend(axes[-1])
    return ax if alone else axes


def _draw_counts(ax: Axes, estimate: xr.Dataset) -> None:
    if (given := SignalSettings.all_of(estimate.attrs)) and not given[0].counts:
        first = estimate.isel(signal=0, missing_dims="ignore")
        draw_signal(ax, first, given[0])
        return
    every = look.literal(named_counts(phrase("All cases"), estimate.attrs))
    label = every if "imported" in estimate.coords else phrase("Reported")
    look.count_bars(ax, estimate["date"], estimate["cases"], label=label)
    if "imported" in estimate.coords:
        look.count_bars(
            ax, estimate["date"], estimate["imported"], look.ORANGE, label=phrase("Imported")
        )
    if "infections_median" in estimate:
        _draw_infections(ax, estimate)
    if "imported" in estimate.coords or "infections_median" in estimate:
        look.legend(ax)
    unit = phrase("Cases a week") if estimate.attrs.get("by") == "week" else look.CASES_A_DAY
    look.count_axis(ax, look.literal(named_counts(unit, estimate.attrs)))
    look.title(ax, region_name(estimate) or estimate.attrs.get("title", ""))


def _draw_infections(ax: Axes, estimate: xr.Dataset) -> None:
    """They are faint where few are yet reported, and there their band may run off the top."""
    days, unsure = estimate["date"].values, (estimate["flag"] == "little_evidence").values
    low, median, high = (estimate[f"infections_{end}"] for end in ("q025", "median", "q975"))
    for shown, faint in ((~unsure, False), (unsure | np.append(unsure[1:], False), True)):
        label = None if faint else phrase("Infections that come to be reported (95%)")
        alpha = 0.35 if faint else 1
        ax.plot(days, median.where(shown), color=look.GREEN, alpha=alpha, label=label)
        look.band(ax, days, low.where(shown), high.where(shown), colour=look.GREEN, faint=faint)
    tops = np.concatenate([estimate["cases"], median, high[~unsure], [1]])
    ax.set_ylim(0, 1.06 * np.nanmax(tops))


def _draw_r(ax: Axes, estimate: xr.Dataset, style: str, direct: bool) -> None:
    shown = estimate["r_mean"].notnull().values
    sound = shown & (estimate["flag"] == "").values
    _STYLES[style](ax, estimate, shown, sound)
    if direct:
        ax.plot(
            estimate["date"],
            estimate["r_direct"],
            ".",
            color=look.RED,
            markersize=4,
            label=phrase("Direct estimate"),
        )
    ax.axhline(1, color=look.INK, linewidth=0.9, linestyle="--")
    quoted = shown & quotable(estimate).values
    top = _top(estimate["r_q975"].values[quoted if quoted.any() else shown])
    if top > _LINEAR_UP_TO:
        top = max(top, _top(estimate["r_q75"].values[shown]))
        # An early spike would otherwise flatten the values near 1, which decide everything.
        ax.set_yscale("symlog", linthresh=2, linscale=1)
        ax.set_yticks(_TICKS, map(str, _TICKS))
        ax.minorticks_off()
    ax.set_ylim(0, top)


def _draw_over(ax: Axes, other: xr.Dataset, label: str) -> None:
    line: dict[str, Any] = {"color": look.RED, "linewidth": 1}
    ax.plot(
        other["date"],
        other["r_median"],
        "--",
        label=phrase("{label}: median, 95%", label=label),
        **line,
    )
    for name in ("r_q025", "r_q975"):
        ax.plot(other["date"], other[name], ":", **line)


def _top(values: FloatArray) -> float:
    return 1.06 * float(np.clip(values.max(initial=0), 1.5, _TICKS[-1]))


def _draw_bands(ax: Axes, estimate: xr.Dataset, shown: BoolArray, sound: BoolArray) -> None:
    # Half-day points let a band end between two days, so that a single day shows too.
    edges = look.day_edges(estimate["date"])
    x = np.append(np.column_stack([edges[:-1], estimate["date"].values]), edges[-1])
    for days, faint in ((sound, False), (shown & ~sound, True)):
        if not days.any():
            continue
        line = {name: _with_edges(estimate[name].values, days) for name in _DRAWN}
        named = not faint or not sound.any()
        labels = (phrase("Median"), "50%", "95%") if named else (phrase("Flagged"), None, None)
        ax.plot(
            x,
            line["r_median"],
            color=look.BLUE,
            alpha=0.35 if faint else 1,
            linewidth=1.4,
            label=labels[0],
        )
        look.band(ax, x, line["r_q25"], line["r_q75"], inner=True, faint=faint, label=labels[1])
        look.band(ax, x, line["r_q025"], line["r_q975"], faint=faint, label=labels[2])


def _with_edges(values: FloatArray, days: BoolArray) -> FloatArray:
    """The values on `days` and on the midnights around them; NaN elsewhere."""
    before, after = np.append(np.nan, values), np.append(values, np.nan)
    between = (np.fmin(before, after) + np.fmax(before, after)) / 2
    between[~(np.append(False, days) | np.append(days, False))] = np.nan
    return np.append(np.column_stack([between[:-1], np.where(days, values, np.nan)]), between[-1])


def _draw_boxes(ax: Axes, estimate: xr.Dataset, shown: BoolArray, sound: BoolArray) -> None:
    for days, faint in ((sound, False), (shown & ~sound, True)):
        if days.any():
            part = estimate.isel(date=days)
            label = phrase("Flagged") if faint else phrase("Median, 50% and 95%")
            look.boxes(
                ax, part["date"], [part[name].values for name in _DRAWN], faint=faint, label=label
            )


_DRAWN = ("r_q025", "r_q25", "r_median", "r_q75", "r_q975")
_STYLES = {"bands": _draw_bands, "boxes": _draw_boxes}


def _small_multiples(estimate: xr.Dataset, style: str, direct: bool, ax: Any) -> list[Axes]:
    ranked = ranking(estimate)
    if ax is None and len(ranked) > MOST_PANELS:
        warn(
            phrase(
                "Of {number:,} regions, the {most} most surely growing are drawn. Choose others "
                "with .sel(region=[...]).",
                number=len(ranked),
                most=MOST_PANELS,
            )
        )
        ranked = ranked.head(MOST_PANELS)
    columns = min(_COLUMNS, math.ceil(math.sqrt(len(ranked))))
    rows = math.ceil(len(ranked) / columns)
    axes = look.panels(ax, rows, columns, count=len(ranked), height=0.8 + 1.7 * rows)
    edges = look.day_edges(estimate["date"])
    for panel, row in zip(axes, ranked.itertuples(), strict=True):
        _draw_r(panel, estimate.sel(region=row.region), style, direct)
        panel.set_xlim(edges[0], edges[-1])
        look.date_axis(panel, estimate["date"], ticks=4)
        chance = (
            phrase("P(R > 1) {chance}", chance=percent(row.p_growing))
            if row.current
            else phrase("no current estimate")
        )
        look.title(panel, f"{str(row.region)[:26]}\n{chance}", size=9)
    for panel in axes[::columns]:
        panel.set_ylabel("R")
    if ax is None:
        look.figure_legend(axes)
    return axes
