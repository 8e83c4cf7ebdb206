"""Find which variant each row of a table counts."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from tombana.data.cells import words
from tombana.data.layout.region_column import match, suggest
from tombana.data.layout.rows.total_rows import names_a_total
from tombana.data.layout.shapes import stack
from tombana.data.notes import Notes, as_text, printable, quote, some_of
from tombana.data.table import Column, Role, Table
from tombana.errors import InputError
from tombana.translation import listed, phrase
from tombana.wording import counted, setting

# With a role, the column is taken for neither regions nor strata.
VARIANT: Role = "variant"

_UNTYPED = words.Vocabulary("unknown unassigned untyped undetermined pending inconnu")


def position_of(wanted: object, names: Sequence[str], keyword: str) -> int:
    """Which of the variants the user named in `keyword`, however it was spelled."""
    text = as_text(wanted)
    found = [i for i, name in enumerate(names) if name == text]
    if found := found or [i for i, name in enumerate(names) if _key(name) == _key(text)]:
        return found[0]
    raise InputError(
        phrase(
            "{option} names {text}, which is not among the variants; {mend}",
            option=setting(keyword),
            text=quote(text),
            mend=suggest(text, names),
        )
    )


def assign_variants(
    table: Table, column_name: str | None, reference: str, others: Sequence[str], notes: Notes
) -> Table:
    """The rows that count a known variant, with the variant's name in a column of its own."""
    if column_name is not None:
        column = table.chosen(column_name, "variant_column")
    elif match(reference, [each.name for each in table.spare]):
        return _stacked(table, reference, others)
    else:
        column = _holding(table, reference, notes)
    column = _one_spelling(table := table.assign(VARIANT, column), notes)
    table = table.assign(VARIANT, column, instead_of=[table[VARIANT]])
    untyped = column.where(lambda name: words.is_missing(name) or _UNTYPED.covers(name))
    if untyped.any():
        notes.repairs.append(
            phrase("left out {rows} of no known variant", rows=counted(untyped.sum(), "row"))
        )
    totals = [name for name in column.values if names_a_total(name)]
    if totals:
        notes.decisions.append(
            phrase("left out {totals}, as a total of the variants", totals=some_of(quote, totals))
        )
    kept = ~untyped & ~column.where(lambda name: name in totals)
    if not kept.any():
        raise InputError(
            phrase("column {column} names no variant; fill it in", column=quote(column.name))
        )
    position_of(reference, column.take(kept).values, "reference")
    return table.take(kept)


def _key(name: str) -> str:
    """Lineages differ by their dots alone, as BA.1.1 and BA.11 do."""
    return ".".join(map(words.name_key, name.strip(".").split(".")))


def _one_spelling(table: Table, notes: Notes) -> Column:
    column = table[VARIANT]
    names = [printable(as_text(value)) for value in column.values]
    usual: dict[str, str] = {}
    for code in np.argsort(-np.bincount(column.codes), kind="stable"):
        usual.setdefault(_key(names[code]), names[code])
    if others := [name for name in names if name != usual[_key(name)]]:
        same = some_of(lambda n: listed([quote(n), quote(usual[_key(n)])], " = "), others, 3)
        notes.decisions.append(phrase("took these spellings as one variant: {same}", same=same))
    return Column.merged(column.name, column.codes, (usual[_key(name)] for name in names))


def _holding(table: Table, reference: str, notes: Notes) -> Column:
    found = [c for c in table.spare if any(_key(as_text(v)) == _key(reference) for v in c.values)]
    if len(found) != 1:
        raise InputError(
            phrase(
                "several columns hold the reference, {reference}; name the column of variants "
                "with {variant_column}",
                reference=quote(reference),
                variant_column=setting("variant_column"),
            )
            if found
            else phrase(
                "no column holds the reference, {reference}; name the column of variants with "
                "{variant_column}",
                reference=quote(reference),
                variant_column=setting("variant_column"),
            )
        )
    notes.decisions.append(
        phrase(
            "variants are in column {column} ({variant_column})",
            column=quote(found[0].name),
            variant_column=setting("variant_column"),
        )
    )
    return found[0]


def _stacked(table: Table, reference: str, others: Sequence[str]) -> Table:
    """A table with a column of counts for each variant, in long form."""
    if not others:
        raise InputError(
            phrase(
                "the reference {reference} heads a column; name the other variants' columns with "
                "{variant}",
                reference=quote(reference),
                variant=setting("variant"),
            )
        )
    named = [table.chosen(name, "variant") for name in [reference, *others]]
    columns = list(dict.fromkeys(named))
    long = stack(table, columns, VARIANT, "variants", [each.name for each in columns])
    return long.assign("count", replace(long["count"], name=""), [long["count"]])
