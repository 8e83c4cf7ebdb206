"""The table of the methods of estimating R. Each one's row is in its folder's ``method.py``."""

from collections.abc import Mapping
from importlib import import_module
from typing import Any

import xarray as xr

from tombana.errors import InputError, require_choice
from tombana.inference.rt_method import RtMethod
from tombana.translation import phrase
from tombana.wording import setting

METHODS = {
    "window": "is exact for Poisson counts",
    "case": "looks forward, to the cases that each day's cases cause",
    "smooth": "allows for noise and weekdays",
    "infections": "also allows for delays, weekly counts, holidays, tests and unfinished days",
}
IMPLIED = phrase("the settings imply it")
"""The reason for a method that was left to the counts, but which a setting asked for."""


def method_named(name: object) -> RtMethod:
    """A row of the table. It is imported only now, so that no method waits for another."""
    require_choice(phrase("the method"), name, METHODS)
    method: RtMethod = import_module(f"tombana.inference.{name}.method").METHOD
    return method


def method_of(result: xr.Dataset) -> RtMethod:
    """The method behind an estimate, or behind something made from one."""
    if "method" not in result.attrs:
        raise InputError("this result has lost its attrs; give it as it was returned")
    return method_named(result.attrs["method"])


def choose_method(
    name: str | None, usual: str, settings: Mapping[str, Any]
) -> tuple[RtMethod, dict[str, Any]]:
    """A method, and those of its `settings` that are not None.

    Without a name it is the `usual` one, unless the settings belong to another.
    """
    given = {keyword: value for keyword, value in settings.items() if value is not None}
    method = method_named(usual if name is None else name)
    if not (foreign := [keyword for keyword in given if not method.takes(keyword)]):
        return method, given
    others = map(method_named, ("window", "infections"))  # which have every setting between them
    other = next((each for each in others if all(map(each.takes, given))), None)
    if other and name is None:
        return other, given
    told = {
        "method": method.name,
        "what": foreign[0].replace("_", " "),
        "setting": setting(foreign[0]),
    }
    raise InputError(
        phrase(
            "the {method!s} method has no {what!s}; leave out {setting}, or give {other}",
            other=setting("method", other.name),
            **told,
        )
        if other
        else phrase("the {method!s} method has no {what!s}; leave out {setting}", **told)
    )
