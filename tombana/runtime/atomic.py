"""Write files so that a failure leaves the earlier ones whole."""

import os
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

from tombana.errors import InputError
from tombana.translation import phrase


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
            _move_all_or_none(moves, Path(tempfile.mkdtemp(dir=scratch)))
    except OSError as error:
        cause = phrase("it is a file") if folder.is_file() else error.strerror or error
        raise InputError(
            phrase(
                'cannot write in "{folder!s}": {cause}; choose another folder',
                folder=folder,
                cause=cause,
            )
        ) from error


def _prepare(path: Path, target: Path) -> None:
    if target.is_dir():
        raise InputError(
            phrase('cannot write "{target!s}": it is a folder; choose another name', target=target)
        )
    target.parent.mkdir(parents=True, exist_ok=True)
    with path.open("rb+") as stream:
        os.fsync(stream.fileno())


def _move_all_or_none(moves: dict[Path, Path], aside: Path) -> None:
    """Keep each earlier file until the last move is made, and put it back if one fails."""
    with ExitStack() as undo:
        for number, (path, target) in enumerate(moves.items(), start=1):
            try:
                # No move follows the last, so a lone file is replaced in one step.
                if number < len(moves) and os.path.lexists(target):
                    undo.callback(target.replace(aside / str(number)).replace, target)
                    path.replace(target)
                else:
                    path.replace(target)
                    undo.callback(target.unlink)
            except PermissionError as error:
                raise InputError(
                    phrase(
                        'cannot replace "{target!s}": {cause}; close it if another program has it '
                        "open, or choose another folder",
                        target=target,
                        cause=error.strerror,
                    )
                ) from error
        undo.pop_all()
