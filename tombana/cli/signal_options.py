"""The options that add other series: admissions, deaths, wastewater."""

import re
import warnings
from collections.abc import Mapping
from dataclasses import dataclass
from functools import partial
from typing import Annotated, Any

import xarray as xr

from tombana.cli import terminal
from tombana.cli.covariate_options import file_and_column
from tombana.cli.options import Source, number_or, option
from tombana.cli.triangles import Editions
from tombana.data.cells.words import name_key
from tombana.data.examples import example_file
from tombana.data.options import Options
from tombana.data.regions import by_region
from tombana.data.side_files import blaming
from tombana.data.triangles.triangle import is_triangle
from tombana.data.values import other_numbers, table_of
from tombana.errors import InputError, TombanaWarning, warn
from tombana.models.delays.delay import Delay
from tombana.models.signals.files import from_another_file, in_words, values_in
from tombana.models.signals.signal import Signal
from tombana.translation import phrase
from tombana.wording import sentence, some

_PANEL = "Other signals (with a delay, these imply --method infections)"


@dataclass(frozen=True)
class Signals:
    """Other series that follow the same infections."""

    signal: Annotated[
        list[str] | None,
        option(
            _PANEL,
            "Another series, with its days from infection, which a forecast can do without. Whole "
            "numbers are counts, and others are measurements. Can repeat. With --count-column "
            "none, there are only these.",
            "[FILE:]COLUMN[=MEAN,SD]",
        ),
    ] = None
    ratio: Annotated[
        str | None,
        option(
            _PANEL,
            "How much of one signal an infection gives, or a 95% interval for that.",
            "COLUMN=X[,Y]",
        ),
    ] = None
    measured: Annotated[
        list[str] | None,
        option(_PANEL, "A signal whose whole numbers are measurements. Can repeat.", "COLUMN"),
    ] = None
    site_column: Annotated[
        str | None, option(_PANEL, "For measurements: where each was taken.", "NAME")
    ] = None
    flow_column: Annotated[
        str | None, option(_PANEL, "The flow, which turns a concentration into a load.", "NAME")
    ] = None
    limit_column: Annotated[
        str | None, option(_PANEL, "Each sample's limit of detection.", "NAME")
    ] = None

    @property
    def _of_samples(self) -> dict[str, str]:
        named = {"site": self.site_column, "flow": self.flow_column, "limit": self.limit_column}
        return {key: name for key, name in named.items() if name is not None}

    def stand_alone(self, source: Source) -> bool:
        """Whether there are no counts besides: by the user's word, or as the file has no others."""
        if not self.signal:
            return False
        if (source.file, source.example) == (None, None):
            return True
        own = [column for file, column, _ in map(_parts, self.signal) if not file]
        if source.count_column is not None:
            return name_key(source.count_column) in ("none", *map(name_key, own))
        if not own or source.file in (None, "-") or source.line_list:
            return False
        table = table_of(source.file, Options.of(**source.keywords))
        if other_numbers(table, [*own, *self._of_samples.values()]):
            return False
        with warnings.catch_warnings(action="ignore", category=TombanaWarning):
            return not self._values("", own[0], source, Editions(), None)[1]

    def signals(self, source: Source, editions: Editions, cases: Any) -> list[Signal] | None:
        """As `infection_rt` takes them. What was repaired in reading them is printed."""
        given = list(map(_parts, self.signal or []))
        ratio_of, _, ends = (self.ratio or "").rpartition("=")
        if self.ratio is not None and not ratio_of:
            raise InputError(
                phrase('--ratio is "{ratio!s}"; write it like deaths=0.007', ratio=self.ratio)
            )
        columns = [name_key(column) for _, column, _ in given]
        for flag, names in (("--ratio", [ratio_of]), ("--measured", self.measured or [])):
            if strays := [name for name in names if name and name_key(name) not in columns]:
                raise InputError(
                    phrase(
                        '{flag} names "{name!s}"; give that as a --signal too',
                        flag=flag,
                        name=strays[0],
                    )
                )
        found, unused = [], dict(self._of_samples)
        for text, (file, column, delay) in zip(self.signal or [], given, strict=True):
            ratio = None
            if name_key(column) == name_key(ratio_of):
                ratio = [number_or(None, end, "--ratio") for end in ends.split(",")]
            with blaming(f"--signal {text}"):
                with warnings.catch_warnings(record=True, action="always") as told:
                    values, counts = self._values(file, column, source, editions, cases)
                ratio = ratio * 2 if ratio and len(ratio) == 1 else ratio
                signal = Signal(values, delay, name=in_words(column), counts=counts, ratio=ratio)
            of_the_counts = [] if cases is None else cases.attrs.get("repairs", [])
            for line in (str(each.message) for each in told if each.category is TombanaWarning):
                if line not in of_the_counts:
                    warn(phrase("in {what}, {text}", what=signal.what, text=line))
            terminal.note(
                sentence(
                    phrase("{what} is read as counts", what=signal.what)
                    if counts
                    else phrase("{what} is read as measurements", what=signal.what)
                ),
                routine=True,
            )
            unused = {key: name for key, name in unused.items() if counts or key not in values}
            found.append(signal)
        if unused:
            key, name = unused.popitem()
            raise InputError(
                phrase(
                    '--{key!s}-column is "{name!s}", and no --signal of measurements has such a '
                    "column; check it, or name a signal of whole numbers with --measured",
                    key=key,
                    name=name,
                )
            )
        return found or None

    def _values(
        self, file: str, column: str, source: Source, editions: Editions, cases: Any
    ) -> tuple[Any, bool]:
        counts = False if name_key(column) in map(name_key, self.measured or []) else None
        return read_beside(file, column, source, editions, cases, counts, self._of_samples)


def read_beside(
    file: str,
    column: str,
    source: Source,
    editions: Editions,
    cases: Any,
    counts: bool | None,
    of_samples: Mapping[str, str],
) -> tuple[Any, bool]:
    """Another column of the counts' file, or of another `file`, as `values_in` gives it."""
    if not file and source.file == "-":
        raise InputError(phrase("standard input can be read only once; write it as FILE:COLUMN"))
    if not file and (source.file, source.example) == (None, None):
        raise InputError(phrase("the counts are in no file; write it as FILE:COLUMN"))
    keywords = editions.keywords(source)
    if cases is not None and "edition" in cases.attrs:
        keywords["as_of"] = cases.attrs["edition"]
    if name_key(keywords.get("count_column", "")) == "none":
        del keywords["count_column"]
    path = file or source.file or example_file(str(source.example))
    regions = [] if cases is None else list(by_region(cases))
    read = partial(
        values_in, path, column, counts, of_samples, regions, triangle=is_triangle(cases)
    )
    if file:
        values, counts = from_another_file(read, file, keywords)
        if counts and source.region and not (source.total or "region" in values.coords):
            warn(
                phrase(
                    "the file names no region, and is taken to be of {regions}",
                    regions=some(source.region),
                )
            )
        return values, counts
    values, counts = read(keywords)
    if counts and isinstance(cases, xr.DataArray) and values.attrs.get("line_list"):
        # A list has no row for a day, or a region, without the event.
        values = values.reindex_like(cases, fill_value=0)
    if counts and cases is not None and "long_finished" in cases.attrs:
        values = values.assign_attrs(long_finished=1)
    return values, counts


def _parts(text: str) -> tuple[str, str, Delay | None]:
    """Of [FILE:]COLUMN[=MEAN,SD]. The delay may be a file of weights instead."""
    name, equals, delay = text.rpartition("=")
    file, column = file_and_column(name if equals else text)
    if re.search(r"\.[a-zA-Z]+$", delay) and equals:
        with blaming(f"--signal {text}"):
            return file, column, Delay.from_file(delay)
    return (
        file,
        column,
        delay_of(delay, phrase("the delay of --signal {column!s}", column=column))
        if equals
        else None,
    )


def delay_of(text: str, flag: str) -> Delay:
    """From MEAN,SD[,FAMILY]."""
    parts = [part.strip() for part in text.split(",")]
    if len(parts) not in (2, 3):
        raise InputError(
            phrase(
                '{flag} is "{text!s}"; give a mean and an sd in days, like 5.3,3.2',
                flag=flag,
                text=text,
            )
        )
    family = parts[2].lower().replace("-", "") if len(parts) == 3 else "gamma"
    return Delay.of_family(family, *(number_or(None, part, flag) for part in parts[:2]))
