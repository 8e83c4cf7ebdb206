"""The window estimate beside EpiEstim: in memory, as a whole process, and from file to CSV."""

import warnings
from pathlib import Path

import epiestim
import numpy as np
import pandas as pd
from measure import JHU, TOMBANA, best_seconds, public_file, report, run, run_python

import tombana as tb

SI = tb.SerialInterval.gamma(6.48, 3.83)


def jhu_rows(path: Path) -> np.ndarray:
    """Each row of the file as daily counts, without negatives, which EpiEstim refuses."""
    return np.maximum(np.diff(pd.read_csv(path).iloc[:, 4:].to_numpy(float)), 0)


def whole_process() -> None:
    """From start to exit, on SARS."""
    ours = min(run([TOMBANA, "rt", "--example", "sars2003"]).seconds for _ in range(7))
    report("tombana rt on SARS, seconds", ours)
    if epiestim.available():
        sars = tb.load_example("sars2003").values
        theirs = min(epiestim.process(sars, 8.4, 3.8).seconds for _ in range(7))
        report("  as a share of Rscript's time", ours / theirs, at_most=0.7)


def in_memory(path: Path) -> None:
    """Every JHU series, with all quantiles."""
    counts = jhu_rows(path)
    ours = best_seconds(lambda: tb.estimate_rt(counts, SI))
    report(f"estimate_rt on {len(counts)} series of {counts.shape[1]:,} days, seconds", ours)
    alone = run_python(
        f"import sys; sys.path.insert(0, {str(Path(__file__).parent)!r}); import window; "
        f"window.tb.estimate_rt(window.jhu_rows({str(path)!r}), window.SI)"
    )
    report("  peak memory of the process, MB", alone.megabytes, at_most=500)
    if epiestim.available():
        report("  times faster than EpiEstim", epiestim.loop_seconds(counts) / ours, at_least=300)


def file_to_csv(path: Path) -> None:
    """The whole JHU file, as countries."""
    cases = tb.read_cases(path)
    ours = min(run([TOMBANA, "rt", path, "--format", "csv"]).seconds for _ in range(3))
    report(f"tombana rt from file to CSV, {cases.sizes['region']} countries, seconds", ours)
    if epiestim.available():
        theirs = epiestim.loop_seconds(cases.values)
        report("  times faster than EpiEstim's loop", theirs / ours, at_least=15)


def main() -> None:
    """Print each figure with its target."""
    warnings.simplefilter("ignore", tb.TombanaWarning)
    whole_process()
    if path := public_file(JHU):
        in_memory(path)
        file_to_csv(path)


if __name__ == "__main__":
    main()
