"""The one way to treat regions: estimators are written for one series, and this adds the rest.

Counts and results have either a dimension ``region``, or one series, whose name may be in a
coordinate ``region``. Regions that failed are named in the attrs, with their causes.
"""

from collections.abc import Callable, Hashable, Iterable, Mapping
from typing import Any, TypeVar

import numpy as np
import xarray as xr

from tombana.arrays import BoolArray
from tombana.data.cells import words
from tombana.errors import InputError, warn
from tombana.runtime.workers import Workers
from tombana.translation import phrase
from tombana.wording import about, counted, some

Labelled = TypeVar("Labelled", xr.DataArray, xr.Dataset)

_UNPLACED = words.Vocabulary(
    r"un(known|specified|assigned|allocated) not non no sin specified stated precisee?s? "
    r"renseignee?s? inconnue?s? indeterminee?s? ignorad[oa] especificad[oa] unbekannt"
)


def has_regions(result: xr.DataArray | xr.Dataset) -> bool:
    """Whether it runs over regions, be they only one."""
    return "region" in result.dims


def with_regions(result: xr.DataArray | xr.Dataset, *dims: str) -> list[str]:
    """`dims`, after ``region`` if the result runs over regions."""
    return ["region", *dims] if has_regions(result) else list(dims)


def region_name(result: xr.DataArray | xr.Dataset) -> str:
    """The name of a lone series; "" if it has none, or if there are several."""
    name = result.coords.get("region")
    return str(name.item()) if name is not None and name.size == 1 else ""


def named(result: xr.DataArray | xr.Dataset, text: str) -> str:
    """`text`, after the lone series' name if it has one."""
    return ". ".join(filter(None, [region_name(result), text]))


def one_region(result: Labelled, needed_by: str) -> Labelled:
    """The lone series that counts or a result hold. Several are refused."""
    if not has_regions(result):
        return result
    if result.sizes["region"] == 1:
        return result.isel(region=0)
    raise InputError(
        f"{needed_by} takes one region, and there are {result.sizes['region']:,}; choose it, "
        f'as in .sel(region="{result.indexes["region"][0]}")'
    )


def unplaced(names: Iterable[object]) -> BoolArray:
    """Which of these regions only hold the cases whose region is not known, such as "NA"."""
    texts = [str(name) for name in names]
    # Among codes of two letters, NA is Namibia or Naples.
    coded = sum(len(text) == 2 for text in texts) * 2 > len(texts)
    marked = [words.is_missing(t) or _UNPLACED.covers(t) for t in texts]
    found = np.array(marked) & ~np.array([coded and len(text) == 2 for text in texts])
    return np.asarray(found & ~found.all())


def by_region(result: Labelled) -> dict[str, Labelled]:
    """Each region's series by its name. A lone series is one of them."""
    if not has_regions(result):
        return {region_name(result): result}
    return {str(name): result.isel(region=i) for i, name in enumerate(result.indexes["region"])}


def each_region(
    work: Callable[[Any], xr.Dataset], whole: Labelled, workers: Workers, label: str
) -> tuple[xr.Dataset, dict[str, str]]:
    """Do `work` on each series, and stack the results. Also gives the cause of each failure.

    A region that fails is left out, and stops no other. If all fail, the first cause is raised.
    """
    outcome = workers.run(work, by_region(whole), label)
    outcome.require_any(phrase("no region has a result"))
    if not has_regions(whole):
        (result,) = outcome.done.values()
        return result.assign_coords(_names(whole)), {}
    done = [str(name) in outcome.done for name in whole.indexes["region"]]
    parts = list(outcome.done.values())
    # Far quicker than xr.concat, which would compare every region's labels with the others'.
    variables = {name: _stacked([part[name] for part in parts]) for name in parts[0]}
    coords = {**parts[0].coords, **_names(whole.isel(region=done))}
    return xr.Dataset(variables, coords, parts[0].attrs), outcome.failed


def _stacked(parts: list[xr.DataArray]) -> xr.Variable:
    return xr.Variable(("region", *parts[0].dims), np.stack([part.data for part in parts]))


def _names(result: xr.DataArray | xr.Dataset) -> dict[Hashable, xr.Variable]:
    return {"region": result["region"].variable} if "region" in result.coords else {}


def failures_where(lacking: xr.DataArray, cause: Callable[[int], str]) -> dict[str, str]:
    """The regions of a vectorised result that are `lacking`, with the cause at each position."""
    if not has_regions(lacking):
        return {}
    return {str(lacking.indexes["region"][i]): cause(int(i)) for i in np.flatnonzero(lacking)}


def warn_of_left_out(failures: Mapping[str, object]) -> None:
    """Name the regions that failed, if any did."""
    if failures:
        regions = counted(len(failures), "region")
        warn(phrase("left out {regions}: {names}", regions=regions, names=some(failures)))


def with_failures(attrs: Mapping[Any, Any], failures: Mapping[str, object]) -> dict[Any, Any]:
    """`attrs` with these regions among the failed. A region keeps its first cause.

    ``failed_regions`` is for people, and ``failed_region_names`` for programs.
    """
    earlier = set(failed_names(attrs))
    new = {name: str(cause) for name, cause in failures.items() if name not in earlier}
    if not new:
        return dict(attrs)
    told = [
        *attrs.get("failed_regions", []),
        *(about(name, cause) if name else cause for name, cause in new.items()),
    ]
    return {**attrs, "failed_regions": told, "failed_region_names": [*failed_names(attrs), *new]}


def failed_names(attrs: Mapping[Any, Any]) -> list[str]:
    """The regions that failed, in this result or on the way to it."""
    return list(attrs.get("failed_region_names", []))
