"""The `tombana` program: finds the command, and turns errors and warnings into plain lines."""

import atexit
import gc
import importlib
import os
import pkgutil
import sys
import warnings
from collections.abc import Sequence
from contextlib import ExitStack
from itertools import pairwise
from typing import Annotated

import typer

from tombana.cli import commands, terminal
from tombana.cli.signature import spread_options
from tombana.errors import InputError, TombanaWarning
from tombana.provenance import VERSION
from tombana.translation import phrase
from tombana.wording import naming_flags

COMMANDS = tuple(module.name for module in pkgutil.iter_modules(commands.__path__))

_BAD_INPUT = 2
_PIPE_CLOSED = 141


def main(arguments: Sequence[str] | None = None) -> int:
    """Run a command. The status is 0 if done, 1 if a check or a region failed, 2 on bad input."""
    if arguments is None:
        _collect_less_garbage()
    # Windows leaves wildcards to the program, and Typer expands only what it fetches itself.
    from_shell = arguments is None and len(sys.argv) > 1
    arguments = list(sys.argv[1:] if arguments is None else arguments) or ["--help"]
    with warnings.catch_warnings(), naming_flags(), ExitStack() as lasting:
        warnings.simplefilter("always", TombanaWarning)
        warnings.showwarning = terminal.warning_printer()
        try:
            _require_one_count_column(arguments)
            given = None if from_shell else arguments
            status = _app(arguments[0])(
                given, prog_name="tombana", standalone_mode=False, obj=lasting
            )
            sys.stdout.flush()
        except InputError as error:
            return _refuse(str(error))
        except typer.TyperException as error:
            command = f" {arguments[0]}" if arguments[0] in COMMANDS else ""
            return _refuse(
                phrase(
                    "{error!s} (see tombana{command} --help)",
                    error=error.format_message(),
                    command=command,
                )
            )
        except (BrokenPipeError, SystemExit) as error:
            # As in `tombana rt ... | head`. Typer turns that into an exit with status 1.
            if not any(isinstance(each, BrokenPipeError) for each in (error, error.__context__)):
                raise
            for stream in (sys.stdout, sys.stderr):  # or Python fails again, on flushing at exit
                os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())
            return _PIPE_CLOSED
    return int(status or 0)


def _require_one_count_column(arguments: list[str]) -> None:
    """Typer would keep the last, and say nothing."""
    words = [part for each in arguments for part in each.split("=", each.startswith("--"))]
    named = [*dict.fromkeys(name for flag, name in pairwise(words) if flag == "--count-column")]
    if len(named) > 1:
        raise InputError(
            phrase(
                '--count-column is given twice, as "{first!s}" and "{second!s}"; give it once, '
                "and another series with its delay from infection, as in --signal "
                '"{second!s}=10,5"',
                first=named[0],
                second=named[1],
            )
        )


def _collect_less_garbage() -> None:
    """Python spends a tenth of a short run on searching the libraries' objects for cycles."""
    gc.set_threshold(50_000, 2, 2)
    atexit.register(gc.freeze)


def _refuse(message: str) -> int:
    terminal.error(message)
    return _BAD_INPUT


def _app(chosen: str) -> typer.Typer:
    """The program, with only the chosen command imported if there is one."""
    app = typer.Typer(
        add_completion=False,
        pretty_exceptions_enable=False,
        context_settings={"help_option_names": ["-h", "--help"]},
    )
    app.callback()(_program)
    for name in [chosen] if chosen in COMMANDS else () if chosen == "--version" else COMMANDS:
        module = importlib.import_module(f"tombana.cli.commands.{name}")
        app.command(name)(spread_options(module.command))
    return app


def _show_version(wanted: bool) -> None:
    if wanted:
        print(f"tombana {VERSION}")
        raise typer.Exit


def _program(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version."),
    ] = False,
) -> None:
    """How fast an epidemic spreads, from case counts, and how far to trust the number.

    Example: tombana rt --example sars2003
    """
