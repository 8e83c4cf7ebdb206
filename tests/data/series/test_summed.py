"""Regions added into one series, with nothing counted twice and no gap taken for zero."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal

DAYS = pd.date_range("2021-03-01", periods=40)
COUNTS = np.random.default_rng(3).poisson(np.geomspace(5, 300, 30)[:, None], (30, 40))
A, B, C = COUNTS[[5, 15, 25]]


def long(**regions):
    parts = (pd.DataFrame({"date": DAYS, "region": k, "new": v}) for k, v in regions.items())
    return pd.concat(parts, ignore_index=True)


def test_the_total_of_an_array_and_of_chosen_regions(read):
    assert_array_equal(read(COUNTS, total=True), COUNTS.sum(axis=0))
    cases = read(long(a=A, b=B, c=C), total=True, region=["a", "c"])
    assert_array_equal(cases, A + C)
    assert "region" not in cases.coords


def test_continents_and_the_world_are_not_added_to_their_countries(read):
    countries = {f"c{n}": row for n, row in enumerate(COUNTS)}
    continents = {f"k{n}": COUNTS[n::5].sum(axis=0) for n in range(5)}
    frame = long(**countries, **continents, World=COUNTS.sum(axis=0))
    assert_array_equal(read(frame, total=True), COUNTS.sum(axis=0))
    assert_array_equal(
        read(frame, total=True, region=["c0", "c1", "k0"]), continents["k0"] + COUNTS[1]
    )


def test_a_total_with_unplaced_cases_inside_a_wider_total_is_left_out(read):
    country = B + C + COUNTS[20] + (np.arange(40) % 4 == 0)
    frame = long(b=B, c=C, d=COUNTS[20], fl=A, ch=country, chfl=country + A)
    assert read(frame)["region"].values.tolist() == ["b", "c", "d", "fl"]


@pytest.mark.parametrize("days", [4, 7, 14])
def test_small_counts_that_add_up_by_chance_are_no_totals(read, days):
    rng = np.random.default_rng(days)
    for _ in range(10):
        counts = rng.poisson(np.geomspace(0.2, 4, 25)[:, None], (25, days))
        frame = pd.DataFrame(counts.T, DAYS[:days], [f"Place {n}" for n in range(25)])
        assert_array_equal(read(frame, total=True, cumulative=False), counts.sum(axis=0))


def test_a_day_that_one_region_lacks_is_missing_and_said(read):
    cases = read(long(a=A, b=np.where(np.arange(40) == 3, np.nan, B)), total=True)
    assert_array_equal(np.isnan(cases), np.arange(40) == 3)
    assert "for want of a count in b" in cases.attrs["repairs"][0]


def test_a_bad_region_stops_the_total(refusal):
    assert "needs every region" in refusal(long(a=A, b=["x", *B[1:]]), total=True)


def test_cases_moved_between_regions_cancel(read):
    moved = 200 * (np.arange(40) == 30)
    assert_array_equal(read(long(b=B - moved, c=C + moved), total=True), B + C)


def test_levels_under_unknown_names_are_known_by_the_places_that_have_only_one(read):
    upper, lower = long(Velmora=C, Oskel=B + 1), long(Velmora=B, Tarnby=A)
    cases = read(pd.concat([upper.assign(taso="x"), lower.assign(taso="y")], ignore_index=True))
    assert_array_equal(cases.sel(region=["Velmora (x)", "Velmora (y)"]), [C, B])


def test_namesakes_at_two_levels_stay_apart_and_only_one_level_is_added(read, refusal):
    states, cities = long(Velmora=C, Oskel=B + 1), long(Velmora=B, Tarnby=A)
    frame = pd.concat([states.assign(kind="state"), cities.assign(kind="city")], ignore_index=True)
    assert_array_equal(read(frame).sel(region=["Velmora (state)", "Velmora (city)"]), [C, B])
    assert 'where={"kind": "state"}' in refusal(frame, total=True)
    assert_array_equal(read(frame, total=True, where={"kind": "state"}), C + B + 1)
