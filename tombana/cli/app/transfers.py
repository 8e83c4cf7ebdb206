"""A page's upload and its downloads, which are held in memory for as long as it is open.

Shiny's own upload has no limit, and gives a path that the browser is free to replace.
"""

import secrets
from dataclasses import dataclass, field

from starlette.requests import ClientDisconnect, Request
from starlette.responses import Response
from starlette.routing import Route

from tombana.cli.app.choices import Upload
from tombana.cli.app.writing import PAGE, WORKBOOK

MOST_MEGABYTES = 50
MOST_BYTES = MOST_MEGABYTES * 1_000_000

_TYPES = {
    PAGE: "text/html",
    WORKBOOK: "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
}


@dataclass
class Tray:
    """What one page has just sent, and the files that it may fetch."""

    address: str
    upload: Upload | None = None
    files: dict[str, bytes] = field(default_factory=dict)


class Transfers:
    """A tray for each open page, at an address that only that page is told."""

    def __init__(self) -> None:
        self._trays: dict[str, Tray] = {}
        self.routes = [
            Route("/tray/{key}", self._receive, methods=["POST"]),
            Route("/tray/{key}/{name}", self._send),
        ]

    def open(self) -> Tray:
        """A new, empty tray."""
        tray = Tray(f"/tray/{secrets.token_urlsafe()}")
        self._trays[tray.address] = tray
        return tray

    def close(self, tray: Tray) -> None:
        """Forget a tray and what it holds."""
        tray.upload, tray.files = None, {}
        del self._trays[tray.address]

    def _tray(self, request: Request) -> Tray | None:
        return self._trays.get(f"/tray/{request.path_params['key']}")

    async def _receive(self, request: Request) -> Response:
        if (tray := self._tray(request)) is None:
            return Response(status_code=404)
        if int(request.headers.get("content-length", 0)) > MOST_BYTES:
            return Response(status_code=413)
        content = bytearray()
        try:
            async for chunk in request.stream():
                if len(content) + len(chunk) > MOST_BYTES:
                    return Response(status_code=413)
                content += chunk
        except ClientDisconnect:
            return Response(status_code=400)
        tray.upload = Upload.named(request.query_params.get("name", ""), bytes(content))
        return Response(status_code=204)

    async def _send(self, request: Request) -> Response:
        tray, name = self._tray(request), request.path_params["name"]
        if tray is None or name not in tray.files:
            return Response(status_code=404)
        return Response(tray.files[name], media_type=_TYPES[name])
