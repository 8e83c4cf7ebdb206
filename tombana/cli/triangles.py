"""The options that make a command read a reporting triangle."""

import warnings
from dataclasses import dataclass
from typing import Annotated, Any

import xarray as xr
from typer import Argument

from tombana.cli import terminal
from tombana.cli.options import Source, option
from tombana.data.examples import load_example
from tombana.data.layout.rows.total_regions import totals_left_out
from tombana.data.triangles.files import is_folder
from tombana.data.triangles.read import read_triangle
from tombana.errors import InputError, TombanaWarning
from tombana.translation import phrase
from tombana.wording import sentence

_REPORTS = "Report dates"


@dataclass(frozen=True)
class Editions:
    """When the counts were reported. In a command's signature it comes after `Source`."""

    more_files: Annotated[
        list[str] | None,
        Argument(metavar="[MORE]...", help="More files, each an edition of the counts."),
    ] = None
    report_date_column: Annotated[
        str | None, option(_REPORTS, "The column of report dates, editions or delays.", "NAME")
    ] = None
    as_of: Annotated[
        str | None, option(_REPORTS, "Use only what was reported by this day.", "DATE")
    ] = None
    max_delay: Annotated[
        int | None, option(_REPORTS, "Take a count as final after so many days.", "DAYS")
    ] = None
    editions: Annotated[
        bool | None,
        option(
            _REPORTS,
            "Each report gives the counts so far, or only the new cases.",
            None,
            "--editions/--no-editions",
        ),
    ] = None

    def wanted(self, source: Source) -> bool:
        """Whether any of these was given, or the FILE is a folder."""
        given = any(value not in (None, [], ()) for value in vars(self).values())
        return given or is_folder(source.file)

    def files(self, source: Source) -> Any:
        """The FILE, or all of them."""
        return [source.file, *self.more_files] if self.more_files else source.file

    def keywords(self, source: Source) -> dict[str, Any]:
        """The keyword arguments of `read_triangle` that were given."""
        given = {name: value for name, value in vars(self).items() if name != "more_files"}
        return source.keywords | {name: each for name, each in given.items() if each is not None}

    def read_any(self, source: Source) -> Any:
        """The triangle if one is wanted, and otherwise the counts."""
        cases = self.read(source) if self.wanted(source) else source.read()
        for told in [] if source.verbose else totals_left_out(cases.attrs.get("decisions", [])):
            terminal.note(sentence(told))
        return cases

    def read(self, source: Source) -> xr.Dataset:
        """The triangle. What was decided in reading it is printed as notes."""
        if (source.file is None) == (source.example is None):
            raise InputError(
                phrase("give either a FILE or an example, such as --example simulated2024")
            )
        keywords = self.keywords(source)
        if source.file is None:
            return load_example(str(source.example), triangle=True, **keywords)
        # Its warnings repeat its attrs, and would come before the decisions that explain them.
        with warnings.catch_warnings(action="ignore", category=TombanaWarning):
            triangle = read_triangle(self.files(source), **keywords)
        source.tell(triangle.attrs)
        return triangle
