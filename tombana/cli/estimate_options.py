"""The options that say how R is estimated: the serial interval, delays, the method."""

from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any, Literal

import xarray as xr

from tombana.cli.covariate_options import Covariates
from tombana.cli.options import Source, number_or, numbers_or_none, option
from tombana.cli.signal_options import Signals, delay_of
from tombana.cli.triangles import Editions
from tombana.data.side_files import blaming
from tombana.diagnostics.checks.suitability import AUTO
from tombana.errors import InputError, warn
from tombana.inference.methods import METHODS
from tombana.models.delays.delay import Delay
from tombana.models.delays.serial_interval import SerialInterval
from tombana.models.diseases.catalogue import SourcedInterval, disease, no_interval
from tombana.models.renewal.gamma_prior import DEFAULT_PRIOR, GammaPrior
from tombana.models.signals.lineup import stand_in
from tombana.translation import phrase

_COVID_MEAN, _COVID_SD = 6.48, 3.83
_INTERVAL = "Serial interval"
_ESTIMATE = "Estimate"
_REPORTING = "Reporting"
_DELAYS = "Delays (these imply --method infections)"


@dataclass(frozen=True)
class Interval:
    """The serial interval."""

    si_mean: Annotated[float | None, option(_INTERVAL, "Its mean.", "DAYS")] = None
    si_sd: Annotated[float | None, option(_INTERVAL, "Its standard deviation.", "DAYS")] = None
    si_method: Annotated[
        Literal["cori", "density"] | None,
        option(_INTERVAL, "How its Gamma is cut into days: cori (the default) or density.", "NAME"),
    ] = None
    si_file: Annotated[
        Path | None,
        option(_INTERVAL, "Its weights instead: a CSV with columns [date,]day,weight.", "FILE"),
    ] = None
    disease: Annotated[
        str | None,
        option(_INTERVAL, "Published values for what is not given; see tombana diseases.", "NAME"),
    ] = None

    def build(self, cases: xr.DataArray | xr.Dataset) -> SerialInterval:
        """The interval that was given, else the disease's, the example's or COVID-19's."""
        known = None if self.disease is None else disease(self.disease)
        origin = {"disease": known.name} if known else {}
        if self.si_file is not None:
            if (self.si_mean, self.si_sd, self.si_method) != (None, None, None):
                raise InputError(phrase("give either --si-file, or --si-mean and --si-sd"))
            with blaming("--si-file"):
                return SourcedInterval.of(SerialInterval.from_file(self.si_file), origin)
        usual = cases.attrs
        if known and None in (self.si_mean, self.si_sd):
            if known.serial_interval is None:
                raise no_interval(known.name)
            if (self.si_mean, self.si_sd, self.si_method) == (None, None, None):
                return known.serial_interval
            usual = known.serial_interval.settings
        mean = usual.get("si_mean") if self.si_mean is None else self.si_mean
        sd = usual.get("si_sd") if self.si_sd is None else self.si_sd
        si = SerialInterval.gamma(
            _COVID_MEAN if mean is None else mean,
            _COVID_SD if sd is None else sd,
            self.si_method or "cori",
        )
        if mean is None and sd is None:
            warn(
                phrase(
                    "The serial interval is {mean} ± {sd} days, COVID-19 values from 2020. For "
                    "another disease or variant, give --si-mean and --si-sd, or --disease.",
                    mean=_COVID_MEAN,
                    sd=_COVID_SD,
                )
            )
            origin["si_assumed"] = "serial interval"
        elif mean is None:
            warn(
                phrase(
                    "The serial interval's mean is {value} days, a COVID-19 value from 2020. For "
                    "another disease or variant, give --si-mean as well.",
                    value=_COVID_MEAN,
                )
            )
            origin["si_assumed"] = "mean for the serial interval"
        elif sd is None:
            warn(
                phrase(
                    "The serial interval's sd is {value} days, a COVID-19 value from 2020. For "
                    "another disease or variant, give --si-sd as well.",
                    value=_COVID_SD,
                )
            )
            origin["si_assumed"] = "sd for the serial interval"
        return SourcedInterval.of(si, origin)


@dataclass(frozen=True)
class Window:
    """The settings of the window estimate."""

    window: Annotated[
        str | None,
        option(_ESTIMATE, "Days over which R is held constant (default 7), or auto.", "N|auto"),
    ] = None
    prior_shape: Annotated[
        float | None, option(_ESTIMATE, "Shape of R's Gamma prior (default 1).", "X")
    ] = None
    prior_scale: Annotated[
        str | None,
        option(
            _ESTIMATE, "Its scale (default 5), or matched, which uses the data twice.", "X|matched"
        ),
    ] = None

    @property
    def settings(self) -> dict[str, Any]:
        """The keyword arguments of `estimate_rt` that were given."""
        given: dict[str, Any] = {}
        if self.window is not None:
            given["window"] = number_or("auto", self.window, "--window")
        if (self.prior_shape, self.prior_scale) != (None, None):
            shape = DEFAULT_PRIOR.shape if self.prior_shape is None else self.prior_shape
            scale = self.prior_scale or str(DEFAULT_PRIOR.scale)
            given["prior"] = GammaPrior(shape, number_or("matched", scale, "--prior-scale"))
        return given


@dataclass(frozen=True)
class Delays:
    """From infection to the date of the counts."""

    delay: Annotated[
        list[str] | None,
        option(
            _DELAYS,
            "Days from infection to the counts' date, as a gamma (the default), lognormal or "
            "weibull. Can repeat, and adds up.",
            "MEAN,SD[,FAMILY]",
        ),
    ] = None
    delay_file: Annotated[
        list[Path] | None,
        option(_DELAYS, "The same as a CSV with columns day,weight. Can repeat.", "FILE"),
    ] = None

    def total(self) -> Delay | None:
        """The sum of the delays that were given."""
        parts = [delay_of(text, "--delay") for text in self.delay or []]
        with blaming("--delay-file"):
            parts += map(Delay.from_file, self.delay_file or [])
        return sum(parts[1:], parts[0]) if parts else None


@dataclass(frozen=True)
class Method(Signals, Covariates, Delays, Window):
    """Which estimate of R, with its settings."""

    method: Annotated[
        str | None,
        option(
            _ESTIMATE,
            "; ".join(f"{name} {offer}" for name, offer in METHODS.items())
            + f"; {AUTO} takes the one that suits the counts, and says why.",
            "|".join([*METHODS, AUTO]),
        ),
    ] = None
    si_spread: Annotated[
        str | None,
        option(_INTERVAL, "Standard errors of its mean and sd, to average over.", "DAYS,DAYS"),
    ] = None
    delay_spread: Annotated[
        str | None, option(_DELAYS, "Standard errors of their total's mean and sd.", "DAYS,DAYS")
    ] = None
    reporting_delay: Annotated[
        str | None,
        option(
            _DELAYS,
            "For counts that are still arriving: the days from their date to their report.",
            "MEAN,SD[,FAMILY]",
        ),
    ] = None
    pool: Annotated[
        bool, option(_ESTIMATE, "Let regions learn from one another.", None, "--pool")
    ] = False
    superspreading: Annotated[
        float | None,
        option(
            _ESTIMATE,
            "The dispersion k of each case's offspring; inf for none. It implies --method "
            "infections.",
            "K",
        ),
    ] = None
    holidays: Annotated[
        str | None,
        option(
            _REPORTING,
            "Days on which reporting may dip: a country such as MG, or a file of dates. Without "
            "it, 24 December to 2 January. It implies --method infections.",
            "COUNTRY|FILE|none",
        ),
    ] = None
    complete: Annotated[
        bool, option(_REPORTING, "The last counts are all in.", None, "--complete")
    ] = False
    unfinished: Annotated[
        bool, option(_REPORTING, "The last counts are still arriving.", None, "--unfinished")
    ] = False

    def __post_init__(self) -> None:
        if self.complete and self.unfinished:
            raise InputError(
                phrase(
                    "--complete and --unfinished contradict each other; give one, or neither to "
                    "have both weighed"
                )
            )

    def read(self, source: Source, editions: Editions) -> tuple[Any, dict[str, Any]]:
        """The counts, or what stands in for them among the signals; and the settings."""
        if not self.stand_alone(source):
            cases = editions.read(source) if editions.wanted(source) else source.read()
            return cases, self.settings_for(source, editions, cases)
        signals = self.signals(source, editions, None) or []
        cases = stand_in(signals)
        return cases, self._settings(source, cases) | {"signals": signals}

    def settings_for(self, source: Source, editions: Editions, cases: Any) -> dict[str, Any]:
        """The keyword arguments that were given, of whichever method."""
        signals = self.signals(source, editions, cases)
        return self._settings(source, cases) | ({"signals": signals} if signals else {})

    def _settings(self, source: Source, cases: Any) -> dict[str, Any]:
        given = {
            "covariates": self.covariates(source, cases),
            "holidays": self.holidays,
            "tests": (source.tests_column or "none").strip().lower() != "none" or None,
            "complete": self.complete if self.complete or self.unfinished else None,
            "delay": self.total(),
            "reporting_delay": delay_of(self.reporting_delay, "--reporting-delay")
            if self.reporting_delay is not None
            else None,
            "si_spread": numbers_or_none(self.si_spread, "--si-spread"),
            "delay_spread": numbers_or_none(self.delay_spread, "--delay-spread"),
            "superspreading": self.superspreading,
            "pool": self.pool or None,
        }
        return self.settings | {name: each for name, each in given.items() if each is not None}
