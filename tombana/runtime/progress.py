"""A progress bar on standard error, which stays away from pipes and logs."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from importlib.util import find_spec
from typing import TypeVar

T = TypeVar("T")


@contextmanager
def progress_bar(label: str, total: int | None, show: bool) -> Iterator[Callable[[int], None]]:
    """Give a function to tell how many steps are done. There is a bar if somebody is watching."""
    if not show:
        yield lambda _: None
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
