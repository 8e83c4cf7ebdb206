"""What is reported, what is expected, and how long reports take."""

from collections.abc import Sequence

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator, PercentFormatter

from tombana.data.regions import named, one_region
from tombana.errors import require_whole
from tombana.inference.nowcast.nowcast import require_nowcast
from tombana.plots import style
from tombana.plots.translating import translating
from tombana.translation import phrase
from tombana.wording import counted

# The delay is drawn until so little is left to come, and over at least so many steps.
_LEFT_TO_COME, _LEAST_DELAYS = 0.02, 5
_DAYS_SHOWN, _WEEKS_SHOWN = 56, 20


@translating
def plot_nowcast(
    nowcast: xr.Dataset, *, dates: int | None = None, ax: Sequence[Axes] | None = None
) -> list[Axes]:
    """Draw the counts reported so far under those to expect, and the delay beside them.

    Parameters
    ----------
    nowcast
        The result of `nowcast`, for one region.
    dates
        How many of the last dates to show. By default 56 days, or 20 weeks.
    ax
        Two Axes to draw on.

    Returns
    -------
    list of matplotlib.axes.Axes

    Examples
    --------
    >>> import tombana as tb
    >>> triangle = tb.load_example("simulated2024", triangle=True, as_of="2024-03-13")
    >>> len(tb.plot_nowcast(tb.nowcast(triangle, seed=1)))
    2
    """
    now = one_region(require_nowcast(nowcast, "plot_nowcast"), "plot_nowcast")
    if dates is None:
        dates = _DAYS_SHOWN if now.attrs["period"] == 1 else _WEEKS_SHOWN
    left, right = style.panels(ax, columns=2, width_ratios=[3, 1])
    _draw_counts(left, now.tail(date=require_whole(phrase("the number of dates"), dates)))
    _draw_delay(right, now)
    return [left, right]


def _draw_counts(ax: Axes, now: xr.Dataset) -> None:
    days, period, summed = now["date"].to_numpy(), now.attrs["period"], now.attrs["sum_days"]
    fan = now["cases"].sel(quantile=[0.025, 0.25, 0.5, 0.75, 0.975]).to_numpy().T
    ax.bar(
        days, now["reported"], 0.85 * period, color=style.GREY, alpha=0.7, label=phrase("Reported")
    )
    ax.plot(days, fan[2], color=style.BLUE, linewidth=1.6, label=phrase("Expected"))
    style.band(ax, days, fan[1], fan[3], inner=True, label=phrase("50% interval"))
    style.band(ax, days, fan[0], fan[4], label=phrase("95% interval"))
    ax.margins(x=0.01)
    ax.set_ylim(bottom=0)
    style.date_axis(ax, days, ticks=6)
    style.count_axis(
        ax,
        phrase("Cases a day")
        if summed == 1
        else phrase("Cases in the {days} days to each date", days=summed),
    )
    style.legend(ax)
    style.title(ax, named(now, phrase("Nowcast as of {day}", day=now.attrs["as_of"])))


def _draw_delay(ax: Axes, now: xr.Dataset) -> None:
    shares = now["delay_share"].to_series().dropna()
    unsettled = np.flatnonzero(np.abs(shares - 1) > _LEFT_TO_COME)
    shares = shares.iloc[: max(unsettled.max(initial=0) + 2, _LEAST_DELAYS)]
    ax.plot(shares.index, shares, color=style.BLUE, drawstyle="steps-post")
    if not np.isnan(median := float(now["median_delay"])):
        ax.axvline(median, color=style.INK, linewidth=0.8, linestyle=":")
    ax.set_ylim(0, 1.03 * max(1, shares.max()))
    ax.xaxis.set_major_locator(MaxNLocator(4, integer=True))
    ax.yaxis.set_major_formatter(PercentFormatter(1))
    ax.set_xlabel(phrase("Days after the date"))
    ax.set_ylabel(phrase("Share reported"))
    style.title(
        ax,
        phrase("Delay")
        if np.isnan(median)
        else phrase("Median delay: {days}", days=counted(median, "day")),
        size=10,
    )
