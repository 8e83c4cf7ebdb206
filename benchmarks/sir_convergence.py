"""Whether `sample` converges on clean simulated outbreaks, and on some hard public series.

The outbreaks are Poisson counts from the equations as published, with the delay interpolated
linearly. Arguments choose among them by number, and among the public series by name.
"""

import sys
import time
import warnings

import numpy as np
import pandas as pd
from measure import public_file, report

import tombana as tb

OUTBREAKS = 20
LEAD = 16
JHU = "jhu/time_series_covid19_confirmed_global.csv"
PUBLIC = {
    "Germany": ("germany/cumulative_spring_2020.csv", None, 83e6, []),
    "Switzerland": (JHU, "Switzerland", 8.6e6, ["2020-03-13", "2020-03-16", "2020-03-20"]),
    "Switzerland, two changes": (JHU, "Switzerland", 8.6e6, ["2020-03-13", "2020-03-17"]),
    "Italy": (JHU, "Italy", 60e6, ["2020-03-04", "2020-03-09", "2020-03-22"]),
}


def outbreak(number: int) -> tuple[dict, np.ndarray]:
    """The arguments of `sir_model`, and the true growth rates.

    Every fourth has two changes, and every third is fitted with a weekly pattern that it lacks.
    Odd ones have a delay of whole days. The dates given for the changes are up to 2 days out.
    """
    rng = np.random.default_rng([15, number])
    days, changes = int(rng.integers(35, 71)), 1 + (number % 4 == 0)
    delay = rng.uniform(5.5, 11.5)
    delay = round(delay) if number % 2 else delay
    recovery = rng.uniform(0.1, 0.16)
    rates = [recovery + rng.uniform(0.1, 0.28), recovery * rng.uniform(0.4, 1.2)]
    starts = [rng.uniform(4, 14)]
    if changes == 2:
        rates.insert(1, np.sqrt(rates[0] * rates[1]))
        starts.append(starts[0] + rng.uniform(6, 9))
    steps = np.arange(-LEAD, days)
    done = np.clip((steps[:, None] - starts) / rng.uniform(2, 5, changes), 0, 1)
    spreading = rates[0] + done @ np.diff(rates)
    highest = 10 ** rng.uniform(2, 4.7)
    population = highest * 10 ** rng.uniform(2.3, 4)
    infected = highest / np.max(spreading[1:] * np.cumprod(1 + spreading - recovery)[:-1])
    susceptible, new = population - infected, []
    for rate in spreading:
        new.append(rate * susceptible * infected / population)
        susceptible, infected = susceptible - new[-1], infected * (1 - recovery) + new[-1]
    dates = pd.date_range("2023-03-01", periods=days)
    settings = {
        "cases": pd.Series(rng.poisson(np.interp(np.arange(days) - delay, steps, new)), dates),
        "population": population,
        "change_points": [dates[round(start + rng.uniform(-2, 2))] for start in starts],
        "weekly": number % 3 == 0,
    }
    return settings, np.array(rates) - recovery


def public_series(name: str) -> dict | None:
    """The arguments of `sir_model` for a first wave, or None without its file."""
    file, region, population, changes = PUBLIC[name]
    if not (path := public_file(file)):
        return None
    cases = tb.read_cases(path, region=region, start="2020-03-02", end="2020-04-21")
    return {"cases": cases, "population": population, "change_points": changes}


def fit(name: str, settings: dict) -> tb.Verdict:
    """Fit with the defaults, and print how that went."""
    began = time.process_time()
    trace = tb.sample(tb.sir_model(**settings), seed=1, progress=False)
    print(
        f"{name}: {trace.attrs['draws']:,} draws a chain at {trace.attrs['target_accept']}, "
        f"{time.process_time() - began:.0f} s of CPU. {tb.diagnose(trace).message}",
        flush=True,
    )
    return tb.summarize(trace)


def main() -> None:
    """Print each fit's outcome, and the count of the outbreaks that converged."""
    warnings.simplefilter("ignore", tb.TombanaWarning)
    chosen = sys.argv[1:] or [*map(str, range(1, OUTBREAKS + 1)), *PUBLIC]
    converged, covered = [], []
    for name in chosen:
        if name.isdigit():
            settings, truth = outbreak(int(name))
            summary = fit(f"Outbreak {name}, up to {settings['cases'].max():,} a day", settings)
            growth = summary.table.filter(like="growth_rate", axis=0)
            converged.append(summary.passed)
            covered += list((growth["q025"] <= truth) & (truth <= growth["q975"]))
        elif settings := public_series(name):
            fit(name, settings)
    if converged:
        label = f"Simulated outbreaks that converged, of {len(converged)}"
        report(label, sum(converged), at_least=0.95 * len(converged))
        report(f"  true growth rates within their 95% intervals, of {len(covered)}", sum(covered))


if __name__ == "__main__":
    main()
