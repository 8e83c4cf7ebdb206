"""What R depends on: the prior, the window, the serial interval and the start date."""

from collections.abc import Sequence

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.colors import TwoSlopeNorm
from matplotlib.ticker import FuncFormatter

from tombana.arrays import FloatArray
from tombana.data.days import format_day
from tombana.data.regions import one_region
from tombana.diagnostics.sensitivity.study_settings import SETTINGS, show_value
from tombana.diagnostics.summaries.study import around_usual, on_last_day, summarize_study, varied
from tombana.errors import InputError, require_choice
from tombana.plots import style
from tombana.plots.translating import translating
from tombana.translation import listed, phrase
from tombana.wording import capital

_IN_DAYS = ("window", "si_mean", "si_sd", "delay_mean", "delay_sd")
_MOST_LINES = len(style.COLOURS)


@translating
def plot_sensitivity(study: xr.Dataset, *, ax: Axes | None = None) -> Axes:
    """Rank the settings by how far each moves R, with the others at their usual values.

    The number at each end of a bar is the setting's value there.

    Examples
    --------
    >>> import tombana as tb
    >>> cases, si = tb.load_example("sars2003"), tb.SerialInterval.gamma(8.4, 3.8)
    >>> ax = tb.plot_sensitivity(tb.sensitivity(cases, si, date=60))
    """
    last = on_last_day(study)
    table = summarize_study(last).table
    if table.empty:
        raise InputError(
            phrase("this study varies nothing that has an estimate; give sensitivity a list")
        )
    (ax,) = style.panels(ax, height=1.4 + 0.45 * len(table))
    names = [
        capital(
            phrase("{setting} (days)", setting=SETTINGS[name])
            if name in _IN_DAYS
            else SETTINGS[name]
        )
        for name in table.index
    ]
    ax.use_sticky_edges = False
    ax.barh(names, table["moves_r"], 0.55, table["r_low"], color=style.SKY, edgecolor=style.BLUE)
    for place, row in enumerate(table.itertuples()):
        ends = ((row.r_low, row.low_at, -1, "right"), (row.r_high, row.high_at, 1, "left"))
        for r, value, side, align in (
            ends if row.moves_r >= 5e-4 else [(row.r_high, phrase("no effect"), 1, "left")]
        ):
            ax.annotate(
                value,
                (r, place),
                (5 * side, 0),
                textcoords="offset points",
                ha=align,
                va="center",
                fontsize=9,
                bbox={"color": "white", "pad": 1},
            )
    ax.axvline(
        float(around_usual(last)["r_mean"]),
        color=style.BLUE,
        linewidth=1,
        label=phrase("Usual settings"),
    )
    ax.margins(x=0.22, y=0.08)
    if ax.get_xlim()[0] < 1 < ax.get_xlim()[1]:
        ax.axvline(1, color=style.INK, linestyle="--", linewidth=0.9, label="R = 1")
    ax.invert_yaxis()
    ax.grid(False)
    ax.set_xlabel(phrase("Mean of R on {day}", day=format_day(last["date"])))
    style.legend(ax)
    return ax


@translating
def plot_prior_grid(study: xr.Dataset, *, ax: Axes | None = None) -> Axes:
    """Draw R over the prior's shape and scale, with the curve of matched priors.

    On the curve, the prior's mean equals the posterior's. Other settings are at their usual values.

    Examples
    --------
    >>> import numpy as np, tombana as tb
    >>> cases, si = tb.load_example("sars2003"), tb.SerialInterval.gamma(8.4, 3.8)
    >>> grid = np.geomspace(0.1, 5, 30)
    >>> ax = tb.plot_prior_grid(tb.sensitivity(cases, si, prior_shape=grid, prior_scale=grid))
    """
    grid = around_usual(on_last_day(study), "prior_shape", "prior_scale")
    grid = grid.isel(prior_scale=grid["prior_scale"].values.astype(str) != "matched")
    grid = grid.assign_coords(prior_scale=grid["prior_scale"].astype(float))
    grid = grid.sortby(["prior_shape", "prior_scale"]).transpose("prior_scale", "prior_shape")
    if min(grid["r_mean"].shape) < 2:
        raise InputError(
            phrase("a heat map needs two or more prior shapes and scales; give longer lists")
        )
    shapes, scales, r = (
        grid["prior_shape"].values,
        grid["prior_scale"].values,
        grid["r_mean"].values,
    )

    (ax,) = style.panels(ax, height=4.8)
    crosses = r.min() < 1 < r.max()
    mesh = ax.pcolormesh(
        _log_edges(shapes), _log_edges(scales), r, rasterized=True,
        cmap="RdBu_r" if crosses else "viridis", norm=TwoSlopeNorm(1) if crosses else None,
    )  # fmt: skip
    ax.set(
        xscale="log", yscale="log", xlabel=phrase("Prior shape a"), ylabel=phrase("Prior scale b")
    )
    for axis in (ax.xaxis, ax.yaxis):
        axis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
    ax.grid(False)
    bar = ax.figure.colorbar(
        mesh, ax=ax, label=phrase("Mean of R on {day}", day=format_day(grid["date"]))
    )
    bar.ax.set_yscale("linear")
    if (ratio := _cases_per_source(grid)) is not None:
        ends = np.array(ax.get_xlim())
        ax.plot(
            ends,
            ratio / ends,
            color=style.INK,
            scalex=False,
            scaley=False,
            label=phrase("Matched priors: a × b = {ratio:.3g}", ratio=ratio),
        )
        style.legend(ax)
    return ax


def _log_edges(centres: FloatArray) -> FloatArray:
    logs = np.pad(np.log(centres), 1, mode="reflect", reflect_type="odd")
    return np.asarray(np.exp((logs[1:] + logs[:-1]) / 2))


def _cases_per_source(grid: xr.Dataset) -> float | None:
    """ΣI/ΣΛ, by taking the prior back out of one cell's posterior."""
    cell = grid.isel(prior_shape=0, prior_scale=-1)
    cases = round(float((cell["r_mean"] / cell["r_sd"]) ** 2 - cell["prior_shape"]))
    sources = float(cell["r_mean"] / cell["r_sd"] ** 2 - 1 / cell["prior_scale"])
    return cases / sources if cases > 0 and sources > 1e-9 else None


@translating
def plot_setting(study: xr.Dataset, setting: str, *, ax: Axes | None = None) -> Axes:
    """Draw R over time for each value of one setting, with the others at their usual values.

    Examples
    --------
    >>> import tombana as tb
    >>> cases, si = tb.load_example("sars2003"), tb.SerialInterval.gamma(8.4, 3.8)
    >>> ax = tb.plot_setting(tb.sensitivity(cases, si, window=[3, 7, 14], date="all"), "window")
    """
    require_choice(phrase("the setting"), setting, varied(study))
    if "date" not in study.dims:
        raise InputError(phrase('this study has one date; make it with date="all"'))
    lines = around_usual(one_region(study, "plot_setting").sortby("date"), setting)
    (ax,) = style.panels(ax)
    for index, colour in zip(_spread_out(lines.sizes[setting]), style.COLOURS, strict=False):
        line = lines.isel({setting: index})
        line = line.where(line["flag"] != "no_sources")
        label = listed([capital(SETTINGS[setting]), show_value(setting, line[setting].values)], " ")
        ax.plot(line["date"], line["r_mean"], color=colour, linewidth=1.3, label=label)
    ax.axhline(1, color=style.INK, linestyle="--", linewidth=0.9)
    ax.set_ylim(bottom=0)
    ax.set_ylabel(phrase("Mean of R"))
    style.date_axis(ax, study["date"])
    style.legend(ax, columns=3 if setting != "window" else 5)
    return ax


def _spread_out(count: int) -> Sequence[int]:
    """All of a few values, or as many as there are colours, evenly through a long list."""
    return list(np.linspace(0, count - 1, min(count, _MOST_LINES)).round().astype(int))


@translating
def plot_window_scores(estimate: xr.Dataset, *, ax: Axes | None = None) -> Axes:
    """Draw each window's error in predicting the next day, from ``window="auto"``.

    Examples
    --------
    >>> import tombana as tb
    >>> cases, si = tb.load_example("sars2003"), tb.SerialInterval.gamma(8.4, 3.8)
    >>> ax = tb.plot_window_scores(tb.estimate_rt(cases, si, window="auto"))
    """
    if not isinstance(estimate, xr.Dataset) or "window_score" not in estimate:
        raise InputError('plot_window_scores takes the result of estimate_rt(..., window="auto")')
    estimate = one_region(estimate, "plot_window_scores")
    scores, best = estimate["window_score"], int(estimate["window"])
    if scores.dims != ("candidate",) or best not in scores["candidate"]:
        raise InputError("plot_window_scores needs the best window's score; keep all candidates")
    (ax,) = style.panels(ax, height=3.2)
    ax.plot(scores["candidate"], scores, "o-", color=style.BLUE, markersize=4)
    ax.plot(
        best,
        scores.sel(candidate=best),
        "o",
        color=style.RED,
        markersize=9,
        label=phrase("Best: {best} days", best=best),
    )
    ax.locator_params("x", integer=True)
    ax.set_xlabel(phrase("Window (days)"))
    style.count_axis(ax, phrase("Prediction error, −Σ log P"))
    style.legend(ax)
    return ax
