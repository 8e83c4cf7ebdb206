"""How every check reads, in a terminal and in a notebook."""

from dataclasses import dataclass, field
from html import escape

import pandas as pd
import xarray as xr

from tombana.translation import translated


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
        Further figures, such as those that the check's plot needs.
    views
        Tables of text that are shown to people in place of `table`, if there are any.
    """

    __module__ = "tombana"  # so that its pickles outlast a move of this file

    passed: bool
    message: str
    table: pd.DataFrame
    details: xr.Dataset = field(default_factory=xr.Dataset, kw_only=True)
    views: dict[str, pd.DataFrame] = field(default_factory=dict, kw_only=True)

    def __bool__(self) -> bool:
        return self.passed

    def __str__(self) -> str:
        return translated(self.message)

    def __repr__(self) -> str:
        return "\n\n".join([str(self), *self._tables("to_string")])

    def _repr_html_(self) -> str:
        lead, *rest = map(escape, str(self).split("\n"))
        paragraphs = [f"<p>{line}</p>" for line in [f"<strong>{lead}</strong>", *rest]]
        return "".join([*paragraphs, *self._tables("to_html", border=0)])

    def _tables(self, writer: str, **style: int) -> list[str]:
        if self.views:
            return [getattr(view, writer)(index=False, **style) for view in self.views.values()]
        return [getattr(self.table, writer)(max_rows=12, float_format=_short, **style)]


def _short(value: float) -> str:
    return f"{value:,.0f}" if abs(value) >= 1000 else f"{value:.4g}"
