"""One round of a hub: its date, and the weeks, places and samples that it takes."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import pandas as pd

from tombana.data.cells.words import name_key
from tombana.data.days import format_day
from tombana.data.hubs.tasks import Task
from tombana.data.layout.region_column import match
from tombana.data.notes import as_text, quote
from tombana.errors import InputError
from tombana.inference.forecasts.forecast import LONGEST_HORIZON, PATHS
from tombana.models.reporting.weekday import weekday_name
from tombana.translation import phrase
from tombana.wording import setting, some

USUAL_SAMPLES = 100  # FluSight's number


@dataclass(frozen=True)
class Round:
    """A hub's task on one reference date."""

    task: Task
    date: pd.Timestamp

    @classmethod
    def on(cls, tasks: Sequence[Task], date: pd.Timestamp) -> "Round":
        """The round of this date, which must be one of the hub's."""
        for task in tasks:
            if date in task.dates:
                return cls(task, date)
        dates = _dates(tasks)
        nearest = min(dates, key=lambda day: abs(day - date))
        told = {"day": format_day(date), "nearest": format_day(nearest)}
        weekday, usual = weekday_name(date), set(map(weekday_name, dates))
        raise InputError(
            phrase(
                "the reference date, {day}, is a {weekday}, and the hub's rounds are on {usual}s; "
                "the nearest is {nearest}",
                weekday=weekday,
                usual=usual.pop(),
                **told,
            )
            if len(usual) == 1 and weekday not in usual
            else phrase(
                "the reference date, {day}, is not one of the hub's rounds; the nearest is "
                "{nearest}",
                **told,
            )
        )

    @classmethod
    def after(cls, tasks: Sequence[Task], last: pd.Timestamp, known: pd.Timestamp) -> "Round":
        """The first round after the `last` count, for counts that were `known` on a later day."""
        dates = _dates(tasks)
        coming = [day for day in dates if day > last and day >= known]
        if not coming or (coming[0] - last).days > LONGEST_HORIZON:
            told = {"last": format_day(last), "setting": setting("reference_date")}
            raise InputError(
                phrase(
                    "the counts run to {last}, and the hub's next round is on {round}; get its "
                    "latest files, or give {setting} for an earlier round",
                    round=format_day(coming[0]),
                    **told,
                )
                if coming
                else phrase(
                    "the counts run to {last}, and the hub's rounds have ended; get its latest "
                    "files, or give {setting} for an earlier round",
                    **told,
                )
            )
        return cls.on(tasks, coming[0])

    @property
    def ends(self) -> dict[int, pd.Timestamp]:
        """For each horizon that the round takes, the last day that it covers."""
        task, listed = self.task, self.task.end_dates
        start = self.date + pd.Timedelta(days=self._offset(listed))
        ends = {h: start + pd.Timedelta(days=h * task.step) for h in sorted(task.horizons.allowed)}
        return {h: end for h, end in ends.items() if end in listed or not listed}

    def _offset(self, ends: list[pd.Timestamp]) -> int:
        """From a round's date to the end of horizon 0. The task file shows it only by its dates."""
        task, horizons = self.task, self.task.horizons.allowed
        if not ends or all((end - self.date).days % task.step == 0 for end in ends):
            return 0
        first = (ends[0] - task.dates[0]).days - min(horizons) * task.step
        if first != (ends[-1] - task.dates[-1]).days - max(horizons) * task.step:
            raise InputError(
                phrase(
                    "the hub's weeks end on {weekday}s and its round is on a {round}, and its task "
                    "file does not show which week a horizon means; give {date} without {config}",
                    weekday=weekday_name(ends[0]),
                    round=weekday_name(self.date),
                    date=setting("reference_date"),
                    config=setting("hub_config"),
                )
            )
        return int(first)

    def days_ahead(self, last: pd.Timestamp) -> int:
        """How far a forecast from the `last` count must run to reach the round's last horizon."""
        days = max(((end - last).days for end in self.ends.values()), default=0)
        if days < 1:
            raise InputError(
                phrase(
                    "the counts run to {last}, past all that the round of {round} asks for; end "
                    "them earlier with {setting}",
                    last=format_day(last),
                    round=format_day(self.date),
                    setting=setting("end"),
                )
            )
        return int(min(days, LONGEST_HORIZON))

    def samples(self, wanted: bool | None, at_hand: int = 0) -> int:
        """How many paths to submit. Unless it is said, those `at_hand` are wanted if taken."""
        outputs, rules = self.task.outputs, self.task.samples
        needed = outputs.get("sample") or "quantile" not in outputs
        if "sample" not in outputs and wanted:
            raise InputError(
                phrase(
                    "the hub takes no samples of {name}; leave out {setting}",
                    name=quote(self.task.target),
                    setting=setting("samples"),
                )
            )
        if not (needed or wanted or (wanted is None and at_hand and "sample" in outputs)):
            return 0
        if rules.least > PATHS and not at_hand:
            raise InputError(
                phrase(
                    "the hub takes no fewer than {least:,} samples, of {paths:,}",
                    least=rules.least,
                    paths=PATHS,
                )
            )
        return int(min(max(at_hand or USUAL_SAMPLES, rules.least), rules.most))

    def codes(self, regions: Sequence[str], location: str | None) -> dict[str, str]:
        """The hub's code for each region. A lone series may be given its `location`."""
        codes = self.task.locations
        if not codes:
            if len(regions) > 1:
                raise InputError(
                    phrase(
                        "the hub has no locations; choose one with {setting}",
                        setting=setting("region"),
                    )
                )
            return dict.fromkeys(regions, "")
        names = [
            location or (codes[0] if len(codes) == 1 and not name else name) for name in regions
        ]
        if unknown := [name for name in names if not match(name, codes)]:
            mend = phrase("give one as {setting}", setting=setting("location"))
            if len(regions) > 1:
                mend = phrase(
                    "read the column of codes with {setting}", setting=setting("region_column")
                )
            told = {"codes": some(map(quote, codes), 4), "mend": mend}
            raise InputError(
                phrase(
                    "the hub has no location {names}: {codes}; {mend}",
                    names=some(map(quote, unknown), 3),
                    **told,
                )
                if any(unknown)
                else phrase("the hub has locations: {codes}; {mend}", **told)
            )
        found = [codes[match(name, codes)[0]] for name in names]
        if twice := [
            name for name, code in zip(names, found, strict=True) if found.count(code) > 1
        ]:
            raise InputError(
                phrase(
                    "{names} are one location; spell it in one way", names=some(map(quote, twice))
                )
            )
        return dict(zip(regions, found, strict=True))

    def constants(self, where: Mapping[str, Sequence[str]]) -> dict[str, Any]:
        """The cells that are alike in every row. `where` chooses among age groups and the like."""
        task = self.task
        if task.others_required:
            raise InputError(
                phrase(
                    "the hub takes no file without {names}, and this one would hold only {name}",
                    names=some(map(quote, task.others_required)),
                    name=quote(task.target),
                )
            )
        cells = {
            **task.keys,
            **({task.round_column: self.date.date()} if task.round_column else {}),
        }
        chosen = {name_key(name): list(values) for name, values in where.items()}
        for name, values in task.columns.items():
            if name in (*cells, "horizon", task.location_column, task.end_column):
                continue
            if len(values.required) > 1:
                raise InputError(
                    phrase(
                        "the hub requires several values of {name} in one file", name=quote(name)
                    )
                )
            fitting = list(values.required or values.allowed)
            if fitting and name_key(name) in chosen:
                fitting = [each for each in fitting if [as_text(each)] == chosen[name_key(name)]]
            if values.allowed and len(fitting) != 1:
                listed = values.required or values.allowed
                raise InputError(
                    phrase(
                        "the hub's rows have one {name} of {names}; choose it with {setting}",
                        name=quote(name),
                        names=some(map(quote, listed)),
                        setting=setting("where", {name: "..."}),
                    )
                )
            cells[name] = fitting[0] if fitting else None
        return cells


def _dates(tasks: Sequence[Task]) -> list[pd.Timestamp]:
    if not (dates := sorted({day for task in tasks for day in task.dates})):
        raise InputError(phrase("the hub's task file lists no rounds; get a fresh copy"))
    return dates
