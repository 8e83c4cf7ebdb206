"""EpiEstim, run through Rscript, as the yardstick for the benchmarks."""

import functools
import shutil
import subprocess
import tempfile
from pathlib import Path

import numpy as np
from measure import Run, run
from numpy.typing import ArrayLike

_LOOP = """
suppressMessages(library(EpiEstim))
arguments <- commandArgs(TRUE)
counts <- as.matrix(read.csv(arguments[1], header = FALSE))
settings <- list(mean_si = as.numeric(arguments[2]), std_si = as.numeric(arguments[3]))
start <- Sys.time()
for (i in seq_len(nrow(counts))) {
  fit <- suppressWarnings(suppressMessages(
    estimate_R(as.numeric(counts[i, ]), "parametric_si", config = make_config(settings))))
}
seconds <- as.numeric(Sys.time() - start, units = "secs")
print(tail(fit$R, 7))
cat(seconds, "\\n")
"""


@functools.cache
def available() -> bool:
    """Whether R and EpiEstim are installed. If not, say so, once."""
    found = bool(shutil.which("Rscript")) and not (
        subprocess.run(["Rscript", "-e", "library(EpiEstim)"], capture_output=True).returncode
    )
    if not found:
        print("R with EpiEstim is absent (Debian: r-cran-epiestim), so there are no ratios to it.")
    return found


def process(counts: ArrayLike, mean: float = 6.48, sd: float = 3.83) -> Run:
    """A whole Rscript process that estimates R for each row of counts, with a 7-day window."""
    with tempfile.TemporaryDirectory() as folder:
        data, script = Path(folder, "counts.csv"), Path(folder, "loop.R")
        np.savetxt(data, np.nan_to_num(np.atleast_2d(counts)), fmt="%d", delimiter=",")
        script.write_text(_LOOP)
        return run(["Rscript", script, data, mean, sd])


def loop_seconds(counts: ArrayLike, mean: float = 6.48, sd: float = 3.83) -> float:
    """The time inside EpiEstim alone, without starting R or reading the counts."""
    return float(process(counts, mean, sd).output.split()[-1])
