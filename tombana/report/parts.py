"""What a report is made of. The page and the workbook both show these, and work nothing out.

Headings, headers and paragraphs are phrases, which they translate. Text in a cell stays as it is.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any

import pandas as pd

LOW, HIGH = " (low)", " (high)"
"""End the headers of two columns that are the ends of a 95% interval. The page joins them."""


@dataclass(frozen=True)
class Table:
    """Rows with real dates, and numbers that are rounded as they are to be shown.

    Attributes
    ----------
    decimals
        For the columns that have any. Those in `shares` are shown as percentages.
    """

    name: str
    rows: pd.DataFrame
    decimals: dict[str, int] = field(default_factory=dict)
    shares: Sequence[str] = ()

    @classmethod
    def of(
        cls,
        name: str,
        columns: dict[str, Any],
        decimals: dict[str, int] | None = None,
        shares: Sequence[str] = (),
    ) -> "Table":
        """A column may be three: a median and its interval, which then share its decimals."""
        flat: dict[str, Any] = {}
        places: dict[str, int] = {}
        percents: list[str] = []
        for header, values in columns.items():
            own = {header: values}
            if isinstance(values, tuple):
                own = dict(zip((header, header + LOW, header + HIGH), values, strict=True))
            flat |= {key: list(each) for key, each in own.items()}
            places |= dict.fromkeys(own, (decimals or {}).get(header, 0))
            percents += list(own) * (header in shares)
        rows = pd.DataFrame(flat)
        for header in rows.select_dtypes("float"):
            rows[header] = rows[header].round(places[header] + 2 * (header in percents))
        return cls(name, rows, places, percents)


@dataclass(frozen=True)
class Figure:
    """A function that draws at a width in inches, and what a reader who cannot see it is told."""

    draw: Callable[[float], Any]
    description: str


@dataclass(frozen=True)
class Section:
    """A heading over paragraphs, tables and figures. A region's name is never translated."""

    heading: str
    parts: Sequence[str | Table | Figure]
    of_a_region: bool = False


@dataclass(frozen=True)
class Contents:
    """A whole report, but for its appendix."""

    title: str
    span: str
    conclusion: str
    cautions: Sequence[str]
    sections: Sequence[Section]

    @property
    def tables(self) -> list[Table]:
        """In the order of the page."""
        return [part for each in self.sections for part in each.parts if isinstance(part, Table)]
