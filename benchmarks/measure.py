"""Timing, peak memory and reporting for the benchmarks."""

import os
import subprocess
import sys
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path

TOMBANA = str(Path(sys.executable).with_name("tombana"))
JHU = "jhu/time_series_covid19_confirmed_global.csv"

# A child starts with its parent's peak memory on record, so a small process stands between.
_WATCH = """
import resource, subprocess, sys, time
start = time.perf_counter()
status = subprocess.run(sys.argv[1:]).returncode
seconds = time.perf_counter() - start
print(seconds, resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss, file=sys.stderr)
sys.exit(status)
"""


@dataclass(frozen=True)
class Run:
    """What a whole process took, and what it printed."""

    seconds: float
    megabytes: float
    output: str


def best_seconds(work: Callable[[], object], repeats: int = 3) -> float:
    """The shortest of several timings, which is the one least disturbed."""
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return min(times)


def run(command: Sequence[object], env: dict[str, str] | None = None) -> Run:
    """Run a command in a process of its own."""
    done = subprocess.run(
        [sys.executable, "-c", _WATCH, *map(str, command)],
        capture_output=True,
        text=True,
        env=os.environ | (env or {}),
    )
    if done.returncode:
        raise SystemExit(f"{command} failed:\n{done.stderr}")
    seconds, peak = map(float, done.stderr.splitlines()[-1].split())
    return Run(seconds, peak * (1 if sys.platform == "darwin" else 1024) / 1e6, done.stdout)


def run_python(code: str) -> Run:
    """Run Python code in a process of its own."""
    return run([sys.executable, "-c", code])


def public_file(name: str) -> Path | None:
    """A public data file from the folder in TOMBANA_DATA; or None, after saying so."""
    path = Path(os.environ.get("TOMBANA_DATA", "."), name)
    if path.is_file():
        return path
    print(f"Skipped: needs {name} in the folder that TOMBANA_DATA names.")
    return None


def report(
    what: str, value: float, *, at_least: float | None = None, at_most: float | None = None
) -> None:
    """Print a figure, and whether it meets its target."""
    verdict = ""
    if at_least is not None:
        verdict = f"  (target: at least {at_least:g}; {'met' if value >= at_least else 'MISSED'})"
    if at_most is not None:
        verdict = f"  (target: at most {at_most:g}; {'met' if value <= at_most else 'MISSED'})"
    print(
        f"{what}: {value:,.0f}{verdict}" if value >= 100 else f"{what}: {value:.3g}{verdict}",
        flush=True,
    )
