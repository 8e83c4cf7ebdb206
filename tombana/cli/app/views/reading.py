"""The step that shows what was read, and takes the answers that correct it."""

from base64 import b64encode
from collections.abc import Iterable, Sequence
from typing import Any

from htmltools import Tag, TagChild, TagList, tags

from tombana.cli.app.choices import Data
from tombana.cli.app.controls import CONTROLS, DAYS, RARE, TYPED, USUAL, answer_in_words
from tombana.cli.app.reading import Counts, Reading
from tombana.cli.app.views.fields import button, entry, hint, menu, options, problem, step
from tombana.translation import phrase, translated

_NOWCAST = phrase(
    "The file seems to say when each case was reported. Choose that column, and the report will "
    "estimate the cases that are still to be reported."
)


def what_was_read(data: Data | None, reading: Reading | None) -> Tag | None:
    """The counts or the reader's question, then the answers so far, then every other control."""
    if data is None or reading is None:
        return None
    if counts := reading.counts:
        found: TagChild = _counts(counts)
        if counts.report_dates:
            offer = _control("report_date_column", data, reading, "ask")
            found = TagList(found, tags.div(tags.p(translated(_NOWCAST)), offer, class_="offer"))
    elif not reading.is_of_the_file:
        asked = [_control(key, data, reading, "ask", each) for key, each in reading.asks.items()]
        found = problem(reading.message, tags.div(*asked, class_="fields"))
    else:
        found = hint(phrase("Nothing could be read. The reason is above."))
    return step(
        2,
        phrase("What was read"),
        found,
        _answers(data),
        _folded(
            "corrections",
            phrase("Change how it is read"),
            _controls(USUAL, data, reading),
            _folded("rare", phrase("Less usual settings"), _controls(RARE, data, reading)),
        ),
    )


def _counts(counts: Counts) -> TagList:
    wide, narrow = (f"data:image/png;base64,{b64encode(png).decode()}" for png in counts.charts)
    totals = [tags.div(tags.dt(label), tags.dd(value)) for label, value in counts.totals]
    regions = [tags.div(tags.dt(name), tags.dd(total)) for name, total in counts.regions]
    repairs = TagList(
        tags.h3(translated(phrase("Repairs to check"))),
        tags.ul(*map(tags.li, counts.repairs), class_="repairs"),
    )
    decisions = TagList(
        tags.h3(translated(phrase("How the file was understood"))),
        tags.ul(*map(tags.li, counts.decisions), class_="decisions"),
    )
    return TagList(
        tags.dl(*totals, id="totals"),
        tags.picture(
            tags.source(media="(max-width: 560px)", srcset=narrow),
            tags.img(src=wide, alt=translated(phrase("Chart of the counts that were read"))),
        ),
        _folded("regions", phrase("Totals by region"), tags.dl(*regions)) if regions else None,
        repairs if counts.repairs else None,
        decisions if counts.decisions else None,
    )


def _answers(data: Data) -> TagList | None:
    lines = [
        tags.li(
            tags.span(translated(answer_in_words(keyword, value)), id=f"answer-{number}"),
            button(
                f"undo-{number}",
                "undo",
                translated(phrase("Undo")),
                value=f"{keyword}={value}",
                aria_describedby=f"answer-{number}",
            ),
        )
        for number, (keyword, value) in enumerate(data.answers)
    ]
    heading = tags.h3(translated(phrase("Your answers")))
    return TagList(heading, tags.ul(*lines, id="answers")) if lines else None


def _folded(id: str, summary: str, *parts: TagChild) -> Tag:
    return tags.details(tags.summary(translated(summary), id=f"{id}-summary"), *parts, id=id)


def _controls(keywords: Iterable[str], data: Data, reading: Reading) -> Tag:
    without = () if reading.menus["region"] else ("total",)
    controls = [_control(key, data, reading, "set") for key in keywords if key not in without]
    return tags.div(*controls, class_="fields")


def _control(
    keyword: str, data: Data, reading: Reading, place: str, offered: Sequence[Any] = ()
) -> Tag | None:
    """There is none where a menu would be empty."""
    control, id = CONTROLS[keyword], f"{place}-{keyword}"
    chosen = "" if keyword == "where" else str(dict(data.answers).get(keyword, ""))
    if keyword in TYPED:
        numbered = not reading.counts.dated if reading.counts else _has_day_numbers(data)
        if keyword in DAYS and not numbered:
            return entry(id, keyword, control.label, chosen, type="date", min="1500-01-01")
        return entry(id, keyword, control.label, chosen, type="number")
    if not (values := offered or reading.menus[keyword]):
        return None
    if place == "set":
        values = [None, *values, *([dict(data.answers)[keyword]] if chosen else [])]
    names = {
        "" if each is None else str(each): translated(control.names[each])
        if each in control.names
        else str(each)
        for each in values
    }
    if place == "set":
        return menu(id, keyword, control.label, options(names, chosen))
    prompt = tags.option(translated(phrase("Choose…")), selected=True, disabled=True)
    return menu(id, keyword, control.label, prompt, options(names, None))


def _has_day_numbers(data: Data) -> bool:
    return any(key in DAYS and value.lstrip("-").isdigit() for key, value in data.answers)
