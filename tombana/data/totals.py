"""Running totals and daily counts."""

from typing import Any

import numpy as np


def to_daily(totals: Any) -> Any:
    """Daily counts from running totals."""
    return np.diff(np.asarray(totals, dtype=float), prepend=0)


def to_cumulative(cases: Any) -> Any:
    """Running totals from daily counts."""
    return np.cumsum(np.asarray(cases, dtype=float), axis=-1)
