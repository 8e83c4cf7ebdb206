"""The settings of one reading, checked."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass

import numpy as np

from tombana.data.days import DayLike
from tombana.data.notes import as_text, quote
from tombana.errors import InputError, require_choice
from tombana.wording import setting

NEGATIVES = ("redistribute", "zero", "error", "keep")


@dataclass(frozen=True)
class Options:
    """The keywords of `read_cases`, which explains them. None leaves a matter to detection."""

    date_column: str | None
    count_column: str | None
    region_column: str | None
    imported_column: str | None
    sheet: str | int | None
    regions: list[str]
    where: dict[str, list[str]]
    cumulative: bool | None
    day_first: bool | None
    start: DayLike | None
    end: DayLike | None
    negatives: str
    encoding: str | None
    decimal: str | None

    def __post_init__(self) -> None:
        require_choice(setting("negatives"), self.negatives, NEGATIVES)
        if self.decimal not in (None, ".", ","):
            raise InputError(f'{setting("decimal")} is {quote(self.decimal)}; give "." or ","')
        for name, value in (("cumulative", self.cumulative), ("day_first", self.day_first)):
            if not isinstance(value, bool | np.bool_ | None):
                raise InputError(f"{setting(name)} is {quote(value)}; give True, False or None")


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
