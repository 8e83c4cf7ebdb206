"""How often the default conclusion of `tombana rt` is sure and wrong, by habit of reporting.

Every outbreak is simulated, with a steady R. Also times the checks that choose the method.
"""

import contextlib
import io
import re
import sys
import tempfile
import warnings
from collections.abc import Callable
from pathlib import Path

import numpy as np
import pandas as pd
from measure import JHU, TOMBANA, best_seconds, public_file, report, run

import tombana as tb
from tombana.cli.main import main as command
from tombana.inference.doubts import unknown_history
from tombana.models.renewal.equation import renewal_data
from tombana.models.reporting.batches import batched_days
from tombana.models.reporting.unfinished import unfinished_days

SI = tb.SerialInterval.gamma(5, 2.5)
DAYS, LEVEL = 56, 100  # the level is that of the last days
TRUTHS = (0.7, 0.95, 1.05, 1.4)
WEEK = np.array([1.5, 1.3, 1.2, 1.1, 1.0, 0.5, 0.4])

Habit = Callable[[np.ndarray, np.random.Generator], np.ndarray]


def noisy(counts: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """Reports that scatter by a third."""
    return rng.poisson(counts * rng.gamma(10, 0.1, counts.size))


def by_weekday(counts: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """A strong weekly rhythm, ending on any day."""
    return rng.poisson(counts * np.resize(np.roll(WEEK, rng.integers(7)), counts.size))


def in_batches(counts: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """Twice a week, weekly or fortnightly, with zeros between and up to the last day."""
    spacing = [[3, 4], [7], [14]][rng.integers(3)]
    ends = np.cumsum(np.resize(spacing, counts.size)) - 1 - rng.integers(spacing[0])
    ends = ends[ends < counts.size]
    reported = np.zeros(counts.size)
    reported[ends] = np.diff(counts.cumsum()[ends], prepend=0)
    return reported


def unfinished(counts: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """Reports that take 1 to 5 days on average."""
    shares = -np.expm1(-np.arange(counts.size, 0, -1) / rng.uniform(1, 5))
    return rng.binomial(counts.astype(int), shares)


HABITS: dict[str, Habit] = {
    "Complete Poisson counts": lambda counts, _: counts,
    "Noise": noisy,
    "Weekdays": by_weekday,
    "Batches": in_batches,
    "A late start": lambda counts, rng: counts[-rng.integers(10, 22) :],
    "Unfinished last days": unfinished,
}


def outbreak(r: float, seed: int) -> np.ndarray:
    """It starts high or low enough to end near `LEVEL`, but with at least a case a day."""
    growth = np.roots(np.append(-1 / r, np.trim_zeros(SI.weights[1:40], "b"))).real.max()
    first = np.maximum(LEVEL * growth ** np.arange(-DAYS, 7.0 - DAYS), 1)
    return tb.simulate_outbreak([r] * DAYS, SI, initial=first, seed=seed).to_numpy()


def conclusion(counts: np.ndarray, folder: str) -> str:
    """What the command is sure of: "growing", "shrinking" or ""."""
    path, said = Path(folder, "cases.csv"), io.StringIO()
    days = pd.date_range("2024-01-01", periods=counts.size)
    pd.DataFrame({"date": days, "new_cases": counts.astype(int)}).to_csv(path, index=False)
    with contextlib.redirect_stdout(said), contextlib.redirect_stderr(io.StringIO()):
        command(["rt", str(path), "--daily", "--si-mean", "5", "--si-sd", "2.5"])
    found = re.search(r"the epidemic (?:is|was) (growing|shrinking):", said.getvalue())
    return found[1] if found else ""


def table(runs: int) -> None:
    """A row for each habit."""
    print("| Habit | Sure and wrong | Sure and right, R = 0.7 | Sure and right, R = 1.4 |")
    for number, (name, habit) in enumerate(HABITS.items()):
        wrong, right = [], {}
        for place, r in enumerate(TRUTHS):
            seeds = 10_000 * number + 1_000 * place + np.arange(runs)
            with tempfile.TemporaryDirectory() as folder:
                said = [
                    conclusion(habit(outbreak(r, seed), np.random.default_rng(seed)), folder)
                    for seed in seeds.tolist()
                ]
            truth = "growing" if r > 1 else "shrinking"
            wrong += [each not in ("", truth) for each in said]
            right[r] = np.mean([each == truth for each in said])
        print(
            f"| {name} | {np.mean(wrong):.1%} | {right[0.7]:.0%} | {right[1.4]:.0%} |", flush=True
        )


def cost(path: Path) -> None:
    """Of the flags that look at how counts were reported."""
    cases, si = tb.read_cases(path), tb.SerialInterval.gamma(6.48, 3.83)
    data, cv = renewal_data(cases, si), np.full(cases.shape, 0.1)
    checks = best_seconds(
        lambda: (
            unfinished_days(cases),
            batched_days(cases),
            unknown_history(cases, data, si, 7, cv),
        )
    )
    whole = min(run([TOMBANA, "rt", path, "--format", "csv"]).seconds for _ in range(3))
    report(
        "The checks, as a share of the rest of rt to CSV", checks / (whole - checks), at_most=0.1
    )


if __name__ == "__main__":
    warnings.simplefilter("ignore", tb.TombanaWarning)
    if runs := int(sys.argv[1]) if len(sys.argv) > 1 else 40:
        table(runs)
    if jhu := public_file(JHU):
        cost(jhu)
