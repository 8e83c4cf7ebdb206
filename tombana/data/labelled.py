"""Check a DataArray of counts that a user may have sliced, edited or built."""

import numpy as np
import pandas as pd
import xarray as xr

from tombana.arrays import BoolArray
from tombana.data.days import format_day
from tombana.data.layout.rows.records import are_not_counts, count_fault, count_for
from tombana.data.notes import quote
from tombana.data.refusals import NoCasesError
from tombana.data.series.from_arrays import as_floats
from tombana.errors import InputError
from tombana.translation import phrase
from tombana.wording import names_flags, setting


def with_standard_dims(cases: xr.DataArray) -> xr.DataArray:
    """The array over ``("date",)`` or ``("region", "date")``, with dates or day numbers."""
    others = [dim for dim in cases.dims if dim != "region"]
    if len(others) == 1 and others != ["date"] and "date" not in cases.coords:
        cases = cases.rename({others[0]: "date"})
    if set(cases.dims) - {"region"} != {"date"}:
        raise InputError(
            f"the counts have the dimensions {cases.dims}; "
            'give them over "date", or over "region" and "date"'
        )
    if not cases.size:
        raise InputError("the counts are empty; choose dates and regions that they cover")
    if "date" not in cases.indexes:
        cases = cases.assign_coords(date=np.arange(1, cases.sizes["date"] + 1))
    if "region" in cases.dims and "region" not in cases.indexes:
        cases = cases.assign_coords(region=[str(n + 1) for n in range(cases.sizes["region"])])
    if "region" in cases.dims and (names := cases.indexes["region"]).has_duplicates:
        raise InputError(f"region {quote(names[names.duplicated()][0])} occurs twice; keep one")
    days = cases.indexes["date"]
    if isinstance(days, pd.DatetimeIndex) and (
        days.tz or days.unit != "ns" or not days.is_normalized
    ):
        cases = cases.assign_coords(date=days.tz_localize(None).normalize().as_unit("ns"))
    return cases.transpose(..., "date")


def first_break(days: pd.Index) -> int | None:
    """The position of the first day that does not follow the one before it, if there is one."""
    if isinstance(days, pd.DatetimeIndex):
        follows = np.diff(days.to_numpy()) == np.timedelta64(1, "D")
    elif pd.api.types.is_integer_dtype(days):
        follows = np.diff(days.to_numpy()) == 1
    else:
        return 0
    return None if follows.all() else int(follows.argmin()) + 1


def check_counts(cases: xr.DataArray) -> xr.DataArray:
    """Refuse what no model can take. Nothing is repaired, and attrs and coords are kept."""
    cases = with_standard_dims(cases)
    days = cases.indexes["date"]
    if (position := first_break(days)) is not None:
        fault = "are neither dates nor whole numbers"
        if position:
            fault = f"go from {format_day(days[position - 1])} to {format_day(days[position])}"
        raise InputError(
            f"the days of the counts {fault}; models need every day in order, "
            "so pass the counts through read_cases"
        )
    counts = cases.to_numpy() if cases.dtype == np.float64 else as_floats(cases.to_numpy())

    def first(marked: BoolArray) -> tuple[str, float]:
        at = np.unravel_index(marked.argmax(), marked.shape)
        day, count = format_day(days[at[-1]]), counts[at]
        if marked.ndim == 1:
            return count_for(day, f"{count:g}"), count
        region = quote(cases["region"].data[at[0]])
        return phrase(
            "the count for {day} in {region}, {value},", day=day, region=region, value=f"{count:g}"
        ), count

    if (bad := are_not_counts(counts)).any():
        raise InputError(str(count_fault(*first(bad))))
    if (bad := counts < 0).any():
        told = phrase(
            "{count} is below zero; repair it with {redistribute} or {zero}",
            count=first(bad)[0],
            redistribute=setting("negatives", "redistribute"),
            zero=setting("negatives", "zero"),
        )
        raise InputError(told if names_flags() else phrase("{mend} in read_cases", mend=told))
    if not (counts > 0).any():
        raise NoCasesError(
            phrase(
                "there are no cases from {first} to {last}; choose other days, or check the counts",
                first=format_day(days[0]),
                last=format_day(days[-1]),
            )
        )
    cases = cases.copy(deep=False, data=counts.round()).rename("cases")
    if "imported" in cases.coords:
        imported = cases["imported"].broadcast_like(cases).transpose(*cases.dims).to_numpy()
        if (bad := (imported > counts) | (imported < 0)).any():
            raise InputError(
                f"{first(bad)[0]} does not hold that day's imported cases; "
                'change the coordinate "imported" along with the counts'
            )
    return cases
