import io

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
import xarray as xr

import tombana as tb
from tombana.data.options import Options
from tombana.data.pairs.columns import Named
from tombana.data.pairs.read import read_pairs
from tombana.inference.delays import ranking
from tombana.models.delays.delay import Delay
from tombana.models.delays.pairs_model import Likelihood


@pytest.fixture(scope="module")
def pairs():
    """Simulated: growth of 12% a day to day 59, and a Weibull of mean 7.09 and sd 3.71."""
    rng = np.random.default_rng(0)
    first = 60 - rng.exponential(1 / 0.12, 6000)
    second = first + 8 * rng.weibull(2, first.size)
    return pd.DataFrame({"infector": first // 1, "infectee": second // 1})[second < 60]


@pytest.fixture(scope="module")
def fit(pairs):
    return tb.fit_delay(pairs, as_of=59, seed=1)


def test_a_growing_outbreak_gives_the_true_family_mean_and_sd(fit):
    assert fit.family[0] == "weibull"
    for name, truth in {"mean": 7.09, "sd": 3.71, "shape": 2, "scale": 8}.items():
        draws = fit.draws.sel(family="weibull", parameter=name)
        assert abs(draws.mean() - truth) < 3 * draws.std() < 0.1 * truth
    assert fit.attrs["plain_mean"] < 6
    summary = tb.summarize(fit)
    assert summary.passed
    assert "as a Weibull" in summary.message


def test_the_pairs_seen_are_those_expected(fit, pairs):
    counts = np.bincount((pairs["infectee"] - pairs["infector"]).astype(int))
    assert fit.observed.values[: len(counts)].tolist() == counts.tolist()
    expected = fit.expected.values[0, :15]
    assert np.abs((counts[:15] - expected) / np.sqrt(expected)).max() < 4


def test_without_the_last_day_the_summary_asks_for_it(pairs):
    summary = tb.summarize(tb.fit_delay(pairs, family="Weibull", seed=1))
    assert summary.table.loc[("weibull", "mean"), "q975"] < 6.2
    assert not summary.passed
    assert "`as_of`" in summary.message


def test_grouped_scores_are_those_of_every_pair_on_its_own(pairs, monkeypatch):
    data = read_pairs(pairs[:60], Named(), Options(), as_of=59)
    likelihood, rng = Likelihood(data), np.random.default_rng(0)
    draws = rng.lognormal(np.log([7, 0.5]), 0.05, (4, 250, 2)).transpose(2, 0, 1)
    windows = {name: likelihood.of_windows(name, *draws) for name in ("gamma", "weibull")}
    each = np.repeat(np.arange(len(data.counts)), data.counts.astype(int))
    traces = {
        name: xr.DataTree.from_dict(
            {
                "posterior": xr.Dataset({"mean": (("chain", "draw"), draws[0])}),
                "observed_data": xr.Dataset({"pairs": ("pair", each)}),
                "log_likelihood": xr.Dataset(
                    {"pairs": (("chain", "draw", "pair"), likelihood.of_pairs(values, each))}
                ),
            }
        )
        for name, values in windows.items()
    }
    expected = tb.compare(traces).table[["elpd", "behind", "behind_se"]]
    monkeypatch.setattr(ranking, "_MOST_SMOOTHED", 10)
    scores = {n: ranking.leave_one_out(likelihood, windows[n], len(data.counts)) for n in windows}
    ours = ranking.ranked(scores, data.counts).to_dataframe()
    assert list(ours.index) == list(expected.index)
    np.testing.assert_allclose(ours[expected.columns], expected, atol=0.01)


def test_a_fit_is_saved_sliced_and_drawn(fit, tmp_path):
    tb.save(fit, tmp_path / "fit.nc")
    assert tb.load(tmp_path / "fit.nc").identical(fit)
    gamma = tb.summarize(fit.sel(family="gamma")).message
    assert "as a Gamma" in gamma
    assert "predicts best" not in gamma
    with pytest.raises(tb.InputError, match="draws of the mean and the sd"):
        tb.summarize(fit.sel(parameter="mean"))
    ax = tb.plot_delay(fit)
    assert np.dot(*ax.lines[0].get_data()) == pytest.approx(7.09, abs=0.5)
    plt.close(ax.figure)


def test_the_command_prints_its_columns_and_writes_weights(run, tmp_path):
    rows = [
        f"2021-03-{day:02},2021-03-{day + gap:02}" for day, gap in enumerate([3, 5, 4, -1, 2, 6], 1)
    ]
    (tmp_path / "pairs.csv").write_text("\n".join(["a,b", *rows]))
    done = run(
        *("delay", tmp_path / "pairs.csv", "--from", "a", "--to", "b", "--family", "gamma"),
        *("--format", "csv", "--out", tmp_path, "--seed", 1),
    )
    table = pd.read_csv(io.StringIO(done.out))
    assert list(table) == ["family", "parameter", "median", "q025", "q975"]
    mean = table.set_index("parameter").loc["mean"]
    assert mean["q025"] < 4 < mean["q975"]
    assert "Left out 1 pair in which the second event came first (row 5)" in done.err
    assert Delay.from_file(tmp_path / "weights.csv").mean == pytest.approx(mean["median"], abs=0.01)


def test_an_unknown_family_is_refused(pairs):
    with pytest.raises(tb.InputError, match="choose from gamma, lognormal, weibull"):
        tb.fit_delay(pairs, family="normal")
