"""Results that keep a true bool among their attrs, and that ``to_netcdf`` writes all the same.

netCDF has no booleans, and Python has no subclass of bool. So it is the result that is subclassed.
"""

import copy
import warnings
from functools import cache
from typing import Any, TypeVar, cast

import xarray as xr

from tombana.provenance import storable
from tombana.runtime.home import provide_folders

R = TypeVar("R")


class _WritesBools:
    __slots__ = ()

    def to_netcdf(self: Any, *arguments: Any, **options: Any) -> Any:
        """As xarray's or ArviZ's own, with each bool among the attrs written as 0 or 1."""
        twin = copy.copy(self)
        twin.attrs = {
            key: int(value) if isinstance(value, bool) else value
            for key, value in storable(self.attrs).items()
        }
        return super(_WritesBools, twin).to_netcdf(*arguments, **options)  # type: ignore[misc]


class Dataset(_WritesBools, xr.Dataset):
    """An `xarray.Dataset` in every other way."""

    __slots__ = ()


class DataTree(_WritesBools, xr.DataTree):
    """An `xarray.DataTree` in every other way."""

    __slots__ = ()


def writable(result: R) -> R:
    """The result, as the subclass that writes bools if it has any among its attrs."""
    attrs = getattr(result, "attrs", {})
    if isinstance(result, _WritesBools) or bool not in map(type, attrs.values()):
        return result
    if isinstance(result, xr.Dataset):
        return cast(R, Dataset(result.data_vars, result.coords, attrs))
    if isinstance(result, xr.DataTree):
        return cast(R, DataTree.from_dict(result.to_dict(), name=result.name))
    return result


@cache
def inference_data() -> Any:
    """The subclass of ArviZ 0.23's `InferenceData`, which is made only once it is needed."""
    provide_folders()
    with warnings.catch_warnings(action="ignore"):  # ArviZ announces its successor on import
        import arviz

    return type("InferenceData", (_WritesBools, arviz.InferenceData), {"__module__": __name__})


def __getattr__(name: str) -> Any:
    """Lets pickle find that subclass."""
    if name != "InferenceData":
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return inference_data()
