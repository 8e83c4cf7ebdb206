"""Read the weights of a serial interval from the file that ``--si-file`` names."""

from pathlib import Path

import numpy as np
import pandas as pd

from tombana.arrays import FloatArray


def read_weights(path: Path) -> FloatArray:
    """The weights on days 0, 1, 2, ...; a day that the file leaves out has none."""
    rows = pd.read_csv(path)
    weights = np.zeros(int(rows["day"].max()) + 1)
    weights[rows["day"]] = rows["weight"]
    return weights
