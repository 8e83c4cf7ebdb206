"""Call a function on many items in processes or on a Dask cluster, whose workers may die."""

from collections import deque
from collections.abc import Callable, Generator, Iterator, Mapping
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, Future, as_completed, wait
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from functools import partial
from typing import Any

from tombana.errors import InputError, warn
from tombana.translation import phrase
from tombana.wording import setting

_CONNECT_SECONDS = 10
_ONE_THREAD = {"OPENBLAS_NUM_THREADS": "1", "OMP_NUM_THREADS": "1"}

_Results = Generator[tuple[str, Any], None, None]


@dataclass(frozen=True)
class Lost:
    """Stands for a result that never came back."""

    cause: str


_KILLED = Lost(phrase("its worker died each time that it was tried, perhaps for lack of memory"))


_KEPT: ContextVar["list[_Process] | None"] = ContextVar("kept", default=None)


@contextmanager
def keeping_processes() -> Iterator[None]:
    """Let each step of a run take over the processes of the last, as they are slow to start."""
    kept: list[_Process] = []
    token = _KEPT.set(kept)
    try:
        yield
    finally:
        _KEPT.reset(token)
        for process in kept:
            process.stop(at_once=False)


def in_processes(call: Callable[[Any], Any], items: Mapping[str, Any], jobs: int) -> _Results:
    """Each item's name and result, as they finish.

    An item whose worker dies is tried again at the end, alone, when it has all the memory.
    """
    killed = {}
    for name, result in _once_each(call, items, jobs):
        if result is _KILLED:
            warn(phrase("{name!s}: its worker died, and it will be tried once more.", name=name))
            killed[name] = items[name]
        else:
            yield name, result
    yield from _once_each(call, killed, jobs=1)


def _once_each(call: Callable[[Any], Any], items: Mapping[str, Any], jobs: int) -> _Results:
    waiting = deque(items)
    kept = _KEPT.get()
    processes = [kept.pop() if kept else _Process() for _ in range(min(jobs, len(items)))]
    running: dict[Future[Any], tuple[str, _Process]] = {}

    def employ(process: _Process) -> None:
        if waiting:
            name = waiting.popleft()
            running[process.submit(call, items[name])] = name, process

    try:
        for process in processes:
            employ(process)
        while running:
            for future in wait(running, return_when=FIRST_COMPLETED).done:
                name, process = running.pop(future)
                employ(process)
                yield name, _result(future, BrokenExecutor)
    finally:
        if kept is not None and not running:
            kept += processes
        else:
            for process in processes:
                process.stop(at_once=bool(running))


class _Process:
    """A pool of one, because a pool fails all that it holds when any of its workers dies."""

    def __init__(self) -> None:
        # Unlike the standard library's pool, loky's needs no __main__ guard in a user's script.
        from loky import ProcessPoolExecutor

        self._start = partial(ProcessPoolExecutor, 1, env=_ONE_THREAD)
        self._pool = self._start()

    def submit(self, call: Callable[[Any], Any], item: Any) -> Any:
        try:
            return self._pool.submit(call, item)
        except BrokenExecutor:
            self.stop(at_once=True)
            self._pool = self._start()
            return self._pool.submit(call, item)

    def stop(self, at_once: bool) -> None:
        self._pool.shutdown(kill_workers=at_once)


def on_cluster(
    call: Callable[[Any], Any], items: Mapping[str, Any], address: str, how_to_resume: str
) -> _Results:
    """Each item's name and result, as they finish. Dask itself tries a dead worker's again."""
    with _connect(address) as client:
        from distributed import KilledWorker

        gone = Lost(
            phrase(
                'the Dask scheduler at "{address!s}" was lost; {mend}',
                address=address,
                mend=how_to_resume,
            )
        )
        executor, names = client.get_executor(pure=False), {}
        for name, item in items.items():
            try:
                names[executor.submit(call, item)] = name
            except Exception:
                if client.status == "running":
                    raise
                yield name, gone
        for future in as_completed(names):
            cut_off = future.cancelled() or isinstance(future.exception(), OSError)
            yield names[future], gone if cut_off else _result(future, KilledWorker)


def _connect(address: str) -> Any:
    try:
        from distributed import Client
    except ImportError:
        raise InputError(
            phrase(
                "{setting} needs Dask; install it with: pip install distributed",
                setting=setting("scheduler"),
            )
        ) from None
    try:
        client = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(
            phrase(
                'no Dask scheduler answers at "{address!s}"; start one with `dask scheduler`, and '
                "give the address that it prints",
                address=address,
            )
        ) from error
    if not client.nthreads():
        warn(
            phrase(
                "The cluster has no workers yet. Waiting for `dask worker {address!s}`.",
                address=address,
            )
        )
    return client


def _result(future: Future[Any], death: type[BaseException]) -> Any:
    if (error := future.exception()) is None:
        return future.result()
    if isinstance(error, death):
        return _KILLED
    return Lost(
        phrase(
            "it could not be passed between processes ({kind!s}: {error!s})",
            kind=type(error).__name__,
            error=error,
        )
    )
