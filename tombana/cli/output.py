"""What a command writes: CSV or JSON on standard output, and files under ``--out``."""

import hashlib
import json
import re
import sys
import unicodedata
from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import IO, Any

import numpy as np
import pandas as pd
import xarray as xr

from tombana.cli import terminal
from tombana.cli.options import Format, Output
from tombana.data.regions import failed_names, has_regions, with_regions
from tombana.runtime.atomic import replacing_in
from tombana.translation import phrase
from tombana.verdict import Verdict
from tombana.wording import counted

_ROWS_AT_ONCE = 50_000
_MOST_FIGURES = 50
_MOST_PAGES = 10
_STARTS_A_FORMULA = re.compile(r"\s*[=+@-]|[\t\r]")


def long_table(result: xr.Dataset, columns: Sequence[str]) -> pd.DataFrame:
    """One row for each day and region, with the columns ``date,[region,]`` and then `columns`."""
    labels = with_regions(result, "date")[::-1]
    return (
        result.reset_coords()[list(columns)]
        .to_dataframe(labels[::-1])
        .reset_index()[[*labels, *columns]]
    )


def show(output: Output, rows: pd.DataFrame, for_people: Callable[[], None]) -> None:
    """Print every row as CSV or JSON, or call `for_people`, as ``--format`` asks."""
    if output.format is Format.table:
        if output.title:
            terminal.say(output.title, "bold underline")
        for_people()
        return
    sys.stdout.flush()
    write = write_csv if output.format is Format.csv else write_json
    write(rows, sys.stdout.buffer)
    sys.stdout.buffer.flush()


def tell_check(output: Output, check: Verdict | None) -> int:
    """Say how ``--check`` went, if it was asked for, and return the exit status."""
    if check is None:
        return 0
    if output.format is Format.table:
        terminal.say(f"\n{check.message}", "green" if check else "bold red")
    else:
        terminal.note(check.message)
    return int(not check)


def write_files(output: Output, files: Mapping[str, Any]) -> None:
    """Write each value under ``--out``. If one fails, no earlier file is touched.

    ``.csv`` takes a frame, ``.nc`` a result, ``.png`` what a plot function returned or a
    function that draws it, and any other ending takes text.
    """
    if (folder := output.out) is None:
        return
    writers = _WRITERS | {".png": partial(_save_figure, title=output.title)}
    with replacing_in(folder) as staging:
        for name, content in files.items():
            path = staging / name
            path.parent.mkdir(parents=True, exist_ok=True)
            writers.get(path.suffix, _save_text)(content, path)
    names = ", ".join(files) if len(files) <= 8 else counted(len(files), "file")
    terminal.note(phrase("Wrote {names} in {folder!s}", names=names, folder=folder), routine=True)


def region_figures(name: str, plot: Callable[[Any], Any], result: xr.Dataset) -> dict[str, Any]:
    """A figure for `write_files`, or one in a folder for each region that did not fail."""
    if not has_regions(result):
        return {name: partial(plot, result)}
    regions = [name for name in result.indexes["region"] if name not in failed_names(result.attrs)]
    if len(regions) > _MOST_FIGURES:
        terminal.note(
            phrase(
                "Figures are drawn for the first {most} of {number:,} regions. Choose others with "
                "--region.",
                most=_MOST_FIGURES,
                number=len(regions),
            )
        )
    return {
        f"{file_name(region)}/{name}": partial(plot, result.sel(region=region))
        for region in regions[:_MOST_FIGURES]
    }


def paged_figures(
    stem: str, plot: Callable[[Any], Any], ranked: xr.Dataset, panels: int, order: str
) -> dict[str, Any]:
    """Figures for `write_files` with this many `panels` each, of regions ranked as `order` says."""
    regions, most = ranked.sizes.get("region", 1), _MOST_PAGES * panels
    if regions > most:
        terminal.note(
            phrase(
                "The figures show the {most} {order} of {regions:,} regions.",
                most=most,
                order=order,
                regions=regions,
            )
        )
    return {
        f"{stem}{f'-{page}' * (page > 1)}.png": partial(
            plot, ranked.isel(region=slice(first, first + panels), missing_dims="ignore")
        )
        for page, first in enumerate(range(0, min(regions, most), panels), start=1)
    }


def without_windows() -> None:
    """The command line opens no window, and must work where there is no screen."""
    import matplotlib

    matplotlib.use("agg")


def file_name(region: str) -> str:
    """A region's name as one harmless part of a path, different for each region."""
    plain = unicodedata.normalize("NFKD", region).encode("ascii", "ignore").decode()
    stem = re.sub(r"[^a-z0-9]+", "-", plain.lower()).strip("-")[:60]
    return f"{stem or 'region'}-{hashlib.sha256(region.encode()).hexdigest()[:6]}"


def write_csv(rows: pd.DataFrame, stream: IO[bytes]) -> None:
    """Write UTF-8 CSV at full precision. Arrow formats floats ten times faster than pandas."""
    import pyarrow as pa
    from pyarrow import csv

    columns, quoting = {}, "none"
    for name, column in rows.items():
        if column.dtype.kind in "iufb":
            columns[name] = pa.array(column, from_pandas=True)
            continue
        codes, distinct = pd.factorize(column)
        texts = [_defused(_label(value)) or None for value in distinct]
        if any(re.search(r'[",\r\n]', text or "") for text in texts):
            quoting = "needed"
        columns[name] = pa.array(texts, pa.string()).take(pa.array(codes, mask=codes < 0))
    stream.write(",".join(rows.columns).encode() + b"\n")
    options = csv.WriteOptions(include_header=False, quoting_style=quoting)
    csv.write_csv(pa.table(columns), stream, options)


def write_json(rows: pd.DataFrame, stream: IO[bytes]) -> None:
    """Write a list with one object a row, and null where a CSV cell would be empty."""
    stream.write(b"[")
    for index, record in enumerate(_records(rows)):
        stream.write((",\n" if index else "\n").encode() + json.dumps(record).encode())
    stream.write(b"\n]\n")


def _records(rows: pd.DataFrame) -> Iterator[dict[str, Any]]:
    for first in range(0, len(rows), _ROWS_AT_ONCE):
        part = rows.iloc[first : first + _ROWS_AT_ONCE]
        columns = [_json_values(column) for _, column in part.items()]
        yield from (dict(zip(rows.columns, row, strict=True)) for row in zip(*columns, strict=True))


def _json_values(column: pd.Series) -> list[Any]:
    if column.dtype.kind in "iufb":
        return list(column.astype(object).where(np.isfinite(column), None))
    return [
        None
        if pd.isna(value)
        else value
        if isinstance(value, int | float)
        else _label(value) or None
        for value in column
    ]


def _label(value: object) -> str:
    return f"{value:%Y-%m-%d}" if isinstance(value, pd.Timestamp) else str(value)


def _defused(text: str) -> str:
    """Spreadsheets run a cell that starts with =, +, − or @, unless an apostrophe comes first."""
    is_number = re.fullmatch(r"-?[\d.]+(e[-+]?\d+)?", text)
    return f"'{text}" if _STARTS_A_FORMULA.match(text) and not is_number else text


def _save_csv(rows: pd.DataFrame, path: Path) -> None:
    with path.open("wb") as stream:
        write_csv(rows, stream)


def _save_result(result: Any, path: Path) -> None:
    from tombana.runtime.storage import save

    save(result, path)


def _save_figure(drawn: Any, path: Path, title: str | None) -> None:
    from tombana.plots.images import render

    without_windows()
    path.write_bytes(render(drawn, title))


def _save_text(text: str, path: Path) -> None:
    path.write_text(text, encoding="utf-8")


_WRITERS: dict[str, Callable[[Any, Path], None]] = {".csv": _save_csv, ".nc": _save_result}
