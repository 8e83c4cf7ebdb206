"""The manual builds, its examples run and print what it quotes, and its links lead somewhere."""

import re
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import tombana as tb

ROOT = Path(__file__).parent.parent
DOCS = ROOT / "docs"
PAGES = [ROOT / "README.md", *sorted(DOCS.rglob("*.md"))]
PUBLIC = {*tb.__all__, *(f"blocks.{name}" for name in tb.blocks.__all__)} - {"blocks"}


def name_of(page):
    return page.relative_to(ROOT).as_posix()


def blocks(page, language):
    return re.findall(
        rf"^```{language}\n(.*?)^```", page.read_text("utf-8"), re.DOTALL | re.MULTILINE
    )


def commands(page):
    """The arguments of each tombana command, with the exit status that the page promises."""
    for line in "".join(blocks(page, "sh")).replace("\\\n", " ").splitlines():
        match shlex.split(line, comments=True):
            case "tombana", "app", *options:  # it would serve for ever
                yield ["app", *options, "--help"], 0
            case "tombana", *arguments:
                yield arguments, 2 if "stops with an error" in line else 0


def quotations(page):
    quoted = re.findall(r"(?:^> .*\n)+", page.read_text("utf-8"), re.MULTILINE)
    return [" ".join(re.sub(r"(?m)^> ", "", each).split()) for each in quoted]


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::tombana.TombanaWarning")
@pytest.mark.filterwarnings("ignore:Passing a dict or None as alias_mapping")  # ArviZ 0.23 does
@pytest.mark.parametrize(
    "page", [page for page in PAGES if blocks(page, "python") or any(commands(page))], ids=name_of
)
def test_a_pages_examples_run(page, run, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    shutil.copy(DOCS / "bulletin.csv", tmp_path)
    exec(compile("\n".join(blocks(page, "python")), str(page), "exec"), made := {})
    if page.name == "pymc.md":
        assert made["check"].passed
        assert made["trace"].attrs["converged"]
    printed = []
    for command, status in commands(page):
        result = run(*command)
        assert result.status == status, f"{command}: {result.err}"
        printed += f"{result.out} {result.err}".split()
    if page.name == "analyst.md":
        assert (quoted := quotations(page))
        assert [each for each in quoted if each not in " ".join(printed)] == []


@pytest.mark.parametrize("page", [*PAGES, *sorted(ROOT.glob("notebooks/*.ipynb"))], ids=name_of)
def test_a_pages_links_lead_somewhere_in_the_repository(page):
    for target, anchor in re.findall(
        r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", page.read_text("utf-8")
    ):
        path = page.parent / target if target else page
        assert path.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", path.read_text("utf-8"), re.MULTILINE)
            assert anchor in [
                re.sub(r"[^\w -]", "", each.lower()).replace(" ", "-") for each in headings
            ]


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    pytest.importorskip("mkdocs", reason="needs the extra `docs`")
    folder = tmp_path_factory.mktemp("site")
    command = [sys.executable, "-m", "mkdocs", "build", "--strict", "--site-dir", folder]
    built = subprocess.run(command, cwd=ROOT, capture_output=True, text=True)
    assert built.returncode == 0, built.stderr
    return {path: path.read_text("utf-8") for path in folder.rglob("*.html")}


def test_the_site_loads_nothing_from_another_site(site):
    loading = re.compile(r"<(?:script|link|img|iframe)\b[^>]*\b(?:src|href)=\"([^\"]*)")
    loaded = {address for html in site.values() for address in loading.findall(html)}
    assert loaded
    assert [address for address in loaded if "//" in address] == []


def test_the_api_reference_has_every_public_name(site):
    described = set(re.findall(r'<h2 id="tombana\.([\w.]+)"', "".join(site.values())))
    listed = set(re.findall(r"`([\w.]+)`", (DOCS / "api.md").read_text("utf-8")))
    # The function has the name of its folder, so the page must give its whole path.
    assert described == PUBLIC - {"report"} | {"report.writing.report"}
    assert listed >= PUBLIC


def test_parameters_that_share_a_description_stay_together(site):
    html = "".join(site.values()).split('<h2 id="tombana.auto_rt"')[1].split("<h2")[0]
    text = re.sub(r"<[^>]*>|\s", "", html)
    assert "cases,si,jobs,scheduler,progress–Asforsmooth_rt." in text
