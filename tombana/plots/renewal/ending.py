"""The chance of more cases, under the cases so far."""

from collections.abc import Sequence

import xarray as xr
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator, PercentFormatter

from tombana.data.days import format_day
from tombana.data.regions import named, one_region
from tombana.diagnostics.summaries.phrases import percent
from tombana.inference.outbreaks.ending import LEVELS, require_ending
from tombana.plots import style
from tombana.plots.translating import translating
from tombana.translation import phrase


@translating
def plot_end_of_outbreak(ending: xr.Dataset, *, ax: Sequence[Axes] | None = None) -> list[Axes]:
    """Draw the cases, and below them the chance of more: as it stood, and if no case comes.

    Examples
    --------
    >>> import tombana as tb
    >>> over = tb.end_of_outbreak(tb.load_example("sars2003"), tb.disease("SARS").serial_interval)
    >>> top, bottom = tb.plot_end_of_outbreak(over)
    """
    ending = one_region(require_ending(ending, "plot_end_of_outbreak"), "plot_end_of_outbreak")
    top, bottom = style.panels(ax, 2, height=5, sharex=True, height_ratios=[1, 2])
    days, risks = ending["date"].to_numpy(), ending["p_more_cases"].to_numpy()
    style.count_bars(top, days, ending["cases"])
    style.count_axis(top)
    top.yaxis.set_major_locator(MaxNLocator(4, integer=True))
    bottom.plot(days, risks, color=style.BLUE, label=phrase("From the counts up to the day"))
    if ending.attrs["last_day"] == format_day(days[-1]):
        ahead, later = [days[-1], *ending["ahead"].values], [risks[-1], *ending["p_if_none"].values]
        bottom.plot(ahead, later, "--", color=style.BLUE, label=phrase("If no case comes"))
    bottom.axhline(LEVELS[0], color=style.ORANGE, linewidth=1, label=f"{LEVELS[0]:.0%}")
    bottom.set(ylim=(0, 1.03), ylabel=phrase("Chance of more cases"))
    bottom.yaxis.set_major_formatter(PercentFormatter(1))
    style.date_axis(bottom, days)
    style.legend(bottom)
    finding = phrase(
        "On {day} the chance of more cases is {chance}",
        day=format_day(days[-1]),
        chance=percent(risks[-1]),
    )
    style.title(top, named(ending, finding))
    return [top, bottom]
