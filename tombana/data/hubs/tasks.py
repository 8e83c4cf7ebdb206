"""What a hub asks for, from its ``tasks.json`` (the hubverse schema, from version 2)."""

import json
import os
from collections.abc import Iterator, Mapping
from dataclasses import astuple, dataclass, replace
from typing import Any, TypeAlias

import pandas as pd

from tombana.data.cells import words
from tombana.data.files.decoding import to_utf8
from tombana.data.files.sources import fetch
from tombana.data.notes import Notes, as_text, printable, quote, some_of
from tombana.data.side_files import blaming
from tombana.errors import InputError
from tombana.translation import phrase
from tombana.wording import setting

HubConfig: TypeAlias = str | os.PathLike[str] | Mapping[str, Any]

_ROUND_NAMES = ("reference_date", "origin_date", "forecast_date")
_END_NAMES = ("target_end_date", "target_date")
_DAYS = {"day": 1, "week": 7}
_NO_COUNT = words.RATE | words.CUMULATIVE | words.Vocabulary("prop perc")
_LEAST_SAMPLES = 1


@dataclass(frozen=True)
class Values:
    """What a column must hold, and all that it may. A task that has no use for it allows none."""

    required: tuple[Any, ...] = ()
    allowed: tuple[Any, ...] = ()

    @classmethod
    def of(cls, listed: Mapping[str, Any] | None) -> "Values":
        """From ``{"required": [...], "optional": [...]}``."""
        required, optional = (_listed((listed or {}).get(key)) for key in ("required", "optional"))
        return cls(tuple(required), tuple(dict.fromkeys(required + optional)))


@dataclass(frozen=True)
class SampleRules:
    """How many sampled paths a hub takes, and how they are named.

    One name stands for one value of each column in `compound`, and for every value of the others.
    """

    least: int = _LEAST_SAMPLES
    most: float = float("inf")
    as_text: bool = False
    longest: float = float("inf")
    compound: tuple[str, ...] | None = None


@dataclass(frozen=True)
class Task:
    """One target of a hub, in one set of rounds.

    Attributes
    ----------
    columns
        The values of each column that says what is forecast, in the order of a submission.
    keys
        The cells that name the target.
    dates
        The rounds' dates, in order.
    step
        The days in one horizon.
    outputs
        Each output type that the hub takes, and whether it requires it.
    unmet
        Why a forecast of counts is no answer to it, if it is not.
    others_required
        The other targets without which the hub takes no file.
    """

    target: str
    columns: dict[str, Values]
    keys: dict[str, Any]
    round_column: str | None
    dates: tuple[pd.Timestamp, ...]
    step: int
    outputs: dict[str, bool]
    levels: Values
    samples: SampleRules
    formats: tuple[str, ...]
    unmet: str
    others_required: tuple[str, ...] = ()

    @property
    def location_column(self) -> str | None:
        """The column that names the places."""
        named = [name for name in self.columns if words.PLACE.within(name)]
        return "location" if "location" in named else next(iter(named), None)

    @property
    def end_column(self) -> str | None:
        """The column of each week's last day."""
        return next((name for name in _END_NAMES if name in self.columns), None)

    @property
    def locations(self) -> list[str]:
        """The hub's codes for its places."""
        return list(map(as_text, self.columns.get(self.location_column or "", Values()).allowed))

    @property
    def horizons(self) -> Values:
        """In steps from the round's date."""
        return self.columns.get("horizon", Values())

    @property
    def end_dates(self) -> list[pd.Timestamp]:
        """The days on which a target may end, in order."""
        return _dates(self.columns.get(self.end_column or "", Values()).allowed)


def read_tasks(config: HubConfig) -> list[Task]:
    """Every target of every set of rounds, from a path, a URL or the parsed file."""
    with blaming(setting("hub_config")):
        parsed = config if isinstance(config, Mapping) else _parsed(config)
        if not (isinstance(parsed, Mapping) and parsed.get("rounds")):
            raise InputError(phrase('it has no "rounds"; give the hub\'s hub-config/tasks.json'))
        try:
            tasks = [task for each in parsed["rounds"] for task in _tasks_of(each)]
        except InputError:
            raise
        except (KeyError, TypeError, AttributeError, ValueError) as error:
            fault = printable(str(error))[:100]
            fault = (
                phrase("{key!s} is missing", key=fault) if isinstance(error, KeyError) else fault
            )
            raise InputError(
                phrase(
                    "it does not follow the hubverse schema ({fault}); get a fresh copy",
                    fault=fault,
                )
            ) from None
        if not tasks:
            raise InputError(phrase("it lists no target; get a fresh copy"))
        return tasks


def for_target(tasks: list[Task], target: str | None, held: list[str]) -> list[Task]:
    """The tasks of this target; by default of the only count, or the only one `held` in a file."""
    names = list(dict.fromkeys(task.target for task in tasks if not task.unmet))
    choices = some_of(quote, names)
    if not names:
        raise InputError(
            phrase(
                "the hub has no target that a forecast of counts can answer: {reason}",
                reason=tasks[0].unmet,
            )
        )
    if target is None:
        fitting = [name for name in names if name in held] if held else names
        if not fitting:
            raise InputError(
                phrase(
                    "the file has {held}, and the hub asks for {names}; if they are the same, "
                    "give {target}",
                    held=some_of(quote, held),
                    names=some_of(quote, names),
                    target=setting("target"),
                )
            )
        if len(fitting) > 1:
            raise InputError(
                phrase(
                    "the hub has several targets; choose from {choices} with {target}",
                    choices=choices,
                    target=setting("target"),
                )
            )
        (target,) = fitting
    if target not in names:
        foreign = phrase("{target} is not the hub's", target=quote(target))
        reason = next((task.unmet for task in tasks if task.target == target), foreign)
        raise InputError(
            phrase("the target {reason}; choose from {choices}", reason=reason, choices=choices)
        )
    return [task for task in tasks if task.target == target and not task.unmet]


def _parsed(path: str | os.PathLike[str]) -> Any:
    text = to_utf8(fetch(path)[1], None, Notes())
    try:
        return json.loads(text)
    except (ValueError, RecursionError) as error:
        raise InputError(
            phrase(
                "it is not JSON ({cause!s}); give the hub's hub-config/tasks.json itself",
                cause=error,
            )
        ) from None


def _tasks_of(rounds: Mapping[str, Any]) -> list[Task]:
    names = dict.fromkeys(name for each in rounds["model_tasks"] for name in each["task_ids"])
    tasks = [task for each in rounds["model_tasks"] for task in _targets(rounds, each, list(names))]
    required = [
        task.target
        for task in tasks
        if task.keys
        and any(task.outputs.values())
        and all(value in task.columns[name].required for name, value in task.keys.items())
    ]
    return [
        replace(task, others_required=tuple(name for name in required if name != task.target))
        for task in tasks
    ]


def _targets(
    rounds: Mapping[str, Any], model_task: Mapping[str, Any], names: list[str]
) -> Iterator[Task]:
    columns = {name: Values.of(model_task["task_ids"].get(name)) for name in names}
    if horizons := columns.get("horizon"):
        if not all(isinstance(each, int | float) and each % 1 == 0 for each in horizons.allowed):
            raise ValueError(phrase("a horizon is not a whole number"))
        columns["horizon"] = Values(*(tuple(map(int, each)) for each in astuple(horizons)))
    by_variable = rounds.get("round_id_from_variable", rounds["round_id"] in columns)
    dated = [rounds["round_id"]] if by_variable else [n for n in _ROUND_NAMES if n in columns]
    outputs = model_task["output_type"]
    # Without a description of the targets, their names have to do.
    described = model_task.get("target_metadata") or [
        {"target_keys": {"target": name}} for name in columns["target"].allowed
    ]
    for about in described:
        keys = {name: _listed(value)[0] for name, value in (about.get("target_keys") or {}).items()}
        target = as_text(next(iter(keys.values())) if len(keys) == 1 else about["target_id"])
        horizons = columns.get("horizon", Values())
        levels = Values.of(outputs.get("quantile", {}).get("output_type_id"))
        if not all(isinstance(each, int | float) and 0 <= each <= 1 for each in levels.allowed):
            raise ValueError(phrase("a quantile is not between 0 and 1"))
        yield Task(
            target=target,
            columns=columns,
            keys=keys,
            round_column=dated[0] if dated else None,
            dates=tuple(_dates(columns[dated[0]].allowed if dated else [rounds["round_id"]])),
            step=_DAYS.get(about.get("time_unit", "week"), 0),
            outputs={name: _is_required(each) for name, each in outputs.items()},
            levels=levels,
            samples=_sample_rules(outputs.get("sample", {}).get("output_type_id_params", {})),
            formats=tuple(_listed(rounds.get("file_format"))) or ("csv",),
            unmet=_unmet(target, about, outputs, horizons),
        )


def _unmet(
    target: str, about: Mapping[str, Any], outputs: Mapping[str, Any], horizons: Values
) -> str:
    offered = [outputs[name] for name in ("quantile", "sample") if name in outputs]
    if not offered:
        return phrase("{target} takes neither quantiles nor samples", target=quote(target))
    if not (horizons.allowed and about.get("is_step_ahead", True)):
        return phrase("{target} is not for a number of weeks or days ahead", target=quote(target))
    is_share = any(each.get("value", {}).get("maximum", float("inf")) <= 1 for each in offered)
    if is_share or _NO_COUNT.within(f"{target} {about.get('target_units', '')}"):
        return phrase("{target} is not a count of new cases", target=quote(target))
    if about.get("time_unit", "week") not in _DAYS:
        return phrase(
            "{target} goes by the {unit!s}", target=quote(target), unit=about["time_unit"]
        )
    for name, output in outputs.items():
        if _is_required(output) and name not in ("quantile", "sample", "median"):
            return phrase(
                "{target} requires the output type {name}", target=quote(target), name=quote(name)
            )
    return ""


def _is_required(output: Mapping[str, Any]) -> bool:
    """Each version of the schema says so in its own place."""
    for place in (output, output.get("output_type_id_params", {})):
        if "is_required" in place:
            return bool(place["is_required"])
    return bool((output.get("output_type_id") or {}).get("required"))


def _sample_rules(given: Mapping[str, Any]) -> SampleRules:
    compound = given.get("compound_taskid_set")
    return SampleRules(
        least=int(given.get("min_samples_per_task", _LEAST_SAMPLES)),
        most=float(given.get("max_samples_per_task", "inf")),
        as_text=given.get("type") == "character",
        longest=float(given.get("max_length", "inf")),
        compound=None if compound is None else tuple(_listed(compound)),
    )


def _listed(value: Any) -> list[Any]:
    """R writes a list of one as that one."""
    return [] if value is None else list(value) if isinstance(value, list | tuple) else [value]


def _dates(texts: Any) -> list[pd.Timestamp]:
    dates = pd.to_datetime(list(map(str, texts)), format="%Y-%m-%d", errors="coerce")
    if dates.hasnans:
        raise InputError(
            phrase("{cell} is not a date like 2025-01-04", cell=quote(texts[dates.isna().argmax()]))
        )
    return sorted(dates)
