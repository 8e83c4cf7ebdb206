"""The SIR model with change points as it is usually written: `scan`, and a dense delay matrix.

It shares no code with tombana's own, so it serves as the benchmark's baseline and as the tests'
reference. As a script it fits Germany under PyMC's own NUTS, and prints what that took.
"""

import json
import os
import sys
import time

import numpy as np
import pandas as pd
import pymc as pm
import pytensor
import pytensor.tensor as pt

LEAD = 16
GERMANY = [("2020-03-09", 3, 0.2), ("2020-03-16", 1, 0.125), ("2020-03-23", 1, 0.0625)]


def scan(step, sequences, initial, fixed):
    """The outputs of `pytensor.scan`."""
    return pytensor.scan(step, sequences, initial, fixed, return_updates=False)


def plain_model(counts: pd.Series, population: float, changes: list) -> pm.Model:
    """`changes` holds (date, sd, rate). The variables are named as in `sir_model`."""
    dates, sds, centres = map(np.array, zip(*changes, strict=True))
    steps = np.arange(-LEAD, len(counts), dtype=float)
    with pm.Model() as model:
        first = pm.LogNormal("first_spreading_rate", np.log(0.4), 0.5)
        recovery = pm.LogNormal("recovery_rate", np.log(1 / 8), 0.2)
        delay = pm.LogNormal("reporting_delay", np.log(8), 0.2)
        initial = pm.HalfCauchy("initial_infected", 100)
        factor = pm.LogNormal("rate_factor", 0, 0.5, shape=len(changes))
        start = pm.Normal("change_day", (pd.to_datetime(dates) - counts.index[0]).days.values, sds)
        duration = pm.LogNormal("change_duration", np.log(3), 0.3, shape=len(changes))
        weekend = pm.Beta("weekend_factor", mu=0.7, sigma=0.17)
        phase = pm.VonMises("weekend_phase", 0, 0.01)
        noise = pm.HalfCauchy("noise_scale", 10)

        rates = pt.concatenate([[first], centres * factor])
        done = pt.clip((steps[:, None] - start) / duration, 0, 1)
        spreading = first + (pt.diff(rates) * done).sum(axis=1)

        def day(rate, susceptible, infected, recovery):
            new = pt.minimum(rate * susceptible * infected / population, susceptible)
            return susceptible - new, infected + new - recovery * infected, new

        *_, new = scan(day, [spreading], [population - initial, initial, None], [recovery])
        lags = np.arange(len(counts))[:, None] - steps
        trend = pt.maximum(1 - abs(lags - delay), 0) @ new
        dip = 1 - abs(pt.sin(np.pi * counts.index.day_of_week.values / 7 + phase / 2))
        mean, scale = trend * (1 - (1 - weekend) * dip), noise * pt.sqrt(trend + 1)
        pm.StudentT("cases", nu=4, mu=mean, sigma=scale, observed=counts.to_numpy())
    return model


def german_counts(path: str) -> pd.Series:
    """The daily counts that Dehning et al. fitted, from the file of running totals."""
    totals = pd.read_csv(path, index_col="date", parse_dates=True)["confirmed"]
    return totals.diff()["2020-03-02":"2020-04-21"].rename("cases")


def main() -> None:
    """Arguments: the file of totals, a JSON list of starts, and the number of draws."""
    from arviz_stats.base import array_stats

    path, starts, draws = sys.argv[1], json.loads(sys.argv[2]), int(sys.argv[3])
    stamps = []
    model = plain_model(german_counts(path), 83e6, GERMANY)
    trace = pm.sample(
        draws,
        tune=draws,
        chains=len(starts),
        cores=min(len(starts), os.cpu_count()),
        model=model,
        nuts_sampler="pymc",
        init="adapt_diag",
        initvals=[{name: np.array(value) for name, value in each.items()} for each in starts],
        random_seed=1,
        progressbar=False,
        compute_convergence_checks=False,
        callback=lambda **_: stamps.append(time.perf_counter()),
    )
    ess = min(
        np.min(array_stats.ess(trace.posterior[each.name].values, chain_axis=0, draw_axis=1))
        for each in model.free_RVs
    )
    print(json.dumps({"seconds": stamps[-1] - stamps[0], "ess": float(ess)}))


if __name__ == "__main__":
    main()
