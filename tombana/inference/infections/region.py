"""One region's fit, as labelled values by day and the grounds for its flags."""

import numpy as np
import xarray as xr

from tombana.arrays import BoolArray, FloatArray
from tombana.inference.infections.fit import Fit, fit_region
from tombana.inference.infections.noise import COUNTS, TRANSMISSION
from tombana.inference.infections.pooling import evidence_on_trend, trend_of
from tombana.inference.infections.spreads import Alternatives, added_variance
from tombana.inference.infections.summaries import daily_summaries
from tombana.models.delays.serial_interval import SerialInterval
from tombana.models.renewal.equation import trailing_sum
from tombana.models.renewal.infections.assumptions import InfectionSettings
from tombana.models.reporting.weekday import weekday_of

_LEAST_REPORTED = 0.5  # of a day's infections
_FLAG_DAYS = 7  # over which infections and their sources are summed, as for the default window


def region_result(
    region: xr.Dataset, si: SerialInterval, settings: InfectionSettings, others: Alternatives
) -> xr.Dataset:
    """From a region's ``cases``, and the other regions' trend if it is pooled."""
    fit = fit_region(region["cases"], si, settings, trend_of(region))
    terms, noise = fit.terms, fit.best.noise
    daily = daily_summaries(fit, added_variance(fit, others))
    daily["expected_cases"] = terms.expected_cases(np.exp(fit.best.mean.x) + terms.imported)
    return xr.Dataset(
        {
            **{name: ("date", each.astype(float)) for name, each in (daily | _marks(fit)).items()},
            "weekday_factor": (
                "weekday",
                terms.seen.latest_factors(weekday_of(region.indexes["date"])),
            ),
            "smoothness": noise.smoothness,
            "dispersion": np.exp(-noise.logs[COUNTS]),
            "transmission_noise": np.exp(noise.logs[TRANSMISSION] / 2),
        }
    )


def region_evidence(
    region: xr.Dataset, si: SerialInterval, settings: InfectionSettings, knots: FloatArray
) -> xr.Dataset:
    """What a region's counts say of the shared trend."""
    return evidence_on_trend(fit_region(region["cases"], si, settings, trend_of(region)), knots)


def _marks(fit: Fit) -> dict[str, FloatArray | BoolArray]:
    terms, point, seen = fit.terms, fit.best.point, fit.terms.seen
    days = np.arange(seen.exposure.size)
    return {
        "recent_infections": trailing_sum(point.local, _FLAG_DAYS)[terms.lead :],
        "recent_sources": trailing_sum(point.force, _FLAG_DAYS)[terms.lead :],
        "begun": days >= seen.first_case - terms.lag,
        "incomplete": seen.incomplete,
        "little_evidence": terms.reported() < _LEAST_REPORTED,
        "set_aside": seen.reports.set_aside & ~np.isin(days, seen.last),
        "first_in_doubt": days == seen.first_in_doubt,
    }
