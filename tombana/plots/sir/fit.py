"""A fitted SIR or SEIR model against its counts."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import FuncFormatter

from tombana.arrays import FloatArray
from tombana.inference.forecasts.sir_replay import (
    SirFit,
    change_days,
    growth_by_day,
    read_fit,
    replicate_counts,
    susceptible_shares,
)
from tombana.plots import style
from tombana.plots.translating import translating
from tombana.runtime.traces import Trace
from tombana.translation import phrase


@translating
def plot_fit(trace: Trace, *, seed: int = 0, ax: Sequence[Axes] | None = None) -> list[Axes]:
    """Draw the growth rate with its change points, and the daily and total cases with the data.

    The growth rate is by day of infection, so it starts before the first count. It is λ − μ in
    SIR, with λ scaled by the share who are still susceptible. The bands of the cases include the
    reporting noise: about 95% of the daily counts should lie within the outer one.

    Parameters
    ----------
    trace
        Of a `sir_model` or `seir_model`.
    seed
        For that noise.
    ax
        Three Axes to draw on.

    Examples
    --------
    >>> import tombana as tb
    >>> trace = tb.sample(tb.sir_model(tb.load_example("madagascar2020"), weekly=False), seed=1)
    >>> growth, daily, total = tb.plot_fit(trace)
    """
    fit = read_fit(trace)
    growth, daily, total = axes = style.panels(ax, 3, height=8, sharex=True)
    _draw_growth(growth, fit)
    days, counts = fit.counts.index, fit.counts.to_numpy()
    replicates = replicate_counts(trace, seed=seed).to_numpy()
    fan(daily, days, replicates, label=phrase("Model"))
    dots(daily, days, counts)
    # Missing days are left out of both totals, so that the two can be compared.
    fan(total, days, np.where(np.isnan(counts), 0, replicates).cumsum(axis=1))
    dots(total, days, fit.counts.cumsum())
    style.count_axis(daily)
    style.count_axis(total, phrase("Total since the first day"))
    style.legend(daily)
    for each in (daily, total):
        each.set_ylim(bottom=0)
    for each in axes if ax is not None else [total]:
        style.date_axis(each, days, ticks=12)
    heading = phrase("Fitted growth and cases, with 50% and 95% bands")
    if "region" in fit.attrs:
        heading = phrase(
            "Fitted growth and cases in {region!s}, with 50% and 95% bands",
            region=fit.attrs["region"],
        )
    if fit.attrs.get("converged") is False:
        heading = phrase("{heading}: NOT CONVERGED", heading=heading)
    style.title(growth, heading)
    return axes


def fan(
    ax: Axes,
    days: Any,
    draws: FloatArray,
    *,
    colour: str = style.BLUE,
    inner: bool = True,
    label: str | None = None,
    on_top: bool = False,
) -> None:
    """The median of draws by day, in a 95% band and a 50% one."""
    low, lower, median, upper, high = np.quantile(draws, [0.025, 0.25, 0.5, 0.75, 0.975], axis=0)
    style.band(ax, days, low, high, colour=colour)
    if inner:
        style.band(ax, days, lower, upper, colour=colour, inner=True)
    ax.plot(days, median, color=colour, linewidth=1.6, label=label, zorder=2 + 0.1 * on_top)


def dots(ax: Axes, days: Any, counts: Any) -> None:
    """The reported counts."""
    ax.plot(days, counts, "o", color=style.INK, markersize=2.8, label=phrase("Reported"), zorder=3)


def _draw_growth(ax: Axes, fit: SirFit) -> None:
    days = fit.dates(fit.setting().steps)
    fan(ax, days, growth_by_day(fit, susceptible_shares(fit)))
    ax.axhline(0, color=style.INK, linewidth=0.8)
    for number, draws in enumerate(change_days(fit.posterior)):
        low, median, high = _on_axis(fit, np.quantile(draws, [0.025, 0.5, 0.975]))
        label = None if number else phrase("A change begins (95%)")
        ax.axvspan(low, high, color=style.ORANGE, alpha=0.18, linewidth=0, label=label)
        ax.axvline(median, color=style.ORANGE, linewidth=1)
    lag = float(np.median(fit.lags()))
    last = len(fit.counts) - 1
    unseen = _on_axis(fit, np.array([max(last - lag, -fit.lead), last]))
    ax.axvspan(*unseen, color=style.GREY, alpha=0.2, linewidth=0, label=phrase("Not yet reported"))
    ax.yaxis.set_major_formatter(
        FuncFormatter(lambda share, _: f"{round(100 * share, 6):g}%".replace("-", "−"))
    )
    ax.set_ylabel(phrase("Growth a day"))
    style.legend(ax)


def _on_axis(fit: SirFit, offsets: FloatArray) -> Any:
    """Days after the first count, parts of a day included, as the x axis takes them."""
    first = fit.counts.index.to_numpy()[0]
    if isinstance(first, np.datetime64):
        return first + (offsets * 24).astype(int).astype("timedelta64[h]")
    return first + offsets
