"""``tombana diseases``: the published delays that ``--disease`` stands for."""

from functools import partial
from typing import Annotated

import pandas as pd
from typer import Argument

from tombana.cli import terminal
from tombana.cli.options import Output
from tombana.cli.output import show, write_files
from tombana.models.diseases.catalogue import catalogue, disease, no_interval
from tombana.models.diseases.names import NAMES
from tombana.translation import listed, phrase
from tombana.wording import sentence

_HEADINGS = {
    "serial_interval": phrase("serial interval"),
    "incubation_period": phrase("incubation"),
    "onset_to_death": phrase("onset to death"),
    "superspreading": "k",
}


def command(
    output: Output,
    name: Annotated[
        str | None, Argument(metavar="[NAME]", help="One disease, in English or French.")
    ] = None,
) -> int:
    """List each disease's published serial interval, delays and superspreading, with sources.

    Example: tombana diseases measles
    """
    rows = catalogue()
    if name is not None:
        rows = rows[rows["disease"] == disease(name).name]
    plain = rows.drop(columns="check")
    if output.out:
        write_files(output, {"diseases.csv": plain})
    show(output, plain, partial(_all if name is None else _one, rows))
    return 0


def _all(rows: pd.DataFrame) -> None:
    cells = [
        listed([_value(row), "*" * row.source.startswith("derived")], "")
        for row in rows.itertuples()
    ]
    values = rows.assign(value=cells)
    table = values.pivot(index="disease", columns="quantity", values="value")
    table = table.reindex(rows["disease"].unique())[list(_HEADINGS)].rename(columns=_HEADINGS)
    terminal.table(table.rename_axis(phrase("disease")).reset_index())
    without = listed(name for name in NAMES if name not in table.index)
    terminal.say(
        phrase(
            "Delays are a mean and an sd in days. Those marked * are derived from other published "
            "figures. No second source bears out the blanks, or any value for "
            "{without}.\n`tombana diseases NAME` gives the sources, or what to use instead. "
            "French names work too.",
            without=without,
        ),
        "dim",
    )


def _one(rows: pd.DataFrame) -> None:
    name = rows["disease"].iloc[0]
    others = ", ".join(NAMES[name])
    terminal.say(
        phrase("{name} ({others!s})", name=name, others=others) if others else name, "bold"
    )
    for row in rows.itertuples():
        value = _value(row) if pd.isna(row.sd) else phrase("{value} days", value=_value(row))
        values = {"quantity": _HEADINGS[row.quantity], "family": row.family, "source": row.source}
        terminal.say(phrase("{quantity}: {value}, {family}; {source}", value=value, **values))
        terminal.say("  " + phrase("Second source: {check}", check=row.check), "dim")
    if "serial_interval" not in set(rows["quantity"]):
        terminal.say(sentence(str(no_interval(name))), "yellow")


def _value(row: pd.Series) -> str:
    return listed([f"{each:g}" for each in (row.mean, row.sd) if pd.notna(each)], " ± ")
