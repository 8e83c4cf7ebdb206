"""Covariates and interventions: what acts on log R beside its walk, lined up with the days."""

import datetime
from collections.abc import Mapping
from typing import Any, TypeAlias

import numpy as np
import pandas as pd
import xarray as xr

from tombana.arrays import FloatArray
from tombana.data.days import format_day, parse_day
from tombana.data.layout.region_column import match
from tombana.data.notes import quote
from tombana.data.regions import by_region, has_regions
from tombana.errors import InputError
from tombana.models.reporting.effects import Effect
from tombana.translation import phrase
from tombana.wording import counted

CovariatesLike: TypeAlias = Any
"""A DataFrame, Series, Dataset or DataArray by date; or a dict of those, arrays, or the date on
which an intervention began."""

EFFECT_SD = 1.0  # on log R, over a covariate's whole range: the strongest lockdowns cut it by 1.7


def checked_covariates(given: CovariatesLike, cases: xr.DataArray) -> xr.DataArray:
    """Over ([region,] covariate, date), with a value on each day of the counts."""
    values = _lined_up(given, cases, cases.indexes["date"])
    if "report_delay" in cases.coords:
        values = values.fillna(_by_report(values, cases))
    # A region that has not yet reported, or no longer does, needs none.
    reported = cases.notnull().to_numpy()
    begun = np.logical_or.accumulate(reported, axis=-1)
    needed = begun & np.logical_or.accumulate(reported[..., ::-1], axis=-1)[..., ::-1]
    _require_known(values, needed[..., None, :])
    values = values.copy(data=_held(_held(values.to_numpy())[..., ::-1])[..., ::-1])
    for name in values.indexes["covariate"][~_varies(values)]:
        days = cases.indexes["date"]
        raise InputError(
            phrase(
                "the covariate {name} never changes from {first} to {last}, so the counts cannot "
                "show its effect; give days on both sides of a change, or leave it out",
                name=quote(name),
                first=format_day(days[0]),
                last=format_day(days[-1]),
            )
        )
    return values


def varying(values: xr.DataArray | None, days: pd.Index) -> xr.DataArray | None:
    """Those checked covariates that change within these days, if there are any."""
    if values is None:
        return None
    values = values.sel(date=slice(days[0], days[-1]))
    return values.isel(covariate=kept) if (kept := _varies(values)).any() else None


def covariates_ahead(given: CovariatesLike, estimate: xr.Dataset, days: pd.Index) -> xr.DataArray:
    """The values on the `days` after an estimate. Each stays at the last that is known."""
    if "covariates" not in estimate:
        raise InputError(
            "this estimate has no covariates, so their effects are unknown; give them to "
            "infection_rt first"
        )
    last = estimate["covariates"].isel(date=-1, drop=True).reset_coords(drop=True)
    values = _lined_up(given, estimate["cases"], days, ahead=True)
    if unknown := values.indexes["covariate"].difference(last.indexes["covariate"]).tolist():
        raise InputError(
            phrase(
                "the estimate has no covariate {name}; choose from {names}",
                name=quote(unknown[0]),
                names=", ".join(map(quote, last.indexes["covariate"])),
            )
        )
    known = values.notnull().to_numpy()[..., ::-1]
    _require_known(values, np.logical_or.accumulate(known, axis=-1)[..., ::-1])
    values = values.reindex(covariate=last["covariate"])
    return values.copy(data=_held(values.to_numpy())).fillna(last)


def standardised(values: FloatArray, shared: bool = False) -> tuple[FloatArray, FloatArray]:
    """The covariates about their means and over their ranges, and those ranges.

    Regions that share their effects share both too.
    """
    over = (0, -1) if shared else -1
    span = np.ptp(values, axis=over, keepdims=True)
    span = np.where(span > 0, span, 1)
    return (values - values.mean(axis=over, keepdims=True)) / span, span[..., 0]


def covariate_effect(columns: FloatArray) -> Effect:
    """The effect on log R of `standardised` covariates, over (covariate, day)."""
    return Effect(np.zeros(len(columns)), np.full(len(columns), EFFECT_SD), on_log_r=columns.T)


def _lined_up(
    given: CovariatesLike, cases: xr.DataArray, days: pd.Index, ahead: bool = False
) -> xr.DataArray:
    items, regions = _by_name(given), list(by_region(cases))
    if not items:
        raise InputError("there is no covariate among those given; give one, or leave them out")
    rows = []
    for name, item in items.items():
        what = phrase("the covariate {name}", name=quote(name))
        rows.append(
            np.broadcast_to(_values(item, what, regions, days, ahead), (len(regions), len(days)))
        )
    values = xr.DataArray(
        np.stack(rows, axis=1),
        {"region": regions, "covariate": list(map(str, items)), "date": days.to_numpy()},
    )
    if has_regions(cases):
        return values.assign_coords(region=cases["region"].variable)
    return values.isel(region=0, drop=True)


def _by_name(given: CovariatesLike) -> dict[Any, Any]:
    if isinstance(given, pd.DataFrame):
        if given.columns.has_duplicates:
            raise InputError(phrase("two covariates have one name; give each its own"))
        keys = [name for name in given.columns if str(name).lower() in ("date", "region")]
        return dict((given.set_index(keys) if keys else given).items())
    if isinstance(given, xr.DataArray) and "covariate" in given.dims:
        given = given.to_dataset("covariate")
    if isinstance(given, pd.Series | xr.DataArray):
        return {given.name or "covariate": given}
    if isinstance(given, Mapping):
        return dict(given)
    raise InputError(
        f"the covariates are of type {type(given).__name__}; give a DataFrame by date with a "
        'column for each, or a dict such as {"lockdown": "2020-03-23"}'
    )


def _values(item: Any, what: str, regions: list[str], days: pd.Index, ahead: bool) -> FloatArray:
    """Over (region, day), or what broadcasts to that. NaN where it has none."""
    if isinstance(item, str | datetime.date | np.datetime64):
        return np.asarray(
            days >= parse_day(days, item, phrase("the start of {what}", what=what)), dtype=float
        )
    if isinstance(item, Mapping):  # each region's own, and none for the others
        own = _paired(dict(item), regions, what)
        each = [_values(own.get(name, 0), what, [name], days, ahead) for name in regions]
        return np.vstack([np.broadcast_to(one, (1, len(days))) for one in each])
    if isinstance(item, xr.DataArray) and "date" in item.indexes:
        item = item.to_series()
    if isinstance(item, pd.Series) and not isinstance(item.index, pd.RangeIndex):
        return _by_label(item, what, regions, days, ahead)
    values = _numbers(item, what)
    if ahead and values.ndim:
        blank = np.full((*values.shape[:-1], len(days)), np.nan)
        values = np.concatenate([values, blank], axis=-1)[..., : len(days)]
    if values.shape not in ((), (len(days),), (len(regions), len(days))):
        raise InputError(
            f"{what} has the shape {values.shape}, and the counts {counted(len(days), 'day')}; "
            "give one value a day, or give the values with their dates"
        )
    return values


def _by_label(
    item: "pd.Series[Any]", what: str, regions: list[str], days: pd.Index, ahead: bool
) -> FloatArray:
    levels = {str(name).lower(): place for place, name in enumerate(item.index.names)}
    if "region" in levels:
        parts = item.groupby(level=levels["region"], observed=True)
        own = _paired({name: part.droplevel(levels["region"]) for name, part in parts}, regions, "")
        if lacking := [name for name in regions if name not in own]:
            raise InputError(
                phrase(
                    "{what} is given by region, but not for {name}; add it",
                    what=what,
                    name=quote(lacking[0]),
                )
            )
        return np.vstack([_by_label(own[name], what, [name], days, ahead) for name in regions])
    if isinstance(item.index, pd.MultiIndex):
        raise InputError(f'{what} has several indexes; give "date", or "region" and "date"')
    labels = pd.Index(
        [parse_day(days, label, phrase("a date of {what}", what=what)) for label in item.index]
    )
    if labels.has_duplicates:
        twice = format_day(labels[labels.duplicated()][0])
        raise InputError(
            phrase("{what} has {day} twice; give one value a day", what=what, day=twice)
        )
    if not (ahead or labels.isin(days).any()):
        raise InputError(
            phrase(
                "{what} shares no day with the counts, which run from {first} to {last}; check its "
                "dates",
                what=what,
                first=format_day(days[0]),
                last=format_day(days[-1]),
            )
        )
    return np.asarray(pd.Series(_numbers(item, what), labels).reindex(days))


def _paired(by_name: dict[Any, Any], regions: list[str], what: str) -> dict[str, Any]:
    """By the counts' own spelling of each region. With `what`, any other name is refused."""
    if regions == [""] and len(by_name) == 1:
        return {"": next(iter(by_name.values()))}
    places = {name: match(str(name), regions) for name in by_name}
    if what and len(regions) > 1 and (others := [name for name in places if not places[name]]):
        raise InputError(
            phrase(
                "{what} names {name}, which is no region of the counts",
                what=what,
                name=quote(others[0]),
            )
        )
    return {regions[found[0]]: by_name[name] for name, found in places.items() if found}


def _numbers(item: Any, what: str) -> FloatArray:
    try:
        if isinstance(item, pd.Series):
            return np.asarray(pd.to_numeric(item, errors="raise").astype(float))
        return np.asarray(item, dtype=float)
    except (TypeError, ValueError):
        raise InputError(
            phrase("{what} holds something other than numbers; code it as 0 and 1", what=what)
        ) from None


def _by_report(values: xr.DataArray, cases: xr.DataArray) -> xr.DataArray:
    """A value that is given once for a weekly count stands for all its days."""
    ends = np.arange(cases.sizes["date"]) + cases["report_delay"].broadcast_like(cases).to_numpy()
    rows = np.arange(values.size).reshape(values.shape) // values.sizes["date"]
    reports = [rows.ravel(), np.broadcast_to(ends[..., None, :], values.shape).ravel()]
    means = pd.Series(values.to_numpy().ravel()).groupby(reports).transform("mean")
    return values.copy(data=means.to_numpy().reshape(values.shape))


def _require_known(values: xr.DataArray, needed: Any) -> None:
    if (gaps := ~np.isfinite(values.to_numpy()) & needed).any():
        *row, day = np.unravel_index(gaps.argmax(), gaps.shape)
        first = values[(*row, day)]
        told = {"name": quote(first["covariate"].item()), "day": format_day(first["date"])}
        told["days"] = counted(int(gaps[tuple(row)].sum()), "day")
        raise InputError(
            phrase(
                "the covariate {name} has no value on {days}, from {day}; fill in the gaps, or "
                "leave out those days",
                **told,
            )
            if not has_regions(values)
            else phrase(
                "the covariate {name} has no value in {region} on {days}, from {day}; fill in the "
                "gaps, or leave out those days",
                region=quote(first["region"].item()),
                **told,
            )
        )


def _held(values: FloatArray) -> FloatArray:
    """Each gap takes the value before it."""
    rows = pd.DataFrame(values.reshape(-1, values.shape[-1]).T).ffill()
    return np.asarray(rows.to_numpy().T.reshape(values.shape))


def _varies(values: xr.DataArray) -> Any:
    changes = values.max("date") > values.min("date")
    return (changes.any("region") if has_regions(values) else changes).to_numpy()
