"""A forest plot of the same parameters under several populations or priors."""

import itertools
from collections.abc import Sequence

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from tombana.diagnostics.sensitivity.sweep import require_sweep
from tombana.errors import InputError
from tombana.plots import style
from tombana.plots.translating import translating
from tombana.translation import listed, phrase
from tombana.wording import AND, SEMICOLON

_USUAL = ("growth_rate", "reproduction_number", "reporting_delay", "initial_infected")
_COLUMNS = 4


@translating
def plot_sweep(
    study: xr.Dataset, names: Sequence[str] | None = None, *, ax: Sequence[Axes] | None = None
) -> list[Axes]:
    """Draw each fit's median and 95% interval, one panel a parameter.

    Parameters
    ----------
    study
        From `sweep`. Fits that failed or did not converge are marked.
    names
        The variables, or elements such as ``"growth_rate[1]"``, to draw. By default the growth
        rates, R, the reporting delay and the initial infections.
    ax
        One Axes for each panel.

    Examples
    --------
    >>> import tombana as tb
    >>> study = tb.sweep(tb.load_example("madagascar2020"), [2e6, 2e7], weekly=False, seed=1)
    >>> (ax,) = tb.plot_sweep(study, ["reproduction_number"])
    """
    study = require_sweep(study, "plot_sweep")
    parameters = _chosen(study, [names] if isinstance(names, str) else names or _USUAL)
    labels, columns = _labels(study), min(len(parameters), _COLUMNS)
    rows = -(-len(parameters) // columns)
    height = 0.4 + rows * (0.8 + 0.3 * len(labels))
    axes = style.panels(ax, rows, columns, count=len(parameters), height=height, sharey=True)
    places = np.arange(len(labels))
    colours = np.where(study["converged"].to_numpy().ravel(), style.BLUE, style.RED).tolist()
    for each, name in zip(axes, parameters, strict=True):
        one = study.sel(parameter=name)
        median, low, high = (one[key].to_numpy().ravel() for key in ("median", "q025", "q975"))
        each.hlines(places, low, high, color=colours, linewidth=2)
        each.plot(median, places, "o", color=style.INK, markersize=4)
        if (level := {"growth_rate": 0, "reproduction_number": 1}.get(_stem(name))) is not None:
            each.axvline(level, color=style.GREY, linewidth=1)
        each.set_yticks(places, labels)
        each.set_ylim(len(labels) - 0.5, -0.5)
        each.xaxis.set_major_locator(MaxNLocator(3))
        style.title(each, name, size=9)
    if ax is None:
        varied = listed((str(dim).replace("_", " ") for dim in study["converged"].dims), AND)
        text = phrase("Medians and 95% intervals, by {varied}", varied=varied)
        axes[0].figure.suptitle(text, x=0.01, ha="left", fontsize=11)
    return axes


def _stem(name: str) -> str:
    return name.partition("[")[0]


def _chosen(study: xr.Dataset, names: Sequence[str]) -> list[str]:
    parameters = [str(each) for each in study["parameter"].to_numpy()]
    chosen = []
    for name in names:
        if not (found := [each for each in parameters if name in (each, _stem(each))]):
            valid = ", ".join(dict.fromkeys(map(_stem, parameters)))
            raise InputError(f'the sweep has no parameter "{name}"; choose from {valid}')
        chosen += found
    return chosen


def _labels(study: xr.Dataset) -> list[str]:
    axes = [
        [f"{value:,.12g}" if dim == "population" else str(value) for value in study[dim].values]
        for dim in study["converged"].dims
    ]
    states = np.where(study["converged"], "", phrase("(not converged)"))
    states = np.where(study["failure"] != "", phrase("(failed)"), states).ravel()
    cells = zip(itertools.product(*axes), states.tolist(), strict=True)
    return [
        style.literal(listed(filter(None, [listed(cell, SEMICOLON), state]), " "))
        for cell, state in cells
    ]
