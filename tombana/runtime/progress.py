"""Progress, on a bar that stays away from pipes and logs, or for whoever else is following it."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from importlib.util import find_spec
from typing import TypeAlias, TypeVar

from tombana.translation import translated

T = TypeVar("T")
Follower: TypeAlias = Callable[[str, int, int | None], None]
"""It is told what is being done, how many steps are done, and their number if that is known."""

_follower: ContextVar[Follower | None] = ContextVar("follower", default=None)


@contextmanager
def followed_by(follower: Follower) -> Iterator[None]:
    """Within this, progress goes to `follower`, and there is no bar."""
    token = _follower.set(follower)
    try:
        yield
    finally:
        _follower.reset(token)


@contextmanager
def progress_bar(label: str, total: int | None, show: bool) -> Iterator[Callable[[int], None]]:
    """Give a function to tell how many steps are done. There is a bar if somebody is watching."""
    if not show:
        yield lambda _: None
        return
    label = translated(label)
    if (follower := _follower.get()) is not None:
        follower(label, 0, total)
        yield lambda done: follower(label, done, total)
        return
    from rich.console import Console
    from rich.progress import Progress

    console = Console(stderr=True)
    watched = find_spec("ipywidgets") is not None if console.is_jupyter else console.is_terminal
    with Progress(
        console=console, transient=True, redirect_stdout=False, disable=not watched
    ) as bar:
        task = bar.add_task(label, total=total)
        yield lambda done: bar.update(task, completed=done)


def track(steps: Iterable[T], total: int, label: str, show: bool) -> Iterator[T]:
    """Pass `steps` through, and count them on a bar."""
    with progress_bar(label, total, show) as report:
        for done, step in enumerate(steps, start=1):
            yield step
            report(done)
