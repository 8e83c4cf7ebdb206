"""Forecasts and what-ifs, side by side."""

from collections.abc import Sequence
from itertools import cycle
from typing import Any

import xarray as xr
from matplotlib.axes import Axes

from tombana.diagnostics.summaries.simulations import require_scenarios
from tombana.plots import style
from tombana.plots.sir.fit import dots, fan
from tombana.plots.translating import translating
from tombana.translation import phrase

_WIDE_RANGE = 20  # how far the counts must be outgrown for a logarithmic axis


@translating
def plot_scenarios(
    scenarios: xr.Dataset, *, log: bool | None = None, ax: Sequence[Axes] | None = None
) -> list[Axes]:
    """Draw each scenario's daily and total cases, as a median in a 95% band.

    Parameters
    ----------
    scenarios
        From `run_scenarios`. The daily panel shows the expected cases, without reporting noise.
    log
        Whether the cases have a logarithmic axis; by default, if they far outgrow the counts.
    ax
        Two Axes to draw on.

    Examples
    --------
    >>> import tombana as tb
    >>> trace = tb.sample(tb.sir_model(tb.load_example("madagascar2020"), weekly=False), seed=1)
    >>> futures = tb.run_scenarios(trace, [tb.Scenario(), tb.Scenario(cut=0.5)], seed=1)
    >>> daily, total = tb.plot_scenarios(futures)
    """
    scenarios = require_scenarios(scenarios, "plot_scenarios")
    daily, total = axes = style.panels(ax, 2, height=6.5, sharex=True)
    days, observed = scenarios["date"].to_numpy(), scenarios["observed"]
    each_alone = [scenarios.isel(scenario=place) for place in range(scenarios.sizes["scenario"])]
    for one, colour in zip(each_alone, cycle(style.COLOURS)):
        look: dict[str, Any] = {"colour": colour, "inner": len(each_alone) == 1}
        look["on_top"] = one is each_alone[0]  # where all agree, the first one shows
        label = style.literal(one["scenario"].item())
        fan(daily, days, one["expected_cases"].to_numpy(), label=label, **look)
        fan(total, days, one["total_cases"].to_numpy(), **look)
        if label != "no change":
            start: Any = one["start"].to_numpy()[()]
            daily.axvline(start, color=colour, linewidth=1, linestyle=":")
    dots(daily, days, observed)
    first = scenarios.isel(date=0)
    # A slice without the first days cannot add the real counts up.
    if ((first["total_cases"] == first["cases"]) | (first["total_cases"] == observed[0])).all():
        dots(total, days, observed.cumsum().where(observed.notnull()))
    if log is None:
        highest = scenarios["expected_cases"].quantile(0.975, "draw").max()
        log = bool(highest > _WIDE_RANGE * observed.max())
    for each, label in zip(
        axes, (phrase("Expected cases a day"), phrase("Total since the first day")), strict=True
    ):
        each.set_yscale("log" if log else "linear")
        each.set_ylim(bottom=max(each.get_ylim()[0], 1) if log else 0)
        style.count_axis(each, label)
    for each in axes if ax is not None else [total]:
        style.date_axis(each, days, ticks=12)
    style.legend(daily, columns=2 if len(each_alone) > 2 else 3)
    heading = phrase("What may follow, with 95% bands")
    if "region" in scenarios.attrs:
        heading = phrase(
            "What may follow in {region!s}, with 95% bands", region=scenarios.attrs["region"]
        )
    style.title(daily, heading)
    return axes
