"""Begin or update a language's catalogue: ``python -m tombana.languages.update mg``."""

import ast
import sys
from collections.abc import Iterator
from pathlib import Path

from babel.messages import Catalog, pofile

from tombana.translation import CATALOGUES

_SOURCE = CATALOGUES.parent


def templates(path: Path) -> Iterator[str | tuple[str, str]]:
    """What a module gives to `phrase`, `plural` and `counted`. A pair is a singular and plural."""
    calls = [node for node in ast.walk(ast.parse(path.read_bytes())) if isinstance(node, ast.Call)]
    for call in sorted(calls, key=lambda each: (each.lineno, each.col_offset)):
        match getattr(call.func, "id", None), call.args:
            case "phrase", [ast.Constant(str(text))]:
                yield text
            case "plural", [ast.Constant(str(one)), ast.Constant(str(many)), _]:
                yield one, many
            case "counted", [_, ast.Constant(str(noun))]:
                yield "{number:,.0f} " + noun, "{number:,.0f} " + noun + "s"


def wanted() -> Catalog:
    """Every template of the package, with the modules that use it."""
    catalogue = Catalog(project="tombana")
    for path in sorted(_SOURCE.rglob("*.py")):
        for template in templates(path):
            catalogue.add(template, locations=[(path.relative_to(_SOURCE).as_posix(), 0)])
    return catalogue


def update(language: str) -> None:
    """Add the templates that are new, with no translation, and drop those that are gone."""
    path = CATALOGUES / f"{language}.po"
    catalogue = Catalog(language, project="tombana", fuzzy=False)
    if path.exists():
        with path.open("rb") as text:
            catalogue = pofile.read_po(text, locale=language)
    catalogue.update(wanted(), no_fuzzy_matching=True, update_creation_date=False)
    with path.open("wb") as text:
        pofile.write_po(text, catalogue, width=100, ignore_obsolete=True, include_lineno=False)


if __name__ == "__main__":
    update(sys.argv[1])
