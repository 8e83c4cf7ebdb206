"""Print how wide two posteriors are, by arithmetic that shares nothing with the models or sampler.

The tests take their tolerances from these figures, rounded down.
"""

import numpy as np
from scipy import stats

APRIL = np.array([5, 6, 6, 1, 10, 6, 5, 0, 9, 0, 4, 0, 2, 2])


def new_infections(rates, recovery, infected, population):
    susceptible, new = np.maximum(population - infected, 0), []
    for rate in rates:
        new.append(np.minimum(rate * infected / population, 1) * susceptible)
        susceptible, infected = susceptible - new[-1], infected + new[-1] - recovery * infected
    return np.array(new)


def madagascar(population, size=600_000):
    """The widths of the 95% intervals, by importance sampling from the prior."""
    rng = np.random.default_rng(0)
    rate, recovery, delay = rng.lognormal(np.log([0.4, 1 / 8, 8]), [0.5, 0.2, 0.2], (size, 3)).T
    initial, noise = np.abs(rng.standard_cauchy((2, size))) * [[100], [10]]
    new = new_infections([rate] * 30, recovery, np.minimum(initial, population), population)
    below, part = np.divmod(np.maximum(16 + np.arange(14)[:, None] - delay, 0), 1)
    before, after = (np.take_along_axis(new, below.astype(int) + step, 0) for step in (0, 1))
    mean = before + part * (after - before)
    weights = stats.t.pdf(APRIL[:, None], 4, mean, noise * np.sqrt(mean + 1e-9)).prod(axis=0)
    if population == 1e4:  # the notes describe the main peak, not the epidemic that has run out
        weights *= new.sum(axis=0) + initial < population / 2
    draws = np.array([rate, recovery, initial, noise, rate / recovery])
    chosen = draws[:, rng.choice(size, 100_000, p=weights / weights.sum())]
    return np.diff(np.quantile(chosen, [0.025, 0.975], axis=1), axis=0)[0]


def lockdown():
    """The sds that the Fisher information and the priors allow, in `lockdown_truth`'s order."""

    def means(first, second, recovery, delay, initial, day, duration, factor, phase):
        rates = first + (second - first) * np.clip((np.arange(-16, 45) - day) / duration, 0, 1)
        new = new_infections(rates, recovery, initial, 1e7)
        trend = np.interp(np.arange(45) - delay, np.arange(-16, 45), new)
        dip = (1 - factor) * (1 - abs(np.sin(np.pi * np.arange(45) / 7 + phase / 2)))
        return np.array([trend * (1 - dip), trend])

    truth = np.array([0.36, 0.07, 0.14, 9, 60, 11, 3, 0.6, 1.0])
    prior_sds = np.array([0.5 * 0.36, 0.5 * 0.07, 0.2 * 0.14, 0.2 * 9, 100, 3, 0.3 * 3, 0.17, 10])
    slopes = np.array([means(*truth + h)[0] - means(*truth - h)[0] for h in 1e-6 * np.eye(9)])
    slopes /= 2e-6 * 2 * np.sqrt(means(*truth)[1] + 1)
    # A Student-t of 4 degrees holds 5/7 of a normal's information on its centre, 4/7 on its scale.
    covariance = np.linalg.inv(5 / 7 * slopes @ slopes.T + np.diag(prior_sds**-2))
    each = np.eye(9)
    shown = np.vstack([each[:2], each[:2] - each[2], each[2:]])
    return np.append(np.sqrt(np.diag(shown @ covariance @ shown.T)), 2 / np.sqrt(2 * 45 * 4 / 7))


if __name__ == "__main__":
    print("λ, μ, I0, σ, R0", *(madagascar(people) for people in (2e6, 1e4, 1e3)), sep="\n")
    print(lockdown())
