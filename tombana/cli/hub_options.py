"""The options that make a forecast into a file for a forecast hub."""

import re
from dataclasses import dataclass
from typing import Annotated, Literal

import pandas as pd
import xarray as xr

from tombana.cli.options import option
from tombana.errors import InputError
from tombana.inference.forecasts.forecast import LONGEST_HORIZON
from tombana.inference.forecasts.hubverse import reference_day, require_lone, to_hubverse

_HUB = "For a forecast hub"
_MODEL_ID = "tombana-renewal"
_LAST_HORIZON = 3  # weeks after the reference date: hubs ask for four weeks, from 0


@dataclass(frozen=True)
class Hub:
    """The hub's names for the round, the target and the place. Each implies ``--hubverse``."""

    hubverse: Annotated[
        bool, option(_HUB, "Give the rows that forecast hubs take, by week.", None, "--hubverse")
    ] = False
    reference_date: Annotated[
        str | None, option(_HUB, "The round's date. Horizon 0 is the week that ends on it.", "DATE")
    ] = None
    target: Annotated[
        str | None, option(_HUB, 'What is counted (default "wk inc case").', "NAME")
    ] = None
    location: Annotated[
        str | None, option(_HUB, "The hub's name for the place, if there is only one.", "NAME")
    ] = None
    model_id: Annotated[
        str | None, option(_HUB, f"In the file's name (default {_MODEL_ID}).", "TEAM-MODEL")
    ] = None

    def __post_init__(self) -> None:
        if self.model_id is None:
            return
        if not re.fullmatch(r"\w+-\w+", self.model_id, re.ASCII):
            raise InputError(
                f'--model-id is "{self.model_id}"; give a team and a model, each of letters, '
                f"digits and _, with one hyphen between them, like {_MODEL_ID}"
            )
        if self.reference_date is None:
            raise InputError("--model-id names a round's file; give --reference-date too")

    @property
    def wanted(self) -> bool:
        """Whether any of these was given."""
        return any(value not in (None, False) for value in vars(self).values())

    def check(self, counts: xr.DataArray | xr.Dataset) -> None:
        """Refuse, before any fitting, what these counts could not be laid out as."""
        if self.wanted:
            reference_day(counts.indexes["date"], self.reference_date)
            require_lone(counts, self.location)

    def horizon(self, days: pd.Index) -> int | None:
        """The days ahead that reach the round's last week, if there is a reference date."""
        if self.reference_date is None:
            return None
        to_reference = (reference_day(days, self.reference_date) - days[-1]).days
        return int(min(to_reference + 7 * _LAST_HORIZON, LONGEST_HORIZON))

    def rows(self, ahead: xr.Dataset, by: Literal["day", "week"]) -> pd.DataFrame:
        """The hub's table."""
        names = {"target": self.target, "location": self.location}
        return to_hubverse(ahead, by=by, reference_date=self.reference_date, **names)

    def file_name(self, rows: pd.DataFrame) -> str:
        """The name under which a hub takes these rows."""
        if self.reference_date is None:
            return "hubverse.csv"
        return f"{rows['reference_date'].iloc[0]}-{self.model_id or _MODEL_ID}.csv"
