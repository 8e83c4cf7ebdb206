"""Let PyTensor and ArviZ be imported where the home folder cannot be written in."""

import atexit
import os
import shutil
import sys
import tempfile
from contextlib import suppress
from functools import cache
from pathlib import Path


def provide_folders() -> None:
    """Point them at a temporary folder if need be. A place that the user has chosen stands."""
    if os.name != "posix":
        return
    home = Path(os.path.expanduser("~"))  # noqa: PTH111  (Path.home raises for a user without one)
    if not ("pytensor" in sys.modules or _has_compile_folder() or _writable(home / ".pytensor")):
        flags = [os.environ.get("PYTENSOR_FLAGS"), f"base_compiledir={_stand_in() / 'pytensor'}"]
        os.environ["PYTENSOR_FLAGS"] = ",".join(filter(None, flags))
    caches = Path(os.environ.get("XDG_CACHE_HOME") or home / ".cache")
    if not ("arviz" in sys.modules or _writable(caches)):
        os.environ["XDG_CACHE_HOME"] = str(_stand_in())


def _has_compile_folder() -> bool:
    settings = os.environ.get("PYTENSOR_FLAGS", "")
    for name in os.environ.get("PYTENSORRC", "~/.pytensorrc").split(os.pathsep):
        with suppress(OSError, RuntimeError):
            settings += Path(name).expanduser().read_text(errors="replace")
    return "base_compiledir" in settings


def _writable(folder: Path) -> bool:
    """Whether the folder can be written in, or made."""
    there = next(each for each in [folder, *folder.parents] if os.access(each, os.F_OK))
    return folder.is_absolute() and there.is_dir() and os.access(there, os.W_OK | os.X_OK)


@cache
def _stand_in() -> Path:
    """A folder that later runs find again. It holds code, so nobody else may write in it."""
    folder = Path(tempfile.gettempdir()) / f"tombana-{os.getuid()}"
    with suppress(OSError):
        folder.mkdir(mode=0o700, exist_ok=True)
        status = folder.lstat()
        if status.st_uid == os.getuid() and not status.st_mode & 0o077:
            return folder
    folder = Path(tempfile.mkdtemp(prefix="tombana-"))
    atexit.register(shutil.rmtree, folder, ignore_errors=True)
    return folder
