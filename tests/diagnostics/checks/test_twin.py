import pytest

import tombana as tb

SI = tb.SerialInterval.gamma(2.6, 1.5)
CASES = tb.load_example("flu1918", end=30)


def test_the_one_region_whose_estimate_is_wrong_is_named():
    estimate = tb.estimate_rt(CASES.expand_dims(region=["right", "wrong"]), SI)
    estimate["r_mean"][1] *= 1.1
    check = tb.check_estimate(estimate, seed=1)
    assert not check
    assert check.details.attrs["failed_region_names"] == ["wrong"]


@pytest.mark.slow
def test_the_smooth_estimate_is_checked_in_one_call():
    assert tb.check_estimate(tb.smooth_rt(CASES, SI), seed=1)
