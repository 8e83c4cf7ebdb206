import numpy as np
import pytest

from tombana.data.read import as_cases
from tombana.models.reporting.reports import sort_reports


def batches(spacings, a_day):
    return [count for days in spacings for count in [0] * (days - 1) + [days * a_day]]


@pytest.mark.parametrize(
    "spacings", [[7] * 5, [14] * 3, [3, 4] * 5, [31, 28, 31, 30], [6, 9, 4, 20, 11]]
)
def test_each_batch_is_one_report_and_the_last_zeros_wait(spacings):
    counts = batches(spacings, 10) + [0] * (min(spacings) - 1)
    reports = sort_reports(as_cases(counts))
    assert reports.periods.lengths.tolist() == spacings
    np.testing.assert_allclose(reports.levels[max(spacings) : sum(spacings)], 10)
    assert np.isnan(reports.levels[sum(spacings) :]).all()


def test_a_few_cases_on_one_weekday_are_weekly_reports():
    counts = np.kron([2, 1, 3, 1, 2, 2], [0] * 6 + [1])
    assert sort_reports(as_cases(counts)).periods.lengths.tolist() == [7] * 6


@pytest.mark.parametrize("spacing", [7, 14, 30])
def test_a_series_that_opens_with_a_batch_does_not_put_it_all_on_one_day(spacing):
    reports = sort_reports(as_cases(batches([spacing] * 4, 10)[spacing - 1 :]))
    assert reports.levels[0] == pytest.approx(10)


def test_zeros_long_before_the_first_batch_are_true_zeros():
    reports = sort_reports(as_cases([0] * 30 + batches([7] * 4, 10)))
    assert (reports.levels[:14] == 0).all()
    np.testing.assert_allclose(reports.levels[37:], 10)
