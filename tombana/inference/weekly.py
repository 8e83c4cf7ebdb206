"""An estimate of R with a row a week."""

import xarray as xr

from tombana.errors import InputError
from tombana.inference.rt_table import require_every_day
from tombana.inference.sampled import as_estimate
from tombana.models.signals.settings import SignalSettings
from tombana.runtime.traces import Trace
from tombana.translation import phrase

_SUMMED = (
    "cases",
    "infectiousness",
    "expected_cases",
    "adjusted_cases",
    "infections_",
    "all_infections_",
)


def to_weekly(estimate: xr.Dataset | Trace) -> xr.Dataset:
    """Keep the last day of each week, with counts added up over its seven days.

    Weeks end on the estimate's last day, and a part of a week at the start is left out. R and the
    flag are those of the week's last day. The bounds on a week's infections are sums of its days'
    bounds, which errs a little on the wide side. Measurements are averaged.
    A trace of R by ``date`` is taken too.

    Examples
    --------
    >>> import tombana as tb
    >>> weeks = tb.to_weekly(tb.estimate_rt([10] * 30, tb.SerialInterval.gamma(4, 2)))
    >>> weeks.cases.to_series().to_dict()
    {9: 70.0, 16: 70.0, 23: 70.0, 30: 70.0}
    """
    estimate = as_estimate(estimate, "to_weekly")
    require_every_day(estimate, "to_weekly")
    if (days := estimate.sizes["date"]) < 7:
        raise InputError(
            phrase("the estimate has {days} days, and a week needs 7; give more", days=days)
        )
    whole = estimate.isel(date=slice(days % 7, None))
    weeks = whole.isel(date=slice(6, None, 7)).copy()
    for name in [name for name in whole.variables if str(name).startswith((*_SUMMED, "imported"))]:
        daily = whole[name].to_numpy()
        weeks[name] = weeks[name].variable.copy(
            data=daily.reshape(*daily.shape[:-1], -1, 7).sum(-1)
        )
    if "signal" in whole.dims:
        counts = {each.name: each.counts for each in SignalSettings.all_of(whole.attrs)}
        summed = xr.Variable("signal", [counts[name] for name in whole.indexes["signal"]])
        for name in [name for name in whole if str(name).startswith(("signal_values", "fitted_"))]:
            blocks = whole[name].reset_coords(drop=True).drop_vars("date").coarsen(date=7)
            by_day = blocks.construct(date=("date", "day"))
            total, mean = by_day.sum("day", skipna=False), by_day.mean("day")
            weeks[name] = total.variable.where(summed, mean.variable)
    local = weeks["cases"] - weeks.coords.get("imported", 0)
    direct = (local / weeks["infectiousness"]).where(weeks["infectiousness"] > 0)
    return weeks.assign(r_direct=direct.where(weeks["r_mean"].notnull())).assign_attrs(by="week")
