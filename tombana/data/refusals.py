"""Refusals that a caller can act on, without reading their words."""

from tombana.errors import InputError
from tombana.wording import about


class NoCasesError(InputError):
    """The counts were read, and all are zero. Deaths may well be."""


def blamed(name: str, error: InputError) -> InputError:
    """The same refusal, after the name of the file or region that it is about."""
    return type(error)(about(name, str(error)), asks=error.asks)
