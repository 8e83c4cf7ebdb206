"""A forecast as the rows that one round of a hub takes."""

from collections.abc import Collection, Mapping, Sequence

import numpy as np
import pandas as pd
import xarray as xr

from tombana.data.days import format_day
from tombana.data.hubs.tasks import SampleRules, Values
from tombana.data.notes import as_text, quote
from tombana.data.regions import by_region, has_regions, region_name
from tombana.errors import InputError, warn
from tombana.inference.forecasts.forecast import LEVELS, LONGEST_HORIZON, require_levels
from tombana.inference.forecasts.hub_round import Round
from tombana.translation import phrase
from tombana.wording import counted, setting, some

OUTPUT = ["output_type", "output_type_id", "value"]


def round_rows(
    forecast: xr.Dataset,
    hub: Round,
    location: str | None,
    samples: bool | None,
    where: Mapping[str, Sequence[str]],
) -> pd.DataFrame:
    """With the task file's columns, in its order."""
    task, constants = hub.task, hub.constants(where)
    require_levels(forecast, LEVELS, "to_hubverse")
    codes = hub.codes(list(by_region(forecast)), location)
    forecast = over_regions(forecast).assign_coords(region=list(codes.values()))
    ends, weekly = _ends(forecast, hub), task.step > 1
    quantiles = _totals(forecast, "cases_7_days" if weekly else "cases", ends, hub)
    _require_all(quantiles.notnull().all("quantile"), forecast, hub)
    parts = []
    if "quantile" in task.outputs:
        parts.append(long_rows(_at_levels(quantiles, task.levels), "quantile"))
    if task.outputs.get("median"):
        medians = long_rows(quantiles.sel(quantile=[0.5]), "quantile")
        parts.append(medians.assign(output_type="median", output_type_id=None))
    if number := hub.samples(samples, forecast.sizes.get("sample", 0)):
        name = "sampled_7_days" if weekly else "sampled_cases"
        paths = _totals(with_samples(forecast, number), name, ends, hub)
        parts.append(sample_rows(paths, task.samples, task.location_column, task.end_column))
    rows = joined(parts)
    varying = {
        "horizon": rows["date"].map({end: horizon for horizon, end in ends.items()}),
        task.location_column: rows["region"].replace("", None),
        task.end_column: rows["date"].dt.date,
    }
    cells = {name: varying[name] if name in varying else constants[name] for name in task.columns}
    return pd.DataFrame(cells | {name: rows[name] for name in OUTPUT})


def over_regions(forecast: xr.Dataset) -> xr.Dataset:
    """With a dimension ``region``, also for a lone series."""
    if has_regions(forecast):
        return forecast
    return forecast.drop_vars("region", errors="ignore").expand_dims(region=[region_name(forecast)])


def with_samples(forecast: xr.Dataset, number: int) -> xr.Dataset:
    """With so many of its paths, which stand in no order."""
    if (held := forecast.sizes.get("sample", 0)) < number:
        raise InputError(
            f"{counted(number, 'sample')} are needed, and the forecast kept {held or 'none'}; "
            f"make it with forecast(..., samples={number})"
        )
    return forecast.head(sample=number)


def long_rows(counts: xr.DataArray, kind: str) -> pd.DataFrame:
    """``region``, ``date`` and the `OUTPUT` columns, from counts over those two and `kind`."""
    values = counts.reset_coords(drop=True).to_dataframe("value", ["region", "date", kind])
    rows = values.dropna().reset_index().rename(columns={kind: "output_type_id"})
    return rows.assign(output_type=kind, value=rows["value"].round().astype("int64"))


def sample_rows(
    paths: xr.DataArray, rules: SampleRules, place: str | None, end: str | None
) -> pd.DataFrame:
    """One name for each path, which has the same weeks in every region that has a forecast."""
    known = paths.notnull().all("sample")
    shared = (known | ~known.any("date")).all("region")
    rows = long_rows(paths.where(shared), "sample")
    compound: Collection[str | None] = [place] if rules.compound is None else rules.compound
    apart = ["region"] * (place in compound) + ["date"] * bool({"horizon", end} & {*compound})
    if place not in compound and rows["region"].nunique() > 1:
        warn(
            phrase(
                "The hub takes each sample as one future of all locations. Ours are drawn one by "
                "one."
            )
        )
    numbers = rows.groupby([*apart, "output_type_id"], sort=False).ngroup() + 1
    # A letter keeps a program from reading the names as numbers.
    prefix = "s" * (len(str(numbers.max())) < rules.longest)
    return rows.assign(output_type_id=prefix + numbers.astype(str) if rules.as_text else numbers)


def joined(parts: Sequence[pd.DataFrame]) -> pd.DataFrame:
    """End to end. Beside quantiles' levels, the samples' numbers must stay whole."""
    mixed = [part.astype({"output_type_id": object}) for part in parts]
    return pd.concat(mixed, ignore_index=True) if len(parts) > 1 else parts[0]


def _ends(forecast: xr.Dataset, hub: Round) -> dict[int, pd.Timestamp]:
    """The horizons that the forecast reaches."""
    origin, last = forecast.indexes["past"][-1], forecast.indexes["date"][-1]
    required, ends = hub.task.horizons.required, hub.ends
    hub.days_ahead(origin)
    beyond = [horizon for horizon, end in ends.items() if end > last]
    if beyond:
        needed = (ends[beyond[-1]] - origin).days
        mend = phrase("give {setting}", setting=setting("horizon", needed))
        mend = mend if needed <= LONGEST_HORIZON else phrase("it would take later counts")
        told = {"last": format_day(last), "horizons": some(map(str, beyond)), "mend": mend}
        if set(beyond) & set(required) or ends[beyond[0]] <= min(
            end for end in ends.values() if end > origin
        ):
            raise InputError(
                phrase(
                    "the forecast ends on {last}, before horizon {horizons} of the round of "
                    "{round}; {mend}",
                    round=format_day(hub.date),
                    **told,
                )
            )
        warn(
            phrase(
                "The forecast ends on {last}, before horizon {horizons}, which the file lacks; "
                "{mend}.",
                **told,
            )
        )
    if seen := [h for h, end in ends.items() if end <= origin and (h >= 0 or h in required)]:
        known = {"day": format_day(origin), "horizons": some(map(str, seen))}
        warn(
            phrase(
                "The counts run to {day}, so horizon {horizons} is known already, and is given as "
                "it was reported.",
                **known,
            )
            if set(seen) <= set(required)
            else phrase(
                "The counts run to {day}, so horizon {horizons} is known already, and is left out.",
                **known,
            )
        )
    return {horizon: end for horizon, end in ends.items() if horizon not in beyond}


def _totals(
    forecast: xr.Dataset, name: str, ends: Mapping[int, pd.Timestamp], hub: Round
) -> xr.DataArray:
    """A variable on the days on which the horizons end. It is NaN for a week that is left out."""
    if name not in forecast:
        raise InputError(f"this forecast lacks {name}, which the hub's rows need; make it again")
    ahead, history, step = forecast[name], forecast["history"], hub.task.step
    origin, totals = forecast.indexes["past"][-1], []
    for horizon, end in ends.items():
        total = ahead.reindex(date=[end])
        if end <= origin:
            reported = history.reindex(past=pd.date_range(end=end, periods=step))
            reported = reported.sum("past", skipna=False)
            last_week = "sampled_last_7_days" if "sample" in ahead.dims else "last_7_days"
            if end == origin and last_week in forecast:
                # A region that lacks its last report has had those days simulated.
                earlier = history.tail(past=7).head(past=7 - step).sum("past", skipna=False)
                total = total.fillna((forecast[last_week] - earlier).where(reported.isnull()))
            if horizon in hub.task.horizons.required:
                total = total.fillna(reported).where(ahead.notnull().any("date"))
        totals.append(total.assign_coords(date=[end]))
    return xr.concat(totals, "date")


def _require_all(given: xr.DataArray, forecast: xr.Dataset, hub: Round) -> None:
    """Name the hub's locations that have no rows. Refuse to go without what it requires."""
    task = hub.task
    has_rows = given.any("date")
    places = set(given.indexes["region"][has_rows.to_numpy()])
    if not places:
        raise InputError(
            phrase("no region has a forecast for any of the hub's horizons; give more counts")
        )
    lacking = [code for code in task.locations if code not in places]
    required = set(map(as_text, task.columns.get(task.location_column or "", Values()).required))
    if needed := [code for code in lacking if code in required]:
        raise InputError(
            phrase(
                "the hub requires {names}, for which there is no forecast",
                names=some(map(quote, needed)),
            )
        )
    if lacking:
        warn(
            phrase(
                "The file has no forecast for {number} of the hub's {locations}: {names}.",
                number=len(lacking),
                locations=counted(len(task.locations), "location"),
                names=some(lacking),
            )
        )
    for horizon, end in hub.ends.items():
        is_required = horizon in task.horizons.required
        if end in given.indexes["date"] and (is_required or end > forecast.indexes["past"][-1]):
            gaps = given.indexes["region"][(has_rows & ~given.sel(date=end)).to_numpy()]
            told = {"horizon": horizon, "names": some(gaps)}
            if len(gaps) and is_required:
                raise InputError(
                    phrase(
                        "the required horizon {horizon} has no forecast for {names}, as one of its "
                        "days has no count; fill it in",
                        **told,
                    )
                )
            if len(gaps):
                warn(
                    phrase(
                        "Horizon {horizon} has no forecast for {names}, as one of its days has no "
                        "count.",
                        **told,
                    )
                )


def _at_levels(quantiles: xr.DataArray, levels: Values) -> xr.DataArray:
    """At the hub's levels. One that lies between two of the forecast's is interpolated."""
    inside = sorted(level for level in levels.allowed if LEVELS[0] <= level <= LEVELS[-1])
    if (
        outside := [f"{level:g}" for level in levels.required if level not in inside]
    ) or not inside:
        raise InputError(
            phrase(
                "the hub requires the quantiles {names}, and a forecast has only those from "
                "{lowest:g} to {highest:g}",
                names=some(outside),
                lowest=LEVELS[0],
                highest=LEVELS[-1],
            )
        )
    known = quantiles.sel(quantile=LEVELS).transpose("region", "date", "quantile")
    values = np.apply_along_axis(lambda row: np.interp(inside, LEVELS, row), -1, known.to_numpy())
    return known.reindex(quantile=inside).copy(data=values)
