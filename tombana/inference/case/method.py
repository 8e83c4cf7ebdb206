"""The case reproduction number's row in the table of methods."""

from typing import Any, NoReturn

import xarray as xr

from tombana.errors import InputError
from tombana.inference.case.estimate import case_rt
from tombana.inference.rt_method import RtMethod
from tombana.translation import phrase
from tombana.wording import counted


def _settings_of(estimate: xr.Dataset) -> dict[str, Any]:
    names = ("window", "si_spread", "complete")
    return {name: estimate.attrs[name] for name in names if name in estimate.attrs}


def _assumptions(result: xr.Dataset) -> list[str]:
    return [
        phrase(
            "R is how many cases the cases of {days} went on to cause, each. Their offspring are "
            "Poisson.",
            days=counted(result.attrs["window"], "day"),
        ),
        phrase(
            "The last days are too low, as their offspring are still to come. They are not "
            "corrected."
        ),
    ]


def _twin(_: xr.Dataset) -> NoReturn:
    raise InputError(phrase("the case method offers no sampled model to check; choose another"))


METHOD = RtMethod(
    "case",
    case_rt,
    _settings_of,
    _assumptions,
    _twin,
    outlook="",
    memory=lambda estimate: int(estimate.attrs["window"]),
    poisson=True,
)
