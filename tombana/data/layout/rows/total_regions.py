"""Regions that are the total of other regions: a country, a union of two, a continent."""

import math
import re
from collections.abc import Iterable

import numpy as np

from tombana.arrays import FloatArray
from tombana.data.layout.rows.records import Records, choose_regions
from tombana.data.layout.rows.total_rows import LEAST_CASES, is_about_the_sum, names_a_total
from tombana.data.notes import Notes, quote, some_of
from tombana.data.options import Options
from tombana.translation import phrase, plural
from tombana.wording import setting

# A country beside its parts holds half of all the cases, and a third beside a second total.
# Files in which no region comes near that need no closer look, unless they are to be added up.
_LARGE_SHARE = 0.2
# How many of the largest regions are tried as totals, and how many when all are to be added up.
_FEW_CANDIDATES, _MANY_CANDIDATES = 8, 100
# Bounds on the work for one candidate: the days compared, and the steps for each possible part.
_MOST_DAYS, _STEPS_PER_PART, _MOST_UNKNOWNS = 400, 20, 300
# A match is believed if chance would give one in fewer than one file in so many.
_ODDS = 1000
_LEFT_OUT = re.compile(r"left out .*, (the total of the|totals of) other regions")


def regions_to_read(records: Records, options: Options, by_counts: bool, notes: Notes) -> list[int]:
    """The regions asked for, or all but the totals. None holds another if they are to be added."""
    chosen = choose_regions(records.names, options.regions)
    if len(chosen) < 2 or ((options.regions or options.with_totals) and not options.total):
        return chosen
    parts = _find_totals(records, by_counts, options.total)

    def named(regions: list[int]) -> str:
        return some_of(quote, (records.names[region] for region in regions))

    if not options.regions:
        if totals := sorted(parts):
            notes.decisions.append(
                plural(
                    "left out {names}, the total of the other regions ({region} reads it)",
                    "left out {names}, totals of other regions ({region} reads them)",
                    len(totals),
                    names=named(totals),
                    region=setting("region"),
                )
            )
        return [region for region in chosen if region not in parts]
    kept: list[int] = []
    covered: set[int] = set()
    for region in sorted(chosen, key=lambda region: -len(parts.get(region, ()))):
        if not (own := parts.get(region, {region})) <= covered:
            kept += sorted(own - covered) if own & covered else [region]
            covered |= own
    if inside := [region for region in chosen if region not in kept]:
        notes.repairs.append(
            phrase(
                "did not add {names} again, whose cases are in a total that was also chosen",
                names=named(inside),
            )
        )
    return kept


def totals_left_out(decisions: Iterable[str]) -> list[str]:
    """Those of a reading's decisions that left out a region for being a total."""
    return [told for told in decisions if _LEFT_OUT.match(told)]


def _find_totals(records: Records, by_counts: bool, thorough: bool) -> dict[int, set[int]]:
    """Each total, known by its name or by its counts, with the plain regions that it holds."""
    named = [i for i, name in enumerate(records.names) if names_a_total(name)]
    plain = [i for i in range(len(records.names)) if i not in named]
    if not plain:
        return {}
    parts: dict[int, set[int]] = {}
    sums = np.bincount(records.region, np.fmax(records.count, 0), len(records.names))
    dominated = sums[plain].max() > _LARGE_SHARE * sums[plain].sum()
    if by_counts and len(plain) > 2 and (thorough or dominated):
        rising = np.argsort(sums, kind="stable").tolist()
        rising = [i for i in rising if i not in named and sums[i] > 0]
        counts = records.sums(records.region, np.nan_to_num(records.count))
        parts = _by_counts(counts, rising, _MANY_CANDIDATES if thorough else _FEW_CANDIDATES)
    return parts | {total: set(plain) - set(parts) for total in named}


def _by_counts(counts: FloatArray, rising: list[int], candidates: int) -> dict[int, set[int]]:
    # A correction would let a part exceed its total.
    days = np.flatnonzero((counts >= 0).all(axis=0) & counts.any(axis=0))
    sample = counts[:, days[:: len(days) // _MOST_DAYS + 1]]
    parts: dict[int, set[int]] = {}
    plain = rising[:-candidates]
    for region in rising[-candidates:]:
        if found := _exact_parts(sample, region, plain[::-1]):
            parts[region] = found
        else:
            plain.append(region)
    # The largest that is left may be a total that also holds cases of no known place.
    largest, others = (plain or [0])[-1], set(plain[:-1])
    for rest in (others, *(others - held for held in parts.values() if largest in held)):
        whole, summed = counts[[largest]], counts[list(rest)].sum(axis=0, keepdims=True)
        if len(rest) > 1 and is_about_the_sum(whole, summed)[0]:
            wider = {t: held - {largest} | rest for t, held in parts.items() if largest in held}
            return parts | wider | {largest: rest}
    return parts


def _exact_parts(counts: FloatArray, total: int, falling: list[int]) -> set[int]:
    """The regions that add up to `total` on every day, if chance would hardly give such a set."""
    whole = counts[total]
    fitting = np.array(falling, dtype=np.int64)[(counts[falling] <= whole).all(axis=1)]
    fitting = fitting[counts[fitting].any(axis=1)]
    if len(fitting) < 2 or whole.sum() < LEAST_CASES:
        return set()
    chosen = _solved(counts[fitting], whole) or _searched(counts[fitting], whole)
    # Multiples of one series add up to one another whatever they are.
    if len(chosen) < 2 or np.linalg.matrix_rank(counts[fitting[chosen]]) < 2:
        return set()
    # A count of n is hit by chance about once in sqrt(2πn). Running totals tell only by their rise.
    news = np.minimum(np.abs(np.diff(whole, prepend=0)), whole)
    evidence = np.log(2 * np.pi * news[news > 0]).sum() / 2
    tries = math.comb(len(fitting), len(chosen)) * len(fitting)
    return set(fitting[chosen].tolist()) if evidence > math.log(tries * _ODDS) else set()


def _solved(parts: FloatArray, whole: FloatArray) -> list[int]:
    """With more days than possible parts, least squares finds them at once."""
    if len(parts) > min(len(whole), _MOST_UNKNOWNS) or (parts.sum(axis=0) < whole).any():
        return []
    chosen = np.flatnonzero(np.linalg.lstsq(parts.T, whole, rcond=None)[0] > 0.5)
    return chosen.tolist() if (parts[chosen].sum(axis=0) == whole).all() else []


def _searched(parts: FloatArray, whole: FloatArray) -> list[int]:
    """Take parts, largest first, and go back whenever the rest cannot make up what is left."""
    within_reach = np.cumsum(parts[::-1], axis=0)[::-1]
    paths: list[tuple[int, FloatArray, list[int]]] = [(0, whole, [])]
    for _ in range(_STEPS_PER_PART * min(len(parts), _MOST_UNKNOWNS)):
        if not paths:
            break
        position, left, chosen = paths.pop()
        if not left.any():
            return chosen
        if position < len(parts) and (left <= within_reach[position]).all():
            paths.append((position + 1, left, chosen))
            if (parts[position] <= left).all():
                paths.append((position + 1, left - parts[position], [*chosen, position]))
    return []
