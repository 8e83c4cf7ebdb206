"""Labelled controls, and messages. ``data-choice`` is the name that page.js sends a value under."""

from collections.abc import Mapping

from htmltools import Tag, TagAttrValue, TagChild, tags

from tombana.translation import translated


def options(names: Mapping[str, str], chosen: str | None) -> list[Tag]:
    """The lines of a menu, from each value and what it is shown as."""
    return [tags.option(said, value=key, selected=key == chosen) for key, said in names.items()]


def menu(id: str, choice: str, label: str, *lines: TagChild, **more: TagAttrValue) -> Tag:
    """A menu under its label."""
    return _labelled(id, label, tags.select(*lines, id=id, data_choice=choice, **more))


def entry(id: str, choice: str, label: str, value: str, **more: TagAttrValue) -> Tag:
    """A field to type in, under its label."""
    field = tags.input(id=id, data_choice=choice, value=value, autocomplete="off", **more)
    return _labelled(id, label, field)


def button(id: str, choice: str, *said: TagChild, value: str = "", **more: TagAttrValue) -> Tag:
    """A button that sends its value."""
    return tags.button(*said, id=id, type="button", data_choice=choice, value=value, **more)


def problem(message: str, *mends: TagChild) -> Tag:
    """A message that is already translated, and the controls that mend it."""
    return tags.div(tags.p(message, role="alert"), *mends, class_="problem")


def hint(text: str, **more: TagAttrValue) -> Tag:
    """A quiet line of help."""
    return tags.p(translated(text), class_="hint", **more)


def step(number: int, heading: str, *parts: TagChild) -> Tag:
    """One of the page's numbered cards."""
    title = tags.h2(tags.span(number, class_="number"), translated(heading), tabindex="-1")
    return tags.section(title, *parts, class_="step")


def part(name: str) -> Tag:
    """The place of a part that is drawn by itself. Only the messages in it are read aloud."""
    return tags.div(id=name, class_="shiny-html-output", aria_live="off")


def _labelled(id: str, label: str, control: Tag) -> Tag:
    control.attrs["data-shiny-no-bind-input"] = ""
    return tags.div(tags.label(translated(label), for_=id), control, class_="field")
