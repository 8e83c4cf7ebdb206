"""One open page: what has been chosen on it, and the work that follows from that."""

import asyncio
import sys
from collections.abc import Callable
from contextlib import suppress
from dataclasses import fields, replace
from typing import Any, TypeVar

from shiny import Inputs, Session, reactive, render

from tombana.cli.app.choices import OWN_INTERVAL, Data, Form
from tombana.cli.app.controls import accepted
from tombana.cli.app.reading import Reading, read
from tombana.cli.app.transfers import MOST_BYTES, Transfers
from tombana.cli.app.views import frame, steps
from tombana.cli.app.views.reading import what_was_read
from tombana.cli.app.worker import Worker, WorkFailed
from tombana.cli.app.writing import Report, write
from tombana.data.examples import EXAMPLES
from tombana.models.diseases.names import NAMES
from tombana.translation import ENGLISH, languages, phrase, speaking, translated

T = TypeVar("T")

_UNFORESEEN = phrase(
    "Tombana could not finish this. The fault may be its own, or the computer may be short of "
    "memory. The details are in the window where it was started."
)


class Visit:
    """The browser sends each choice as a name and a text, and every part is drawn from this state.

    So nothing that the browser sends is used before `_choose` has checked it.
    """

    def __init__(self, input: Inputs, session: Session, worker: Worker, transfers: Transfers):
        self._session, self._worker, self._tray = session, worker, transfers.open()
        with reactive.isolate():
            first = input.first_language() if "first_language" in input else ENGLISH
        self.language = reactive.value(first if first in languages() else ENGLISH)
        self.data = reactive.value[Data | None](None)
        self.refusal = reactive.value("")
        self.reading = reactive.value[Reading | None](None)
        self.form = reactive.value(Form())
        self.report = reactive.value[Report | None](None)
        self.working = reactive.value("")
        self._task: asyncio.Task[None] | None = None
        self._tasks: set[asyncio.Task[None]] = set()  # the event loop does not keep them alive

        @reactive.effect
        @reactive.event(input.choice)
        def _() -> None:
            match input.choice():
                case [str(name), str(text)]:
                    with suppress(LookupError):
                        self._choose(name, text)

        @reactive.effect
        async def _() -> None:
            state = {"language": self.language(), "tray": self._tray.address, "most": MOST_BYTES}
            await session.send_custom_message("page", {**state, "working": self.working()})

        def end() -> None:
            self._cancel()
            transfers.close(self._tray)

        session.on_ended(end)
        self._draw()

    def _draw(self) -> None:
        def part(name: str, view: Callable[[], Any]) -> None:
            @self._session.output(id=name, suspend_when_hidden=False)
            @render.ui
            def _() -> Any:
                with speaking(self.language()):
                    return view()

        origin = _on_change(lambda: data.origin if (data := self.data()) else None)
        fault = _on_change(lambda: r.message if (r := self.reading()) and r.is_of_the_file else "")
        was_read = _on_change(lambda: bool((r := self.reading()) and r.counts))
        disease = _on_change(lambda: self.form().disease)

        def making() -> Any:
            ready = was_read() and self.working() != "reading"
            return steps.making(ready, self.working() == "report", self.report())

        part("header", frame.header)
        part("source", lambda: steps.source(origin(), self.refusal(), fault()))
        part("reading", lambda: what_was_read(_as_of(self.data, self.reading), self.reading()))
        part(
            "settings",
            lambda: steps.settings(origin(), _as_of(self.form, origin)) if was_read() else None,
        )
        part("interval", lambda: steps.interval(origin(), _as_of(self.form, disease)))
        part("making", making)
        part("report", lambda: steps.outcome(self.report(), self._tray.address))
        part("footer", frame.footer)

    def _choose(self, name: str, text: str) -> None:
        data, reading = self.data(), self.reading()
        if name == "language" and text in languages() and text != self.language():
            self.language.set(text)
            self._read(data)
        elif name in ("upload", "example"):
            self._take(name, text)
        elif name in (each.name for each in fields(Form)):
            self._fill(name, text)
        elif name == "stop" and self.working() == "report":
            self._withdraw()
        elif data is None or reading is None:
            return
        elif name == "make" and reading.counts and not self.working():
            self._withdraw()
            self._start("report", write, (data, self.form()), Report, self._offer)
        elif name == "undo":
            self._read(data.without({f"{k}={v}": (k, v) for k, v in data.answers}[text]))
        else:
            self._read(data.answered(name, accepted(name, text, reading.menus)))

    def _take(self, name: str, text: str) -> None:
        """New data, which owe nothing to the last. A file that is refused leaves none."""
        upload, self._tray.upload = self._tray.upload, None
        origin = upload if name == "upload" else text if text in EXAMPLES else None
        self.refusal.set(text if name == "upload" and upload is None else "")
        self.reading.set(None)
        self.form.set(Form())
        self._read(Data(origin) if origin else None)

    def _fill(self, name: str, text: str) -> None:
        if name == "disease" and text not in ("", OWN_INTERVAL, *NAMES):
            return
        self.form.set(replace(self.form(), **{name: " ".join(text.split())}))
        if self.working() != "reading":
            self._withdraw()

    def _read(self, data: Data | None) -> None:
        self._withdraw()
        self.data.set(data)
        if data is not None:
            self._start("reading", read, (data,), lambda m: Reading(message=m), self.reading.set)

    def _offer(self, report: Report | None) -> None:
        self._tray.files = report.files if report else {}
        self.report.set(report)

    def _withdraw(self) -> None:
        """Stop any work, and take back the report: they are of choices that no longer stand."""
        self._cancel()
        self.working.set("")
        self._offer(None)

    def _cancel(self) -> None:
        task, self._task = self._task, None
        if task is not None:
            task.cancel()

    def _start(
        self,
        kind: str,
        job: Callable[..., Any],
        given: tuple[Any, ...],
        failure: Callable[[str], Any],
        keep: Callable[[Any], object],
    ) -> None:
        language = self.language()

        async def tell(label: str, done: int, total: int | None) -> None:
            if self._task is task:
                progress = {"label": label, "done": done, "total": total}
                await self._session.send_custom_message("progress", progress)

        async def work() -> None:
            try:
                result = await self._worker.run(job, given, language, tell)
            except (WorkFailed, OSError) as error:
                print(error, file=sys.stderr)
                with speaking(language):
                    result = failure(translated(_UNFORESEEN))
            async with reactive.lock():
                self._task = None
                keep(result)
                self.working.set("")
                await reactive.flush()

        self.working.set(kind)
        self._task = task = asyncio.create_task(work())
        self._tasks.add(task)
        task.add_done_callback(self._tasks.discard)


def _on_change(value: Callable[[], T]) -> Callable[[], T]:
    """The same value, which has a part drawn again only when it is another.

    A field that is drawn again loses what was typed in the meantime.
    """
    with reactive.isolate():
        kept = reactive.value(value())

    @reactive.effect(priority=1)
    def _() -> None:
        kept.set(value())

    return kept.get


def _as_of(value: Callable[[], T], event: Callable[[], object]) -> T:
    """A value that has a part drawn again only when `event` changes."""
    event()
    with reactive.isolate():
        return value()
