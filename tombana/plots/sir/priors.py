"""What the counts taught: each parameter's prior beside its posterior."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import FuncFormatter, LogLocator, MaxNLocator, NullLocator

from tombana.arrays import FloatArray
from tombana.errors import InputError
from tombana.inference.mcmc.mixing import by_element, element_names
from tombana.inference.mcmc.parameters import shown_variables, unwrapped
from tombana.plots import style
from tombana.plots.translating import translating
from tombana.runtime.traces import Trace, as_datatree, group_of
from tombana.translation import phrase

_COLUMNS = 4
MOST_PANELS = 48
_BINS = 40
_SIGNED = ("growth_rate", "change_day", "weekend_phase")
_WIDE_RANGE = 30  # a ratio of ends beyond which a linear axis would hide the bulk


@translating
def plot_priors(
    trace: Trace, names: Sequence[str] | None = None, *, ax: Sequence[Axes] | None = None
) -> list[Axes]:
    """Draw prior against posterior, one panel a parameter. Where they agree, the counts are silent.

    Parameters
    ----------
    trace
        With a ``prior`` group, which `sample` adds for SIR and SEIR models. Change days are in
        days after the first count.
    names
        The variables, or elements such as ``"growth_rate[1]"``, to draw; by default all.
    ax
        One Axes for each panel.

    Examples
    --------
    >>> import tombana as tb
    >>> trace = tb.sample(tb.sir_model(tb.load_example("madagascar2020"), weekly=False), seed=1)
    >>> [each.get_title("left") for each in tb.plot_priors(trace, ["growth_rate", "recovery_rate"])]
    ['growth_rate[0]', 'recovery_rate']
    """
    pairs = _chosen(_prior_and_posterior(trace), [names] if isinstance(names, str) else names)
    columns = min(len(pairs), _COLUMNS)
    rows = -(-len(pairs) // columns)
    axes = style.panels(ax, rows, columns, count=len(pairs), height=0.6 + 1.35 * rows)
    for each, (name, (prior, posterior)) in zip(axes, pairs.items(), strict=True):
        _draw(each, prior, posterior, signed=name.startswith(_SIGNED))
        style.title(each, name, size=9)
    if ax is None:
        style.figure_legend(axes)
    return axes


def _prior_and_posterior(trace: Trace) -> dict[str, tuple[FloatArray, FloatArray]]:
    if "prior" not in as_datatree(trace).children:
        raise InputError(
            "the trace holds no draws of the prior; add those of pm.sample_prior_predictive"
        )
    priors, posteriors = group_of(trace, "prior"), group_of(trace)
    pairs = {}
    for name in filter(priors.__contains__, shown_variables(posteriors)):
        draws = by_element(priors[name]), by_element(posteriors[name])
        for element, prior, posterior in zip(element_names(posteriors[name]), *draws, strict=True):
            if name == "weekend_phase":
                posterior = unwrapped(posterior)
                prior = posterior.mean() + np.angle(np.exp(1j * (prior - posterior.mean())))
            if np.ptp(posterior) > 0:
                pairs[element] = prior[np.isfinite(prior)], posterior.ravel()
    return pairs


def _chosen(
    pairs: dict[str, tuple[FloatArray, FloatArray]], names: Sequence[str] | None
) -> dict[str, tuple[FloatArray, FloatArray]]:
    variables = {element: element.partition("[")[0] for element in pairs}
    chosen: dict[str, tuple[FloatArray, FloatArray]] = {}
    for name in pairs if names is None else names:
        found = {key: pair for key, pair in pairs.items() if name in (key, variables[key])}
        if not found:
            valid = ", ".join(dict.fromkeys(variables.values()))
            raise InputError(f'the trace has no free parameter "{name}"; choose from {valid}')
        chosen |= found
    if not 0 < len(chosen) <= MOST_PANELS:
        raise InputError(f"that makes {len(chosen)} panels; name 1 to {MOST_PANELS} parameters")
    return chosen


def _draw(ax: Axes, prior: FloatArray, posterior: FloatArray, signed: bool) -> None:
    ends = [*np.quantile(prior, [0.02, 0.98]), *np.quantile(posterior, [0.002, 0.998])]
    low, high = min(ends), max(ends)
    logarithmic = not signed and low > 0 and high / low > _WIDE_RANGE
    # The posterior has bins of its own, as it may be narrower than one of the prior's.
    for draws, span, bins, colour, label in (
        (prior, (low, high), _BINS // 2, style.GREY, phrase("Prior")),
        (posterior, ends[2:], _BINS, style.BLUE, phrase("Posterior")),
    ):
        first, last = np.log(span) if logarithmic else span
        even = np.linspace(first, last, bins + 1)
        edges = np.exp(even) if logarithmic else even
        density = np.histogram(draws, edges)[0] / draws.size / np.diff(even)
        ax.stairs(density, edges, fill=True, alpha=0.6, color=colour, label=label)
    if logarithmic:
        ax.set_xscale("log")
        ax.xaxis.set_major_locator(LogLocator(numticks=4))
        ax.xaxis.set_minor_locator(NullLocator())
        ax.xaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:,.10g}"))
    else:
        ax.xaxis.set_major_locator(MaxNLocator(4))
    ax.set_yticks([])
    ax.spines["left"].set_visible(False)
