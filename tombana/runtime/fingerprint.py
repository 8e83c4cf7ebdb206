"""A name for a piece of work that changes with its data, its settings and tombana's version."""

import dataclasses
import functools
import hashlib
import inspect
import pickle
from collections.abc import Iterator, Mapping

import numpy as np
import xarray as xr

from tombana.provenance import VERSION


def fingerprint(*values: object) -> str:
    """The same text for equal values, in any process."""
    digest = hashlib.sha256(VERSION.encode())
    for part in _parts(values):
        digest.update(len(part).to_bytes(8) + part)
    return digest.hexdigest()[:32]


def _parts(value: object) -> Iterator[bytes]:
    """Pickle alone will not do: its bytes depend on caches, and on which objects are shared."""
    yield type(value).__qualname__.encode()
    inner = _contents(value)
    if inner is not None:
        yield str(len(inner)).encode()
        for each in inner:
            yield from _parts(each)
    elif isinstance(value, np.ndarray):
        yield f"{value.dtype}{value.shape}".encode() + value.tobytes()
    elif value is None or isinstance(value, str | int | float):
        yield repr(value).encode()
    elif inspect.isfunction(value) and value.__module__.startswith("tombana."):
        yield f"{value.__module__}.{value.__qualname__}".encode()
    else:
        import cloudpickle

        yield cloudpickle.dumps(value, protocol=pickle.DEFAULT_PROTOCOL)


def _contents(value: object) -> list[object] | None:
    if isinstance(value, xr.DataArray):
        labels = {name: coord.values for name, coord in value.coords.items()}
        return [value.dims, value.values, labels, value.attrs]
    if isinstance(value, xr.Dataset):
        return [dict(value.data_vars), value.attrs]
    if isinstance(value, functools.partial):
        return [value.func, value.args, value.keywords]
    if isinstance(value, Mapping):
        return [(key, value[key]) for key in sorted(value, key=str)]
    if isinstance(value, np.ndarray) and value.dtype.kind == "O":
        return [value.tolist()]
    if dataclasses.is_dataclass(value):
        return [getattr(value, field.name) for field in dataclasses.fields(value)]
    return list(value) if isinstance(value, list | tuple) else None
