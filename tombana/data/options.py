"""The settings of one reading, checked."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any, Self

import numpy as np

from tombana.data.days import DayLike
from tombana.data.notes import as_text, quote
from tombana.errors import InputError, require_choice
from tombana.translation import phrase
from tombana.wording import setting

NEGATIVES = ("redistribute", "zero", "error", "keep")
WEEK_CALENDARS = ("iso", "mmwr")
OF_TRIANGLES = ("report_date_column", "max_delay", "editions")
"""The keywords that `read_triangle` has, and `read_cases` has not."""
_CHOICES = {
    "week_dates": ("start", "end"),
    "week_calendar": WEEK_CALENDARS,
    "period": ("week", "month"),
}


@dataclass(frozen=True)
class Options:
    """The keywords of `read_cases`, which explains them. None leaves a matter to detection.

    Two more serve a hub's files: `with_totals` keeps a nation beside its regions, and with
    `lists_zeros` a day without a row is missing.
    """

    date_column: str | None = None
    count_column: str | None = None
    region_column: str | None = None
    imported_column: str | None = None
    tests_column: str | None = None
    sheet: str | int | None = None
    regions: list[str] = field(default_factory=list)
    where: dict[str, list[str]] = field(default_factory=dict)
    cumulative: bool | None = None
    day_first: bool | None = None
    start: DayLike | None = None
    end: DayLike | None = None
    as_of: DayLike | None = None
    negatives: str = "redistribute"
    encoding: str | None = None
    decimal: str | None = None
    line_list: bool | None = None
    total: bool = False
    week_dates: str | None = None
    week_calendar: str | None = None
    period: str | None = None
    skip_bad_cells: bool = False
    with_totals: bool = False
    lists_zeros: bool = False

    @classmethod
    def of(cls, region: object = None, where: object = None, **others: Any) -> Self:
        """The options that these keywords give."""
        return cls(regions=as_names(region), where=as_conditions(where), **others)

    @property
    def without_tests(self) -> bool:
        """Whether the user has said that no column holds the tests."""
        return as_text(self.tests_column or "").strip().lower() == "none"

    def __post_init__(self) -> None:
        require_choice(setting("negatives"), self.negatives, NEGATIVES)
        if self.decimal not in (None, ".", ","):
            raise InputError(
                phrase(
                    '{decimal} is {value}; give "." or ","',
                    decimal=setting("decimal"),
                    value=quote(self.decimal),
                )
            )
        for name, choices in _CHOICES.items():
            if (choice := getattr(self, name)) is not None:
                require_choice(setting(name), choice, choices)
        for name in ("cumulative", "day_first", "line_list", "total", "skip_bad_cells"):
            if not isinstance(value := getattr(self, name), bool | np.bool_ | None):
                raise InputError(f"{setting(name)} is {quote(value)}; give True, False or None")
        if self.line_list and (self.count_column is not None or self.cumulative):
            other = setting("cumulative", True) if self.cumulative else setting("count_column")
            raise InputError(
                phrase(
                    "{line_list} counts each row as one case, so {other} cannot apply; leave out "
                    "one of them",
                    line_list=setting("line_list", True),
                    other=other,
                ),
                asks={
                    "line_list": [None],
                    "cumulative" if self.cumulative else "count_column": [None],
                },
            )


def as_names(value: object) -> list[str]:
    """None, one name or several, as a list."""
    if value is None:
        return []
    if isinstance(value, str) or not isinstance(value, Iterable):
        return [as_text(value)]
    return [as_text(name) for name in value]


def as_conditions(where: object) -> dict[str, list[str]]:
    """For each column that `where` names, the values to keep."""
    if where is None:
        return {}
    if not isinstance(where, Mapping):
        raise InputError(
            f'{setting("where")} is {quote(where)}; give a dict, like {{"age": "all"}}'
        )
    return {str(column): as_names(values) for column, values in where.items()}
