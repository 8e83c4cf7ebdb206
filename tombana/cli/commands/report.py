"""``tombana report``: one page to send to someone who decides."""

from pathlib import Path
from typing import Annotated

from tombana.cli import terminal
from tombana.cli.estimate_options import Interval, Method
from tombana.cli.options import Language, Seed, Source, option
from tombana.cli.reporting import make_report
from tombana.cli.triangles import Editions
from tombana.diagnostics.summaries.estimate import conclusion
from tombana.translation import ENGLISH, phrase


def command(
    source: Source,
    editions: Editions,
    interval: Interval,
    method: Method,
    seed: Seed = None,
    title: Annotated[str | None, option("Output", "The page's heading.", "TEXT")] = None,
    language: Language = ENGLISH,
    out: Annotated[
        Path, option("Output", "A folder for report.html, or a name that ends in .html.", "DIR")
    ] = Path(),
) -> int:
    """Write one self-contained HTML page to send on, and beside it a workbook of its tables.

    Example: tombana report --example sars2003 --end 60 --out results
    """
    estimate, page, _ = make_report(source, editions, interval, method, seed, title, out)
    wrote = phrase("Wrote {page!s} and {workbook!s}", page=page, workbook=page.with_suffix(".xlsx"))
    terminal.note(wrote, routine=True)
    terminal.say(conclusion(estimate), "bold")
    return terminal.report_failures(estimate.attrs)
