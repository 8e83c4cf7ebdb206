"""The differences between PyMC 5 and 6, and quiet for what either says in a normal run."""

import logging
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from tombana.runtime.home import provide_folders

_HARMLESS = (
    r"\s*ArviZ is undergoing a major refactor",
    "PyTensor could not link to a BLAS",  # none of the models multiplies large matrices
    "Cannot cache compiled function",
)


@contextmanager
def quiet() -> Iterator[None]:
    """Hold back the libraries' log lines, and those warnings that ask nothing of a user."""
    provide_folders()
    logger = logging.getLogger("pymc")
    level = logger.level
    logger.setLevel(logging.CRITICAL)
    try:
        with warnings.catch_warnings():
            for message in _HARMLESS:
                warnings.filterwarnings("ignore", message=message)
            yield
    finally:
        # On its first import PyMC sets a level of its own, which must stand.
        if logger.level == logging.CRITICAL:
            logger.setLevel(level)


def mend_observed(model: Any) -> None:
    """Undo what PyMC 5's `sample_posterior_predictive` appends to a model's observed variables."""
    once = [each for each in dict.fromkeys(model.observed_RVs) if each in model.rvs_to_values]
    list.__setitem__(model.observed_RVs, slice(None), once)  # PyMC's subclass refuses assignment
