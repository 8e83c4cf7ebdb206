"""What differs between the releases of nutpie."""

import inspect
from dataclasses import fields
from typing import Any

import nutpie
from nutpie.compile_pymc import CompiledPyMCModel


def low_rank_option() -> dict[str, object]:
    """How the installed nutpie is asked for its low-rank mass matrix."""
    if "adaptation" in inspect.signature(nutpie.sample).parameters:
        return {"adaptation": "low_rank"}
    return {"low_rank_modified_mass_matrix": True}


def nutpie_model(**known: Any) -> Any:
    """The object in which nutpie takes compiled functions. Its unused fields differ by release."""
    return CompiledPyMCModel(**{field.name: None for field in fields(CompiledPyMCModel)} | known)
