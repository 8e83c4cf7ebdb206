import numpy as np
import pandas as pd
import pytest
from scipy import stats

import tombana as tb
from tombana.models.diseases.catalogue import catalogue
from tombana.models.diseases.names import NAMES, standard_name
from tombana.translation import speaking, translated


@pytest.mark.parametrize(
    ("given", "name"),
    [
        ("ROUGEOLE", "Measles"),
        ("peste pulmonaire", "Pneumonic plague"),
        ("fievre jaune", "Yellow fever"),
        ("Ébola", "Ebola"),
        ("mpox-clade-ii", "Mpox clade II"),
    ],
)
def test_a_disease_is_found_in_either_language_whatever_its_accents(given, name):
    assert tb.disease(given).name == name


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ("measels", 'nearest by name: "Measles"'),
        ("mpox", '"Mpox clade I" or "Mpox clade II"'),
        ("Lassa", "most cases come from rodents"),
    ],
)
def test_a_name_without_values_says_what_to_give(given, message):
    with pytest.raises(tb.InputError, match=message):
        tb.disease(given)


def test_every_row_loads_with_its_source_and_its_check():
    rows = catalogue()
    assert set(rows["disease"]) <= set(NAMES)
    assert rows[["source", "check"]].notna().all(axis=None)
    for row in rows.itertuples():
        known, name = tb.disease(row.disease), row.quantity.removesuffix("_period")
        value = getattr(known, name)
        assert getattr(value, "mean", value) == row.mean
        assert known.sources[name] == row.source


def test_delays_are_the_published_ones_or_marked_as_derived(public_data):
    published = pd.read_csv(public_data / "outbreaks/disease_catalogue.csv")
    rows = catalogue().dropna(subset="sd").merge(published, "left", ["disease", "quantity"])
    same = (rows["mean_x"] == rows["mean_y"]) & (rows["sd_x"] == rows["sd_y"])
    assert set(rows["disease"][~same]) == {"Dengue", "Pneumonic plague"}
    assert rows["source"][~same].str.startswith("derived").all()


def test_the_interval_of_plague_is_a_latent_period_and_a_moment_of_the_infectious_one():
    def days(mean, sd, seed):
        variance = np.log1p((sd / mean) ** 2)
        return stats.lognorm(variance**0.5, scale=mean / np.exp(variance / 2)).rvs(200_000, seed)

    infectious = days(2.5, 1.2, 1)
    intervals = days(4.3, 1.8, 2) + infectious * np.random.default_rng(3).random(infectious.size)
    mean = np.average(intervals, weights=infectious)
    sd = np.average((intervals - mean) ** 2, weights=infectious) ** 0.5
    si = tb.disease("plague").serial_interval
    assert (si.mean, si.sd) == pytest.approx((mean, sd), abs=0.06)


def test_each_french_name_that_is_shown_can_be_typed():
    with speaking("fr"):
        assert translated("Measles") == "Rougeole"
        assert [standard_name(translated(name)) for name in NAMES] == list(NAMES)


def test_no_source_is_cited_in_english_to_a_french_reader(english_in):
    with speaking("fr"):
        assert english_in("\n".join(map(translated, catalogue()["source"]))) == []
