"""A report's contents as one HTML page, with an appendix. The template escapes all of it."""

import base64
from collections.abc import Mapping
from functools import partial
from typing import Any

import jinja2
import pandas as pd
import xarray as xr

from tombana.diagnostics.checks.suitability import cautions, why_this_method
from tombana.diagnostics.summaries.estimate import assumptions
from tombana.plots.images import render
from tombana.plots.translating import translating
from tombana.report.parts import HIGH, LOW, Contents, Figure, Table
from tombana.translation import current_language, in_a_table, phrase, translated, whose_translation
from tombana.wording import cell, paragraph, sentence

_WIDE, _NARROW = 8.0, 4.6  # inches


def report_page(contents: Contents, estimate: xr.Dataset, notes: list[str], repeat: str) -> str:
    """The HTML. The appendix has the `notes` on the counts, and the command to `repeat` it."""
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("tombana.report", "."),
        autoescape=True,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters |= {
        "sentence": sentence,
        "said": translated,
        "cells": _cells,
        "images": _images,
    }
    environment.tests |= {
        kind.__name__.lower(): lambda part, kind=kind: isinstance(part, kind)
        for kind in (Table, Figure)
    }
    attrs = {"decisions": [], **estimate.attrs}
    method = why_this_method(estimate) or [
        phrase("This comes from the {method!s} method.", method=attrs["method"])
    ]
    return environment.get_template("page.html").render(
        contents=contents,
        assumptions=[*method, *cautions(estimate), *assumptions(estimate)],
        notes=[note for note in notes if note not in attrs["repairs"]],
        attrs=attrs,
        repeat=repeat,
        language=current_language(),
        words=_words(attrs),
    )


def _words(attrs: Mapping[Any, Any]) -> dict[str, str]:
    """The appendix's own text."""
    versions = ", ".join(f"{name} {version}" for name, version in attrs["versions"].items())
    credit = phrase("Data: {credit}.", credit=attrs["credit"]) if attrs.get("credit") else ""
    made = phrase("Made with {versions!s}.", versions=versions)
    return {
        "appendix": phrase("Appendix"),
        "repairs": phrase("What was repaired in the data"),
        "nothing": phrase("Nothing."),
        "left_out": phrase("Regions left out"),
        "notes": phrase("Notes"),
        "method": phrase("The method, and how to repeat this"),
        "credit": paragraph(translated(credit), translated(made), whose_translation()),
    }


def _cells(table: Table) -> dict[str, list[tuple[str, str]]]:
    """By column: each value as text, with its interval if it has one."""

    def text(header: str) -> list[str]:
        values = table.rows[header]
        if values.dtype.kind != "f":
            as_given = values.dtype.kind not in "Miu"
            return [cell(each) if as_given else in_a_table(cell(each)) for each in values]
        style = f",.{table.decimals[header]}{'%' if header in table.shares else 'f'}"
        return ["" if pd.isna(each) else translated(format(each, style)) for each in values]

    columns = {}
    for header in (each for each in table.rows if not str(each).endswith((LOW, HIGH))):
        name, ranges = str(header), [""] * len(table.rows)
        if name + LOW in table.rows:
            ends = zip(text(name + LOW), text(name + HIGH), strict=True)
            ranges = [
                low and translated(phrase("{low!s} to {high!s}", low=low, high=high))
                for low, high in ends
            ]
        columns[name] = list(zip(text(name), ranges, strict=True))
    return columns


def _images(figure: Figure) -> list[str]:
    """For a desktop and for a phone, as base64 PNG."""
    drawn = (render(partial(translating(figure.draw), width)) for width in (_WIDE, _NARROW))
    return [base64.b64encode(each).decode() for each in drawn]
