"""Keep numba's compiled functions in a folder of bounded size.

numba's own cache runs whatever it finds: a cut file fails every later run, and one changed byte
can end the process. Here an entry is one file, which starts with a checksum of its key and its
contents. No fault of the disk is an error, since the code can always be compiled again.
"""

import hashlib
import os
import pickle
import secrets
import sys
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

import numba
import numpy as np

MOST_BYTES = 200_000_000  # over a hundred kinds of model


class Entry:
    """The place of some compiled functions. `key` must settle what they compute."""

    def __init__(self, folder: Path, key: str) -> None:
        machine = _context().codegen().magic_tuple()
        whole = f"{key} {machine} {sys.version} {numba.__version__} {np.__version__}"
        self.path = folder / f"{hashlib.sha256(whole.encode()).hexdigest()}.nbc"

    def load(self) -> list[Any] | None:
        """The compile results that were saved. An entry that is not whole is dropped."""
        from numba.core.compiler import CompileResult
        from numba.core.compiler_lock import global_compiler_lock
        from numba.core.runtime import rtsys

        try:
            saved = pickle.loads(self._read())
            with global_compiler_lock:
                rtsys.initialize(_context())
                return [CompileResult._rebuild(_context(), *each) for each in saved]
        except FileNotFoundError:
            return None
        except Exception:
            self.drop()
            return None

    def save(self, results: Sequence[Any]) -> None:
        """Keep the compile results, unless they hold addresses that only this process has."""
        from numba.core.serialize import dumps

        if not any(each.lifted or each.library.has_dynamic_globals for each in results):
            with suppress(OSError, pickle.PicklingError):
                self._write(dumps([each._reduce() for each in results]))
                _evict(self.path.parent)

    def drop(self) -> None:
        """Delete the entry, if that can be done."""
        with suppress(OSError):
            self.path.unlink()

    def _checksum(self, contents: bytes) -> bytes:
        return hashlib.sha256(self.path.name.encode() + contents).hexdigest().encode()

    def _read(self) -> bytes:
        checksum, _, contents = self.path.read_bytes().partition(b"\n")
        if checksum != self._checksum(contents):
            raise ValueError(f"{self.path} is damaged")
        with suppress(OSError):
            os.utime(self.path)  # eviction goes by the last use
        return contents

    def _write(self, contents: bytes) -> None:
        self.path.parent.mkdir(parents=True, exist_ok=True)
        scratch = self.path.with_suffix(f".{secrets.token_hex(8)}.nbc")
        try:
            scratch.write_bytes(self._checksum(contents) + b"\n" + contents)
            scratch.replace(self.path)
        finally:
            scratch.unlink(missing_ok=True)


def _context() -> Any:
    from numba.core.registry import cpu_target

    return cpu_target.target_context


def _evict(folder: Path) -> None:
    """Delete the entries that were used longest ago, until the rest fit."""
    files = [(path.stat(), path) for path in folder.glob("*.nbc")]
    total = 0
    for status, path in sorted(files, key=lambda each: -each[0].st_mtime):
        total += status.st_size
        if total > MOST_BYTES:
            path.unlink(missing_ok=True)
