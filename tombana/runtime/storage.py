"""Keep a result in a netCDF file, and get it back as it was.

The root of a file has the attributes ``tombana_format`` and ``tombana_type``. netCDF has no
booleans and no nested values, so an attribute that is neither text nor a number is stored as
JSON, and named in the attribute ``tombana_json`` beside it.
"""

import json
import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from tombana.errors import InputError
from tombana.provenance import Flag, jsonable, storable
from tombana.runtime.atomic import replacing_in
from tombana.runtime.frames import as_rows, from_rows
from tombana.runtime.netcdf import writable
from tombana.runtime.traces import as_datatree, as_native
from tombana.translation import phrase
from tombana.verdict import Verdict

FORMAT_VERSION = 1

_JSON_KEYS = "tombana_json"
_UNNAMED = "tombana_values"


def save(result: Any, path: str | os.PathLike[str]) -> None:
    """Write counts, an estimate, a study, a forecast, a trace or a check to a netCDF file.

    The file is replaced in one step, so a failure leaves an earlier one whole. Later releases
    will open it.

    Examples
    --------
    >>> import tempfile, tombana as tb
    >>> exact = tb.estimate_rt(tb.load_example("flu1918"), tb.SerialInterval.gamma(2.6, 1.5))
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     tb.save(exact, f"{folder}/flu.nc")
    ...     tb.load(f"{folder}/flu.nc").identical(exact)
    True
    """
    kind, groups = _groups(result)
    encoded = {name: _encode(group) for name, group in groups.items()}
    encoded["/"].attrs |= {"tombana_format": FORMAT_VERSION, "tombana_type": kind}
    path = Path(path).expanduser()
    with replacing_in(path.parent) as scratch:
        for name, group in encoded.items():
            mode: Any = "w" if name == "/" else "a"
            group.to_netcdf(scratch / path.name, mode, group=name, engine="h5netcdf")


def load(path: str | os.PathLike[str]) -> Any:
    """Read what `save` wrote. A trace comes back as the type that the installed ArviZ takes."""
    groups = _read_groups(Path(path).expanduser())
    version = groups["/"].attrs.pop("tombana_format", None)
    kind = groups["/"].attrs.pop("tombana_type", None)
    if version is None:
        raise InputError(
            phrase('"{path!s}" was not written by tombana; open it with xarray or ArviZ', path=path)
        )
    if version > FORMAT_VERSION:
        raise InputError(
            phrase(
                '"{path!s}" is in format {version}, and this tombana reads up to format {newest}; '
                "upgrade tombana",
                path=path,
                version=version,
                newest=FORMAT_VERSION,
            )
        )
    groups = {name: _decode(group) for name, group in groups.items()}
    if kind == "DataArray":
        (values,) = groups["/"].data_vars.values()
        return values.rename(None) if values.name == _UNNAMED else values
    if kind == "Dataset":
        return writable(groups["/"])
    if kind == "DataFrame":
        return from_rows(groups["/"])
    if kind == "Verdict":
        root, table, details = groups["/"].attrs, from_rows(groups["/table"]), groups["/details"]
        views = {name: from_rows(groups[f"/view_{name}"]) for name in root["views"]}
        return Verdict(root["passed"], root["message"], table, details=details, views=views)
    tree = xr.DataTree.from_dict(groups)
    return as_native(tree) if kind == "trace" else tree


def _groups(result: Any) -> tuple[str, dict[str, xr.Dataset]]:
    if isinstance(result, xr.DataArray):
        return "DataArray", {"/": result.to_dataset(name=result.name or _UNNAMED)}
    if isinstance(result, xr.Dataset):
        return "Dataset", {"/": result}
    if isinstance(result, pd.DataFrame):
        return "DataFrame", {"/": as_rows(result)}
    if isinstance(result, Verdict):
        root = {"passed": bool(result.passed), "message": result.message, "views": [*result.views]}
        groups = {"/": xr.Dataset(attrs=root), "/table": as_rows(result.table)}
        groups |= {f"/view_{name}": as_rows(view) for name, view in result.views.items()}
        return "Verdict", groups | {"/details": result.details}
    if not (isinstance(result, xr.DataTree) or hasattr(result, "to_datatree")):
        raise InputError(
            f"a {type(result).__name__} cannot be saved; give an xarray object, a trace, a check "
            "or a DataFrame"
        )
    tree = as_datatree(result).copy()
    kind = "trace" if {"posterior", "prior"} & set(tree.children) else "DataTree"
    return kind, {node.path: node.to_dataset(inherit=False) for node in tree.subtree}


def _read_groups(path: Path) -> dict[str, xr.Dataset]:
    if not path.is_file():
        raise InputError(
            phrase('there is no file "{path!s}"; check the name and the folder', path=path)
        )
    try:
        groups = xr.open_groups(path, engine="h5netcdf")
        try:
            return {name: group.load() for name, group in groups.items()}
        finally:
            for group in groups.values():
                group.close()
    except (OSError, ValueError, KeyError, RuntimeError) as error:
        raise InputError(
            phrase(
                '"{path!s}" is not a whole netCDF file; load takes what save wrote, and read_cases '
                "takes counts",
                path=path,
            )
        ) from error


def _encode(group: xr.Dataset) -> xr.Dataset:
    group = group.drop_encoding()
    for name, variable in list(group.variables.items()):
        # nutpie's divergence messages mix text with None, which netCDF cannot hold.
        if variable.dtype.kind == "O" and name not in group.indexes:
            group[name] = variable.copy(data=np.where(variable.isnull(), "", variable.values))
    for variable in group.variables.values():
        variable.attrs = _encode_attrs(variable.attrs)
    group.attrs = _encode_attrs(group.attrs)
    return group


def _decode(group: xr.Dataset) -> xr.Dataset:
    group = group.drop_encoding()
    for variable in group.variables.values():
        variable.attrs = _decode_attrs(variable.attrs)
        if "versions" in variable.attrs:
            variable.attrs = storable(variable.attrs)
    group.attrs = _decode_attrs(group.attrs)
    if "versions" in group.attrs:
        group.attrs = storable(group.attrs)
    return group


def _encode_attrs(attrs: Mapping[Any, Any]) -> dict[Any, Any]:
    nested = {
        key: json.dumps(bool(value) if isinstance(value, Flag) else value, default=jsonable)
        for key, value in attrs.items()
        if not _fits_netcdf(value)
    }
    return {**attrs, **nested, _JSON_KEYS: json.dumps(list(nested))} if nested else dict(attrs)


def _fits_netcdf(value: object) -> bool:
    if isinstance(value, str):
        return value.isprintable() and bool(value)
    if isinstance(value, int):
        return not isinstance(value, bool | Flag) and abs(value) < 2**63
    return isinstance(value, float | np.integer | np.floating)


def _decode_attrs(attrs: Mapping[Any, Any]) -> dict[Any, Any]:
    nested = json.loads(attrs.get(_JSON_KEYS, "[]"))
    return {
        key: json.loads(value)
        if key in nested
        else value.item()
        if isinstance(value, np.generic)
        else value
        for key, value in attrs.items()
        if key != _JSON_KEYS
    }
