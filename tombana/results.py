"""Check a result that a function was handed, which its user may have sliced or reordered."""

from collections.abc import Iterable

import xarray as xr

from tombana.errors import InputError
from tombana.provenance import restored
from tombana.wording import some

_MADE_BY = {
    "rt": "estimate_rt, smooth_rt or another estimate of R",
    "variants": "variant_advantage",
    "week": "evaluate_week",
    "scenarios": "run_scenarios",
    "simulation": "simulate_sir or simulate_seir",
}


def require_result(
    result: object,
    kind: str,
    needed_by: str,
    variables: Iterable[str] = (),
    dims: Iterable[str] = (),
    attr: str | None = None,
) -> xr.Dataset:
    """The result, with each of `dims` a dimension again if one label was chosen, and in order.

    Another kind of result is refused, as is a slice that is empty, or lacks one of `variables` or
    the `attr`.
    """
    made_by = _MADE_BY.get(kind, kind)
    # xarray drops the attrs in many a calculation, and then the variables must tell.
    if not isinstance(result, xr.Dataset) or result.attrs.get("kind", kind) != kind:
        raise InputError(f"{needed_by} takes the result of {made_by}")
    if isinstance(result.attrs.get("versions"), str):  # as xarray's own reading leaves it
        result = result.assign_attrs(restored(result.attrs))
    dims = list(dims)
    if missing := [name for name in [*variables, *dims] if name not in result.variables]:
        raise InputError(
            f"{needed_by} takes the result of {made_by}, and this lacks {some(missing)}; "
            "give it whole"
        )
    if empty := [dim for dim in ("region", *dims) if result.sizes.get(dim) == 0]:
        raise InputError(f"this slice holds no {empty[0]}; choose some that the result has")
    if attr is not None and attr not in result.attrs:
        raise InputError("this result has lost its attrs; give it as it was returned")
    for dim in dims:
        if dim not in result.dims:
            result = result.expand_dims(dim, axis=-1)
        elif result[dim].dtype.kind in "Mif" and not result.indexes[dim].is_monotonic_increasing:
            result = result.sortby(dim)
    return result
