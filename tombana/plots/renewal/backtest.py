"""How past forecasts fared: against what happened, and against the baselines."""

from collections.abc import Sequence

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.ticker import NullFormatter, PercentFormatter

from tombana.data.regions import has_regions, named
from tombana.diagnostics.backtests.backtest import require_backtest
from tombana.diagnostics.backtests.scores import pooled
from tombana.diagnostics.summaries.backtest import MODELS, weeks_ahead
from tombana.plots import style
from tombana.plots.translating import translating
from tombana.translation import phrase

_MODEL_COLOURS = (style.BLUE, style.GREY, style.ORANGE)
_MOST_NAMED = 50


@translating
def plot_backtest(backtest: xr.Dataset, *, ax: Sequence[Axes] | None = None) -> list[Axes]:
    """Draw the one-week forecasts, and each model's score and coverage by horizon.

    With many regions, the first panel ranks the regions' one-week scores instead.

    Parameters
    ----------
    backtest
        The result of `backtest`, or some of its regions.
    ax
        Three Axes to draw on.

    Returns
    -------
    list of matplotlib.axes.Axes

    Examples
    --------
    >>> import tombana as tb
    >>> si = tb.SerialInterval.gamma(mean=4, sd=2)
    >>> cases = tb.simulate_outbreak([1.1] * 70, si, initial=200, seed=1)
    >>> len(tb.plot_backtest(tb.backtest(cases, si, method="window")))
    3
    """
    backtest = require_backtest(backtest, "plot_backtest")
    if backtest.sizes.get("region") == 1:
        backtest = backtest.isel(region=0)
    top, left, right = style.panels(_new_axes() if ax is None else ax, count=3)
    if has_regions(backtest):
        _draw_regions(top, backtest)
    else:
        _draw_forecasts(top, backtest)
    _draw_by_week(left, backtest["relative_log_wis"], goal=1)
    left.set_ylabel(phrase("Share of carrying forward's"))
    style.title(left, phrase("Score on log counts (lower is better)"), size=10)
    _draw_by_week(right, backtest["coverage"].sel(interval=0.95), goal=0.95)
    right.yaxis.set_major_formatter(PercentFormatter(1))
    right.set_ylim(0, 1)
    style.title(right, phrase("Weeks inside the 95% interval"), size=10)
    if ax is None:
        key = left.get_legend_handles_labels()
        left.figure.legend(*key, loc="outside lower center", ncols=3, frameon=False, fontsize=9)
    else:
        left.legend(fontsize=8)
    return [top, left, right]


def _new_axes() -> list[Axes]:
    import matplotlib.pyplot as plt

    _, axes = plt.subplot_mosaic(
        "aa;bc", figsize=(style.WIDTH, 6.5), layout="constrained", height_ratios=[3, 2]
    )
    return list(axes.values())


def _draw_forecasts(ax: Axes, backtest: xr.Dataset) -> None:
    first_week = backtest.isel(model=0, week=0)
    origins = first_week["origin"].to_numpy()
    days = 7 * int(first_week["week"])
    ends = origins + (np.timedelta64(days, "D") if origins.dtype.kind == "M" else days)
    fan = (
        first_week["predicted"].sel(quantile=[0.025, 0.25, 0.75, 0.975]).transpose("quantile", ...)
    )
    lowest, low, high, highest = fan.to_numpy()
    ax.plot(ends, first_week["observed"], ".", color=style.INK, label=phrase("Reported"), zorder=3)
    style.band(ax, ends, low, high, inner=True, label=phrase("50% interval"))
    style.band(ax, ends, lowest, highest, label=phrase("95% interval"))
    if "nowcast" in backtest:
        _draw_nowcasts(ax, backtest)
    ax.set_yscale("symlog", linthresh=10, linscale=0.5)
    ax.set_ylim(bottom=max(0, ax.get_ylim()[0]))
    if ax.get_ylim()[1] < 30 * max(ax.get_ylim()[0], 1):
        ax.set_yscale("linear")
    ax.yaxis.set_minor_formatter(NullFormatter())
    style.date_axis(ax, ends)
    style.count_axis(ax, phrase("Cases a week"))
    style.legend(ax)
    style.title(
        ax,
        named(
            backtest,
            phrase(
                "Forecasts {ahead}, from the {method!s} estimate",
                ahead=weeks_ahead(backtest),
                method=backtest.method,
            ),
        ),
    )


def _draw_nowcasts(ax: Axes, backtest: xr.Dataset) -> None:
    past = backtest["nowcast"].isel(past_week=-1)
    origins = past["origin"].to_numpy()
    days = 7 * int(past["past_week"])
    ends = origins + (np.timedelta64(days, "D") if origins.dtype.kind == "M" else days)
    low, high = (past.sel(nowcaster="nowcast", quantile=level) for level in (0.025, 0.975))
    ax.vlines(ends, low, high, color=style.GREEN, linewidth=2, label=phrase("Nowcast, 95%"))
    then = past.sel(nowcaster="as_reported", quantile=0.5)
    ax.plot(ends, then, "x", color=style.GREY, markersize=4, label=phrase("Known at the time"))
    ax.plot(ends, backtest["eventual"].isel(past_week=-1), ".", color=style.INK, zorder=3)


def _draw_regions(ax: Axes, backtest: xr.Dataset) -> None:
    scores = pooled(backtest, ["origin"])["relative_log_wis"].isel(model=0, week=0)
    ranked = scores.to_series().dropna().sort_values()
    places = np.arange(len(ranked))
    ax.bar(places, ranked, color=np.where(ranked <= 1, style.BLUE, style.RED))
    ax.axhline(1, color=style.INK, linewidth=0.8)
    if len(ranked) <= _MOST_NAMED:
        ax.set_xticks(places, [style.literal(name) for name in ranked.index], rotation=90)
    else:
        ax.set_xlabel(phrase("Regions, best first"))
    ax.margins(x=0.01)
    ax.set_ylabel(phrase("Share of carrying forward's"))
    method = backtest.attrs["method"]
    style.title(
        ax,
        phrase(
            "The {method!s} estimate's score on log counts, {ahead} (lower is better)",
            method=method,
            ahead=weeks_ahead(backtest),
        ),
    )


def _draw_by_week(ax: Axes, values: xr.DataArray, goal: float) -> None:
    weeks = values["week"].to_numpy()
    for index, (model, colour) in enumerate(
        zip(values.indexes["model"], _MODEL_COLOURS, strict=False)
    ):
        heights, label = values.sel(model=model), MODELS.get(model, model)
        ax.bar(weeks + 0.27 * (index - 1), heights, width=0.25, color=colour, label=label)
    ax.axhline(goal, color=style.INK, linewidth=0.8)
    ax.set_xticks(weeks)
    ax.set_xlabel(phrase("Weeks ahead"))
