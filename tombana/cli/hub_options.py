"""The options that make a forecast into a file for a forecast hub."""

import re
import warnings
from dataclasses import dataclass
from typing import Annotated

import pandas as pd
import xarray as xr

from tombana.cli import terminal
from tombana.cli.options import Source, option
from tombana.cli.triangles import Editions
from tombana.data.days import format_day
from tombana.data.notes import quote
from tombana.errors import InputError, TombanaWarning
from tombana.inference.forecasts.hub_counts import HubCounts, read_for_hub
from tombana.inference.forecasts.hub_rows import round_rows
from tombana.inference.forecasts.hubverse import check_counts, usual_rows
from tombana.translation import listed, phrase
from tombana.wording import OR

_HUB = "For a forecast hub"
_MODEL_ID = "tombana-renewal"


@dataclass(frozen=True)
class Hub:
    """The hub's names for the round, the target and the place. Each implies ``--hubverse``."""

    hub_config: Annotated[
        str | None,
        option(_HUB, "The hub's tasks.json, which supplies and checks all that follows.", "FILE"),
    ] = None
    hubverse: Annotated[
        bool, option(_HUB, "Give the rows that forecast hubs take, by week.", None, "--hubverse")
    ] = False
    reference_date: Annotated[
        str | None, option(_HUB, "The round's date. Horizon 0 is the week that ends on it.", "DATE")
    ] = None
    target: Annotated[str | None, option(_HUB, "The hub's name for what is counted.", "NAME")] = (
        None
    )
    location: Annotated[
        str | None, option(_HUB, "The hub's name for the place, if there is only one.", "NAME")
    ] = None
    model_id: Annotated[
        str | None, option(_HUB, f"In the file's name (default {_MODEL_ID}).", "TEAM-MODEL")
    ] = None
    samples: Annotated[
        bool, option(_HUB, "Add sampled paths, as many as the hub takes.", None, "--samples")
    ] = False

    def __post_init__(self) -> None:
        if self.model_id is None:
            return
        if not re.fullmatch(r"\w+-\w+", self.model_id, re.ASCII):
            raise InputError(
                phrase(
                    '--model-id is "{model_id!s}"; give a team and a model, each of letters, '
                    "digits and _, with one hyphen between them, like {example}",
                    model_id=self.model_id,
                    example=_MODEL_ID,
                )
            )
        if self.reference_date is None and self.hub_config is None:
            raise InputError(
                phrase("--model-id names a round's file; give --hub-config or --reference-date too")
            )

    @property
    def wanted(self) -> bool:
        """Whether any of these was given."""
        return any(value not in (None, False) for value in vars(self).values())

    def read(self, source: Source, editions: Editions, by: str) -> HubCounts:
        """The counts and their round. What could not be laid out is refused before any fitting."""
        given, keywords = editions.files(source), editions.keywords(source)
        if source.file is None or source.example is not None or source.negatives == "keep":
            given, keywords = editions.read_any(source), {}
        # Its warnings repeat its attrs, and would come before the decisions that explain them.
        with warnings.catch_warnings(action="ignore", category=TombanaWarning):
            counts = read_for_hub(
                given, self.hub_config, self.target, self.reference_date, by, **keywords
            )
        if source.file is not None:
            source.tell(counts.cases.attrs)
        check_counts(counts, self.location, self.reference_date, source.keywords.get("where", {}))
        if counts.round is not None:
            told = phrase(
                "Forecasting {target}, for the round of {day}.",
                target=quote(counts.target),
                day=format_day(counts.round.date),
            )
            terminal.note(told, routine=True)
        return counts

    def rows(self, ahead: xr.Dataset, counts: HubCounts, source: Source, by: str) -> pd.DataFrame:
        """The hub's table."""
        if counts.round is None:
            names = counts.target, self.location, self.reference_date
            return usual_rows(ahead, by, *names, self.samples)
        where = source.keywords.get("where", {})
        return round_rows(ahead, counts.round, self.location, self.samples, where)

    def file_name(self, rows: pd.DataFrame, counts: HubCounts) -> str:
        """The name under which a hub takes these rows."""
        model = self.model_id or _MODEL_ID
        if counts.round is not None:
            if "csv" not in (formats := counts.round.task.formats):
                terminal.note(
                    phrase(
                        "The hub takes only {formats}; convert the file.",
                        formats=listed(formats, OR),
                    )
                )
            return f"{format_day(counts.round.date)}-{model}.csv"
        if self.reference_date is None:
            return "hubverse.csv"
        return f"{rows['reference_date'].iloc[0]}-{model}.csv"
