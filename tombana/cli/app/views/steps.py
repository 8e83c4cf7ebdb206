"""The steps around the reading: choosing the data and the disease, and getting the report."""

import re

from htmltools import Tag, TagChild, TagList, tags

from tombana.cli.app.choices import OWN_INTERVAL, Form, Upload, with_an_interval
from tombana.cli.app.controls import DISEASE, LAST_DAYS, SI_MEAN, SI_SD
from tombana.cli.app.transfers import MOST_MEGABYTES
from tombana.cli.app.views.fields import button, entry, hint, menu, options, part, problem, step
from tombana.cli.app.writing import PAGE, WORKBOOK, Report
from tombana.data.cells.words import name_key
from tombana.data.examples import EXAMPLES
from tombana.models.diseases.catalogue import disease
from tombana.models.diseases.names import INSTEAD_OF_AN_INTERVAL, NAMES
from tombana.translation import phrase, translated
from tombana.wording import sentence


def source(origin: Upload | str | None, refusal: str, fault: str) -> Tag:
    """The place to drop a file, with any fault that only another file can mend."""
    message = translated(_refused(refusal)) if refusal else fault
    uploaded = isinstance(origin, Upload)
    invitation = phrase("Choose another file") if uploaded else phrase("Choose a file")
    kinds = phrase(
        "A spreadsheet or a CSV file, with counts by date or one row for each case. "
        "Up to {most} MB.",
        most=MOST_MEGABYTES,
    )
    drop = tags.label(
        tags.input(id="file", type="file", data_shiny_no_bind_input="", aria_describedby="kinds"),
        tags.strong(origin.name, id="file-name") if isinstance(origin, Upload) else None,
        tags.span(translated(invitation), class_="button"),
        tags.span(translated(phrase("or drop it here"))),
        class_="drop",
    )
    example = origin if isinstance(origin, str) else ""
    titles = {"": phrase("Choose…")} | {name: each.title for name, each in EXAMPLES.items()}
    lines = options({name: translated(title) for name, title in titles.items()}, example)
    return step(
        1,
        phrase("Your data"),
        drop,
        hint(kinds, id="kinds"),
        problem(message) if message else None,
        menu("example", "example", phrase("Or try an example"), lines),
        hint(EXAMPLES[example].credit) if example else None,
        tags.div(
            tags.progress(aria_labelledby="reading-now"),
            tags.span(translated(phrase("Reading the data…")), id="reading-now"),
            class_="waiting while-reading",
            role="status",
        ),
    )


def _refused(why: str) -> str:
    if why == "too large":
        return phrase(
            "This file is larger than {most} MB. Keep only the columns and dates that you need, "
            "or compress it as a ZIP file.",
            most=MOST_MEGABYTES,
        )
    if why == "several":
        return phrase("Give one file at a time.")
    return phrase("The file did not arrive. Check that it is a file, and choose it again.")


def settings(origin: Upload | str | None, form: Form) -> Tag:
    """The disease or the serial interval, and the title."""
    first = phrase("Choose…") if isinstance(origin, Upload) else phrase("That of the example")
    own = {"": first, OWN_INTERVAL: phrase("Another: I will give the serial interval")}
    diseases = sorted(NAMES, key=lambda name: name_key(translated(name)))
    names = {key: translated(said) for key, said in (own | {n: n for n in diseases}).items()}
    last_days = {
        "": translated(phrase("I do not know")),
        "complete": translated(phrase("Are all in")),
        "unfinished": translated(phrase("Are still arriving")),
    }
    title = entry("title", "title", phrase("Title (optional)"), form.title, type="text")
    return step(
        3,
        phrase("The disease and the report"),
        menu("disease", "disease", DISEASE, options(names, form.disease), aria_describedby="si"),
        part("interval"),
        tags.div(
            title,
            menu("last_days", "last_days", LAST_DAYS, options(last_days, form.last_days)),
            class_="fields",
        ),
    )


def interval(origin: Upload | str | None, form: Form) -> TagList:
    """The serial interval that will be used, or the fields to give it in."""
    typed = [
        entry(name, name, label, getattr(form, name), type="text", inputmode="decimal")
        for name, label in {"si_mean": SI_MEAN, "si_sd": SI_SD}.items()
    ]
    return TagList(
        hint(_about_the_interval(origin, form), id="si"),
        tags.div(*typed, class_="fields") if form.needs_interval else None,
    )


def _about_the_interval(origin: Upload | str | None, form: Form) -> str:
    meaning = phrase(
        "The serial interval is the time from a case's first symptoms to those of the people "
        "that it infects."
    )
    if form.disease in with_an_interval() and (si := disease(form.disease).serial_interval):
        mean, sd = si.settings["si_mean"], si.settings["si_sd"]
    elif not form.disease and isinstance(origin, str):
        mean, sd = EXAMPLES[origin].si_mean, EXAMPLES[origin].si_sd
    elif form.disease in NAMES:
        lacking = phrase("Tombana has no reliable one for this disease, so give your own.")
        advice = INSTEAD_OF_AN_INTERVAL.get(form.disease)
        return " ".join([meaning, lacking, *([sentence(advice)] if advice else [])])
    else:
        return meaning
    used = phrase(
        "Here its mean is {mean:g} days, and its standard deviation {sd:g}.", mean=mean, sd=sd
    )
    return f"{meaning} {used}"


def making(ready: bool, working: bool, report: Report | None) -> TagChild:
    """The button, the progress, or why no report could be made."""
    if working:
        return tags.div(
            tags.progress(id="progress", aria_labelledby="making-now"),
            tags.span(translated(phrase("Making the report…")), id="making-now", role="status"),
            tags.span(id="stage", class_="hint"),
            button("make", "stop", translated(phrase("Stop")), class_="button"),
            class_="waiting",
        )
    if not ready or (report and report.files):
        return None
    make = button("make", "make", translated(phrase("Make the report")), class_="button main")
    return TagList(problem(report.message) if report else None, make)


def outcome(report: Report | None, address: str) -> Tag | None:
    """The conclusion, the downloads, the report itself, and the command."""
    if report is None or not report.files:
        return None
    downloads = {PAGE: phrase("Download the report"), WORKBOOK: phrase("Download the workbook")}
    links = [
        tags.a(
            translated(said),
            tags.small(name),
            href=f"{address}/{name}",
            download=name,
            class_="button main" if name == PAGE else "button",
        )
        for name, said in downloads.items()
    ]
    return step(
        4,
        phrase("Your report"),
        tags.p(report.message, id="conclusion", tabindex="-1"),
        tags.ul(*map(tags.li, report.failures), class_="repairs") if report.failures else None,
        tags.div(*links, class_="downloads"),
        tags.iframe(src=f"{address}/{PAGE}", title=translated(phrase("Your report")), sandbox=""),
        tags.h3(translated(phrase("To make it again"))),
        hint(phrase("This command gives the same numbers. Run it in the folder of your file.")),
        tags.pre(*_unbroken(report.command), id="command"),
    )


def _unbroken(command: str) -> list[TagChild]:
    """A line must not break between a flag's hyphens."""
    return [tags.span(piece) if piece.strip() else piece for piece in re.split("( )", command)]
