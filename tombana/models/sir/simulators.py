"""SIR and SEIR epidemics at given rates, with nothing random and nothing fitted."""

import math
import re
from collections.abc import Mapping
from functools import partial
from typing import Any, TypeAlias

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import ArrayLike

from tombana.arrays import FloatArray
from tombana.data.days import DayLike, format_day, parse_day
from tombana.errors import InputError, require_positive, require_whole
from tombana.models.sir import ages, equations
from tombana.models.sir.alignment import aligned, from_series, on_days, on_second_day
from tombana.models.sir.change_points import ChangePointsLike, day_labels, place_changes
from tombana.models.sir.contacts import (
    IN_WORDS,
    ContactsLike,
    Cuts,
    by_age,
    place_cuts,
    shared_out,
    warn_if_turned,
)
from tombana.provenance import record
from tombana.runtime.netcdf import writable
from tombana.translation import phrase
from tombana.wording import setting

Values: TypeAlias = ArrayLike | xr.DataArray | Mapping[Any, float]
"""One number; a list, which becomes a dimension of its own; a labelled array; a dict by age."""

LONGEST = 3650  # days
_MOST_VALUES = 20_000_000  # scenarios × days
_MUST_BE_POSITIVE = ("population", "incubation_rate", "total", "infected")
_RATES = ("spreading_rate", "reproduction_number", "recovery_rate")
_POOLS = ("susceptible", "exposed", "infected", "recovered", "new", "total")


def simulate_sir(
    population: Values,
    spreading_rate: Values | None = None,
    recovery_rate: Values = 1 / 8,
    *,
    reproduction_number: Values | None = None,
    initial_infected: Values = 1,
    initial_recovered: Values = 0,
    days: int = 100,
    start: DayLike | None = None,
    change_points: ChangePointsLike = None,
    depletion: bool = True,
    contacts: ContactsLike | None = None,
    cuts: Cuts | None = None,
) -> xr.Dataset:
    """Run the discrete SIR equations: each day λ·S·I/N are infected, and μ·I recover.

    Each setting given as a list becomes a dimension, and all their combinations are run. A
    DataArray or a labelled Series keeps its own dims, and settings that share one are paired by
    label. A rate over ``date`` gives one value for each of the `days` after `start`.

    Parameters
    ----------
    population
        N.
    spreading_rate, recovery_rate
        λ and μ, a day.
    reproduction_number
        R₀ = λ/μ, in place of `spreading_rate`.
    initial_infected, initial_recovered
        On the first date. Everyone else is susceptible.
    days
        How many days follow the first date.
    start
        The first date, or day number; by default day 0.
    change_points
        From each one's date, λ moves to its ``rate`` over its ``duration``.
    depletion
        If False, S keeps its first value, as in the early phase of an epidemic. The pools then
        sum to more than N.
    contacts
        For age groups: a square matrix, or its file. Row i holds the people of each group whom
        one person of group i meets in a day. `population` is then by group, as a list, a dict or
        a Series, and so may the initial numbers be; a single one is shared out by population.
        Only the matrix's proportions matter: it is scaled so that the largest eigenvalue of the
        next-generation matrix is R₀.
    cuts
        The share of contacts that is lost from each date until the next: one number for all,
        a matrix, or a dict by group or by pair of groups, as in ``{30: {"0-19": 0.5}}``.

    Returns
    -------
    xarray.Dataset
        ``susceptible``, ``infected``, ``recovered``, each day's ``new`` infections and their
        ``total``, the initial ones included. With `contacts` they are over ``age`` too, and with
        `cuts` there is also ``total_uncut``: the total had nothing been cut.

    Examples
    --------
    >>> runs = simulate_sir([1e3, 2e6], 0.45, 0.15, initial_infected=54, days=14)
    >>> runs.total.isel(date=-1).values.round(2)
    array([ 766.23, 3157.85])
    >>> groups = {"young": 4e5, "old": 6e5}
    >>> run = simulate_sir(groups, contacts=[[9, 3], [2, 4]], reproduction_number=2, days=365)
    >>> (run.total.isel(date=-1) / run.population).values.round(2)
    array([0.85, 0.54])
    """
    settings = {
        "population": population,
        **_spreading(spreading_rate, reproduction_number),
        "recovery_rate": recovery_rate,
        "initial_infected": initial_infected,
        "initial_recovered": initial_recovered,
    }
    return _simulate(settings, start, days, change_points, depletion, contacts, cuts)


def simulate_seir(
    population: Values,
    spreading_rate: Values | None = None,
    recovery_rate: Values = 1 / 8,
    incubation_rate: Values = 1 / 5,
    *,
    reproduction_number: Values | None = None,
    initial_exposed: Values = 0,
    initial_infected: Values = 1,
    initial_recovered: Values = 0,
    days: int = 100,
    start: DayLike | None = None,
    change_points: ChangePointsLike = None,
    depletion: bool = True,
    contacts: ContactsLike | None = None,
    cuts: Cuts | None = None,
) -> xr.Dataset:
    """`simulate_sir` with a pool of the exposed, who are not yet infectious.

    Each day a share `incubation_rate` of that pool turns infectious. ``new`` and ``total`` count
    those, and the result has ``exposed`` as well.

    Examples
    --------
    >>> run = simulate_seir(1000, 0.5, 0.1, 0.25, initial_exposed=8, initial_infected=0, days=2)
    >>> run.infected.values
    array([0. , 2. , 3.3])
    """
    settings = {
        "population": population,
        **_spreading(spreading_rate, reproduction_number),
        "recovery_rate": recovery_rate,
        "incubation_rate": incubation_rate,
        "initial_exposed": initial_exposed,
        "initial_infected": initial_infected,
        "initial_recovered": initial_recovered,
    }
    return _simulate(settings, start, days, change_points, depletion, contacts, cuts)


def direct_rates(
    population: Values,
    *,
    total: Values,
    new: Values,
    recovered: Values,
    infected: Values | None = None,
) -> xr.Dataset:
    """λ and μ from two days alone, by solving one step of the SIR equations.

    λ = N·new / ((N − total)·infected) and μ = recovered / infected. They have no interval, and
    one noisy day moves them a long way. Labelled counts are paired by label; the first day's may
    be dated as the second day's are, or one day before.

    Parameters
    ----------
    population
        N.
    total, infected
        All cases up to the first day, and those still infectious on it; by default all are.
    new, recovered
        The second day's new cases and recoveries.

    Returns
    -------
    xarray.Dataset
        ``spreading_rate`` and ``recovery_rate``, a day, and their ratio ``reproduction_number``.

    Examples
    --------
    >>> float(direct_rates(1000, total=200, new=40, recovered=25).reproduction_number)
    2.0
    """
    first = {"population": population, "total": total}
    first |= {} if infected is None else {"infected": infected}
    values = on_second_day(
        _all_labelled(first), _all_labelled({"new": new, "recovered": recovered})
    )
    infectious = values.get("infected", values["total"])
    _require_room(values["population"], values["total"] + values["new"], "total and new")
    if (infectious > values["total"]).any() or (values["recovered"] > infectious).any():
        raise InputError("the counts do not fit together; keep recovered ≤ infected ≤ total")
    spreading = values["new"] / ((1 - values["total"] / values["population"]) * infectious)
    recovery = values["recovered"] / infectious
    rates = {"spreading_rate": spreading, "recovery_rate": recovery}
    return xr.Dataset(
        rates | {"reproduction_number": spreading / recovery}, attrs=record("direct_rates", {})
    )


def _spreading(rate: Values | None, reproduction_number: Values | None) -> dict[str, Values]:
    if rate is not None and reproduction_number is None:
        return {"spreading_rate": rate}
    if rate is None and reproduction_number is not None:
        return {"reproduction_number": reproduction_number}
    raise InputError(phrase("give either the spreading rate or the reproduction number"))


def _calendar(start: DayLike | None, days: int) -> pd.Index:
    days = require_whole(phrase("the number of days"), days, most=LONGEST)
    numbered = re.fullmatch(r"-?\d{1,6}", str(start or 0))
    kind = pd.RangeIndex(0) if numbered else pd.DatetimeIndex([])
    return day_labels(parse_day(kind, start or 0, phrase("the start")), np.arange(days + 1))


def _all_labelled(given: Mapping[str, Values]) -> dict[str, xr.DataArray]:
    return {name: _labelled(name, values) for name, values in given.items()}


def _labelled(name: str, values: Values) -> xr.DataArray:
    if isinstance(values, Mapping):
        raise InputError(
            phrase(
                "{name!s} is by group; give their contact matrix as {setting}",
                name=name,
                setting=setting("contacts"),
            )
        )
    if isinstance(values, pd.Series):
        values = from_series(values, daily=name in _RATES)
    given = np.asarray(values, dtype=object)
    words = IN_WORDS.get(name, f"the {name}")
    if given.size == 0 or (given.ndim > 1 and not isinstance(values, xr.DataArray)):
        raise InputError(f"{words} has the shape {given.shape}; give a number, or a list of some")
    for value in given.flat:
        require_positive(words, value, or_zero=name not in _MUST_BE_POSITIVE)
    if isinstance(values, xr.DataArray):
        return values.astype(float).drop_vars(
            [] if "date" in values.dims else "date", errors="ignore"
        )
    numbers = given.astype(float)
    return xr.DataArray(numbers, {name: numbers}, name) if given.ndim else xr.DataArray(numbers)


def _require_room(population: xr.DataArray, people: xr.DataArray, what: str) -> None:
    population, people = xr.broadcast(population, people)
    if (crowded := (people > population).values).any():
        raise InputError(
            phrase(
                "the population is {population:,.10g}, but {what} come to {people:,.10g}; give a "
                "larger population",
                population=population.values[crowded][0],
                what=what,
                people=people.values[crowded][0],
            )
        )


def _simulate(
    given: Mapping[str, Values],
    start: DayLike | None,
    days: int,
    change_points: ChangePointsLike,
    depletion: bool,
    contacts: ContactsLike | None,
    cuts: Cuts | None,
) -> xr.Dataset:
    if contacts is not None:
        given, matrix = by_age(given, contacts)
    elif cuts:
        raise InputError(
            phrase(
                "there are no contacts to cut; give a matrix as {setting}",
                setting=setting("contacts"),
            )
        )
    dates, settings = _calendar(start, days), _all_labelled(given)
    days = len(dates) - 1
    rates = {name: values for name, values in settings.items() if name in _RATES}
    settings |= on_days(rates, dates, start_given=start is not None)
    scenarios = _scenario_sizes(settings, days)
    settings = aligned(settings)
    fixed: dict[str, Any] = {name: each.item() for name, each in settings.items() if not each.ndim}
    if contacts is not None:
        settings = shared_out(settings)
        scenarios["age"] = scenarios.pop("age")  # the equations want it last
    initial = [values for name, values in settings.items() if name.startswith("initial")]
    _require_room(settings["population"], sum(initial[1:], initial[0]), phrase("the initial cases"))
    changes = _changes(change_points, dates)
    # A coordinate on which the settings disagree, such as the region each was taken from, goes.
    labels = [values.coords.to_dataset() for values in settings.values()]
    grid = xr.merge(labels, compat="minimal", join="exact").drop_dims("date", errors="ignore")
    arrays = {
        name: values.variable.set_dims(scenarios | {"date": values.sizes.get("date", 1)}).values
        for name, values in settings.items()
    }
    if contacts is None:
        pools = _run_each(arrays, changes, days, depletion)
    else:
        warn_if_turned(matrix, settings["population"])
        placed = place_cuts(cuts, grid.indexes["age"], dates)
        pools = _run_groups(arrays, changes, days, depletion, matrix, placed)
        grid.coords["population"] = settings["population"].variable
        fixed["contacts"] = matrix.tolist()
        fixed["cuts"] = {format_day(dates[day]): placed[day].tolist() for day in placed} or None
    seir = "incubation_rate" in settings
    result = xr.Dataset(
        {name: ((*scenarios, "date"), pool) for name, pool in pools.items()},
        {**grid.coords, "date": dates},
        record("simulation", {}, model="seir" if seir else "sir", depletion=depletion, **fixed),
    )
    return writable(result if seir else result.drop_vars("exposed"))


def _scenario_sizes(settings: Mapping[str, xr.DataArray], days: int) -> dict[str, int]:
    sizes: dict[str, int] = {}
    for name, values in settings.items():
        if "date" in values.dims and (name not in _RATES or values.sizes["date"] != days):
            mend = f"one for each of the {days} days" if name in _RATES else "one for all days"
            raise InputError(f"{name} has {values.sizes['date']} values over date; give {mend}")
        sizes |= {str(dim): size for dim, size in values.sizes.items() if dim != "date"}
    if (count := math.prod(sizes.values())) * days > _MOST_VALUES:
        raise InputError(
            phrase(
                "{count:,} scenarios of {days:,} days are too many; keep their product below "
                "{most:,}",
                count=count,
                days=days,
                most=_MOST_VALUES,
            )
        )
    return sizes


def _changes(change_points: ChangePointsLike, dates: pd.Index) -> FloatArray:
    """Rows of the new rates, the starts and the durations."""
    changes = place_changes(change_points, dates, margin=0)
    for change in changes.values():
        if change.rate is None:
            raise InputError(
                phrase("the change point {date} has no rate; give the new one", date=change.date)
            )
    rows = [(change.rate, start, change.duration) for start, change in changes.items()]
    return np.array(rows, dtype=float).reshape(-1, 3).T.copy()


def _run_groups(
    arrays: Mapping[str, FloatArray],
    changes: FloatArray,
    days: int,
    depletion: bool,
    contacts: FloatArray,
    cuts: Mapping[int, FloatArray],
) -> dict[str, FloatArray]:
    spreading = arrays.get("spreading_rate")
    if spreading is None:
        recovery = arrays["recovery_rate"]
        spreading = ages.spreading_rate(arrays["reproduction_number"], recovery, contacts)
    shape = (*arrays["population"].shape[:-1], days)
    spreading = _with_changes(np.broadcast_to(spreading, shape), changes)
    run = partial(ages.run_groups, arrays, spreading, contacts, depletion=depletion)
    pools = dict(zip(_POOLS, run(cuts), strict=True))
    return pools | ({"total_uncut": run({})[-1]} if cuts else {})


def _run_each(
    arrays: Mapping[str, FloatArray], changes: FloatArray, days: int, depletion: bool
) -> dict[str, FloatArray]:
    scenarios = arrays["population"].shape[:-1]
    pools = np.empty((len(_POOLS), *scenarios, days + 1))
    for index in np.ndindex(*scenarios):
        one = {name: values[index] for name, values in arrays.items()}
        pools[:, *index] = _run(one, changes, days, depletion)
    return dict(zip(_POOLS, pools, strict=True))


def _run(
    one: Mapping[str, FloatArray], changes: FloatArray, days: int, depletion: bool
) -> list[FloatArray]:
    """The `_POOLS` of one scenario."""
    population, infected = one["population"].item(), one["initial_infected"].item()
    exposed, recovered = one.get("initial_exposed", np.zeros(1)), one["initial_recovered"].item()
    recovery = np.resize(one["recovery_rate"], days)
    spreading = one.get("spreading_rate")
    spreading = one["reproduction_number"] * recovery if spreading is None else spreading
    course = equations.run_days(
        _with_changes(np.resize(spreading, days), changes),
        recovery,
        max(population - exposed.item() - infected - recovered, 0.0),
        infected,
        exposed.copy(),
        _incubation(one, days),
        population,
        bool(depletion),
    )
    new = course[equations.NEWLY_INFECTIOUS]
    waiting = exposed + np.cumsum(course[equations.NEWLY_EXPOSED] - new)
    return [
        course[equations.SUSCEPTIBLE],
        np.maximum(waiting, 0),  # rounding can leave a trace below zero
        course[equations.INFECTED],
        recovered + np.cumsum(course[equations.NEWLY_RECOVERED]),
        np.concatenate([[np.nan], new[1:]]),
        infected + recovered + np.cumsum(new),
    ]


def _with_changes(spreading: FloatArray, changes: FloatArray) -> FloatArray:
    """λ by day, which hands over to the first change's rate as that change takes place."""
    rates, starts, durations = changes
    steps = np.arange(1.0, spreading.shape[-1] + 1)
    changed = equations.daily_rates(np.append(0.0, rates), starts, durations, steps)
    unchanged = equations.daily_rates(np.append(1.0, 0 * rates), starts, durations, steps)
    return np.asarray(unchanged * spreading + changed)


def _incubation(one: Mapping[str, FloatArray], days: int) -> FloatArray:
    """A pool that loses a fixed share each day keeps people for a geometric number of days."""
    if "incubation_rate" not in one:
        return np.ones(1)
    share = min(one["incubation_rate"].item(), 1.0)
    return np.append(0.0, share * (1 - share) ** np.arange(days))
