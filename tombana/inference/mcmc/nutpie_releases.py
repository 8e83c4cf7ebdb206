"""How nutpie is handed a model, and what differs between its releases."""

import inspect
from dataclasses import fields
from threading import Lock
from types import SimpleNamespace
from typing import Any

import numpy as np
import nutpie
import pandas as pd

from tombana.arrays import FloatArray, IntArray
from tombana.inference.mcmc.compiling.bound import Bound
from tombana.inference.mcmc.compiling.machine_code import BoundMachineCode, address_of

Counted = tuple[Any, IntArray]
"""One chain's model for nutpie, and an array whose first element counts the chain's draws."""


def low_rank_option() -> dict[str, object]:
    """How the installed nutpie is asked for its low-rank mass matrix."""
    if "adaptation" in inspect.signature(nutpie.sample).parameters:
        return {"adaptation": "low_rank"}
    return {"low_rank_modified_mass_matrix": True}


def calling_machine_code(density: BoundMachineCode, start: FloatArray) -> Counted:
    """By nutpie's private class, whose unused fields differ by release."""
    from nutpie.compile_pymc import CompiledPyMCModel

    size, table = density.size, density.new_table()
    known = {
        "compiled_logp_func": SimpleNamespace(address=address_of(density.code.density)),
        "compiled_expand_func": SimpleNamespace(address=address_of(density.code.keep)),
        "initial_point_func": lambda _: start.copy(),
        "user_data": table,
        "n_expanded": size,
        "shape_info": (["point"], [slice(size)], [(size,)]),
        "dims": {},
        "_n_dim": size,
        "_shapes": {"point": (size,)},
        "_coords": {"unconstrained_parameter": pd.RangeIndex(size)},
    }
    unused = dict.fromkeys(field.name for field in fields(CompiledPyMCModel))
    return CompiledPyMCModel(**unused | known), table


def calling_python(density: Bound, lock: Lock, start: FloatArray) -> Counted:
    """By nutpie's public interface. The chains' threads share `density`, and so the `lock`."""
    from nutpie.compiled_pyfunc import from_pyfunc

    counter = np.zeros(1, dtype=np.int64)

    def log_density(point: FloatArray) -> tuple[float, FloatArray]:
        with lock:
            return density(point)

    def keep(point: FloatArray) -> dict[str, FloatArray]:
        counter[0] += 1
        return {"point": point.copy()}

    model = from_pyfunc(
        density.size,
        lambda: log_density,
        lambda *_: keep,
        [np.dtype(float)],
        [(density.size,)],
        ["point"],
        make_initial_point_fn=lambda _: start.copy(),
    )
    return model, counter
