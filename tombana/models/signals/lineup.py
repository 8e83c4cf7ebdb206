"""Several signals on the days and regions of the first, as a fit takes and a result keeps them."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from tombana.data.days import format_day
from tombana.data.notes import quote
from tombana.errors import InputError
from tombana.models.reporting.known import coordinate
from tombana.models.reporting.unfinished import prior_chance
from tombana.models.signals.settings import SignalSettings
from tombana.models.signals.signal import Signal
from tombana.translation import phrase
from tombana.wording import names_flags

# What may go with each value, and what stands for it where a signal has none.
_COORDINATES = {
    "limit": np.nan,
    "report_delay": 0.0,
    "interpolated": 0.0,
    "reported_share": np.nan,
    "reported_share_sd": 0.0,
}


def checked_signals(signals: Any, *, simulated: bool = False) -> list[Signal]:
    """As a list, in which no two have one name."""
    given = [] if signals is None else signals
    given = list(given) if isinstance(given, list | tuple) else [given]
    for number, each in enumerate(given):
        if not isinstance(each, Signal):
            raise InputError(
                f"`signals` holds a {type(each).__name__}; give a list of Signal(values, delay, "
                "name=...)"
            )
        if each.values is None and not simulated:
            raise InputError(f"{each.what} has no values; give them, as in Signal(values, delay)")
        if each.name.casefold() in (other.name.casefold() for other in given[:number]):
            raise InputError(
                phrase("two signals are called {name}; give each once", name=quote(each.name))
            )
    return given


def with_delays(signals: Sequence[Signal] | None) -> list[Signal] | None:
    """Those that can join a fit, if any can. A forecast learns from the others too."""
    return [each for each in signals or [] if each.delay] or None


def stand_in(signals: Sequence[Signal]) -> Any:
    """The first counts among them; or else counts that are all unknown, on the days of all."""
    if own := next((each for each in signals if each.is_counts), None):
        return own.values.assign_attrs({} if own.name == "cases" else {"counted": own.name})
    first = signals[0].days
    alike = [each.days for each in signals if each.days.inferred_type == first.inferred_type]
    start, end = min(each[0] for each in alike), max(each[-1] for each in alike)
    dated = isinstance(first, pd.DatetimeIndex)
    days = pd.date_range(start, end, unit="ns") if dated else np.arange(start, end + 1)
    regions = signals[0].values["region"].unique().tolist()
    cases = xr.DataArray(np.nan, {"region": regions, "date": days}, ("region", "date"), "cases")
    cases.attrs["counted"] = "samples"
    return cases if len(regions) > 1 else cases.isel(region=0, drop=regions == [""])


def are_unknown(cases: Any) -> bool:
    """Whether counts only give the days and regions of measurements."""
    marked = isinstance(cases, xr.DataArray) and cases.attrs.get("counted") == "samples"
    return marked and not cases.count()  # counts may be of samples too


def lined_up(
    cases: xr.DataArray, first: SignalSettings | None, signals: Sequence[Signal]
) -> tuple[xr.Dataset, tuple[SignalSettings, ...], list[str]]:
    """Each series over ([region,] signal, date), with its settings; and what was left out.

    The `cases` come first, with the settings `first`, unless that is None.
    """
    series = [(first, cases)] if first else []
    for signal in signals:
        for own, values in _by_site(signal, cases):
            if first and own.counts and np.array_equal(cases, values, equal_nan=True):
                # A signal that repeats the counts tells more of them, and is not counted twice.
                series[0] = replace(own, name=first.name, delay=first.delay or own.delay), cases
            elif first and own.name.casefold() == first.name.casefold():
                raise InputError(
                    phrase(
                        "the counts and a signal are both called {name}; give the signal another "
                        "name",
                        name=quote(own.name),
                    )
                )
            else:
                series.append((own, values))
    settings = tuple(own for own, _ in series)
    _require_usable(settings)
    dims = (*cases.dims[:-1], "signal", "date")
    variables = {"signal_values": [values.to_numpy() for _, values in series]}
    for name, otherwise in _COORDINATES.items():
        if any(name in values.coords for _, values in series):
            each = [coordinate(values, name, otherwise) for _, values in series]
            variables[f"signal_{name}"] = [np.nan_to_num(v, nan=otherwise) for v in each]
    stacked = {name: (dims, np.stack(each, axis=-2)) for name, each in variables.items()}
    days = cases.indexes["date"]
    notes = [
        phrase(
            "The values of {name} after {day} are not used: the counts end then.",
            name=each.name,
            day=format_day(days[-1]),
        )
        for each in signals
        if each.is_dated and each.days[-1] > days[-1]
    ]
    return xr.Dataset(stacked, {"signal": [own.name for own in settings]}), settings, notes


def _by_site(signal: Signal, cases: xr.DataArray) -> Iterator[tuple[SignalSettings, xr.DataArray]]:
    values = signal.on(cases)
    given = signal.ratio, signal.drift, signal.noise, signal.complete
    own = SignalSettings(signal.name, signal.delay, signal.is_counts, *given)
    if signal.ratio and (signal.drift or len(signal.ratio) > 2):
        raise InputError(
            f"the ratio of {signal.what} is taken to hold on every day; give one number for it "
            "and no `drift`, or leave it out"
        )
    if signal.is_counts:
        finished = "reported_share" not in values.coords and not prior_chance(values, own.complete)
        yield replace(own, complete=True) if finished else own, values
        return
    sites = sorted(signal.values["site"].unique())
    if (number := values.sizes["site"]) > 1 and signal.ratio:
        raise InputError(
            phrase(
                "{what} has {number} sites, each with its own ratio; give one",
                what=signal.what,
                number=number,
            )
        )
    for place in range(number):
        site = sites[place] if len(sites) == number else f"site {place + 1}"
        name = f"{own.name} ({site})" if number > 1 else own.name
        if (of_site := values.isel(site=place, drop=True)).notnull().any():
            yield replace(own, name=name), of_site


def _require_usable(settings: Sequence[SignalSettings]) -> None:
    if lacking := [each.name for each in settings[1:] if each.delay is None]:
        raise InputError(
            phrase(
                "the signal {name} has no delay; give its delay from infection, as in {example}",
                name=quote(lacking[0]),
                example="--signal COLUMN=10,5" if names_flags() else "Delay.gamma(10, 5)",
            )
        )
    if len(given := [quote(each.name) for each in settings if each.ratio]) > 1:
        raise InputError(
            phrase(
                "{one} and {other} both have a ratio; give one, and the other follows from it",
                one=given[0],
                other=given[1],
            )
        )


def series_of(lined: xr.Dataset, number: int) -> xr.DataArray:
    """One of the series that were `lined_up`, with the coordinates that it had."""
    own = lined[[name for name in lined if str(name).startswith("signal_")]]
    own = own.reset_coords([name for name in own.coords if name not in own.dims], drop=True)
    own = own.isel(signal=number, drop=True)
    coords = {
        name: own[f"signal_{name}"].variable.astype(bool if name == "interpolated" else float)
        for name in _COORDINATES
        if f"signal_{name}" in own and (own[f"signal_{name}"] > 0).any()
    }
    if "reported_share" in coords:
        coords["reported_share"] = coords["reported_share"].fillna(1)
    return own["signal_values"].assign_coords(coords).rename("cases")


def signals_of(result: xr.Dataset) -> list[Signal] | None:
    """The signals that a result was made from. The first's delay is the result's own."""
    if "signal_values" not in result:
        return None
    settings = SignalSettings.all_of(result.attrs)
    if result.sizes.get("signal") != len(settings):
        raise InputError("this result has lost some of its signals; give it with all of them")
    found = []
    for number, own in enumerate(settings):
        values = series_of(result, number)
        if not (values > 0).any():
            continue
        given: dict[str, Any] = {"counts": own.counts, "ratio": own.ratio, "drift": own.drift}
        given["noise"] = own.noise
        if own.counts and "reported_share" not in values.coords:
            given["complete"] = own.complete
        if "limit" in values.coords:
            given["limit"] = values["limit"]
        found.append(Signal(values, own.delay if number else None, name=own.name, **given))
    return found
