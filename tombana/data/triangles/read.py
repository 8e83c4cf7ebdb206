"""Turn files and frames into a reporting triangle."""

import os
from dataclasses import replace
from typing import Any

import pandas as pd
import xarray as xr

from tombana.data.cells.timeline import Calendar
from tombana.data.days import DayLike
from tombana.data.files.formats import read_table
from tombana.data.files.frames import frame_of, read_frame
from tombana.data.files.sources import fetch
from tombana.data.layout.rows.records import to_records
from tombana.data.notes import Notes
from tombana.data.options import Options
from tombana.data.read import warn_of
from tombana.data.regions import with_failures
from tombana.data.table import Opened, Table, headers
from tombana.data.triangles.assemble import Settings, assemble
from tombana.data.triangles.dating import date_the_reports
from tombana.data.triangles.files import files_of, stack_files
from tombana.data.triangles.report_column import find_report_column, holds_delays, with_paired_date
from tombana.data.triangles.wide import stack_reports
from tombana.errors import InputError
from tombana.translation import phrase
from tombana.wording import counted, setting


def read_triangle(
    source: Any,
    *,
    report_date_column: str | None = None,
    as_of: DayLike | None = None,
    max_delay: int | None = None,
    editions: bool | None = None,
    **options: Any,
) -> xr.Dataset:
    """Read counts by date and report date: a reporting triangle.

    The data may be a line list with two dates; counts by date and report date, or by date and
    delay; a table with a column for each delay or edition; stacked editions of a series; or
    several files, one an edition. They may be daily or weekly, and revisions may be negative.

    Parameters
    ----------
    source
        A path, URL, open file or DataFrame. Or a folder or a list of paths, with each edition's
        date in its file's name.
    report_date_column
        The header of the report dates, editions or delays.
    as_of
        Go back to what was known on this day. By default it is the day of the last report.
    max_delay
        Days after which a count is taken as final. Later reports are left out.
    editions
        Whether each report gives a date's count so far, and not only its new cases.
    **options
        The keywords of `read_cases`. `start` and `end` choose dates, not report dates.

    Returns
    -------
    xarray.Dataset
        ``cases`` over ([region,] date, delay): what was added to a date's count `delay` days
        later, and NaN after ``as_of``. A week has the date of its last day. Changes after more
        than 120 days, or weeks, are listed in ``late_cases``. Cases with a report date alone get
        the delays of the others, and ``imputed`` counts them. The attrs are as from `read_cases`.

    Raises
    ------
    InputError
        If the data cannot be read in just one way, hold one edition alone, or would make more
        than 50 million cells.

    Examples
    --------
    >>> onset = ["2024-03-01", "2024-03-01", "2024-03-01", "2024-03-02"]
    >>> notified = ["2024-03-01", "2024-03-02", "2024-03-02", "2024-03-02"]
    >>> read_triangle(pd.DataFrame({"onset": onset, "notified": notified})).cases.to_numpy()
    array([[ 1.,  2.],
           [ 1., nan]])
    """
    settings, notes = Settings(as_of, max_delay, editions), Notes()
    reading = Options.of(**options)
    files = files_of(source, notes)
    if files and len(files) > 1:
        name = counted(len(files), "file")
        table, calendar = stack_files(files, report_date_column, as_of, reading, notes)
    else:
        name, table = _open(files[0] if files else source, reading, notes)
        table, calendar, by_delay = _one_table(table, report_date_column, as_of, reading, notes)
        settings = replace(settings, by_delay=by_delay)
    with table.offering_columns():
        triangle = assemble(to_records(table, calendar, reading, notes), settings, reading, notes)
    notes.decisions, notes.repairs = (
        list(dict.fromkeys(n)) for n in (notes.decisions, notes.repairs)
    )
    warn_of(notes)
    attrs = {"source": name, "decisions": notes.decisions, "repairs": notes.repairs}
    return triangle.assign_attrs(with_failures(attrs, notes.failures))


def _open(source: Any, options: Options, notes: Notes) -> tuple[str, Table]:
    if isinstance(source, Opened):
        return source.resume(notes)
    if isinstance(source, str | os.PathLike) or hasattr(type(source), "read"):
        name, content = fetch(source)
        return name, read_table(content, options, notes)
    if isinstance(source, dict | list) and len(source):
        source = frame_of(source)
    if isinstance(source, pd.Series):
        source = source.to_frame(source.name or "cases")
    if not isinstance(source, pd.DataFrame):
        raise InputError(
            f"a {type(source).__name__} has no report dates; give a file, a folder or a DataFrame"
        )
    return phrase("counts given in Python"), read_frame(source)


def _one_table(
    table: Table, name: str | None, as_of: DayLike | None, options: Options, notes: Notes
) -> tuple[Table, Calendar, bool]:
    """The long table of the rows known on `as_of`, and whether it gave delays."""
    if not len(table):
        raise InputError(phrase("the table is empty, with no rows of data; add the cases"))
    may_be_wide = name is None and options.count_column is None and not options.line_list
    column = find_report_column(table, name, options, notes)
    if column is None and may_be_wide and (wide := stack_reports(table, notes)):
        table, column = wide
    if column is None:
        dated = table.candidates("report_date_column")
        raise InputError(
            phrase(
                "there is one edition alone: no column among {columns} has report dates or "
                "delays; name one with {report_date_column}, or give a file for each edition",
                columns=headers(table.columns),
                report_date_column=setting("report_date_column"),
            ),
            asks={"report_date_column": dated} if len(dated) > 1 else {},
        )
    # A delay beside the report date says the same again, and could pass for a count.
    twins = [
        c
        for c in table.spare
        if c is not column and holds_delays(c) and c.name not in options.where
    ]
    table = replace(table, columns=[each for each in table.columns if each not in twins])
    options = with_paired_date(table, column, options, notes)
    return *date_the_reports(table, column, as_of, options, notes), holds_delays(column)
