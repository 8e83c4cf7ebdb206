"""Each signal with its fit and its ratio to infections, under the one R that they give."""

from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes

from tombana.data.regions import one_region, region_name
from tombana.errors import InputError
from tombana.inference.rt_table import require_rt
from tombana.models.signals.settings import SignalSettings
from tombana.plots import style
from tombana.plots.renewal.rt import plot_rt
from tombana.plots.renewal.signal_values import draw_signal, log_axis
from tombana.plots.translating import translating
from tombana.translation import phrase
from tombana.wording import capital


@translating
def plot_signals(estimate: xr.Dataset, *, ax: Any = None) -> list[Axes]:
    """Draw R, and for each signal its values with their fit, and its ratio to infections.

    Bands around the signals are 95% intervals. Unless one ratio was given, each is drawn against
    its own usual level, since only its changes are known.

    Parameters
    ----------
    estimate
        One region's, from `infection_rt` with `signals`.
    ax
        One Axes for R, and then two for each signal.

    Examples
    --------
    >>> import tombana as tb
    >>> cases = tb.load_example("simulated2025")
    >>> deaths = tb.load_example("simulated2025", count_column="deaths")
    >>> signals = [tb.Signal(deaths, tb.Delay.gamma(21, 9))]
    >>> si, delay = tb.SerialInterval.gamma(5, 2.5), tb.Delay.gamma(6, 3.5)
    >>> axes = tb.plot_signals(tb.infection_rt(cases, si, delay=delay, signals=signals))
    """
    estimate = one_region(require_rt(estimate, "plot_signals"), "plot_signals")
    if "fitted_median" not in estimate:
        raise InputError(phrase("this estimate has no signals; give infection_rt its `signals`"))
    given = {each.name: each for each in SignalSettings.all_of(estimate.attrs)}
    names = np.atleast_1d(estimate["signal"]).tolist()
    series = [estimate.sel(signal=n) if "signal" in estimate.dims else estimate for n in names]
    series = [each for each in series if each["fitted_median"].notnull().any()]
    axes = _panels(ax, len(series))
    plot_rt(estimate, ax=axes[0])
    style.title(axes[0], region_name(estimate) or estimate.attrs.get("title", ""))
    for one, left, right in zip(series, axes[1::2], axes[2::2], strict=True):
        own = given[one["signal"].item()]
        draw_signal(left, one, own)
        _draw_ratio(right, one, own, "all_infections_median" in estimate)
        for panel in (left, right):
            panel.set_xlim(*style.day_edges(one["date"])[[0, -1]])
            style.date_axis(panel, one["date"], ticks=5)
    return axes


def _panels(ax: Any, signals: int) -> list[Axes]:
    if ax is not None:
        return style.panels(ax, count=1 + 2 * signals)
    heights = [2.4] + [1.8] * signals
    first, second, *rest = style.panels(
        None, signals + 1, 2, height=sum(heights), height_ratios=heights
    )
    first.set_subplotspec(first.get_gridspec()[0, :])  # type: ignore[index]
    second.remove()
    return [first, *rest]


def _draw_ratio(ax: Axes, one: xr.Dataset, own: SignalSettings, known: bool) -> None:
    usual = 1.0 if known else float(one["ratio_median"].median())
    low, median, high = (one[f"ratio_{end}"].values / usual for end in ("q025", "median", "q975"))
    ax.plot(one["date"], median, color=style.PURPLE, linewidth=1.3)
    style.band(ax, one["date"], low, high, colour=style.PURPLE)
    ax.set_ylim(
        min(low.min(), median.min() / 1.5) / 1.05, max(high.max(), median.max() * 1.5) * 1.05
    )
    log_axis(ax)
    ax.set_ylabel("" if known else phrase("Times its usual"))
    style.title(ax, phrase("{name} per infection", name=capital(own.name)), size=10)
