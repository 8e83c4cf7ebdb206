"""The options that make a command read a reporting triangle."""

import warnings
from dataclasses import dataclass
from typing import Annotated

import xarray as xr
from typer import Argument

from tombana.cli.options import Source, option
from tombana.data.examples import load_example
from tombana.data.triangles.files import is_folder
from tombana.data.triangles.read import read_triangle
from tombana.errors import InputError, TombanaWarning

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

    def read(self, source: Source) -> xr.Dataset:
        """The triangle. What was decided in reading it is printed as notes."""
        if (source.file is None) == (source.example is None):
            raise InputError("give either a FILE or an example, such as --example simulated2024")
        keywords = {**source.keywords, **vars(self)}
        del keywords["more_files"]
        if source.file is None:
            return load_example(str(source.example), triangle=True, **keywords)
        files = [source.file, *self.more_files] if self.more_files else source.file
        # Its warnings repeat its attrs, and would come before the decisions that explain them.
        with warnings.catch_warnings(action="ignore", category=TombanaWarning):
            triangle = read_triangle(files, **keywords)
        source.tell(triangle.attrs)
        return triangle
