import numpy as np
import pandas as pd
import pytest
import xarray as xr

import tombana as tb
from tombana.models.renewal.smooth_terms import smooth_terms

SI = tb.SerialInterval.gamma(4, 2)
NO_PATTERN = np.ones(7)


def series(counts, **coords):
    labels = {name: ("date", values) for name, values in coords.items()}
    days = np.arange(1, len(counts) + 1)
    return xr.DataArray(np.array(counts, dtype=float), {"date": days, **labels}, "date")


def test_days_off_share_the_next_report_which_counts_once():
    reports = smooth_terms(series([100] * 40 + [0, 0, 300] + [100] * 5), SI, NO_PATTERN)
    np.testing.assert_allclose(reports.adjusted, 100)
    assert reports.counts[40:43].tolist() == [0, 300, 0]
    np.testing.assert_allclose(reports.exposure[40:43], [0, 300, 0], rtol=1e-6)


def test_a_zero_among_small_counts_is_a_zero():
    reports = smooth_terms(series([2, 3, 1, 2, 0, 4, 2]), SI, NO_PATTERN)
    assert reports.exposure[4] > 0
    assert not reports.days_off.any()


def test_a_weekday_that_never_has_cases_is_a_day_off_however_small_the_counts():
    reports = smooth_terms(series([6, 2, 2, 2, 2, 0, 0] * 5 + [6]), SI)
    assert reports.days_off[:35].tolist() == ([False] * 5 + [True] * 2) * 5
    np.testing.assert_allclose(reports.adjusted, 2)


def test_a_long_silence_is_an_outage_only_if_its_cases_turn_up():
    saved_up = smooth_terms(series([50] * 20 + [0] * 29 + [1500] + [50] * 9), SI, NO_PATTERN)
    np.testing.assert_allclose(saved_up.adjusted, 50)
    ended = smooth_terms(series([50] * 20 + [0] * 29 + [1]), SI, NO_PATTERN)
    assert not ended.adjusted[20:49].any()


def test_weekly_totals_make_one_term_a_week():
    weeks = pd.Series([700, 770, 840, 910, 980], pd.date_range("2024-01-07", periods=5, freq="7D"))
    with pytest.warns(tb.TombanaWarning):
        cases = tb.read_cases(weeks, cumulative=False)
    counts = smooth_terms(cases, SI).counts
    assert counts[counts > 0].tolist() == weeks.tolist()


def test_a_backlog_is_set_aside_and_a_lasting_jump_is_not():
    backlog = smooth_terms(series([100] * 20 + [900] + [100] * 20), SI)
    assert np.flatnonzero(backlog.set_aside).tolist() == [20]
    np.testing.assert_allclose(backlog.adjusted, 100)
    assert not smooth_terms(series([100] * 20 + [900] * 20), SI).set_aside.any()


def test_a_cluster_after_a_quiet_spell_counts_as_a_source():
    reports = smooth_terms(series([1] + [0] * 30 + [60, 1, 3, 5, 6, 4]), SI)
    assert reports.adjusted[31] == 60


def test_imported_cases_are_sources_and_not_counts():
    next_day = tb.SerialInterval.from_weights([0, 1])
    reports = smooth_terms(series([5, 7, 6], imported=[0, 3, 0]), next_day)
    assert reports.counts.tolist() == [0, 4, 6]
    assert reports.exposure.tolist() == [0, 5, 7]


def test_noise_alone_is_rarely_taken_for_a_weekday_pattern():
    outbreaks = [
        tb.simulate_outbreak([1.1] * 60, SI, initial=500, dispersion=10, seed=seed)
        for seed in range(40)
    ]
    swings = [np.ptp(smooth_terms(cases, SI).share) for cases in outbreaks]
    assert np.mean(np.array(swings) > 0.1) <= 0.1


def test_the_weekday_pattern_follows_a_change_of_habit():
    early, late = [1, 1, 1, 1, 1, 1, 1], [1.5, 1.3, 1.2, 1, 1, 0.8, 0.2]
    counts = np.random.default_rng(1).poisson(1000 * np.array(early * 20 + late * 20))
    share = smooth_terms(series(counts), SI).share
    np.testing.assert_allclose(share[14:21], early, atol=0.05)
    np.testing.assert_allclose(share[-7:], late, atol=0.05)
