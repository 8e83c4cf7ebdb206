"""A fitted delay, against the pairs that it was fitted to."""

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from tombana.diagnostics.summaries.delay_fit import NAMES
from tombana.models.delays.daily_weights import LONGEST, censored_weights
from tombana.models.delays.fitted import Fitted, require_fit
from tombana.plots import style
from tombana.plots.translating import translating
from tombana.translation import phrase
from tombana.wording import capital

_COLOURS = dict(zip(NAMES, style.COLOURS, strict=False))
_DRAWS_IN_BAND = 400
_SHOWN = 0.99  # of the pairs, and of the fitted distribution


@translating
def plot_delay(fit: xr.Dataset, *, ax: Axes | None = None) -> Axes:
    """Draw each family over the share of pairs by their days apart, with the first one's 95% band.

    Where long delays could not all be seen, a dashed line shows what the first family expects of
    those that could. That is the one to hold against the bars.

    Examples
    --------
    >>> import tombana as tb
    >>> pairs = {"infector": [0, 0, 1, 2, 2, 4, 5, 5], "infectee": [3, 5, 5, 4, 8, 8, 8, 10]}
    >>> ax = tb.plot_delay(tb.fit_delay(pairs, family="gamma", seed=1))
    """
    fit = require_fit(fit, "plot_delay")
    (ax,) = style.panels(ax)
    best, pairs = Fitted.of(fit), float(fit.attrs.get("pairs", fit["observed"].sum()))
    shares = fit["observed"].to_numpy() / pairs
    last = max(int((each.cumsum() < _SHOWN).sum()) for each in (shares, best.weights())) + 1
    days = np.arange(min(last, LONGEST - 1) + 1)
    ax.bar(fit["day"], shares, 0.9, color=style.GREY, alpha=0.5, label=phrase("Pairs seen"))
    for family in fit["family"].values:
        one, first = Fitted.of(fit.sel(family=family)), family == best.family
        weights = censored_weights(family, one.mean, one.sd, 0, days[-1])
        name = capital(NAMES[family])
        ax.plot(days, weights, color=_COLOURS[family], linewidth=2 if first else 1, label=name)
    draws = fit["draws"].isel(family=0).sel(parameter=["mean", "sd"]).transpose("draw", ...).values
    draws = draws[:: max(len(draws) // _DRAWS_IN_BAND, 1)]
    curves = [censored_weights(best.family, mean, sd, 0, days[-1]) for mean, sd in draws]
    low, high = np.quantile(curves, [0.025, 0.975], axis=0)
    style.band(ax, days, low, high, colour=_COLOURS[best.family])
    if {"as_of", "max_delay"} & fit.attrs.keys():
        expected = fit["expected"].isel(family=0) / pairs
        ax.plot(
            fit["day"],
            expected,
            "--",
            color=style.INK,
            lw=1.2,
            label=phrase("Expected of those seen"),
        )
    ax.set(
        xlim=(-0.6, days[-1] + 0.6),
        ylim=(0, None),
        xlabel=phrase("Days apart"),
        ylabel=phrase("Share of pairs"),
    )
    ax.xaxis.set_major_locator(MaxNLocator(integer=True, steps=[1, 2, 5, 10]))
    style.legend(ax)
    style.title(
        ax,
        phrase(
            "Mean {mean:.3g} days and sd {sd:.3g}, from {pairs:,.0f} pairs",
            mean=best.mean,
            sd=best.sd,
            pairs=pairs,
        ),
    )
    return ax
