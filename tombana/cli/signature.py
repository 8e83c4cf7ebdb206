"""Let a command take a dataclass of options as one argument.

Typer wants every option in the command's own signature. The input options alone would then be
written out once for each command.
"""

import dataclasses
import functools
import inspect
from collections.abc import Callable
from typing import Any

import typer


def spread_options(command: Callable[..., int]) -> Callable[..., None]:
    """Show Typer the fields of each dataclass argument, and exit with the command's status."""
    groups: dict[str, Any] = {}
    parameters: list[inspect.Parameter] = []
    for name, parameter in inspect.signature(command).parameters.items():
        if dataclasses.is_dataclass(parameter.annotation):
            groups[name] = parameter.annotation
            parameters += inspect.signature(groups[name]).parameters.values()
        else:
            parameters.append(parameter)

    @functools.wraps(command)
    def flat(**options: Any) -> None:
        for name, group in groups.items():
            fields = [field.name for field in dataclasses.fields(group)]
            options[name] = group(**{field: options.pop(field) for field in fields})
        raise typer.Exit(command(**options))

    keywords = [each.replace(kind=inspect.Parameter.KEYWORD_ONLY) for each in parameters]
    vars(flat)["__signature__"] = inspect.Signature(keywords)
    flat.__annotations__ = {each.name: each.annotation for each in keywords}
    return flat
