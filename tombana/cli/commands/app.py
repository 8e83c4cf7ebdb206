"""``tombana app``: the report from a page in the browser."""

from importlib.util import find_spec
from typing import Annotated

from typer import Context, Option

from tombana.errors import InputError
from tombana.language import in_language
from tombana.translation import languages, phrase


def command(
    context: Context,
    port: Annotated[
        int | None,
        Option(min=0, max=65535, metavar="N", help="By default 8765, or any that is free."),
    ] = None,
    language: Annotated[
        str | None,
        Option(
            metavar="|".join(languages()), help="The page's, at first. By default the browser's."
        ),
    ] = None,
    no_browser: Annotated[
        bool, Option("--no-browser", help="Only print the address of the page.")
    ] = False,
) -> int:
    """Make a report from a page in your browser. Nothing leaves this computer.

    Example: tombana app --language fr
    """
    if language is not None:
        context.obj.enter_context(in_language(language))
    if find_spec("shiny") is None:
        raise InputError(
            phrase('the app needs Shiny; in the folder of your clone, run: pip install ".[app]"')
        )
    from tombana.cli.app.server import serve

    serve(port, language, open_browser=not no_browser)
    return 0
