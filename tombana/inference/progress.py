"""A progress bar on standard error, which stays away from pipes and logs."""

from collections.abc import Iterable
from typing import TypeVar

T = TypeVar("T")


def track(steps: Iterable[T], total: int, label: str, show: bool) -> Iterable[T]:
    """Pass `steps` through, with a bar if `show` is set and somebody is watching."""
    if not show:
        return steps
    from rich import progress
    from rich.console import Console

    console = Console(stderr=True)
    watched = console.is_terminal or console.is_jupyter
    return progress.track(steps, label, total, console=console, transient=True, disable=not watched)
