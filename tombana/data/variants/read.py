"""Turn a file, a frame or a DataArray into daily counts over variant, region and date.

Each variant in each region is one series of a single reading, so that what the file as a whole
shows, such as running totals or the order of its dates, is settled once for all of them.
"""

from collections.abc import Sequence
from dataclasses import fields, replace
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from tombana.data.cells.words import name_key
from tombana.data.labelled import check_counts, with_standard_dims
from tombana.data.layout.rows.records import Records, to_records
from tombana.data.layout.rows.total_regions import regions_to_read
from tombana.data.layout.shapes import arrange
from tombana.data.notes import Notes, as_text, quote
from tombana.data.options import Options, as_conditions, as_names
from tombana.data.read import CasesLike, account_of, open_source, warn_of
from tombana.data.series.assemble import assemble
from tombana.data.series.finish import finish
from tombana.data.table import Table
from tombana.data.variants.labels import VARIANT, assign_variants, position_of
from tombana.errors import InputError
from tombana.translation import phrase
from tombana.wording import setting

_READING = {each.name for each in fields(Options)} - {"regions"} | {"region"}


def as_variants(
    source: CasesLike,
    reference: object,
    variant: str | Sequence[str] | None = None,
    variant_column: str | None = None,
    **reading: Any,
) -> xr.DataArray:
    """Counts over (variant, region, date), the reference first. A lone region may be named "".

    `variant` chooses among the others, and `reading` holds keywords of `read_cases`.
    """
    if unknown := set(reading) - _READING:
        raise InputError(f"there is no setting {quote(min(unknown))}; see those of read_cases")
    reference, others = as_text(reference), as_names(variant)
    if not isinstance(source, xr.DataArray):
        where = as_conditions(reading.pop("where", None))
        for column in [name for name in where if name_key(name) == name_key(variant_column or "")]:
            others += where.pop(column)
        options = Options.of(where=where, **reading)
        cases = _read(source, variant_column, reference, others, options)
    elif reading:
        raise InputError(f"{setting(min(reading))} is for files and frames; slice a DataArray")
    else:
        cases = _checked(source)
    names = list(cases.indexes["variant"])
    wanted = [position_of(name, names, "variant") for name in others] or range(len(names))
    order = list(dict.fromkeys([position_of(reference, names, "reference"), *wanted]))
    if len(order) < 2:
        raise InputError(
            phrase(
                "there is no variant but the reference, {reference}; give counts of another",
                reference=quote(reference),
            )
        )
    return cases.isel(variant=order)


def _checked(cases: xr.DataArray) -> xr.DataArray:
    if "variant" not in cases.indexes:
        raise InputError('the counts have no labelled dimension "variant"; give them one')
    names = pd.Index([as_text(name) for name in cases.indexes["variant"]], dtype=object)
    if names.has_duplicates:
        raise InputError(f"variant {quote(names[names.duplicated()][0])} occurs twice; keep one")
    cases = cases.assign_coords(variant=names)
    if "region" not in cases.dims:
        cases = cases.expand_dims("region" if "region" in cases.coords else {"region": [""]})
    parts = [with_standard_dims(each) for each in cases.transpose("variant", ...)]
    # A variant without cases is no fault in the counts.
    parts = [check_counts(each) if each.fillna(0).any() else each for each in parts]
    return xr.concat(parts, "variant", coords="different", compat="equals").rename("cases")


def _read(
    source: CasesLike, column: str | None, reference: str, others: list[str], options: Options
) -> xr.DataArray:
    notes = Notes()
    name, table = open_source(source, options, notes)
    if not isinstance(table, Table):
        raise InputError(
            "these counts do not say which variant they are of; give a file or a frame with a "
            'column of variants, or a DataArray with a dimension "variant"'
        )
    table = assign_variants(table, column, reference, others, notes)
    apart = replace(options, total=False)
    records = to_records(*arrange(table, apart, notes), apart, notes)
    records, series = _by_variant_and_region(records, options.regions, notes)
    apart = replace(apart, regions=[])
    matrix, were_totals = assemble(records, apart, notes)
    matrix = finish(matrix, apart, were_totals, notes)
    flat = matrix.label(account_of(name, {}, notes))
    warn_of(notes)
    cases = _unstacked(flat if flat.ndim == 2 else flat.expand_dims("region"), series)
    return _added(cases) if options.total else cases


def _by_variant_and_region(
    records: Records, wanted: list[str], notes: Notes
) -> tuple[Records, dict[str, tuple[str, str]]]:
    """The chosen regions' records as a series for each variant; and what each series is of."""
    chosen = regions_to_read(records, Options(regions=list(wanted)), True, notes)
    records = records.take(np.isin(records.region, chosen))
    variants, regions = records.table[VARIANT], len(records.names)
    codes, pairs = pd.factorize(variants.codes * regions + records.region)
    parts = [(variants.values[pair // regions], records.names[pair % regions]) for pair in pairs]
    series = {
        phrase("{variant!s} in {region!s}", variant=v, region=r) if r else v: (v, r)
        for v, r in parts
    }
    if "" in notes.failures:
        raise notes.failures[""]
    failed = notes.failures
    notes.failures = {name: failed[part[1]] for name, part in series.items() if part[1] in failed}
    return replace(records, names=list(series), region=codes, part=codes), series


def _unstacked(flat: xr.DataArray, series: dict[str, tuple[str, str]]) -> xr.DataArray:
    """A variant that a region never lists has no cases there, and one that failed is missing."""
    variants, regions = (
        pd.Index(pd.unique(np.array(each, dtype=object)), dtype=object)
        for each in zip(*series.values(), strict=True)
    )
    place = {name: (variants.get_loc(v), regions.get_loc(r)) for name, (v, r) in series.items()}
    listed = tuple(np.transpose(list(place.values())))
    read = tuple(np.transpose([place[name] for name in flat.indexes["region"]]))
    dims, shape = ("variant", "region", "date"), (len(variants), len(regions), flat.sizes["date"])
    counts = np.zeros(shape)
    counts[listed], counts[read] = np.nan, flat.to_numpy()
    coords: dict[str, Any] = {"variant": variants, "region": regions, "date": flat.indexes["date"]}
    for name in {"imported", "interpolated"} & set(flat.coords):
        values = np.zeros(shape, flat[name].dtype)
        values[read] = flat[name].to_numpy()
        coords[name] = dims, values
    return xr.DataArray(counts, coords, dims, "cases", flat.attrs)


def _added(cases: xr.DataArray) -> xr.DataArray:
    """All regions as one. A day that any of them lacks is missing."""
    total = cases.sum("region", skipna=False, keep_attrs=True)
    for name in {"imported", "interpolated"} & set(cases.coords):
        total.coords[name] = cases[name].variable.sum("region").astype(cases[name].dtype)
    return total.expand_dims({"region": [""]}, axis=1)
