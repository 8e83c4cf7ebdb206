"""How every check reads, in a terminal and in a notebook."""

from dataclasses import dataclass, field
from html import escape

import pandas as pd
import xarray as xr


@dataclass(frozen=True, eq=False, repr=False)
class Verdict:
    """The outcome of a check.

    Attributes
    ----------
    passed
        Whether the check found nothing wrong.
    message
        The outcome in plain words.
    table
        The figures behind it.
    details
        What the check's plot needs besides, if it has one.
    """

    passed: bool
    message: str
    table: pd.DataFrame
    details: xr.Dataset = field(default_factory=xr.Dataset, kw_only=True)

    def __bool__(self) -> bool:
        return self.passed

    def __str__(self) -> str:
        return self.message

    def __repr__(self) -> str:
        return f"{self.message}\n\n{self.table.to_string(max_rows=12, float_format=_short)}"

    def _repr_html_(self) -> str:
        table = self.table.to_html(max_rows=12, float_format=_short, border=0)
        return f"<p><strong>{escape(self.message)}</strong></p>{table}"


def _short(value: float) -> str:
    return f"{value:,.0f}" if abs(value) >= 1000 else f"{value:.4g}"
