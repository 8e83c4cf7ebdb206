"""The document that holds the parts, with its header and footer."""

from babel import Locale
from htmltools import HTMLDependency, TagList, head_content, tags

from tombana.cli.app.views.fields import button, hint, part
from tombana.provenance import VERSION
from tombana.translation import ENGLISH, current_language, languages, phrase, translated


def document() -> TagList:
    """All but empty, as the parts are drawn again whenever the language changes."""
    head = head_content(
        tags.meta(name="viewport", content="width=device-width, initial-scale=1"),
        tags.title("Tombana"),
        tags.link(rel="icon", href="data:,"),
        tags.link(rel="stylesheet", href="static/page.css"),
    )
    return TagList(
        head,
        # The page shows its own progress. The later version of a dependency takes its place.
        HTMLDependency("shiny-busy-indicators", "9999"),
        tags.input(id="first_language", type="text", value=current_language(), hidden=True),
        tags.header(part("header")),
        tags.main(*map(part, ["source", "reading", "settings", "making", "report"])),
        tags.footer(part("footer")),
        tags.script(src="static/page.js"),
    )


def header() -> TagList:
    """The name, the languages, and a notice that shows only once the server has gone."""
    choices = [
        button(
            f"language-{code}",
            "language",
            (Locale(code).display_name or code).capitalize(),
            value=code,
            lang=code,
            aria_pressed=str(code == current_language()).lower(),
        )
        for code in languages()
    ]
    gone = phrase("Tombana has stopped. Start it again, and reload this page.")
    return TagList(
        tags.div(
            tags.h1("Tombana"),
            tags.div(
                *choices,
                class_="languages",
                role="group",
                aria_label=translated(phrase("Language")),
            ),
            class_="masthead",
        ),
        tags.p(
            translated(phrase("How fast an epidemic spreads, and how far to trust the number.")),
            class_="lead",
        ),
        tags.p(translated(gone), id="gone", class_="problem", role="alert"),
    )


def footer() -> TagList:
    """What becomes of the data, and whose the translation is."""
    kept = phrase("Your data stay on this computer. Nothing is kept once you close this page.")
    whose = phrase("This page was translated by a language model.")
    return TagList(
        hint(kept),
        hint(whose) if current_language() != ENGLISH else None,
        hint(f"Tombana {VERSION}"),
    )
