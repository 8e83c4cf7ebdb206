"""``tombana severity``: the share of cases that die or are admitted."""

from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Annotated, Any

import xarray as xr

from tombana.cli import terminal
from tombana.cli.estimate_options import Delays
from tombana.cli.options import Format, Output, Seed, Source, check_option, numbers_or_none, option
from tombana.cli.outcomes import read_outcomes
from tombana.cli.output import long_table, region_figures, show, tell_check, write_files
from tombana.data.regions import has_regions
from tombana.diagnostics.summaries.severity import (
    assumptions,
    rows_for_people,
    summarize_severity,
    timing_matters,
)
from tombana.errors import InputError
from tombana.inference.severity.estimate import COLUMNS, WINDOW, severity
from tombana.models.delays.delay import Delay
from tombana.models.diseases.catalogue import disease
from tombana.translation import phrase
from tombana.verdict import Verdict

_OUTCOMES = "Outcomes"
_DELAY = "Delay from a case to its outcome"
_REGIONS_SHOWN = 40
_WEEKS_SHOWN = 8


@dataclass(frozen=True)
class OutcomeDelay(Delays):
    """From a case's date to its outcome's."""

    delay: Annotated[
        list[str] | None,
        option(
            _DELAY,
            "In days, as a gamma (the default), lognormal or weibull. Can repeat, and adds up.",
            "MEAN,SD[,FAMILY]",
        ),
    ] = None
    delay_file: Annotated[
        list[Path] | None,
        option(_DELAY, "A CSV with columns day,weight, or a fit of tombana delay.", "FILE"),
    ] = None
    delay_spread: Annotated[
        str | None, option(_DELAY, "Standard errors of its mean and sd.", "DAYS,DAYS")
    ] = None
    disease: Annotated[
        str | None,
        option(_DELAY, "Its published days from onset to death; see tombana diseases.", "NAME"),
    ] = None

    def build(self) -> tuple[Delay, dict[str, str]]:
        """The delay that was given, or else the disease's, with the attrs that cite that."""
        known = None if self.disease is None else disease(self.disease)
        if (given := self.total()) is not None:
            return given, {}
        if known is None:
            raise InputError(
                phrase(
                    "give the days from a case to its outcome as --delay MEAN,SD, or for deaths "
                    "--disease NAME"
                )
            )
        if known.onset_to_death is None:
            raise InputError(
                phrase(
                    "the catalogue has no delay from onset to death for {name}; give --delay "
                    "MEAN,SD, or fit your own pairs of dates with `tombana delay`",
                    name=known.name,
                )
            )
        source = known.sources["onset_to_death"]
        cited = phrase(
            "The delay is that of {name} from onset to death ({source}).",
            name=known.name,
            source=source,
        )
        return known.onset_to_death, {"delay_source": cited}


def command(
    source: Source,
    delays: OutcomeDelay,
    output: Output,
    outcome_column: Annotated[
        str,
        option(
            _OUTCOMES,
            "Counts of deaths or admissions, or a line list's dates of them.",
            "[FILE:]COLUMN",
        ),
    ],
    window: Annotated[
        int, option(_OUTCOMES, "Days of outcomes behind the ratio through time.", "N")
    ] = WINDOW,
    check: Annotated[bool, check_option(_OUTCOMES)] = False,
    seed: Seed = None,
) -> int:
    """Estimate the share of cases that die or are admitted, allowing for outcomes still to come.

    --start is the first day whose outcomes count. Earlier cases still lead to some of them.

    Example: tombana severity --example ebola1976 --outcome-column deaths --disease Ebola
    """
    delay, cited = delays.build()
    whole = replace(source, start=None, tests_column="none")
    cases = whole.read()
    if check and cases.sizes.get("region", 1) > 1:
        raise InputError(phrase("--check takes one region; choose it with --region"))
    name, outcomes = read_outcomes(outcome_column, whole, cases)
    settings: dict[str, Any] = {"name": name, "since": source.start}
    spread = numbers_or_none(delays.delay_spread, "--delay-spread")
    result = severity(cases, outcomes, delay, window=window, delay_spread=spread, **settings)
    result = result.assign_attrs(cited)
    rows = long_table(result, COLUMNS)
    files = {"severity.csv": rows, "severity.nc": result}
    checked = _check(result, cases, outcomes, delay, settings, seed) if check else None
    if checked is not None:
        files |= {"check.csv": checked.table.reset_index()}
        files |= {"check.png": partial(_draw_check, checked)}
    if output.out:
        write_files(output, files | region_figures("severity.png", _draw, result))
    summary = summarize_severity(result)
    show(output, rows, partial(_for_people, result, summary))
    if output.format is not Format.table:
        for line in cited.values():
            terminal.note(line, routine=True)
        if not summary or timing_matters(result.isel(date=-1)):
            terminal.note(summary.message)
    status = tell_check(output, checked)
    return terminal.report_failures(result.attrs) or status


def _check(
    result: xr.Dataset,
    cases: xr.DataArray,
    outcomes: xr.DataArray,
    delay: Delay,
    settings: dict[str, Any],
    seed: int | None,
) -> Verdict:
    from tombana.diagnostics.checks.exact import check_exact
    from tombana.inference.mcmc.sampling import sample
    from tombana.models.severity.model import severity_model

    model = severity_model(cases, outcomes, delay, **settings)
    return check_exact(sample(model, seed=seed, log_likelihood=False), result)


def _draw(result: xr.Dataset) -> Any:
    from tombana.plots.severity import plot_severity

    return plot_severity(result)


def _draw_check(check: Verdict) -> Any:
    from tombana.plots.checks.exact import plot_check

    return plot_check(check)


def _for_people(result: xr.Dataset, summary: Verdict) -> None:
    terminal.say(summary.message, "bold")
    if has_regions(result):
        terminal.table(summary.views["regions"].head(_REGIONS_SHOWN))
        if result.sizes["region"] > _REGIONS_SHOWN:
            terminal.say(
                phrase(
                    "These are the first {number} regions; --out DIR lists them all.",
                    number=_REGIONS_SHOWN,
                )
            )
    else:
        weeks = result[list(COLUMNS)].to_dataframe().iloc[::-7].head(_WEEKS_SHOWN).iloc[::-1]
        terminal.table(rows_for_people(weeks, result.attrs).reset_index())
    for line in assumptions(result.attrs):
        terminal.say(line, "dim")
