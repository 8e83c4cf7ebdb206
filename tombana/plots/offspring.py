"""The cases that each case caused, against their fit."""

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from tombana.inference.outbreaks.offspring import require_offspring
from tombana.plots import style
from tombana.plots.translating import translating
from tombana.translation import phrase


@translating
def plot_offspring(fit: xr.Dataset, *, ax: Axes | None = None) -> Axes:
    """Draw how many cases had each number of offspring, and how many the fit expects.

    Examples
    --------
    >>> import tombana as tb
    >>> ax = tb.plot_offspring(tb.fit_offspring([0] * 30 + [1] * 5 + [2, 2, 3, 7, 11]))
    """
    fit = require_offspring(fit, "plot_offspring")
    (ax,) = style.panels(ax, height=3.5)
    ax.bar(
        fit["offspring"], fit["observed"], 0.9, color=style.GREY, alpha=0.5, label=phrase("Seen")
    )
    ax.plot(fit["offspring"], fit["expected"], "o-", color=style.BLUE, ms=4, label=phrase("Fitted"))
    ax.set(xlabel=phrase("Cases caused so far"), ylim=(0, None))
    ax.xaxis.set_major_locator(MaxNLocator(integer=True, steps=[1, 2, 5, 10]))
    style.count_axis(ax, phrase("Cases"))
    style.legend(ax)
    r, k, share = np.asarray(fit["median"].sel(parameter=["r", "k", "share_80"]))
    style.title(
        ax,
        phrase(
            "R = {r:.2f} and k = {k:.2f}: {share:.0%} of cases cause 80% of the spread",
            r=r,
            k=k,
            share=share,
        ),
    )
    return ax
