"""The app as users start it, in a process of its own, and a browser to open it in."""

import os
import re
import shutil
import signal
import subprocess
import sys
from contextlib import contextmanager
from types import SimpleNamespace

import pytest

CHROMIUM = os.environ.get("CHROMIUM") or shutil.which("chromium") or shutil.which("google-chrome")
PATIENCE = 180  # seconds, for a busy machine that has yet to compile anything


@contextmanager
def _started(folder, *flags):
    temporary, log = folder / "temporary", folder / "stderr.txt"
    temporary.mkdir()
    program = "from tombana.cli.main import main; raise SystemExit(main())"
    with (
        log.open("w") as errors,
        subprocess.Popen(
            [sys.executable, "-c", program, "app", "--no-browser", "--port", "0", *flags],
            stdout=subprocess.PIPE,
            stderr=errors,
            text=True,
            env=os.environ | {"TMPDIR": str(temporary)},
        ) as process,
    ):
        try:
            found = re.search(r"http://127\.0\.0\.1:(\d+)/", process.stdout.readline())
            assert found, log.read_text()
            yield SimpleNamespace(
                url=found[0], port=int(found[1]), process=process, temporary=temporary, log=log
            )
        finally:
            process.send_signal(signal.SIGTERM)
            process.wait(PATIENCE)


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    pytest.importorskip("uvicorn", reason="needs the extra `app`")
    with _started(tmp_path_factory.mktemp("app")) as started:
        yield started
    assert not started.log.read_text()
    assert not list(started.temporary.iterdir())


@pytest.fixture
def french_server(tmp_path):
    with _started(tmp_path, "--language", "fr") as started:
        yield started


@pytest.fixture(scope="module")
def browser():
    if not CHROMIUM:
        pytest.skip("needs Chromium: put it on PATH, or name it in CHROMIUM")
    api = pytest.importorskip("playwright.sync_api", reason="needs Playwright")
    api.expect.set_options(timeout=PATIENCE * 1000)
    with api.sync_playwright() as playwright:
        flags = ["--disable-background-networking", "--disable-component-update", "--disable-quic"]
        chromium = playwright.chromium.launch(executable_path=CHROMIUM, args=flags)
        yield chromium
        chromium.close()


@pytest.fixture
def visit(browser):
    """Open the page. At the end, it must have asked nothing of anyone else, and raised nothing."""
    contexts, strays = [], []

    def opened(server, locale="en-GB", width=1200):
        def note(url):
            if not re.match(rf"(http|ws)://127\.0\.0\.1:{server.port}/|data:", url):
                strays.append(url)

        context = browser.new_context(locale=locale, viewport={"width": width, "height": 800})
        contexts.append(context)
        context.set_default_timeout(PATIENCE * 1000)
        context.on("request", lambda request: note(request.url))
        page = context.new_page()
        page.on("websocket", lambda socket: note(socket.url))
        page.on("pageerror", strays.append)
        # A request that the page's policy blocks is never sent, but it is logged.
        page.on("console", lambda m: "Security Policy" in m.text and strays.append(m.text))
        page.goto(server.url)
        page.wait_for_selector(".drop")
        return page

    yield opened
    for context in contexts:
        context.close()
    assert not strays
