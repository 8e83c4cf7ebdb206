"""A contact matrix, the cuts to it and the settings by age, checked and paired by label."""

import os
from collections.abc import Mapping
from typing import Any, TypeAlias

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import ArrayLike

from tombana.arrays import FloatArray, IntArray
from tombana.data.age_groups import group_key, read_contacts, read_group_sizes
from tombana.data.days import DayLike, format_day
from tombana.data.notes import quote
from tombana.errors import InputError, require_positive, warn
from tombana.models.sir.ages import largest_eigenvalue
from tombana.models.sir.change_points import day_offset
from tombana.translation import phrase
from tombana.wording import counted, some

ContactsLike: TypeAlias = ArrayLike | pd.DataFrame | xr.DataArray | str | os.PathLike[str]
Cuts: TypeAlias = Mapping[DayLike, float | Mapping[Any, float] | ContactsLike]

_MATRIX = phrase("the contact matrix")
IN_WORDS = {
    "population": phrase("the population"),
    "spreading_rate": phrase("the spreading rate"),
    "reproduction_number": phrase("the reproduction number"),
    "recovery_rate": phrase("the recovery rate"),
    "incubation_rate": phrase("the incubation rate"),
    "initial_exposed": phrase("the initial exposed"),
    "initial_infected": phrase("the initial infected"),
    "initial_recovered": phrase("the initial recovered"),
}
"""What messages call the simulators' settings."""
_PEOPLE = ("population", "initial_exposed", "initial_infected", "initial_recovered")
# Surveys leave a matrix somewhat out of balance. One that is further out than this, and several
# times nearer when turned, was probably written the other way round.
_SURVEY_IMBALANCE, _TIMES_NEARER = 0.15, 3


def by_age(given: Mapping[str, Any], contacts: ContactsLike) -> tuple[dict[str, Any], FloatArray]:
    """The settings, with those that differ by group over ``age``; and the matrix in that order."""
    values, labels = _square(contacts, _MATRIX)
    if not largest_eigenvalue(values) > 0:
        raise InputError(
            phrase("under {matrix} no infection can spread; give contacts above 0", matrix=_MATRIX)
        )
    population = _over_age("population", given["population"], labels, len(values))
    if "age" not in getattr(population, "dims", ()):
        if len(values) > 1:
            raise InputError(
                phrase(
                    "{matrix} has {number} groups, and the population is not by group; give one "
                    "number for each",
                    matrix=_MATRIX,
                    number=len(values),
                )
            )
        population = xr.DataArray(population).expand_dims("age")
    ages = population.indexes.get("age", pd.RangeIndex(len(values)) if labels is None else labels)
    settings = {}
    for name, each in {**given, "population": population}.items():
        each = _over_age(name, each, ages, len(ages))
        if "age" in getattr(each, "dims", ()):
            if name in ("spreading_rate", "reproduction_number"):
                raise InputError(
                    phrase(
                        "{name!s} differs by age; give one for all, and vary the contacts",
                        name=name,
                    )
                )
            order = _order(each.indexes.get("age"), each.sizes["age"], ages, IN_WORDS[name])
            each = each.isel(age=order).assign_coords(age=ages.to_numpy())
        settings[name] = each
    order = _order(labels, len(values), ages, _MATRIX)
    return settings, values[np.ix_(order, order)]


def shared_out(settings: Mapping[str, xr.DataArray]) -> dict[str, xr.DataArray]:
    """Initial numbers that are not by group are shared among the groups by their sizes."""
    shares = settings["population"] / settings["population"].sum("age")
    return {
        name: each * shares if name in _PEOPLE and "age" not in each.dims else each
        for name, each in settings.items()
    }


def warn_if_turned(contacts: FloatArray, population: xr.DataArray) -> None:
    """Group i meets group j as often in all as j meets i, which tells rows from columns."""
    sizes = population.transpose(..., "age").to_numpy().reshape(-1, len(contacts))[0, :, None]
    as_given, turned = (
        np.abs(meetings - meetings.T).sum() / (2 * meetings.sum())
        for meetings in (sizes * contacts, sizes * contacts.T)
    )
    if as_given > max(_SURVEY_IMBALANCE, _TIMES_NEARER * turned):
        warn(
            phrase(
                "The contact matrix suits these populations far better with its rows and columns "
                "swapped. Each row must hold the contacts that one person of that group has."
            )
        )


def place_cuts(cuts: Cuts | None, ages: pd.Index, dates: pd.Index) -> dict[int, FloatArray]:
    """The share of each cell that is lost, by the number of the day from which it is."""
    if not isinstance(cuts, Mapping | None):
        raise InputError('give the cuts as a dict by date, like {30: {"0-19": 0.5}}')
    placed: dict[int, FloatArray] = {}
    for date, cut in (cuts or {}).items():
        day = day_offset(dates, date, phrase("the date of a cut"))
        if not 0 <= day < len(dates):
            raise InputError(
                phrase(
                    "the cut on {date} is outside the run; give a day from {first} to {last}",
                    date=date,
                    first=format_day(dates[0]),
                    last=format_day(dates[-1]),
                )
            )
        if day in placed:
            raise InputError(
                phrase("there are two cuts on {day}; give them as one", day=format_day(dates[day]))
            )
        placed[day] = _shares(cut, ages, phrase("the cut on {day}", day=format_day(dates[day])))
    # Nobody is infected on the first date itself.
    return {max(day, 1): placed[day] for day in sorted(placed)}


def _shares(cut: Any, ages: pd.Index, name: str) -> FloatArray:
    if not isinstance(cut, Mapping) and (np.ndim(cut) or isinstance(cut, str | os.PathLike)):
        values, labels = _square(cut, name)
        order = _order(labels, len(values), ages, name)
        _share(values.max(), name)
        return values[np.ix_(order, order)]
    kept = np.ones((len(ages), len(ages)))
    for whose, share in (cut if isinstance(cut, Mapping) else {(): cut}).items():
        groups = whose if isinstance(whose, tuple) else (whose,)
        if len(groups) > 2:
            raise InputError(
                phrase(
                    "{name} names {number} groups at once; give one, or a pair",
                    name=name,
                    number=len(groups),
                )
            )
        places = [_place(group, ages, name) for group in groups]
        cells = np.zeros(kept.shape, dtype=bool)
        cells[tuple(places)] = True
        kept[cells | cells.T] *= 1 - _share(share, name)
    return 1 - kept


def _share(value: object, name: str) -> float:
    if (share := require_positive(name, value, or_zero=True)) > 1:
        raise InputError(
            phrase(
                "{name} is {share:g}; give the share of contacts lost, from 0 to 1",
                name=name,
                share=share,
            )
        )
    return share


def _square(matrix: Any, name: str) -> tuple[FloatArray, pd.Index | None]:
    """The cells, with the columns in the rows' order; and the groups, if they are named."""
    if isinstance(matrix, str | os.PathLike):
        matrix = read_contacts(matrix)
    if isinstance(matrix, xr.DataArray) and matrix.ndim == 2:
        matrix = (matrix.transpose("age", ...) if "age" in matrix.dims else matrix).to_pandas()
    try:
        values = np.array(matrix, dtype=float)
    except (TypeError, ValueError):
        raise InputError(
            f"{name} is not a table of numbers; give rows of equal length, and in a DataFrame "
            "make the groups its index"
        ) from None
    if values.ndim != 2 or values.shape[0] != values.shape[1] or not values.size:
        raise InputError(
            phrase(
                "{name} has the shape {shape!s}; give a row and a column for each group",
                name=name,
                shape=values.shape,
            )
        )
    rows, columns = map(_named, matrix.axes) if isinstance(matrix, pd.DataFrame) else (None, None)
    labels = columns if rows is None else rows
    if rows is not None:
        values = values[
            :, _order(columns, len(values), rows, phrase("the header of {name}", name=name))
        ]
    if (bad := np.argwhere(~(np.isfinite(values) & (values >= 0)))).size:
        row, column = (place + 1 if labels is None else quote(labels[place]) for place in bad[0])
        raise InputError(
            phrase(
                "{name} has {value:g} in row {row}, column {column}; give a number of 0 or more",
                name=name,
                value=values[tuple(bad[0])],
                row=row,
                column=column,
            )
        )
    return values, labels


def _named(index: pd.Index) -> pd.Index | None:
    """Nothing, if these are only pandas' own row numbers."""
    return None if index.name is None and index.equals(pd.RangeIndex(len(index))) else index


def _over_age(name: str, values: Any, ages: pd.Index | None, groups: int) -> Any:
    """A setting with the dimension ``age``, if it is by group. Otherwise it stays as it is."""
    if name == "population" and isinstance(values, str | os.PathLike):
        values = read_group_sizes(values)
    if isinstance(values, Mapping):
        values = pd.Series(values).rename_axis("age")
    if isinstance(values, pd.Series) and _named(values.index) is not None:
        if name in _PEOPLE or _keys(ages) >= _keys(values.index):
            return xr.DataArray(values.to_numpy(), [("age", values.index.to_numpy())])
    elif isinstance(values, xr.DataArray):
        dims = [dim for dim, labels in values.indexes.items() if _keys(labels) == _keys(ages)]
        if name == "population" and values.ndim == 1 and groups > 1:
            dims = list(values.dims)
        if dims and dims[0] != "date" and "age" not in values.dims:
            return values.rename({dims[0]: "age"})
    elif name in _PEOPLE and np.asarray(values, dtype=object).ndim == 1:
        if len(values) != groups:
            raise InputError(
                phrase(
                    "{matrix} has {groups}, but {name} has {number}; give both the same groups",
                    matrix=_MATRIX,
                    groups=counted(groups, "group"),
                    name=IN_WORDS[name],
                    number=len(values),
                )
            )
        return xr.DataArray(np.asarray(values, dtype=object), dims="age")
    return values


def _order(labels: pd.Index | None, size: int, ages: pd.Index, name: str) -> IntArray:
    """Where each of `ages` is among `labels`. Without labels, the order is taken to be theirs."""
    if labels is not None:
        places = [_place(label, ages, name) for label in labels]
        if (twice := pd.Index(list(map(group_key, labels))).duplicated()).any():
            raise InputError(
                phrase(
                    "{name} has the group {group} twice; give it once",
                    name=name,
                    group=quote(labels[twice][0]),
                )
            )
        if missing := [age for place, age in enumerate(ages) if place not in places]:
            raise InputError(
                phrase(
                    "{name} lacks the group {group}; give every group",
                    name=name,
                    group=quote(missing[0]),
                )
            )
        return np.argsort(places)
    if size != len(ages):
        raise InputError(
            phrase(
                "{name} has {groups}, but the population has {number}; give both the same groups",
                name=name,
                groups=counted(size, "group"),
                number=len(ages),
            )
        )
    return np.arange(size)


def _place(group: object, ages: pd.Index, name: str) -> int:
    keys = list(map(group_key, ages))
    if group_key(group) not in keys:
        raise InputError(
            phrase(
                "{name} has the group {group}, which is not among {names}; name the groups alike",
                name=name,
                group=quote(group),
                names=some(map(quote, ages), 8),
            )
        )
    return keys.index(group_key(group))


def _keys(labels: pd.Index | None) -> set[str]:
    return set() if labels is None else set(map(group_key, labels))
