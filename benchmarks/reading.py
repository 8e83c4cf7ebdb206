"""Reading a long file of 3,000 regions by 1,100 days, beside pandas, and how that scales."""

import tempfile
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd
from measure import best_seconds, report, run_python

import tombana as tb

REGIONS, DAYS = 3000, 1100
# Linear growth is ten times for ten times the data. The rest is room for caches and noise.
LINEAR = 12


@dataclass(frozen=True)
class Cost:
    """Seconds, and peak megabytes of a whole process."""

    read_seconds: float
    read_megabytes: float
    estimate_seconds: float
    estimate_megabytes: float


def write_long_file(path: Path, regions: int) -> None:
    """Epidemic waves of all sizes, one row a region and day."""
    rng = np.random.default_rng(1)
    size, phase = 10 ** rng.uniform(0, 3, (regions, 1)), rng.uniform(0, 2 * np.pi, (regions, 1))
    counts = rng.poisson(size * np.exp(1.5 * np.sin(np.arange(DAYS) / 30 + phase)))
    rows = {
        "date": np.tile(pd.date_range("2020-01-22", periods=DAYS).strftime("%Y-%m-%d"), regions),
        "region": np.repeat([f"District {number}" for number in range(regions)], DAYS),
        "cases": counts.ravel(),
    }
    pd.DataFrame(rows).to_csv(path, index=False)


def measure_file(path: Path) -> Cost:
    """The cost of reading a file, and of reading it and estimating R."""
    read = f"tb.read_cases({str(path)!r})"
    estimate = f"tb.estimate_rt({read}, tb.SerialInterval.gamma(6.48, 3.83))"
    si = tb.SerialInterval.gamma(6.48, 3.83)
    return Cost(
        best_seconds(lambda: tb.read_cases(path)),
        run_python(f"import tombana as tb; {read}").megabytes,
        best_seconds(lambda: tb.estimate_rt(tb.read_cases(path), si), repeats=2),
        run_python(f"import tombana as tb; {estimate}").megabytes,
    )


def main(regions: int = REGIONS) -> None:
    """Print each figure with its target."""
    with tempfile.TemporaryDirectory() as folder:
        paths = {size: Path(folder, f"{size}.csv") for size in (1, regions // 10, regions)}
        for size, path in paths.items():
            write_long_file(path, size)
        least, tenth, full = map(measure_file, paths.values())
        pandas_seconds = best_seconds(lambda: pd.read_csv(paths[regions]))

    report(f"read_cases on {regions:,} regions by {DAYS:,} days, seconds", full.read_seconds)
    report("  times as long as pandas.read_csv", full.read_seconds / pandas_seconds, at_most=4)
    report("  peak memory of the process, MB", full.read_megabytes)
    report("read and estimated, seconds", full.estimate_seconds)
    report("  peak memory of the process, MB", full.estimate_megabytes, at_most=4000)
    print("Growth from a tenth of the regions, above the cost of one region:")
    for name, large in vars(full).items():
        small, fixed = getattr(tenth, name), getattr(least, name)
        report(f"  {name.replace('_', ' ')}", (large - fixed) / (small - fixed), at_most=LINEAR)


if __name__ == "__main__":
    main()
