"""A fan chart of a forecast, after the counts that it starts from."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes

from tombana.data.days import format_day
from tombana.data.regions import has_regions, named
from tombana.errors import InputError
from tombana.inference.forecasts.forecast import quoted_levels, require_forecast
from tombana.plots import style
from tombana.plots.translating import translating
from tombana.wording import named_counts

MOST_PANELS = 12
_INNER = [0.25, 0.5, 0.75]
_HEADROOM = 1.5  # times the top of the 50% interval: a long upper tail must not flatten the rest


@translating
def plot_forecast(
    forecast: xr.Dataset, *, ax: Axes | Sequence[Axes] | None = None
) -> Axes | list[Axes]:
    """Draw the recent counts, and the forecast's median with its 50% and 95% intervals.

    Parameters
    ----------
    forecast
        The result of `forecast`, for up to 12 regions.
    ax
        The Axes to draw on, one for each region.

    Returns
    -------
    matplotlib.axes.Axes, or a list of them if the forecast has regions

    Examples
    --------
    >>> import tombana as tb
    >>> si = tb.SerialInterval.gamma(mean=4, sd=2)
    >>> estimate = tb.estimate_rt(tb.simulate_outbreak([1.2] * 40, si, seed=1), si)
    >>> tb.plot_forecast(tb.forecast(estimate, seed=1)).get_ylabel()
    'Cases a day'
    """
    forecast = require_forecast(forecast, "plot_forecast", [*_INNER, *quoted_levels(forecast)])
    origin = format_day(forecast.indexes["past"][-1])
    heading = f"{forecast.attrs['method'].capitalize()} forecast, from counts up to {origin}"
    if not has_regions(forecast):
        (axes,) = style.panels(ax)
        _draw(axes, forecast, ticks=12)
        style.legend(axes)
        style.title(axes, named(forecast, heading + _caveat(forecast)))
        return axes

    count = forecast.sizes["region"]
    if count > MOST_PANELS:
        raise InputError(
            f"the forecast has {count} regions, and a figure holds {MOST_PANELS}; "
            "choose some with forecast.sel(region=[...])"
        )
    columns = 1 if count == 1 else 2 if count <= 6 else 3
    rows = -(-count // columns)
    panels = style.panels(ax, rows, columns, count=count, height=1 + 2 * rows)
    for index, axes in enumerate(panels):
        one = forecast.isel(region=index)
        _draw(axes, one, ticks=4)
        style.title(axes, f"{one['region'].item()}{_caveat(one)}", size=10)
        if index % columns:
            axes.set_ylabel("")
    if ax is None:
        figure = panels[0].figure
        figure.suptitle(heading, x=0.01, ha="left", fontsize=11)
        key = panels[0].get_legend_handles_labels()
        figure.legend(*key, loc="outside lower center", ncols=4, frameon=False, fontsize=9)
    return panels


def _draw(ax: Axes, forecast: xr.Dataset, ticks: int) -> None:
    days, history = forecast["date"].to_numpy(), forecast["history"].to_numpy()
    first, last = quoted_levels(forecast)
    fan = forecast["cases"].sel(quantile=[first, *_INNER, last]).transpose("quantile", ...)
    lowest, low, median, high, highest = fan.to_numpy()
    style.count_bars(ax, forecast["past"].to_numpy(), history, label="Reported")
    faint = forecast["flag"].item() != ""
    ax.plot(days, median, ".-", color=style.BLUE, markersize=4, label="Median")
    style.band(ax, days, low, high, inner=True, faint=faint, label="50% interval")
    style.band(ax, days, lowest, highest, faint=faint, label=f"{last - first:.0%} interval")
    if (flagged := np.flatnonzero(forecast["day_flag"] != "")).size:
        _veil(ax, days[flagged[0] :], forecast["day_flag"][flagged[0]].item())
    shown = np.concatenate([history, np.minimum(highest, _HEADROOM * high.max() + 5), [1]])
    ax.set_ylim(0, 1.05 * np.nanmax(shown))
    ax.margins(x=0.01)
    ax.locator_params(axis="y", integer=True)
    style.date_axis(ax, days, ticks)
    style.count_axis(ax, style.literal(named_counts("Cases a day", forecast.attrs)))


def _veil(ax: Axes, days: np.ndarray[Any, Any], flag: str) -> None:
    """Fade the flagged days, and say why."""
    ax.axvspan(days[0], days[-1], color="white", alpha=0.55, linewidth=0, zorder=3)
    ax.axvline(days[0], color="0.4", linestyle=":", linewidth=1, zorder=3)
    ax.annotate(
        f"no guide: {flag.replace('_', ' ')}", (days[0], 1), (-3, -3), ("data", "axes fraction"),
        "offset points", ha="right", va="top", fontsize=8, color="0.3",
    )  # fmt: skip


def _caveat(forecast: xr.Dataset) -> str:
    flag = forecast["flag"].item()
    return f" ({flag.replace('_', ' ')})" if flag else ""
