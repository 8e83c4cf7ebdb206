"""``tombana sensitivity``: what the estimate of R depends on."""

from dataclasses import dataclass, replace
from functools import partial
from typing import Annotated, Any

import pandas as pd
import xarray as xr

from tombana.cli import terminal
from tombana.cli.estimate_options import Delays, Interval
from tombana.cli.options import Output, Source, number_or, option
from tombana.cli.output import region_figures, show, write_files
from tombana.data.regions import has_regions
from tombana.diagnostics.sensitivity.study import sensitivity
from tombana.diagnostics.sensitivity.study_settings import SETTINGS, settings_of, show_value
from tombana.diagnostics.summaries.estimate import readable
from tombana.diagnostics.summaries.study import summarize_study, varied
from tombana.errors import InputError
from tombana.inference.methods import METHODS
from tombana.inference.rt_table import SUMMARIES
from tombana.inference.window.estimate import estimate_rt
from tombana.models.delays.serial_interval import SerialInterval
from tombana.translation import listed, phrase, translated
from tombana.wording import SEMICOLON, capital

_PANEL = "Settings: a list such as 2,7,9 varies one, and a single value holds it"
_MOST_ROWS = 30


@dataclass(frozen=True)
class ListSource(Source):
    """The input, where the start can be a list."""

    start: Annotated[str | None, option(_PANEL, "The first day to use.", "DATES")] = None


@dataclass(frozen=True)
class ListInterval(Interval):
    """The serial interval, where the mean and the sd can be lists."""

    si_mean: Annotated[str | None, option(_PANEL, "The serial interval's mean.", "DAYS")] = None  # type: ignore[assignment]
    si_sd: Annotated[str | None, option(_PANEL, "The serial interval's sd.", "DAYS")] = None  # type: ignore[assignment]


def command(
    source: ListSource,
    interval: ListInterval,
    delays: Delays,
    output: Output,
    prior_shape: Annotated[str | None, option(_PANEL, "Shape of R's Gamma prior.", "LIST")] = None,
    prior_scale: Annotated[str | None, option(_PANEL, "Its scale, or matched.", "LIST")] = None,
    window: Annotated[str | None, option(_PANEL, "Days over which R is constant.", "LIST")] = None,
    date: Annotated[
        str | None, option(_PANEL, "The day of the estimate (default: the last), or all.", "DATE")
    ] = None,
    delay_mean: Annotated[str | None, option(_PANEL, "Other means for --delay.", "LIST")] = None,
    delay_sd: Annotated[str | None, option(_PANEL, "Other sds for it.", "LIST")] = None,
    method: Annotated[
        str | None, option(_PANEL, "Which estimate of R to study.", "|".join(METHODS))
    ] = None,
    smoothness: Annotated[str | None, option(_PANEL, "The daily step in log R.", "LIST")] = None,
    dispersion: Annotated[str | None, option(_PANEL, "The noise's k.", "LIST")] = None,
) -> int:
    """Show how far R depends on the prior, the window, the serial interval, the start or a delay.

    With no lists, each is varied over a usual range.

    Example: tombana sensitivity --example sars2003 --date 60 --prior-scale 0.1,5 --window 2,9
    """
    settings = {
        "prior_shape": _values(prior_shape, "--prior-shape"),
        "prior_scale": _values(prior_scale, "--prior-scale", "matched"),
        "window": _values(window, "--window"),
        "si_mean": _values(interval.si_mean, "--si-mean"),
        "si_sd": _values(interval.si_sd, "--si-sd"),
        "start": _values(source.start, "--start"),
        "delay_mean": _values(delay_mean, "--delay-mean"),
        "delay_sd": _values(delay_sd, "--delay-sd"),
        "smoothness": _values(smoothness, "--smoothness"),
        "dispersion": _values(dispersion, "--dispersion"),
    }
    delay = delays.total()
    # A single start cuts the input, and a single mean or sd describes the disease.
    cases = replace(
        source, start=None if isinstance(settings["start"], list) else source.start
    ).read()
    centre = {name: _middle(settings[name]) for name in ("si_mean", "si_sd")}
    si = Interval(**vars(interval) | centre).build(cases)
    settings |= {name: None for name in centre if not isinstance(settings[name], list)}
    if source.start and not isinstance(settings["start"], list):
        is_window = delay is None and method in (None, "window")
        is_window &= smoothness is None and dispersion is None
        settings["start"] = cases.indexes["date"][0] if is_window else None

    study = sensitivity(cases, si, date=date, delay=delay, method=method, **settings)
    rows = _rows(study)
    if output.out:
        files = {"sensitivity.csv": rows, "sensitivity.nc": study}
        write_files(output, files | _figures(study, cases, si))
    show(output, rows, partial(_for_people, study, rows))
    return terminal.report_failures(study.attrs)


def _values(text: str | None, flag: str, word: str | None = None) -> Any:
    """None, one value, or a list if there is a comma."""
    if text is None:
        return None
    parts = [part.strip() for part in text.split(",") if part.strip()]
    if not parts:
        raise InputError(
            phrase(
                "the list for {flag} is empty; give at least one value, or leave it out", flag=flag
            )
        )
    values = parts if flag == "--start" else [number_or(word, part, flag) for part in parts]
    return values if "," in text else values[0]


def _middle(values: Any) -> Any:
    return sorted(values)[(len(values) - 1) // 2] if isinstance(values, list) else values


def _rows(study: xr.Dataset) -> pd.DataFrame:
    labels = [name for name in ("date", "region") if name in study.dims]
    order = [*labels[1:], *varied(study), *labels[:1]]
    cells = study if order else study.expand_dims("cell")
    return cells.to_dataframe(order or None).reset_index()[
        [*labels, *settings_of(study), *SUMMARIES, "flag"]
    ]


def _figures(study: xr.Dataset, cases: xr.DataArray, si: SerialInterval) -> dict[str, Any]:
    from tombana.plots.renewal import sensitivity as plots

    names = varied(study)
    figures = region_figures("sensitivity.png", plots.plot_sensitivity, study) if names else {}
    if has_regions(study):
        return figures
    if "date" in study.dims:
        figures |= {f"by_{name}.png": partial(plots.plot_setting, study, name) for name in names}
    if "prior_scale" not in study.coords:
        return figures
    scales = [scale for scale in study["prior_scale"].values.flat if scale != "matched"]
    if study["prior_shape"].size > 1 and len(scales) > 1:
        figures["prior_grid.png"] = partial(plots.plot_prior_grid, study)
    if study["window"].size > 1:
        so_far = cases.sel(date=slice(study["start"].values.min(), study["date"].values.max()))
        scored = estimate_rt(so_far, si, window=list(study["window"].values))
        figures["window_scores.png"] = partial(plots.plot_window_scores, scored)
    return figures


def _for_people(study: xr.Dataset, rows: pd.DataFrame) -> None:
    summary = summarize_study(study)
    terminal.say(summary.message, "bold")
    headings = {
        "moves_r": phrase("moves R by"),
        "r_low": phrase("R from"),
        "low_at": phrase("at"),
        "r_high": phrase("R to"),
        "high_at": phrase("at"),
        "survives": phrase("survives"),
        "moved_most_by": phrase("moved most by"),
        "at_most": phrase("in any mix, up to"),
    }
    table = summary.table.reset_index()
    table = table.replace(dict.fromkeys(("setting", "moved_most_by"), SETTINGS))
    numbers = table.select_dtypes("float").map("{:.3f}".format, na_action="ignore")
    if len(table):
        terminal.table(table.assign(**numbers).rename(columns=headings))
    if len(rows) <= _MOST_ROWS and not has_regions(study):
        rows = rows.assign(mean=rows["r_mean"].map("{:.3f}".format, na_action="ignore"))
        cells = readable(
            rows, {name: SETTINGS[name] for name in varied(study)} | {"mean": phrase("mean R")}
        )
        terminal.table(cells.drop(columns="R"))
    # Where a comma is the decimal mark, it cannot part numbers.
    between = SEMICOLON if "," in translated("0.5") else ", "
    for name in settings_of(study):
        values = [show_value(name, value) for value in study[name].values.flat]
        shown = listed(values if len(values) <= 8 else [*values[:2], "...", values[-1]], between)
        terminal.say(
            phrase("{setting}: {values}.", setting=capital(SETTINGS[name]), values=shown), "dim"
        )
