import numpy as np

from tombana.models.renewal.equation import (
    fill_missing,
    infectiousness,
    next_infectiousness,
    trailing_sum,
)

WEIGHTS = np.array([0, 0.5, 0.25, 0.25])


def test_infectiousness_is_the_hand_calculation():
    counts = np.array([[4.0, 8, 0, 0, 0, 0]])
    np.testing.assert_array_equal(infectiousness(counts, WEIGHTS), [[0, 2, 5, 3, 2, 0]])


def test_one_step_at_a_time_gives_the_same_infectiousness():
    counts = np.array([4.0, 8, 1, 7, 3, 9])
    steps = [next_infectiousness(counts[:day], WEIGHTS) for day in range(6)]
    np.testing.assert_allclose(steps, infectiousness(counts, WEIGHTS))


def test_a_small_sum_after_a_large_wave_is_exact():
    assert trailing_sum(np.array([1e12, 0, 1e-9, 1e-9]), 2)[-1] == 2e-9


def test_a_missing_day_takes_the_mean_of_the_reported_days_before_it():
    filled = fill_missing(np.array([np.nan, 2, 4, np.nan, np.nan, 99]))
    np.testing.assert_array_equal(filled, [0, 2, 4, 3, 3, 99])
