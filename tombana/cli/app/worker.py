"""The one process that reads and estimates, a job at a time.

Warnings and figures cannot be shared between threads. In a process of its own the work also
leaves the page responsive, and can be stopped at any moment.
"""

import asyncio
import os
import pickle
import signal
import sys
import tempfile
from asyncio.subprocess import PIPE, Process
from collections.abc import Awaitable, Callable
from contextlib import suppress
from typing import Any, TypeVar

from tombana.cli.app.jobs import DONE, FAILED, LENGTH, framed

T = TypeVar("T")

# Seconds for which a job that is no longer wanted may go on: about what a new process would take.
_GRACE = 2


class WorkFailed(Exception):
    """A job ended in a way that nobody foresaw. This holds what is known, for the terminal."""


class Worker:
    """Starts the process when it is needed, and again after it was stopped."""

    def __init__(self) -> None:
        self._process: Process | None = None
        self._turn = asyncio.Lock()

    async def start(self) -> Process:
        """The running process. It takes seconds to import, so it pays to start it early."""
        if self._process is None or self._process.returncode is not None:
            self._process = await asyncio.create_subprocess_exec(
                *(sys.executable, "-P", "-m", "tombana.cli.app.jobs"),
                stdin=PIPE,
                stdout=PIPE,
                start_new_session=True,  # so that any processes of its own can be stopped with it
            )
        return self._process

    async def stop(self) -> None:
        """End the process, whatever it is doing."""
        process, self._process = self._process, None
        if process is None or process.returncode is not None:
            return
        with suppress(ProcessLookupError):
            if sys.platform == "win32":
                process.terminate()
            else:
                os.killpg(process.pid, signal.SIGTERM)
        await process.wait()

    async def close(self) -> None:
        """Stop, and wait until the folder of any job is gone."""
        await self.stop()
        async with self._turn:
            await self.stop()

    async def run(
        self,
        job: Callable[..., T],
        given: tuple[Any, ...],
        language: str,
        tell: Callable[..., Awaitable[None]],
    ) -> T:
        """Call ``job(folder, *given)`` there, and `tell` its progress. The folder then goes."""
        async with self._turn:
            with tempfile.TemporaryDirectory(prefix="tombana-app-") as folder:
                answer = asyncio.create_task(self._exchange((job, folder, given, language), tell))
                try:
                    kind, said = await asyncio.shield(answer)
                except asyncio.CancelledError:
                    await asyncio.wait([answer], timeout=_GRACE)
                    if not answer.done():
                        await self.stop()
                        await answer
                        await self.start()
                    raise
        if kind == FAILED:
            raise WorkFailed(said)
        result: T = said
        return result

    async def _exchange(self, request: Any, tell: Callable[..., Awaitable[None]]) -> Any:
        process = await self.start()
        assert process.stdin is not None
        assert process.stdout is not None
        with suppress(asyncio.IncompleteReadError, ConnectionError):
            process.stdin.write(framed(request))
            await process.stdin.drain()
            while True:
                (size,) = LENGTH.unpack(await process.stdout.readexactly(LENGTH.size))
                kind, said = pickle.loads(await process.stdout.readexactly(size))
                if kind in (DONE, FAILED):
                    return kind, said
                await tell(*said)
        return FAILED, f"The process that did the work ended with status {await process.wait()}."
