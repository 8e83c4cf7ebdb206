"""How every check and table reads, in a terminal and in a notebook."""

from dataclasses import dataclass, field
from html import escape

import pandas as pd
import xarray as xr

from tombana.translation import in_a_table, phrase, translated
from tombana.wording import cell

# Their cells are names from the user's file or model.
_NAMES = ("region", "variant", "signal", "covariate", "age", "parameter")
# The results' own labels, which reach a heading or a cell. They are named here for the catalogues.
_LABELS = (
    phrase("date"), phrase("day"), phrase("region"), phrase("reference"), phrase("setting"),
    phrase("family"), phrase("mean"), phrase("sd"), phrase("scenario"), phrase("lognormal"),
    phrase("age"), phrase("wastewater"),
    phrase("too_early"), phrase("no_sources"), phrase("incomplete"), phrase("batched"),
    phrase("unknown_history"), phrase("little_evidence"), phrase("few_cases"),
    phrase("levelled_off"), phrase("too_wide"),
)  # fmt: skip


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
            views = map(as_text, self.views.values())
            return [getattr(view, writer)(index=False, **style) for view in views]
        return [getattr(self.table, writer)(max_rows=12, float_format=_short, **style)]


def as_text(rows: pd.DataFrame) -> pd.DataFrame:
    """Rounded numbers, with headings, dates and phrases translated, and names left alone."""
    columns = [
        [cell(value) if name in _NAMES else _briefly(cell(value)) for value in column]
        for name, column in rows.items()
    ]
    headings = [translated(str(name)) for name in rows.columns]
    return pd.DataFrame(zip(*columns, strict=True), columns=headings)


def _briefly(text: str) -> str:
    """A sentence may spell out the sign of ">99%", but a column has no room for that."""
    sign = text[:1] if text.startswith(("<", ">")) else ""
    return sign + in_a_table(text.removeprefix(sign))


def _short(value: float) -> str:
    return translated(f"{value:,.0f}" if abs(value) >= 1000 else f"{value:.4g}")
