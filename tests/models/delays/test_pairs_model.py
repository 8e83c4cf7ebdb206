import numpy as np
import pandas as pd
import pytest
from scipy import integrate, optimize, stats

from tombana.data.options import Options
from tombana.data.pairs.columns import Named
from tombana.data.pairs.read import Pairs, read_pairs
from tombana.models.delays.pairs_model import FAMILIES, Likelihood, parameters

WINDOWS = np.array(
    [
        [0, 1, 0, 1, np.inf],
        [0, 1, 4, 5, 6],
        [0, 9, 3, 5, 9],
        [0, 2.5, -1, 8, 30],
        [0, 1, 40, 41, np.inf],
    ]
)


def scipy_twin(family, own):
    if family == "lognormal":
        return stats.lognorm(own["log_sd"], scale=np.exp(own["log_mean"]))
    return (stats.gamma if family == "gamma" else stats.weibull_min)(own["shape"], 0, own["scale"])


@pytest.mark.parametrize("family", FAMILIES)
@pytest.mark.parametrize(("mean", "variation"), [(5, 0.4), (0.8, 1.8), (30, 0.8)])
def test_the_likelihood_is_scipys_integral_even_far_in_the_tail(family, mean, variation):
    own = parameters(family, np.array([mean], float), np.array([variation]))
    own = {name: value.item() for name, value in own.items()}
    twin = scipy_twin(family, own)
    figures = [twin.mean(), twin.std(), twin.median(), twin.ppf(0.95)]
    assert [own[name] for name in ("mean", "sd", "median", "p95")] == pytest.approx(figures)

    def chance(end, earliest, latest):
        return integrate.quad(
            lambda first: twin.sf(earliest - first) - twin.sf(latest - first),
            0,
            end,
            epsabs=0,
            epsrel=1e-6,
        )[0]

    expected = [chance(end, a, b) / chance(end, 0, last) for _, end, a, b, last in WINDOWS]
    likelihood = Likelihood(Pairs(WINDOWS, np.arange(1.0, 6), np.zeros(5), {}))
    windows = likelihood.of_windows(family, mean, variation)
    each = likelihood.of_pairs(windows)
    # The last window's log chance goes down to −191, where only its first digits can matter.
    assert each[:-1] == pytest.approx(np.log(expected[:-1]), abs=2e-3)
    assert each[-1] == pytest.approx(np.log(expected[-1]), abs=2e-3, rel=1e-3)
    assert windows @ likelihood.powers == pytest.approx(each @ np.arange(1, 6))


@pytest.mark.parametrize("family", FAMILIES)
@pytest.mark.parametrize("dataset", ["Flu2009", "MockRotavirus"])
def test_the_maximum_is_that_of_coarse_data_tools(public_data, dataset, family):
    options = Options(where={"dataset": [dataset]})
    likelihood = Likelihood(read_pairs(public_data / "epiestim/si_pairs.csv", Named(), options))
    best = optimize.minimize(
        lambda x: -likelihood.of_windows(family, *np.exp(x)) @ likelihood.powers, [1, -0.5]
    )
    ours = parameters(family, *np.exp(best.x)[:, None])
    theirs = pd.read_csv(public_data / "epiestim/si_dic_fit.csv")
    theirs = theirs[(theirs["dataset"] == dataset) & (theirs["dist"] == family[0].upper())]
    assert -best.fun == pytest.approx(theirs["loglik"].iloc[0], abs=0.01)
    names = {"meanlog": "log_mean", "sdlog": "log_sd", "p50": "median"}
    for term, value in theirs.query("term != 'p5'")[["term", "est"]].to_numpy():
        assert ours[names.get(term, term)].item() == pytest.approx(value, abs=0.01)


def test_a_delay_too_long_to_have_been_seen_is_not_made_certain_by_underflow():
    likelihood = Likelihood(Pairs(WINDOWS[1:2], np.ones(1), np.zeros(1), {}))
    assert likelihood.of_windows("lognormal", 5000, 0.05) @ likelihood.powers < -100
