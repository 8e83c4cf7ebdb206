"""Each signal of one region as reports or samples, which is how the model of infections sees it."""

from dataclasses import replace

import numpy as np
import xarray as xr

from tombana.errors import InputError
from tombana.models.reporting.description import Description, describe, shown_by
from tombana.models.reporting.known import Reporting, coordinate
from tombana.models.reporting.unfinished import arrived, late_reports
from tombana.models.signals.settings import SignalSettings
from tombana.translation import phrase

# Infections a day that a typical sample stands for, where nothing says how many it does: enough
# that their own chance does not pass for the noise of the samples.
_NOMINAL = 1000


def describe_signal(values: xr.DataArray, own: SignalSettings, reporting: Reporting) -> Description:
    """Counts share the holidays of `reporting`, and have their own weekdays."""
    if own.counts:
        return describe(values, replace(reporting, weekday=None, complete=own.complete))
    days = np.flatnonzero(values.notnull())
    samples, limits = values.to_numpy()[days], coordinate(values, "limit", 0)[days]
    censored, size = samples <= limits, values.size
    if (found := np.count_nonzero(~censored)) < 2:
        raise InputError(
            phrase(
                "too few samples: {name} has {found} above the limit of detection, and a trend "
                "needs at least 2; give a longer series",
                name=own.name,
                found=found,
            )
        )
    each = np.mean(own.ratio) if own.ratio else np.median(samples[~censored]) / _NOMINAL
    rivals = np.zeros((days.size, arrived(1).size))
    return Description(
        counts=samples,
        first=days,
        last=days,
        by_lag=np.full((days.size, 1), each),
        doubt=np.zeros(days.size),
        outlying=np.zeros(days.size, dtype=bool),
        effects={},
        late=late_reports(rivals, 0.0),
        depth=0.0,
        exposure=np.full(size, each),
        share=np.ones(size),
        silent=np.zeros(size, dtype=bool),
        levels=np.exp(np.interp(np.arange(size), days, np.log(samples / each))),
        imported=np.zeros(size),
        first_case=int(days[~censored][0]),
        first_in_doubt=None,
        factors=np.ones(size),
        arrived=np.ones((size, rivals.shape[1])),
        shown=shown_by(days, np.ones(size)),
        censored=censored,
    )
