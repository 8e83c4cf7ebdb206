"""A large grid of priors, beside SciPy's Gamma quantiles alone."""

from pathlib import Path

import numpy as np
import xarray as xr
from measure import best_seconds, report, run_python

import tombana as tb
from tombana.inference.rt_table import QUANTILES


def study() -> xr.Dataset:
    """200 prior shapes by 200 scales by 8 windows, on one day of SARS."""
    grid = np.geomspace(0.1, 10, 200)
    cases, si = tb.load_example("sars2003"), tb.SerialInterval.gamma(8.4, 3.8)
    return tb.sensitivity(
        cases, si, prior_shape=grid, prior_scale=grid, window=range(2, 10), date=60
    )


def main() -> None:
    """Print each figure with its target."""
    from scipy import stats

    cells = study()
    shape, scale = ((cells.r_mean / cells.r_sd) ** 2).values, (cells.r_sd**2 / cells.r_mean).values
    levels = np.reshape(list(QUANTILES.values()), (-1, 1, 1, 1))
    ours = best_seconds(study)
    theirs = best_seconds(lambda: stats.gamma.ppf(levels, shape, scale=scale))
    report(f"A study of {shape.size:,} cells, seconds", ours)
    report("  as a share of scipy.stats.gamma.ppf for as many quantiles", ours / theirs, at_most=1)
    folder = str(Path(__file__).parent)
    alone = run_python(
        f"import sys; sys.path.insert(0, {folder!r}); import sensitivity as s; s.study()"
    )
    report("  peak memory of the process, MB", alone.megabytes, at_most=1000)


if __name__ == "__main__":
    main()
