"""The groups of options that several commands share."""

import warnings
from collections.abc import Mapping
from dataclasses import dataclass
from enum import StrEnum
from pathlib import Path
from typing import Annotated, Any, Literal

import xarray as xr
from typer import Argument, Option

from tombana.cli import terminal
from tombana.data.examples import EXAMPLES, load_example
from tombana.data.read import read_cases
from tombana.data.side_files import blaming
from tombana.diagnostics.checks.noise import check_noise
from tombana.errors import InputError, TombanaWarning, warn
from tombana.inference.methods import METHODS, choose_method
from tombana.inference.rt_method import RtMethod
from tombana.models.delays.serial_interval import SerialInterval
from tombana.models.renewal.gamma_prior import DEFAULT_PRIOR, GammaPrior
from tombana.runtime.workers import Workers
from tombana.wording import sentence

_COVID_MEAN, _COVID_SD = 6.48, 3.83
_OPEN = "Where the file leaves it open"
_INTERVAL = "Serial interval"
_ESTIMATE = "Estimate"


def option(panel: str, help: str, metavar: str | None = None, *flags: str) -> Any:
    """A Typer option under a heading of ``--help``."""
    return Option(*flags, help=help, metavar=metavar, rich_help_panel=panel)


Seed = Annotated[
    int | None,
    Option(min=0, metavar="N", help="Makes a run repeatable.", rich_help_panel="Running"),
]


class Format(StrEnum):
    """What goes to standard output."""

    table = "table"
    csv = "csv"
    json = "json"


@dataclass(frozen=True)
class Source:
    """Where the counts come from, and how to read them."""

    file: Annotated[
        str | None,
        Argument(metavar="[FILE]", help="A file of counts, a URL, or - for standard input."),
    ] = None
    example: Annotated[
        str | None, option("Input", f"A bundled outbreak: {', '.join(EXAMPLES)}.", "NAME")
    ] = None
    region: Annotated[
        list[str] | None, option("Input", "Keep this region. Can repeat.", "NAME")
    ] = None
    where: Annotated[
        list[str] | None,
        option("Input", "Keep the rows with this value. Can repeat.", "COLUMN=VALUE"),
    ] = None
    total: Annotated[
        bool, option("Input", "Add the chosen regions into one series.", None, "--total")
    ] = False
    start: Annotated[str | None, option("Input", "The first day to keep.", "DATE")] = None
    end: Annotated[str | None, option("Input", "The last day to keep.", "DATE")] = None
    negatives: Annotated[
        Literal["redistribute", "zero", "error", "keep"],
        option(
            "Input",
            "Downward corrections: redistribute (take them from the days before), zero, error, "
            "or keep (read only).",
            "RULE",
        ),
    ] = "redistribute"
    date_column: Annotated[str | None, option(_OPEN, "The column of dates.", "NAME")] = None
    count_column: Annotated[str | None, option(_OPEN, "The column of counts.", "NAME")] = None
    region_column: Annotated[str | None, option(_OPEN, "The column of regions.", "NAME")] = None
    imported_column: Annotated[
        str | None,
        option(_OPEN, "The column that says how many of the cases were imported.", "NAME"),
    ] = None
    sheet: Annotated[str | None, option(_OPEN, "The sheet of a workbook.", "NAME")] = None
    cumulative: Annotated[
        bool | None, option(_OPEN, "Running totals, or new cases.", None, "--cumulative/--daily")
    ] = None
    day_first: Annotated[
        bool | None,
        option(_OPEN, "01/02 is 1 February, or 2 January.", None, "--day-first/--month-first"),
    ] = None
    line_list: Annotated[
        bool | None,
        option(_OPEN, "Each row is one case, or not.", None, "--line-list/--no-line-list"),
    ] = None
    week_dates: Annotated[
        Literal["start", "end"] | None,
        option(_OPEN, "Which day of its week a weekly count's date is.", "start|end"),
    ] = None
    week_calendar: Annotated[
        Literal["iso", "mmwr"] | None,
        option(_OPEN, "Numbered weeks start on Monday (iso) or on Sunday (mmwr).", "iso|mmwr"),
    ] = None
    decimal: Annotated[str | None, option(_OPEN, 'The decimal mark, "." or ",".', "MARK")] = None
    encoding: Annotated[str | None, option(_OPEN, "Of the text, such as cp1252.", "NAME")] = None

    def read(self, *, to_model: bool = True) -> xr.DataArray:
        """The counts. What was decided in reading them is printed as notes."""
        if (self.file is None) == (self.example is None):
            raise InputError("give either a FILE or an example, such as --example sars2003")
        if to_model and self.negatives == "keep":
            raise InputError(
                "--negatives keep is for `tombana read` only, as no model takes a negative count; "
                "choose redistribute, zero or error"
            )
        if self.file is None:
            return load_example(str(self.example), **self.keywords)
        # Its warnings repeat its attrs, and would come before the decisions that explain them.
        with warnings.catch_warnings(action="ignore", category=TombanaWarning):
            cases = read_cases(self.file, **self.keywords)
        self.tell(cases.attrs)
        return cases

    def tell(self, attrs: Mapping[Any, Any]) -> None:
        """Print what was decided and repaired in a reading."""
        for told in [*attrs["decisions"], *attrs["repairs"]]:
            terminal.note(sentence(told))

    @property
    def keywords(self) -> dict[str, Any]:
        """The keyword arguments of `read_cases` that were given."""
        options = {**vars(self), "where": self._filters(), "total": self.total or None}
        del options["file"], options["example"]
        return {name: value for name, value in options.items() if value is not None}

    def _filters(self) -> dict[str, list[str]] | None:
        filters: dict[str, list[str]] = {}
        for condition in self.where or []:
            column, equals, value = condition.partition("=")
            if not equals:
                raise InputError(f'--where "{condition}" has no "="; write it as COLUMN=VALUE')
            filters.setdefault(column, []).append(value)
        return filters or None


@dataclass(frozen=True)
class Interval:
    """The serial interval."""

    si_mean: Annotated[float | None, option(_INTERVAL, "Its mean.", "DAYS")] = None
    si_sd: Annotated[float | None, option(_INTERVAL, "Its standard deviation.", "DAYS")] = None
    si_method: Annotated[
        Literal["cori", "density"] | None,
        option(_INTERVAL, "How its Gamma is cut into days: cori (the default) or density.", "NAME"),
    ] = None
    si_file: Annotated[
        Path | None,
        option(_INTERVAL, "Its weights instead: a CSV with columns day,weight.", "FILE"),
    ] = None

    def build(self, cases: xr.DataArray) -> SerialInterval:
        """The interval that was given, else the example's own, else that of COVID-19."""
        if self.si_file is not None:
            if (self.si_mean, self.si_sd, self.si_method) != (None, None, None):
                raise InputError("give either --si-file, or --si-mean and --si-sd")
            with blaming("--si-file"):
                return SerialInterval.from_file(self.si_file)
        mean = cases.attrs.get("si_mean") if self.si_mean is None else self.si_mean
        sd = cases.attrs.get("si_sd") if self.si_sd is None else self.si_sd
        si = SerialInterval.gamma(
            _COVID_MEAN if mean is None else mean,
            _COVID_SD if sd is None else sd,
            self.si_method or "cori",
        )
        if mean is None and sd is None:
            warn(
                f"The serial interval is {_COVID_MEAN} ± {_COVID_SD} days, COVID-19 values from "
                "2020. For another disease or variant, give --si-mean and --si-sd."
            )
        elif mean is None or sd is None:
            name, value = ("mean", _COVID_MEAN) if mean is None else ("sd", _COVID_SD)
            warn(
                f"The serial interval's {name} is {value} days, a COVID-19 value from 2020. "
                f"For another disease or variant, give --si-{name} as well."
            )
        return si


@dataclass(frozen=True)
class Window:
    """The settings of the window estimate."""

    window: Annotated[
        str | None,
        option(_ESTIMATE, "Days over which R is held constant (default 7), or auto.", "N|auto"),
    ] = None
    prior_shape: Annotated[
        float | None, option(_ESTIMATE, "Shape of R's Gamma prior (default 1).", "X")
    ] = None
    prior_scale: Annotated[
        str | None,
        option(
            _ESTIMATE, "Its scale (default 5), or matched, which uses the data twice.", "X|matched"
        ),
    ] = None

    @property
    def settings(self) -> dict[str, Any]:
        """The keyword arguments of `estimate_rt` that were given."""
        given: dict[str, Any] = {}
        if self.window is not None:
            given["window"] = number_or("auto", self.window, "--window")
        if (self.prior_shape, self.prior_scale) != (None, None):
            shape = DEFAULT_PRIOR.shape if self.prior_shape is None else self.prior_shape
            scale = self.prior_scale or str(DEFAULT_PRIOR.scale)
            given["prior"] = GammaPrior(shape, number_or("matched", scale, "--prior-scale"))
        return given


@dataclass(frozen=True)
class Method(Window):
    """Which estimate of R, with its settings."""

    method: Annotated[
        str | None,
        option(
            _ESTIMATE,
            "; ".join(f"{name} {offer}" for name, offer in METHODS.items())
            + ". By default window, or smooth for a forecast, unless a setting implies another.",
            "|".join(METHODS),
        ),
    ] = None

    def chosen(self, usual: str, **more: Any) -> tuple[RtMethod, dict[str, Any]]:
        """The method that was named or implied, or else the `usual` one; and its settings."""
        return choose_method(self.method, usual, self.settings | more)

    def estimate(
        self, usual: str, cases: xr.DataArray, si: SerialInterval, workers: Workers, **more: Any
    ) -> xr.Dataset:
        """R by day, with a note if the counts are too noisy for the method."""
        method, settings = self.chosen(usual, **more)
        estimate = method.estimate(cases, si, workers, **settings)
        if method.poisson and not (noise := check_noise(estimate)).passed:
            terminal.note(noise.message)
        return estimate


@dataclass(frozen=True)
class Output:
    """Where results go."""

    format: Annotated[
        Format,
        option("Output", "table is for people; csv and json carry every row.", "table|csv|json"),
    ] = Format.table
    out: Annotated[
        Path | None, option("Output", "A folder for tables, figures and netCDF.", "DIR")
    ] = None

    def __post_init__(self) -> None:
        if self.out is not None and self.out.exists() and not self.out.is_dir():
            raise InputError(f'--out "{self.out}" is a file; give a folder')

    @property
    def store(self) -> Path | None:
        """Where finished regions are kept, so that a rerun does only the rest."""
        return None if self.out is None else self.out / "finished"


@dataclass(frozen=True)
class Running:
    """Repeatability, and work on more than one core."""

    seed: Seed = None
    jobs: Annotated[int, option("Running", "Processes to use.", "N")] = 1
    scheduler: Annotated[
        str | None, option("Running", "A Dask cluster to use instead.", "ADDRESS")
    ] = None


def number_or(word: str | None, text: str, flag: str) -> Any:
    """An option's value, which is a number or this one word."""
    if text.strip().lower() == word:
        return word
    try:
        return float(text)
    except ValueError:
        choices = f"a number, or {word}" if word else "a number"
        raise InputError(f'{flag} is "{text}"; give {choices}') from None
