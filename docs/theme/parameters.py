"""Mend the API reference where a docstring describes several parameters together."""

from collections.abc import Iterable
from itertools import groupby
from typing import Any

import griffe


class KeepTogether(griffe.Extension):
    """Griffe splits ``cases, si`` in two, and gives both the type and default of the first."""

    def on_object(self, *, obj: griffe.Object, **_: Any) -> None:
        """Make them one entry again, as in the docstring."""
        for section in obj.docstring.parsed if obj.docstring and not obj.is_module else []:
            if isinstance(section, griffe.DocstringSectionParameters):
                groups = groupby(section.value, key=lambda each: each.description)
                section.value = [_as_one(group) for _, group in groups]


def _as_one(group: Iterable[griffe.DocstringParameter]) -> griffe.DocstringParameter:
    first, *others = group
    if not others:
        return first
    names = ", ".join(each.name for each in (first, *others))
    return griffe.DocstringParameter(names, description=first.description)
