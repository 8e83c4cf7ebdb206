"""A forecast as the table that hubverse forecast hubs take."""

import os
from typing import Any, Literal

import pandas as pd
import xarray as xr

from tombana.data.days import DayLike, format_day, parse_day
from tombana.data.hubs.tasks import HubConfig, SampleRules, for_target, read_tasks
from tombana.data.layout.rows.total_regions import totals_left_out
from tombana.data.options import as_conditions
from tombana.data.regions import by_region
from tombana.data.side_files import populations_of, read_populations
from tombana.errors import InputError, require_choice, warn
from tombana.inference.forecasts.forecast import LONGEST_HORIZON, counts_by, require_forecast
from tombana.inference.forecasts.forecast import forecast as forecast_of
from tombana.inference.forecasts.hub_counts import (
    READING,
    HubCounts,
    day_of,
    read_for_hub,
    require_dates,
)
from tombana.inference.forecasts.hub_round import USUAL_SAMPLES, Round
from tombana.inference.forecasts.hub_rows import (
    OUTPUT,
    joined,
    long_rows,
    over_regions,
    round_rows,
    sample_rows,
    with_samples,
)
from tombana.models.delays.serial_interval import SerialInterval
from tombana.translation import phrase
from tombana.wording import sentence, setting

_LAST_HORIZON = 3  # weeks after the reference date: hubs ask for four weeks, from 0

Where = dict[str, list[str]]


def to_hubverse(
    forecast: Any,
    *,
    by: Literal["week", "day"] = "week",
    target: str | None = None,
    location: str | None = None,
    reference_date: DayLike | None = None,
    hub_config: HubConfig | None = None,
    samples: bool | None = None,
    si: SerialInterval | None = None,
    **options: Any,
) -> pd.DataFrame:
    """Lay a forecast out as a hub's submission, or make one from the hub's own target data.

    ``target_end_date`` is ``horizon`` weeks (or days) after ``reference_date``, so horizon 0 is
    the week that ends on it. Days of a week that are already known are added in; a week that is
    wholly known is left out, unless the hub requires it.

    Parameters
    ----------
    forecast
        The result of `forecast`, from counts with dates. Regions without a forecast are left out.
        With `si`: the hub's target data, as a path, URL or DataFrame.
    by
        Whether to give weekly totals or daily counts. `hub_config` settles it.
    target
        The hub's name for what is counted. By default it is the one count that the hub or the
        target data name, and failing those "wk inc case" or "day inc case".
    location
        The hub's name for the place, where there is only one. Otherwise the regions' own names
        are used, or "all" if there are none.
    reference_date
        The hub's date for the round, on whose weekday the weeks end. By default it is the hub's
        next round, and without `hub_config` the last day with counts.
    hub_config
        The hub's ``tasks.json``, as a path, URL or dict. It supplies and checks the target, the
        round, the locations, the horizons, the quantiles, the samples and the columns.
    samples
        Whether to add sampled paths. By default they are added if the forecast has kept some and
        the hub takes them, or if the hub requires them.
    si
        The serial interval, with which the target data are forecast.
    **options
        With `si`, the keywords of `read_triangle` and of `forecast`; `population` may be the
        hub's ``locations.csv``. ``where`` also fills a column such as the hub's ``age_group``.

    Examples
    --------
    >>> import tombana as tb
    >>> si = tb.SerialInterval.gamma(mean=4, sd=2)
    >>> cases = tb.simulate_outbreak([1.1] * 28, si, start="2024-01-07", seed=1)
    >>> rows = tb.to_hubverse(tb.forecast(tb.estimate_rt(cases, si), seed=1), location="MG")
    >>> rows.iloc[0, :-1].astype(str).tolist()
    ['2024-02-03', 'wk inc case', '1', 'MG', '2024-02-10', 'quantile', '0.01']
    """
    require_choice("by", by, ("week", "day"))
    if not isinstance(samples, bool | None):
        raise InputError(f"`samples` is {samples!r}; give True or False, as the hub sets how many")
    where, hub = as_conditions(options.get("where")), None
    if si is not None:
        reading = {key: options.pop(key) for key in READING if key in options}
        reading = {key: value for key, value in reading.items() if value is not None}
        counts = read_for_hub(forecast, hub_config, target, reference_date, by, **reading)
        check_counts(counts, location, reference_date, where)
        target, hub = counts.target, counts.round
        forecast = _forecast(counts, si, reference_date, samples, options)
    elif isinstance(forecast, str | os.PathLike | pd.DataFrame) or set(options) - {"where"}:
        raise InputError(
            "to_hubverse takes the result of forecast, or else target data and a serial interval, "
            'as in to_hubverse("time-series.parquet", si=si, hub_config="tasks.json", pool=True)'
        )
    forecast = require_forecast(forecast, "to_hubverse")
    if hub is None and hub_config is not None:
        require_dates(past := forecast.indexes["past"])
        tasks = for_target(read_tasks(hub_config), target, [])
        if reference_date is None:
            hub = Round.after(tasks, past[-1], past[-1])
        else:
            hub = Round.on(tasks, day_of(reference_date))
    require_lone(forecast, location)
    if hub is None:
        _doubt_the_locations(forecast, location)
        return usual_rows(forecast, by, target, location, reference_date, samples)
    return round_rows(forecast, hub, location, samples, where)


def check_counts(
    counts: HubCounts, location: str | None, reference_date: DayLike | None, where: Where
) -> None:
    """Refuse, before any fitting, what these counts could not be laid out as."""
    require_lone(counts.cases, location)
    if counts.round is None:
        reference_day(counts.cases.indexes["date"], reference_date)
        warn(
            phrase(
                "Nothing is checked against a hub, which may refuse this target, or these "
                "locations, horizons or dates. Give its tasks.json as {setting}.",
                setting=setting("hub_config"),
            )
        )
    else:
        counts.round.codes(list(by_region(counts.cases)), location)
        counts.round.constants(where)
        counts.round.days_ahead(counts.cases.indexes["date"][-1])


def days_ahead(days: pd.Index, hub: Round | None, reference_date: DayLike | None) -> int | None:
    """The days from the last of `days` to the round's last week, if a round is known."""
    if hub is not None:
        return hub.days_ahead(days[-1])
    if reference_date is None:
        return None
    to_reference = (reference_day(days, reference_date) - days[-1]).days
    return int(min(to_reference + 7 * _LAST_HORIZON, LONGEST_HORIZON))


def samples_for(hub: Round | None, wanted: bool | None) -> int:
    """How many paths a forecast has to keep."""
    return USUAL_SAMPLES * bool(wanted) if hub is None else hub.samples(wanted)


def usual_rows(
    forecast: xr.Dataset,
    by: str,
    target: str | None,
    location: str | None,
    reference_date: DayLike | None,
    samples: bool | None,
) -> pd.DataFrame:
    """The columns that most hubs take, from horizon 0, where no task file says more."""
    reference = reference_day(forecast.indexes["past"], reference_date)
    regions = forecast.indexes.get("region", ["all"])
    forecast = over_regions(forecast).assign_coords(region=[location] if location else regions)
    days, unit = (7, "wk") if by == "week" else (1, "day")
    counts = forecast["cases"] if by == "day" else _weeks(forecast, reference)
    counts = counts.sel(date=counts.indexes["date"] >= reference)
    if not counts.sizes["date"]:
        raise InputError(_nothing_left(forecast, reference, by))
    if (counts.isnull() & forecast["cases"].notnull().any(["date", "quantile"])).any():
        warn(phrase("A week is left out where one of its days before the forecast has no count."))
    parts, kept = [long_rows(counts, "quantile")], forecast.sizes.get("sample", 0)
    if samples or (samples is None and kept):
        name = "sampled_7_days" if by == "week" else "sampled_cases"
        paths = with_samples(forecast, kept or USUAL_SAMPLES)[name].reindex(date=counts["date"])
        parts.append(sample_rows(paths, SampleRules(), "location", None))
    rows = joined(parts)
    columns = {
        "reference_date": reference.date(),
        "target": target or f"{unit} inc case",
        "horizon": (rows["date"] - reference).dt.days // days,
        "location": rows["region"],
        "target_end_date": rows["date"].dt.date,
    }
    return pd.DataFrame(columns | {name: rows[name] for name in OUTPUT})


def _forecast(
    counts: HubCounts,
    si: SerialInterval,
    reference_date: DayLike | None,
    samples: bool | None,
    options: dict[str, Any],
) -> xr.Dataset:
    if isinstance(path := options.get("population"), str | os.PathLike):
        regions = list(by_region(counts.cases))
        options["population"] = populations_of(regions, read_populations(path, regions))
    if days := days_ahead(counts.cases.indexes["date"], counts.round, reference_date):
        options.setdefault("horizon", days)
    return forecast_of(counts.cases, si, samples=samples_for(counts.round, samples), **options)


def _doubt_the_locations(forecast: xr.Dataset, location: str | None) -> None:
    """`read_cases` prefers names to codes, and leaves out a nation beside its regions."""
    decisions = forecast.attrs.get("decisions", [])
    doubts = [*totals_left_out(decisions)]
    if any(told.startswith('regions are in column "location_name"') for told in decisions):
        doubts.append("the locations are names, where hubs take codes")
    if doubts and location is None:
        warn(
            f"{sentence('; '.join(doubts))} Give to_hubverse the file itself, with `si`, to have "
            "it read as a hub's."
        )


def reference_day(days: pd.Index, reference_date: DayLike | None) -> pd.Timestamp:
    """The reference date for counts on these `days`; by default their last."""
    require_dates(days)
    if reference_date is None:
        return days[-1]
    reference = parse_day(days, reference_date, setting("reference_date"))
    if (days[-1] - reference).days >= 7:
        raise InputError(
            phrase(
                "the reference date, {day}, leaves no whole week to forecast at horizon 0 or 1: "
                "the counts run to {last}; give a later one, or end the counts earlier with "
                "{setting}",
                day=format_day(reference),
                last=format_day(days[-1]),
                setting=setting("end"),
            )
        )
    return reference


def require_lone(result: xr.DataArray | xr.Dataset, location: str | None) -> None:
    """Refuse one location for several regions."""
    if location is not None and (regions := result.sizes.get("region", 1)) > 1:
        raise InputError(
            phrase(
                '{setting} is "{location!s}", but the forecast has {regions} regions; leave it '
                "out, and the regions' own names are used",
                setting=setting("location"),
                location=location,
                regions=regions,
            )
        )


def _weeks(forecast: xr.Dataset, reference: pd.Timestamp) -> xr.DataArray:
    """The totals of the weeks that end on the reference date's weekday, by their last day."""
    if (forecast.indexes["past"][-1] - reference).days % 7 == 0:
        return counts_by(forecast, "week")
    if "cases_7_days" not in forecast:
        raise InputError("this forecast lacks cases_7_days, which such weeks need; make it again")
    return forecast["cases_7_days"].sel(date=(forecast.indexes["date"] - reference).days % 7 == 0)


def _nothing_left(forecast: xr.Dataset, reference: pd.Timestamp, by: str) -> str:
    origin, last = forecast.indexes["past"][-1], forecast.indexes["date"][-1]
    if reference == origin:
        return phrase("the forecast holds no full week; give a horizon of 7 days or more")
    needed = (reference - origin).days + 7 * (reference < origin)
    mend = phrase("give an earlier one, or later counts")
    if needed <= LONGEST_HORIZON:
        mend = phrase("give {setting} or more", setting=setting("horizon", needed))
    told = {"day": format_day(reference), "last": format_day(last), "mend": mend}
    return (
        phrase(
            "the reference date, {day}, leaves no whole week in a forecast that ends on {last}; "
            "{mend}",
            **told,
        )
        if by == "week"
        else phrase(
            "the reference date, {day}, leaves no whole day in a forecast that ends on {last}; "
            "{mend}",
            **told,
        )
    )
