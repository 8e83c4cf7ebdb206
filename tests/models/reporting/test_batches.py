import numpy as np
import pytest
import xarray as xr

from tombana.models.reporting.batches import batched_days


def lumps(spacings, size):
    return [count for days in spacings for count in [0] * (days - 1) + [size]]


@pytest.mark.parametrize(
    "counts",
    [
        lumps([2] * 15, 40),
        lumps([3, 4] * 5, 40),
        lumps([7] * 5, 40) + [0] * 3,
        lumps([7] * 6, 2),
        lumps([1, 14], 30) + [0] * 7,
        lumps([31, 28, 31], 400),
        lumps([5, 9, 2, 11, 6], 25),
        [50] * 30 + lumps([7, 7], 350),
    ],
)
def test_lumps_are_recognised_at_any_spacing(counts):
    assert batched_days(xr.DataArray(np.array(counts, float)))[-7:].all()


@pytest.mark.parametrize(
    "counts",
    [
        lumps([1, 1, 1, 1, 3] * 6, 40),
        [50, 50, np.nan, np.nan, np.nan, np.nan] * 5,
        lumps([7] * 5, 350) + [50] * 21,
        *np.random.default_rng(1).poisson([[0.2], [0.5], [1], [3], [8]], (5, 100)),
    ],
)
def test_weekends_off_missing_days_and_few_cases_are_no_lumps(counts):
    assert not batched_days(xr.DataArray(np.array(counts, float)))[-7:].any()
