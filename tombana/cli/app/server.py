"""Serve the page on this computer alone, until Ctrl-C."""

import asyncio
import signal
import socket
import threading
import webbrowser
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager, suppress
from functools import partial
from pathlib import Path

import uvicorn
from babel import negotiate_locale
from shiny import App, Inputs, Outputs, Session
from starlette.applications import Starlette
from starlette.requests import Request
from starlette.routing import Mount, Route
from starlette.staticfiles import StaticFiles

from tombana.cli import terminal
from tombana.cli.app.guard import guarded
from tombana.cli.app.transfers import Transfers
from tombana.cli.app.views.frame import document
from tombana.cli.app.visit import Visit
from tombana.cli.app.worker import Worker
from tombana.errors import InputError
from tombana.translation import ENGLISH, languages, phrase, speaking

_HOST, _USUAL_PORT = "127.0.0.1", 8765
_LONGEST_MESSAGE = 1_000_000  # bytes; the websocket carries only choices


def serve(port: int | None, language: str | None, open_browser: bool) -> None:
    """Without a `language`, each page starts in its browser's."""
    with _listening(port) as listener:
        port = listener.getsockname()[1]
        announce = partial(_announce, f"http://{_HOST}:{port}/", open_browser)
        worker = Worker()

        @asynccontextmanager
        async def lifespan(_: Starlette) -> AsyncIterator[None]:
            await worker.start()
            try:
                announce()
                yield
            finally:
                await worker.close()

        app = guarded(Starlette(routes=_routes(worker, language), lifespan=lifespan), port)
        server = uvicorn.Server(
            uvicorn.Config(
                app,
                log_level="error",
                proxy_headers=False,
                ws_max_size=_LONGEST_MESSAGE,
                ws_ping_interval=None,  # or a laptop that has slept would lose its page
                timeout_graceful_shutdown=5,
            )
        )
        # Closing the terminal's window is how many will stop it.
        if hasattr(signal, "SIGHUP") and signal.getsignal(signal.SIGHUP) == signal.SIG_DFL:
            signal.signal(signal.SIGHUP, lambda *_: setattr(server, "should_exit", True))
        with suppress(KeyboardInterrupt):
            asyncio.run(server.serve([listener]))


def _listening(port: int | None) -> socket.socket:
    try:
        return socket.create_server((_HOST, _USUAL_PORT if port is None else port))
    except OSError:
        if port is None:
            return _listening(0)
        raise InputError(
            phrase("port {port!s} is in use or not allowed; leave out --port", port=port)
        ) from None


def _announce(address: str, open_browser: bool) -> None:
    terminal.say(phrase("The page is at {address!s}", address=address), "bold")
    terminal.say(phrase("Leave this window open while you use it. Ctrl-C stops it."))
    if open_browser:  # some browsers do not return until they are closed
        threading.Thread(target=webbrowser.open, args=[address], daemon=True).start()


def _routes(worker: Worker, language: str | None) -> list[Route | Mount]:
    def page(request: Request) -> object:
        with speaking(language or _preferred(request)):
            return document()

    def visit(input: Inputs, output: Outputs, session: Session) -> None:
        Visit(input, session, worker, transfers)

    transfers = Transfers()
    shiny = App(page, visit)  # type: ignore[arg-type]
    shiny.sanitize_errors = True
    return [
        *transfers.routes,
        Mount("/static", StaticFiles(directory=Path(__file__).with_name("static"))),
        # Shiny's own way to upload is shut.
        Mount("/session", routes=[]),
        Mount("/", shiny),
    ]


def _preferred(request: Request) -> str:
    wanted = request.headers.get("accept-language", "").split(",")
    codes = [each.split(";")[0].strip() for each in wanted]
    return (negotiate_locale(codes, languages(), sep="-") or ENGLISH).lower()
