"""The report's figures. Each has one band, the 95% interval, and shows all of it."""

from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from matplotlib.axes import Axes

from tombana.inference.rt_table import quotable
from tombana.models.signals.settings import SignalSettings
from tombana.plots import style
from tombana.plots.renewal.signal_values import draw_signal, log_axis
from tombana.translation import phrase
from tombana.wording import named_counts

_DAYS_DRAWN = 120
_ENDS = [0.025, 0.5, 0.975]
_LINEAR_UP_TO = 4  # an R beyond which a band would flatten all else


def course(
    estimate: xr.Dataset, ahead: xr.Dataset | None, now: xr.Dataset | None, width: float
) -> list[Axes]:
    """One region's counts with any nowcast and forecast, and below them R."""
    recent = estimate.tail(date=_DAYS_DRAWN)
    top, bottom = _panels(2, width, 4.4, sharex=True)
    if (given := SignalSettings.all_of(estimate.attrs)) and not given[0].counts:
        draw_signal(top, recent.isel(signal=0), given[0])
    else:
        _draw_counts(top, recent, ahead, now)
    days, sound = recent["date"], quotable(recent).to_numpy()
    # R on the other days rests on next to no counts, and its band would dwarf the rest.
    low, median, high = (recent[f"r_{end}"].where(sound) for end in ("q025", "median", "q975"))
    bottom.plot(days, median, color=style.BLUE, linewidth=1.4)
    style.band(bottom, days, low, high)
    bottom.axhline(1, color=style.INK, linewidth=0.9, linestyle="--")
    if (highest := float(high.fillna(1).max())) > _LINEAR_UP_TO:
        log_axis(bottom)
    else:
        bottom.set_ylim(0, 1.06 * max(highest, 1.5))
    bottom.set_ylabel("R")
    style.date_axis(bottom, days, ticks=round(width))
    return [top, bottom]


def _draw_counts(
    ax: Axes, recent: xr.Dataset, ahead: xr.Dataset | None, now: xr.Dataset | None
) -> None:
    style.count_bars(ax, recent["date"], recent["cases"], label=phrase("Reported"))
    if "imported" in recent.coords:
        style.count_bars(
            ax, recent["date"], recent["imported"], style.INK, label=phrase("Imported")
        )
    fans = []
    if now is not None:
        daily = now["cases"].sel(date=slice(recent["date"][0], None)) / now.attrs["period"]
        fans.append((daily, style.GREEN, phrase("Once all are in")))
    if ahead is not None:
        daily = ahead["cases"].where(ahead["day_flag"] == "")
        fans.append((daily, style.ORANGE, phrase("Forecast")))
    usual = max(float(recent["cases"].fillna(0).max()), 1)
    highest = usual
    for fan, colour, label in fans:
        low, median, high = fan.sel(quantile=_ENDS).transpose("quantile", ...).to_numpy()
        ax.plot(fan["date"], median, color=colour, linewidth=1.4, label=label)
        style.band(ax, fan["date"], low, high, colour=colour)
        highest = max(highest, np.nan_to_num(high).max())
    style.counts_up_to(ax, highest, usual, named_counts(style.CASES_A_DAY, recent.attrs))
    style.legend(ax)


def regions(rows: pd.DataFrame, width: float) -> list[Axes]:
    """Each region's R with its interval, in the order of the `rows`."""
    (ax,) = _panels(1, width, 0.9 + 0.22 * len(rows))
    places = np.arange(len(rows))
    colours = np.select(
        [rows["r_q025"] > 1, rows["r_q975"] < 1], [style.RED, style.BLUE], style.GREY
    )
    ax.hlines(places, rows["r_q025"], rows["r_q975"], color=colours, linewidth=2)
    ax.scatter(rows["r_median"], places, color=colours, s=20, zorder=3)
    ax.axvline(1, color=style.INK, linewidth=0.9, linestyle="--")
    ax.set_yticks(places, [style.literal(str(name)[:24]) for name in rows["region"]])
    ax.set(xlabel=phrase("R, with its 95% interval"), ylim=(len(rows) - 0.5, -0.5), xlim=(0, None))
    return [ax]


def signals(estimate: xr.Dataset, width: float) -> list[Axes]:
    """Each further signal with its fit."""
    recent = estimate.tail(date=_DAYS_DRAWN)
    every = SignalSettings.all_of(estimate.attrs)[1:]
    given = [own for own in every if recent["fitted_median"].sel(signal=own.name).notnull().any()]
    axes = _panels(len(given), width, 0.4 + 1.7 * len(given), sharex=True)
    for ax, own in zip(axes, given, strict=True):
        draw_signal(ax, recent.sel(signal=own.name), own)
        ax.autoscale(axis="y")
    style.date_axis(axes[-1], recent["date"], ticks=round(width))
    return axes


def _panels(rows: int, width: float, height: float, **layout: Any) -> list[Axes]:
    axes = style.panels(None, rows, height=height, **layout)
    axes[0].figure.set_figwidth(width)  # type: ignore[union-attr]
    return axes
