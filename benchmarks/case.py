"""The case reproduction number beside the window estimate, on every JHU series."""

import warnings
from pathlib import Path

from measure import JHU, best_seconds, public_file, report, run_python
from window import SI, jhu_rows

import tombana as tb


def main() -> None:
    """Print each figure with its target."""
    warnings.simplefilter("ignore", tb.TombanaWarning)
    if not (path := public_file(JHU)):
        return
    counts = jhu_rows(path)
    seconds = best_seconds(lambda: tb.case_rt(counts, SI))
    report(f"case_rt on {len(counts)} series of {counts.shape[1]:,} days, seconds", seconds)
    usual = best_seconds(lambda: tb.estimate_rt(counts, SI))
    report("  times what estimate_rt takes", seconds / usual, at_most=5)
    alone = run_python(
        f"import sys; sys.path.insert(0, {str(Path(__file__).parent)!r}); import window; "
        f"window.tb.case_rt(window.jhu_rows({str(path)!r}), window.SI)"
    )
    report("  peak memory of the process, MB", alone.megabytes, at_most=1000)


if __name__ == "__main__":
    main()
