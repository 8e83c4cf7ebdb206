"""A forecast as the table of quantiles that hubverse forecast hubs take."""

from typing import Literal

import pandas as pd
import xarray as xr

from tombana.data.days import DayLike, format_day, parse_day
from tombana.errors import InputError, require_choice, warn
from tombana.inference.forecasts.forecast import LONGEST_HORIZON, counts_by, require_forecast
from tombana.wording import setting


def to_hubverse(
    forecast: xr.Dataset,
    *,
    by: Literal["week", "day"] = "week",
    target: str | None = None,
    location: str | None = None,
    reference_date: DayLike | None = None,
) -> pd.DataFrame:
    """Lay a forecast out with one row for each location, horizon and quantile.

    ``target_end_date`` is ``horizon`` weeks (or days) after ``reference_date``, so horizon 0 is
    the week that ends on it. Days of a week that are already known are added in; a week that is
    wholly known is left out.

    Parameters
    ----------
    forecast
        The result of `forecast`, from counts with dates. Regions without a forecast are left out.
    by
        Whether to give weekly totals or daily counts.
    target
        The hub's name for what is counted; by default "wk inc case" or "day inc case".
    location
        The hub's name for the place, where there is only one. Otherwise the regions' own names
        are used, or "all" if there are none.
    reference_date
        The hub's date for the round, on whose weekday the weeks end. By default it is the last
        day with counts.

    Examples
    --------
    >>> import tombana as tb
    >>> si = tb.SerialInterval.gamma(mean=4, sd=2)
    >>> cases = tb.simulate_outbreak([1.1] * 28, si, start="2024-01-07", seed=1)
    >>> rows = tb.to_hubverse(tb.forecast(tb.estimate_rt(cases, si), seed=1), location="MG")
    >>> rows.iloc[0, :-1].astype(str).tolist()
    ['2024-02-03', 'wk inc case', '1', 'MG', '2024-02-10', 'quantile', '0.01']
    """
    forecast = require_forecast(forecast, "to_hubverse")
    require_choice("by", by, ("week", "day"))
    past = forecast.indexes["past"]
    reference = reference_day(past, reference_date)
    require_lone(forecast, location)
    days, unit = (7, "wk") if by == "week" else (1, "day")
    counts = forecast["cases"] if by == "day" else _weeks(forecast, reference)
    counts = counts.sel(date=counts.indexes["date"] >= reference)
    if not counts.sizes["date"]:
        raise InputError(_nothing_left(forecast, reference, by))
    if (counts.isnull() & forecast["cases"].notnull().any(["date", "quantile"])).any():
        warn("A week is left out where one of its days before the forecast has no count.")
    rows = counts.to_dataframe("value").dropna(subset="value").reset_index()
    columns = {
        "reference_date": reference.date(),
        "target": target or f"{unit} inc case",
        "horizon": (rows["date"] - reference).dt.days // days,
        "location": location or rows.get("region", "all"),
        "target_end_date": rows["date"].dt.date,
        "output_type": "quantile",
        "output_type_id": rows["quantile"],
        "value": rows["value"].astype("int64"),
    }
    return pd.DataFrame(columns)


def reference_day(days: pd.Index, reference_date: DayLike | None) -> pd.Timestamp:
    """The reference date for counts on these `days`; by default their last."""
    if days.dtype.kind != "M":
        raise InputError("the hubverse format needs dates, and these counts have only day numbers")
    if reference_date is None:
        return days[-1]
    reference = parse_day(days, reference_date, setting("reference_date"))
    if (days[-1] - reference).days >= 7:
        raise InputError(
            f"the reference date, {format_day(reference)}, leaves no whole week to forecast at "
            f"horizon 0 or 1: the counts run to {format_day(days[-1])}; give a later one, or end "
            f"the counts earlier with {setting('end')}"
        )
    return reference


def require_lone(result: xr.DataArray | xr.Dataset, location: str | None) -> None:
    """Refuse one location for several regions."""
    if location is not None and (regions := result.sizes.get("region", 1)) > 1:
        raise InputError(
            f'{setting("location")} is "{location}", but the forecast has {regions} regions; '
            "leave it out, and the regions' own names are used"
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
        return "the forecast holds no full week; give a horizon of 7 days or more"
    needed = (reference - origin).days + 7 * (reference < origin)
    mend = "give an earlier one, or later counts"
    if needed <= LONGEST_HORIZON:
        mend = f"give {setting('horizon', needed)} or more"
    return (
        f"the reference date, {format_day(reference)}, leaves no whole {by} in a forecast that "
        f"ends on {format_day(last)}; {mend}"
    )
