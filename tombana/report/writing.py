"""From counts to a page on disk."""

import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, Literal

import xarray as xr

from tombana.data.read import CasesLike, as_cases
from tombana.errors import warnings_kept
from tombana.inference.methods import choose_method
from tombana.inference.rt_method import RtMethod
from tombana.models.delays.serial_interval import SerialInterval, require_serial_interval
from tombana.models.renewal.gamma_prior import GammaPrior
from tombana.provenance import chosen_seed
from tombana.report.page import report_page
from tombana.runtime.atomic import replacing_in
from tombana.runtime.workers import Workers


def report(
    cases: CasesLike,
    si: SerialInterval,
    *,
    path: str | os.PathLike[str] = "report.html",
    method: str | None = None,
    window: int | Literal["auto"] | None = None,
    prior: GammaPrior | None = None,
    seed: int | None = None,
) -> Path:
    """Write one self-contained HTML page: the conclusion, a forecast, and how far to trust them.

    Parameters
    ----------
    cases, si
        The counts, for one region or many, and the serial interval.
    path
        A name that ends in ``.html``, or a folder for ``report.html``.
    method
        Which estimate of R: ``"window"``, the default, or ``"smooth"``.
    window, prior
        As for `estimate_rt`.
    seed
        Makes the forecast repeatable.

    Returns
    -------
    pathlib.Path
        The file that was written.

    Examples
    --------
    >>> import tempfile, tombana as tb
    >>> cases, si = tb.load_example("sars2003", end=60), tb.SerialInterval.gamma(8.4, 3.8)
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     tb.report(cases, si, path=folder).name
    'report.html'
    """
    require_serial_interval(si)
    chosen, settings = choose_method(method, "window", {"window": window, "prior": prior})
    seed = chosen_seed(seed)
    given = {"method": chosen.name, **settings, "seed": seed}
    keywords = ", ".join(f"{name}={value!r}" for name, value in given.items())
    repeat = f"tombana.report(cases, si, {keywords})"
    return write_report(as_cases(cases), si, Path(path), chosen, settings, seed, [], repeat)[1]


def write_report(
    cases: xr.DataArray,
    si: SerialInterval,
    path: Path,
    method: RtMethod,
    settings: Mapping[str, Any],
    seed: int,
    notes: Sequence[str],
    repeat: str,
) -> tuple[xr.Dataset, Path]:
    """The estimate behind the page, and the page's path. `repeat` is how to make it again."""
    with warnings_kept() as later:
        estimate = method.estimate(cases, si, Workers(progress=True), **settings)
    page = report_page(cases, si, estimate, list(dict.fromkeys([*notes, *later])), repeat, seed)
    path = path.expanduser()
    path = path if path.suffix.lower() == ".html" else path / "report.html"
    with replacing_in(path.parent) as scratch:
        (scratch / path.name).write_text(page, encoding="utf-8")
    return estimate, path
