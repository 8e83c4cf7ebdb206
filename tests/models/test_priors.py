import numpy as np
import pytest
from scipy import stats

import tombana as tb
from tombana.models.priors import Prior, add_prior, choose_priors, upper_quantile
from tombana.models.quiet import quiet

with quiet():
    import pymc as pm

DEFAULTS = {
    "delay": Prior("LogNormal", median=8, log_sd=0.2),
    "dip": Prior("Beta", mean=0.7, sd=0.1),
}


@pytest.mark.parametrize(
    ("prior", "reference"),
    [
        (Prior("LogNormal", median=8, log_sd=0.2), stats.lognorm(0.2, scale=8)),
        (Prior("Gamma", shape=2, scale=5), stats.gamma(2, scale=5)),
        (Prior("Beta", mean=0.4, sd=0.2), stats.beta(2, 3)),
        (Prior("HalfCauchy", scale=10), stats.halfcauchy(scale=10)),
        (Prior("HalfNormal", scale=2), stats.halfnorm(scale=2)),
        (pm.Gamma.dist(mu=6, sigma=3), stats.gamma(4, scale=1.5)),
        (pm.TruncatedNormal.dist(1, 2, lower=0), stats.truncnorm(-0.5, np.inf, 1, 2)),
    ],
)
def test_a_prior_has_scipys_density(prior, reference):
    with pm.Model(coords={"change": [1, 2]}):
        variable = add_prior("x", prior, "change")
    found = pm.logp(variable, np.array([0.3, 0.6])).eval(mode="FAST_COMPILE")
    np.testing.assert_allclose(found, reference.logpdf([0.3, 0.6]), rtol=1e-6)


def test_one_distribution_given_twice_makes_two_independent_parameters():
    shared = pm.Normal.dist(0, 1)
    with pm.Model():
        pair = [add_prior("a", shared), add_prior("b", shared)]
    assert abs(np.corrcoef(pm.draw(pair, 200, random_seed=1, mode="FAST_COMPILE"))[0, 1]) < 0.3


@pytest.mark.parametrize("prior", [DEFAULTS["delay"], pm.LogNormal.dist(np.log(8), 0.2)])
def test_the_upper_quantile_is_scipys(prior):
    expected = stats.lognorm(0.2, scale=8).ppf(0.999)
    assert upper_quantile(prior, 0.999) == pytest.approx(expected, rel=0.02)


@pytest.mark.parametrize(
    ("replacements", "message"),
    [
        ({"dealy": 3}, 'did you mean "delay".*choose from delay, dip'),
        ({"delay": {"mean": 3}}, "choose from median, log_sd"),
        ({"delay": {"median": -3}}, "is -3; give a number above 0"),
        ({"delay": {"median": "long"}}, "give a number above 0"),
        ({"delay": "long"}, "of type str"),
        ({"dip": 1.5}, "cannot be fixed at 1.5"),
        ({"dip": {"sd": 0.6}}, "dip.*no Beta"),
        ([3], "give a dict"),
    ],
)
def test_a_bad_replacement_is_named(replacements, message):
    with pytest.raises(tb.InputError, match=message):
        choose_priors(DEFAULTS, replacements)
