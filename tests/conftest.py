"""Fits that several test modules read, each made once."""

import runpy
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import tombana as tb

_ENGLISH = runpy.run_path(Path(__file__).with_name("english.py"))  # tests/ is not on the path


@pytest.fixture(scope="session")
def english_in():
    """``english_in(text)`` lists the English words in a text."""
    return _ENGLISH["english_in"]


@pytest.fixture(scope="session")
def texts_of():
    """``texts_of(figure)`` is all that can be read in a figure."""
    return _ENGLISH["texts_of"]


@pytest.fixture(scope="session")
def april_counts():
    """Madagascar from 2 to 15 April 2020, as in Ratsimbarison's Table 1."""
    return tb.load_example("madagascar2020", start="2020-04-02")


@pytest.fixture(scope="session")
def april_fit(april_counts):
    return tb.sample(tb.sir_model(april_counts, 2e6, weekly=False), seed=1)


@pytest.fixture(scope="session")
def lockdown_truth():
    return {
        "spreading_rate[0]": 0.36,
        "spreading_rate[1]": 0.07,
        "growth_rate[0]": 0.22,
        "growth_rate[1]": -0.07,
        "recovery_rate": 0.14,
        "reporting_delay": 9,
        "initial_infected": 60,
        "change_day[1]": 11,
        "change_duration[1]": 3,
        "weekend_factor": 0.6,
        "weekend_phase": 1.0,
        "noise_scale": 2,
    }


@pytest.fixture(scope="session")
def lockdown_counts():
    """45 days from Monday 2 March 2020 at `lockdown_truth`, by the published equations."""
    susceptible, infected, new = 1e7 - 60, 60, []
    for day in range(-16, 45):
        rate = 0.36 + (0.07 - 0.36) * np.clip((day - 11) / 3, 0, 1)
        new.append(rate * susceptible * infected / 1e7)
        susceptible, infected = susceptible - new[-1], infected + new[-1] - 0.14 * infected
    trend = np.array(new[16 - 9 :][:45])
    mean = trend * (1 - 0.4 * (1 - abs(np.sin(np.pi * np.arange(45) / 7 + 0.5))))
    counts = mean + 2 * np.sqrt(trend + 1) * np.random.default_rng(0).standard_t(4, 45)
    return pd.Series(counts.round().clip(0), pd.date_range("2020-03-02", periods=45))


@pytest.fixture(scope="session")
def lockdown_fit(lockdown_counts):
    return tb.sample(tb.sir_model(lockdown_counts, 1e7, change_points=["2020-03-12"]), seed=1)


@pytest.fixture(scope="session")
def german_counts(public_data):
    """The counts that Dehning et al. fitted."""
    path = public_data / "germany/cumulative_spring_2020.csv"
    with warnings.catch_warnings(action="ignore", category=tb.TombanaWarning):
        return tb.read_cases(path, start="2020-03-02", end="2020-04-21")
