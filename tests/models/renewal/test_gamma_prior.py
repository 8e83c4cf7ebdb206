import pytest
from scipy import stats

import tombana as tb


def test_a_prior_from_a_mean_and_sd_has_them():
    prior = tb.GammaPrior.from_mean_sd(2.6, 2)
    gamma = stats.gamma(prior.shape, scale=prior.scale)
    assert (gamma.mean(), gamma.std()) == pytest.approx((2.6, 2))


@pytest.mark.parametrize("bad", [0, -1, float("nan"), float("inf"), "wide", None, True])
@pytest.mark.parametrize("name", ["shape", "scale"])
def test_a_prior_that_is_not_positive_is_refused(name, bad):
    with pytest.raises(tb.InputError, match=f"prior's {name}.*above 0"):
        tb.GammaPrior(**{name: bad})
