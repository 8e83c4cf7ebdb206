"""``tombana over``: the chance of more cases, and when it will be small."""

from dataclasses import dataclass, replace
from functools import partial
from typing import Annotated, Any

import xarray as xr

from tombana.cli import terminal
from tombana.cli.estimate_options import Interval
from tombana.cli.options import Format, Output, Running, Source, number_or, option
from tombana.cli.output import long_table, region_figures, show, tell_check, write_files
from tombana.data.regions import has_regions, one_region
from tombana.diagnostics.summaries.ending import ending_rows, spread_assumptions, summarize_ending
from tombana.diagnostics.summaries.phrases import interval_lines, percent
from tombana.errors import InputError, require_positive
from tombana.inference.outbreaks.ending import end_of_outbreak
from tombana.models.diseases.catalogue import citations, disease_of
from tombana.models.renewal.gamma_prior import GammaPrior
from tombana.translation import phrase

_SPREAD = "Spread"
_REGIONS_SHOWN = 40
_WEEKS_SHOWN = 8
_OPTIONS = phrase("--r, --superspreading and --missed change these assumptions.")


@dataclass(frozen=True)
class Spread:
    """What is known of how the cases spread."""

    r: Annotated[
        float | None, option(_SPREAD, "R, which is otherwise learnt from the counts.", "X", "--r")
    ] = None
    r_sd: Annotated[float | None, option(_SPREAD, "How uncertain that R is.", "X")] = None
    superspreading: Annotated[
        float | None,
        option(_SPREAD, "The dispersion k of each case's offspring; inf for none.", "K"),
    ] = None
    missed: Annotated[
        str, option(_SPREAD, "The share of cases that is never reported, as 0.2 or 20%.", "SHARE")
    ] = "0"

    @property
    def settings(self) -> dict[str, Any]:
        """The keyword arguments of `end_of_outbreak`."""
        r: Any = self.r
        if self.r_sd is not None:
            if r is None:
                raise InputError(phrase("--r-sd is the uncertainty of --r; give both"))
            r = GammaPrior.from_mean_sd(*map(require_positive, ("--r", "--r-sd"), (r, self.r_sd)))
        missed = number_or(None, self.missed.removesuffix("%"), "--missed")
        missed /= 100 if self.missed.endswith("%") else 1
        return {"r": r, "superspreading": self.superspreading, "missed": missed}


def command(
    source: Source,
    interval: Interval,
    spread: Spread,
    output: Output,
    running: Running,
    check: Annotated[
        bool,
        option(
            _SPREAD, "Also sample the PyMC model, and test the risk against it.", None, "--check"
        ),
    ] = False,
) -> int:
    """Is the outbreak over? Give the chance of more cases, and the dates on which it is small.

    --end is the last day that is known to have had no new case.

    Example: tombana over --example sars2003 --out results
    """
    settings: dict[str, Any] = spread.settings | vars(running) | {"seed": running.seed or 0}
    cases = replace(source, end=None).read()
    if check and cases.sizes.get("region", 1) > 1:
        raise InputError(phrase("--check takes one region; choose it with --region"))
    si = interval.build(cases)
    if spread.superspreading is None and (known := disease_of(si.settings)):
        settings["superspreading"] = known.superspreading
    ending = end_of_outbreak(cases, si, end=source.end, progress=True, **settings)
    rows = long_table(ending, ["p_more_cases"])
    checked = None
    if check:
        from tombana.diagnostics.checks.ending import check_end_of_outbreak

        checked = check_end_of_outbreak(one_region(ending, "--check"), seed=running.seed)
    if output.out:
        files = {"over.csv": rows, "over.nc": ending}
        files["dates.csv"] = ending_rows(ending).reset_index(drop=not has_regions(ending))
        write_files(output, files | region_figures("over.png", _draw, ending))
    show(output, rows, partial(_for_people, ending))
    for line in citations(ending.attrs) if output.format is not Format.table else []:
        terminal.note(line, routine=True)
    status = tell_check(output, checked)
    return terminal.report_failures(ending.attrs) or status


def _draw(ending: xr.Dataset) -> Any:
    from tombana.plots.renewal.ending import plot_end_of_outbreak

    return plot_end_of_outbreak(ending)


def _for_people(ending: xr.Dataset) -> None:
    summary = summarize_ending(ending)
    terminal.say(summary.message, "bold")
    if (ending["cases"].isel(date=-1) > 0).any():
        terminal.say(
            phrase("If later days are known to have had no case, give the last of them as --end.")
        )
    if has_regions(ending):
        terminal.table(summary.views["regions"].head(_REGIONS_SHOWN))
        if ending.sizes["region"] > _REGIONS_SHOWN:
            terminal.say(
                phrase(
                    "These are the first {number} regions; --out DIR lists them all.",
                    number=_REGIONS_SHOWN,
                )
            )
    else:
        days = ending[["cases", "p_more_cases"]].to_dataframe()
        week = days["cases"].rolling(7, min_periods=1).sum()
        rows = days[[]].assign(
            **{
                phrase("cases, 7 days"): week,
                phrase("chance of more"): days["p_more_cases"].map(percent),
            }
        )
        terminal.table(rows.iloc[::-7].head(_WEEKS_SHOWN).iloc[::-1].reset_index())
    for line in [*interval_lines(ending.attrs), *spread_assumptions(ending), _OPTIONS]:
        terminal.say(line, "dim")
