"""The options that most commands share: where counts come from, and where results go."""

import warnings
from collections.abc import Mapping
from dataclasses import dataclass
from enum import StrEnum
from pathlib import Path
from typing import Annotated, Any, Literal

import xarray as xr
from typer import Argument, Context, Option

from tombana.cli import terminal
from tombana.data.examples import EXAMPLES, load_example
from tombana.data.read import read_cases
from tombana.errors import InputError, TombanaWarning
from tombana.language import in_language
from tombana.translation import ENGLISH, languages, phrase
from tombana.wording import sentence

_OPEN = "Where the file leaves it open"


def option(panel: str, help: str, metavar: str | None = None, *flags: str) -> Any:
    """A Typer option under a heading of ``--help``."""
    return Option(*flags, help=help, metavar=metavar, rich_help_panel=panel)


def check_option(panel: str) -> Any:
    """``--check``, for a command whose result is exact."""
    said = "Also sample the PyMC model, and test it against the exact result."
    return option(panel, said, None, "--check")


Seed = Annotated[
    int | None,
    Option(min=0, metavar="N", help="Makes a run repeatable.", rich_help_panel="Running"),
]


def _speak(context: Context, language: str) -> str:
    """It lasts until `main` has printed any error."""
    context.obj.enter_context(in_language(language))
    return language


Language = Annotated[
    str,
    Option(
        metavar="|".join(languages()),
        help="For what people read. CSV and JSON never change with it.",
        rich_help_panel="Output",
        callback=_speak,
        is_eager=True,
    ),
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
    tests_column: Annotated[
        str | None,
        option(_OPEN, "The column of tests done. It implies --method infections.", "NAME|none"),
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
    period: Annotated[
        Literal["week", "month"] | None,
        option(_OPEN, "What a label such as 202301 numbers.", "week|month"),
    ] = None
    skip_bad_cells: Annotated[
        bool, option(_OPEN, "Take a few unreadable cells as blank.", None, "--skip-bad-cells")
    ] = False
    decimal: Annotated[str | None, option(_OPEN, 'The decimal mark, "." or ",".', "MARK")] = None
    encoding: Annotated[str | None, option(_OPEN, "Of the text, such as cp1252.", "NAME")] = None
    verbose: Annotated[
        bool, option("Input", "List each routine choice made in reading.", None, "--verbose")
    ] = False

    def read(self, *, to_model: bool = True) -> xr.DataArray:
        """The counts. What was decided in reading them is printed as notes."""
        if (self.file is None) == (self.example is None):
            raise InputError(phrase("give either a FILE or an example, such as --example sars2003"))
        if to_model and self.negatives == "keep":
            raise InputError(
                phrase(
                    "--negatives keep is for `tombana read` only, as no model takes a negative "
                    "count; choose redistribute, zero or error"
                )
            )
        if self.file is None:
            return load_example(str(self.example), triangle=False, **self.keywords)
        # Its warnings repeat its attrs, and would come before the decisions that explain them.
        with warnings.catch_warnings(action="ignore", category=TombanaWarning):
            cases = read_cases(self.file, **self.keywords)
        self.tell(cases.attrs)
        return cases

    def tell(self, attrs: Mapping[Any, Any]) -> None:
        """Print what was repaired in a reading, and in one line that things were decided."""
        decisions = attrs["decisions"]
        if len(decisions) > 1 and not self.verbose:
            decisions = [
                phrase(
                    "reading took {number} routine choices, which --verbose lists",
                    number=len(decisions),
                )
            ]
        for decision in decisions:
            terminal.note(sentence(decision), routine=True)
        for repair in attrs["repairs"]:
            terminal.note(sentence(repair))

    @property
    def keywords(self) -> dict[str, Any]:
        """The keyword arguments of `read_cases` that were given."""
        options = {**vars(self), "where": self._filters(), "total": self.total or None}
        options["skip_bad_cells"] = self.skip_bad_cells or None
        del options["file"], options["example"], options["verbose"]
        return {name: value for name, value in options.items() if value is not None}

    def _filters(self) -> dict[str, list[str]] | None:
        filters: dict[str, list[str]] = {}
        for condition in self.where or []:
            column, equals, value = condition.partition("=")
            if not equals:
                raise InputError(
                    phrase(
                        '--where "{condition!s}" has no "="; write it as COLUMN=VALUE',
                        condition=condition,
                    )
                )
            filters.setdefault(column, []).append(value)
        return filters or None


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
    language: Language = ENGLISH
    title: Annotated[
        str | None, option("Output", "A heading for the screen and for each figure.", "TEXT")
    ] = None

    def __post_init__(self) -> None:
        if self.out is not None and self.out.exists() and not self.out.is_dir():
            raise InputError(phrase('--out "{out!s}" is a file; give a folder', out=self.out))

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


def numbers_or_none(text: str | None, flag: str) -> list[float] | None:
    """An option's numbers, parted by commas, if it was given."""
    return None if text is None else [number_or(None, part, flag) for part in text.split(",")]


def number_or(word: str | None, text: str, flag: str) -> Any:
    """An option's value, which is a number or this one word."""
    if text.strip().lower() == word:
        return word
    try:
        return float(text)
    except ValueError:
        if word is None:
            said = phrase('{flag} is "{text!s}"; give a number', flag=flag, text=text)
        else:
            said = phrase(
                '{flag} is "{text!s}"; give a number, or {word!s}', flag=flag, text=text, word=word
            )
        raise InputError(said) from None
