"""Do the same work for many regions or settings: in turn, in processes, or on a Dask cluster."""

import warnings
from collections.abc import Callable, Generator, Mapping
from contextlib import closing, suppress
from dataclasses import dataclass, replace
from functools import partial
from os import PathLike
from pathlib import Path
from typing import Any, Generic, TypeVar

from tombana.errors import InputError, TombanaWarning, require_whole, warn
from tombana.provenance import chosen_seed
from tombana.runtime.atomic import replacing_in
from tombana.runtime.executors import Lost, in_processes, on_cluster
from tombana.runtime.fingerprint import fingerprint
from tombana.runtime.progress import track
from tombana.runtime.storage import load, save
from tombana.translation import adopted, current_language, listed, phrase, speaking, translated
from tombana.wording import SEMICOLON, about, names_flags, naming_flags, setting

T = TypeVar("T")
R = TypeVar("R")

# A process takes 1.5 s to start, and a region of FluSight's 0.2 s to estimate and forecast.
_REGIONS_PER_PROCESS = 10


@dataclass(frozen=True)
class Outcome(Generic[R]):
    """The results by name, and the cause of each failure, both in the order of the items."""

    done: dict[str, R]
    failed: dict[str, str]

    def require_any(self, otherwise: str) -> None:
        """Refuse an outcome in which everything failed, with the first cause."""
        if not self.done:
            name, cause = next(iter(self.failed.items()))
            if len(self.failed) > 1:
                cause = listed([otherwise, about(name, cause)], SEMICOLON)
            raise InputError(cause)


@dataclass(frozen=True)
class _Attempt:
    result: Any = None
    cause: str | None = None
    notes: tuple[str, ...] = ()
    translations: tuple[tuple[str, str], ...] = ()


@dataclass(frozen=True)
class Workers:
    """Who does the work. Making one checks the settings, whether or not they come to be needed.

    Attributes
    ----------
    jobs, scheduler
        The number of processes, or the address of a Dask scheduler.
    store
        A folder in which each result is saved as it arrives. A later run with the same work and
        item loads it instead. The results must then be ones that `save` takes.
    progress
        Whether to show a bar over several items.
    """

    jobs: int = 1
    scheduler: str | None = None
    store: str | PathLike[str] | None = None
    progress: bool = False

    def __post_init__(self) -> None:
        object.__setattr__(
            self, "jobs", require_whole(phrase("the number of jobs"), self.jobs, most=1_000)
        )
        if self.jobs > 1 and self.scheduler:
            raise InputError(
                phrase(
                    "give either {jobs} or {scheduler}: a cluster has its own workers",
                    jobs=setting("jobs"),
                    scheduler=setting("scheduler"),
                )
            )

    def run(
        self, work: Callable[[T], R], items: Mapping[str, T], label: str = phrase("Working")
    ) -> Outcome[R]:
        """Call `work` on each item. One that fails does not stop the rest.

        `work` is a module's function, or a `functools.partial` of one. Any seed must be in it or
        in the item, so that results do not depend on which worker takes what.
        """
        paths = {
            name: Path(self.store).expanduser() / f"{fingerprint(work, item)}.nc"
            for name, item in items.items()
            if self.store is not None
        }
        done = _load_finished(paths)
        failed: dict[str, str] = {}
        waiting = {name: item for name, item in items.items() if name not in done}
        several = len(items) > 1
        with closing(self._attempts(work, waiting)) as attempts:
            for name, attempt in track(attempts, len(waiting), label, self.progress and several):
                if attempt.cause is None:
                    done[name] = attempt.result
                    _keep(attempt.result, paths.get(name))
                else:
                    failed[name] = attempt.cause
                for note in attempt.notes:
                    warn(about(name, note) if several else note)
        return Outcome(
            {name: done[name] for name in items if name in done},
            {name: failed[name] for name in items if name in failed},
        )

    def lasting_seed(self, seed: int | None) -> int:
        """The user's seed, or else a fresh one that the store keeps, so that a rerun can resume."""
        if seed is not None or self.store is None:
            return chosen_seed(seed)
        path = Path(self.store).expanduser() / "seed.txt"
        with suppress(OSError, ValueError):
            return chosen_seed(int(path.read_text()))
        seed = chosen_seed(None)
        with replacing_in(path.parent) as scratch:
            (scratch / path.name).write_text(f"{seed}\n")
        return seed

    def _attempts(
        self, work: Callable[[T], Any], items: Mapping[str, T]
    ) -> Generator[tuple[str, _Attempt], None, None]:
        if not items or (self.scheduler is None and min(self.jobs, len(items)) == 1):
            yield from ((name, _attempt(work, item)) for name, item in items.items())
            return
        attempt = partial(_attempt_elsewhere, work, names_flags(), current_language())
        if self.scheduler:
            results = on_cluster(attempt, items, self.scheduler, self._how_to_resume())
        else:
            results = in_processes(attempt, items, self.jobs)
        with closing(results):
            for name, result in results:
                tried = _Attempt(cause=result.cause) if isinstance(result, Lost) else result
                for english, said in tried.translations:
                    adopted(english, said)
                yield name, tried

    def _how_to_resume(self) -> str:
        if self.store is None:
            return phrase("start it again, and repeat the run for what is missing")
        return phrase(
            'start it again and repeat the run, which resumes from "{store!s}"', store=self.store
        )


def jobs_for(regions: int) -> int:
    """One process for each core that this one may use, as far as the regions repay their start."""
    if (most := regions // _REGIONS_PER_PROCESS) < 2:
        return 1
    from loky import cpu_count

    return min(int(cpu_count()), most)


def _attempt_elsewhere(work: Callable[[T], Any], flags: bool, language: str, item: T) -> _Attempt:
    """A phrase is known only in the process that made it, so its translation comes back too."""
    with naming_flags(flags), speaking(language):
        tried = _attempt(work, item)
        texts = filter(None, [tried.cause, *tried.notes])
        return replace(tried, translations=tuple((text, translated(text)) for text in texts))


def _attempt(work: Callable[[T], Any], item: T) -> _Attempt:
    """Do one item, and bring back its warnings, which another process could not show."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", TombanaWarning)
        try:
            result, cause = work(item), None
        except InputError as error:
            result, cause = None, str(error)
        except Exception as error:
            result, cause = None, f"{type(error).__name__}: {error}"
    return _Attempt(result, cause, tuple(dict.fromkeys(str(each.message) for each in caught)))


def _load_finished(paths: Mapping[str, Path]) -> dict[str, Any]:
    finished = {}
    for name, path in paths.items():
        if path.exists():
            try:
                finished[name] = load(path)
            except InputError:
                warn(
                    phrase(
                        "{name!s}: its saved result cannot be read, and is worked out again.",
                        name=name,
                    )
                )
    if finished:
        warn(
            phrase(
                "{done} of {total} were finished by an earlier run, and are reused.",
                done=len(finished),
                total=len(paths),
            )
        )
    return finished


def _keep(result: Any, path: Path | None) -> None:
    if path is not None:
        save(result, path)
