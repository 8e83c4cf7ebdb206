"""The ranks of true values among their posterior draws."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes

from tombana.errors import InputError
from tombana.plots import style
from tombana.plots.translating import translating
from tombana.translation import phrase
from tombana.verdict import Verdict


@translating
def plot_calibration(calibration: Verdict, *, ax: Sequence[Axes] | None = None) -> list[Axes]:
    """Draw a histogram of ranks for each parameter, over the range that chance allows a bar.

    Flat is right. A slope means bias, a valley intervals that are too narrow, and a hill intervals
    that are too wide.

    Parameters
    ----------
    calibration
        From `calibrate`.
    ax
        One Axes for each parameter.

    Examples
    --------
    >>> import tombana as tb
    >>> axes = tb.plot_calibration(tb.calibrate("renewal", runs=10, seed=1))
    """
    from scipy.stats import binom

    if not isinstance(calibration, Verdict) or "rank" not in calibration.details:
        raise InputError("plot_calibration takes the result of calibrate")
    ranks, places = calibration.details["rank"], calibration.details.attrs["ranked_draws"] + 1
    runs, count = ranks.sizes["run"], ranks.sizes["parameter"]
    bins = 20 if runs >= 400 else 10 if runs >= 100 else 5
    columns = 2 if count == 4 else min(count, 3)
    rows = -(-count // columns)
    axes = style.panels(ax, rows, columns, count=count, height=0.6 + 2 * rows, sharey=True)
    edges = np.linspace(0, places, bins + 1)
    low, high = binom.interval(0.99, runs, 1 / bins)
    for place, each in enumerate(axes):
        one = ranks.isel(parameter=place)
        heights = np.histogram(one, edges)[0]
        each.axhspan(
            low, high, color=style.GREY, alpha=0.25, linewidth=0, label=phrase("Chance (99%)")
        )
        each.bar(edges[:-1], heights, 0.94 * edges[1], align="edge", color=style.BLUE, alpha=0.8)
        each.set_xlabel(
            phrase("Rank of the true value") if place >= count - columns else "", fontsize=9
        )
        each.set_ylabel("" if place % columns else phrase("Outbreaks"), fontsize=9)
        style.title(each, str(one["parameter"].item()), size=9)
    if ax is None:
        style.figure_legend(axes)
    return axes
