"""``tombana delay``: a serial interval or another delay, from pairs of events."""

import warnings
from dataclasses import dataclass
from functools import partial
from typing import Annotated, Any

import xarray as xr
from typer import Argument

from tombana.cli import sir_options, terminal
from tombana.cli.options import Output, Seed, Source, option
from tombana.cli.output import show, write_files
from tombana.diagnostics.summaries.delay_fit import fit_rows, summarize_delay_fit
from tombana.errors import TombanaWarning
from tombana.models.delays.fitted import Fitted
from tombana.translation import phrase

_PAIRS, _FIT, _OPEN = "Pairs", "Fit", "Where the file leaves it open"
_BOUNDS = "COLUMN[,COLUMN]"


@dataclass(frozen=True)
class Columns:
    """Where the pairs are in the file."""

    from_column: Annotated[
        str | None,
        option(
            _PAIRS,
            "The first event: its date, or its earliest and latest.",
            _BOUNDS,
            "--from",
            "--from-column",
        ),
    ] = None
    to_column: Annotated[
        str | None, option(_PAIRS, "The second event, likewise.", _BOUNDS, "--to", "--to-column")
    ] = None
    where: Annotated[
        list[str] | None,
        option(_PAIRS, "Keep the rows with this value. Can repeat.", "COLUMN=VALUE"),
    ] = None
    infector_column: Annotated[
        str | None, option(_OPEN, "In a line list, who infected each case.", "NAME")
    ] = None
    id_column: Annotated[
        str | None, option(_OPEN, "In a line list, the cases' own names.", "NAME")
    ] = None
    count_column: Annotated[
        str | None, option(_OPEN, "How many pairs each row stands for.", "NAME")
    ] = None
    sheet: Annotated[str | None, option(_OPEN, "The sheet of a workbook.", "NAME")] = None
    day_first: Annotated[
        bool | None,
        option(_OPEN, "01/02 is 1 February, or 2 January.", None, "--day-first/--month-first"),
    ] = None
    encoding: Annotated[str | None, option(_OPEN, "Of the text, such as cp1252.", "NAME")] = None


def command(
    file: Annotated[
        str, Argument(metavar="FILE", help="Pairs or a line list: a file, a URL, or - for stdin.")
    ],
    columns: Columns,
    output: Output,
    family: Annotated[
        list[str] | None,
        option(_FIT, "gamma, lognormal or weibull. By default all three, best first.", "NAME"),
    ] = None,
    as_of: Annotated[
        str | None,
        option(_FIT, "The day the data were taken. Allows for delays not yet ended.", "DATE"),
    ] = None,
    max_delay: Annotated[
        int | None, option(_FIT, "Leave out longer delays, and allow for that.", "DAYS")
    ] = None,
    growth_rate: Annotated[
        float | None,
        option(_FIT, "Per day, within wide bounds. By default it is learnt from the dates.", "X"),
    ] = None,
    prior: Annotated[
        list[str] | None,
        option(_FIT, "Change the prior on mean or variation, as mean,median=30.", "NAME,SETTING=X"),
    ] = None,
    seed: Seed = None,
) -> int:
    """Fit a serial interval, an incubation period or a reporting delay to pairs of dates.

    Example: tombana delay pairs.csv --from infector_onset --to onset --out si
    """
    from tombana.inference.delays.fit import fit_delay

    source = Source(where=columns.where)
    reading: dict[str, Any] = vars(columns) | {"where": source.keywords.get("where")}
    # Its warnings repeat its attrs, and would come before the decisions that explain them.
    with warnings.catch_warnings(action="ignore", category=TombanaWarning):
        fit = fit_delay(
            file,
            **reading,
            family=family and [name for text in family for name in text.split(",")],
            as_of=as_of,
            max_delay=max_delay,
            growth_rate=growth_rate,
            priors=sir_options.priors(prior),
            seed=seed,
        )
    source.tell(fit.attrs)
    rows = fit_rows(fit)
    if output.out:
        files = {"delay.csv": rows, "weights.csv": Fitted.of(fit).table(), "delay.nc": fit}
        write_files(output, files | {"delay.png": partial(_draw, fit)})
    summary = summarize_delay_fit(fit)
    lead, *remarks = summary.message.split("\n")
    if rate := fit.attrs.get("growth_rate"):
        remarks.append(
            phrase(
                "Within wide bounds it allows for growth of {rate:.2g} a day on average. "
                "--growth-rate 0 leaves that out.",
                rate=rate,
            )
            if rate > 0
            else phrase(
                "Within wide bounds it allows for a decline of {rate:.2g} a day on average. "
                "--growth-rate 0 leaves that out.",
                rate=-rate,
            )
        )

    def for_people() -> None:
        terminal.say(lead, "bold")
        terminal.table(summary.views["families"])
        terminal.say("\n".join(remarks))

    show(output, rows, for_people)
    for remark in remarks if output.format != "table" else []:
        terminal.note(remark)
    return 0


def _draw(fit: xr.Dataset) -> Any:
    from tombana.plots.delays import plot_delay

    return plot_delay(fit)
