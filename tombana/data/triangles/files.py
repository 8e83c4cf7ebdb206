"""Several files, or a folder of them, with one edition in each."""

import os
import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from itertools import compress
from pathlib import Path
from typing import Any

import numpy as np

from tombana.data import limits
from tombana.data.cells import words
from tombana.data.cells.dates import day_number
from tombana.data.cells.timeline import Calendar, read_days
from tombana.data.days import DayLike
from tombana.data.files.formats import read_table
from tombana.data.files.sources import fetch
from tombana.data.layout.rows.records import to_records
from tombana.data.layout.shapes import arrange
from tombana.data.notes import Notes, printable, quote, some_of
from tombana.data.options import Options
from tombana.data.refusals import blamed
from tombana.data.table import Column, Table
from tombana.data.triangles.dating import REPORT, days_of, known_by, with_reports
from tombana.errors import InputError
from tombana.translation import phrase
from tombana.wording import counted

_DATE_IN_A_NAME = re.compile(r"(?<!\d)((?:19|20)\d\d)[-_. ]?(\d\d)[-_. ]?(\d\d)(?!\d)")
_OPEN_DATE_IN_A_NAME = re.compile(r"(?<!\d)\d\d?[-_.]\d\d?[-_.](?:19|20)\d\d(?!\d)")
_NOT_DATA = re.compile(r"[.~_].*|readme.*|licen[cs]e.*|thumbs\.db|.*\.(md|ini|pdf|png|docx?)", re.I)


def is_folder(source: object) -> bool:
    """Whether a source names a folder."""
    try:
        return (
            isinstance(source, str | os.PathLike)
            and source != ""
            and Path(source).expanduser().is_dir()
        )
    except (OSError, RuntimeError):
        return False


def files_of(source: Any, notes: Notes) -> list[str] | None:
    """The files that a source names, if it is a folder or a list of several."""
    if is_folder(source):
        found = sorted(path for path in Path(source).expanduser().iterdir() if path.is_file())
        if skipped := [path.name for path in found if _NOT_DATA.fullmatch(path.name)]:
            notes.decisions.append(
                phrase("skipped {skipped} in the folder", skipped=some_of(quote, skipped, 3))
            )
        if len(skipped) == len(found):
            raise InputError(
                phrase(
                    "the folder {source} holds no data; put each edition in it",
                    source=quote(source),
                )
            )
        return [str(path) for path in found if path.name not in skipped]
    listed = isinstance(source, list | tuple) and len(source) > 0
    if listed and all(isinstance(each, str | os.PathLike) for each in source):
        return [os.fspath(each) for each in source]
    return None


def stack_files(
    files: Sequence[str], column: str | None, as_of: DayLike | None, options: Options, notes: Notes
) -> tuple[Table, Calendar]:
    """One long table of the editions known on `as_of`. Those named later are not even opened."""
    named = _days_in_names(files, options) if column is None else None
    if named is not None:
        notes.decisions.append(phrase("each file is an edition, of the date in its name"))
        known = known_by(as_of, np.array(named), Calendar(dated=True))
        files, named = list(compress(files, known)), list(compress(named, known))
    tables: list[Table] = []
    for position, file in enumerate(files):
        with _blaming(file, notes) as own:
            table, calendar = _one_file(
                file, named[position] if named else None, column, options, own
            )
            to_records(table, calendar, options, own)
            if tables and _roles(table) != _roles(tables[0]):
                raise InputError(
                    phrase("its columns are not those of the files before it; make them alike")
                )
        tables.append(table)
        limits.require_within(sum(map(len, tables)), limits.MAX_ROWS, phrase("rows"))
    table = _joined(_last_of_each_day(tables, calendar, notes))
    return table.take(known_by(as_of, days_of(table, REPORT), calendar)), calendar


def _days_in_names(files: Sequence[str], options: Options) -> list[float] | None:
    names = [Path(file).name for file in files]
    days: list[int | None] = [
        day_number(*map(int, found[-1])) if (found := _DATE_IN_A_NAME.findall(name)) else None
        for name in names
    ]
    if not any(days):
        texts = [(_OPEN_DATE_IN_A_NAME.findall(name) or [""])[-1] for name in names]
        column = Column.of("file names", np.array(texts, dtype=object))
        read = read_days(column, options.day_first, Notes())[0]
        days = [read[code] for code in column.codes]
    if any(days) and None in days:
        raise InputError(
            phrase(
                "{file} has no date in its name, as the other files have; name it like "
                "cases_2024-03-10.csv, or move it away",
                file=quote(names[days.index(None)]),
            )
        )
    return np.array(days, dtype=float).tolist() if any(days) else None


def _one_file(
    file: str, day: float | None, name: str | None, options: Options, notes: Notes
) -> tuple[Table, Calendar]:
    table = read_table(fetch(file)[1], options, notes)
    stamps = [c for c in table.spare if words.EDITION.within(c.name) and len(c.values) == 1]
    if name is not None:
        stamps = [table.chosen(name, "report_date_column")]
    if day is None and stamps:
        day = max(filter(None, read_days(stamps[0], options.day_first, notes)[0]), default=None)
    table = replace(table, columns=[column for column in table.columns if column not in stamps])
    table, calendar = arrange(table, options, notes)
    if day is None:
        day = days_of(table, "date").max() + 6 * calendar.weekly
        notes.repairs.append(
            phrase(
                "took each file as the edition of its last date; if it came out later, put that "
                "day in its name, like cases_2024-03-10.csv"
            )
        )
    elif not calendar.dated:
        raise InputError(
            phrase("the edition has a date, but its rows have day numbers; give them dates")
        )
    return with_reports(table, "edition", np.full(len(table), day)), calendar


@contextmanager
def _blaming(file: str, notes: Notes) -> Iterator[Notes]:
    """Name the file in its errors and repairs. What was decided in many files is told once."""
    name, own = printable(Path(re.split("[?#]", file)[0]).name), Notes()
    try:
        yield own
    except InputError as error:
        raise blamed(name, error) from None
    notes.decisions += own.decisions
    notes.repairs += [
        phrase("{repair} in {file!s}", repair=told, file=name) if "(row " in told else told
        for told in own.repairs
    ]
    notes.failures = {
        key: blamed(name, cause) for key, cause in own.failures.items()
    } | notes.failures
    notes.facts |= own.facts


def _roles(table: Table) -> set[str]:
    return {column.role for column in table.columns if column.role}


def _last_of_each_day(tables: list[Table], calendar: Calendar, notes: Notes) -> list[Table]:
    days = [int(table[REPORT].values[0]) for table in tables]
    kept = dict(zip(days, tables, strict=True))
    if repeated := sorted({day for day in kept if days.count(day) > 1}):
        notes.repairs.append(
            phrase(
                "left out {files} whose edition a later file repeats ({days})",
                files=counted(len(tables) - len(kept), "file"),
                days=some_of(calendar.show, repeated, 3),
            )
        )
    return list(kept.values())


def _joined(tables: list[Table]) -> Table:
    """The tables end to end. A column that one lacks is blank there."""
    keyed = [{column.role or f" {column.name}": column for column in t.columns} for t in tables]
    columns = []
    for key, last in {key: column for each in keyed for key, column in each.items()}.items():
        blanks = (Column("", np.zeros(len(table), dtype=np.int64), [""]) for table in tables)
        parts = [each.get(key, blank) for each, blank in zip(keyed, blanks, strict=True)]
        columns.append(replace(Column.joined(last.name, parts), role=last.role))
    return Table(columns, np.concatenate([table.rows for table in tables]), tables[-1].delimiter)
