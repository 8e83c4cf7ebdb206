"""The smooth estimate: how often it holds the truth, and what it costs in time and memory."""

import tempfile
import warnings
from pathlib import Path

import epiestim
import numpy as np
import pandas as pd
import xarray as xr
from measure import JHU, best_seconds, public_file, report, run_python
from numpy.typing import ArrayLike
from twins import seconds_to_ess

import tombana as tb

SI = tb.SerialInterval.gamma(6.48, 3.83)
PATTERN = [1.4, 1.2, 1.1, 1.1, 1.0, 0.7, 0.5]
LONG = 1_142
TRUTHS = (
    "steyn_random_walk", "steyn_sinusoidal", "steyn_step_change",
    "gostic_clean", "gostic_noisy", "gostic_noisy_weekday",
)  # fmt: skip
SCENARIOS = {
    "3 cases a day, Poisson": {"initial": [3] * 5},
    "10 a day, dispersion 3": {"initial": [10] * 5, "dispersion": 3},
    "5 a day, closed at weekends": {"initial": [5] * 5, "weekday": [3, 1, 1, 1, 1, 0, 0]},
    "300 a day, Poisson": {"initial": [300] * 5},
    "300 a day, dispersion 20, weekdays": {
        "initial": [300] * 5,
        "dispersion": 20,
        "weekday": PATTERN,
    },
}


def main() -> None:
    """Print every figure against its target."""
    warnings.simplefilter("ignore", tb.TombanaWarning)
    published_truths()
    simulated_truths()
    against_epiestim()
    growth_with_length()
    against_sampling()


def published_truths() -> None:
    """Coverage and interval score on other people's simulations."""
    for name in TRUTHS:
        source = name.split("_")[0]
        if (path := public_file(f"truth/{name}.csv")) is None:
            return
        table = pd.read_csv(path, index_col="date", parse_dates=True)
        weights = pd.read_csv(path.with_name(f"{source}_serial_interval.csv"))["weight"]
        first = {"steyn": 14, "gostic": 27}[source]
        scores = _scores(
            table["cases"], tb.SerialInterval.from_weights(weights), table["true_rt"], first
        )
        _report_scores(name, scores, 0.7 if name == "gostic_clean" else 0.88, 0.25)


def simulated_truths(repeats: int = 10) -> None:
    """The same on our own: a constant R, a wave, a jump and a random walk, over 100 days."""
    rng, days = np.random.default_rng(2024), np.arange(100)
    for name, settings in SCENARIOS.items():
        scores = []
        for _ in range(repeats):
            walk = 1.1 * np.exp(rng.normal(0, 0.03, days.size).cumsum())
            wave = 1.1 + 0.3 * np.sin(days / 10 + rng.uniform(0, 2 * np.pi))
            for r in (np.full(days.size, 1.15), wave, np.where(days < 50, 1.4, 0.8), walk):
                cases = tb.simulate_outbreak(r, SI, **settings, seed=int(rng.integers(2**31)))
                scores.append(_scores(cases, SI, r, first=14))
        _report_scores(name, np.mean(scores, axis=0), 0.88, 1)


def against_epiestim() -> None:
    """Time on whole national series, beside EpiEstim's plain window estimate of each."""
    series = {"simulated": _simulated(LONG)}
    if path := public_file(JHU):
        series |= {name: tb.read_cases(path, region=name) for name in ("Germany", "Japan", "US")}
    for name, cases in series.items():
        seconds = best_seconds(lambda cases=cases: tb.smooth_rt(cases, SI))
        report(f"{name}, {cases.size:,} days, seconds", seconds)
        if epiestim.available():
            theirs = epiestim.loop_seconds(np.tile(cases, (5, 1))) / 5
            report("  as a multiple of EpiEstim's", seconds / theirs, at_most=3)


def growth_with_length() -> None:
    """Time, and the whole process's peak memory, at one and at ten times the length."""
    costs = []
    for days in (LONG, 10 * LONG):
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder, "cases.npy")
            np.save(path, _simulated(days))
            done = run_python(
                "import timeit, numpy as np, tombana as tb\n"
                "si = tb.SerialInterval.gamma(6.48, 3.83)\n"
                f"cases = np.load({str(path)!r})\n"
                "print(min(timeit.repeat(lambda: tb.smooth_rt(cases, si), number=1, repeat=3)))"
            )
        costs.append((float(done.output), done.megabytes))
    report(f"Peak MB on {LONG:,} days", costs[0][1], at_most=500)
    report("Ten times the days, multiple of the time", costs[1][0] / costs[0][0], at_most=12)
    report("Ten times the days, multiple of the memory", costs[1][1] / costs[0][1], at_most=10)


def against_sampling() -> None:
    """Time on 150 days, beside sampling the twin until R has an ESS of 400."""
    cases = _simulated(150)
    seconds = best_seconds(lambda: tb.smooth_rt(cases, SI))
    report("150 days, seconds", seconds)
    sampling = seconds_to_ess("The twin", tb.smooth_model(cases, SI))
    report("  as a multiple of the grid's time", sampling / seconds, at_least=100)


def _simulated(days: int) -> xr.DataArray:
    """Waves of noisy counts. They are drawn around a fixed curve, so that none dies out."""
    day = np.arange(days)
    mean = 1000 * np.exp(1.5 * np.sin(day / 25)) * np.resize(PATTERN, days)
    counts = np.random.default_rng(1).negative_binomial(30, 30 / (30 + mean))
    return tb.read_cases(counts, cumulative=False)


def _scores(cases: ArrayLike, si: tb.SerialInterval, truth: ArrayLike, first: int) -> np.ndarray:
    """Coverage and mean score of the 95% interval: smooth, in real time, and by the window."""
    smooth, window = tb.smooth_rt(cases, si), tb.estimate_rt(cases, si)
    truth, rows = np.asarray(truth)[first:], []
    for estimate, name in ((smooth, "r"), (smooth, "r_realtime"), (window, "r")):
        low, high = (estimate[f"{name}_{end}"].to_numpy()[first:] for end in ("q025", "q975"))
        outside = np.maximum(low - truth, 0) + np.maximum(truth - high, 0)
        rows.append([np.mean(outside == 0), np.mean(high - low + 2 / 0.05 * outside)])
    return np.array(rows)


def _report_scores(name: str, scores: np.ndarray, coverage: float, share: float) -> None:
    kinds = zip(("smooth", "real time", "window"), scores, strict=True)
    print(f"{name}: " + "; ".join(f"{kind} {c:.0%}, {s:.2f}" for kind, (c, s) in kinds))
    report("  coverage", scores[0, 0], at_least=coverage)
    report("  score as a share of the window's", scores[0, 1] / scores[2, 1], at_most=share)


if __name__ == "__main__":
    main()
