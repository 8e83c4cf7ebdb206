"""Variants' advantages in words."""

import numpy as np
import xarray as xr

from tombana.diagnostics.summaries.estimate import interval, percent
from tombana.inference.variants.advantage import FAULTS, LEVELS, require_advantage
from tombana.verdict import Verdict
from tombana.wording import some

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
        return f"{name} does not overlap in time with {reference}, and has no estimate."
    if one["q025"] > 1 or one["q975"] < 1:
        opening = f"{name} spreads {'more' if one['median'] > 1 else 'less'} than {reference}"
    else:
        opening = f"It is unclear whether {name} spreads more or less than {reference}"
    # A slice of the regions still holds the advantage over all of them.
    pooled = f", over {one.attrs['regions']:,} regions" if one.attrs["regions"] > 1 else ""
    finding = (
        f"{opening}{pooled}: its R is {interval({f'r_{key}': one[key] for key in LEVELS})} times "
        f"as high, and the chance of an advantage is {percent(float(one['p_advantage']))}."
    )
    faults = [text for fault, text in FAULTS.items() if one[fault]]
    if not faults:
        return finding
    return (
        f"{finding} This interval is wider than the exact one, {float(one['exact_q025']):.3f} to "
        f"{float(one['exact_q975']):.3f}, as {' and '.join(faults)}."
    )


def assumptions(advantage: xr.Dataset) -> list[str]:
    """What the advantages rest on."""
    intervals = {
        name: f"{si['si_mean']:.3g} ± {si['si_sd']:.3g} days"
        for name, si in advantage.attrs["serial_intervals"].items()
    }
    if len(shared := set(intervals.values())) == 1:
        used = f"{shared.pop()} for all variants. A shorter one can pass for an advantage"
    else:
        used = some((f"{text} for {name}" for name, text in intervals.items()), 10)
    return [
        f"Serial interval: {used}.",
        "Cases of each variant are equally likely to be typed, and local unless marked imported.",
    ]
