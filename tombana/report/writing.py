"""From counts to a page and a workbook on disk."""

import os
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import xarray as xr

from tombana.data.read import CasesLike, as_cases
from tombana.data.triangles.triangle import is_triangle
from tombana.diagnostics.checks.suitability import AUTO, estimate_by, fit_to_lead, recent_enough
from tombana.errors import warnings_kept
from tombana.language import in_language
from tombana.models.delays.fits_as_arguments import takes_fits
from tombana.models.delays.serial_interval import SerialInterval, require_serial_interval
from tombana.models.signals.lineup import are_unknown
from tombana.models.signals.signal import Signal
from tombana.provenance import chosen_seed
from tombana.report.contents import contents_of
from tombana.report.page import report_page
from tombana.report.workbook import write_workbook
from tombana.runtime.atomic import replacing_in
from tombana.runtime.workers import Workers
from tombana.translation import ENGLISH, current_language


@takes_fits
def report(
    cases: CasesLike | xr.Dataset,
    si: SerialInterval,
    *,
    path: str | os.PathLike[str] = "report.html",
    method: str = AUTO,
    seed: int | None = None,
    title: str | None = None,
    language: str | None = None,
    **settings: Any,
) -> Path:
    """Write one self-contained HTML page to send on, and beside it a workbook of its tables.

    Parameters
    ----------
    cases, si
        The counts or a triangle, for one region or many, and the serial interval.
    path
        A name that ends in ``.html``, or a folder for ``report.html``. The workbook has the
        same name, with ``.xlsx``.
    method
        Which estimate of R: ``"window"``, ``"smooth"``, ``"infections"``, or the one that suits.
    seed
        Makes the forecast repeatable.
    title
        The page's heading. By default it is the name of the region or of the file.
    language
        ``"en"`` or ``"fr"``. By default English, or that of `in_language`.
    **settings
        Those of the method, such as `window` or `delay`.

    Returns
    -------
    pathlib.Path
        The page that was written.

    Examples
    --------
    >>> import tempfile, tombana as tb
    >>> cases, si = tb.load_example("sars2003", end=60), tb.SerialInterval.gamma(8.4, 3.8)
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     tb.report(cases, si, path=folder).name
    'report.html'
    """
    require_serial_interval(si, may_change=True)
    seed = chosen_seed(seed)
    language = language or current_language()
    given = {"method": method, **settings, "seed": seed, "title": title}
    given["language"] = None if language == ENGLISH else language
    keywords = ", ".join(f"{name}={value!r}" for name, value in given.items() if value is not None)
    repeat = f"tombana.report(cases, si, {keywords})"
    with in_language(language):
        return write_report(cases, si, Path(path), method, settings, seed, [], repeat, title)[1]


def write_report(
    cases: Any,
    si: SerialInterval,
    path: Path,
    method: str | None,
    settings: dict[str, Any],
    seed: int,
    notes: Sequence[str],
    repeat: str,
    title: str | None = None,
) -> tuple[xr.Dataset, Path]:
    """The estimate behind the page, and the page's path. `repeat` is how to make it again."""
    with warnings_kept() as later:
        if not (isinstance(cases, xr.Dataset | Signal | None) or are_unknown(cases)):
            cases = as_cases(cases)
            # Settings that a user chose may reach further back.
            cases = recent_enough(cases) if method in (None, AUTO) and not settings else cases
        workers = Workers(progress=True)
        estimate = estimate_by(method or AUTO, "window", cases, si, workers, settings)
        estimate = fit_to_lead(estimate, workers) if method in (None, AUTO) else estimate
        triangle = cases if is_triangle(cases) else None
        found = contents_of(estimate, si, triangle, settings, seed, title)
    page = report_page(found, estimate, list(dict.fromkeys([*notes, *later])), repeat)
    path = path.expanduser()
    path = path if path.suffix.lower() == ".html" else path / "report.html"
    with replacing_in(path.parent) as scratch:
        (scratch / path.name).write_text(page, encoding="utf-8")
        write_workbook(found, scratch / path.with_suffix(".xlsx").name)
    return estimate, path
