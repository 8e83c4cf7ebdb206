"""What every result records about how it was made."""

import secrets
import sys
from collections.abc import Mapping
from typing import Any

from tombana.errors import require_whole

VERSION = "0.1.0"

_LIBRARIES = ("numpy", "scipy", "pandas", "xarray")
_FROM_THE_DATA = (
    "source",
    "title",
    "credit",
    "decisions",
    "repairs",
    "failed_regions",
    "failed_region_names",
)


def record(kind: str, parent: Mapping[Any, Any], **settings: object) -> dict[str, Any]:
    """The attrs of a new result.

    Parameters
    ----------
    kind
        What the result is, such as ``"rt"`` or ``"forecast"``.
    parent
        The attrs of the counts or the result that this one was made from. The account of the
        data is carried over.
    **settings
        Numbers, text, or lists and dicts of them. Those that are None are left out.
    """
    versions = {"tombana": VERSION, "python": sys.version.split()[0]}
    versions |= {name: sys.modules[name].__version__ for name in _LIBRARIES if name in sys.modules}
    inherited = {key: parent[key] for key in _FROM_THE_DATA if key in parent}
    given = {key: value for key, value in settings.items() if value is not None}
    return {"kind": kind, **inherited, **given, "versions": versions}


def chosen_seed(seed: int | None) -> int:
    """The user's seed, or a fresh one that the result can record."""
    return secrets.randbelow(2**31) if seed is None else require_whole("the seed", seed, least=0)
