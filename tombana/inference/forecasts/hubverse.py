"""A forecast as the table of quantiles that hubverse forecast hubs take."""

from typing import Literal

import pandas as pd
import xarray as xr

from tombana.errors import InputError, require_choice
from tombana.inference.forecasts.forecast import require_forecast


def to_hubverse(
    forecast: xr.Dataset,
    *,
    by: Literal["week", "day"] = "week",
    target: str | None = None,
    location: str | None = None,
) -> pd.DataFrame:
    """Lay a forecast out with one row for each location, horizon and quantile.

    ``reference_date`` is the last day with counts, and ``target_end_date`` is ``horizon`` weeks
    (or days) after it. For a hub whose weeks end on Saturday, end the counts on a Saturday.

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
    if forecast["past"].dtype.kind != "M":
        raise InputError("the hubverse format needs dates, and these counts have only day numbers")
    if by == "week" and not forecast.sizes["week"]:
        raise InputError("the forecast holds no full week; give a horizon of 7 days or more")
    if location is not None and forecast.sizes.get("region", 1) > 1:
        raise InputError(
            f'location is "{location}", but the forecast has {forecast.sizes["region"]} regions; '
            "leave it out, and rename them with forecast.assign_coords(region=[...])"
        )
    name, end, days, unit = (
        ("weekly_cases", "week_end", 7, "wk") if by == "week" else ("cases", "date", 1, "day")
    )
    rows = forecast[name].to_dataframe().dropna(subset=name).reset_index()
    reference = forecast.indexes["past"][-1]
    columns = {
        "reference_date": reference.date(),
        "target": target or f"{unit} inc case",
        "horizon": (rows[end] - reference).dt.days // days,
        "location": location or rows.get("region", "all"),
        "target_end_date": rows[end].dt.date,
        "output_type": "quantile",
        "output_type_id": rows["quantile"],
        "value": rows[name].astype("int64"),
    }
    return pd.DataFrame(columns)
