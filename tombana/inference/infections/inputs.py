"""What the fast fit and its twin are given, checked once and then turned into a region's terms."""

from dataclasses import replace
from typing import Any

import xarray as xr

from tombana.arrays import FloatArray
from tombana.data.triangles.triangle import is_triangle
from tombana.errors import InputError
from tombana.inference.nowcast.so_far import counts_so_far
from tombana.models.delays.delay import Delay
from tombana.models.delays.serial_interval import SerialInterval
from tombana.models.renewal.infections.assumptions import InfectionSettings
from tombana.models.renewal.infections.terms import (
    InfectionTerms,
    Observed,
    infection_terms,
    require_within_reach,
)
from tombana.models.reporting.description import describe
from tombana.models.reporting.known import checked_complete, known_counts
from tombana.models.signals.described import describe_signal
from tombana.models.signals.lineup import (
    are_unknown,
    checked_signals,
    lined_up,
    series_of,
    stand_in,
)
from tombana.models.signals.settings import SignalSettings
from tombana.models.signals.signal import Signal
from tombana.translation import phrase
from tombana.wording import setting


def checked_input(
    cases: Any,
    si: SerialInterval,
    settings: InfectionSettings,
    reporting_delay: Delay | None,
    tests: Any,
    complete: bool | None,
    signals: Any,
) -> tuple[xr.Dataset, InfectionSettings]:
    """The ``cases`` and any other signals, with ``notes`` in the attrs; and the whole settings.

    Without counts of its own, the first signal that holds counts stands for them. If none does,
    the ``cases`` are all unknown, and only give the days and regions.
    """
    holidays, delay, signals = settings.reporting.holidays, settings.delay, checked_signals(signals)
    if isinstance(cases, Signal):
        cases, signals = None, checked_signals([cases, *signals])
    signals = [
        each.with_values(counts_so_far(each.values, holidays)) if is_triangle(each.values) else each
        for each in signals
    ]
    if cases is None and signals:
        cases = stand_in(signals)
        told = next((each.complete for each in signals if each.is_counts), None)
        complete = told if complete is None else complete
    first = None
    if signals and are_unknown(cases):
        _refuse_for_samples(
            settings, reporting_delay=reporting_delay, tests=tests, complete=complete
        )
        signals[0] = signals[0].with_delay(delay or signals[0].delay)
    else:
        cases = counts_so_far(cases, holidays) if is_triangle(cases) else cases
        cases = known_counts(cases, reporting_delay, tests)
        complete = checked_complete(complete, cases)
        first = SignalSettings(cases.attrs.get("counted", "cases"), delay)
    lined, each, notes = lined_up(cases, first, signals)
    reporting = replace(settings.reporting, complete=complete)
    settings = replace(settings, signals=each, reporting=reporting)
    require_within_reach(cases, si, each)
    whole = cases.to_dataset(name="cases").assign_attrs(notes=notes)
    return whole if settings.plain else whole.assign(lined), settings


def _refuse_for_samples(settings: InfectionSettings, **given: Any) -> None:
    given |= {"dispersion": settings.fixed.dispersion}
    if named := [name for name, each in given.items() if each is not None and each is not False]:
        raise InputError(
            phrase(
                "there are only measurements, and no counts; leave out {setting}",
                setting=setting(named[0]),
            )
        )


def terms_of(region: xr.Dataset, si: SerialInterval, settings: InfectionSettings) -> InfectionTerms:
    """One region's. A further signal with next to no values there is left out."""
    first, reporting = settings.signals[0], settings.reporting
    found = [Observed.of(first, describe(region["cases"], reporting))] if first.counts else []
    faults = []
    for number, own in list(enumerate(settings.signals))[len(found) :]:
        try:
            found.append(
                Observed.of(own, describe_signal(series_of(region, number), own, reporting))
            )
        except InputError as fault:
            faults.append(fault)
    if not found:
        raise faults[0]
    return infection_terms(found, region.indexes["date"], si)


def covariates_of(region: xr.Dataset) -> FloatArray | None:
    """One region's standardised covariates, over (covariate, day), if it has any."""
    return region["standardised"].to_numpy() if "standardised" in region else None
