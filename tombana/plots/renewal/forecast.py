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
from tombana.translation import made_of, phrase
from tombana.wording import named_counts

MOST_PANELS = 12
_INNER = [0.25, 0.5, 0.75]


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
    heading = phrase(
        "Forecast by the {method!s} method, from counts up to {day}",
        method=forecast.attrs["method"],
        day=origin,
    )
    if not has_regions(forecast):
        (axes,) = style.panels(ax)
        _draw(axes, forecast, ticks=12)
        style.legend(axes)
        style.title(axes, named(forecast, _with_flag(heading, forecast)))
        return axes

    count = forecast.sizes["region"]
    if count > MOST_PANELS:
        raise InputError(
            phrase(
                "the forecast has {count} regions, and a figure holds {most}; choose some with "
                "forecast.sel(region=[...])",
                count=count,
                most=MOST_PANELS,
            )
        )
    columns = 1 if count == 1 else 2 if count <= 6 else 3
    rows = -(-count // columns)
    panels = style.panels(ax, rows, columns, count=count, height=1 + 2 * rows)
    for index, axes in enumerate(panels):
        one = forecast.isel(region=index)
        _draw(axes, one, ticks=4)
        style.title(axes, _with_flag(one["region"].item(), one), size=10)
        if index % columns:
            axes.set_ylabel(axes.get_ylabel().partition("\n")[2])  # only its scale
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
    style.count_bars(ax, forecast["past"].to_numpy(), history, label=phrase("Reported"))
    faint = forecast["flag"].item() != ""
    ax.plot(days, median, ".-", color=style.BLUE, markersize=4, label=phrase("Median"))
    style.band(ax, days, low, high, inner=True, faint=faint, label=phrase("50% interval"))
    style.band(
        ax,
        days,
        lowest,
        highest,
        faint=faint,
        label=phrase("{level:.0%} interval", level=last - first),
    )
    if (flagged := np.flatnonzero(forecast["day_flag"] != "")).size:
        _veil(ax, days[flagged[0] :], forecast["day_flag"][flagged[0]].item())
    ax.margins(x=0.01)
    style.date_axis(ax, days, ticks)
    top, usual = (np.nan_to_num(each).max() for each in (highest, history))
    style.counts_up_to(ax, top, usual, named_counts(style.CASES_A_DAY, forecast.attrs))


def _veil(ax: Axes, days: np.ndarray[Any, Any], flag: str) -> None:
    """Fade the flagged days, and say why."""
    ax.axvspan(days[0], days[-1], color="white", alpha=0.55, linewidth=0, zorder=3)
    ax.axvline(days[0], color="0.4", linestyle=":", linewidth=1, zorder=3)
    ax.annotate(
        phrase("no guide: {flag}", flag=_in_words(flag)), (days[0], 1), (-3, -3),
        ("data", "axes fraction"), "offset points", ha="right", va="top", fontsize=8, color="0.3",
    )  # fmt: skip


def _with_flag(heading: str, forecast: xr.Dataset) -> str:
    flag = forecast["flag"].item()
    return phrase("{heading} ({flag})", heading=heading, flag=_in_words(flag)) if flag else heading


def _in_words(flag: str) -> str:
    return made_of(lambda said: said.replace("_", " "), flag)
