"""What the estimators say of the counts can be said in French, with nothing left in English."""

import numpy as np
import pandas as pd
import pytest

import tombana as tb
from tombana.errors import warnings_kept
from tombana.inference.methods import method_of
from tombana.models.diseases.catalogue import citations
from tombana.translation import speaking, translated
from tombana.wording import naming_flags

pytestmark = pytest.mark.filterwarnings("ignore::tombana.TombanaWarning")

SI, DELAY = tb.SerialInterval.gamma(4, 2), tb.Delay.gamma(5.5, 3)
CASES = tb.simulate_outbreak([1.05] * 60, SI, initial=300, start="2024-11-20", seed=1)
LUMPY = CASES.where(CASES.date != np.datetime64("2024-12-10"), 9 * CASES)
DEATHS = (CASES // 10).to_series().rename("deaths")
LOAD = pd.Series([4.5, 0, 3.2, 5.1, 6.3], pd.date_range("2024-12-01", periods=5, freq="14D"))


def in_french(texts):
    with speaking("fr"):
        return "\n".join(map(translated, texts))


@pytest.mark.parametrize(
    "estimate",
    [
        lambda: tb.estimate_rt(CASES, tb.disease("measles").serial_interval, window="auto"),
        lambda: tb.case_rt(CASES, SI),
        lambda: tb.smooth_rt(LUMPY, SI),
        lambda: tb.infection_rt(LUMPY, SI, delay=DELAY, superspreading=0.5, holidays="MG"),
        lambda: tb.infection_rt(
            CASES,
            SI,
            signals=[tb.Signal(DEATHS, DELAY, ratio=0.01), tb.Signal(LOAD, DELAY, name="charge")],
        ),
    ],
    ids=["window", "case", "smooth", "infections", "signals"],
)
def test_assumptions_citations_and_warnings(estimate, english_in):
    with warnings_kept() as told:
        result = estimate()
    said = [*method_of(result).assumptions(result), *citations(result.attrs), *told]
    assert english_in(in_french(said)) == []


def test_the_repairs_to_outcomes(english_in):
    result = tb.severity(CASES, DEATHS.mask(np.arange(60) % 20 == 9), DELAY)
    assert "les décès manquent pour 3 jours" in (said := in_french(result.attrs["repairs"]))
    assert english_in(said) == []


@pytest.mark.parametrize(
    "refused",
    [
        lambda: tb.estimate_rt(CASES[:3], SI),
        lambda: tb.estimate_rt(CASES[:9], SI, window=20),
        lambda: tb.estimate_rt(CASES, SI, window=0),
        lambda: tb.infection_rt(CASES[:5], SI, delay=DELAY),
        lambda: tb.infection_rt(CASES, SI, holidays="DE-XX"),
        lambda: tb.infection_rt(CASES, SI, covariates={"confinement": "2020-03-23"}),
        lambda: tb.infection_rt(CASES, SI, signals=[tb.Signal(LOAD, name="charge")]),
        lambda: tb.Signal(-LOAD, name="charge"),
        lambda: tb.severity(DEATHS, CASES, DELAY, name="deaths"),
        lambda: tb.forecast(CASES, SI, population=100),
        lambda: tb.end_of_outbreak(CASES, SI, end="2024-12-01"),
        lambda: tb.disease("choléra").serial_interval or tb.disease("rougole"),
        lambda: tb.disease("mpox"),
        lambda: tb.Delay.gamma(-1, 2),
    ],
)
def test_refusals(refused, english_in):
    with naming_flags(), pytest.raises(tb.InputError) as error:
        refused()
    assert english_in(in_french([str(error.value)])) == []
