"""Let what `fit_delay` returned stand for a serial interval or a delay."""

import functools
import inspect
from collections.abc import Callable, Mapping
from typing import Any, ParamSpec, TypeVar

import numpy as np
import xarray as xr

from tombana.models.delays.delay import Delay
from tombana.models.delays.serial_interval import SerialInterval

P = ParamSpec("P")
R = TypeVar("R")

_KINDS: dict[str, Any] = {"si": SerialInterval, "delay": Delay, "reporting_delay": Delay}


def takes_fits(function: Callable[P, R]) -> Callable[P, R]:
    """Turn a fit given as `si` or as a delay into one, and make its spread the default.

    A spread of (0, 0) leaves a fit's uncertainty out.
    """
    signature = inspect.signature(function)

    @functools.wraps(function)
    def with_fits(*args: P.args, **kwargs: P.kwargs) -> R:
        call = signature.bind(*args, **kwargs)
        given = call.arguments
        for name in _KINDS.keys() & given.keys():
            given[name], keyword = _converted(given[name], _KINDS[name]), f"{name}_spread"
            if keyword in signature.parameters and (own := getattr(given[name], "spread", None)):
                spread = own if given.get(keyword) is None else given[keyword]
                given[keyword] = None if np.array_equal(spread, (0, 0)) else spread
        return function(*call.args, **call.kwargs)

    return with_fits


def _converted(value: Any, kind: Any) -> Any:
    if isinstance(value, xr.Dataset):
        return kind.from_fit(value)
    if isinstance(value, Mapping):  # one for each variant
        return {name: _converted(each, kind) for name, each in value.items()}
    return value
