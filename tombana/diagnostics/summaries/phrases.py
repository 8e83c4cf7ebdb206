"""What the summaries of several kinds of result say alike."""

from collections.abc import Mapping
from typing import Any

from tombana.diagnostics.summaries.delay_fit import NAMES
from tombana.models.diseases.catalogue import citations
from tombana.translation import phrase

_ASSUMED = {
    "serial interval": phrase("This assumes COVID-19's serial interval, as none was given."),
    "mean for the serial interval": phrase(
        "This assumes COVID-19's mean for the serial interval, as none was given."
    ),
    "sd for the serial interval": phrase(
        "This assumes COVID-19's sd for the serial interval, as none was given."
    ),
}


def percent(probability: float) -> str:
    """A probability, never rounded to certainty."""
    return ">99%" if probability > 0.99 else "<1%" if probability < 0.01 else f"{probability:.0%}"


def interval_lines(attrs: Mapping[Any, Any]) -> list[str]:
    """The serial interval that a result was made with, and the published values that it used."""
    method, mean, sd = attrs["si_method"], attrs["si_mean"], attrs["si_sd"]
    shape = (NAMES | {"weights": phrase("given weights")}).get(method, f"Gamma, {method}")
    lines = [
        phrase(
            "Serial interval: {mean:.3g} ± {sd:.3g} days ({shape}).", mean=mean, sd=sd, shape=shape
        )
    ]
    lines += [
        phrase(
            "Before {day} it was {mean:.3g} ± {sd:.3g} days.",
            day=each["until"],
            mean=each["si_mean"],
            sd=each["si_sd"],
        )
        for each in reversed(attrs.get("si_earlier", []))
    ]
    if "si_spread" in attrs:
        mean, sd = attrs["si_spread"]
        lines.append(
            phrase("Its mean and sd are uncertain by {mean:g} and {sd:g} days.", mean=mean, sd=sd)
        )
    return lines + citations(attrs)


def default_interval(attrs: Mapping[Any, Any]) -> str:
    """A sentence to follow a conclusion, if nobody chose its serial interval."""
    return f" {_ASSUMED[attrs['si_assumed']]}" if "si_assumed" in attrs else ""
