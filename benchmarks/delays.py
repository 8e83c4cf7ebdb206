"""fit_delay: its time as pairs multiply; with "coverage", its intervals in growing outbreaks."""

import sys

import numpy as np
import pandas as pd
from measure import best_seconds, report

import tombana as tb

LAST_DAY = 59


def outbreak(
    rng: np.random.Generator, delays: np.ndarray, growth: float, size: int
) -> pd.DataFrame:
    """Simulated pairs whose first events grow by `growth` a day, as seen on the last day."""
    first = LAST_DAY + 1 - rng.exponential(1 / growth, delays.size)
    days = pd.DataFrame({"infector": first // 1, "infectee": (first + delays) // 1})
    return days[days["infectee"] <= LAST_DAY].head(size)


def timing(few: int = 1_000, many: int = 100_000) -> None:
    """All three families, with truncation, once compiled."""
    rng = np.random.default_rng(0)
    pairs = outbreak(rng, rng.gamma(4, 1.5, 4 * many), 0.1, many)
    seconds = {
        size: best_seconds(
            lambda size=size: tb.fit_delay(pairs[:size], as_of=LAST_DAY, seed=1, progress=False)
        )
        for size in (few, many)
    }
    report(f"Seconds for {few:,} pairs", seconds[few])
    report(f"Time for {many:,} pairs, as a multiple", seconds[many] / seconds[few], at_most=2)


def coverage(outbreaks: int = 120) -> None:
    """Each outbreak has its own family, mean, sd, growth and size, and is fitted in its family."""
    rng, rows = np.random.default_rng(1), []
    for seed in range(outbreaks):
        family = ("gamma", "lognormal", "weibull")[seed % 3]
        mean, variation = rng.uniform(3, 10), rng.uniform(0.35, 0.8)
        delays = {
            "gamma": rng.gamma(variation**-2, size=200_000),
            "lognormal": rng.lognormal(0, np.sqrt(np.log1p(variation**2)), 200_000),
            "weibull": rng.weibull(1 / variation, 200_000),
        }[family]
        size = rng.choice([50, 200, 1_000])
        pairs = outbreak(rng, delays * mean / delays.mean(), rng.uniform(0.05, 0.2), size)
        fit = tb.fit_delay(pairs, family=family, as_of=LAST_DAY, seed=seed, progress=False)
        low, middle, high = fit.draws.sel(parameter="mean").quantile([0.025, 0.5, 0.975]).values
        plain = pairs["infectee"] - pairs["infector"]
        covers = abs(plain.mean() - mean) < 1.96 * plain.sem()
        rows.append([low < mean < high, middle / mean, covers, plain.mean() / mean])
    covered, ratio, plain_covered, plain_ratio = np.mean(rows, axis=0)
    report(f"Of {outbreaks} 95% intervals, % that hold the true mean", 100 * covered, at_least=88)
    report("The fitted mean over the true one", ratio)
    report("The same % for the plain mean", 100 * plain_covered)
    report("The plain mean over the true one", plain_ratio)


if __name__ == "__main__":
    coverage() if sys.argv[1:] == ["coverage"] else timing()
