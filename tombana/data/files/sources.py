"""The bytes of a file, of standard input or of a URL, unpacked and within the size limit."""

import io
import os
import re
import sys
import time
from pathlib import Path
from typing import IO, Any

from tombana.data import limits
from tombana.data.notes import printable, quote, some_of
from tombana.errors import InputError
from tombana.translation import phrase

_URL = re.compile(r"([a-z][a-z0-9+.-]+)://", re.IGNORECASE)
_CHUNK = 1 << 20
_USUAL_PORTS = {"http": 80, "https": 443}
_WORKBOOK_PARTS = {"[Content_Types].xml", "content.xml"}


def fetch(source: str | os.PathLike[str] | IO[Any]) -> tuple[str, bytes]:
    """The name by which a source may be shown and saved, and its content."""
    if isinstance(source, str) and _URL.match(source):
        name, content = _download(source)
    elif isinstance(source, str) and source == "-":
        name, content = (
            phrase("standard input"),
            _read_stream(getattr(sys.stdin, "buffer", sys.stdin)),
        )
    elif isinstance(source, str | os.PathLike):
        name, content = Path(source).name, _read_file(Path(source))
    else:
        name, content = phrase("an open file"), _read_stream(source)
    return printable(name), _unpack(content)


def _read_file(path: Path) -> bytes:
    file = f'"{printable(str(path))[-200:]}"'
    try:
        path = path.expanduser()
        limits.require_within(path.stat().st_size, limits.MAX_BYTES, phrase("bytes"))
        if path.is_file():
            return path.read_bytes()
        # A pipe or a device has no size to check beforehand.
        with path.open("rb") as stream:
            return _read_stream(stream)
    except FileNotFoundError:
        raise InputError(
            phrase("there is no file {file}; check its name and folder", file=file)
        ) from None
    except IsADirectoryError:
        raise InputError(phrase("{file} is a folder; name a file in it", file=file)) from None
    except InputError:
        raise
    except (OSError, ValueError, RuntimeError) as error:
        cause = getattr(error, "strerror", None) or error
        raise InputError(
            phrase("{file} cannot be read ({cause!s}); check the file", file=file, cause=cause)
        ) from None


def _read_stream(stream: Any, deadline: float = float("inf")) -> bytes:
    # read1 returns what has come, so that a slow server cannot hold us past the deadline.
    read = stream.read1 if deadline < float("inf") else stream.read
    content = io.BytesIO()
    while chunk := read(_CHUNK):
        content.write(chunk.encode(errors="replace") if isinstance(chunk, str) else chunk)
        limits.require_within(content.tell(), limits.MAX_BYTES, phrase("bytes"))
        if time.monotonic() > deadline:
            raise TimeoutError(phrase("timed out"))
    return content.getvalue()


def _download(url: str) -> tuple[str, bytes]:
    import http.client
    import urllib.parse

    # A password or a token in the URL must not reach messages or saved results.
    bare = re.sub(r"(?<=://).*@", "", re.split("[?#]", url)[0])
    if not url.lower().startswith(("http://", "https://")):
        raise InputError(
            phrase(
                "{address} is not an http or https address; download the file first",
                address=quote(bare),
            )
        )
    try:
        content = _get(url)
    except InputError:
        raise
    except (OSError, ValueError, http.client.HTTPException) as error:
        if isinstance(error, io.IOBase) or hasattr(error, "close"):
            error.close()
        cause = error if hasattr(error, "code") else getattr(error, "reason", error)
        if isinstance(error, ValueError | http.client.InvalidURL):
            cause = phrase("not a valid address")
        raise InputError(
            phrase(
                '"{address!s}" could not be fetched ({cause}); check the address, or download the '
                "file first",
                address=printable(bare),
                cause=printable(str(cause)),
            )
        ) from None
    return urllib.parse.unquote(bare.rstrip("/").rpartition("/")[2]), content


def _get(url: str) -> bytes:
    import base64
    import urllib.parse
    import urllib.request

    parts = urllib.parse.urlsplit(url)
    login, _, host = parts.netloc.rpartition("@")
    path = urllib.parse.quote(parts.path, safe="/%:@,;=+")
    query = urllib.parse.quote(parts.query, safe="/%:@,;=+&?$")
    request = urllib.request.Request(
        parts._replace(netloc=host, path=path, query=query).geturl(),
        headers={"User-Agent": "tombana"},
    )
    if login:
        secret = base64.b64encode(urllib.parse.unquote_to_bytes(login)).decode()
        request.add_unredirected_header("Authorization", f"Basic {secret}")
    deadline = time.monotonic() + limits.URL_TOTAL_SECONDS
    with _opener().open(request, timeout=limits.URL_SILENCE_SECONDS) as response:
        promised = int(response.headers.get("Content-Length", 0))
        limits.require_within(promised, limits.MAX_BYTES, phrase("bytes"))
        content = _read_stream(response, deadline)
    if len(content) < promised:
        raise ConnectionError(phrase("the download was cut short"))
    return content


def _opener() -> Any:
    """Follows redirects, and takes the login along only to the same scheme, host and port."""
    import urllib.parse
    import urllib.request

    def origin(url: str) -> tuple[str, str | None, int | None]:
        parts = urllib.parse.urlsplit(url)
        return parts.scheme, parts.hostname, parts.port or _USUAL_PORTS.get(parts.scheme)

    class KeepsLogin(urllib.request.HTTPRedirectHandler):
        def redirect_request(self, req: Any, *args: Any, **kwargs: Any) -> Any:
            onward = super().redirect_request(req, *args, **kwargs)
            login = req.get_header("Authorization")
            if onward and login and origin(onward.full_url) == origin(req.full_url):
                onward.add_unredirected_header("Authorization", login)
            return onward

    return urllib.request.build_opener(KeepsLogin)


def _unpack(content: bytes) -> bytes:
    """Undo gzip, bzip2, xz or zip. The content tells which, as names can mislead."""
    if not content.startswith((b"\x1f\x8b", b"BZh", b"\xfd7zXZ", b"PK\x03\x04")):
        return content
    import bz2
    import gzip
    import lzma

    openers: dict[bytes, Any] = {b"\x1f": gzip.open, b"B": bz2.open, b"\xfd": lzma.open}
    try:
        if opener := openers.get(content[:1]):
            with opener(io.BytesIO(content)) as stream:
                content = _read_stream(stream)
        return _unzip(content) if content.startswith(b"PK\x03\x04") else content
    except InputError:
        raise
    except Exception as error:  # Each decompressor has its own family of errors.
        raise InputError(
            phrase(
                "the file is damaged or cut short ({cause!s}); get a fresh copy",
                cause=printable(str(error)),
            )
        ) from None


def _unzip(content: bytes) -> bytes:
    """The only file in a zip archive. A workbook, which is a zip archive too, stays as it is."""
    import zipfile

    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        members = [member for member in archive.infolist() if not member.is_dir()]
        limits.require_within(sum(m.file_size for m in members), limits.MAX_BYTES, phrase("bytes"))
        names = [m.filename for m in members if not m.filename.startswith(("__MACOSX", "."))]
        if _WORKBOOK_PARTS & set(names):
            return content
        if len(names) != 1:
            raise InputError(
                phrase(
                    "the archive holds {number} files ({names}); unpack it and name one",
                    number=len(names),
                    names=some_of(quote, names),
                )
            )
        with archive.open(names[0]) as stream:
            return _read_stream(stream)
