import numpy as np
import pytest
from scipy import integrate, special, stats

from tombana.errors import InputError, TombanaWarning
from tombana.models.delays.daily_weights import moments
from tombana.models.delays.delay import Delay
from tombana.models.delays.plausible import plausible_intervals

SCIPY = {
    "gamma": stats.gamma(0.8, scale=4),
    "lognormal": stats.lognorm(0.42, scale=5),
    "weibull": stats.weibull_min(2.5, scale=6 / special.gamma(1.4)),
}


@pytest.mark.parametrize("family", SCIPY)
def test_weights_are_the_chances_of_a_difference_of_two_dates(family):
    exact = SCIPY[family]
    delay = getattr(Delay, family)(exact.mean(), exact.std())

    def chance(day):
        return integrate.quad(lambda u: exact.cdf(day + 1 - u) - exact.cdf(day - u), 0, 1)[0]

    np.testing.assert_allclose(delay.weights[:9], [chance(day) for day in range(9)], atol=1e-6)
    assert moments(delay.weights)[0] == pytest.approx(exact.mean(), abs=1e-3)


def test_delays_add_as_independent_waits():
    both = Delay.from_weights([0.5, 0.5]) + Delay.from_weights([0, 0.5, 0.5])
    np.testing.assert_allclose(both.weights, [0, 0.25, 0.5, 0.25])
    assert (both.mean, both.sd) == pytest.approx((2, 0.5**0.5))


DELAYS = [
    Delay.lognormal(9, 3),
    Delay.from_weights(stats.binom(30, 0.3).pmf(np.arange(31))),
    Delay.gamma(5, 2) + Delay.from_weights([0, 0, 0.2, 0.5, 0.3]) + Delay.weibull(2, 1),
]


@pytest.mark.parametrize("delay", DELAYS)
def test_settings_make_the_delay_again(delay):
    np.testing.assert_allclose(Delay.from_settings(delay.settings).weights, delay.weights)
    assert Delay.from_settings({}) is None


@pytest.mark.parametrize("delay", DELAYS)
def test_a_scaled_delay_has_the_mean_and_sd_that_were_asked_for(delay):
    assert moments(delay.scaled(mean=12, sd=4).weights) == pytest.approx((12, 4), rel=0.03)
    assert moments(delay.scaled(mean=8).weights) == pytest.approx((8, delay.sd), rel=0.06)


def test_plausible_delays_are_centred_on_the_given_one():
    delays = plausible_intervals(Delay.gamma(9, 4), (1, 0.5), 13)
    assert np.mean([(each.mean, each.sd) for each in delays], axis=0) == pytest.approx([9, 4])
    cut = stats.truncnorm(-2, 2).std()
    assert np.std([each.mean for each in delays]) == pytest.approx(cut, rel=0.03)


def test_a_file_may_put_weight_on_day_0(tmp_path):
    (tmp_path / "delay.csv").write_text("day,weight\n0,1\n2,3\n")
    with pytest.warns(TombanaWarning, match="delay's weights summed to 4"):
        assert Delay.from_file(tmp_path / "delay.csv").weights.tolist() == [0.25, 0, 0.75]


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: Delay.gamma(-1, 2), "the delay's mean is -1; give a number above 0"),
        (lambda: Delay.weibull(5, 0), "the delay's sd is 0"),
        (lambda: Delay.lognormal(9000, 300), "tail runs past 5,000 days"),
        (lambda: Delay.of_family("normal", 5, 2), "choose from gamma, lognormal, weibull"),
        (lambda: Delay.from_weights([0.5, -0.5]), "weight on day 1 is -0.5"),
        (lambda: Delay.from_weights([0, 0]), "all 0"),
    ],
)
def test_a_delay_that_cannot_exist_is_refused(make, message):
    with pytest.raises(InputError, match=message):
        make()
