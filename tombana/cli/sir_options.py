"""Read the options of ``tombana sir`` and ``tombana simulate`` that have a syntax of their own."""

from collections.abc import Collection, Sequence
from typing import Any

from tombana.cli.options import number_or
from tombana.data.layout.region_column import match
from tombana.data.side_files import populations_of, read_populations
from tombana.errors import InputError
from tombana.models.sir.change_points import ChangePoint
from tombana.translation import listed, phrase
from tombana.wording import OR, some


def change_points(texts: Sequence[str] | None) -> list[ChangePoint]:
    """From ``DATE[,sd=DAYS][,rate=X][,duration=DAYS]``."""
    found = []
    for text in texts or []:
        date, *parts = text.split(",")
        settings = _settings(parts, ("sd", "rate", "duration"), f'--change-point "{text}"')
        numbers = {
            name: number_or(None, value, phrase("{name!s} in {text!s}", name=name, text=text))
            for name, value in settings.items()
        }
        found.append(ChangePoint(date.strip(), **numbers))
    return found


def scenario_settings(text: str) -> dict[str, Any]:
    """The arguments of `Scenario`, from ``CUT[,start=DATE][,ramp=DAYS]``."""
    cut, *parts = (part.strip() for part in text.split(","))
    settings: dict[str, Any] = _settings(parts, ("start", "ramp"), f'--scenario "{text}"')
    if "ramp" in settings:
        settings["ramp"] = number_or(
            None, settings["ramp"], phrase("{name!s} in {text!s}", name="ramp", text=text)
        )
    share = number_or(None, cut.removesuffix("%"), phrase("the cut of --scenario"))
    return settings | {"cut": share / 100 if cut.endswith("%") else share}


def priors(texts: Sequence[str] | None) -> dict[str, Any]:
    """From ``NAME,SETTING=X,...``, or ``NAME=X`` to fix a parameter."""
    found: dict[str, Any] = {}
    for text in texts or []:
        first, *parts = text.split(",")
        name, fixed, value = (part.strip() for part in first.partition("="))
        if bool(fixed) == bool(parts):
            raise InputError(
                phrase(
                    '--prior "{text!s}" is not understood; write reporting_delay,median=5 to '
                    "change a prior, or reporting_delay=5 to fix the parameter",
                    text=text,
                )
            )
        settings = _settings(parts, None, f'--prior "{text}"')
        numbers = {
            key: number_or(None, each, phrase("{name!s} in {text!s}", name=key, text=text))
            for key, each in settings.items()
        }
        found[name] = number_or(None, value, f"--prior {name}") if fixed else numbers
    return found


def populations(texts: Sequence[str] | None, regions: Sequence[str]) -> dict[str, float]:
    """Each region's population: from ``N`` for a lone region, ``REGION=N``, or a CSV file."""
    pairs: list[tuple[str, float]] = []
    for text in texts or []:
        is_file = text.lower().endswith(".csv")
        pairs += read_populations(text, regions) if is_file else [_one(text, regions)]
    return populations_of(regions, pairs)


def _one(text: str, regions: Sequence[str]) -> tuple[str, float]:
    name, named, number = text.rpartition("=")
    if not named and len(regions) > 1:
        raise InputError(
            phrase(
                "the counts hold {number} regions, and each needs its own population; repeat "
                '--population "{first!s}=N", or choose one with --region',
                number=len(regions),
                first=regions[0],
            )
        )
    if named and not match(name, regions):
        mend = (
            phrase("choose from {regions}", regions=some(regions, 8))
            if any(regions)
            else phrase("give the number alone")
        )
        raise InputError(
            phrase(
                '--population "{text!s}" names no region of the counts; {mend}',
                text=text,
                mend=mend,
            )
        )
    return name if named else regions[0], number_or(None, number, f"--population {name}".strip())


def numbers(text: str, flag: str) -> float | list[float]:
    """One number, or a list from several with commas between them."""
    values = [number_or(None, part, flag) for part in text.split(",")]
    return values if len(values) > 1 else float(values[0])


def _settings(parts: Sequence[str], allowed: Collection[str] | None, place: str) -> dict[str, str]:
    settings = {}
    for part in parts:
        name, equals, value = (each.strip() for each in part.partition("="))
        if not equals or (allowed is not None and name not in allowed):
            form = listed((f"{each}=..." for each in allowed or ["SETTING"]), OR)
            raise InputError(
                phrase(
                    '{place} holds "{part!s}"; after the first comma give {form}',
                    place=place,
                    part=part,
                    form=form,
                )
            )
        settings[name] = value
    return settings
