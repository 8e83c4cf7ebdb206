"""Variants' advantages in words."""

import numpy as np
import xarray as xr

from tombana.diagnostics.summaries.estimate import interval, percent
from tombana.inference.variants.advantage import FAULTS, LEVELS, require_advantage
from tombana.translation import listed, phrase
from tombana.verdict import Verdict
from tombana.wording import AND, counted, paragraph, some, span

_TABLE = (*LEVELS, "p_advantage", "exact_q025", "exact_q975", "cases", "variance_ratio", *FAULTS)


def summarize_variants(advantage: xr.Dataset) -> Verdict:
    """A line for each variant. It passes if each has an estimate, and the exact interval holds."""
    advantage = require_advantage(advantage, "summarize", _TABLE)
    table = advantage[list(_TABLE)].reset_coords(drop=True).to_dataframe()
    lines = [_finding(advantage.sel(variant=name)) for name in table.index]
    lines += [advantage.attrs["caution"]] if "caution" in advantage.attrs else []
    doubts = table[list(FAULTS)].any(axis=None) or "caution" in advantage.attrs
    return Verdict(bool(table["median"].notna().all() and not doubts), "\n".join(lines), table)


def _finding(one: xr.Dataset) -> str:
    name, reference = one["variant"].item(), one.attrs["reference"]
    if np.isnan(one["median"]):
        return phrase(
            "{name!s} does not overlap in time with {reference!s}, and has no estimate.",
            name=name,
            reference=reference,
        )
    if one["q025"] > 1:
        opening = phrase("{name!s} spreads more than {reference!s}", name=name, reference=reference)
    elif one["q975"] < 1:
        opening = phrase("{name!s} spreads less than {reference!s}", name=name, reference=reference)
    else:
        opening = phrase(
            "It is unclear whether {name!s} spreads more or less than {reference!s}",
            name=name,
            reference=reference,
        )
    # A slice of the regions still holds the advantage over all of them.
    if one.attrs["regions"] > 1:
        opening = phrase(
            "{finding}, over {regions}",
            finding=opening,
            regions=counted(one.attrs["regions"], "region"),
        )
    finding = phrase(
        "{finding}: its R is {times} times as high, and the chance of an advantage is {chance}.",
        finding=opening,
        times=interval({f"r_{key}": one[key] for key in LEVELS}),
        chance=percent(float(one["p_advantage"])),
    )
    faults = [text for fault, text in FAULTS.items() if one[fault]]
    if not faults:
        return finding
    exact = span(float(one["exact_q025"]), float(one["exact_q975"]), ".3f")
    return paragraph(
        finding,
        phrase(
            "This interval is wider than the exact one, {exact}, as {faults}.",
            exact=exact,
            faults=listed(faults, AND),
        ),
    )


def assumptions(advantage: xr.Dataset) -> list[str]:
    """What the advantages rest on."""
    intervals = {
        name: phrase("{mean:.3g} ± {sd:.3g} days", mean=si["si_mean"], sd=si["si_sd"])
        for name, si in advantage.attrs["serial_intervals"].items()
    }
    if len(shared := set(intervals.values())) == 1:
        used = phrase(
            "{interval} for all variants. A shorter one can pass for an advantage",
            interval=shared.pop(),
        )
    else:
        used = some(
            (
                phrase("{interval} for {name!s}", interval=text, name=name)
                for name, text in intervals.items()
            ),
            10,
        )
    return [
        phrase("Serial interval: {used}.", used=used),
        phrase(
            "Cases of each variant are equally likely to be typed, and local unless marked "
            "imported."
        ),
    ]
