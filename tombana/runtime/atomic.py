"""Write files so that a failure leaves the earlier ones whole."""

import os
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from tombana.errors import InputError


@contextmanager
def replacing_in(folder: Path) -> Iterator[Path]:
    """Give a scratch folder, whose files move into `folder` once all of them are written."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
        # Inside the folder, because a move is atomic only within one file system.
        with tempfile.TemporaryDirectory(prefix=".writing-", dir=folder) as scratch:
            yield Path(scratch)
            written = [path for path in Path(scratch).rglob("*") if path.is_file()]
            moves = {path: folder / path.relative_to(scratch) for path in written}
            for path, target in moves.items():
                _prepare(path, target)
            for path, target in moves.items():
                path.replace(target)
    except OSError as error:
        cause = "it is a file" if folder.is_file() else error.strerror or error
        raise InputError(f'cannot write in "{folder}": {cause}; choose another folder') from error


def _prepare(path: Path, target: Path) -> None:
    if target.is_dir():
        raise InputError(f'cannot write "{target}": it is a folder; choose another name')
    target.parent.mkdir(parents=True, exist_ok=True)
    with path.open("rb+") as stream:
        os.fsync(stream.fileno())
