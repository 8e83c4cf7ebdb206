"""How far each model trails the best."""

import numpy as np
from matplotlib.axes import Axes

from tombana.errors import InputError
from tombana.plots import style
from tombana.plots.translating import translating
from tombana.translation import phrase
from tombana.verdict import Verdict


@translating
def plot_comparison(comparison: Verdict, *, ax: Axes | None = None) -> Axes:
    """Draw each model's elpd less the best one's, with one and two standard errors.

    A model whose thin line reaches zero cannot be told from the best.

    Parameters
    ----------
    comparison
        From `compare`.

    Examples
    --------
    >>> import tombana as tb
    >>> cases = tb.load_example("madagascar2020")
    >>> traces = {
    ...     f"N = {size:,}": tb.sample(tb.sir_model(cases, size, weekly=False), seed=1)
    ...     for size in (10_000, 2_000_000)
    ... }
    >>> ax = tb.plot_comparison(tb.compare(traces))
    """
    if not isinstance(comparison, Verdict) or "behind" not in comparison.table:
        raise InputError("plot_comparison takes the result of compare")
    table = comparison.table
    (ax,) = style.panels(ax, height=1.5 + 0.4 * len(table))
    rows, gap, error = np.arange(len(table)), -table["behind"], table["behind_se"]
    ax.axvline(0, color=style.GREY, linewidth=1)
    ax.hlines(rows, gap - error, gap + error, color=style.BLUE, linewidth=4, label=phrase("± 1 SE"))
    ax.hlines(
        rows,
        gap - 2 * error,
        gap + 2 * error,
        color=style.BLUE,
        linewidth=1,
        label=phrase("± 2 SE"),
    )
    ax.plot(gap, rows, "o", color=style.INK)
    if (doubtful := (table["high_pareto_k"] > 0).to_numpy()).any():
        ax.plot(gap[doubtful], rows[doubtful], "o", color=style.RED, label=phrase("High Pareto k"))
    ax.set_yticks(rows, [style.literal(name) for name in table.index])
    ax.set_ylim(len(table) - 0.5, -0.5)
    ax.set_xlabel(phrase("Leave-one-out elpd, less the best model's"))
    style.legend(ax)
    style.title(ax, phrase("Which model predicts the counts best"))
    return ax
