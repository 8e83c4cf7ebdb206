"""The worker's own side: it takes jobs from standard input, and answers on standard output."""

import importlib
import os
import pickle
import shutil
import struct
import sys
import tempfile
import traceback
from collections.abc import Callable
from contextlib import redirect_stderr, suppress
from functools import partial
from io import StringIO
from pathlib import Path
from typing import BinaryIO

from tombana.runtime.home import provide_folders
from tombana.runtime.progress import followed_by
from tombana.translation import speaking

LENGTH = struct.Struct("!Q")
PROGRESS, DONE, FAILED = "progress", "done", "failed"


def framed(message: object) -> bytes:
    """A message after its length."""
    content = pickle.dumps(message)
    return LENGTH.pack(len(content)) + content


def _work(requests: BinaryIO, answers: BinaryIO) -> None:
    while head := requests.read(LENGTH.size):
        job, folder, given, language = pickle.loads(requests.read(*LENGTH.unpack(head)))
        try:
            _do(partial(job, Path(folder), *given), folder, language, answers)
        except BrokenPipeError:  # the server was killed, and cannot clear up
            shutil.rmtree(folder, ignore_errors=True)
            raise


def _do(job: Callable[[], object], folder: str, language: str, answers: BinaryIO) -> None:
    def send(kind: str, said: object) -> None:
        answers.write(framed((kind, said)))
        answers.flush()

    tempfile.tempdir = folder  # so that the libraries' scraps of a report go with it
    try:
        with (
            speaking(language),
            followed_by(lambda *state: send(PROGRESS, state)),
            redirect_stderr(StringIO()),  # the commands' notes, which the page has its own way
        ):
            send(DONE, job())
    except Exception:
        send(FAILED, traceback.format_exc())
    finally:
        tempfile.tempdir = None


if __name__ == "__main__":
    # Whatever else is printed must not get among the answers.
    with suppress(BrokenPipeError, KeyboardInterrupt), os.fdopen(os.dup(1), "wb") as private:
        os.dup2(2, 1)
        provide_folders()
        importlib.import_module("tombana.cli.app.reading")  # while the user looks for a file
        _work(sys.stdin.buffer, private)
