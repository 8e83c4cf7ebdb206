"""Make the manual's pictures again: ``python docs/pictures.py [figures] [reports] [app]``.

The figures are drawn by the pages' own examples. The others need `chromium` on PATH. The counts
of bulletin.csv are the first 33 days of the example simulated2025.
"""

import io
import re
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from contextlib import chdir, contextmanager
from pathlib import Path

import matplotlib.pyplot as plt
from PIL import Image
from playwright.sync_api import Page, sync_playwright

DOCS = Path(__file__).resolve().parent
BULLETIN = DOCS / "bulletin.csv"
TOMBANA = [sys.executable, "-c", "from tombana.cli.main import main; raise SystemExit(main())"]
FIGURES = {"pymc.md": ["window", "check", "blocks", "arviz"], "how-to/nowcast.md": ["nowcast"]}
WIDTH = 860  # pixels, about that of the site's text


def keep(name: str, png: bytes) -> None:
    """Save a picture with a palette, which takes a third of the space."""
    picture = Image.open(io.BytesIO(png)).convert("RGB")
    picture = picture.quantize(256, Image.Quantize.MAXCOVERAGE, dither=Image.Dither.NONE)
    picture.save(DOCS / "images" / f"{name}.png", optimize=True)


@contextmanager
def browser_page() -> Iterator[Page]:
    """An empty page in Chromium."""
    with sync_playwright() as playwright:
        chromium = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        yield chromium.new_page(viewport={"width": WIDTH, "height": 700}, locale="en-GB")


def photograph(page: Page, name: str, first: str, last: str) -> None:
    """Keep the strip from the top of one element to the bottom of another."""
    page.evaluate("scrollTo(0, 0)")
    top, bottom = (page.locator(each).first.bounding_box() for each in (first, last))
    start = max(top["y"] - 12, 0)
    strip = {"x": 0, "y": start, "width": WIDTH, "height": bottom["y"] + bottom["height"] - start}
    keep(name, page.screenshot(clip=strip, full_page=True))


def figures() -> None:
    """What the pages' Python examples draw, in order."""
    plt.switch_backend("Agg")
    for page, names in FIGURES.items():
        blocks = re.findall(r"```python\n(.*?)```", (DOCS / page).read_text("utf-8"), re.DOTALL)
        exec("\n".join(blocks), {})
        for name, number in zip(names, plt.get_fignums(), strict=True):
            figure, png = plt.figure(number), io.BytesIO()
            figure.savefig(png, dpi=WIDTH / figure.get_figwidth(), bbox_inches="tight")
            keep(name, png.getvalue())
        plt.close("all")


def reports() -> None:
    """The top of the walk-through's report, in each language."""
    given = ["--skip-bad-cells", "--si-mean", "5", "--si-sd", "2.5", "--seed", "1"]
    for name, language, title in (
        ("report", "en", "Situation report (simulated counts)"),
        ("report-fr", "fr", "Rapport de situation (données simulées)"),
    ):
        asked = ["--language", language, "--title", title]
        subprocess.run([*TOMBANA, "report", BULLETIN, *given, *asked], check=True)
        with browser_page() as page:
            page.goto(Path("report.html").resolve().as_uri())
            photograph(page, name, "h1", "img")


def app() -> None:
    """The walk-through's steps."""
    command = [*TOMBANA, "app", "--no-browser", "--port", "0"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as server:
        try:
            with browser_page() as page:
                page.set_default_timeout(120_000)
                page.goto(re.search(r"http://\S+/", server.stdout.readline())[0])
                _use_the_app(page)
        finally:
            server.terminate()


def _use_the_app(page: Page) -> None:
    page.set_input_files("#file", BULLETIN)
    page.wait_for_selector("#ask-skip_bad_cells")
    photograph(page, "app-question", "h1", "#corrections")
    page.select_option("#ask-skip_bad_cells", index=1)
    page.wait_for_selector("#totals")
    photograph(page, "app-read", "section:has(#totals)", ".repairs")
    page.select_option("#disease", index=1)
    page.fill("#si_mean", "5")
    page.fill("#si_sd", "2.5")
    page.click("#make")
    page.frame_locator("iframe").locator("h1").wait_for()
    photograph(page, "app-report", "section:has(#conclusion)", "section:has(#conclusion)")


if __name__ == "__main__":
    makers = {"figures": figures, "reports": reports, "app": app}
    with tempfile.TemporaryDirectory() as folder, chdir(folder):
        for kind in sys.argv[1:] or makers:
            makers[kind]()
