"""``tombana variants``: how much more each variant spreads than a reference."""

import warnings
from functools import partial
from typing import Annotated, Any

import pandas as pd
import xarray as xr

from tombana.cli import terminal
from tombana.cli.estimate_options import Interval
from tombana.cli.options import Output, Seed, Source, check_option, number_or, option
from tombana.cli.output import show, tell_check, write_files
from tombana.data.regions import has_regions
from tombana.data.side_files import blaming
from tombana.data.variants.labels import position_of
from tombana.data.variants.read import as_variants
from tombana.diagnostics.summaries.variants import assumptions, summarize_variants
from tombana.errors import InputError, TombanaWarning
from tombana.inference.variants.advantage import FAULTS, LEVELS, variant_advantage
from tombana.models.delays.serial_interval import SerialInterval
from tombana.translation import phrase, translated
from tombana.verdict import Verdict
from tombana.wording import span

_PANEL = "Variants"
_REGIONS_SHOWN = 40


def command(
    source: Source,
    interval: Interval,
    output: Output,
    reference: Annotated[str, option(_PANEL, "The variant to compare the others with.", "NAME")],
    variant_column: Annotated[
        str | None, option(_PANEL, "The column that names the variants.", "NAME")
    ] = None,
    variant: Annotated[
        list[str] | None,
        option(_PANEL, "Compare only this variant, or this column of counts. Can repeat.", "NAME"),
    ] = None,
    since: Annotated[
        str | None,
        option(_PANEL, "The first day to compare. Earlier cases still count as sources.", "DATE"),
    ] = None,
    variant_si: Annotated[
        list[str] | None,
        option(
            "Serial interval",
            "One variant's own: NAME=MEAN,SD in days, or NAME=FILE. Can repeat.",
            "NAME=MEAN,SD",
        ),
    ] = None,
    check: Annotated[bool, check_option(_PANEL)] = False,
    seed: Seed = None,
) -> int:
    """Estimate how much more each variant spreads than a reference, over days and regions.

    Example: tombana variants typed.csv --variant-column lineage --reference Delta
    """
    if source.file is None or source.example is not None:
        raise InputError(
            phrase("give a FILE of counts by variant; no bundled example has variants")
        )
    # Its warnings repeat its attrs, and would come before the decisions that explain them.
    with warnings.catch_warnings(action="ignore", category=TombanaWarning):
        cases = as_variants(source.file, reference, variant, variant_column, **source.keywords)
    source.tell(cases.attrs)
    intervals = _intervals(cases, interval, variant_si or [])
    advantage = variant_advantage(cases, intervals, reference=reference, since=since)
    rows = _rows(advantage, "", "variant")
    files = _files(advantage, rows) if output.out else {}
    checked = _check(cases, intervals, advantage, since, seed) if check else None
    if checked is not None:
        files["check.csv"] = checked.table.reset_index()
    if output.out:
        write_files(output, files)
    show(output, rows, partial(_for_people, advantage))
    if output.format != "table" and any(advantage[fault].any() for fault in FAULTS):
        terminal.note(summarize_variants(advantage).message)
    status = tell_check(output, checked)
    return terminal.report_failures(advantage.attrs) or status


def _intervals(cases: xr.DataArray, usual: Interval, own: list[str]) -> dict[str, SerialInterval]:
    """Each variant's own serial interval, or else the usual one."""
    names, intervals = list(cases.indexes["variant"]), {}
    for text in own:
        name, _, value = text.partition("=")
        numbers = value.split(",")
        if not value or len(numbers) > 2 or value.replace(".", "").isdigit():
            raise InputError(
                phrase(
                    '--variant-si is "{text!s}"; write it as NAME=MEAN,SD or NAME=FILE', text=text
                )
            )
        name = names[position_of(name, names, "variant_si")]
        if len(numbers) == 2:
            mean, sd = (number_or(None, each, "--variant-si") for each in numbers)
            intervals[name] = SerialInterval.gamma(mean, sd, usual.si_method or "cori")
        else:
            with blaming("--variant-si"):
                intervals[name] = SerialInterval.from_file(value)
    if len(intervals) == len(names):
        return intervals
    return dict.fromkeys(names, usual.build(cases)) | intervals


def _rows(advantage: xr.Dataset, prefix: str, *labels: str) -> pd.DataFrame:
    columns = {f"{prefix}{name}": name for name in LEVELS}
    rows = advantage[list(columns)].reset_coords(drop=True).to_dataframe(labels)
    return rows.rename(columns=columns).reset_index()


def _files(advantage: xr.Dataset, rows: pd.DataFrame) -> dict[str, Any]:
    from tombana.plots.renewal.variants import plot_variants

    files = {"variants.csv": rows, "variants.nc": advantage}
    if has_regions(advantage):
        files["regions.csv"] = _rows(advantage, "region_", "variant", "region")
    return files | {"variants.png": partial(plot_variants, advantage)}


def _check(
    cases: xr.DataArray,
    intervals: dict[str, SerialInterval],
    advantage: xr.Dataset,
    since: str | None,
    seed: int | None,
) -> Verdict:
    from tombana.diagnostics.checks.exact import check_exact
    from tombana.inference.mcmc.sampling import sample
    from tombana.models.renewal.variant_model import variant_model

    model = variant_model(cases, intervals, reference=advantage.attrs["reference"], since=since)
    return check_exact(sample(model, seed=seed, log_likelihood=False), advantage)


def _for_people(advantage: xr.Dataset) -> None:
    terminal.say(summarize_variants(advantage).message, "bold")
    rows = _rows(advantage, "", "variant")
    if has_regions(advantage):
        regions = _rows(advantage, "region_", "variant", "region").dropna()
        if len(regions) <= _REGIONS_SHOWN:
            rows = pd.concat([rows.assign(region=translated(phrase("all"))), regions])[
                regions.columns
            ]
        else:
            terminal.say(phrase("--out DIR gives each region's own advantage."))
    rows = rows.dropna()
    text = {
        phrase("advantage"): [f"{median:.2f}" for median in rows["median"]],
        phrase("95% interval"): [span(row.q025, row.q975, ".2f") for row in rows.itertuples()],
    }
    terminal.table(rows.drop(columns=list(LEVELS)).assign(**text))
    for line in assumptions(advantage):
        terminal.say(line, "dim")
