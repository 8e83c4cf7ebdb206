"""Forecasts and what-ifs from a fitted SIR or SEIR model."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import partial
from numbers import Real

import numpy as np
import xarray as xr

from tombana.arrays import FloatArray
from tombana.data.days import DayLike, format_day
from tombana.errors import InputError, require_positive, require_whole, warn
from tombana.inference.forecasts.sir_replay import SirFit, expected_counts, read_fit, with_noise
from tombana.models.sir.change_points import day_offset
from tombana.models.sir.equations import daily_rates
from tombana.provenance import chosen_seed, record
from tombana.runtime.traces import Trace
from tombana.translation import phrase, plural

LONGEST_FORECAST = 730  # days
_GREATEST_RISE = 100


@dataclass(frozen=True)
class Scenario:
    """A change to the fitted spreading rate. The default is no change.

    Attributes
    ----------
    cut
        The share by which the rate falls: 0.5 halves it, and −0.2 raises it by a fifth.
    start
        When it begins to fall; by default on the day of the last count. An earlier day asks what
        would have happened.
    ramp
        The days that the fall takes.
    name
        Its label. By default it is described.

    Examples
    --------
    >>> Scenario(cut=0.5, start="2020-03-16").label
    '50% cut from 2020-03-16 over 7 days'
    """

    __module__ = "tombana"  # so that its pickles outlast a move of this file

    cut: float = 0.0
    start: DayLike | None = None
    ramp: float = 7.0
    name: str | None = None

    def __post_init__(self) -> None:
        if not (isinstance(self.cut, Real) and -_GREATEST_RISE <= float(self.cut) <= 1):
            raise InputError(
                phrase(
                    "the scenario's cut is {cut}; give a share of at most 1, such as 0.5 for 50%",
                    cut=self.cut,
                )
            )
        require_positive(phrase("the scenario's ramp"), self.ramp, or_zero=True)

    @property
    def label(self) -> str:
        """The name, or else the scenario in words."""
        if self.name is not None or self.cut == 0:
            return phrase("no change") if self.name is None else str(self.name)
        share = f"{abs(self.cut) * 100:g}%"
        change = (
            phrase("{share} cut", share=share)
            if self.cut > 0
            else phrase("{share} rise", share=share)
        )
        days = plural("{number:g} day", "{number:g} days", self.ramp)
        if self.start is None:
            return phrase("{change} over {days}", change=change, days=days)
        day = self.start if isinstance(self.start, str) else format_day(self.start)
        return phrase("{change} from {day} over {days}", change=change, day=day, days=days)


# Doctest would pass over a class that names another module as its own.
__test__ = {"Scenario": Scenario}


def run_scenarios(
    trace: Trace,
    scenarios: Scenario | Iterable[Scenario] | None = None,
    *,
    days: int = 28,
    seed: int | None = None,
) -> xr.Dataset:
    """Carry each posterior draw on past the last count, unchanged or under what-ifs.

    Parameters
    ----------
    trace
        Of a `sir_model` or `seir_model`.
    scenarios
        By default one, in which nothing changes.
    days
        How far to go past the last count.
    seed
        Makes the reporting noise repeatable.

    Returns
    -------
    xarray.Dataset
        ``expected_cases``, ``cases`` (with reporting noise; never negative) and ``total_cases``,
        over ``scenario``, ``draw`` and ``date``; and the ``observed`` counts. A draw has the same
        parameters in every scenario, so differences between them can be taken draw by draw. The
        total counts from the first fitted day, and follows the real counts until a scenario starts.

    Examples
    --------
    >>> import tombana as tb
    >>> trace = tb.sample(tb.sir_model(tb.load_example("madagascar2020"), weekly=False), seed=1)
    >>> futures = tb.run_scenarios(trace, [tb.Scenario(), tb.Scenario(cut=0.9)], seed=1)
    >>> unchanged, cut = futures.expected_cases.isel(date=-1)
    >>> bool((cut < unchanged).all())
    True
    """
    fit, seed = read_fit(trace), chosen_seed(seed)
    days = require_whole(phrase("the number of days ahead"), days, most=LONGEST_FORECAST)
    labelled = by_label(scenarios)
    setting = fit.setting(days)
    dates = fit.dates(setting.days)
    starts = [_start(fit, scenario, len(dates)) for scenario in labelled.values()]
    expected, cases = [], []
    for scenario, start in zip(labelled.values(), starts, strict=True):
        change = [1, 1 - scenario.cut], [start], [scenario.ramp]
        rate_share = partial(daily_rates, *(np.array(each, dtype=float) for each in change))
        trend, mean = expected_counts(fit, setting, rate_share)
        expected.append(mean)
        cases.append(with_noise(fit, trend, mean, seed))
    if fit.attrs.get("converged") is False:
        warn(phrase("The fit did not converge, so its scenarios cannot be relied on either."))
    observed = fit.counts.reindex(dates).to_numpy()
    dims = ("scenario", "draw", "date")
    return xr.Dataset(
        {
            "expected_cases": (dims, np.array(expected)),
            "cases": (dims, np.array(cases)),
            "total_cases": (dims, _totals(np.array(cases), observed, min(starts))),
            "observed": ("date", observed),
        },
        {"scenario": list(labelled), "date": dates, "start": ("scenario", fit.dates(starts))},
        record(
            "scenarios",
            fit.attrs,
            region=fit.attrs.get("region"),
            cuts=[float(scenario.cut) for scenario in labelled.values()],
            ramps=[float(scenario.ramp) for scenario in labelled.values()],
            seed=seed,
        ),
    )


def by_label(scenarios: Scenario | Iterable[Scenario] | None) -> dict[str, Scenario]:
    """The scenarios, checked, under labels that must differ."""
    if scenarios is None:
        scenarios = Scenario()
    labelled: dict[str, Scenario] = {}
    for scenario in scenarios if isinstance(scenarios, Iterable) else [scenarios]:
        if not isinstance(scenario, Scenario):
            raise InputError(f"{scenario!r} is not a scenario; give Scenario(cut=0.5), for one")
        if scenario.label in labelled:
            raise InputError(
                phrase(
                    'two scenarios are called "{label!s}"; give each its own name',
                    label=scenario.label,
                )
            )
        labelled[scenario.label] = scenario
    if not labelled:
        raise InputError("the list of scenarios is empty; give at least one, or leave it out")
    return labelled


def _start(fit: SirFit, scenario: Scenario, days: int) -> int:
    """The scenario's start, in days after the first count."""
    if scenario.start is None:
        return len(fit.counts) - 1
    start = day_offset(fit.counts.index, scenario.start, phrase("the scenario's start"))
    if not -fit.lead <= start < days:
        first, last = map(format_day, fit.dates([-fit.lead, days - 1]))
        raise InputError(
            phrase(
                "the scenario starts on {start}, outside the simulated days; give a day from "
                "{first} to {last}",
                start=scenario.start,
                first=first,
                last=last,
            )
        )
    return start


def _totals(cases: FloatArray, observed: FloatArray, start: int) -> FloatArray:
    known = (np.arange(observed.size) <= start) & ~np.isnan(observed)
    return np.where(known, observed, cases).cumsum(axis=-1)
