"""The counts that the model of infections takes: finished, or with the share that is in so far."""

import numpy as np
import xarray as xr

from tombana.arrays import FloatArray
from tombana.data.read import CasesLike, as_cases
from tombana.errors import InputError
from tombana.models.delays.delay import Delay, require_delay
from tombana.wording import setting


def counts_with_shares(cases: CasesLike, reporting_delay: Delay | None) -> xr.DataArray:
    """Checked counts, with the coordinate ``reported_share`` if a reporting delay gives one."""
    require_delay(reporting_delay, "the reporting delay")
    cases = as_cases(cases)
    for name in ("reported_share", "reported_share_sd"):
        values = coordinate(cases, name, 1)[cases.notnull().to_numpy()]
        if not (np.isfinite(values) & (values >= 0)).all():
            raise InputError(f'the coordinate "{name}" must be 0 or more on each day with a count')
    if reporting_delay is None:
        return cases
    if "reported_share" in cases.coords:
        raise InputError(
            "these counts already say how much of each day is reported; "
            f"leave out {setting('reporting_delay')}"
        )
    days, so_far = cases.sizes["date"], reporting_delay.weights.cumsum()
    if reporting_delay.mean >= days:
        raise InputError(
            f"the reporting delay, of {reporting_delay.mean:g} days on average, is longer than the "
            f"series of {days}; check that it is in days, or give a longer series"
        )
    share = np.append(so_far[:-1], np.ones(days))[:days][::-1]
    return cases.assign_coords(reported_share=("date", share))


def coordinate(cases: xr.DataArray, name: str, otherwise: float) -> FloatArray:
    """A coordinate's values, in the shape of the counts."""
    if name not in cases.coords:
        return np.full(cases.shape, float(otherwise))
    return np.array(cases[name].variable.set_dims(dict(cases.sizes)).data, dtype=float)
