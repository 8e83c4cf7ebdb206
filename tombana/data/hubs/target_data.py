"""A hub's target data: the rows of one target, under the hub's own codes for its places."""

from typing import Any

import numpy as np

from tombana.data.layout.region_column import match, naming_most
from tombana.data.layout.shapes import choose_rows
from tombana.data.layout.stacked import targets_in
from tombana.data.notes import Notes, as_text, quote, some_of
from tombana.data.options import Options
from tombana.data.table import Column, Table
from tombana.errors import InputError
from tombana.translation import phrase
from tombana.wording import counted


def of_target(table: Table, target: str | None) -> Table:
    """The rows of this target, if the table has any."""
    return choose_rows(table, {"target": [target]}) if target in targets_in(table) else table


def by_location(
    table: Table, codes: list[str], options: Options, notes: Notes
) -> tuple[Table, dict[str, Any]]:
    """The rows of a hub's places, and the keywords that read them by their `codes`.

    Where the codes are not known, they are taken to be in the column "location".
    """
    column = table.named("location")
    if options.region_column is not None:
        column = table.chosen(options.region_column, "region_column")
    elif codes:
        column = naming_most(sorted(table.spare, key=lambda c: c is not column), codes) or column
    if column is None or options.total:
        return table, {}
    if options.regions:
        coded = [code for name in options.regions for code in _codes_of(name, table, column)]
        return table, {"region_column": column.name, "region": coded}
    places = [as_text(value) for value in column.values if value != ""]
    foreign = [name for name in places if codes and not match(name, codes)]
    known = len(places) - len(foreign)
    if len(places) > 1 and foreign:
        # "US" is a name as well as a code, so a column of names may hold one or two.
        if known < len(foreign) and 2 * known < len(codes):
            raise InputError(
                phrase(
                    "column {column} has {foreign}, and the hub's locations are {codes}; add a "
                    "column of the hub's codes",
                    column=quote(column.name),
                    foreign=some_of(quote, foreign, 3),
                    codes=some_of(quote, codes, 3),
                )
            )
        notes.repairs.append(
            phrase(
                "left out {locations} that the hub does not list: {foreign}",
                locations=counted(len(foreign), "location"),
                foreign=some_of(quote, foreign),
            )
        )
        table = table.take(~column.where(lambda cell: as_text(cell) in foreign))
    return table, {"region_column": column.name}


def _codes_of(name: str, table: Table, codes: Column) -> list[str]:
    """A place may be asked for by what another column calls it."""
    column = naming_most(sorted(table.spare, key=lambda c: c is not codes), [name])
    if column is None or column is codes:
        return [name]
    rows = np.isin(column.codes, match(name, list(map(as_text, column.values))))
    return list(map(as_text, codes.take(rows).values)) or [name]
