"""The controls that say how to read a file: their names, their menus, and what each will take."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, TypeAlias

from tombana.translation import phrase

Menus: TypeAlias = Mapping[str, Sequence[Any]]
"""For each keyword, the values on offer."""


@dataclass(frozen=True)
class Control:
    """A keyword as the page shows it. `values` names those that do not come from the file."""

    label: str
    values: Mapping[Any, str] = field(default_factory=dict)
    unset: str = phrase("Automatic")

    @property
    def names(self) -> dict[Any, str]:
        """The values that have a name, with None for no answer."""
        return {None: self.unset, **self.values}


_NO, _NONE = phrase("No"), phrase("None")
USUAL = {
    "sheet": Control(phrase("Sheet")),
    "date_column": Control(phrase("Column of dates")),
    "count_column": Control(phrase("Column of counts")),
    "region_column": Control(phrase("Column of regions")),
    "region": Control(phrase("Region"), unset=phrase("All regions")),
    "total": Control(phrase("Add up the regions"), {True: phrase("Yes")}, _NO),
    "where": Control(phrase("Keep only the rows with"), unset=phrase("Choose…")),
    "start": Control(phrase("First day")),
    "end": Control(phrase("Last day")),
    "cumulative": Control(
        phrase("Kind of counts"), {False: phrase("New cases"), True: phrase("Running totals")}
    ),
    "report_date_column": Control(phrase("Column of report dates"), unset=_NONE),
    "as_of": Control(phrase("As known on")),
}
RARE = {
    "day_first": Control(
        phrase("Order of dates"),
        {True: phrase("Day, then month"), False: phrase("Month, then day")},
    ),
    "line_list": Control(phrase("One case in each row"), {True: phrase("Yes"), False: _NO}),
    "imported_column": Control(phrase("Column of imported cases")),
    "tests_column": Control(phrase("Column of tests done"), {"none": _NONE}),
    "negatives": Control(
        phrase("Downward corrections"),
        {"zero": phrase("Ignore them"), "error": phrase("Refuse them")},
        phrase("Take from the days before"),
    ),
    "skip_bad_cells": Control(
        phrase("Unreadable cells"), {True: phrase("Take them as blank")}, phrase("Refuse them")
    ),
    "week_dates": Control(
        phrase("A week's date"), {"start": phrase("Its first day"), "end": phrase("Its last day")}
    ),
    "week_calendar": Control(
        phrase("Numbered weeks"),
        {"iso": phrase("From Monday (ISO)"), "mmwr": phrase("From Sunday (MMWR)")},
    ),
    "period": Control(
        phrase("Labels such as 202301"), {"week": phrase("Weeks"), "month": phrase("Months")}
    ),
    "decimal": Control(phrase("Decimal mark"), {",": phrase("Comma"), ".": phrase("Point")}),
    "encoding": Control(
        phrase("Text encoding"),
        {name: name for name in ("utf-8", "utf-16", "cp1252", "cp1250", "cp1251", "cp850")},
    ),
    "editions": Control(
        phrase("Each report gives"),
        {True: phrase("The counts so far"), False: phrase("Only the new cases")},
    ),
    "max_delay": Control(phrase("Days until a count is final")),
}
CONTROLS = USUAL | RARE

_AS_IF_UNSET = (("total", False), ("skip_bad_cells", False), ("negatives", "redistribute"))

DAYS = ("start", "end", "as_of")
TYPED = (*DAYS, "max_delay")
"""These have a field to type in, and no menu."""

DISEASE, LAST_DAYS = phrase("Disease"), phrase("Counts of the last days")
SI_MEAN, SI_SD = phrase("Mean (days)"), phrase("Standard deviation (days)")
_LABELS = {keyword: control.label for keyword, control in CONTROLS.items()} | {
    "disease": DISEASE,
    "si_mean": SI_MEAN,
    "si_sd": SI_SD,
    "complete": LAST_DAYS,
    "unfinished": LAST_DAYS,
}


def menus_of(*offers: Menus) -> dict[str, list[Any]]:
    """Each control's values: those that it always has, and those of the offers."""
    menus = {}
    for keyword, control in CONTROLS.items():
        offered = [value for offer in offers for value in offer.get(keyword, [])]
        menus[keyword] = [v for v in dict.fromkeys([*control.values, *offered]) if v is not None]
    return menus


def accepted(keyword: str, text: str, menus: Menus) -> Any:
    """The value for what the browser sent. Anything that was not on offer is a `LookupError`.

    Examples
    --------
    >>> accepted("cumulative", "True", menus_of()), accepted("max_delay", "20", menus_of())
    (True, 20)
    """
    if keyword not in CONTROLS:
        raise KeyError(keyword)
    if not text:
        return None
    if keyword in TYPED and re.fullmatch(r"-?[0-9]{1,6}", text):
        return text if keyword in DAYS else int(text)
    if keyword in DAYS and re.fullmatch(r"[0-9]{4}-[0-9]{2}-[0-9]{2}", text):
        return text
    return {str(value): value for value in menus.get(keyword, [])}[text]


def as_answer(keyword: str, value: object) -> Any:
    """A value of the reader's keyword, as the command's option takes it. None is no answer."""
    if value is None or (keyword, value) in _AS_IF_UNSET:
        return None
    if isinstance(value, Mapping):
        return ", ".join(f"{column}={each}" for column, each in value.items())
    return value if isinstance(value, bool) else str(value)


def answer_in_words(keyword: str, value: object) -> str:
    """A control's name and its value."""
    control = CONTROLS[keyword]
    if value in control.names or keyword in DAYS:
        return phrase(
            "{label}: {value}", label=control.label, value=control.names.get(value, value)
        )
    return phrase("{label}: {value!s}", label=control.label, value=value)


def control_name(keyword: str, value: object = None) -> str:
    """What a message calls a setting, for `naming_controls`.

    Examples
    --------
    >>> print(control_name("count_column"), control_name("cumulative", True))
    “Column of counts” “Kind of counts: Running totals”
    """
    if value is None or keyword not in CONTROLS:
        return phrase("“{control}”", control=_LABELS.get(keyword, keyword))
    return phrase("“{control}”", control=answer_in_words(keyword, as_answer(keyword, value)))


def flags_in(text: str) -> dict[str, str]:
    """The flags in a message that have a control on the page, each with that control's name."""
    keywords = {flag: flag[2:].replace("-", "_") for flag in re.findall(r"--[a-z-]+", text)}
    return {flag: control_name(key) for flag, key in keywords.items() if key in _LABELS}
