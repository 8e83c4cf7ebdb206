"""Each disease's published delays and superspreading, with their sources."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from functools import cache
from pathlib import Path
from typing import Any

import pandas as pd

from tombana.errors import InputError
from tombana.models.delays.delay import Delay
from tombana.models.delays.serial_interval import SerialInterval
from tombana.models.diseases.names import INSTEAD_OF_AN_INTERVAL, standard_name
from tombana.translation import listed, phrase
from tombana.wording import AND, names_flags

ORIGIN = ("disease", "si_assumed")
"""The attrs that name the user's disease, and what of the serial interval was left to a default."""

# The attr in which a result records that it used each quantity.
_USES = {
    "serial_interval": "si_mean",
    "incubation_period": "delay_mean",
    "superspreading": "superspreading",
}
# The sources in ``catalogue.csv`` that hold words. They are named here so that they are translated.
_WORDED = (
    phrase("Adam 2020, from clusters in Hong Kong"),
    phrase("derived from the pairs of Backer 2022, doi:10.2807/1560-7917.ES.2022.27.6.2200042"),
    phrase(
        "derived for 27.5 °C from the incubation periods in people and mosquitoes of Chan 2012, "
        "doi:10.1371/journal.pone.0050972"
    ),
    phrase("Althaus 2015, from the chains of Faye 2015 in Guinea"),
    phrase(
        "derived from the latent and infectious periods of Gani 2004, doi:10.3201/eid1004.030509"
    ),
)


@dataclass(frozen=True, eq=False)
class SourcedInterval(SerialInterval):
    """A serial interval whose results record its `ORIGIN`, so that they can cite it."""

    origin: Mapping[str, str] = field(default_factory=dict, repr=False)

    @classmethod
    def of(cls, si: SerialInterval, attrs: Mapping[Any, Any]) -> SourcedInterval:
        """The same interval, with whatever these attrs say of its origin."""
        own = {each.name: getattr(si, each.name) for each in fields(SerialInterval)}
        return cls(**own, origin={key: attrs[key] for key in ORIGIN if attrs.get(key)})

    @classmethod
    def from_settings(cls, attrs: dict[Any, Any]) -> SourcedInterval:
        """The interval that a result was made with, and its origin."""
        return cls.of(SerialInterval.from_settings(attrs), attrs)

    @property
    def settings(self) -> dict[str, Any]:
        """What a result records of the interval, in its attrs."""
        return {**super().settings, **self.origin}


@dataclass(frozen=True)
class Disease:
    """What is published of one disease. A value that the catalogue lacks is None.

    Attributes
    ----------
    serial_interval, incubation, onset_to_death
        Distributions of days.
    superspreading
        The dispersion k of the number of cases that one case causes.
    sources
        The reference for each value, by the attribute's name.
    """

    name: str
    serial_interval: SerialInterval | None
    incubation: Delay | None
    onset_to_death: Delay | None
    superspreading: float | None
    sources: dict[str, str]


def disease(name: str) -> Disease:
    """A disease's published serial interval, incubation period, onset to death and k.

    Parameters
    ----------
    name
        In English or French. ``tombana diseases`` lists them.

    Returns
    -------
    Disease
        With ``.serial_interval``, ``.incubation``, ``.onset_to_death``, ``.superspreading`` and
        ``.sources``. A value that is not known well enough is None. An estimate that is made with
        the serial interval cites it.

    Examples
    --------
    >>> measles = disease("rougeole")
    >>> measles.name, measles.serial_interval.mean, measles.sources["serial_interval"]
    ('Measles', 11.9, 'Vink 2014, doi:10.1093/aje/kwu209')
    """
    name = standard_name(name)
    rows = _rows_of(name)
    if not rows:
        raise no_interval(name, nothing=True)

    def delay(quantity: str) -> Delay | None:
        row = rows.get(quantity)
        return Delay.of_family(row.family, row.mean, row.sd) if row else None

    si = None
    if row := rows.get("serial_interval"):
        # A Gamma is cut into days as one that a user gives is.
        si = SerialInterval.gamma(row.mean, row.sd)
        si = si if row.family == "gamma" else SerialInterval.of_family(row.family, row.mean, row.sd)
    return Disease(
        name,
        si and SourcedInterval.of(si, {"disease": name}),
        delay("incubation_period"),
        delay("onset_to_death"),
        rows["superspreading"].mean if "superspreading" in rows else None,
        {quantity.removesuffix("_period"): row.source for quantity, row in rows.items()},
    )


def disease_of(attrs: Mapping[Any, Any]) -> Disease | None:
    """The disease that a result, or the settings of an interval, name."""
    return disease(attrs["disease"]) if "disease" in attrs else None


@cache
def catalogue() -> pd.DataFrame:
    """The columns ``disease,quantity,mean,sd,family,source``, and each row's second ``check``."""
    return pd.read_csv(Path(__file__).with_name("catalogue.csv"), encoding="utf-8")


def no_interval(name: str, nothing: bool = False) -> InputError:
    """The error for a disease whose serial interval is left out, with what to give instead."""
    told = {"disease": name, "own": "SerialInterval.gamma(mean, sd)", "fit": "fit_delay"}
    if names_flags():
        told |= {"own": listed(["--si-mean", "--si-sd"], AND), "fit": "`tombana delay`"}
    said = (
        phrase(
            "the catalogue has no values for {disease} that a second source bears out; give {own}, "
            "or fit your own pairs of cases with {fit}",
            **told,
        )
        if nothing
        else phrase(
            "the catalogue has no serial interval for {disease} that a second source bears out; "
            "give {own}, or fit your own pairs of cases with {fit}",
            **told,
        )
    )
    if advice := INSTEAD_OF_AN_INTERVAL.get(name):
        said = phrase("{text}. As for the interval, {advice}", text=said, advice=advice)
    return InputError(said)


def citations(attrs: Mapping[Any, Any]) -> list[str]:
    """A sentence for each of its disease's published values that a result was made with."""
    rows = _rows_of(attrs["disease"]) if "disease" in attrs else {}
    return [
        _cited(quantity, disease=row.disease, source=row.source)
        for quantity, attr in _USES.items()
        if (row := rows.get(quantity)) and math.isclose(attrs.get(attr, 0), row.mean)
    ]


def _cited(quantity: str, **told: str) -> str:
    if quantity == "serial_interval":
        return phrase("The serial interval is that of {disease} ({source}).", **told)
    if quantity == "incubation_period":
        return phrase("The incubation period is that of {disease} ({source}).", **told)
    return phrase("The k is that of {disease} ({source}).", **told)


def _rows_of(name: str) -> dict[str, Any]:
    return {row.quantity: row for row in catalogue().itertuples() if row.disease == name}
