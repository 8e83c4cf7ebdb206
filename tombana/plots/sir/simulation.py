"""Simulated epidemics, and their envelope against reported counts."""

import itertools
from collections.abc import Sequence
from numbers import Real
from typing import Any

import numpy as np
import xarray as xr
from matplotlib import colormaps
from matplotlib.axes import Axes

from tombana.data.read import CasesLike, as_cases
from tombana.data.regions import one_region
from tombana.diagnostics.summaries.simulations import all_ages
from tombana.errors import InputError, require_choice
from tombana.plots import style
from tombana.plots.sir.fit import dots
from tombana.plots.translating import translating
from tombana.results import require_result
from tombana.translation import listed, phrase

_LABELS = {
    "total": phrase("Total cases"),
    "total_uncut": phrase("Total cases without the cuts"),
    "new": phrase("New cases a day"),
    "susceptible": phrase("Susceptible"),
    "exposed": phrase("Exposed"),
    "infected": phrase("Infected"),
    "recovered": phrase("Recovered"),
}
_SYMBOLS = {
    "population": "N",
    "reproduction_number": "R0",
    "spreading_rate": "λ",
    "recovery_rate": "μ",
}
_MOST_LINES = 12
_MOST_PANELS = 12
_MOST_GROUPS = 21  # five-year bands up to 100
_WIDE_RANGE = 100


@translating
def plot_simulation(
    simulation: xr.Dataset,
    cases: CasesLike | None = None,
    *,
    variable: str = "total",
    log: bool | None = None,
    ax: Axes | Sequence[Axes] | None = None,
) -> list[Axes]:
    """Draw simulated epidemics within their envelope, with one panel for each population.

    Parameters
    ----------
    simulation
        From `simulate_sir` or `simulate_seir`. Of more than 12 runs in a panel, only the envelope
        is drawn. Age groups have a line each or, where there are several runs, a panel each.
    cases
        Daily counts to compare with ``total`` or ``new``. Their total starts from the simulation's
        on its first date. Age groups are then added up.
    variable
        Which of the simulation's variables to draw.
    log
        Whether the axis is logarithmic; by default, if the runs end a hundredfold apart.

    Examples
    --------
    >>> import tombana as tb
    >>> runs = tb.simulate_sir(
    ...     [1e3, 2e6], recovery_rate=0.15, reproduction_number=[0.8, 1.5, 3],
    ...     initial_infected=54, start="2020-04-01", days=14,
    ... )
    >>> small, large = tb.plot_simulation(runs, tb.load_example("madagascar2020"))
    """
    simulation = require_result(simulation, "simulation", "plot_simulation", dims=["date"])
    require_choice(phrase("the variable"), variable, [str(name) for name in simulation])
    values = simulation[variable] if cases is None else all_ages(simulation[variable])
    uncut = simulation.get("total_uncut") if variable == "total" else None
    if uncut is not None:
        values = values.assign_coords(uncut=uncut if cases is None else all_ages(uncut))
    reported = None if cases is None else reported_beside(values, cases)
    by, most = ("age", _MOST_GROUPS) if "age" in values.dims else ("population", _MOST_PANELS)
    sizes = values.sizes.get(by, 1)
    apart = 1 < sizes <= most and values.ndim > 2
    parts = [values.isel({by: place}) for place in range(sizes)] if apart else [values]
    columns = min(len(parts), 3)
    rows = -(-len(parts) // columns)
    axes = style.panels(ax, rows, columns, count=len(parts), height=1 + 3 * rows, sharey=True)
    if log is None:
        peaks = values.max("date")
        log = by != "age" and bool(
            peaks.max() > _WIDE_RANGE * max(float(peaks.min()), 1) / (4 if apart else 1)
        )
    for place, (each, part) in enumerate(zip(axes, parts, strict=True)):
        _draw_runs(each, part)
        if reported is not None:
            dots(each, reported["date"].to_numpy(), reported.to_numpy())
        each.set_yscale("log" if log else "linear")
        style.date_axis(each, values["date"].to_numpy(), ticks=8 if columns == 1 else 4)
        style.count_axis(each, "" if place % columns else _LABELS[variable])
        if apart:
            style.title(each, _label(part, [by]), size=10)
    for each in axes:
        each.set_ylim(bottom=max(each.get_ylim()[0], 0.5) if log else 0)
    if ax is None:
        style.figure_legend(axes, columns=4 if values.ndim > 2 + apart else 6 if by == "age" else 8)
    return axes


def reported_beside(values: xr.DataArray, cases: CasesLike) -> xr.DataArray:
    """The counts on the simulation's dates, as its ``new`` or its ``total``."""
    cases = one_region(as_cases(cases), phrase("a comparison with counts"))
    if values.name not in ("new", "total"):
        raise InputError(f'counts cannot be compared with "{values.name}"; choose total or new')
    counts = cases.to_series()
    dates = values.indexes["date"]
    if counts.index.dtype.kind != dates.dtype.kind or not counts.index.isin(dates[1:]).any():
        raise InputError(
            phrase("the counts and the simulation share no day; start it on a day of the counts")
        )
    daily = counts.reindex(dates)
    if values.name == "total":
        daily.iloc[0] = float(values.isel(date=0).min())
        daily = daily.cumsum()
    return xr.DataArray(daily.to_numpy(), {"date": dates}, "date")


def _draw_runs(ax: Axes, values: xr.DataArray) -> None:
    days = values["date"].to_numpy()
    dims = [str(dim) for dim in values.dims if dim != "date"]
    runs = values.transpose(..., "date").to_numpy().reshape(-1, days.size)
    groups = dims == ["age"] and len(runs) <= _MOST_GROUPS
    if len(runs) > 1 and not groups:
        style.band(ax, days, runs.min(0), runs.max(0), colour=style.GREY, label=phrase("Envelope"))
    if len(runs) > _MOST_LINES and not groups:
        return
    places = itertools.product(*(range(values.sizes[dim]) for dim in dims))
    colours = colormaps["viridis"](np.linspace(0.1, 0.85, len(runs)))
    for run, place, colour in zip(runs, places, colours, strict=True):
        one = values.isel(dict(zip(dims, place, strict=True)))
        ax.plot(
            days, run, color=colour, linewidth=1.5, label=_label(one, dims) or phrase("Simulated")
        )
        if "uncut" in one.coords:
            ax.plot(days, one["uncut"], color=colour, linewidth=1, linestyle="--")
    if "uncut" in values.coords:
        ax.plot(
            [], [], color=style.INK, linewidth=1, linestyle="--", label=phrase("Without the cuts")
        )


def _label(run: xr.DataArray, dims: Sequence[str]) -> str:
    settings: dict[str, Any] = {dim: run[dim].item() for dim in dims if dim in run.coords}
    texts = {
        dim: f"{value:,.10g}" if isinstance(value, Real) else str(value)
        for dim, value in settings.items()
    }
    return style.literal(
        listed(listed([_SYMBOLS.get(dim, dim), text], " = ") for dim, text in texts.items())
    )
