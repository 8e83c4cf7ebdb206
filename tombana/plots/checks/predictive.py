"""The real counts among those that a fitted model simulates."""

from matplotlib.axes import Axes

from tombana.errors import InputError
from tombana.plots import style
from tombana.plots.translating import translating
from tombana.translation import phrase
from tombana.verdict import Verdict


@translating
def plot_predictive(check: Verdict, *, ax: Axes | None = None) -> Axes:
    """Draw the counts over the 50% and 95% intervals of the simulated ones.

    Parameters
    ----------
    check
        From `check_predictive`.
    """
    if not (isinstance(check, Verdict) and "simulated" in check.details):
        raise InputError("plot_predictive takes the result of check_predictive")
    days, counts = check.details["date"].values, check.details["cases"].values
    low, lower, median, upper, high = check.details["simulated"].values
    level = "90%"  # all that a check saved by 0.2 holds
    if "simulated_low" in check.details:
        low, high = (check.details[f"simulated_{end}"].values for end in ("low", "high"))
        level = "95%"
    outside = (counts < low) | (counts > high)
    (ax,) = style.panels(ax)
    ax.plot(days, median, color=style.BLUE, linewidth=1.2, label=phrase("Simulated: median"))
    style.band(ax, days, lower, upper, inner=True, label="50%")
    style.band(ax, days, low, high, label=level)
    ax.plot(
        days[~outside],
        counts[~outside],
        ".",
        color=style.INK,
        markersize=5,
        label=phrase("Reported"),
    )
    ax.plot(
        days[outside],
        counts[outside],
        "x",
        color=style.RED,
        markersize=5,
        label=phrase("Outside {level}", level=level),
    )
    ax.set_ylim(bottom=0)
    style.date_axis(ax, days)
    style.count_axis(ax)
    style.legend(ax)
    return ax
